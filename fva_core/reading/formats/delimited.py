"""Separated text → a grid."""

import contextlib
import csv
import io
import re
import threading
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.reading.choices import Reading
from fva_core.reading.formats.aligned import aligned_rows
from fva_core.reading.formats.decoding import as_utf8
from fva_core.reading.formats.grid import Grid, numbered
from fva_core.reading.formats.limits import check_shape, is_scattered
from fva_core.reading.formats.sparse_rows import Row, packed

SEPARATORS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_FULL_WIDTH_COMMA = "\uff0c"
_NAMES = {mark: name for name, mark in SEPARATORS.items()}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
# ="007" is how an export stops Excel from dropping the zeros.
_TEXT_FORMULA = r'^="(.*)"$'
# An apostrophe stops it from running a cell as a formula. Our own CSV files have that too.
_GUARDED = r"^'(\s*[=+\-@])"
_BLOCK, _LONGEST_CELL = 500_000, 2**31 - 1
_CELL_LIMIT_LOCK = threading.Lock()
_SNIFFED_LINES, _SNIFFED_BYTES = 200, 1_000_000


def text_grid(content: bytes, name: str, reading: Reading) -> Grid:
    text = as_utf8(content, name, reading)
    # Each pass over a large file is felt, so the quick searches for one character come first.
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    ends_mid_line = not text.endswith(b"\n")
    if declared := _DECLARED.match(text[:_SNIFFED_BYTES].decode(errors="ignore")):
        text = text[len(declared[0].encode()) :]
    if text.endswith(b"\n\n"):
        text = text.rstrip(b"\n")
    end = len(text) - text.endswith(b"\n")
    # Quoted text is emptied, since it may hold any separator.
    opening = re.sub(r'"[^"]*"', '""', text[: min(end, _SNIFFED_BYTES)].decode(errors="ignore"))
    lines = opening.split("\n", _SNIFFED_LINES)[:_SNIFFED_LINES]
    separator = declared[1] if declared else _sniff([line for line in lines if line.strip()])
    chosen = reading.chosen.get("separator")
    is_spaced = chosen in (None, "aligned") and not declared and _may_be_aligned(lines, separator)
    if is_spaced and (rows := aligned_rows(text.decode())):
        reading.record("separator", "aligned")
        return Grid(name, packed(rows, name), " ")
    if separator in _NAMES and chosen != "aligned":
        separator = SEPARATORS[reading.decide("separator", _NAMES[separator])]
    widths = [line.count(separator) + 1 for line in lines]
    encoded, mark = memoryview(text)[:end], separator.encode()
    line_count = 1 + _count(encoded, b"\n")
    # A sheet with one stray cell far from its table is saved as little but separators.
    is_mostly_blank = is_scattered(line_count * max(widths), len(text) - _count(encoded, mark))
    if not is_mostly_blank:
        check_shape(name, line_count, max(widths))

    cells, lengths = None, None
    # An unclosed quote swallows the lines after it without complaint.
    is_closed = text.count(b'"', text.rfind(b"\n", 0, end) + 1) % 2 == 0
    # Often only the header is quoted, and the search for a longer pattern can stop there.
    quotes_end = text.rfind(b'"') + 1
    is_plain = is_closed and text.find(mark + b' "', 0, quotes_end) < 0
    if is_plain and not is_mostly_blank and len(set(widths) - {1}) <= 1 and separator.isascii():
        width = text.count(mark, 0, text.find(b"\n") % (len(text) + 1)) + 1
        cells = _parse_regular(encoded, separator, width, line_count)
    if cells is None:
        cells, lengths = _parse_ragged(encoded, separator, name)
    if text.find(b'="', 0, quotes_end) >= 0:
        cells = cells.apply(lambda column: column.str.replace(_TEXT_FORMULA, r"\1", regex=True))
    if b"'" in text and re.search(rb"'\s*[=+\-@]", text):
        cells = cells.apply(lambda column: column.str.replace(_GUARDED, r"\1", regex=True))
    return Grid(name, cells, separator, lengths=lengths, ends_mid_line=ends_mid_line)


def _may_be_aligned(lines: list[str], separator: str) -> bool:
    """Commas may be those of numbers or of a title, so long as a header has none."""
    is_spaced = [bool(re.search(r"\S\s\s+\S|^\s+\S+\s\S", line)) for line in lines if line.strip()]
    if separator not in " ," or not any(is_spaced) or any('"' in line for line in lines):
        return False
    return separator == " " or (
        2 * sum(is_spaced) > len(is_spaced)
        and 2 * sum(bool(re.search(r"(?<!\d),|,(?!\d)", line)) for line in lines) < len(lines)
    )


def _count(content: memoryview, mark: bytes) -> int:
    """Several times as quick as `bytes.count`. A mark of several bytes is counted by its first."""
    blocks = np.array_split(np.frombuffer(content, np.uint8), len(content) // _BLOCK + 1)
    return sum(int(np.count_nonzero(block == mark[0])) for block in blocks)


def _sniff(lines: list[str]) -> str:
    """The mark that splits most lines alike. `csv.Sniffer` is misled by decimal commas."""

    def score(mark: str) -> int:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        if not counts:
            return 0
        usual, alike = max(counts.items(), key=lambda item: (item[1], item[0]))
        # A header has the true separator, and no decimal commas.
        has_header = any(
            line.count(mark) >= usual and not re.search(r"\d,\d" if mark != "," else "[;\t]", line)
            for line in lines
        )
        return usual * alike * (10 if has_header else 1)

    best = max("\t;|,", key=score)
    return best if score(best) else _FULL_WIDTH_COMMA if score(_FULL_WIDTH_COMMA) else " "


def _parse_regular(
    content: memoryview, separator: str, width: int, rows: int
) -> pd.DataFrame | None:
    """The fast path: one row a line, all the same width. None for any other file."""
    types = {f"f{place}": pa.large_string() for place in range(width)}
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(autogenerate_column_names=True),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    return numbered(parsed.to_pandas()) if parsed.num_rows == rows else None


def _parse_ragged(content: memoryview, separator: str, name: str) -> tuple[pd.DataFrame, pd.Series]:
    lengths: list[int] = []

    def rows() -> Iterator[Row]:
        lines = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="\n")
        for cells in csv.reader(lines, delimiter=separator, strict=True, skipinitialspace=True):
            lengths.append(len(cells))
            yield len(lengths), cells

    try:
        with _cells_of_any_length():
            cells = packed(rows(), name)
    except csv.Error as error:
        raise InputError(
            f"Row {len(lengths) + 1} of {quoted(name)} has a quotation mark that is not closed "
            "properly, or the file is cut short there. Mend that row, or export the file again."
        ) from error
    return cells, pd.Series(lengths, pd.RangeIndex(1, len(lengths) + 1), dtype="int64")


@contextlib.contextmanager
def _cells_of_any_length() -> Iterator[None]:
    """The csv module's limit is the whole process's, so it is put back."""
    with _CELL_LIMIT_LOCK:
        limit = csv.field_size_limit(_LONGEST_CELL)
        try:
            yield
        finally:
            csv.field_size_limit(limit)
