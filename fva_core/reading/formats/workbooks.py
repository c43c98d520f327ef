"""Workbooks (xlsx, xlsm, xls, xlsb, ods) → a grid for each sheet."""

import io
import warnings
from collections.abc import Iterator
from zipfile import ZipFile

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.reading.choices import Reading
from fva_core.reading.formats.grid import Grid, cell_text
from fva_core.reading.formats.library_faults import not_a_workbook, refused_as, unprinted_panics
from fva_core.reading.formats.limits import MEGABYTE, check_limit
from fva_core.reading.formats.sheet_extents import (
    SheetExtent,
    is_xlsx,
    ods_extents,
    sheet_extent,
    xls_extents,
)
from fva_core.reading.formats.sparse_rows import Row, packed

_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")


class _SheetError(InputError):
    """Calamine cannot give this sheet, though the workbook is sound."""


def workbook_grids(content: bytes, name: str, reading: Reading) -> Iterator[Grid]:
    archive = None
    with refused_as(lambda error: _refusal(content, name, archive, error)):
        if content.startswith(b"PK"):
            archive = ZipFile(io.BytesIO(content))
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(name, unpacked / MEGABYTE, "MB when unpacked")
            for title, extent in ods_extents(archive).items():
                _refuse_if_scattered(extent, name, title)
        else:
            for extent in xls_extents(content):
                _refuse_if_scattered(extent, name, None)
        with unprinted_panics():
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in sheets_to_try(*_titles(book), name, reading):
            number = reading.sheets[name].index(title) + 1
            extent = sheet_extent(archive, title, number) if archive else SheetExtent()
            try:
                cells = _all_at_once(book, name, title, extent)
            except _SheetError as refusal:
                if not (archive and is_xlsx(archive)):
                    raise
                cells = _cell_by_cell(content, name, title, refusal)
            yield Grid(name, cells, sheet=title)


def _refusal(
    content: bytes, name: str, archive: ZipFile | None, error: BaseException
) -> InputError:
    # Given bytes and no file name, Calamine reports a locked workbook as an unknown format.
    if _ENCRYPTED_PART in content or "password" in str(error).lower():
        return InputError(f"{quoted(name)} is protected by a password. Save a copy without one.")
    if "limit exceeded" in str(error):
        return InputError(
            f"{quoted(name)} is too large: a sheet spans over 100 million cells. Delete any "
            "stray cell far from the table, or save the table as CSV."
        )
    parts = archive.namelist() if archive else []
    if parts and not any(part.startswith(("xl/", "content.xml")) for part in parts):
        return InputError(
            f"{quoted(name)} is a zip archive or a document, not a workbook. Take the table out of "
            "it, as .xlsx or CSV."
        )
    return not_a_workbook(name)


def _refuse_if_scattered(extent: SheetExtent, name: str, title: str | None) -> None:
    if extent.is_scattered:
        sheet = f"The sheet {quoted(title)}" if title else "A sheet"
        raise _SheetError(
            f"{sheet} of {quoted(name)} has only {extent.filled:,} filled cells, "
            f"but they reach to row {extent.rows:,} and column {extent.columns:,}. Delete any "
            "stray cell far from the table, even a space, or save the workbook as .xlsx."
        )


def _all_at_once(
    book: CalamineWorkbook, name: str, title: str, extent: SheetExtent
) -> pd.DataFrame:
    _refuse_if_scattered(extent, name, title)
    with unprinted_panics():
        sheet = book.get_sheet_by_name(title)
        first_column = sheet.start[1] if sheet.start else 0
        return packed(_rows(sheet, name, extent, first_column), name, cell_text, first_column)


def _rows(sheet: CalamineSheet, name: str, extent: SheetExtent, first_column: int) -> Iterator[Row]:
    """Calamine starts at the first row, but at the first filled column."""
    number = 0

    def impossible_date(_: BaseException) -> InputError:
        return _SheetError(
            f"Row {number + 1} of the sheet {quoted(sheet.name)} of {quoted(name)} has a date or "
            "a duration that is out of range. Format that cell as a number, or clear it."
        )

    with refused_as(impossible_date):
        for number, cells in enumerate(sheet.iter_rows(), 1):
            for place, error in extent.errors.get(number, {}).items():
                if 0 <= place - first_column < len(cells):
                    cells[place - first_column] = error
            yield number, cells


def _cell_by_cell(content: bytes, name: str, title: str, refusal: InputError) -> pd.DataFrame:
    """openpyxl is several times slower, but passes over blanks, and survives an impossible date."""
    import openpyxl

    # It warns of each feature that it would not save again, and nothing is saved.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    with refused_as(lambda _: refusal):
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=True, keep_links=False
        )
        sheet = book[title]
        sheet.reset_dimensions()  # Or every row would be as wide as the widest.
        rows = (
            (number, ["" if cell is None else cell for cell in cells])
            for number, cells in enumerate(sheet.iter_rows(values_only=True), 1)
            if cells
        )
        return packed(rows, name, cell_text)


def _titles(book: CalamineWorkbook) -> tuple[list[str], list[str]]:
    """Of all sheets, and of the visible ones."""
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    visible = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
    return [one.name for one in sheets], visible


def sheets_to_try(titles: list[str], visible: list[str], name: str, reading: Reading) -> list[str]:
    wanted = reading.chosen.get("sheet", ())
    reading.sheets[name] = titles
    here = [title for title in titles if title in wanted]
    missing = [title for title in wanted if title not in titles]
    if missing and not (reading.several_files and (here or len(titles) == 1)):
        raise reading.ask(
            "sheet",
            f"{quoted(name)} has no sheet {quoted(missing[0])}. "
            f"Choose {listed(map(quoted, titles), last='or')}.",
            {title: title for title in titles},
        )
    return here or visible
