"""The stairstep: each forecast against the one before it and against a naive one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.errors import InputError, check_choice
from fva_core._util.formatting import quoted, unused_name
from fva_core._util.parallel import in_parallel
from fva_core.data.horizons import stated_horizons
from fva_core.data.numeric_columns import amount_columns, amounts
from fva_core.data.table import Table, places_in
from fva_core.data.text_columns import is_blank
from fva_core.data.vocabulary import kind_of, sounds_like_a_step
from fva_core.evaluation.measures.intervals import comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.review.naive import NAIVES, naive_forecasts
from fva_core.evaluation.review.second_opinion import (
    SecondOpinion,
    TableChallenge,
    later_errors,
    table_challenge,
)
from fva_core.evaluation.scope.cleaning import require_scored
from fva_core.evaluation.scope.view import View

NAIVE, CHALLENGER, SYSTEM, FINAL = "Naive", "Challenger", "System", "Final"
BASELINES = ("previous", "naive")
_LIKE_A_FORECAST = (0.5, 2.0)
_Gains = dict[tuple[int, int], dict[str, Any]]


class NoStairstepError(InputError):
    """The rows do not allow one. The rest of a report still stands."""


@dataclass(frozen=True)
class StairOptions:
    """`steps` are headers, in order, and None finds them. A blank step is otherwise unknown."""

    naive: str = "last"
    steps: tuple[str, ...] | None = None
    blank_is_unchanged: bool = False

    def __post_init__(self) -> None:
        check_choice("naive", self.naive, NAIVES)


@dataclass(frozen=True, eq=False)
class StepComparison:
    """`steps` has `step`, `wape` and `bias`, then for each of the BASELINES its `wape_points` and
    a `comparison`, as in `naive_value_added`. Those of the first step are blank.

    `rows` has `sku`, `period`, `actual` and each step's forecast, in the order of `steps`.
    `left_out` counts the file's scored rows that lack a forecast, by the first that they lack.
    The `challenger` is no part of the company's process, so it stands beside `steps`, on the same
    rows. `benchmark` is as in `Source`.
    """

    steps: pd.DataFrame
    rows: pd.DataFrame
    left_out: dict[str, int]
    naive: str
    horizon: tuple[int, int]
    challenger: SecondOpinion | None
    benchmark: str | None

    def against(self, baseline: str, place: int) -> dict[str, Any]:
        row = self.steps.iloc[place]
        prefix = f"{baseline}_"
        return {
            str(key).removeprefix(prefix): one
            for key, one in row.items()
            if str(key).startswith(prefix)
        }


def likely_steps(table: Table) -> list[str]:
    """Columns named as a forecast or a team, on the scale of the other forecasts."""
    source = table.source
    headers = list(source.cells.columns)
    ends = [
        headers.index(one)
        for one in (source.columns.system, source.columns.final)
        if one in headers
    ]
    between = headers[min(ends, default=0) : max(ends, default=0)]
    between = [] if source.columns.actual in between else between
    # A bare "Sales" is as likely to be what was sold, unless it stands among the forecasts.
    named = [
        header
        for header in amount_columns(table)
        if sounds_like_a_step(header) or (header in between and kind_of(header) == "actual")
    ]
    return [header for header in named if _is_like_a_forecast(table, amounts(table, header))]


def _is_like_a_forecast(table: Table, values: pd.Series) -> bool:
    filled = values.notna()
    own, final = values.abs().sum(), table.rows["final"][filled].abs().sum()
    low, high = _LIKE_A_FORECAST
    is_the_actual = values[filled].equals(table.rows["actual"][filled])
    return bool(filled.any() and low * final <= own <= high * final and not is_the_actual)


def compare_steps(view: View, options: StairOptions | None = None) -> StepComparison:
    options, whole = options or StairOptions(), view.whole
    headers = likely_steps(whole) if options.steps is None else list(dict.fromkeys(options.steps))
    scored, horizon = require_scored(view.cleaned), view.horizons
    try:
        naive = _naive(view, options.naive)
    except InputError as error:
        raise NoStairstepError(str(error)) from error
    forecasts = [
        naive,
        whole.rows["system"],
        *_further_steps(whole, headers, options.blank_is_unchanged),
        whole.rows["final"],
    ]
    names = [NAIVE, SYSTEM, *(unused_name(one, [NAIVE, SYSTEM, FINAL]) for one in headers), FINAL]
    places = places_in(whole, scored)
    left_out, lacks_one = {}, np.zeros(len(places), bool)
    for name, forecast in zip(names, forecasts, strict=True):
        lacks_this = forecast.isna().to_numpy().take(places) & ~lacks_one
        if lacks_this.any():
            left_out[name], lacks_one = int(lacks_this.sum()), lacks_one | lacks_this
    if lacks_one.all():
        raise _no_common_row(left_out, options)
    places = places.take(np.flatnonzero(~lacks_one))
    made = table_challenge(view)
    arrays = [one.to_numpy() for one in forecasts] + ([made.values] if made else [])
    stairs = whole.rows[["sku", "period", "actual"]].assign(
        **{f"step {place}": one for place, one in enumerate(arrays)}
    )
    rows = view.level.sum(stairs.take(places))
    if view.scope.is_summed:
        sample, _ = view.compared(whole.rows.take(places))
    else:
        sample = view.sample.where(~lacks_one)
    steps, opinion = _scored(sample, names, rows, made)
    horizon = horizon.take(places)
    return StepComparison(
        steps,
        rows.iloc[:, : 3 + len(names)],
        left_out,
        options.naive,
        (horizon.min(), horizon.max()),
        opinion,
        whole.source.benchmark,
    )


def _naive(view: View, method: str) -> pd.Series:
    """Neither a filter nor a row's lack of a benchmark may hide its actual from later rows."""
    if (history := view.whole.source.history) is None:
        return naive_forecasts(view.whole, method, view.horizons)
    found = naive_forecasts(history, method, stated_horizons(history, view.scope.ahead))
    return found.reindex(view.whole.rows.index)


