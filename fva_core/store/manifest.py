"""What a dataset is, apart from its rows. These fields are format 1: add to them, never change."""

from __future__ import annotations

import json
import re
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from fva_core.errors import InputError
from fva_core.formatting import quoted
from fva_core.reading.assemble import last_choices
from fva_core.table import Arrangement, Columns
from fva_core.timeline import Frequency

FORMAT = 1
EVERYONE = "everyone"
_DATA_FILE = re.compile(r"[a-z]+-[0-9a-f]+\.parquet")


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
    """`previous` is what an undo goes back to. `issued` names a Parquet file."""

    id: str
    name: str
    current: Version
    previous: Version | None = None
    issued: str | None = None
    owner: str | None = None
    shared_with: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def opening_choices(self) -> dict[str, Any]:
        """The reading choices that it is opened with."""
        return last_choices(self.current.mapping.choices)

    @property
    def files(self) -> set[str]:
        named = (self.current.rows, self.previous and self.previous.rows, self.issued)
        return {name for name in named if name}


class UnreadableError(InputError):
    """A manifest that this release cannot use, with whatever could be made out of it."""

    def __init__(
        self, message: str, id: str, name: str, owner: str | None, shared_with: tuple[str, ...] = ()
    ) -> None:
        super().__init__(message)
        self.id, self.name, self.owner, self.shared_with = id, name, owner, shared_with


def manifest_bytes(manifest: Manifest) -> bytes:
    content = {"format": FORMAT} | asdict(manifest)
    del content["id"]
    return json.dumps(content, indent=1, allow_nan=False).encode()


def parse_manifest(content: bytes, id: str) -> Manifest:
    """`format`, `name`, `owner` and `shared_with` keep their meaning in every format."""
    name, owner, shared_with = id, None, ()
    try:
        found = json.loads(content)
        name, owner = str(found.get("name", id)), found.get("owner")
        shared_with = tuple(found.get("shared_with", ()))
        if found["format"] > FORMAT:
            raise UnreadableError(
                f"{quoted(name)} was saved by a newer version of the FVA dashboard, in format "
                f"{found['format']}. This one reads format {FORMAT}. Upgrade to open it.",
                id,
                name,
                owner,
                shared_with,
            )
        versions = {key: found[key] and _version(found[key]) for key in ("current", "previous")}
        manifest = _built(Manifest, found | versions | {"id": id})
        if not all(_DATA_FILE.fullmatch(file) for file in manifest.files):
            raise ValueError("a data file is misnamed")
    except UnreadableError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise UnreadableError(
            f"The manifest of the dataset {quoted(name)} is damaged. Restore the folder {id} from "
            "a backup, or remove the dataset.",
            id,
            name,
            owner,
            shared_with,
        ) from error
    return manifest


def _version(found: dict[str, Any]) -> Version:
    mapping = found["mapping"]
    parts = {
        "columns": _built(Columns, mapping["columns"]),
        "arrangement": mapping["arrangement"] and _built(Arrangement, mapping["arrangement"]),
        "choices": _with_tuples(mapping["choices"]),
        "guesses": _with_tuples(mapping["guesses"]),
    }
    additions = tuple(_built(Addition, one) for one in found["additions"])
    return Version(found["rows"], _built(Layout, mapping | parts), additions)


def _with_tuples(found: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(one) if isinstance(one, list) else one for key, one in found.items()}


def _built(kind: Any, found: dict[str, Any]) -> Any:
    known = {one.name for one in fields(kind)}
    return kind(**{key: one for key, one in _with_tuples(found).items() if key in known})
