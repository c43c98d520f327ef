"""Everything that a reader should know before acting on the verdict."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fva_core._util.arrays import Flags, Floats, sum_by
from fva_core._util.once import once_each
from fva_core.evaluation.measures.definitions import wape_and_bias
from fva_core.evaluation.measures.intervals import (
    FEW_ROWS,
    MONEY,
    UNITS,
    gains_by_bias,
    headline_interval,
    is_much_more_biased,
    total_saved,
)
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.scope.unscored import unscored_sales
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.faults import faults_of, sound_view

TOTALS_DISAGREE, BIAS, UNSCORED_VOLUME = "totals_disagree", "bias", "unscored_volume"
_LEAST_SHARE_OF_CHANGES = 0.05


@dataclass(frozen=True)
class Side:
    """That many `series`, from whose total error the final forecast removed that `percent`."""

    series: int
    percent: float


@dataclass(frozen=True)
class Disagreement:
    """The total in that `unit` goes against the typical series, or against the total in units.

    Those `with_total` and the `others` are the big and the small ones if `is_by_size`. Otherwise
    they are only those that went each way.
    """

    unit: str
    saved: float
    against_units: bool
    is_by_size: bool
    with_total: Side
    others: Side


@dataclass(frozen=True)
class Shaded:
    """On those `rows` ("all", "up", "down" or "zero"), error fell because bias grew."""

    rows: str
    n: int
    before: float
    after: float


@once_each
def cautions_of(view: View) -> dict[str, Any]:
    """By kind. Faults in the rows come first, and the rest is judged without them."""
    sample = sound_view(view).sample
    found = {
        **faults_of(view).found,
        UNSCORED_VOLUME: unscored_sales(view.as_read or view.whole),
        TOTALS_DISAGREE: disagreement(sample),
        BIAS: _shaded(sample, with_parts=not view.whole.source.benchmark),
    }
    return {kind: one for kind, one in found.items() if one}


def disagreement(sample: Sample) -> Disagreement | None:
    totals = {UNITS: float(sample.error_saved.sum())}
    if sample.prices is not None:
        totals[MONEY] = float(np.sum(sample.error_saved * sample.worth(True)))
    signs = np.sign([-sample.typical_log_ratio, *totals.values()])
    if all(one * other >= 0 for one, other in itertools.combinations(signs, 2)):
        return None
    if np.isnan((interval := headline_interval(sample)).low):
        return None
    if interval.doubt in totals:
        return _who_gains(sample, str(interval.doubt), against_units=False)
    if MONEY in totals and totals[UNITS] * totals[MONEY] < 0:
        tested = (total_saved(sample, unit) for unit in totals)
        if all(abs(saved) > spread.margin() for saved, spread in tested):
            return _who_gains(sample, MONEY, against_units=True)
    return None


def _who_gains(sample: Sample, unit: str, *, against_units: bool) -> Disagreement:
    worth = sample.worth(unit == MONEY)
    demand, before, saved = (
        sample.sum_by_series(one * worth)
        for one in (sample.demands, np.abs(sample.baseline_error), sample.error_saved)
    )
    sign = np.sign(saved.sum())

    def side(kept: Flags) -> Side:
        return Side(int(kept.sum()), 100 * saved[kept].sum() / (before[kept].sum() or np.nan))

    # The cut that leaves the most of the total's way with the big SKUs.
    order = np.argsort(-demand, kind="stable")
    is_big = demand >= demand[order[np.argmax(sign * np.cumsum(saved[order]))]]
    is_by_size = is_big.mean() <= 0.5 and _mostly(sign * saved[is_big] > 0, saved[is_big] != 0)
    is_by_size = is_by_size and _mostly(sign * saved[~is_big] < 0, saved[~is_big] != 0)
    sides = (is_big, ~is_big) if is_by_size else (sign * saved > 0, sign * saved < 0)
    return Disagreement(unit, saved.sum(), against_units, bool(is_by_size), *map(side, sides))


def _mostly(flags: Flags, counted: Flags) -> bool:
    return bool(flags.sum() > 0.6 * counted.sum())


def _shaded(sample: Sample, *, with_parts: bool) -> Shaded | None:
    for name, rows in _more_biased(sample, with_parts):
        if gains_by_bias(rows) and _has_gained(rows):
            figures = wape_and_bias(rows)
            return Shaded(name, len(rows), figures["baseline_bias"], figures["candidate_bias"])
    return None


def _more_biased(sample: Sample, with_parts: bool) -> Iterator[tuple[str, Sample]]:
    """Good adjustments elsewhere can hide it in the total, so the parts are looked at too."""
    kind = sample.direction + 1 + 3 * ((sample.candidate == 0) & (sample.direction < 0))
    columns = (sample.demands, sample.baseline_error, sample.candidate_error)
    sums: Floats = np.array([sum_by(kind, one, 4) for one in columns])
    counts = np.bincount(kind, minlength=4)
    least = max(FEW_ROWS, _LEAST_SHARE_OF_CHANGES * (len(sample) - counts[1]))
    parts = {"down": [0, 3], "zero": [3], "up": [2]} if with_parts else {}
    for name, kinds in ({"all": [0, 1, 2, 3]} | parts).items():
        demand, before, after = sums[:, kinds].sum(axis=1)
        is_enough = demand and counts[kinds].sum() >= least
        if is_enough and is_much_more_biased(100 * before / demand, 100 * after / demand):
            yield name, sample.where(np.isin(kind, kinds))


def _has_gained(sample: Sample) -> bool:
    saved, spread = total_saved(sample)
    return saved > spread.margin() or headline_interval(sample).high < 1
