"""What a command reads: files, or a saved dataset with its settings."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed
from fva_core.cli import flags
from fva_core.data.horizons import every_lag_unless_chosen
from fva_core.data.table import TRIPLES, Roles, Table
from fva_core.reading.choices import Reading
from fva_core.reading.formats.files import File, open_file
from fva_core.reading.pipeline import SavedRows, read_inputs
from fva_core.reading.tables import LAST_CHOICES
from fva_core.reporting.narrative.evaluation.scorecard import rounding_hint
from fva_core.reporting.narrative.reading import guesses, reading_messages, source_lines
from fva_core.store.settings import DEFAULTS

if TYPE_CHECKING:
    from fva_core.store.datasets import Datasets
    from fva_core.store.manifest import Manifest


@dataclass(frozen=True, eq=False)
class Inputs:
    """`notes` are for stderr."""

    table: Table
    notes: list[str]
    dataset: Manifest | None


def store(owner: str | None = None) -> Datasets:
    from fva_core.store.datasets import all_datasets

    return all_datasets(owner)


def read(
    options: argparse.Namespace, *settings: str, required: Roles = TRIPLES, all_lags: bool = False
) -> Inputs:
    """Each of the `settings` that no flag gave is filled in: from the dataset, or by default.

    A command that takes `all_lags` gets the notes of the archive.
    """
    choices = {key: one for key, one in flags.choices_of(options).items() if one is not None}
    if bool(options.files) == (options.dataset is not None):
        raise InputError("Give either a FILE or --dataset NAME.")
    dataset, saved = None, {}
    sources: list[File | SavedRows] = list(map(open_file, options.files))
    if options.dataset is not None:
        if used_up := [flags.flag(key) for key in choices if key not in LAST_CHOICES]:
            raise InputError(f"A dataset has been read already, so leave out {listed(used_up)}.")
        dataset, rows = store().open(options.dataset)
        sources, choices = [rows], dataset.opening_choices | choices
        saved = dataset.settings
    reading = Reading(choices, required=required)
    table = read_inputs(sources, reading)
    used_rows = every_lag_unless_chosen(table) if all_lags else table
    notes = [
        *guesses(used_rows),
        *source_lines(used_rows),
        *reading_messages(used_rows),
        *warnings(reading),
    ]
    unset = [key for key in settings if getattr(options, key) is None]
    for key in unset:
        setattr(options, key, saved.get(key, DEFAULTS[key]))
    if used := [_written(key, saved[key]) for key in unset if key in saved]:
        notes.append(f"Saved with the dataset, and used: {', '.join(used)}.")
    return Inputs(table, notes, dataset)


def read_history(options: argparse.Namespace, *settings: str, all_lags: bool = False) -> Inputs:
    found = read(options, "min_adjustment", *settings, all_lags=all_lags)
    if hint := rounding_hint(found.table, options.min_adjustment):
        found.notes.append(f"{hint} Count them as unadjusted with --min-adjustment 1.")
    return found


def warnings(reading: Reading) -> list[str]:
    return [f"Warning: {one}{flags.hint(offers)}" for one, offers in reading.warnings.items()]


def _written(key: str, value: Any) -> str:
    return f"{key.replace('_', ' ')} {value}"
