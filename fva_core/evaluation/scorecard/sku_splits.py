"""The ways to part SKUs that an action can be limited to."""

from __future__ import annotations

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, mean_by
from fva_core._util.once import once_each
from fva_core.data.table import series_codes
from fva_core.evaluation.scope.dimensions import Dimensions
from fva_core.evaluation.scope.families import families_of
from fva_core.evaluation.scope.sku_classes import abc_by_series
from fva_core.evaluation.scope.view import View

_DEMAND = "average demand"
_MOST_VALUES, _MOST_COMBINATIONS = 30, 1500


def sku_splits(view: View) -> dict[str, pd.Categorical[str]]:
    """By dimension, each series' ABC class, its tiers of price and demand, and its families."""
    return {} if view.scope.sum_to else _splits(view.whole_dimensions)


@once_each
def _splits(dimensions: Dimensions) -> dict[str, pd.Categorical[str]]:
    table = dimensions.table
    classes = abc_by_series(table, dimensions.abc_prices)
    families = {str(key): pd.Categorical(one) for key, one in families_of(table).items()}
    splits = {dimensions.own["abc"].key: classes} | _tiers(dimensions)
    return splits | {
        key: one
        for key, one in families.items()
        if len(one.categories) <= _MOST_VALUES and key != dimensions.price
    }


def _tiers(dimensions: Dimensions) -> dict[str, pd.Categorical[str]]:
    """A class can hold a giant and a hundred dwarfs, or dear machines and cheap parts."""
    rows, scored = dimensions.table.rows, dimensions.table.scored
    size, amounts = len(rows["sku"].cat.categories), {}
    if dimensions.price and dimensions.prices is not None:
        ends = np.searchsorted(series_codes(rows), np.arange(size), "right")
        amounts[dimensions.price] = dimensions.prices.to_numpy()[ends - 1]
    amounts[_DEMAND] = mean_by(series_codes(scored), np.abs(scored["actual"].to_numpy()), size)
    return {key: _powers_of_ten(one) for key, one in amounts.items()}


def _powers_of_ten(amounts: Floats) -> pd.Categorical[str]:
    powers = np.floor(np.log10(np.where(amounts >= 1, amounts, 0.1)))
    found, codes = np.unique(powers, return_inverse=True)
    names = [f"{10**one:.0f} to {10 ** (one + 1):.0f}" if one >= 0 else "0 to 1" for one in found]
    return pd.Categorical.from_codes(codes, pd.Index(names))


def kinds_of_sku(view: View) -> tuple[dict[str, tuple[str, np.ndarray]], Ints]:
    """SKUs are of one kind if no split parts them. Each split's label and value for each kind,
    then each series' kind."""
    present = view.sample.series_present
    kind, used = np.zeros(len(present), np.intp), {}
    for key, values in sku_splits(view).items():
        own = values.take(present)
        finer = np.unique(kind * len(own.categories) + own.codes, return_inverse=True)[1]
        if len(np.unique(own.codes)) > 1 and finer.max() < _MOST_COMBINATIONS:
            kind, used[key] = finer, own
    firsts = np.unique(kind, return_index=True)[1]
    by_code = np.zeros(present[-1] + 1, np.intp)
    by_code[present] = kind
    labels = {key: one.label for key, one in view.dimensions.all.items()}
    return {
        key: (labels.get(key, key), np.asarray(one.take(firsts), str)) for key, one in used.items()
    }, by_code
