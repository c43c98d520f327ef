"""Text → numbers. A cell is a number, blank or bad, never zeroed."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as arrow

from fva_core._util.arrays import Flags, Floats
from fva_core.data.text_columns import STORED_NUMBER, distinct, is_empty

_BLANKS = ["", "-", "--", "---", "na", "n/a", "n.a.", "nan", "null", "none", "(blank)", "<na>"]
_BLANKS += ["#n/a", "#nv", "#n/v", "#n/d", "#n/b", "#yok"]
_MARKS = {"point": ".", "comma": ","}
_SPACES = "[ \u00a0\u2007\u2008\u2009\u202f]"
_CURRENCY = r"(?:us|[acr])?\$|[€£¥₹₩₺円元]|zł|brl|try|cny|rmb"
_CURRENCY += "|usd|eur|gbp|chf|jpy|cad|aud|mxn|sek|nok|dkk|pln|kr"
# Only words for a single piece: kg beside t, or cases beside pieces, would need converting.
_PIECES = r"units?|pcs?|ea|stk?|uds|un|pz|szt|stuks|adet|个|個"
_MAY_BE_DRESSED = (
    rf"^[-+(]|[-)]$|[^\x00-\x7f]|^(?:{_CURRENCY})|[-)0-9.,] *(?:{_CURRENCY}|{_PIECES})$"
)
# Far beyond any quantity, and small enough that squares and sums cannot overflow.
_LARGEST = 1e100
_SAMPLE = 2000
_FROM_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)} | {0xFFE5: ord("¥")}


def parse_numbers(cells: pd.Series, decimal: str, separator: str | None) -> tuple[Floats, Flags]:
    """The values, NaN where there is none, and which of those cells are bad rather than blank."""
    if (decimal == "point" or separator is None) and (plain := _all_plain(cells)) is not None:
        return plain, np.zeros(len(cells), bool)
    codes, written = pd.factorize(cells)
    texts, negative = bare_numbers(pd.Series(written))
    mark = _MARKS[decimal]
    digits = (
        texts.where(texts.str.fullmatch(number_pattern(mark)))
        .str.replace(f"[^0-9e+{mark}-]", "", regex=True)
        .str.replace(mark, ".", regex=False)
    )
    if separator is None:
        digits = digits.mask(written.str.fullmatch(STORED_NUMBER), texts)
    values = np.asarray(digits.astype("float64[pyarrow]").astype("float64"), np.float64)
    values = np.where(np.abs(values) < _LARGEST, np.where(negative, 0.0 - values, values), np.nan)
    return values[codes], (np.isnan(values) & ~texts.isin(_BLANKS).to_numpy())[codes]


def _all_plain(cells: pd.Series) -> Floats | None:
    """The fast path, for a column with nothing but plain numbers and empty cells."""
    try:
        empty = is_empty(cells)
        numbers = arrow.cast(pa.array(cells.mask(empty) if empty.any() else cells), pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy(zero_copy_only=False)
    return None if (np.abs(values) >= _LARGEST).any() else values


def bare_numbers(written: pd.Series) -> tuple[pd.Series, Flags]:
    """Without currency, unit or sign, and whether the sign was a minus."""
    texts = written.str.strip().str.lower()
    dressed = pd.Series(_holds(texts, _MAY_BE_DRESSED), texts.index)
    if not dressed.any():
        return texts, np.zeros(len(texts), bool)
    if texts[dressed].str.contains("[\uff01-\uff5e\uffe5]").any():
        texts = texts.str.translate(_FROM_FULL_WIDTH)
    bare = (
        texts[dressed]
        # In Japan, a triangle is a minus.
        .str.replace("[−–—▲△]", "-", regex=True)
        .str.replace(
            rf"^([-+(]?){_SPACES}*(?:{_CURRENCY}){_SPACES}*([-+(0-9.,])", r"\1\2", regex=True
        )
        .str.replace(
            rf"([-)0-9.,]){_SPACES}*(?:{_CURRENCY}|{_PIECES})([-)]?)$", r"\1\2", regex=True
        )
        .str.replace(r"^\((.*[0-9.,])\s*\)$|^([0-9.,].*?)\s*-$", r"-\1\2", regex=True)
    )
    negative = bare.str.match(r"-\s*[0-9.,]")
    texts[dressed] = bare.str.replace(r"^[-+]\s*([0-9.,])", r"\1", regex=True)
    return texts, negative.reindex(texts.index, fill_value=False).to_numpy(bool)


def number_pattern(mark: str) -> str:
    point, group = f"[{mark}]", f"(?:[{',' if mark == '.' else '.'}'’]|{_SPACES})"
    plain = rf"(?:[0-9]+(?:{point}[0-9]*)?|{point}[0-9]+)(?:e[+-]?[0-9]+)?"
    # In India, groups before the last have two digits.
    groups = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}}"
    return rf"(?:{plain}|(?:{groups})(?:{point}[0-9]*)?)"


def look_like_numbers(cells: pd.Series) -> Flags:
    """Under either decimal mark. For finding the layout, before the mark is known."""
    return _is_a_number(bare_numbers(cells)[0])


def _is_a_number(bare: pd.Series) -> Flags:
    return _holds(bare, f"^(?:{number_pattern('.')}|{number_pattern(',')})$")


def _holds(texts: pd.Series, pattern: str) -> Flags:
    """pandas would parse the pattern again on each call, which is most of a small column's time."""
    found = arrow.match_substring_regex(pa.array(texts, pa.large_string()), pattern)
    return np.array(found.fill_null(False), bool)


def amounts_in(column: pd.Series, decimal: str, separator: str | None) -> pd.Series:
    """The numbers in a column that has no role, NaN where a cell is blank or bad."""
    return pd.Series(amounts_and_faults(column, decimal, separator)[0], column.index)


def amounts_and_faults(
    column: pd.Series, decimal: str, separator: str | None
) -> tuple[Floats, Flags]:
    # Unless it has a bad cell, the column has been through `in_plain_notation`.
    values = _all_plain(column)
    if values is None:
        return parse_numbers(column, decimal, separator)
    return values, np.zeros(len(values), np.bool_)


def holds_numbers(column: pd.Series) -> bool:
    bare = bare_numbers(distinct(column.head(_SAMPLE))[1])[0]
    return bool(2 * _is_a_number(bare).sum() > (~bare.isin(_BLANKS)).sum())


def in_plain_notation(column: pd.Series, decimal: str, separator: str | None) -> pd.Series:
    """A column of amounts such as "1,79 €" rewritten as "1.79". Any other column as it is."""
    sample = column.head(_SAMPLE)
    as_it_is = "[0-9-]*" if decimal == "comma" else "[0-9.-]*"
    if sample.str.fullmatch(as_it_is).all() or not holds_numbers(sample):
        return column
    values, bad = parse_numbers(column, decimal, separator)
    if bad.any() or column.str.match(r"\s*0\d").any():
        return column
    return plain_texts(pd.Series(values, column.index))


def plain_texts(values: pd.Series, blank: str = "") -> pd.Series:
    return values.astype("str").str.removesuffix(".0").fillna(blank)
