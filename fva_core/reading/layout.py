"""Layout: grids → one sheet in long form, with a header and a row for each record."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from fva_core.errors import InputError
from fva_core.formatting import quoted
from fva_core.reading.cells import Grid
from fva_core.reading.roles import guess_columns
from fva_core.table import ROLE_LABELS


def find_records(grids: Iterable[Grid], name: str) -> Grid:
    """The first grid that has the most recognisable columns, with its header as column names."""
    best, most_roles = None, -1
    for grid in grids:
        records = _long_form(grid.cells)
        if records.empty:
            continue
        guess = guess_columns(list(records.columns))
        roles = sum(bool(guess.headers(role)) for role in ROLE_LABELS)
        if roles > most_roles:
            best, most_roles = replace(grid, cells=records), roles
        if roles == len(ROLE_LABELS):
            break
    if best is None:
        raise InputError(
            f"{quoted(name)} has no data rows. It needs a row of column names, then one row for "
            "each SKU and period with the system forecast, the final forecast and the actual."
        )
    return best


def _long_form(cells: pd.DataFrame) -> pd.DataFrame:
    filled = pd.DataFrame({place: cells[place].str.strip() != "" for place in cells.columns})
    if not filled.to_numpy().any():
        return pd.DataFrame()
    headers = _distinct(cells.loc[filled.any(axis="columns")].iloc[0])
    records = cells.set_axis(headers, axis="columns")
    return records.loc[filled.any(axis="columns"), filled.any().to_numpy()].iloc[1:]


def _distinct(headers: Iterable[str]) -> list[str]:
    """Name blank headers and number repeated ones, so that no column is lost."""
    names: list[str] = []
    for place, header in enumerate(headers, 1):
        name = stem = header.strip() or f"Column {place}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{stem} ({copy})"
        names.append(name)
    return names
