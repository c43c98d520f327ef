"""How sure a comparison is: a bootstrap interval for the headline, and Wilcoxon's test."""

import math
from dataclasses import dataclass

import numpy as np

from fva_core.arrays import Floats, Ints, divide, sum_by
from fva_core.evaluation.measures import wlr
from fva_core.evaluation.sample import Sample

FEW_SERIES = 30
MIN_CHANGED_ROWS = 10
_REPLICATES = 1000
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


def headline_interval(sample: Sample, seed: int = 0) -> Interval:
    """The estimate ± t standard errors on the log scale, from resampling whole series.

    A few series say little about their own spread, so then periods are resampled too.
    """
    from scipy.special import stdtrit

    totals = sample.totals
    comparable = np.isin(sample.series, np.flatnonzero(np.bincount(sample.series))[totals.comparable])
    changed = int(np.count_nonzero(sample.adjustment[comparable]))
    if changed < MIN_CHANGED_ROWS:
        return Interval()
    rng = np.random.default_rng(seed)
    # Series that nobody touched have a ratio of exactly 1 and say nothing about the spread.
    touched = np.count_nonzero(np.bincount(sample.series[comparable & (sample.adjustment != 0)]))
    if touched >= FEW_SERIES or len(totals.n) > _MOST_UNITS:
        resampled, freedom = "series", max(touched - 1, 1)
        replicates = _resample_series(totals.n[totals.comparable], totals.log_ratio, rng)
    else:
        resampled, freedom = "series and periods", changed - 1
        replicates = _resample_series_and_periods(sample.where(comparable), rng)
    standard_error = float(np.nanstd(replicates, ddof=1))
    # The floor keeps float dust from turning a ratio of exactly 1 into a verdict.
    margin = max(float(stdtrit(freedom, 0.975)) * standard_error, 1e-12)
    estimate = wlr(sample).value
    with np.errstate(over="ignore"):
        low, high = np.exp([estimate - margin, estimate + margin])
    return Interval(float(low), float(high), standard_error, resampled)


def wilcoxon_p(sample: Sample) -> float:
    """Two-sided p of the signed-rank test on the difference in scaled absolute errors (D10)."""
    from scipy.stats import wilcoxon

    # Rounding keeps ties tied whatever the SKU's unit.
    differences = np.round(divide(sample.error_saved, sample.eta), 9)
    differences = differences[np.isfinite(differences) & (differences != 0)]
    return float(wilcoxon(differences).pvalue) if len(differences) else math.nan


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


def _resample_series_and_periods(sample: Sample, rng: np.random.Generator) -> Floats:
    series = np.unique(sample.series, return_inverse=True)[1]
    period = np.unique(sample.period, return_inverse=True)[1]
    period = _bundles(period.max() + 1, rng)[period]
    shape = (period.max() + 1, series.max() + 1)
    period_draws = _draws(shape[0], rng)
    n, base, own = (
        period_draws @ sum_by(period * shape[1] + series, values, math.prod(shape)).reshape(shape)
        for values in (np.ones(len(sample)), np.abs(sample.base_error), np.abs(sample.error))
    )
    comparable = (base > 0) & (own > 0)
    weights = _draws(shape[1], rng) * n * comparable
    log_ratio = np.log(np.where(comparable, own, 1)) - np.log(np.where(comparable, base, 1))
    return divide((weights * log_ratio).sum(axis=1), weights.sum(axis=1))
