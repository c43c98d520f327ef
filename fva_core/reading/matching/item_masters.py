"""A file with no period describes the SKUs: its columns go on to each of their rows."""

from dataclasses import dataclass, replace

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core.data.header_clues import likely_quantity
from fva_core.data.numbers import in_plain_notation
from fva_core.data.sources import SourceAccount
from fva_core.data.table import ROLE_LABELS, Columns
from fva_core.data.text_columns import is_blank
from fva_core.data.vocabulary import mentions_a_price
from fva_core.reading.choices import Reading
from fva_core.reading.columns.decimal_mark import choose_decimal_mark
from fva_core.reading.columns.roles import guess_columns
from fva_core.reading.columns.values import skus_of
from fva_core.reading.matching.keys import key_columns, matched_ids
from fva_core.reading.parsed_rows import ParsedRows
from fva_core.reading.records import Records

# Among a dataset's settings: the columns that came from an item master.
ITEM_COLUMNS = "item_columns"


@dataclass(frozen=True, eq=False)
class ItemMaster:
    name: str
    cells: pd.DataFrame
    sku: tuple[str, ...]


def as_an_item_master(records: Records, reading: Reading) -> Columns | None:
    """For a file that is added to a dataset by itself."""
    columns, rivals = guess_columns(records.live, reading)
    has_figures = any(likely_quantity(header) for header in records.cells.columns)
    is_dated = columns.period or "period" in rivals
    return Columns(columns.sku) if columns.sku and not (is_dated or has_figures) else None


def item_master(records: Records, sku: tuple[str, ...], reading: Reading) -> ItemMaster:
    cells, separator = records.live, records.separator
    others = [header for header in cells.columns if header not in sku]
    prices = list(filter(mentions_a_price, others))
    # Its decimal mark is its own.
    own = reading.resumed({})
    own.made.pop("decimal", None)
    decimal = choose_decimal_mark(cells[prices], cells[others], separator, own)
    plain = {one: in_plain_notation(cells[one], decimal, separator) for one in others}
    return ItemMaster(records.name, cells.assign(**plain), sku)


def described(
    parsed: ParsedRows, master: ItemMaster, reading: Reading, *, overrules: bool = False
) -> ParsedRows:
    """It fills blanks, and changes nothing that the rows say themselves unless it `overrules`."""
    pairs = key_columns(master.cells, list(master.cells.columns), parsed)
    name, other = quoted(master.name), quoted(parsed.records.name)
    if not pairs:
        raise InputError(
            f"{name} has no period, so it was read as a list of items. But none of its SKUs is in "
            f"{other}. Write them the same way in both, or add the period."
        )
    cells = parsed.records.cells
    ours, theirs = skus_of(cells, tuple(pairs)), skus_of(master.cells, tuple(pairs.values()))
    names = matched_ids(theirs.cat.categories, ours.cat.categories, master.name, other, reading)
    taken = {header for role in ROLE_LABELS for header in parsed.columns.headers(role)}
    headers = [one for one in master.cells.columns if one not in {*pairs.values(), *taken}]
    items = _one_row_each(master, names.take(theirs.cat.codes.to_numpy()), headers, reading)
    places = items.index.get_indexer(ours.cat.categories)[ours.cat.codes]
    for header, column in items.items():
        added = pd.Series(column.array.take(places, allow_fill=True, fill_value=""), cells.index)
        if header in cells:
            first, second = (added, cells[header]) if overrules else (cells[header], added)
            added = first.mask(is_blank(first), second)
        cells = cells.assign(**{str(header): added})

    known = ours[parsed.values.index].unique().astype("str")
    lacking = pd.Index(known).difference(items.index)
    match = (
        f"Joined on {listed(map(quoted, pairs.values()))}: it describes "
        f"{len(known) - len(lacking):,} of {count(len(known), 'SKU')}"
    )
    reading.accounts.append(SourceAccount(master.name, "item master", len(master.cells), match))
    reading.item_columns += list(items.columns)
    if len(lacking) == len(known):
        reading.warn(f"{name} describes none of the SKUs in {other}. Write them the same way.")
    elif len(lacking):
        some = listed(map(quoted, lacking), 3)
        reading.notes.append(f"{name} has no row for {count(len(lacking), 'SKU')}: {some}.")
    return replace(parsed, records=replace(parsed.records, cells=cells))


def _one_row_each(
    master: ItemMaster, skus: pd.Index, headers: list[str], reading: Reading
) -> pd.DataFrame:
    """Where a SKU has several rows, only what they agree on is taken."""
    cells = master.cells[headers].set_axis(skus)
    if skus.is_unique or not headers:
        return cells[~skus.duplicated()]
    groups = cells.mask(cells == "").groupby(level=0)
    disagrees = groups.nunique() > 1
    if disagrees.any(axis=None):
        names = disagrees.index[disagrees.any(axis="columns")]
        reading.warn(
            f"{quoted(master.name)} gives {count(len(names), 'SKU')}, such as {quoted(names[0])}, "
            f"more than one {listed(map(quoted, disagrees.columns[disagrees.any()]))}. Those "
            "cells were left blank. Give each SKU one row."
        )
    return groups.first().mask(disagrees).fillna("").loc[:, ~disagrees.all()]


def master_within(parsed: ParsedRows, headers: list[str]) -> ItemMaster:
    """What its rows say of each SKU in those columns: the latest that is not blank."""
    cells = parsed.records.cells.loc[parsed.values.sort_values("period").index]
    sku = list(parsed.columns.sku)
    columns = cells[[one for one in headers if one in cells and one not in sku]]
    items = columns.mask(columns == "").groupby([cells[one] for one in sku]).last()
    return ItemMaster(parsed.records.name, items.fillna("").reset_index(), parsed.columns.sku)


def item_columns(parsed: ParsedRows) -> list[str]:
    """Those that never change within a SKU, such as a description on invoice lines."""
    taken = {header for role in ROLE_LABELS for header in parsed.columns.headers(role)}
    cells = parsed.records.cells.loc[parsed.values.index]
    cells = cells[[header for header in cells.columns if header not in taken]]
    filled = cells.mask(cells == "").groupby(parsed.values["sku"])
    return [
        header
        for header in cells.columns
        if filled[header].nunique().max() == 1 and (cells[header] != "").mean() > 0.5
    ]
