"""How sure a comparison is: a bootstrap interval for the headline, and Wilcoxon's test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fva_core.arrays import Floats, Ints, divide, sum_by
from fva_core.evaluation.measures import avg_rel_mae, value_added, wlr
from fva_core.evaluation.sample import Sample

FEW_SERIES = 30
FEW_ROWS = 20
_REPLICATES = 1000
# With one degree of freedom t is 12.7, and two SKUs could never earn the verdict that one can.
_LEAST_FREEDOM = 2
# Past this many series or periods, they are resampled in random bundles. A bundle's sum is as
# independent as its members, and the cost stops growing with the file.
_MOST_UNITS = 1000

ADDS, LOSES, UNCLEAR = "adds value", "loses value", "unclear"


@dataclass(frozen=True)
class Interval:
    """95% limits for `avg_rel_mae`, NaN if undefined. `standard_error` is of its logarithm."""

    low: float = math.nan
    high: float = math.nan
    standard_error: float = math.nan
    resampled: str | None = None

    @property
    def verdict(self) -> str:
        return ADDS if self.high < 1 else LOSES if self.low > 1 else UNCLEAR

    def columns(self) -> dict[str, Any]:
        return {
            "avg_rel_mae_low": self.low,
            "avg_rel_mae_high": self.high,
            "resampled": self.resampled,
            "verdict": self.verdict,
        }


def headline_interval(sample: Sample, seed: int = 0) -> Interval:
    """The estimate ± t standard errors on the log scale, from resampling whole series.

    A few series say little about their own spread, so then periods are resampled too, and the
    wider interval stands. Resampling both at once would count the same noise three times.
    """
    totals = sample.totals
    comparable = np.isin(sample.series, totals.code[totals.comparable])
    # Rows that nobody changed say nothing about the spread.
    changed = comparable & (sample.adjustment != 0)
    if changed.sum() < FEW_ROWS:
        return Interval()
    rng = np.random.default_rng(seed)
    series, periods = (
        int((np.bincount(unit[changed]) > 0).sum()) for unit in (sample.series, sample.period)
    )
    by_series = _resample_series(totals.n[totals.comparable], totals.log_ratio, rng)
    resampled, spreads = "series", [_spread(by_series, series)]
    if series < FEW_SERIES:
        resampled = "series and periods"
        spreads.append(_spread(_resample_periods(sample.where(comparable), rng), periods))
    margin, standard_error = max(spreads)
    # The floor keeps float dust from turning a ratio of exactly 1 into a verdict.
    margin, estimate = max(margin, 1e-12), wlr(sample).value
    with np.errstate(over="ignore"):
        low, high = np.exp([estimate - margin, estimate + margin])
    return Interval(float(low), float(high), standard_error, resampled)


def comparison(sample: Sample) -> dict[str, Any]:
    """The headline of one forecast against another, under the names that a report gives it."""
    interval = headline_interval(sample)
    return {
        "value_added": value_added(sample).value,
        "avg_rel_mae": avg_rel_mae(sample).value,
        "series_left_out": int((~sample.totals.comparable).sum()),
        "standard_error": interval.standard_error,
        **interval.columns(),
    }


def wilcoxon_p(sample: Sample) -> float:
    """Two-sided p of the signed-rank test on the difference in scaled absolute errors (D10)."""
    from scipy.stats import wilcoxon

    # Rounding keeps ties tied whatever the SKU's unit.
    differences = np.round(divide(sample.error_saved, sample.eta), 9)
    differences = differences[np.isfinite(differences) & (differences != 0)]
    if not len(differences):
        return math.nan
    # As R does. Left to choose, SciPy spends seconds permuting a dozen tied values.
    exact = len(differences) < 50 and len(np.unique(np.abs(differences))) == len(differences)
    method: Any = "exact" if exact else "asymptotic"  # SciPy's stubs lack "asymptotic".
    return float(wilcoxon(differences, method=method).pvalue)


def _bundles(units: int, rng: np.random.Generator) -> Ints:
    return rng.permutation(units) % _MOST_UNITS if units > _MOST_UNITS else np.arange(units)


def _draws(units: int, rng: np.random.Generator) -> Floats:
    """For each replicate, how many times each unit is drawn."""
    picks = rng.integers(units, size=(_REPLICATES, units))
    cells = picks + units * np.arange(_REPLICATES)[:, None]
    return np.bincount(cells.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)


def _resample_series(n: Floats, log_ratio: Floats, rng: np.random.Generator) -> Floats:
    bundle = _bundles(len(n), rng)
    draws = _draws(bundle.max() + 1, rng)
    return (draws @ sum_by(bundle, n * log_ratio)) / (draws @ sum_by(bundle, n))


def _resample_periods(sample: Sample, rng: np.random.Generator) -> Floats:
    # Untouched series all have a ratio of 1, so they can stand as one, however many they are.
    touched = np.isin(sample.series, sample.series[sample.adjustment != 0])
    series = np.unique(np.where(touched, sample.series, -1), return_inverse=True)[1]
    period = np.unique(sample.period, return_inverse=True)[1]
    period = _bundles(period.max() + 1, rng)[period]
    shape = (period.max() + 1, series.max() + 1)
    draws = _draws(shape[0], rng)
    n, base, own = (
        draws @ sum_by(period * shape[1] + series, values, math.prod(shape)).reshape(shape)
        for values in (np.ones(len(sample)), np.abs(sample.base_error), np.abs(sample.error))
    )
    comparable = (base > 0) & (own > 0)
    log_ratio = np.log(np.where(comparable, own, 1)) - np.log(np.where(comparable, base, 1))
    return divide((n * log_ratio).sum(axis=1), (n * comparable).sum(axis=1))


def _spread(replicates: Floats, units: int) -> tuple[float, float]:
    """The 95% margin and the standard error, allowing for how few units were resampled."""
    from scipy.special import stdtrit

    standard_error = float(np.nanstd(replicates)) * math.sqrt(units / max(units - 1, 1))
    return float(stdtrit(max(units - 1, _LEAST_FREEDOM), 0.975)) * standard_error, standard_error
