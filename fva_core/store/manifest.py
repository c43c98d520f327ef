"""What a dataset is, apart from its rows. Add to these fields, but never change one."""

from __future__ import annotations

import json
import re
import types
import typing
from dataclasses import asdict, dataclass, field, is_dataclass, replace
from functools import cache
from typing import Any

from fva_core._util.addresses import plain_address
from fva_core.data.table import Arrangement, Columns
from fva_core.data.timeline import Frequency
from fva_core.reading.columns.period_grammars import GRAMMARS
from fva_core.reading.pipeline import last_choices

FORMAT = 3
# The fields that each format added, as an earlier manifest implies them. Format 2 added none,
# only columns to the rows and the issued forecasts.
_ADDED_IN: dict[int, dict[str, Any]] = {1: {}, 2: {}, 3: {"decisions": None, "deciders": []}}
EVERYONE = "everyone"
DATA_FILE = re.compile(r"[a-z]+-[0-9a-f]+\.parquet")
# Manifests from the first release lack these. Any other field that is absent has been lost.
_OPTIONAL = ("undone", "checksums")


@dataclass(frozen=True)
class Layout:
    """How the exports are read. `choices` were made by the user, and `guesses` by the reader."""

    columns: Columns
    frequency: Frequency
    separator: str | None
    arrangement: Arrangement | None
    choices: dict[str, Any]
    guesses: dict[str, Any]


@dataclass(frozen=True)
class Addition:
    """`digest` is that of the files and the choices made for them."""

    at: str
    files: str
    digest: str
    summary: str


@dataclass(frozen=True)
class Version:
    """`rows` names a Parquet file."""

    rows: str
    mapping: Layout
    additions: tuple[Addition, ...]


@dataclass(frozen=True)
class Manifest:
    """`previous` is what an undo goes back to. `issued` and `decisions` name Parquet files.

    `deciders` are those it is `shared_with` who may decide on its corrected forecasts too.
    `undone` names the rows of versions that were taken back. `checksums` has each file's SHA-256.
    """

    id: str
    name: str
    current: Version
    previous: Version | None = None
    issued: str | None = None
    owner: str | None = None
    shared_with: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    undone: tuple[str, ...] = ()
    checksums: dict[str, str] = field(default_factory=dict)
    decisions: str | None = None
    deciders: tuple[str, ...] = ()

    @property
    def opening_choices(self) -> dict[str, Any]:
        """The reading choices that it is opened with."""
        return last_choices(self.current.mapping.choices)

    @property
    def files_in_use(self) -> set[str]:
        earlier = self.previous and self.previous.rows
        return {name for name in (self.current.rows, earlier, self.issued, self.decisions) if name}

    @property
    def files(self) -> set[str]:
        return self.files_in_use | set(self.undone)


@dataclass(frozen=True)
class Label:
    """The fields that keep their meaning in every format."""

    format: int
    name: str
    owner: str | None
    shared_with: tuple[str, ...]


def manifest_bytes(manifest: Manifest) -> bytes:
    content = {"format": FORMAT} | asdict(manifest)
    del content["id"]
    return json.dumps(content, indent=1, allow_nan=False).encode()


def parse_manifest(content: bytes, id: str) -> Manifest | None:
    """None if it is damaged, or of another format."""
    try:
        manifest: Manifest = _built(Manifest, _migrated(json.loads(content)) | {"id": id})
    except (ValueError, KeyError, TypeError):
        return None
    versions = filter(None, (manifest.current, manifest.previous))
    is_sound = all(map(_is_complete, versions)) and all(
        DATA_FILE.fullmatch(file) for file in manifest.files
    )
    return _with_plain_addresses(manifest) if is_sound else None


def _migrated(found: dict[str, Any]) -> dict[str, Any]:
    """As the newest format would hold it. Raises KeyError if its format is not known."""
    if found["format"] not in _ADDED_IN:
        raise KeyError("format")
    for number, fields in _ADDED_IN.items():
        if number > found["format"]:
            found = fields | found
    return found


def _is_complete(version: Version) -> bool:
    period_format = version.mapping.guesses.get("period_format")
    return bool(version.additions) and any(one.format == period_format for one in GRAMMARS)


def parse_label(content: bytes) -> Label | None:
    try:
        found = json.loads(content)
        if found["format"] > FORMAT:
            found = {"owner": None, "shared_with": []} | found
        return _with_plain_addresses(_built(Label, found))
    except (ValueError, KeyError, TypeError):
        return None


def salvaged_name(content: bytes) -> str | None:
    """The name stands near the top, so it often outlives a manifest that was cut short."""
    found = re.search(rb'"name": *("[^"\\]*(?:\\.[^"\\]*)*")', content)
    try:
        return json.loads(found[1]) if found else None
    except ValueError:
        return None


def _with_plain_addresses(found: Any) -> Any:
    """The first release stored an address as it was pasted, invisible characters and all."""
    owner = found.owner and plain_address(found.owner)
    return replace(found, owner=owner, shared_with=tuple(map(plain_address, found.shared_with)))


_field_types = cache(typing.get_type_hints)


def _built(kind: Any, value: Any) -> Any:
    """A value from JSON as this type. Raises TypeError or KeyError if it is not one."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _built(parts[0], value)
    if origin is typing.Literal and value in parts:
        return value
    if origin is tuple and isinstance(value, list):
        return tuple(_built(parts[0], one) for one in value)
    if origin is dict and isinstance(value, dict):
        return value
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        fields = {
            name: _built(inner, value[name])
            for name, inner in _field_types(kind).items()
            if name in value or name not in _OPTIONAL
        }
        return kind(**(_with_tuples(fields) if kind is Layout else fields))
    if kind in (str, int) and isinstance(value, kind):
        return value
    raise TypeError(f"{value!r} is not {kind}")


def _with_tuples(layout: dict[str, Any]) -> dict[str, Any]:
    """The reader holds a choice of several columns as a tuple."""
    return layout | {
        part: {key: tuple(v) if isinstance(v, list) else v for key, v in layout[part].items()}
        for part in ("choices", "guesses")
    }
