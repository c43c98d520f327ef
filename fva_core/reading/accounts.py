"""How many of each source's units a table uses."""

from collections.abc import Sequence

import pandas as pd

from fva_core._util.formatting import count, listed
from fva_core.data.horizons import is_latest
from fva_core.data.sources import SourceAccount, Units
from fva_core.data.table import QUANTITIES, Table, series_codes
from fva_core.reading.choices import Reading
from fva_core.reading.parsed_rows import ParsedRows

_ROLES = {
    "system": "system forecast",
    "final": "final forecast",
    "adjustment": "adjustments",
    "actual": "actuals",
}


def accounts(
    table: Table, parts: Sequence[ParsedRows], reading: Reading
) -> tuple[SourceAccount, ...]:
    """`parts` have unique keys, the leader first, and the numbers as their files gave them."""
    own = [_account(table, part, place == 0, len(parts) > 1) for place, part in enumerate(parts)]
    return (*own, *reading.accounts)


def _account(table: Table, part: ParsedRows, leads: bool, has_company: bool) -> SourceAccount:
    rows, tally = table.rows, part.tally
    used = _rows_used(table, part, leads and not has_company)
    units = []
    for role in QUANTITIES:
        if role in tally.units and role in used and part.columns.headers(role):
            counts = rows[role].notna() & (role != "system" or not table.source.benchmark)
            # Every lag of an archive repeats its period's actual.
            counts &= role != "actual" or is_latest(rows)
            units.append(Units(role, tally.units[role], float(used[role][counts].sum())))
    roles = [label for role, label in _ROLES.items() if part.columns.headers(role)]
    if not table.source.columns.system:
        roles = [label.removeprefix("final ") for label in roles]
    matched = int(used["is_there"].sum())
    match = tally.match or (
        "Its SKUs and periods make the table's rows"
        if leads
        else f"Joined on SKU and period, to {count(matched, 'row')} of the table"
    )
    match += ". Its other lags count as left out" * part.has_other_lags
    return SourceAccount(
        tally.name, listed(roles) or "other columns", tally.rows, match, tuple(units)
    )


def _rows_used(table: Table, part: ParsedRows, is_alone: bool) -> pd.DataFrame:
    """What it gave for each of the table's rows."""
    rows, values = table.rows, part.values.assign(is_there=1.0)
    if is_alone:
        return values if values.index.equals(rows.index) else values.reindex(rows.index)
    names = rows["sku"].cat.categories
    codes = names.get_indexer(values["sku"].cat.categories)[series_codes(values)]
    key = [name for name in part.key if name in rows]
    theirs = values.assign(sku=codes)[codes >= 0].drop_duplicates(key)
    ours = rows[key].assign(sku=series_codes(rows))
    return ours.merge(theirs, how="left", on=key).set_axis(rows.index)
