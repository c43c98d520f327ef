"""A history as arrays, with a row for each period that has actuals and a column for each SKU."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fva_core._util.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Sales:
    """`rows` are the history's that have an actual, and `cells` where each stands in an array."""

    rows: pd.DataFrame
    cells: Ints
    skus: pd.Index
    steps: Ints

    @classmethod
    def of(cls, history: pd.DataFrame) -> Sales:
        rows = history[history["actual"].notna()]
        series, skus = pd.factorize(rows["sku"], sort=True)
        periods, steps = pd.factorize(rows["step"].to_numpy(np.intp), sort=True)
        return cls(rows, periods * len(skus) + series, pd.Index(skus).astype("str"), steps)

    def spread(self, values: NDArray[Any], missing: float = np.nan) -> NDArray[Any]:
        """The rows' values as an array. Of an archive's rows for one period, the last stands."""
        array = np.full(len(self.steps) * len(self.skus), missing, values.dtype)
        array[self.cells] = values
        return array.reshape(len(self.steps), len(self.skus))


def places_among(names: pd.Series, among: pd.Index) -> Ints:
    """-1 for a name that is missing or not there."""
    codes, distinct = pd.factorize(names)
    return np.append(among.get_indexer(pd.Index(distinct).astype("str")), -1).take(codes)


def ratio(top: Floats, bottom: Floats | Ints, otherwise: float = 0.0) -> Floats:
    """top / bottom where the bottom is positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.divide(top, bottom, out=np.full(shape, otherwise, np.float64), where=bottom > 0)


def moving_mean(values: Floats, seen: Flags, kernel: Floats) -> Floats:
    """`kernel` has each period's weight in each period's mean. Unseen values must be 0."""
    return ratio(kernel @ values, kernel @ seen)
