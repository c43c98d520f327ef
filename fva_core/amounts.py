"""The file's other columns that hold amounts, such as prices and further forecasts."""

import pandas as pd

from fva_core.errors import InputError
from fva_core.formatting import listed, quoted
from fva_core.reading.numbers import amounts_in, holds_numbers
from fva_core.table import Table, attribute_headers

_SAMPLE = 2000


def amount_columns(table: Table) -> list[str]:
    """A stray "n/a" does not spoil one. The sample is spread, as a column may start late."""
    source = table.source
    keys, step = (*source.columns.sku, source.columns.lag_column), len(source.cells) // _SAMPLE + 1
    return [
        header
        for header in attribute_headers(source)
        if header not in keys and holds_numbers(source.cells[header].iloc[::step])
    ]


def amounts(table: Table, header: str) -> pd.Series:
    """The column for `table.rows`, NaN where a cell is blank or not a number."""
    source = table.source
    if header not in (columns := amount_columns(table)):
        choices = listed(map(quoted, columns), last="or")
        raise InputError(
            f"There is no further column of numbers named {quoted(header)}. "
            + (f"Choose {choices}." if columns else "Add one to the file.")
        )
    cells = source.cells[header].loc[table.rows.index]
    return amounts_in(cells, source.decimal, source.separator)
