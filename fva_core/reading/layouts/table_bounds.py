"""A grid → the table under its header, and nothing that stands round it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted, unused_name
from fva_core.data.set_aside import REPEATED_HEADER
from fva_core.data.text_columns import blank_rows, is_blank
from fva_core.data.vocabulary import PERIOD_KINDS, QUANTITY_KINDS, kind_of
from fva_core.reading.choices import Reading
from fva_core.reading.columns.roles import chosen_headers
from fva_core.reading.formats.grid import Grid
from fva_core.reading.layouts.headers import period_cells
from fva_core.reading.records import Records, in_file

_FEW = 0.05


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table as it is laid out. For each column: its `titles`, and the text `above` that."""

    records: Records
    titles: pd.Series
    above: pd.Series


def table_under(grid: Grid, opening: pd.DataFrame, header: int, reading: Reading) -> Sheet:
    body = grid.cells.loc[header + 1 :]
    titles = pd.Series(
        [" ".join(str(title).split()) for title in opening.loc[header]], opening.columns, "str"
    )
    upper = opening.reindex([header - 1], fill_value="").iloc[0]
    untitled = titles.index[titles == ""]
    shares = pd.Series([1 - is_blank(body[place]).mean() for place in untitled], untitled, float)
    # A header that is merged over two rows has its text in the upper one.
    if (upper != "").sum() > 1:
        titles = titles.mask(titles.index.isin(shares.index[shares > 0]), upper)
    kept = _main_table(body, titles, shares, reading)
    names: list[str] = []
    for place in kept:
        names.append(unused_name(titles[place] or f"Column {place + 1}", names))
    cells = body[kept].set_axis(names, axis="columns")
    if len(kept) < len(titles):
        cells = cells[~blank_rows(cells)]
        if cells.empty:
            raise InputError(
                f"{quoted(grid.name)} has no data under the column names in row {header}, only a "
                f"stray cell beside them, in row {body.index[0]}. Check that the export is whole."
            )
    above = upper.mask(upper == "").ffill().fillna("")
    sheet = Sheet(
        Records(grid.name, cells, in_file(grid.name), grid.separator),
        titles[kept].set_axis(names),
        above[kept].set_axis(names),
    )
    records = _without_repeated_headers(sheet)
    return replace(sheet, records=_check_lengths(records, grid, header, reading))


def _main_table(
    body: pd.DataFrame, titles: pd.Series, shares: pd.Series, reading: Reading
) -> list[int]:
    """The table's columns. A gap may part it from a second table, or only space it out."""
    gaps = titles.index.isin(shares.index[shares <= _FEW]) & (titles == "")
    blocks = [list(block.index) for _, block in titles[~gaps].groupby(gaps.cumsum()[~gaps])]
    chosen = chosen_headers(reading)

    def meanings(block: list[int]) -> set[str]:
        names = list(titles[block])
        kinds = {name if name in chosen else kind_of(name) or "" for name in names}
        found = kinds & {"sku", "item", "measure", *PERIOD_KINDS, *QUANTITY_KINDS, *chosen}
        return found | ({"across", "periods"} if period_cells(names).sum() > 1 else set())

    main = max(blocks, key=lambda block: len(meanings(block))) if blocks[1:] else blocks[0]
    kept = list(main)
    for block in blocks:
        if block is main:
            continue
        has, brings = meanings(kept), meanings(block)
        repeats = (has & brings) - {"across", "periods"} or (
            has & set(PERIOD_KINDS) and brings & set(PERIOD_KINDS)
        )
        same_rows = (blank_rows(body[block]) != blank_rows(body[main])).mean() <= _FEW
        if not repeats and (brings or same_rows):
            kept += block
    strays = [place for place in shares.index[shares > 0] if place not in kept]
    if left_out := sorted({*strays, *(place for block in blocks for place in block)} - set(kept)):
        names = [quoted(titles[place] or f"Column {place + 1}") for place in left_out]
        reading.notes.append(f"Left out what stands beside the table: {listed(names, 6)}.")
    return sorted(kept)


def _without_repeated_headers(sheet: Sheet) -> Records:
    """Exports that are pasted together, or printed in pages, repeat it."""
    cells = sheet.records.cells
    for name, title in sheet.titles.head(3).items():
        if not (is_title := cells[name] == title).any():
            return sheet.records
        cells = cells[is_title]
    return sheet.records.without(cells.index, REPEATED_HEADER)


def _check_lengths(records: Records, grid: Grid, header: int, reading: Reading) -> Records:
    """A separator inside a value shifts the cells after it, and a broken download loses some."""
    if grid.lengths is None:
        return records
    width, lengths = int(grid.lengths[header]), grid.lengths[records.cells.index]
    long = lengths.index[lengths > width]
    if len(long):
        places = [width, *(place for place in map(int, grid.cells.columns) if place > width)]
        beyond = grid.cells.loc[long].reindex(columns=places, fill_value="").astype("str")
        is_padding = blank_rows(beyond) & (2 * len(long) > len(lengths))
        stands_apart = is_blank(beyond.iloc[:, 0]) & ~blank_rows(beyond)
        long = long[~is_padding & ~stands_apart]
    if len(long) > max(_FEW * len(lengths), np.sign(len(lengths) - 2)):
        raise InputError(
            f"Row {long[0]} of {quoted(grid.name)} has {count(lengths[long[0]], 'cell')}, but the "
            f"header has {width}. Put quotation marks round any value that contains "
            f"{grid.separator!r}, or save the file as .xlsx."
        )
    records = records.without(
        long, "The row has more cells than the header", f"a value may contain {grid.separator!r}"
    )
    short = lengths.index[lengths < width].difference(records.set_aside.index)
    if grid.separator == " " and len(short) == len(lengths) and "separator" not in reading.chosen:
        raise InputError(
            f"Every row of {quoted(grid.name)} has fewer cells than its header has words, so it is "
            "not clear which column is which. Take the spaces out of the column names, or part "
            "the columns with tabs or commas."
        )
    if grid.ends_mid_line and list(short) == [grid.cells.index[-1]]:
        reading.warn(
            f"{quoted(grid.name)} ends in the middle of row {short[0]}, so it may be cut short. "
            "Check that nothing is missing, or export it again."
        )
        return records.without(short, "The row is cut short")
    if len(short):
        reading.notes.append(
            f"The missing cells of {count(len(short), 'row')} shorter than the header were read "
            f"as blank (first at row {short[0]})."
        )
    return records
