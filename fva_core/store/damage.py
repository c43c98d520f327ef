"""What is wrong with a saved dataset, by its name, and the way back."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted
from fva_core.store.manifest import FORMAT, Label, Manifest

MAY_BE_DAMAGED = (
    "A dataset that cannot be read may be the one: `fva datasets list` says how to get it back."
)


class UnreadableError(InputError):
    """A dataset whose manifest cannot be used, with whatever could be made out about it.

    With no `label`, its owner is not known. If its name is not known either, that is its id.
    """

    def __init__(self, message: str, id: str, name: str | None, label: Label | None) -> None:
        super().__init__(message)
        self.id, self.name, self.label = id, name or id, label
        self.owner, self.shared_with = (label.owner, label.shared_with) if label else (None, ())


class DamagedFileError(InputError):
    """A data file is missing or damaged, unless another writer has just made a new version."""


def newer_format(label: Label) -> str:
    return (
        f"{quoted(label.name)} was saved by a newer version of the FVA dashboard, in format "
        f"{label.format}. This one reads format {FORMAT}. Upgrade to open it."
    )


def lost_manifest(name: str | None, place: Path, error: OSError | None, copy: Path | None) -> str:
    """`error` is why it could not be read, if it could not. `copy` is one that would serve."""
    dataset = f"dataset {quoted(name)}" if name else "dataset whose name is not known"
    if error and not isinstance(error, FileNotFoundError):
        return _cannot_read(f"{'The' if name else 'A'} {dataset}", place, error)
    what = "manifest" if place.exists() else "folder"
    ways = f"Copy {copy} to manifest.json in {place}, restore that" if copy else f"Restore {place}"
    return (
        f"The {what} of {'the' if name else 'a'} {dataset} is {'missing' if error else 'damaged'}. "
        f"{ways}{' folder' * bool(copy)} from a backup, or give it up with "
        f"`fva datasets remove {place.name}`."
    )


def lost_file(manifest: Manifest, place: Path, file: str, error: OSError | None = None) -> str:
    name = quoted(manifest.name)
    if error and not isinstance(error, FileNotFoundError):
        return _cannot_read(f"The dataset {name}", place / file, error)
    restore = f"is missing or damaged. Restore {place / file} from a backup"
    if file == manifest.issued:
        return f"The track record of the dataset {name} {restore}. Its rows are not affected."
    if file == manifest.decisions:
        return (
            f"The file with the planners' decisions on the dataset {name} {restore}. Its rows are "
            "not affected."
        )
    if file != manifest.current.rows:
        return (
            f"The earlier version of the dataset {name} {restore} if you need to undo the last "
            "addition. Its current rows are not affected."
        )
    return f"The file with the rows of the dataset {name} {restore}."


def undo_instead(manifest: Manifest) -> str:
    command = f"fva datasets undo {manifest.id if manifest.owner else shlex.quote(manifest.name)}"
    return (
        f"The version before is sound, so you can also undo the last addition (`{command}`), and "
        f"add {quoted(manifest.current.additions[-1].files)} again."
    )


def unnamed_files(manifest: Manifest, place: Path, files: Sequence[str]) -> str:
    return (
        f"The folder of the dataset {quoted(manifest.name)}, {place}, holds "
        f"{count(len(files), 'file')} that it does not use: {listed(files, 3)}. Such files are "
        "kept, as they may hold rows from before a restore or some damage. Restore the manifest "
        "that goes with them, or delete them if the dataset is complete."
    )


def _cannot_read(dataset: str, path: Path, error: OSError) -> str:
    advice = (
        "Another account may have saved it. Give its files to the account that runs the dashboard, "
        "and run scheduled jobs as that account."
        if isinstance(error, PermissionError)
        else "Check the disk, or restore it from a backup."
    )
    return f"{dataset} cannot be read from {path}: {error.strerror or error}. {advice}"
