"""Sales on rows that could not be scored. The rows that go missing are seldom the easy ones."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.once import once_each
from fva_core.data.numbers import amounts_in
from fva_core.data.set_aside import ROUTINE_REASONS
from fva_core.data.table import Table
from fva_core.data.text_columns import is_blank

_LEAST_SHARE = 2


@dataclass(frozen=True)
class Unscored:
    """`percent` of the file's sales are on that many `rows`, mostly set aside for that `reason`.

    `wape` is the final forecast's with those rows in, where a blank counts as zero.
    """

    percent: float
    rows: int
    reason: str
    has_blanks: bool
    wape: float


@once_each
def unscored_sales(table: Table) -> Unscored | None:
    source, columns = table.source, table.source.columns
    reasons = table.set_aside["reason"]
    reasons = reasons[~reasons.isin(ROUTINE_REASONS)]
    reasons = reasons[source.cells.index.get_indexer(reasons.index) >= 0]
    if reasons.empty or table.scored.empty or columns.actual not in source.cells:
        return None

    def numbers(header: str | None) -> pd.Series:
        if header is None or header not in source.cells:
            return pd.Series(np.nan, reasons.index)
        return amounts_in(source.cells[header].loc[reasons.index], source.decimal, source.separator)

    actual = numbers(columns.actual)
    sales, scored = actual.abs().fillna(0), table.scored
    demand = sales.sum() + scored["actual"].abs().sum()
    if not demand or (percent := 100 * sales.sum() / demand) < _LEAST_SHARE:
        return None
    sold = reasons.index[sales > 0]
    has_blanks = any(
        is_blank(source.cells[header].loc[sold]).any()
        for header in (columns.system, columns.final)
        if header in source.cells
    )
    errors = (actual - numbers(columns.final).fillna(0)).abs().sum()
    errors += (scored["actual"] - scored["final"]).abs().sum()
    return Unscored(
        float(percent),
        len(sold),
        str(sales.groupby(reasons).sum().idxmax()),
        has_blanks,
        100 * errors / demand if has_blanks and columns.final else np.nan,
    )
