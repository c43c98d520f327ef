"""The datasets on disk. A change is whole or absent, whatever interrupts it.

Data files are never altered. A change writes new ones, then swaps in the manifest that names them.
"""

import contextlib
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa

from fva_core.errors import InputError
from fva_core.formatting import quoted
from fva_core.store.manifest import Manifest, UnreadableError, manifest_bytes, parse_manifest

MANIFEST = "manifest.json"
LOCK_SECONDS = 300
_ID = re.compile(r"[0-9a-f]{16}")


class ReplacedError(InputError):
    """A data file is gone, perhaps because another writer has just made a new version."""


def new_id() -> str:
    return secrets.token_hex(8)


def new_file_name(kind: str) -> str:
    return f"{kind}-{new_id()}.parquet"


def default_root() -> Path:
    from platformdirs import user_data_path

    home = os.environ.get("FVA_HOME")
    return (
        Path(home).expanduser() if home else user_data_path("fva", appauthor=False)
    ) / "datasets"


@dataclass(frozen=True)
class Folder:
    """A dataset lives under a random id. Nothing that a user typed is ever part of a path."""

    root: Path

    def manifests(self) -> list[Manifest | UnreadableError]:
        found: list[Manifest | UnreadableError] = []
        with self._explained("read"):
            for place in self._places():
                try:
                    found.append(parse_manifest((place / MANIFEST).read_bytes(), place.name))
                except UnreadableError as error:
                    found.append(error)
                except FileNotFoundError:
                    continue  # It is being made or removed.
        return found

    def frame(self, manifest: Manifest, file: str) -> pd.DataFrame:
        problem = f"A file of the dataset {quoted(manifest.name)} is missing or damaged. "
        problem += f"Restore the folder {manifest.id} from a backup."
        with self._explained("read"):
            try:
                content = (self.root / manifest.id / file).read_bytes()
            except FileNotFoundError as error:
                raise ReplacedError(problem) from error
        try:
            return pd.read_parquet(io.BytesIO(content), page_checksum_verification=True)
        except (pa.ArrowException, OSError) as error:
            raise InputError(problem) from error

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """One writer at a time. The system frees the lock of a process that dies."""
        from filelock import FileLock, Timeout

        with self._explained("write to"):
            self.root.mkdir(0o700, parents=True, exist_ok=True)
            try:
                with FileLock(self.root / "lock", LOCK_SECONDS):
                    try:
                        yield
                    finally:
                        self._sweep()
            except Timeout as error:
                raise InputError(
                    "Another save is still running, so nothing was changed. Try again when it ends."
                ) from error

    def commit(self, manifest: Manifest, frames: Mapping[str, pd.DataFrame] | None = None) -> None:
        """Call it while `locked`. `frames` are the new files that the manifest names."""
        place = self.root / manifest.id
        place.mkdir(0o700, exist_ok=True)
        for name, frame in (frames or {}).items():
            _write(place / name, frame.to_parquet(index=False, write_page_checksum=True))
        _write(draft := place / f"{MANIFEST}.new", manifest_bytes(manifest))
        _sync(place)
        draft.replace(place / MANIFEST)
        # The change has happened by now, so it must not be reported as failed.
        with contextlib.suppress(OSError):
            _sync(place)
            _sync(self.root)

    def delete(self, id: str) -> None:
        """Call it while `locked`. Without its manifest, the rest is swept up even after a crash."""
        (self.root / id / MANIFEST).unlink()
        shutil.rmtree(self.root / id)

    def _places(self) -> list[Path]:
        places = self.root.iterdir() if self.root.exists() else ()
        return sorted(place for place in places if _ID.fullmatch(place.name))

    def _sweep(self) -> None:
        """Old versions, and whatever an interrupted write left behind."""
        for place in self._places():
            with contextlib.suppress(OSError, UnreadableError):
                if not (place / MANIFEST).exists():
                    shutil.rmtree(place)
                    continue
                kept = parse_manifest((place / MANIFEST).read_bytes(), place.name).files
                for file in (*place.glob("*.parquet"), *place.glob("*.new")):
                    if file.name not in kept:
                        file.unlink()

    @contextlib.contextmanager
    def _explained(self, doing: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot {doing} {self.root}: {error.strerror or error}. What was saved before is "
                "unchanged. Check the folder's space and permissions, or set FVA_HOME to another."
            ) from error


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    """Makes its list of names durable. Windows has no such call."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
