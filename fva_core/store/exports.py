"""An export → rows to save, read as the earlier ones were."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.numbers import amounts_and_faults, holds_numbers, plain_texts
from fva_core.data.table import ACTUALS, FORECASTS, QUANTITIES, ROLE_LABELS
from fva_core.data.vocabulary import mentions_a_price
from fva_core.reading.choices import Answer, Precedent, Question, Reading
from fva_core.reading.combining.cycle_files import periods_after_name
from fva_core.reading.combining.timing import CYCLE_HEADER
from fva_core.reading.formats.files import File
from fva_core.reading.matching.item_masters import ITEM_COLUMNS
from fva_core.reading.parsed_rows import FIGURES, ParsedRows
from fva_core.reading.pipeline import read_every_lag
from fva_core.store.aligning import LASTING_CHOICES
from fva_core.store.manifest import Layout
from fva_core.store.rows import CELL, Rows, cell_columns, period_type, saved_rows

# The reader tells these from the cells where it can, and only otherwise goes by the precedent.
_FORMATS = ("period_format", "decimal")
# A plan is made at most this many periods before its first.
_LONGEST_LEAD = 5
_REMEMBERED_GUESSES = (*_FORMATS, "adjustment_is", "duplicates", "weeks_dated")


@dataclass(frozen=True, eq=False)
class ParsedExport:
    """One attempt at some files. Those that cannot be joined each make their own `Rows`."""

    reading: Reading
    outcome: tuple[Rows, ...] | InputError

    @property
    def rows(self) -> tuple[Rows, ...]:
        if isinstance(self.outcome, InputError):
            raise self.outcome.with_traceback(None)
        return self.outcome


def parse_export(
    files: Sequence[File],
    choices: Mapping[str, Any],
    saved: Layout | None,
    history: Rows | None = None,
) -> ParsedExport:
    """With the choices made for earlier files if they fit these, and otherwise without them.

    Finer sales are summed to the keys and periods of the `history`.
    """
    rows = saved_rows(history, "the dataset", "").rows if history else None
    like = Precedent(saved.columns, saved.guesses) if saved else None
    earlier = {k: one for k, one in (saved.choices if saved else {}).items() if k not in _FORMATS}
    given = {key: one for key, one in choices.items() if one is not None}
    attempt = _attempt(files, earlier | given, like, rows)
    if earlier and isinstance(attempt.outcome, InputError):
        kept = {key: one for key, one in earlier.items() if key in LASTING_CHOICES}
        afresh = _attempt(files, kept | given, like, rows)
        can_be_answered = isinstance(attempt.outcome, Question) and attempt.outcome.answers
        if not (isinstance(afresh.outcome, InputError) and can_be_answered):
            return afresh
    return attempt


def _attempt(
    files: Sequence[File],
    choices: Mapping[str, Any],
    like: Precedent | None,
    history: ParsedRows | None,
) -> ParsedExport:
    """A first export needs forecasts. A later one may bring the actuals alone."""
    export = _read(files, Reading(choices, like, FORECASTS), history)
    if like and isinstance(export.outcome, Question) and set(export.outcome.keys) >= FORECASTS:
        actuals = _read(files, Reading(choices, like, ACTUALS), history)
        lacks_those_too = isinstance(actuals.outcome, Question) and "actual" in actuals.outcome.keys
        return export if lacks_those_too else actuals
    return export


def _read(files: Sequence[File], reading: Reading, history: ParsedRows | None) -> ParsedExport:
    try:
        parts = tuple(_rows(*part, reading) for part in read_every_lag(files, reading, history))
        if reading.like and not reading.like.columns.lag_column:
            parts = tuple(plan for part in parts for plan in _plan_by_plan(part))
    except InputError as error:
        return ParsedExport(reading, error.with_traceback(None))
    found = {role for part in parts for role in FIGURES if part.layout.columns.headers(role)}
    if found == ACTUALS:
        reading.notes.append("No column of forecasts was found, so only actuals were read.")
    elif found and "actual" not in found:
        reading.notes.append("No column of actuals was found, so only forecasts were read.")
        if not reading.like and "actual" not in reading.chosen:
            _offer_possible_actuals(parts[0], reading)
    return ParsedExport(reading, parts)


def _rows(parsed: ParsedRows, keys: pd.DataFrame, reading: Reading) -> Rows:
    """A set-aside row keeps its key where it has one, so that a later export can replace it."""
    records, columns = parsed.records, parsed.columns
    index, values = records.cells.index, parsed.values[~parsed.is_faulty]
    frame = pd.DataFrame(
        {
            "sku": keys["sku"].astype("str").reindex(index, fill_value=""),
            "period": keys["period"].astype(period_type(parsed.frequency)).reindex(index),
            "lag": parsed.written_lags(index),
        }
    ).join(values.reindex(columns=list(QUANTITIES)))
    account = records.set_aside.reindex(index)
    places = records.locate(index, None)
    frame["file"] = account["file"].fillna(places["file"]).astype("str")
    frame["row"] = account["row"].fillna(places["row"]).astype("int64")
    frame[["reason", "detail"]] = account[["reason", "detail"]].fillna("").astype("str")
    guesses = {key: one.value for key, one in reading.made.items() if key in _REMEMBERED_GUESSES}
    if reading.item_columns:
        guesses[ITEM_COLUMNS] = list(dict.fromkeys(reading.item_columns))
    cells = _in_plain_notation(parsed, guesses.get("decimal", "point"))
    layout = Layout(
        columns,
        parsed.frequency,
        records.separator,
        records.arrangement,
        dict(reading.chosen),
        guesses,
    )
    frame = frame.assign(plan_start=frame["period"]).join(cells.add_prefix(CELL))
    lead = periods_after_name(records.name, parsed) if len(places["file"].unique()) == 1 else None
    return Rows(
        frame.reset_index(drop=True), layout, lead is not None and 0 <= lead <= _LONGEST_LEAD
    )


def _plan_by_plan(rows: Rows) -> list[Rows]:
    """For a dataset with no lags, files that are named by their cycles are added in that order."""
    if rows.layout.columns.lag_column != CYCLE_HEADER:
        return [rows]
    layout = replace(rows.layout, columns=replace(rows.layout.columns, lag_column=None))
    frame = rows.frame.drop(columns=CELL + CYCLE_HEADER)
    return [
        Rows(plan.assign(lag="").reset_index(drop=True), layout, is_dated_by_name=True)
        for _, plan in frame.groupby("lag")
    ]


def _offer_possible_actuals(rows: Rows, reading: Reading) -> None:
    """A dataset may start with no actuals, but they may be there under an unknown name or sheet."""
    used = {header for role in ROLE_LABELS for header in rows.layout.columns.headers(role)}
    headers = [name.removeprefix(CELL) for name in cell_columns(rows.frame)]
    unknown = [one for one in headers if one not in used and not mentions_a_price(one)]
    if numeric := [one for one in unknown if holds_numbers(rows.frame[CELL + one])]:
        names = listed(map(quoted, numeric), last="or")
        reading.warn(
            f"This is read as a plan with no actuals yet. If {names} holds them, choose it.",
            [Answer(header, {"actual": header}) for header in numeric],
        )
    if (sheets := reading.made.get("sheet")) and len(sheets.value) < len(sheets.options):
        reading.warn(
            "This is read as a plan with no actuals yet. If a sheet holds them, choose it too.",
            [Answer("Read every sheet", {"sheet": tuple(sheets.options)})],
        )


def _in_plain_notation(parsed: ParsedRows, decimal: str) -> pd.DataFrame:
    """The reader leaves a column with a bad cell as written, but exports may differ in notation."""
    cells, columns = parsed.records.cells.copy(), parsed.columns
    keys = [*columns.sku, *columns.period, columns.lag_column]
    for header in cells.columns if decimal == "comma" else ():
        if header not in keys:
            values, bad = amounts_and_faults(cells[header], decimal, parsed.records.separator)
            is_marked = np.isfinite(values) & cells[header].str.contains("[.,]")
            if 0 < bad.sum() <= np.isfinite(values).sum():
                plain = plain_texts(pd.Series(values, cells.index))
                cells[header] = cells[header].mask(is_marked, plain)
    return cells
