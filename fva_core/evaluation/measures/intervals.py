"""How sure a comparison is, and the one verdict that all its evidence allows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core._util.once import once_each
from fva_core.evaluation.measures.clusters import Spread, effective_count, spread_of_total
from fva_core.evaluation.measures.definitions import avg_rel_mae, value_added, wape_and_bias, wlr
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.measures.student import LEVEL

FEW_ROWS = 20
ADDS, LOSES, UNCLEAR = "adds value", "loses value", "unclear"
UNITS, MONEY, BIAS = "units", "money", "bias"
VERDICT_KEYS = [
    "value_added", "value_added_low", "value_added_high", "avg_rel_mae", "avg_rel_mae_low",
    "avg_rel_mae_high", "p_value", "resampled", "verdict", "doubt",
]  # fmt: skip
# In points of demand: a bias that has grown by the first, to at least the second, is a harm.
_BIAS_GROWTH, _LARGE_BIAS = 5, 10
_FEW_DECISIONS = 2.5
_NEGLIGIBLE_SHARE = 0.01


@dataclass(frozen=True)
class Interval:
    """95% limits for the typical series' error ratio, NaN if undefined.

    `standard_error` is of its logarithm, and is widened to match an interval of 1.96 of them.
    `paper_limits` are those of `avg_rel_mae`, which leaves out series with a perfect forecast.
    `doubt` names the other evidence that keeps a clear ratio from being a verdict.
    """

    low: float = math.nan
    high: float = math.nan
    standard_error: float = math.nan
    resampled: str | None = None
    p_value: float = math.nan
    paper_limits: tuple[float, float] = (math.nan, math.nan)
    doubt: str | None = None

    @property
    def verdict(self) -> str:
        if self.doubt:
            return UNCLEAR
        return ADDS if self.high < 1 else LOSES if self.low > 1 else UNCLEAR

    def columns(self) -> dict[str, Any]:
        low, high = (
            100 * (1 - end) if end < math.inf else math.nan for end in (self.high, self.low)
        )
        return {
            "avg_rel_mae_low": self.paper_limits[0],
            "avg_rel_mae_high": self.paper_limits[1],
            "resampled": self.resampled,
            "verdict": self.verdict,
            "value_added_low": low,
            "value_added_high": high,
            "p_value": self.p_value,
            "doubt": self.doubt,
        }


@once_each
def headline_interval(sample: Sample) -> Interval:
    """The estimate ± t standard errors on the log scale."""
    # Rows that nobody changed say nothing about the spread.
    if np.count_nonzero(sample.is_changed) < FEW_ROWS or _is_one_decision(sample):
        return Interval()
    spread = _spread_of_mean(sample, sample.has_error, sample.counted_log_ratios)
    # The floor keeps rounding errors from turning a ratio of exactly 1 into a verdict.
    estimate, margin = sample.typical_log_ratio, max(spread.margin(), 1e-12)
    is_clear = abs(estimate) > margin
    p_value = spread.p_value(estimate)
    return Interval(
        *_limits(estimate, margin),
        standard_error=margin / Spread(1).margin(),
        resampled="series and periods" if _periods(sample) > 1 else "series",
        p_value=p_value if is_clear else max(p_value, LEVEL),
        paper_limits=_paper_limits(sample, margin),
        doubt=_doubt(sample, is_gain=estimate < 0) if is_clear else None,
    )


def comparison(sample: Sample) -> dict[str, Any]:
    """The candidate against the baseline: the headline, its interval, and each one's accuracy."""
    interval = headline_interval(sample)
    return {
        "value_added": value_added(sample).value,
        "avg_rel_mae": avg_rel_mae(sample).value,
        "series_left_out": int((~sample.has_error_ratio).sum()),
        "standard_error": interval.standard_error,
        "rows_changed": int(np.count_nonzero(sample.is_changed)),
        **interval.columns(),
        **wape_and_bias(sample),
    }


def total_saved(sample: Sample, unit: str = UNITS) -> tuple[float, Spread]:
    """The error that the candidate removed from these very series, in UNITS or MONEY."""
    worth = sample.worth(unit == MONEY)
    saved, moved = sample.error_saved * worth, np.abs(sample.adjustment) * worth
    spread = spread_of_total(saved, sample.period, exposures=moved, families=_families(sample))
    return float(saved.sum()), spread


