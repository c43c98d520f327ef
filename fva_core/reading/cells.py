"""Containers: a file's bytes → grids of text cells, with nothing interpreted yet."""

import codecs
import csv
import datetime
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePath

import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from fva_core.errors import InputError
from fva_core.formatting import count, listed, quoted

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = ",;\t|"
_SNIFFED_LINES = 20


@dataclass(frozen=True, eq=False)
class Grid:
    """Text cells, "" where blank, indexed by spreadsheet row number."""

    cells: pd.DataFrame
    separator: str | None = None
    sheet: str | None = None
    other_sheets: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def read_grids(content: bytes, name: str, sheet: str | None = None) -> Iterator[Grid]:
    """The grid of a text file, or of each sheet worth trying in a workbook."""
    if content.startswith(_WORKBOOK_SIGNATURES):
        yield from _workbook_grids(content, name, sheet)
    elif content and PurePath(name).suffix.lower() == ".xlsx":
        raise _not_a_workbook(name)
    elif sheet is not None:
        raise InputError(f"{quoted(name)} is a text file and has no sheets. Leave the sheet out.")
    else:
        yield _text_grid(content, name)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A DataFrame as it would be saved: its header is row 1."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    body = pd.DataFrame(
        {place: _column_text(frame.iloc[:, place]) for place in range(frame.shape[1])}
    )
    header = pd.DataFrame([[str(name) for name in frame.columns]], dtype="str")
    return Grid(_numbered(pd.concat([header, body])))


def _column_text(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column)
    # A missing value has code -1, which takes the blank at the end.
    text = pd.Index([*map(_cell_text, distinct), ""], dtype="str")
    return pd.Series(text.take(codes))


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell)


def _numbered(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.set_axis(pd.RangeIndex(1, len(cells) + 1, name="row"))


def _not_a_workbook(name: str) -> InputError:
    return InputError(
        f"{quoted(name)} cannot be opened as an Excel workbook: it may be damaged or cut short. "
        "Open it in Excel and save it again as .xlsx or CSV."
    )


def _workbook_grids(content: bytes, name: str, wanted: str | None) -> Iterator[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        names = [one.name for one in sheets]
        if wanted is not None and wanted not in names:
            raise InputError(
                f"{quoted(name)} has no sheet {quoted(wanted)}. "
                f"Choose {listed(map(quoted, names), last='or')}."
            )
        visible = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
        for sheet in visible if wanted is None else [wanted]:
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
            cells = pd.DataFrame([list(map(_cell_text, row)) for row in rows], dtype="str")
            others = tuple(other for other in names if other != sheet)
            yield Grid(_numbered(cells), sheet=sheet, other_sheets=others)
    except PasswordError as error:
        raise InputError(
            f"{quoted(name)} is protected by a password. Save a copy without one."
        ) from error
    except CalamineError as error:
        raise _not_a_workbook(name) from error


def _text_grid(content: bytes, name: str) -> Grid:
    text, notes = _decode(content, name)
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")
    opening = text.lstrip().split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    separator = max(_SEPARATORS, key=lambda mark: _separator_score(opening, mark))
    cells = _parse_regular(text, separator)
    if cells is None:
        cells, ragged_notes = _parse_ragged(text, separator, name)
        notes += ragged_notes
    return Grid(_numbered(cells), separator=separator, notes=notes)


def _separator_score(lines: list[str], mark: str) -> tuple[int, int]:
    """The header decides: lower down, decimal commas can outnumber the true separator."""
    unquoted_header = "".join(lines[0].split('"')[::2])
    return unquoted_header.count(mark), sum(mark in line for line in lines)


def _decode(content: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_utf16 else ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            guess = "Read as Western European text. If letters look wrong, save it as CSV UTF-8."
            return text, (guess,) if encoding == "cp1252" else ()
    raise InputError(
        f"{quoted(name)} is neither readable text nor an Excel workbook. "
        "Save it as CSV UTF-8 or .xlsx."
    )


def _parse_regular(text: str, separator: str) -> pd.DataFrame | None:
    """The fast path: one row a line, all the same width. None for any other file."""
    width = text.partition("\n")[0].count(separator) + 1
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(text.encode()),
            arrow_csv.ReadOptions(autogenerate_column_names=True),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types={f"f{i}": pa.string() for i in range(width)}),
        )
    except pa.ArrowInvalid:
        return None
    # An unclosed quote swallows the lines after it without complaint.
    return parsed.to_pandas() if parsed.num_rows == text.count("\n") + 1 else None


def _parse_ragged(text: str, separator: str, name: str) -> tuple[pd.DataFrame, tuple[str, ...]]:
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=separator, strict=True))
    except csv.Error as error:
        raise InputError(
            f"Row {len(rows) + 1} of {quoted(name)} has a quotation mark that is not closed "
            "properly. Mend that row, or save the file again from Excel."
        ) from error
    filled = {number: row for number, row in enumerate(rows, 1) if "".join(row).strip()}
    width = len(next(iter(filled.values()), []))
    for number, row in filled.items():
        if "".join(row[width:]).strip():
            raise InputError(
                f"Row {number} of {quoted(name)} has {count(len(row), 'cell')}, but the header "
                f"has {width}. Put the column names in the first row, and put quotation marks "
                f"round any value that contains {separator!r}."
            )
    cells = pd.DataFrame([(row + [""] * width)[:width] for row in rows], dtype="str")
    short = [number for number, row in filled.items() if len(row) < width]
    if not short:
        return cells, ()
    return cells, (
        f"The missing cells of {count(len(short), 'row')} shorter than the header were read as "
        f"blank (first at row {short[0]}). Check that the file is complete.",
    )
