"""Array types, and per-series statistics with no loop over series."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]


def divide(top: Floats, bottom: Floats | Ints) -> Floats:
    """top / bottom, and NaN where bottom is zero or NaN."""
    return np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom != 0)


def sum_by(series: Ints, values: Floats, size: int = 0) -> Floats:
    """The total for each series code."""
    return np.bincount(series, values, minlength=size).astype(np.float64, copy=False)


def mean_by(series: Ints, values: Floats, size: int = 0) -> Floats:
    """The mean for each series code, NaN where it has no rows."""
    return divide(sum_by(series, values, size), np.bincount(series, minlength=size))


def std_by(series: Ints, values: Floats, size: int = 0) -> Floats:
    """The sample standard deviation for each series code, NaN under two rows."""
    count = np.bincount(series, minlength=size)
    # Measuring from one of its own values makes a constant series exactly zero, not 1e-17.
    anchor = np.zeros(len(count))
    anchor[series] = values
    shifted = values - anchor[series]
    squares = sum_by(series, (shifted - mean_by(series, shifted)[series]) ** 2, size)
    return np.sqrt(divide(squares, np.maximum(count - 1, 0)))


def round_like(values: Floats, size: Floats, digits: int) -> Floats:
    """Rounded where a number of that `size` has its last digit, which clears float dust."""
    step = 10.0 ** (digits - np.ceil(np.log10(size.clip(min=1e-100))))
    return np.round(values * step) / step + 0.0
