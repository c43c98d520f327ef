"""The stairstep, segments and behaviour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.formatting import unused_name
from fva_core.api.evaluation import stair_options
from fva_core.api.inputs import Data, Period, Where, view_of
from fva_core.api.result import Result
from fva_core.evaluation.behaviour.models import BehaviourModels, fit_behaviour
from fva_core.evaluation.review.segments import League, league
from fva_core.evaluation.review.stairstep import (
    BASELINES,
    CHALLENGER,
    StepComparison,
    compare_steps,
)
from fva_core.evaluation.scope.view import View
from fva_core.reporting.document import league_section
from fva_core.reporting.narrative.evaluation.behaviour import (
    NEEDS_TWO,
    ONE_FORECAST,
    SWING,
    accuracy_words,
    behaviour_finding,
    decision_basis,
    missing_sizes,
    share_words,
    size_findings,
)
from fva_core.reporting.narrative.evaluation.review import (
    stair_basis,
    stair_finding,
    stair_warnings,
)
from fva_core.reporting.section import Section
from fva_core.reporting.tables.analysis import effects_table
from fva_core.reporting.tables.review import stairstep_table
from fva_core.reporting.writers.payloads.parts import GAIN_KEYS, LEAGUE_KEYS

_SEGMENT_COLUMNS = [
    "n", "n_adjusted", "n_series", "value_added", "avg_rel_mae", "avg_rel_mae_low",
    "avg_rel_mae_high", "verdict", "system_wape", "final_wape", "system_bias", "final_bias",
    *LEAGUE_KEYS, "value_added_low", "value_added_high",
]  # fmt: skip
_EFFECT_COLUMNS = ["direction", "cue", "ratio", "low", "high", "p_value", "same_sign", "why"]


@dataclass(frozen=True, eq=False, repr=False)
class Stairstep(Result[StepComparison]):
    """What `stairstep` found.

    Attributes:
        steps: By `step`, from "Naive" to "Final": its `wape` and `bias`, then its gain over the
            step before and over the naive one, as in `previous_value_added` and `naive_verdict`.
        rows: Those that every step was scored on: `sku`, `period`, `actual` and each forecast.
        left_out: How many rows lack a forecast, by the first step that they lack.
        challenger: Our own forecast, on the same rows: its `wape` and `bias`, its gain over the
            naive one, as in `naive_value_added`, and the system and final forecasts' gains over it,
            as in `system_gain_verdict`. None under six periods, or if it is the benchmark.
    """

    steps: pd.DataFrame
    rows: pd.DataFrame
    left_out: dict[str, int]
    challenger: pd.Series | None

    def _summary(self) -> Section:
        stairs = self.analysis
        return Section("", stair_finding(stairs), stairstep_table(stairs), (stair_basis(stairs),))

    def _own_warnings(self) -> list[str]:
        return stair_warnings(self.analysis)


def stairstep(
    table: Data | View,
    *,
    naive: str = "last",
    steps: Sequence[str] | None = None,
    blank_steps_unchanged: bool = False,
    ahead: int | None = None,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
    ignore_rounding: bool = False,
    open_part_period: bool = False,
    skip_stock_outs: bool = False,
) -> Stairstep:
    """Compare each forecast with the one before it, and with a naive one, on the same rows.

    The challenger, our own forecast from past sales, shows whether the system's is any good.

    Args:
        table: A DataFrame, a path, or a `Table`.
        naive: "last" (the last known actual), "seasonal" or "average".
        steps: Columns with a forecast between the system's and the final one, in order. By
            default, those that are named like one.
        blank_steps_unchanged: A blank step repeats the one before. Otherwise its row is left out.
        ahead: Periods from the last known actual to the forecast. By default the lag, or else 1.
        first, last, where, sum_to, sum_periods, preset, min_adjustment, price: As for `evaluate`.
        ignore_rounding, open_part_period, skip_stock_outs: As for `evaluate`.

    Returns:
        A `Stairstep`.

    Raises:
        InputError: If no row has a forecast at every step, or a setting is not valid.

    Example:
        >>> fva.stairstep(fva.demo_table(), naive="seasonal").steps["wape"].round().to_dict()
        {'Naive': 29.0, 'System': 20.0, 'Final': 19.0}
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price, ahead=ahead,
        ignore_rounding=ignore_rounding, open_part_period=open_part_period,
        skip_stock_outs=skip_stock_outs,
    )  # fmt: skip
    stairs = compare_steps(view, stair_options(naive, steps, blank_steps_unchanged))
    gains = [f"{baseline}_{key}" for baseline in BASELINES for key in GAIN_KEYS]
    figures = stairs.steps.set_index("step")[["wape", "bias", *gains]]
    keys = list(stairs.rows.columns[:3])
    rows = stairs.rows.set_axis([*keys, *(unused_name(n, keys) for n in figures.index)], axis=1)
    return Stairstep(stairs, view, figures, rows, stairs.left_out, _challenger(stairs))


def _challenger(stairs: StepComparison) -> pd.Series | None:
    if not (ours := stairs.challenger):
        return None
    gains = {f"{name}_{key}": one[key] for name, one in ours.gains.items() for key in GAIN_KEYS}
    return pd.Series({"wape": ours.wape, "bias": ours.bias, **gains}, name=CHALLENGER)


