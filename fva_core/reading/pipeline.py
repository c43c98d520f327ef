"""Files → parsed rows → a table, step by step, with a reason for every row that is set aside."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from fva_core._util.errors import OUT_OF_MEMORY, InputError
from fva_core._util.formatting import quoted
from fva_core.data.table import Columns, Table
from fva_core.reading.benchmark import without_tidy_benchmark
from fva_core.reading.checks.adjustments import with_final_forecast
from fva_core.reading.checks.totals import without_totals
from fva_core.reading.checks.units import only_the_chosen
from fva_core.reading.choices import Reading
from fva_core.reading.columns.adjustment_cells import with_adjustments_together
from fva_core.reading.columns.assignment import assign_roles
from fva_core.reading.columns.values import read_values
from fva_core.reading.combining.cycle_files import with_cycles_from_names
from fva_core.reading.combining.duplicates import with_unique_keys_at_each_lag
from fva_core.reading.combining.file_groups import alike_together, dated_by_name
from fva_core.reading.formats.archives import unpacked
from fva_core.reading.formats.files import File, files_name, read_grids
from fva_core.reading.formats.grid import frame_grid
from fva_core.reading.layouts.lag_columns import with_lags_down
from fva_core.reading.layouts.reshape import long_form
from fva_core.reading.layouts.sheets import find_sheets
from fva_core.reading.layouts.table_bounds import Sheet
from fva_core.reading.matching.fiscal import is_a_calendar
from fva_core.reading.matching.item_masters import as_an_item_master, item_master
from fva_core.reading.matching.sources import Companions, matched
from fva_core.reading.parsed_rows import KEY, ParsedRows, leader_first
from fva_core.reading.questions import asking_all, naming_the_file
from fva_core.reading.records import Records
from fva_core.reading.tables import (
    LAST_CHOICES,
    Origin,
    all_joined,
    no_usable_row,
    table_of,
)


@dataclass(frozen=True, eq=False)
class SavedRows:
    """Rows that were read before, with every lag, and all their numbers in plain notation.

    Where the files had no lags, `plans` has the same rows and those of earlier plans, with theirs.
    """

    name: str
    digest: str
    rows: ParsedRows
    settings: Mapping[str, Any]
    plans: ParsedRows | None = None


Readable = File | pd.DataFrame | SavedRows


def last_choices(choices: Mapping[str, Any]) -> dict[str, Any]:
    """Those that apply whenever SavedRows are read."""
    return {key: one for key, one in choices.items() if key in LAST_CHOICES and one is not None}


def read_inputs(inputs: Sequence[Readable], reading: Reading) -> Table:
    """At one lag. `inputs` are any number of files and frames, or one SavedRows."""
    return asking_all(partial(_read_inputs, inputs), reading)


def _read_inputs(inputs: Sequence[Readable], reading: Reading) -> Table:
    saved = next((one for one in inputs if isinstance(one, SavedRows)), None)
    files = [one for one in inputs if not isinstance(one, SavedRows)]
    parts = [saved.rows] if saved else _parsed(files, reading)
    origin = Origin(
        name=files_name(_names(inputs)),
        paths=tuple(one.path for one in inputs if isinstance(one, File) and one.path),
        settings=saved.settings if saved else {},
        read=partial(read_inputs, inputs),
    )
    return table_of(parts, reading, origin, saved.plans if saved else None)


def read_every_lag(
    files: Sequence[File], reading: Reading, saved: ParsedRows | None = None
) -> list[tuple[ParsedRows, pd.DataFrame]]:
    """To be saved, so the LAST_CHOICES are left open. Files with lags cannot be joined yet.

    Each part comes with the KEY of its rows, those that were set aside as repeats included.
    `saved` are the rows of the dataset that they are for.
    """
    return asking_all(partial(_read_every_lag, files, saved), reading)


def _read_every_lag(
    files: Sequence[File], saved: ParsedRows | None, reading: Reading
) -> list[tuple[ParsedRows, pd.DataFrame]]:
    parsed = _parsed(files, reading, saved)
    found = leader_first(with_final_forecast(one, reading) for one in parsed)
    parts = [with_unique_keys_at_each_lag(one, reading) for one in found]
    if parts[1:] and not any(one.columns.lag_column for one in parts):
        parts = found = [all_joined(parts, reading)]
    for part in parts:
        if "adjustment" in part.values:
            raise InputError(
                f"{quoted(str(part.columns.adjustment))} means nothing without the system "
                "forecast. Export the two in one file."
            )
        if part.is_faulty.all():
            raise no_usable_row(part.records, part.records.name, reading)
    return [(part, whole.values[KEY]) for part, whole in zip(parts, found, strict=True)]


def _parsed(
    inputs: Sequence[File | pd.DataFrame], reading: Reading, saved: ParsedRows | None = None
) -> list[ParsedRows]:
    """One for each set of columns, on the forecasts' keys and periods, with every lag in it."""
    parts = _long_forms(inputs, reading)
    groups = alike_together(dated_by_name(parts, reading))
    groups = [with_adjustments_together(records, reading) for records in groups]
    calendar = next(filter(is_a_calendar, groups), None) if groups[1:] else None
    groups = [records for records in groups if records is not calendar]
    masters, parsed = [], []
    for records, columns in zip(groups, _columns_of(groups, reading, saved), strict=True):
        with naming_the_file(records.name, reading):
            if columns.period:
                rows = without_tidy_benchmark(read_values(records, columns, reading))
                parsed.append(without_totals(rows, reading))
            else:
                masters.append(item_master(records, columns.sku, reading))
    parsed = with_cycles_from_names(parsed, [part.name for part in parts], reading)
    return matched(parsed, Companions(masters, calendar, saved), reading)


def _long_forms(inputs: Sequence[File | pd.DataFrame], reading: Reading) -> list[Records]:
    if not inputs:
        raise InputError("There is nothing to read. Give at least one file.")
    inputs = [
        own
        for one in inputs
        for own in (unpacked(one, reading) if isinstance(one, File) else [one])
    ]
    reading.several_files = len(inputs) > 1
    sheets = [
        sheet
        for one, name in zip(inputs, _names(inputs), strict=True)
        for sheet in _sheets_of(one, name, reading)
    ]
    # One workbook's sheets may stand for several files.
    reading.several_files = len(sheets) > 1
    chosen = only_the_chosen([sheet.records for sheet in sheets], reading)
    return [
        with_lags_down(long_form(replace(sheet, records=records), reading), reading)
        for sheet, records in zip(sheets, chosen, strict=True)
    ]


def _names(inputs: Sequence[Readable]) -> list[str]:
    return [
        one.name
        if not isinstance(one, pd.DataFrame)
        else f"DataFrame {n}"
        if inputs[1:]
        else "DataFrame"
        for n, one in enumerate(inputs, 1)
    ]


def _sheets_of(source: File | pd.DataFrame, name: str, reading: Reading) -> list[Sheet]:
    try:
        if isinstance(source, File):
            return find_sheets(read_grids(source, reading), name, reading)
        return find_sheets(iter([frame_grid(source, name)]), name, reading)
    except MemoryError as error:
        raise InputError(f"Cannot read {quoted(name)}. {OUT_OF_MEMORY}") from error


def _columns_of(groups: list[Records], reading: Reading, saved: ParsedRows | None) -> list[Columns]:
    for records in groups:
        if len(records.set_aside) == len(records.cells):
            raise no_usable_row(records, records.name, reading)
    if saved and all(masters := [as_an_item_master(records, reading) for records in groups]):
        return list(filter(None, masters))
    return assign_roles(groups, reading)
