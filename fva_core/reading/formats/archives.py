"""Zip and gzip → the files inside, in memory and within the limits on size."""

import gzip
import io
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile, ZipInfo

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.reading.choices import Reading
from fva_core.reading.formats.files import TABLE_SUFFIXES, File
from fva_core.reading.formats.library_faults import refused_as
from fva_core.reading.formats.limits import MEGABYTE, check_limit

SUFFIXES = (*TABLE_SUFFIXES, "zip", "gz")
_OFFICE_PARTS = ("xl/", "[Content_Types].xml", "content.xml")
_NO_TABLES = ("readme", "license", "licence")
_LOCKED, _BLOCK = 0x1, 16 * MEGABYTE


def unpacked(file: File, reading: Reading) -> list[File]:
    """Any other file as it is."""

    def damaged(error: BaseException) -> InputError:
        cause = (
            "it is packed in a way that is not supported"
            if isinstance(error, NotImplementedError)
            else "it may be damaged or cut short"
        )
        return InputError(
            f"{quoted(file.name)} cannot be unpacked: {cause}. Get it again, or unpack it yourself."
        )

    with refused_as(damaged):
        if file.content.startswith(b"\x1f\x8b"):
            return [_from_gzip(file)]
        if file.content.startswith(b"PK") and _is_an_archive(file):
            return _from_zip(file, reading)
    return [file]


def _from_gzip(file: File) -> File:
    """Its stated size cannot be trusted, so it is measured as it comes."""
    content = io.BytesIO()
    with gzip.open(io.BytesIO(file.content)) as packed:
        while block := packed.read(_BLOCK):
            content.write(block)
            check_limit(file.name, content.tell() / MEGABYTE, "MB when unpacked")
    path = PurePosixPath(file.name)
    return File(path.stem if path.suffix.lower() == ".gz" else file.name, content.getvalue())


def _is_an_archive(file: File) -> bool:
    """A workbook is a zip too, and a damaged one has its own message."""
    try:
        parts = ZipFile(io.BytesIO(file.content)).namelist()
    except (BadZipFile, ValueError, NotImplementedError):
        return file.name.lower().endswith(".zip")
    return not any(part.startswith(_OFFICE_PARTS) for part in parts)


def _from_zip(file: File, reading: Reading) -> list[File]:
    archive = ZipFile(io.BytesIO(file.content))
    members = [one for one in archive.infolist() if not (one.is_dir() or _is_hidden(one))]
    tables = sorted(filter(_may_be_a_table, members), key=lambda one: one.filename)
    others = listed([quoted(one.filename) for one in members if one not in tables], 6)
    if not tables:
        raise InputError(
            f"{quoted(file.name)} holds {others or 'nothing'}, but no CSV, workbook or Parquet "
            "file. Take the table out of it."
        )
    check_limit(file.name, len(tables), "files")
    # No more is read of a member than its stated size.
    check_limit(file.name, sum(one.file_size for one in tables) / MEGABYTE, "MB when unpacked")
    if any(one.flag_bits & _LOCKED for one in tables):
        raise InputError(f"{quoted(file.name)} is protected by a password. Unpack it first.")
    if others:
        reading.notes.append(f"Not read from {quoted(file.name)}: {others}.")
    names = [PurePosixPath(one.filename).name for one in tables]
    if len(set(names)) < len(names):
        # With a folder for each cycle, the date is in the folder's name.
        names = [one.filename.replace("/", " ") for one in tables]
    return [
        File(f"{file.name}/{name}", _content(archive, one))
        for name, one in zip(names, tables, strict=True)
    ]


def _content(archive: ZipFile, member: ZipInfo) -> bytes:
    with archive.open(member) as packed:
        return b"".join(iter(lambda: packed.read(_BLOCK), b""))


def _is_hidden(member: ZipInfo) -> bool:
    """What macOS and an open Excel leave beside a file."""
    return PurePosixPath(member.filename).name.startswith((".", "~$"))


def _may_be_a_table(member: ZipInfo) -> bool:
    path = PurePosixPath(member.filename.lower())
    return path.suffix[1:] in TABLE_SUFFIXES and not path.name.startswith(_NO_TABLES)
