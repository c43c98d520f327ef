"""What the pages ask `fva_core` for, remembered for this browser's files and settings."""

from collections.abc import Callable, Hashable

import streamlit as st

import fva_core
from fva_core import Backtest, BiasCurves, Corrected, InputError, Report, Table
from fva_core.evaluation.actions import Action, top_actions
from fva_core.evaluation.cleaning import clean
from fva_core.evaluation.findings import rounding_hint
from fva_core.reading import assemble
from fva_core.reading.cells import Grid
from fva_core.table import Columns
from pages.ui import settings, state
from pages.ui.state import Result, Upload


def _remembered(kind: str, key: Hashable, doing: str, compute: Callable[[], Result]) -> Result:
    def with_spinner() -> Result:
        with st.spinner(doing):
            return compute()

    return state.remembered(kind, key, with_spinner)


def records(upload: Upload, sheet: str | None) -> Grid:
    return _remembered(
        "records",
        (upload.digest, sheet),
        "Reading the file…",
        lambda: assemble.read_records(upload.content, upload.name, sheet),
    )


def has_records(upload: Upload) -> bool:
    try:
        records(upload, None)
    except InputError:
        return False
    return True


def columns(upload: Upload) -> Columns:
    return upload.columns or assemble.suggest_columns(
        records(upload, upload.sheet), Columns(), _like(upload)
    )


def table(upload: Upload | None = None) -> Table:
    """The history's table, or that of the second file if given."""
    file = upload or state.history()
    return _remembered(
        "table",
        (file.key, state.history().key, file is state.history()),
        "Checking the rows…",
        lambda: assemble.build_table(
            records(file, file.sheet), file.name, columns(file), _like(file)
        ),
    )


def _like(upload: Upload) -> Table | None:
    return None if upload is state.history() else table()


def _from_table(kind: str, key: Hashable, doing: str, compute: Callable[[Table], Result]) -> Result:
    inputs = (state.history().key, settings.min_adjustment(), key)
    return _remembered(kind, inputs, doing, lambda: compute(table()))


def cleaned_table() -> Table:
    preset = settings.preset()
    return _from_table("cleaned", preset, "Cleaning…", lambda table: clean(table, preset))


def rounding() -> str:
    return _from_table(
        "rounding", None, "Checking…", lambda table: rounding_hint(table, settings.min_adjustment())
    )


def report() -> Report:
    preset, threshold = settings.preset(), settings.min_adjustment()
    return _from_table(
        "report",
        preset,
        "Scoring the adjustments…",
        lambda table: fva_core.evaluate(table, preset=preset, min_adjustment=threshold),
    )


def actions() -> list[Action]:
    return _from_table("actions", settings.preset(), "Ranking…", lambda _: top_actions(report()))


def bias_curves(span: float) -> BiasCurves:
    preset, threshold = settings.preset(), settings.min_adjustment()
    return _from_table(
        "curves",
        (preset, span),
        "Fitting the curves…",
        lambda table: fva_core.bias_curves(
            table, span=span, preset=preset, min_adjustment=threshold
        ),
    )


def backtest() -> Backtest:
    return _from_table(
        "backtest",
        None,
        "Testing each correction on unseen periods…",
        lambda table: fva_core.backtest(table, min_adjustment=settings.min_adjustment()),
    )


def corrected(method: str) -> Corrected:
    second = state.forecasts()
    return _from_table(
        "corrected",
        (method, second and second.key),
        "Correcting…",
        lambda history: fva_core.correct(
            history,
            method,
            forecasts=table(second) if second else None,
            min_adjustment=settings.min_adjustment(),
        ),
    )
