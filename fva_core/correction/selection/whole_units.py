"""Corrections in whole units, for SKUs that are planned in them."""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, sum_by
from fva_core.correction.inputs.scales import MIN_SCALE_ROWS
from fva_core.data.table import series_codes


def whole_skus(history: pd.DataFrame, column: str) -> pd.Series:
    """Whether each SKU has only whole numbers there. Those with too few rows to tell are absent."""
    skus, series = history["sku"].cat.categories, series_codes(history)
    fractions = sum_by(series, history[column].to_numpy() % 1 != 0, len(skus))
    rows = np.bincount(series, minlength=len(skus))
    return pd.Series(fractions == 0, skus)[(rows >= MIN_SCALE_ROWS) | (fractions > 0)]


def of_whole_skus(rows: pd.DataFrame, known: pd.Series) -> Flags:
    """A new SKU is taken to be like most of the others."""
    is_whole = known.reindex(rows["sku"].cat.categories, fill_value=bool(known.mean() > 0.5))
    return is_whole.to_numpy(bool)[series_codes(rows)]


def rounded_keeping_totals(values: Floats, rows: pd.DataFrame) -> Floats:
    """In each cycle and period, those with the largest fractions go up and the rest down.

    Rounding each to the nearest would turn every slow seller's 0.4 into nothing. What one period
    leaves over is carried to the next, so that the grand total is kept as well.
    """
    group: Ints = np.asarray(rows.groupby(["cycle", "step"]).ngroup(), np.intp)
    floors = np.floor(values)
    fractions = (values - floors).round(9)
    going_up = np.diff(np.floor(sum_by(group, fractions).cumsum() + 0.5), prepend=0)
    rank = pd.Series(-fractions).groupby(group).rank(method="first").to_numpy()
    return floors + (rank <= going_up[group])
