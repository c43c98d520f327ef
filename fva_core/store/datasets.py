"""What a user can do with saved datasets."""

from __future__ import annotations

import datetime
import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from fva_core._util.addresses import checked_address, plain_address
from fva_core._util.errors import InputError
from fva_core._util.escaping import without_invisibles
from fva_core._util.formatting import quoted
from fva_core.correction.corrected import Corrections
from fva_core.data.table import Table
from fva_core.data.timeline import is_dated
from fva_core.planning.decisions import LOG_TYPES, Appended, appended, empty_log
from fva_core.planning.overruling import overruling
from fva_core.reading.choices import Reading
from fva_core.reading.formats.files import File, files_name
from fva_core.reading.pipeline import SavedRows, last_choices, read_inputs
from fva_core.reading.tables import LAST_CHOICES
from fva_core.store.catalogue import Catalogue
from fva_core.store.damage import DamagedFileError
from fva_core.store.exports import ParsedExport, parse_export
from fva_core.store.folder import Entry, new_file_name, new_id
from fva_core.store.issued import ISSUED_COLUMNS, TrackRecord, issue_rows, track_record, with_issue
from fva_core.store.manifest import EVERYONE, Addition, Manifest, Version
from fva_core.store.merge import Merged, addition_summary, merge, started
from fva_core.store.rows import Rows, saved_rows, stored_rows
from fva_core.store.writer import Writer, writing

LONGEST_NAME = 100

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Preview:
    """What adding some files would do. `base` is the version that it starts from, if any.

    `readings` are those of the files, and of the whole that they would make.
    """

    base: Manifest | None
    merged: Merged
    addition: Addition
    table: Table
    readings: tuple[Reading, Reading]


