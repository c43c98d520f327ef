"""Forward-in-time tests of every method, and of the blend that `auto` makes of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats
from fva_core._util.parallel import cached_property, in_parallel
from fva_core._util.progress import Progress
from fva_core.correction.advice.help_probability import has_helped
from fva_core.correction.advice.reviewer import Reviewer
from fva_core.correction.inputs.cues import LARGEST_ADJUSTMENT, usual_error
from fva_core.correction.inputs.history import History
from fva_core.correction.inputs.scales import Scales, actual_spread
from fva_core.correction.methods.forecaster import Banded
from fva_core.correction.methods.registry import BLEND, METHODS, is_formula
from fva_core.correction.selection.blend import Blends
from fva_core.correction.selection.evidence import MIN_GAIN
from fva_core.correction.selection.folds import CrossValidation, cross_validate
from fva_core.correction.selection.policy import Fits, Policy
from fva_core.correction.selection.restraint import Restraint
from fva_core.data.table import QUANTITIES, Table
from fva_core.evaluation.measures import definitions
from fva_core.evaluation.measures.groups import group_masks
from fva_core.evaluation.measures.intervals import ADDS, headline_interval
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.scope.families import families_of

_RECORDED = [*QUANTITIES, "corrected", "corrected_low", "corrected_high", "p_helps", "lag"]
_RETUNED, _SLIGHT, _FADED = 2 / 3, 1 / 3, 0.5


@dataclass(frozen=True)
class Bearing:
    """How far the test speaks for some corrections.

    They are `retuned` if what was learned since the test began makes up most of them, and `slight`
    if they move the forecast far less than the tested ones did.
    """

    is_retuned: bool
    is_slight: bool


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """Every method's record on the last cycles, which no fit or choice saw.

    The `policy` was chosen on what was known before those, and `blend` on everything. The public
    `Backtest` describes the frames. `forecasts` are each method's for the rows of the `sample`.
    `counted` marks the test rows that are scored, if not all are.
    """

    history: History
    folds: CrossValidation
    fits: Fits
    policy: Policy
    blend: Blends
    sample: Sample
    forecasts: dict[str, Floats]
    counted: Flags | None = None
    unfiltered: MethodComparison | None = None

    @cached_property
    def ranking(self) -> pd.DataFrame:
        return _rank(self.sample, self.forecasts)

    @property
    def chosen(self) -> str:
        return self.policy.blend.name

    @property
    def recommended(self) -> str:
        return self.blend.name

    @property
    def weights(self) -> pd.DataFrame:
        return self.blend.weights

    @property
    def attributes(self) -> pd.DataFrame:
        return self.history.attributes[["used", "why"]]

    @property
    def skipped(self) -> dict[str, str]:
        return self.folds.skipped

    @property
    def table(self) -> Table:
        return self.history.table

    @property
    def test(self) -> pd.DataFrame:
        return self.folds.test.rows

    @property
    def training(self) -> pd.DataFrame:
        return self.folds.training

    @cached_property
    def auto(self) -> pd.DataFrame:
        return self._records(group_masks(self.sample.direction), "group")

    @cached_property
    def lags(self) -> pd.DataFrame:
        lags = self._counted["lag"].to_numpy()
        return self._records({int(lag): lags == lag for lag in np.unique(lags)}, "lag")

    @property
    def lag_weights(self) -> pd.DataFrame:
        offset = self.history.lag_offset
        each = {band - offset: blend.weights for band, blend in self.blend.by_band.items()}
        return pd.concat(each, names=["from_lag"]).fillna(0.0)

    def by_lag(self, method: str) -> pd.DataFrame:
        """Its `ranking` figures at each lag of the whole test."""
        whole = self.unfiltered or self
        sample, values = whole.sample, whole.forecasts[method]
        lags = np.unique(self.test["lag"])
        masks = (self.test["lag"].to_numpy() == lag for lag in lags)
        return pd.DataFrame([_standing(sample.where(one), values[one]) for one in masks], lags)

    def _records(self, masks: Mapping[Any, Flags], name: str) -> pd.DataFrame:
        sample, counted = self.sample, self._counted
        jobs = [
            partial(_group_record, sample.where(kept), counted[kept]) for kept in masks.values()
        ]
        records = in_parallel(jobs, len(sample))
        return pd.DataFrame(records, pd.Index(masks, name=name))

    @cached_property
    def _counted(self) -> pd.DataFrame:
        reviewed = (self.unfiltered or self)._reviewed[_RECORDED]
        return reviewed if self.counted is None else reviewed[self.counted]

    @cached_property
    def _reviewed(self) -> pd.DataFrame:
        return self.review(self.policy)

    def review(self, policy: Policy) -> pd.DataFrame:
        """The test rows as they would have been reviewed, knowing only the earlier periods."""
        reviewer = Reviewer.fit(policy, self.fits, self.folds.validation)
        return reviewer.review(self.test, self.folds.predictions)

    def bearing_on(self, rows: pd.DataFrame, corrected: Floats) -> Bearing:
        """For rows to come, which the tested fits and policy then correct as well."""
        rows = rows.assign(scale=usual_error(rows, self.fits.error_share))
        tested = self.policy.predict(rows, self.fits.predict(self.policy.blend, Banded(rows)))
        moved = _distance(rows, corrected, rows["final"].to_numpy())
        in_test = _distance(self.test, self.forecasts[BLEND], self.test["final"].to_numpy())
        departure = _distance(rows, corrected, self.policy.rounded(rows, tested).values)
        return Bearing(departure > _RETUNED * moved, moved < _SLIGHT * in_test)

    @cached_property
    def is_retuned(self) -> bool:
        """Whether the mix that was chosen on all periods is far from the tested one."""
        rows, predictions = self.test, self.folds.predictions
        new, old = (
            one.predict(rows, predictions).values for one in (self.blend, self.policy.blend)
        )
        return _distance(rows, new, old) > _RETUNED * _distance(rows, new, rows["final"].to_numpy())

    @cached_property
    def has_faded(self) -> bool:
        """Whether the tested corrections stopped suiting the adjustments in the latest cycles."""
        record = self.folds.everything
        values = self.policy.replay(record.rows, record.predictions)
        sides = Restraint.fit(record.rows, record.rows, values).sides
        return min(sides[1].lately, sides[-1].lately) < _FADED

    def among(self, row_numbers: pd.Index) -> MethodComparison | None:
        """The same fits and choice, scored on these of the test rows. None if there are none."""
        counted = np.isin(self.test.index, row_numbers, kind="table")
        if not counted.any():
            return None
        sample, places = self.sample.where(counted), np.flatnonzero(counted)
        forecasts = {name: one.take(places) for name, one in self.forecasts.items()}
        return replace(self, sample=sample, forecasts=forecasts, counted=counted, unfiltered=self)

    def standing(self, method: str) -> dict[str, Any]:
        return {str(key): value for key, value in self.ranking.loc[method].items()}


def compare_methods(history: History, progress: Progress | None = None) -> MethodComparison:
    folds = cross_validate(history, list(METHODS), progress)
    fits = Fits(folds.training, folds.forecasters)
    policy = Policy.automatic(Blends.chosen_on(folds.validation), fits)
    sample = replace(
        Sample.of(folds.test.rows, history.min_adjustment, families_of(history.table)),
        etas=Scales.fit(folds.training).scale,
        spreads=Scales.fit(folds.training, actual_spread).scale,
    )
    forecasts, blend = _as_issued(folds, policy), Blends.chosen_on(folds.everything)
    return MethodComparison(history, folds, fits, policy, blend, sample, forecasts)


def _distance(rows: pd.DataFrame, one: Floats, other: Floats) -> float:
    """The mean gap between two forecasts, in usual errors."""
    gaps = np.nan_to_num(np.abs(one - other) / rows["scale"].to_numpy())
    return float(gaps.clip(max=LARGEST_ADJUSTMENT).mean())


def _as_issued(folds: CrossValidation, policy: Policy) -> dict[str, Floats]:
    rows = folds.test.rows
    predictions = folds.predictions | {BLEND: policy.predict(rows, folds.predictions)}
    return {
        method: (one if is_formula(method) else policy.rounded(rows, one)).values
        for method, one in predictions.items()
    }


def _group_record(sample: Sample, reviewed: pd.DataFrame) -> dict[str, object]:
    ranged, rated = reviewed.dropna(subset="corrected_low"), reviewed.dropna(subset="p_helps")
    inside = ranged["actual"].between(ranged["corrected_low"], ranged["corrected_high"])
    helped = pd.Series(has_helped(rated), rated.index, dtype=float)
    final = definitions.Errors(sample, definitions.CANDIDATE)
    return {
        "n": len(sample),
        **_standing(sample, reviewed["corrected"].to_numpy()),
        "final_wape": definitions.wape(final).value,
        "final_bias": definitions.bias(final).value,
        "coverage": 100 * inside.mean() if len(inside) else math.nan,
        "brier": ((rated["p_helps"] - helped) ** 2).mean(),
        "base_rate_brier": helped.var(ddof=0),
    }


def _rank(sample: Sample, forecasts: dict[str, Floats]) -> pd.DataFrame:
    jobs = [partial(_standing, sample, values) for values in forecasts.values()]
    ranking = pd.DataFrame(in_parallel(jobs, len(sample)), pd.Index(forecasts, name="method"))
    # A method with no error at all has no ratio, yet it is the best there can be.
    order = ranking["gain"].round(9).mask(ranking["no_error"], np.inf)
    return ranking.loc[order.sort_values(ascending=False, kind="stable").index]


def _standing(sample: Sample, values: Floats) -> dict[str, object]:
    against_final = sample.comparing(sample.candidate, values)
    errors = definitions.Errors(against_final, definitions.CANDIDATE)
    gain = definitions.value_added(against_final)
    interval = headline_interval(against_final)
    no_error = not against_final.candidate_error.any()
    # The ratio leaves out series where either forecast is perfect, so the total has to agree.
    saves_units = against_final.error_saved.sum() > 0
    return {
        "gain": gain.value,
        "gain_low": 100 * (1 - interval.high),
        "gain_high": 100 * (1 - interval.low),
        "avg_rel_mae": definitions.avg_rel_mae(against_final).value,
        "resampled": interval.resampled,
        "series_left_out": gain.left_out,
        "gain_over_system": definitions.value_added(replace(sample, candidate=values)).value,
        "wape": definitions.wape(errors).value,
        "bias": definitions.bias(errors).value,
        "mase": definitions.mase(errors).value,
        "rows_changed": int(np.count_nonzero(against_final.adjustment)),
        "no_error": no_error,
        "is_proven": bool(no_error and saves_units) or (saves_units and interval.verdict == ADDS),
        "beats_final": bool(saves_units and (no_error or gain.value >= 100 * MIN_GAIN)),
    }
