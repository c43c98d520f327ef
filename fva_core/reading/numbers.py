"""Numbers: one decimal mark for the whole file. A cell is a number, blank or bad, never zeroed."""

import numpy as np
import pandas as pd

from fva_core.errors import InputError
from fva_core.formatting import quoted

_BLANKS = ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null"]
_GROUP_MARKS = {".": ",", ",": "."}
# Far beyond any quantity, and small enough that squares and sums cannot overflow.
_LARGEST = 1e100


def choose_decimal_mark(cells: pd.Series, separator: str | None, usual: str | None) -> str:
    """The mark that most of the telling cells use. `usual` settles a file with none."""
    if separator is None:
        return "."
    if separator == "," and not cells.str.contains(",", regex=False).any():
        return "."
    with_point, with_comma = (cells.str.fullmatch(_pattern(mark)) for mark in ".,")
    if (lead := with_point.sum() - with_comma.sum()) != 0:
        return "." if lead > 0 else ","
    doubtful = cells[(with_point | with_comma) & cells.str.contains("[.,]")]
    if usual or separator == "," or doubtful.empty:
        return usual or "."
    raise InputError(
        f"{quoted(doubtful.iloc[0])} in row {doubtful.index[0]} could hold a decimal mark or a "
        "thousands separator, and the other cells do not settle it. Save the file as .xlsx, or "
        "without thousands separators."
    )


def parse_numbers(cells: pd.Series, decimal_mark: str) -> tuple[pd.Series, pd.Series]:
    """The values, NaN where there is none, and which of those cells are bad rather than blank."""
    plain = (
        cells.where(cells.str.fullmatch(_pattern(decimal_mark)))
        .str.replace(_GROUP_MARKS[decimal_mark], "", regex=False)
        .str.replace(decimal_mark, ".", regex=False)
    )
    values = pd.Series(
        plain.astype("float64[pyarrow]").to_numpy(np.float64, na_value=np.nan), cells.index
    )
    values = values.where(values.abs() < _LARGEST)
    return values, values.isna() & ~cells.str.lower().isin(_BLANKS)


def _pattern(decimal_mark: str) -> str:
    point, group = f"[{decimal_mark}]", f"[{_GROUP_MARKS[decimal_mark]}]"
    plain = rf"(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][+-]?[0-9]+)?"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+(?:{point}[0-9]*)?"
    return rf"[+-]?(?:{plain}|{grouped})"
