"""Array types, and per-series statistics with no loop over series."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def divide(top: Floats, bottom: Floats | Ints) -> Floats:
    """top / bottom, and NaN where bottom is zero or NaN."""
    # Dividing all of them is twice as quick as picking some.
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.divide(top, bottom, out=np.empty(np.shape(top)))
    if np.any(is_zero := np.equal(bottom, 0)):
        np.copyto(np.asarray(ratios), np.nan, where=np.asarray(is_zero))
    return ratios


def sum_by(series: Ints, values: Floats | Flags | Ints, size: int = 0) -> Floats:
    """The total for each series code."""
    return np.bincount(series, values, minlength=size).astype(np.float64, copy=False)


def known_sum_by(series: Ints, values: Floats) -> Floats:
    """The total of the values that are not NaN, and NaN where there are none."""
    is_missing = np.isnan(values)
    sums = sum_by(series, np.where(is_missing, 0, values))
    return np.where(np.bincount(series, ~is_missing) > 0, sums, np.nan)


def places_by(codes: Ints) -> list[Ints]:
    """The places of each code, from 0 up."""
    counts = np.bincount(codes)
    # NumPy sorts small whole numbers several times as fast.
    order = np.argsort(codes.astype(np.min_scalar_type(len(counts))), kind="stable")
    return np.split(order, np.cumsum(counts)[:-1])


def mean_by(series: Ints, values: Floats, size: int = 0) -> Floats:
    """The mean for each series code, NaN where it has no rows."""
    return divide(sum_by(series, values, size), np.bincount(series, minlength=size))


def std_by(series: Ints, values: Floats, size: int = 0) -> Floats:
    """The sample standard deviation for each series code, NaN under two rows."""
    codes = range(max(size, series.max(initial=-1) + 1))
    return np.asarray(pd.Series(values).groupby(series).std().reindex(codes), np.float64)


def round_like(values: Floats, size: Floats, digits: int) -> Floats:
    """Rounded where a number of that `size` has its last digit, which clears rounding errors."""
    step = 10.0 ** (digits - np.ceil(np.log10(size.clip(min=1e-100))))
    return np.round(values * step) / step + 0.0