class Datasets(Catalogue):
    """Reading and changing them."""

    def open(self, name: str) -> tuple[Manifest, SavedRows]:
        return self._latest(name, lambda one: (one, self._saved_rows(one, one.current)))

    def issued(self, name: str) -> pd.DataFrame | None:
        return self._latest(name, lambda one: self._frame(one, one.issued, ISSUED_COLUMNS))

    def decisions(self, name: str) -> pd.DataFrame:
        """The log of every decision that was made on its corrected forecasts."""
        log = self._latest(name, lambda one: self._frame(one, one.decisions, LOG_TYPES))
        return empty_log() if log is None else log

    def _frame(
        self, manifest: Manifest, file: str | None, columns: Iterable[str]
    ) -> pd.DataFrame | None:
        if file is None:
            return None
        frame = self.folder.frame(manifest, file)
        if not set(columns) <= set(frame.columns):
            raise self.folder.damaged(manifest, file)
        return frame

    def track_record(
        self, name: str, table: Table, among: pd.DataFrame | None = None
    ) -> TrackRecord | None:
        """None if nothing was issued or overruled. `among` are some of its `table`'s rows."""
        issued = self.issued(name)
        record = TrackRecord() if issued is None else track_record(issued, table, among)
        overruled = overruling(self.decisions(name), table, among, self.find(name).undone)
        record = replace(record, overruled=overruled)
        return record if record.overall or record.waiting or record.overruled else None

    def _latest(self, name: str, read: Callable[[Manifest], Result]) -> Result:
        """Readers take no lock, so a writer may replace the file that they were about to read."""
        manifest = self.find(name)
        while True:
            try:
                return read(manifest)
            except DamagedFileError:
                if (latest := self.find(name)) == manifest:
                    raise
                manifest = latest

    def _rows(self, manifest: Manifest, version: Version) -> Rows:
        rows = stored_rows(self.folder.frame(manifest, version.rows), version.mapping)
        if rows is None:
            raise self.folder.damaged(manifest, version.rows)
        return rows

    def _saved_rows(self, manifest: Manifest, version: Version) -> SavedRows:
        return saved_rows(self._rows(manifest, version), manifest.name, version.rows)

    def export_for(
        self, base: Manifest | None, files: Sequence[File], choices: Mapping[str, Any]
    ) -> ParsedExport:
        """Read as an addition to `base`, to whose periods any finer sales are summed."""
        if base is None:
            return parse_export(files, choices, None)
        return parse_export(files, choices, base.current.mapping, self._rows(base, base.current))

    def preview(
        self,
        base: Manifest | None,
        files: Sequence[File],
        export: ParsedExport,
        *,
        accept_rewrites: bool = False,
    ) -> Preview:
        digest = hashlib.sha256(
            b"".join(sorted(hashlib.sha256(one.content).digest() for one in files))
        )
        digest.update(repr(export.reading.chosen.get("sheet")).encode())
        is_repeat = bool(
            base and digest.hexdigest() in [one.digest for one in base.current.additions]
        )
        rows = base and self._rows(base, base.current)
        merged = None
        for part in export.rows:
            step = (
                merge(rows, part, accept_rewrites=accept_rewrites, is_repeat=is_repeat)
                if rows
                else started(part)
            )
            merged, rows = merged.then(step) if merged else step, step.rows
        assert merged and rows
        if base:
            _check_calendar(base, rows)
        name = files_name([one.name for one in files])
        # What is saved must open, so any question that the rows raise together is asked now.
        whole = Reading(last_choices(rows.layout.choices))
        table = read_inputs([saved_rows(rows, base.name if base else name, "")], whole)
        summary = addition_summary(merged, accept_rewrites=accept_rewrites)
        addition = Addition(now(), name, digest.hexdigest(), summary)
        return Preview(base, merged, addition, table, (export.reading, whole))

    def dry_run(
        self, name: str, files: Sequence[File], choices: Mapping[str, Any], *, accept_rewrites: bool
    ) -> Preview:
        """What `add` would do."""
        base = self.existing(name)
        if base is None and (namesakes := self.possible_namesakes(name)):
            raise InputError(
                f"No new dataset {quoted(name)} was started, as one that cannot be read may have "
                f"that name. {namesakes[0]}"
            )
        export = self.export_for(base, files, choices)
        return self.preview(base, files, export, accept_rewrites=accept_rewrites)

    def add(
        self,
        name: str,
        files: Sequence[File],
        choices: Mapping[str, Any],
        *,
        accept_rewrites: bool = False,
        settings: Mapping[str, Any] | None = None,
    ) -> Preview:
        """To the dataset of that name, or as a new one."""
        _checked(name)
        with writing(self.folder) as writer:
            preview = self.dry_run(name, files, choices, accept_rewrites=accept_rewrites)
            self._commit(writer, name, preview, settings or {})
        return preview

    def confirm(
        self, name: str, preview: Preview, settings: Mapping[str, Any] | None = None
    ) -> Manifest:
        """Exactly what was previewed, or nothing."""
        with writing(self.folder) as writer:
            if preview.base is None:
                if self._has_own(name):
                    raise InputError(
                        f"There is already a dataset {quoted(name)}. Add the file to it, or choose "
                        "another name."
                    )
            elif (latest := self.find(preview.base.id)).current.rows != preview.base.current.rows:
                raise InputError(
                    "The dataset was changed by someone else just now, so nothing was added. "
                    "Check the new preview."
                )
            else:
                preview = replace(preview, base=latest)
            return self._commit(writer, name, preview, settings or {})

    def _commit(
        self, writer: Writer, name: str, preview: Preview, settings: Mapping[str, Any]
    ) -> Manifest:
        base, rows = preview.base and self._own(preview.base), preview.merged.rows
        additions = (*(base.current.additions if base else ()), preview.addition)
        version = Version(new_file_name("rows"), rows.layout, additions)
        frames = {version.rows: rows.frame}
        if base is None:
            owner = self.user and checked_address(self.user)
            new = Manifest(new_id(), _checked(name), version, owner=owner, settings=dict(settings))
            return writer.create(new, frames)
        if preview.merged.is_different:
            manifest = replace(base, current=version, previous=base.current)
        else:
            manifest, frames = replace(base, current=replace(base.current, mapping=rows.layout)), {}
        manifest = replace(manifest, settings=manifest.settings | dict(settings))
        return writer.change(base, manifest, frames) if manifest != base else manifest

    def undo(self, name: str, expected: str | None = None) -> Addition:
        """Takes back the last addition, and returns it. `expected` is the version to take back."""
        with writing(self.folder) as writer:
            manifest = self._own(self.find(name))
            if manifest.previous is None or expected not in (None, manifest.current.rows):
                raise InputError(
                    f"{quoted(manifest.name)} has no such addition to undo. Only the last can be "
                    "undone, once. To take back the first, remove the dataset."
                )
            try:
                self._saved_rows(manifest, manifest.previous)
            except DamagedFileError as error:
                raise InputError(f"Nothing was undone. {error}") from error
            undone = (*manifest.undone, manifest.current.rows)
            writer.change(
                manifest, replace(manifest, current=manifest.previous, previous=None, undone=undone)
            )
        return manifest.current.additions[-1]

    def remove(self, name: str) -> Entry:
        self.entry(name)  # So that a mistyped name leaves no folder behind.
        with writing(self.folder) as writer:
            writer.remove(entry := self._own(self.entry(name)))
        return entry

    def share(self, name: str, people: Iterable[str], deciders: Iterable[str] = ()) -> Manifest:
        """With these, in place of any before. They may read it, and the `deciders` decide too.

        EVERYONE among the deciders means all who may read it.
        """
        deciding = _addresses(deciders)
        reading = _addresses([*people, *(one for one in deciding if one != EVERYONE)])
        return self._amend(
            name, lambda one: replace(one, shared_with=reading, deciders=deciding * bool(reading))
        )

    def decide(self, shown: Manifest, entries: pd.DataFrame, seen: int) -> Appended:
        """Adds to its log, of which the planner has `seen` that many entries.

        `shown` is the version that the decisions were made on.
        """
        with writing(self.folder) as writer:
            manifest = self.find(shown.id)
            if not self.may_decide(manifest):
                raise InputError(
                    f"Nothing was saved: you may read {quoted(manifest.name)}, but not decide on "
                    "it. Its owner can let you, on the Saved datasets page."
                )
            if manifest.current.rows != shown.current.rows:
                raise InputError(
                    f"Nothing was saved, as the forecasts of {quoted(manifest.name)} changed just "
                    "now. Check the new ones, and decide again."
                )
            entries = entries.assign(version=manifest.current.rows)
            outcome = appended(self.decisions(manifest.id), entries, seen)
            if len(outcome.made):
                file = new_file_name("decisions")
                writer.change(manifest, replace(manifest, decisions=file), {file: outcome.log})
        return outcome

    def save_settings(
        self, name: str, settings: Mapping[str, Any], choices: Mapping[str, Any]
    ) -> Manifest:
        def amended(manifest: Manifest) -> Manifest:
            layout = manifest.current.mapping
            kept = {key: one for key, one in layout.choices.items() if key not in LAST_CHOICES}
            layout = replace(layout, choices=kept | last_choices(choices))
            current = replace(manifest.current, mapping=layout)
            return replace(manifest, settings=dict(settings), current=current)

        return self._amend(name, amended)

    def record_issue(
        self, name: str, corrected: Corrections, history: Table, promised: pd.Series
    ) -> int:
        """Returns the number of forecasts kept, which is 0 if they already were."""
        issue = issue_rows(corrected, history, promised, now())
        with writing(self.folder) as writer:
            manifest = self._own(self.find(name))
            frame = with_issue(self.issued(manifest.id), issue)
            if frame is None:
                return 0
            file = new_file_name("issued")
            writer.change(manifest, replace(manifest, issued=file), {file: frame})
        return len(issue)

    def _amend(self, name: str, change: Callable[[Manifest], Manifest]) -> Manifest:
        with writing(self.folder) as writer:
            manifest = self._own(self.find(name))
            return writer.change(manifest, change(manifest))


def _check_calendar(base: Manifest, rows: Rows) -> None:
    """A change from dates to fiscal weeks would part its records from their periods."""
    has_changed = is_dated(rows.layout.frequency) != is_dated(base.current.mapping.frequency)
    if has_changed and (base.issued or base.decisions):
        raise InputError(
            "The file has a week 53 that the ISO calendar lacks, and this dataset's issued "
            "forecasts and decisions are dated by ISO weeks. Leave that week out, or start a new "
            "dataset with --period-format fiscal."
        )


def _addresses(people: Iterable[str]) -> tuple[str, ...]:
    named = set(map(plain_address, people)) - {""}
    return tuple(one if one == EVERYONE else checked_address(one) for one in sorted(named))


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def _checked(name: str) -> str:
    name = " ".join(without_invisibles(name).split())
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise InputError(f"Give the dataset a name of 1 to {LONGEST_NAME} printable characters.")
    return name


def all_datasets(owner: str | None = None) -> Datasets:
    """For whoever can read the folder anyway. Of two with one name, the `owner`'s is meant."""
    return Datasets(owner and plain_address(owner), is_administrator=True)
