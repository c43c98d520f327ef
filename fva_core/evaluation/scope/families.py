"""The columns that put SKUs into lasting groups, such as a category or a planner."""

import numpy as np
import pandas as pd

from fva_core._util.once import once_each
from fva_core.data.table import Table, attribute_headers, series_codes
from fva_core.data.vocabulary import sounds_like_hindsight

BLANK = "(blank)"
_MOST_COLUMNS, _MOST_VALUES, _NEARLY_ALL, _PLACES_TRIED = 6, 200, 0.98, 4


@once_each
def families_of(table: Table) -> pd.DataFrame:
    """A row for each SKU, and a categorical column for each such header."""
    source, skus = table.source, table.rows["sku"].cat.categories
    headers = [
        header
        for header in attribute_headers(source)
        if header != source.columns.lag_column and not sounds_like_hindsight(header)
    ]
    found: dict[str, pd.Categorical] = {}
    if not headers or table.rows.empty:
        return pd.DataFrame(found, skus)
    # A few of each SKU's rows are enough to see whether a column stays the same.
    edges = np.searchsorted(series_codes(table.rows), np.arange(len(skus) + 1))
    places = np.linspace(edges[:-1], edges[1:] - 1, _PLACES_TRIED).round().astype(np.intp)
    labels = table.rows.index[places.clip(0, len(table.rows) - 1).ravel()]
    for header in headers:
        texts = source.cells[header].loc[labels].str.strip()
        flat, names = pd.factorize(texts.mask(texts == "", BLANK), sort=True)
        codes = flat.reshape(places.shape)
        is_lasting = (codes == codes[-1]).all(axis=0).mean() >= _NEARLY_ALL
        if is_lasting and 2 <= len(names) <= _MOST_VALUES and len(found) < _MOST_COLUMNS:
            found[header] = pd.Categorical.from_codes(codes[-1], pd.Index(names))
    return pd.DataFrame(found, skus)
