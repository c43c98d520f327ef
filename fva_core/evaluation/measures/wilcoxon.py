"""Wilcoxon's signed-rank test on differences in scaled or percentage errors (D10)."""

import math

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core.evaluation.measures.sample import Sample

_EXACT_UNDER = 50
_IS_GAIN, _IS_UP, _FLAG_BITS = 1, 2, 2


def wilcoxon_p_by_group(sample: Sample, scale: Floats) -> dict[str, float]:
    """Two-sided, on the errors divided by `scale`. Rows where that is zero take no part."""
    # Rounding keeps ties tied whatever the SKU's unit.
    ratios = divide(sample.error_saved, scale)
    counted = np.flatnonzero((sample.direction != 0) & (np.abs(ratios) > 5e-10))
    sizes = np.rint(1e9 * np.abs(ratios.take(counted)))
    # Positive floats sort as their bits do. With the flags in the last two, one plain sort serves.
    flags = (sample.error_saved > 0) * np.int8(_IS_GAIN) | (sample.direction > 0) * np.int8(_IS_UP)
    keys = sizes.view(np.int64) & -(1 << _FLAG_BITS) | flags.take(counted)
    keys.sort()
    is_up = keys & _IS_UP > 0
    adjusted, up, down = (
        _p_value(one >> _FLAG_BITS, one & _IS_GAIN > 0)
        for one in (keys, keys.compress(is_up), keys.compress(~is_up))
    )
    return {"all": adjusted, "adjusted": adjusted, "up": up, "down": down, "unadjusted": math.nan}


def _p_value(sizes: Ints, is_gain: Flags) -> float:
    """Smallest first. As in R, it is exact for a few untied values, and otherwise normal."""
    if not (n := len(sizes)):
        return math.nan
    starts = np.flatnonzero(np.r_[True, sizes[1:] != sizes[:-1]])
    if len(starts) == n < _EXACT_UNDER:
        from scipy.stats import wilcoxon

        return float(wilcoxon(np.arange(1, n + 1) * (2 * is_gain - 1), method="exact").pvalue)
    # SciPy would do this too, but importing scipy.stats adds half to a million rows' report.
    ties = np.diff(starts, append=n)
    gains = np.diff(np.cumsum(is_gain).take(starts + ties - 1), prepend=0)
    rank_sum = np.einsum("i,i", 2 * starts + ties + 1, gains) / 2
    tied = ties[ties > 1]
    variance = n * (n + 1) * (2 * n + 1) / 24 - np.sum(tied * (tied**2.0 - 1)) / 48
    return math.erfc(abs(rank_sum - n * (n + 1) / 4) / math.sqrt(2 * variance))
