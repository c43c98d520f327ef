"""A file's bytes → grids. The content says what kind of file it is, whatever its name says.

Each kind's libraries are imported when a file of that kind comes.
"""

import contextlib
import io
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import pandas as pd
import pyarrow as pa

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted, shortened
from fva_core.reading.choices import Reading
from fva_core.reading.formats.delimited import text_grid
from fva_core.reading.formats.grid import Grid, frame_grid
from fva_core.reading.formats.library_faults import not_a_workbook, refused_as
from fva_core.reading.formats.limits import MEGABYTE, check_limit, check_shape

TABLE_SUFFIXES = (
    *("csv", "tsv", "txt", "prn", "xlsx", "xlsm", "xls", "xlsb", "ods", "parquet"),
    *("htm", "html", "mht", "mhtml", "xml"),
)
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKUP_SIGNATURE = re.compile(
    rb"mime-version:|<(?:\?xml|!doctype|!--|html|head|meta|body|table|div|style|workbook)", re.I
)
_CONVERSION_FAULTS = (ValueError, TypeError, KeyError, OverflowError, NotImplementedError)
_OTHER_SIGNATURES = {
    "a PDF": (b"%pdf",),
    "compressed": (b"\x1f\x8b", b"7z\xbc\xaf", b"rar!", b"\xfd7zxz", b"bzh91ay", b"(\xb5/\xfd"),
}


@dataclass(frozen=True)
class File:
    name: str
    content: bytes = field(repr=False)
    path: Path | None = None


def files_name(names: Sequence[str]) -> str:
    return names[0] + (f" and {count(len(names) - 1, 'other file')}" if names[1:] else "")


def open_file(path: str | os.PathLike[str]) -> File:
    name = Path(path).name
    try:
        check_limit(name, Path(path).stat().st_size / MEGABYTE, "MB")
        return File(name, Path(path).read_bytes(), Path(path).absolute())
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Check the file's name and folder."
        ) from error


def read_grids(file: File, reading: Reading) -> Iterator[Grid]:
    """The file's grid, or that of each sheet worth trying in a workbook."""
    name, content = file.name, file.content
    if content.startswith(_WORKBOOK_SIGNATURES):
        from fva_core.reading.formats.workbooks import workbook_grids

        yield from workbook_grids(content, name, reading)
        return
    if _is_markup(content):
        from fva_core.reading.formats.markup import markup_grids

        yield from markup_grids(content, name, reading)
        return
    if reading.chosen.get("sheet") and not reading.several_files:
        raise InputError(
            f"{quoted(name)} is not a workbook and has no sheets. Leave the sheet out."
        )
    opening = content[:200].removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    for kind, signatures in _OTHER_SIGNATURES.items():
        if opening.startswith(signatures):
            raise InputError(
                f"{quoted(name)} is {kind}, which cannot be read as it is. Take the table out of "
                "it, as .xlsx or CSV."
            )
    if content[257:262] == b"ustar":
        raise InputError(f"{quoted(name)} is a tar archive. Unpack it, or pack the files as a zip.")
    if content.startswith(b"PAR1"):
        yield _parquet_grid(content, name)
    elif content and PurePath(name).suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".ods"):
        raise not_a_workbook(name)
    else:
        yield text_grid(content, name, reading)


def _is_markup(content: bytes) -> bool:
    # Without its zeros, UTF-16 reads as ASCII.
    opening = content[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return bool(_MARKUP_SIGNATURE.match(opening))


def _parquet_grid(content: bytes, name: str) -> Grid:
    from pyarrow import parquet

    def refusal(error: BaseException) -> InputError:
        cause = (
            f"it uses a feature that is not supported ({shortened(str(error), 80)})"
            if isinstance(error, pa.ArrowNotImplementedError)
            else "it may be damaged or cut short"
        )
        return InputError(f"{quoted(name)} cannot be opened as Parquet: {cause}. Export it again.")

    with refused_as(refusal):
        file = parquet.ParquetFile(io.BytesIO(content))
        check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        table = file.read()
        table.validate(full=True)
        frame = _as_frame(table)
    return frame_grid(frame, name)


def _as_frame(table: Any) -> pd.DataFrame:
    """A column that pandas cannot hold, such as dates after the year 9999, becomes text."""
    # As objects, long integer ids keep every digit beside a missing one.
    with contextlib.suppress(*_CONVERSION_FAULTS):
        return table.to_pandas(integer_object_nulls=True)
    columns = []
    for title, column in zip(table.column_names, table.columns, strict=True):
        try:
            values = column.to_pandas(integer_object_nulls=True)
        except _CONVERSION_FAULTS:
            is_instant = pa.types.is_timestamp(column.type)
            plain = column.cast(pa.timestamp(column.type.unit)) if is_instant else column
            values = plain.cast(pa.string()).to_pandas()
        columns.append(values.rename(title))
    return pd.concat(columns, axis="columns")
