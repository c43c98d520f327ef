"""A frame → CSV or Excel bytes, in which text is never a formula."""

import datetime
import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core.correction.corrected import Corrected
from fva_core.errors import InputError
from fva_core.escaping import for_csv
from fva_core.export.frames import corrected_frame
from fva_core.export.layouts import rearranged

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
_WIDEST_COLUMN = 60
_DATE = "yyyy-mm-dd"


def corrected_file(corrected: Corrected, suffix: str, *, as_uploaded: bool = False) -> bytes:
    """`as_uploaded` keeps the upload's layout, and a text file's separator and decimal mark."""
    source, is_excel = corrected.table.source, suffix == ".xlsx"
    layout = source.arrangement if as_uploaded else None
    has_commas = (
        as_uploaded and not source.stores_types and source.settings.get("decimal") == "comma"
    )
    frame = corrected_frame(corrected, typed=is_excel or has_commas)
    sheets = {"Corrected forecasts": frame}
    if layout:
        sheets = {"Corrected forecasts": rearranged(corrected, layout), "Advice": frame}
    if is_excel:
        return excel_bytes(sheets)
    separator = source.separator if as_uploaded and source.separator else ","
    return csv_bytes(sheets["Corrected forecasts"], separator, "," if has_commas else ".")


def csv_text(frame: pd.DataFrame, separator: str = ",", decimal: str = ".") -> str:
    def guarded(column: pd.Series) -> pd.Series:
        if column.dtype.kind in "iufM":
            return column
        if column.dtype == object:
            column = column.map(lambda cell: _cell_text(cell, decimal), na_action="ignore")
        return for_csv(column.astype("str").fillna(""))

    def lines(cells: pd.DataFrame) -> str:
        safe = pd.DataFrame({n: guarded(column) for n, (_, column) in enumerate(cells.items())})
        return safe.to_csv(
            index=False, header=False, sep=separator, decimal=decimal, lineterminator="\n"
        )

    return lines(pd.DataFrame(_header_rows(frame), dtype=object)) + lines(frame)


def csv_bytes(frame: pd.DataFrame, separator: str = ",", decimal: str = ".") -> bytes:
    """Excel needs a byte-order mark to read accents. Plain ASCII goes without, for scripts."""
    text = csv_text(frame, separator, decimal)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    return str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)


def _header_rows(frame: pd.DataFrame) -> list[list[Any]]:
    return [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]


def fits_in_excel(rows: int, columns: int = 1) -> bool:
    return rows < _EXCEL_ROWS - 1 and columns <= _EXCEL_COLUMNS


def excel_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for name, frame in sheets.items():
            if not fits_in_excel(*frame.shape):
                raise InputError(
                    f"{len(frame):,} rows are more than an Excel sheet holds. Use CSV."
                )
            _write_sheet(book, book.add_worksheet(name), frame)
    return buffer.getvalue()


def _write_sheet(book: Any, sheet: Any, frame: pd.DataFrame) -> None:
    heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "align": "left"})
    dated_heading = book.add_format(
        {"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "num_format": _DATE}
    )
    headers = _header_rows(frame)

    def write(row: int, place: int, value: Any, *style: Any) -> None:
        # The typed writers, because `write` turns text such as {=1+1} into a formula.
        if isinstance(value, str):
            sheet.write_string(row, place, value, *style)
        elif isinstance(value, datetime.datetime):
            sheet.write_datetime(row, place, value, *style)
        else:
            sheet.write_number(row, place, value, *style)

    for place, (_, column) in enumerate(frame.items()):
        titles = [row[place] for row in headers]
        number_format, width = _column_style(column)
        width = max(width, *(len(_cell_text(title, ".")) + 2 for title in titles)) + 2
        style = book.add_format({"num_format": number_format})
        sheet.set_column(place, place, min(width, _WIDEST_COLUMN), style)
        for row, title in enumerate(titles):
            write(row, place, title, dated_heading if isinstance(title, pd.Timestamp) else heading)
        for row, (value, filled) in enumerate(
            zip(column, column.notna(), strict=True), len(titles)
        ):
            if filled and value != "":
                write(row, place, value)
    sheet.freeze_panes(len(headers), 0)
    sheet.autofilter(len(headers) - 1, 0, len(headers) + len(frame) - 1, frame.shape[1] - 1)


def _column_style(column: pd.Series) -> tuple[str, int]:
    """Its number format and width."""
    if column.dtype.kind == "M":
        return _DATE, 10
    if column.dtype.kind in "iuf":
        return "0.00" if (column.dropna() % 1 != 0).any() else "0", 10
    width = int(column.astype("str").str.len().fillna(0).to_numpy().max(initial=0))
    return "General" if column.dtype == object else "@", width
