"""Columns of text cells: their different values, and which cells are blank."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa

from fva_core._util.arrays import Flags, Ints

# How a stored number is written out. Text that looks the same gets a trailing space, because
# the text 1.234 may mean a thousand and more, while the number cannot.
STORED_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?"
_MANY_CELLS, _MOSTLY = 2000, 0.8


def distinct(column: pd.Series) -> tuple[Ints, pd.Series]:
    """The column's different texts, trimmed, after each cell's place among them."""
    opening = column.array[:_MANY_CELLS]
    # Exports repeat a SKU or a period down many rows, and comparing is quicker than hashing.
    if len(column) > _MANY_CELLS and (opening[1:] == opening[:-1]).mean() > _MOSTLY:
        differs = np.r_[True, column.array[1:] != column.array[:-1]]
        codes, texts = pd.factorize(column[differs].str.strip())
        lengths = np.diff(np.flatnonzero(differs), append=len(column))
        return codes.repeat(lengths), pd.Series(texts, dtype="str")
    codes, written = pd.factorize(column)
    places, texts = pd.factorize(written.str.strip())
    return places.take(codes) if len(texts) < len(written) else codes, pd.Series(texts, dtype="str")


def _stored(column: pd.Series) -> Iterator[tuple[np.ndarray, Ints]]:
    """Arrow's own storage: for each chunk, its cells' UTF-8 run together, and where each starts."""
    stored = pa.array(column, pa.large_string())
    for chunk in filter(len, getattr(stored, "chunks", [stored])):
        _, offsets, content = chunk.buffers()
        starts = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        yield np.frombuffer(content or b"", np.uint8)[starts[0] : starts[-1]], starts


def _raw_bytes(column: pd.Series) -> list[np.ndarray]:
    return [content for content, _ in _stored(column) if len(content)]


def is_empty(column: pd.Series) -> Flags:
    each = [starts[1:] == starts[:-1] for _, starts in _stored(column)]
    return np.concatenate([np.zeros(0, bool), *each])


def may_hold_letters(column: pd.Series) -> bool:
    return any(part.max() >= ord("A") for part in _raw_bytes(column))


def contains(column: pd.Series, mark: str) -> bool:
    """Whether any cell holds this ASCII character. The raw bytes usually say no at once."""
    if not any((part == ord(mark)).any() for part in _raw_bytes(column)):
        return False
    return any(
        one.str.contains(mark, regex=False).any() for one in (column.head(_MANY_CELLS), column)
    )


def is_blank(column: pd.Series) -> Flags:
    # Every kind of space is written with a byte outside "!" to DEL.
    if all(part.view(np.int8).min() > ord(" ") for part in _raw_bytes(column)):
        return is_empty(column)
    return is_empty(column) | column.str.isspace().to_numpy(bool)


def blank_rows(cells: pd.DataFrame) -> Flags:
    """Each column is only looked at where those before it are blank."""
    rows = np.arange(len(cells))
    for _, column in cells.items():
        if not len(rows):
            break
        rows = rows[is_blank(column if len(rows) == len(cells) else column.iloc[rows])]
    blank = np.zeros(len(cells), bool)
    blank[rows] = True
    return blank
