"""What the pages ask `fva_core` for, remembered for this browser's files and settings."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import streamlit as st

import fva_core
from fva_core import Backtest, BiasCurves, Corrected, InputError, Report, Table
from fva_core.correction import corrected as corrections
from fva_core.correction.backtest import backtest_history
from fva_core.correction.corrector import Corrector
from fva_core.correction.history import History
from fva_core.correction.protocol import FitError
from fva_core.correction.weight_curves import WeightCurves, weight_curves
from fva_core.evaluation.actions import Action, top_actions
from fva_core.evaluation.cleaning import clean
from fva_core.evaluation.findings import rounding_hint
from fva_core.reading.assemble import read_inputs
from fva_core.reading.choices import Reading
from pages.ui import settings, state
from pages.ui.state import Result, Upload


def _remembered(kind: str, key: Hashable, doing: str, compute: Callable[[], Result]) -> Result:
    def with_spinner() -> Result:
        with st.spinner(doing):
            return compute()

    return state.remembered(kind, key, with_spinner)


@dataclass(frozen=True)
class Attempt:
    """A failure is remembered too, with the guesses that led to it."""

    reading: Reading
    outcome: Table | InputError


def attempt(upload: Upload) -> Attempt:
    is_history = upload is state.history()

    def read() -> Attempt:
        reading = Reading(upload.choices, like=None if is_history else table())
        try:
            return Attempt(reading, read_inputs(upload.files, reading))
        except InputError as error:
            return Attempt(reading, error.with_traceback(None))

    return _remembered("table", (upload.key, state.history().key, is_history), "Reading…", read)


def table(upload: Upload | None = None) -> Table:
    """The history's table, or that of the second file if given."""
    outcome = attempt(upload or state.history()).outcome
    if isinstance(outcome, InputError):
        raise outcome.with_traceback(None)
    return outcome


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


def weights() -> WeightCurves:
    return _from_table(
        "weights",
        settings.preset(),
        "Fitting the weights…",
        lambda _: weight_curves(cleaned_table(), settings.min_adjustment()),
    )


def history() -> History:
    """The table as the corrections take it. A second file may rule some attributes out."""
    second, chosen = state.forecasts(), state.review().attributes
    outcome = attempt(second).outcome if second else None
    forecasts = outcome if isinstance(outcome, Table) else None
    return _from_table(
        "history",
        (second and second.key, chosen),
        "Checking the columns…",
        lambda table: History.of(table, settings.min_adjustment(), chosen, forecasts),
    )


def _learning_key(*more: Hashable) -> Hashable:
    return state.history().key, settings.min_adjustment(), tuple(history().used), *more


def backtest() -> Backtest:
    def with_progress() -> Backtest:
        bar = st.empty()
        try:
            return backtest_history(
                history(),
                lambda done, doing: bar.progress(done, f"Testing on unseen periods. {doing}"),
            )
        finally:
            bar.empty()

    return state.remembered("backtest", _learning_key(), with_progress)


def corrector(method: str) -> Corrector:
    try:
        tested = backtest()
    except FitError:
        tested = None
    return _remembered(
        "corrector",
        _learning_key(method),
        "Learning from every period…",
        lambda: corrections.fit_corrector(history(), method, tested),
    )


def corrected(method: str) -> Corrected:
    second = state.forecasts()
    forecasts, fitted = table(second) if second else None, corrector(method)
    return _remembered(
        "corrected",
        _learning_key(method, second and second.key),
        "Correcting…",
        lambda: corrections.open_rows(history(), fitted, forecasts),
    )


def backtested(method: str) -> Corrected:
    return _remembered(
        "backtested",
        _learning_key(method),
        "Correcting…",
        lambda: corrections.backtested(backtest(), method),
    )