def is_much_more_biased(before: float, after: float) -> bool:
    """Of two biases in percent."""
    return abs(after) >= max(abs(before) + _BIAS_GROWTH, _LARGE_BIAS)


def gains_by_bias(sample: Sample) -> bool:
    """Whether the candidate is much more biased, and that alone would give half of its gain.

    Absolute error is least at the median. Where demand is sporadic that is zero, so any cut wins.
    """
    demand = sample.demand
    before, after = (one.sum() for one in sample.net_errors_by_series)
    if not demand or not is_much_more_biased(100 * before / demand, 100 * after / demand):
        return False
    if not (total := sample.baseline.sum()):
        return False
    shaded = sample.comparing(sample.baseline, sample.baseline * sample.candidate.sum() / total)
    return bool(shaded.error_saved.sum() > max(sample.error_saved.sum() / 2, 0))


def firm_among(p_values: Any, looked_at: int | None = None) -> Any:
    """Which results stand out, once the chance of a false one is shared among all of them."""
    return p_values < LEVEL / max(looked_at or np.count_nonzero(~np.isnan(p_values)), 1)


def _doubt(sample: Sample, *, is_gain: bool) -> str | None:
    sign = 1 if is_gain else -1
    for unit in (UNITS,) if sample.prices is None else (UNITS, MONEY):
        if sign * np.sum(sample.error_saved * sample.worth(unit == MONEY)) < 0:
            saved, spread = total_saved(sample, unit)
            # Only one direction is in question, so the test is one-sided.
            if abs(saved) > spread.margin(2 * LEVEL):
                return unit
    return BIAS if is_gain and gains_by_bias(sample) else None


def _limits(estimate: float, margin: float) -> tuple[float, float]:
    with np.errstate(over="ignore"):
        low, high = np.exp([estimate - margin, estimate + margin])
    return float(low), float(high)


def _paper_limits(sample: Sample, margin: float) -> tuple[float, float]:
    kept, rows = sample.has_error_ratio, sample.rows_by_series
    if sample.changes_by_series[kept].sum() < FEW_ROWS:
        return math.nan, math.nan
    if rows[sample.has_error & ~kept].sum() > _NEGLIGIBLE_SHARE * len(sample):
        margin = max(_spread_of_mean(sample, kept, sample.series_log_ratios).margin(), 1e-12)
    return _limits(wlr(sample).value, margin)


def _spread_of_mean(sample: Sample, kept: Flags, logs: Floats) -> Spread:
    """Of the mean of the `kept` series' log ratios, weighted by their rows."""
    weights = sample.rows_by_series[kept] / sample.rows_by_series[kept].sum()
    touched = int(np.count_nonzero(sample.changes_by_series[kept]))
    pulls = weights * (logs - np.sum(weights * logs))
    by_series = Spread(np.sum(pulls**2) * touched / max(touched - 1, 1), max(touched - 1, 1))
    # A series' log ratio is shared among its rows, by the error that each saved.
    before, after = (one[kept] for one in sample.absolute_errors_by_series)
    per_unit = np.zeros(sample.series_present[-1] + 1)
    per_unit[sample.series_present[kept]] = weights * np.where(
        np.abs(logs) > 1e-6, divide(logs, after - before), divide(np.ones(len(logs)), before)
    )
    per_row = per_unit.take(sample.series)
    return spread_of_total(
        per_row * sample.error_saved,
        sample.period,
        exposures=sample.is_changed & (per_row > 0),
        families=_families(sample),
        by_series=by_series,
    )


def _periods(sample: Sample) -> float:
    return effective_count(sample.changes_by_period)


def _families(sample: Sample) -> Iterator[Ints]:
    yield from (family.take(sample.series) for family in sample.families)
    if _periods(sample) < _FEW_DECISIONS:
        yield _percent_codes(sample)


def _percent_codes(sample: Sample) -> Ints:
    """Rows that were moved by the same percentage in one period are likely one decision."""
    percents = np.nan_to_num(100 * divide(sample.adjustment, np.abs(sample.baseline)), nan=1000)
    return np.rint(percents.clip(-1000, 1000)).astype(np.intp) + 1000


def _is_one_decision(sample: Sample) -> bool:
    """One override of everything in one period is one piece of evidence, however many rows."""
    if _periods(sample) >= 1.5:
        return False
    return effective_count(sum_by(_percent_codes(sample), sample.is_changed)) < _FEW_DECISIONS