@dataclass(frozen=True, eq=False, repr=False)
class Segments(Result[League]):
    """What `segments` found.

    Attributes:
        league: By `segment`: its rows, `value_added` with its interval and `verdict`, errors and
            biases, and the `units` and `money` saved. `shrunk_value_added` allows for how little
            evidence it has. It has a `rank` only if the segments differ by more than chance.
        p_value: The chance of such differences if the segments were truly alike.
    """

    league: pd.DataFrame
    p_value: float

    def _summary(self) -> Section:
        return league_section(self.analysis)


def segments(
    table: Data | View,
    by: str,
    *,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
    ignore_rounding: bool = False,
    open_part_period: bool = False,
    skip_stock_outs: bool = False,
) -> Segments:
    """Compare value added between segments, each scored as if the file held it alone.

    Args:
        table: A DataFrame, a path, or a `Table`.
        by: A column, or "abc", "xyz", "pattern", "sku", "lag", "period", "month", "quarter" or
            "year".
        first, last, where, sum_to, sum_periods, preset, min_adjustment, price: As for `evaluate`.
        ignore_rounding, open_part_period, skip_stock_outs: As for `evaluate`.

    Returns:
        A `Segments`.

    Raises:
        InputError: If there is no such column, or it has over 1,000 values.

    Example:
        >>> fva.segments(fva.demo_table(), "Planner").league["value_added"].idxmax()
        'Planner D'
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price,
        ignore_rounding=ignore_rounding, open_part_period=open_part_period,
        skip_stock_outs=skip_stock_outs,
    )  # fmt: skip
    found = league(view, view.dimensions.named(by))
    figures = found.ranked.set_index("segment").rename(
        columns=lambda key: key.replace("baseline_", "system_").replace("candidate_", "final_")
    )
    return Segments(found, view, figures[_SEGMENT_COLUMNS], found.p_value)


@dataclass(frozen=True, eq=False, repr=False)
class Behaviour(Result[BehaviourModels]):
    """What `behaviour` found. A model that cannot be fitted has no rows, and a warning says why.

    Attributes:
        decisions: For each `direction` and `cue`, the `ratio` by which it multiplies the odds of
            adjusting, from `low` to `high`. `same_sign` counts the refits, of ten, that agree.
            A cue with no estimate says `why`.
        sizes: The same, for the ratio by which it multiplies an adjustment's size.
        accuracy: The percentage of later choices that the model foresaw.
        majority_rate: That of always guessing the commonest choice.
    """

    decisions: pd.DataFrame
    sizes: pd.DataFrame
    accuracy: float
    majority_rate: float

    def _summary(self) -> Section:
        if self.view.whole.source.benchmark:
            return Section("", ONE_FORECAST, pd.DataFrame())
        models, finding = self.analysis, behaviour_finding(self.analysis)
        sizes = (share_words(models.sizes), *size_findings(models.sizes)) if models.sizes else ()
        if (model := models.decisions) is None:
            return Section("", finding, pd.DataFrame(), sizes)
        notes = (accuracy_words(model), *sizes, SWING, decision_basis(model))
        return Section("", finding, effects_table(model.effects, "odds_ratio"), notes)

    def _own_warnings(self) -> list[str]:
        return [self.analysis.why_no_decisions, missing_sizes(self.analysis)]


def behaviour(
    table: Data | View,
    *,
    extremes: bool = False,
    ahead: int | None = None,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
    ignore_rounding: bool = False,
    open_part_period: bool = False,
    skip_stock_outs: bool = False,
) -> Behaviour:
    """Fit the models of what prompts planners to adjust, and by how much.

    Args:
        table: A DataFrame, a path, or a `Table`.
        extremes: Add cues for extreme errors and changes in demand.
        ahead: As for `stairstep`.
        first, last, where, sum_to, sum_periods, preset, min_adjustment, price: As for `evaluate`.
        ignore_rounding, open_part_period, skip_stock_outs: As for `evaluate`.

    Returns:
        A `Behaviour`.

    Raises:
        InputError: If no row has an actual, or a setting is not valid.

    Example:
        >>> odds = fva.behaviour(fva.demo_table()).decisions.set_index(["direction", "cue"])
        >>> bool(odds.loc[("up", "good_news"), "low"] > 1)
        True
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price, ahead=ahead,
        ignore_rounding=ignore_rounding, open_part_period=open_part_period,
        skip_stock_outs=skip_stock_outs,
    )  # fmt: skip
    if view.whole.source.benchmark:
        models = BehaviourModels(None, NEEDS_TWO, [], [], is_sampled=False)
    else:
        models = fit_behaviour(view, extremes=extremes)
    model = models.decisions
    rates = (model.accuracy, model.majority_rate) if model else (np.nan, np.nan)
    decisions = _effects([model.effects] if model else [])
    return Behaviour(
        models, view, decisions, _effects([one.effects for one in models.sizes]), *rates
    )


def _effects(frames: list[pd.DataFrame]) -> pd.DataFrame:
    together = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    return together.reindex(columns=_EFFECT_COLUMNS)
