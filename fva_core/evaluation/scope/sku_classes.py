"""Classes of SKU, from all of a file's actuals: ABC, XYZ and demand pattern."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, divide, mean_by, std_by, sum_by
from fva_core.data.table import Table, series_codes

UNCLASSED = "Too little demand"
ABC_SHARES = (0.8, 0.95)
XYZ_LIMITS = (0.5, 1.0)
# Syntetos, Boylan & Croston (2005).
_SPARSE_INTERVAL, _ERRATIC_CV2 = 1.32, 0.49
_DECIMALS = 9
_BY_CHANCE = 0.02


def abc_classes(table: Table, prices: pd.Series | None = None) -> pd.Series:
    return _for_rows(table, abc_by_series(table, prices))


def abc_by_series(table: Table, prices: pd.Series | None = None) -> pd.Categorical[str]:
    """`prices` are for `table.rows`."""
    demand = np.abs(table.rows["actual"].to_numpy()) * (1 if prices is None else prices.to_numpy())
    return abc_of(sum_by(series_codes(table.rows), np.fmax(demand, 0), _size(table)))


def abc_of(totals: Floats) -> pd.Categorical[str]:
    """A SKU is in A until larger ones hold 80% of demand, and in B until they hold 95%."""
    ascending = np.sort(totals)
    # Equal SKUs share a class, whatever their names.
    larger = totals.sum() - np.cumsum(ascending)[np.searchsorted(ascending, totals, "right") - 1]
    share = np.round(divide(larger, np.full(len(totals), totals.sum())), _DECIMALS)
    return _first_met({"A": share < ABC_SHARES[0], "B": share < ABC_SHARES[1], "C": share <= 1})


def xyz_classes(table: Table) -> pd.Series:
    """By the actuals' coefficient of variation."""
    variation = _variation(_while_listed(table), _size(table))
    steady, variable = (variation <= limit for limit in XYZ_LIMITS)
    return _classes(table, {"X": steady, "Y": variable, "Z": variation > XYZ_LIMITS[1]})


def demand_patterns(table: Table) -> pd.Series:
    """By how often there is demand, and how much its size varies when there is."""
    scored, size = _while_listed(table), _size(table)
    sales = scored[scored["actual"] != 0]
    periods, with_sales = (
        np.bincount(series_codes(one), minlength=size) for one in (scored, sales)
    )
    is_sparse = periods >= _SPARSE_INTERVAL * with_sales
    squared = np.round(_variation(sales, size) ** 2, _DECIMALS)
    is_even, is_uneven = squared < _ERRATIC_CV2, squared >= _ERRATIC_CV2
    return _classes(
        table,
        {
            "Smooth": ~is_sparse & is_even,
            "Erratic": ~is_sparse & is_uneven,
            "Intermittent": is_even,
            "Lumpy": is_uneven,
        },
    )


def _while_listed(table: Table) -> pd.DataFrame:
    """Without the zeros before a launch or after a delisting.

    Those are a run at either end that is too long to be one of the SKU's usual gaps between sales.
    """
    scored, size = table.scored, _size(table)
    series, places = series_codes(scored), np.arange(len(scored))
    sold = np.flatnonzero(scored["actual"].to_numpy() != 0)
    if len(sold) in (0, len(scored)):
        return scored
    starts = np.searchsorted(series, np.arange(size + 1))
    edges = np.searchsorted(series[sold], np.arange(size + 1))
    first, last = (sold.take(one, mode="clip") for one in (edges[:-1], edges[1:] - 1))
    sales = np.diff(edges)
    # The chance of a zero, as if one more had been seen, so that two sales in a row prove little.
    idle = np.where(sales > 1, (last - first + 2 - sales) / (last - first + 2).clip(min=1), 1)
    is_launched, is_delisted = (
        idle ** run.clip(min=0) < _BY_CHANCE for run in (first - starts[:-1], starts[1:] - 1 - last)
    )
    is_before = is_launched[series] & (places < first[series])
    return scored[~(is_before | (is_delisted[series] & (places > last[series])))]


def _size(table: Table) -> int:
    return len(table.rows["sku"].cat.categories)


def _variation(rows: pd.DataFrame, size: int) -> Floats:
    series, actual = series_codes(rows), rows["actual"].to_numpy()
    ratio = divide(std_by(series, actual, size), np.abs(mean_by(series, actual, size)))
    return np.round(ratio, _DECIMALS)


def _classes(table: Table, conditions: dict[str, Flags]) -> pd.Series:
    return _for_rows(table, _first_met(conditions))


def _first_met(conditions: dict[str, Flags]) -> pd.Categorical[str]:
    """For each SKU, the first class whose condition it meets."""
    codes = np.select(list(conditions.values()), list(range(len(conditions))), len(conditions))
    return pd.Categorical.from_codes(codes, pd.Index([*conditions, UNCLASSED]))


def _for_rows(table: Table, classes: pd.Categorical[str]) -> pd.Series:
    return pd.Series(classes.take(series_codes(table.rows)), table.rows.index)
