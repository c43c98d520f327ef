"""Wilcoxon's signed-rank test on differences in scaled or percentage errors (D10)."""

import math

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core.evaluation.measures.sample import Sample

_EXACT_UNDER = 50
_IS_GAIN, _IS_UP, _FLAG_BITS = 1, 2, 2


def wilcoxon_p_by_group(adjusted: Sample, scale: Floats) -> dict[str, float]:
    """Two-sided, on the errors divided by `scale`. Rows where that is zero take no part."""
    # Rounding keeps ties tied whatever the SKU's unit.
    sizes = np.rint(1e9 * np.abs(divide(adjusted.error_saved, scale)))
    # Positive floats sort as their bits do. With the flags in the last two, one plain sort serves.
    is_gain, is_up = adjusted.error_saved > 0, adjusted.direction > 0
    flags = is_gain * np.int8(_IS_GAIN) | is_up * np.int8(_IS_UP)
    keys = (sizes.view(np.int64) & -(1 << _FLAG_BITS) | flags).compress(sizes > 0)
    keys.sort()
    is_up = keys & _IS_UP > 0
    both, up, down = (
        _p_value(one >> _FLAG_BITS, one & _IS_GAIN > 0)
        for one in (keys, keys.compress(is_up), keys.compress(~is_up))
    )
    return {"all": both, "adjusted": both, "up": up, "down": down, "unadjusted": math.nan}


def _p_value(sizes: Ints, is_gain: Flags) -> float:
    """Smallest first. As in R, it is exact for a few untied values, and otherwise normal."""
    if not (n := len(sizes)):
        return math.nan
    repeats = np.r_[False, sizes[1:] == sizes[:-1], False]
    if n < _EXACT_UNDER and not repeats.any():
        from scipy.stats import wilcoxon

        return float(wilcoxon(np.arange(1, n + 1) * (2 * is_gain - 1), method="exact").pvalue)
    # SciPy would do this too, but importing scipy.stats adds half to a million rows' report.
    firsts, lasts = np.flatnonzero(repeats[1:] != repeats[:-1]).reshape(-1, 2).T
    ranks, ties = np.arange(1.0, n + 1), lasts - firsts + 1
    ranks[repeats[1:] | repeats[:-1]] = np.repeat((firsts + lasts) / 2 + 1, ties)
    rank_sum = ranks.compress(is_gain).sum()
    variance = n * (n + 1) * (2 * n + 1) / 24 - np.sum(ties * (ties**2.0 - 1)) / 48
    return math.erfc(abs(rank_sum - n * (n + 1) / 4) / math.sqrt(2 * variance))
