"""A frame → CSV, and corrected forecasts → a file. In neither is text ever a formula."""

import datetime

import pandas as pd

from fva_core._util.escaping import for_csv
from fva_core.correction.corrected import Corrections
from fva_core.reporting.tables.correction.as_uploaded import rearranged
from fva_core.reporting.tables.correction.downloads import corrected_frame
from fva_core.reporting.writers.excel import excel_bytes, header_rows


def corrected_file(corrected: Corrections, suffix: str, *, as_uploaded: bool = False) -> bytes:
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

    return lines(pd.DataFrame(header_rows(frame), dtype=object)) + lines(frame)


def csv_bytes(frame: pd.DataFrame, separator: str = ",", decimal: str = ".") -> bytes:
    """Excel needs a byte-order mark to read accents. Plain ASCII goes without, for scripts."""
    text = csv_text(frame, separator, decimal)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell_text(cell: object, decimal: str) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    return str(cell).replace(".", decimal) if isinstance(cell, float) else str(cell)
