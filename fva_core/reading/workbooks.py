"""Workbooks (xlsx, xlsm, xls, xlsb, ods) → a grid for each sheet."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

import pandas as pd
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fva_core.errors import InputError
from fva_core.formatting import listed, quoted
from fva_core.reading.cells import Grid, cell_text, numbered
from fva_core.reading.choices import Reading
from fva_core.reading.limits import MEGABYTE, check_limit, check_shape

_ERROR_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"[^>]*\bt="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v>'
)
_ENCRYPTED_PART = "EncryptedPackage".encode("utf-16-le")
_CHUNK_BYTES, _OVERLAP_BYTES = 1 << 24, 1 << 16


def not_a_workbook(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} cannot be opened as a workbook: it may be damaged or cut short, or "
        "locked. Open it in Excel and save it again as .xlsx or CSV, with no password."
    )


def workbook_grids(content: bytes, name: str, reading: Reading) -> Iterator[Grid]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            check_limit(name, unpacked / MEGABYTE, "MB when unpacked")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for title in _sheets_to_try(book, name, reading):
            sheet = book.get_sheet_by_name(title)
            check_shape(name, *(sheet.end or (0, 0)))
            rows = sheet.to_python(skip_empty_area=False)
            for row, column, error in _error_cells(archive, title) if archive else ():
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = error
            cells = pd.DataFrame([list(map(cell_text, row)) for row in rows], dtype="str")
            yield Grid(name, numbered(cells), sheet=title)
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError) as error:
        # Given bytes and no file name, Calamine reports a locked workbook as an unknown format.
        if _ENCRYPTED_PART in content:
            raise InputError(
                f"{quoted(name)} is protected by a password. Save a copy without one."
            ) from error
        if "limit exceeded" in str(error):
            raise InputError(
                f"{quoted(name)} is too large: a sheet spans over 100 million cells. Delete any "
                "stray cell far from the table, or save the table as CSV."
            ) from error
        raise not_a_workbook(name) from error


def _sheets_to_try(book: CalamineWorkbook, name: str, reading: Reading) -> list[str]:
    sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
    titles, wanted = [one.name for one in sheets], reading.chosen.get("sheet", ())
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
    return here or [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]


def _error_cells(archive: zipfile.ZipFile, title: str) -> Iterator[tuple[int, int, str]]:
    """Calamine gives #REF! as a blank, which would pass for "no change" or "no actual yet"."""
    if (path := _sheet_path(archive, title)) is None:
        return
    with archive.open(path) as xml:
        window = b""
        while chunk := xml.read(_CHUNK_BYTES):
            window = window[-_OVERLAP_BYTES:] + chunk
            for letters, row, error in _ERROR_CELL.findall(window) if b't="e"' in window else ():
                column = sum(26**place * (one - 64) for place, one in enumerate(letters[::-1]))
                yield int(row) - 1, column - 1, error.decode(errors="replace")


def _sheet_path(archive: zipfile.ZipFile, title: str) -> str | None:
    """Where an xlsx file keeps the sheet. None for other formats."""
    parts = ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")
    if not set(parts) <= set(archive.namelist()):
        return None
    book, links = (ElementTree.fromstring(archive.read(part)) for part in parts)
    sheet = next((one for one in book.iterfind(".//{*}sheet") if one.get("name") == title), book)
    ids = [value for key, value in sheet.items() if key.endswith("}id")]
    targets = [link.get("Target", "") for link in links if link.get("Id") in ids]
    paths = [one[1:] if one.startswith("/") else f"xl/{one}" for one in targets]
    return next((path for path in paths if path in archive.namelist()), None)
