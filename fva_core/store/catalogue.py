"""Finding saved datasets: whose a user may see, change or decide on, and what state they are in."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from typing import Any

from fva_core._util.errors import InputError
from fva_core._util.escaping import without_invisibles
from fva_core._util.formatting import listed, quoted
from fva_core.store import damage
from fva_core.store.damage import UnreadableError
from fva_core.store.folder import Entry, Folder, default_root
from fva_core.store.manifest import EVERYONE, Manifest


class NoDatasetError(InputError):
    """It does not exist, or it is someone else's. The message does not say which."""


@dataclass(frozen=True)
class Catalogue:
    """As one `user` sees them: None where there is no login.

    An administrator, such as the command, can read the disk anyway, and so sees them all.
    """

    user: str | None = None
    is_administrator: bool = False
    folder: Folder = field(default_factory=lambda: Folder(default_root()))

    def entries(self) -> list[Entry]:
        found = filter(self._may_see, self.folder.entries())
        return sorted(found, key=lambda one: (_folded(one.name), one.id))

    def may_change(self, entry: Entry) -> bool:
        return self.is_administrator or (entry.owner == self.user and not _is_unclaimed(entry))

    def may_decide(self, manifest: Manifest) -> bool:
        is_invited = bool(self.user and {self.user, EVERYONE} & set(manifest.deciders))
        return self.may_change(manifest) or (is_invited and self._may_see(manifest))

    def _may_see(self, entry: Entry) -> bool:
        is_shared = bool(self.user and {self.user, EVERYONE} & set(entry.shared_with))
        return self.is_administrator or entry.owner == self.user or is_shared

    def possible_namesakes(self, name: str) -> list[UnreadableError]:
        """Those so damaged that any of them may be this user's dataset of that name."""
        return [
            one
            for one in self.folder.entries()
            if isinstance(one, UnreadableError) and _is_unclaimed(one)
            if one.name == one.id or name == one.id or _folded(one.name) == _folded(name)
        ]

    def problems(self, entry: Entry) -> list[str]:
        """All that is wrong with it. This reads each of its files."""
        if isinstance(entry, UnreadableError):
            return [str(entry)]
        faults = (self.folder.fault_of(entry, file) for file in sorted(entry.files_in_use))
        found = list(map(str, filter(None, faults)))
        if unnamed := sorted(self.folder.unnamed_files(entry)):
            found.append(damage.unnamed_files(entry, self.folder.path(entry.id), unnamed))
        # Files come and go while a writer is at work.
        return found if self.folder.entry(entry.id) == entry else []

    def needs_undo(self, manifest: Manifest) -> bool:
        """Whether its rows cannot be read, but those of the version before can."""
        return bool(
            manifest.previous
            and self.folder.fault_of(manifest, manifest.current.rows)
            and not self.folder.fault_of(manifest, manifest.previous.rows)
        )

    def entry(self, name: str) -> Entry:
        """By id or by name. The user's own comes before another's of the same name."""
        entries = self.entries()
        named = [one for one in entries if one.id == name or _folded(one.name) == _folded(name)]
        own = [one for one in named if one.owner == self.user]
        named = own if own or (self.is_administrator and self.user) else named
        if not named:
            known = listed([quoted(one.name) for one in entries], last="or")
            shared = ", or it has not been shared with you" * (
                not self.is_administrator and bool(self.user)
            )
            raise NoDatasetError(
                f"There is no dataset {quoted(name)}{shared}. "
                + (f"Choose {known}." if entries else "Save one first.")
                + f" {damage.MAY_BE_DAMAGED}" * bool(self.possible_namesakes(name))
            )
        if named[1:]:
            ids = listed([f"{one.id} ({one.owner})" for one in named], last="or")
            raise InputError(f"Several datasets are named {quoted(name)}. Give its id: {ids}.")
        return named[0]

    def find(self, name: str) -> Manifest:
        if isinstance(entry := self.entry(name), UnreadableError):
            raise entry
        return entry

    def existing(self, name: str) -> Manifest | None:
        try:
            return self.find(name)
        except NoDatasetError:
            return None

    def _has_own(self, name: str) -> bool:
        own = (one for one in self.entries() if one.owner == self.user)
        return any(_folded(one.name) == _folded(name) for one in own)

    def _own(self, entry: Any) -> Any:
        if _is_unclaimed(entry) and not self.is_administrator:
            raise entry
        if not self.may_change(entry):
            raise InputError(f"Only its owner can change {quoted(entry.name)}.")
        return entry


def _is_unclaimed(entry: Entry) -> bool:
    """Whether it is too damaged to tell whose it is."""
    return isinstance(entry, UnreadableError) and entry.label is None


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", without_invisibles(name)).casefold().split())
