"""What a column's cells say about its role, whatever its header says."""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.data.numbers import holds_numbers, parse_numbers
from fva_core.data.text_columns import distinct
from fva_core.reading.columns.periods import fit_grammars

_ROWS, _TEXTS = 2000, 24
_NEARLY_ALL = 0.8
# Forecasts of the same thing are seldom further apart.
_TIMES_APART = 3


def sampled(cells: pd.DataFrame) -> pd.DataFrame:
    """From all over the file, as its first rows may have no forecast yet and its last no actual."""
    if len(cells) <= _ROWS:
        return cells
    return cells.iloc[np.sort(np.random.default_rng(0).choice(len(cells), _ROWS, replace=False))]


def holds_quantities(column: pd.Series) -> bool:
    """Numbers, but not identifiers with leading zeros."""
    return holds_numbers(column) and not column.str.match(r"0\d").any()


def holds_periods(column: pd.Series, *, is_named_one: bool) -> bool:
    """Bare numbers need the header's word for it, or a steady run as in 202412, 202501."""
    texts = [text for text in distinct(column)[1] if text]
    if not texts or (is_named_one and not fit_grammars(texts[:_TEXTS])):
        return False
    if not is_named_one and all(text.isdecimal() for text in texts):
        could_be = {len(text) for text in texts} in ({6}, {8}) and len(texts) > 2
        return could_be and any(f.readable.all() and f.is_regular for f in fit_grammars(texts))
    fits = fit_grammars(sorted(texts)[:_TEXTS], trusted="month")
    return any(
        fit.readable.mean() >= _NEARLY_ALL
        and (is_named_one or fit.grammar.format not in ("number", "serial"))
        and (is_named_one or not holds_numbers(column))
        for fit in fits
    )


def is_of_the_size(column: pd.Series, other: pd.Series, separator: str | None) -> bool:
    """Of rows where both have a quantity. With no such row, nothing speaks against it."""
    for decimal in ("point", "comma"):
        one, two = (_sizes(cells, decimal, separator) for cells in (column, other))
        both = (one > 0) & (two > 0)
        if both.any():
            # Where most sales are zero, only the totals are alike.
            known = ~np.isnan(one + two)
            ratios = np.median(one[both] / two[both]), one[known].sum() / two[known].sum()
            if any(1 / _TIMES_APART <= ratio <= _TIMES_APART for ratio in ratios):
                return True
        elif decimal == "point" and not (column + other).str.contains(",", regex=False).any():
            return True
    return False


def holds_words(column: pd.Series) -> bool:
    """Nothing but words, as a "Model" column has the names of methods."""
    if not all(cell[:1].isalpha() for cell in column.head(_TEXTS)):
        return False
    return bool(parse_numbers(sampled(column.to_frame()).iloc[:, 0], "point", ",")[1].all())


def is_a_flag(column: pd.Series) -> bool:
    return set(distinct(column)[1]) <= {"", "0", "1"}


def _sizes(column: pd.Series, decimal: str, separator: str | None) -> Floats:
    return np.abs(parse_numbers(column, decimal, separator)[0])
