"""The prices and promotions of a table's rows, which are planned before the sales are known."""

import pandas as pd

from fva_core.data.table import Table


def offers_of(table: Table) -> pd.DataFrame:
    """Indexed like `table.rows`. It has no columns if the file has no prices or promotions."""
    return pd.DataFrame(index=table.rows.index)