def _further_steps(
    table: Table, headers: Sequence[str], blank_is_unchanged: bool
) -> list[pd.Series]:
    steps = [table.rows["system"]]
    for header in headers:
        values = amounts(table, header)
        if table.source.settings.get("duplicates") == "sum" and not sounds_like_a_step(header):
            raise NoStairstepError(
                f"Repeated rows were added up, but not in {quoted(header)}, so it cannot be a "
                "step. Put the word “forecast” in its header, or choose other steps."
            )
        if blank_is_unchanged:
            values = values.mask(is_blank(table.source.cells[header].loc[values.index]), steps[-1])
        steps.append(values)
    return steps[1:]


def _scored(
    sample: Sample, names: list[str], rows: pd.DataFrame, made: TableChallenge | None
) -> tuple[pd.DataFrame, SecondOpinion | None]:
    """`rows` end with each named step's forecast, then the challenger's if it was `made`."""
    forecasts, ours = [rows[one].to_numpy() for one in rows.columns[3:]], len(names)
    pairs = [(baseline, place) for place in range(1, ours) for baseline in (place - 1, 0)]
    if made is None:
        return _steps(names, _gains(sample, forecasts, pairs)), None
    beside = {"naive": (0, ours), "system_gain": (ours, 1), "final_gain": (ours, ours - 1)}
    gains = _gains(sample, forecasts, [*pairs, *beside.values()])
    own = {name: gains[pair] for name, pair in beside.items()}
    wape, bias = own["naive"]["candidate_wape"], own["naive"]["candidate_bias"]
    later = later_errors(made, rows, forecasts[1], forecasts[ours])
    return _steps(names, gains), SecondOpinion(made, forecasts[ours], wape, bias, own, later)


def _gains(sample: Sample, forecasts: list[Floats], pairs: Iterable[tuple[int, int]]) -> _Gains:
    """For each pair of places, the second forecast against the first."""

    def gain(baseline: int, place: int) -> dict[str, Any]:
        found = comparison(sample.comparing(forecasts[baseline], forecasts[place]))
        return {"wape_points": found["baseline_wape"] - found["candidate_wape"], **found}

    jobs = {pair: partial(gain, *pair) for pair in pairs}
    return dict(zip(jobs, in_parallel(jobs.values(), len(sample)), strict=True))


def _steps(names: list[str], gains: _Gains) -> pd.DataFrame:
    steps = [{"wape": gains[0, 1]["baseline_wape"], "bias": gains[0, 1]["baseline_bias"]}]
    for place in range(1, len(names)):
        step = {key: gains[0, place][f"candidate_{key}"] for key in ("wape", "bias")}
        for name, baseline in zip(BASELINES, (place - 1, 0), strict=True):
            step |= {f"{name}_{key}": one for key, one in gains[baseline, place].items()}
        steps.append(step)
    return pd.DataFrame([{"step": name} | one for name, one in zip(names, steps, strict=True)])


def _no_common_row(left_out: dict[str, int], options: StairOptions) -> InputError:
    if steps := [name for name in left_out if name != NAIVE]:
        return NoStairstepError(
            f"No row has a forecast at every step: {quoted(steps[-1])} is blank. Leave that step "
            "out, or count a blank as no change."
        )
    return NoStairstepError(
        f"There is no stairstep, as no row has the earlier actuals that the naive forecast needs "
        f"({NAIVES[options.naive].label.lower()}). Add earlier periods, or choose another."
    )
