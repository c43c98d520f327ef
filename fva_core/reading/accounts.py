"""How many of each source's units a table uses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fva_core._util.formatting import count, listed
from fva_core.data.horizons import is_archive, is_latest
from fva_core.data.set_aside import OTHER_LAG
from fva_core.data.sources import LEADS, SourceAccount, Units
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
    table: Table, parts: Sequence[tuple[ParsedRows, ParsedRows]], reading: Reading
) -> tuple[SourceAccount, ...]:
    """Each source with all its lags, and then with one row for each key. The leader is first."""
    own = [_account(table, *both, place == 0, len(parts) > 1) for place, both in enumerate(parts)]
    return (*own, *reading.accounts)


def _account(
    table: Table, whole: ParsedRows, part: ParsedRows, leads: bool, has_company: bool
) -> SourceAccount:
    rows, tally, aside = table.rows, part.tally, part.records.set_aside
    given = _rows_used(table, part, not has_company)
    # Every lag of an archive repeats its period's actual.
    is_repeat = ~is_latest(rows) if is_archive(table) else np.zeros(len(rows), bool)
    others = whole.values.loc[aside.index[aside["reason"] == OTHER_LAG]]
    units = []
    for role in (one for one in QUANTITIES if one in tally.units and part.columns.headers(one)):
        is_replaced = role == "system" and table.source.benchmark
        values = given[role].to_numpy()
        is_used = ~(np.isnan(values) | np.isnan(rows[role].to_numpy()) | bool(is_replaced))
        repeats = values[is_used & is_repeat].sum() if role == "actual" else 0.0
        used, in_file = values[is_used].sum() - repeats, tally.units[role]
        # An actual that is given at one lag serves the others too.
        elsewhere = min(others[role].sum() + repeats, in_file - used, key=abs)
        units.append(Units(role, float(in_file), float(used), float(elsewhere)))
    roles = [label for role, label in _ROLES.items() if part.columns.headers(role)]
    if not table.source.columns.system:
        roles = [label.removeprefix("final ") for label in roles]
    matched = int(given["is_there"].sum())
    match = tally.match or (
        LEADS if leads else f"Joined on SKU and period, to {count(matched, 'row')} of the table"
    )
    return SourceAccount(
        tally.name, listed(roles) or "other columns", tally.rows, match, tuple(units)
    )


def _rows_used(table: Table, part: ParsedRows, is_alone: bool) -> pd.DataFrame:
    """What it gave for each of the table's rows."""
    rows, values = table.rows, part.values.assign(is_there=1.0)
    if is_alone and values.index.equals(rows.index):
        return values
    if is_alone:
        # By place, which is far quicker than a look-up by label.
        places = np.zeros(values.index.max() + 1, np.intp)
        places[values.index] = np.arange(len(values))
        return values.drop(columns=part.key).take(places[rows.index]).set_axis(rows.index)
    names = rows["sku"].cat.categories
    codes = names.get_indexer(values["sku"].cat.categories)[series_codes(values)]
    key = [name for name in part.key if name in rows]
    theirs = values.assign(sku=codes)[codes >= 0].drop_duplicates(key)
    ours = rows[key].assign(sku=series_codes(rows))
    return ours.merge(theirs, how="left", on=key).set_axis(rows.index)
