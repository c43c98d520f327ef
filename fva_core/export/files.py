"""A frame → CSV or Excel bytes, in which text is never a formula."""

import io

import pandas as pd

from fva_core.correction.corrected import Corrected
from fva_core.errors import InputError
from fva_core.escaping import for_csv
from fva_core.export.frames import corrected_frame

_EXCEL_ROWS = 1_048_576
_WIDEST_COLUMN = 60


def corrected_file(corrected: Corrected, suffix: str) -> bytes:
    if suffix == ".xlsx":
        return excel_bytes(corrected_frame(corrected, typed=True), "Corrected forecasts")
    return csv_bytes(corrected_frame(corrected))


def csv_text(frame: pd.DataFrame) -> str:
    guarded = frame.copy()
    for name in frame.select_dtypes(exclude=["number", "datetime"]).columns:
        guarded[name] = for_csv(frame[name].astype("str").fillna(""))
    headers = list(for_csv(pd.Series(frame.columns, dtype="str")))
    return guarded.to_csv(index=False, header=headers, lineterminator="\n")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """Excel needs a byte-order mark to read accents. Plain ASCII goes without, for scripts."""
    text = csv_text(frame)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def fits_in_excel(rows: int) -> bool:
    return rows < _EXCEL_ROWS


def excel_bytes(frame: pd.DataFrame, sheet_name: str) -> bytes:
    import xlsxwriter

    if not fits_in_excel(len(frame)):
        raise InputError(f"{len(frame):,} rows are more than an Excel sheet holds. Use CSV.")
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet(sheet_name)
        heading = book.add_format({"bold": True, "bg_color": "#E8EEF4", "bottom": 1})
        for place, (name, column) in enumerate(frame.items()):
            # The typed writers, because `write` turns text such as {=1+1} into a formula.
            if pd.api.types.is_datetime64_any_dtype(column):
                write, number_format, width = sheet.write_datetime, "yyyy-mm-dd", 10
            elif pd.api.types.is_numeric_dtype(column):
                fractional = (column.dropna() % 1 != 0).any()
                write, number_format, width = sheet.write_number, "0.00" if fractional else "0", 10
            else:
                write, number_format = sheet.write_string, "@"
                width = int(column.astype("str").str.len().fillna(0).to_numpy().max(initial=0))
            width = min(max(width, len(str(name)) + 2) + 2, _WIDEST_COLUMN)
            sheet.set_column(place, place, width, book.add_format({"num_format": number_format}))
            sheet.write_string(0, place, str(name), heading)
            for row, (value, filled) in enumerate(zip(column, column.notna(), strict=True), 1):
                if filled and value != "":
                    write(row, place, value)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
    return buffer.getvalue()
