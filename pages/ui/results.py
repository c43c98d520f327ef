"""What the pages ask `fva_core` for, remembered for this browser's files and settings."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Concatenate, ParamSpec, TypeVar

import pandas as pd
import streamlit as st

import fva_core
from fva_core import Backtest, BiasCurves, Corrected, InputError, Report, Table
from fva_core.correction import corrected as corrections
from fva_core.correction.backtest import backtest_history
from fva_core.correction.corrector import Corrector
from fva_core.correction.history import History
from fva_core.correction.protocol import FitError
from fva_core.correction.weight_curves import WeightCurves, weight_curves
from fva_core.evaluation import segments
from fva_core.evaluation.actions import Action, top_actions
from fva_core.evaluation.cleaning import clean
from fva_core.evaluation.dimensions import Dimension, Dimensions
from fva_core.evaluation.findings import rounding_hint
from fva_core.evaluation.report import HEADLINES
from fva_core.evaluation.segments import League
from fva_core.evaluation.view import LagReaders, View, dimensions_of
from fva_core.reading.assemble import read_inputs, readers_by_lag
from fva_core.reading.choices import Reading
from pages.ui import memory, settings, state
from pages.ui.memory import Result
from pages.ui.state import Upload

More = ParamSpec("More")
Source = TypeVar("Source")


def _remembered(kind: str, key: Hashable, doing: str, compute: Callable[[], Result]) -> Result:
    def with_spinner() -> Result:
        with st.spinner(doing):
            return compute()

    return memory.remembered(kind, key, with_spinner)


@dataclass(frozen=True)
class Attempt:
    """A failure is remembered too, with the guesses that led to it."""

    reading: Reading
    outcome: Table | InputError


def attempt(upload: Upload) -> Attempt:
    is_second = upload is state.forecasts()

    def read() -> Attempt:
        reading = Reading(
            upload.choices, table() if is_second else None, sales_only=upload.sales_only
        )
        try:
            return Attempt(reading, read_inputs(upload.files, reading))
        except InputError as error:
            return Attempt(reading, error.with_traceback(None))

    kind = "sales table" if upload.sales_only else "table"
    return _remembered(kind, (upload.key, is_second and state.history().key), "Reading…", read)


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


def dimensions() -> Dimensions:
    upload = state.history()
    return _remembered(
        "dimensions",
        (upload.key, upload.scope.price),
        "Checking the columns…",
        lambda: dimensions_of(table(), upload.scope.price, has_lags=bool(_lags())),
    )


def _lags() -> LagReaders:
    return readers_by_lag(state.history().files, attempt(state.history()).reading)


def view() -> View:
    scope = settings.scope()
    return memory.remembered(
        "view", (state.history().key, scope), lambda: View(table(), scope, dimensions(), _lags())
    )


def of_view(
    compute: Callable[Concatenate[View, More], Result],
    doing: str,
    /,
    *more: More.args,
    **named: More.kwargs,
) -> Result:
    """`compute` on the rows within the filters. Its further arguments must be hashable."""
    key = (state.history().key, settings.scope(), more, tuple(named.items()))
    return _remembered(compute.__name__, key, doing, lambda: compute(view(), *more, **named))


def report(only: tuple[str, ...] | None = None) -> Report:
    return of_view(View.scorecard, "Scoring the adjustments…", only)


def cells(section: str) -> pd.DataFrame:
    return of_view(View.cells, "Scoring the adjustments…", section)


def derived(
    compute: Callable[Concatenate[Source, More], Result],
    source: Source,
    /,
    *more: More.args,
    **named: More.kwargs,
) -> Result:
    """A sentence, table or chart of a remembered result, which a rerun need not make again."""
    key = (id(source), more, tuple(named.items()))
    # Holding on to the source keeps its id from being reused.
    return memory.remembered(
        compute.__name__, key, lambda: (source, compute(source, *more, **named))
    )[1]


def actions() -> list[Action]:
    return derived(top_actions, report(HEADLINES))


def league(dimension: Dimension) -> League:
    """Kept for each dimension, as the Overview looks through them all."""
    return _remembered(
        f"league {dimension.key}",
        (state.history().key, settings.scope()),
        "Comparing the segments…",
        lambda: segments.league(view(), dimension),
    )


def bias_curves(span: float) -> BiasCurves:
    def curves(view: View, span: float) -> BiasCurves:
        return fva_core.bias_curves(view.table, span=span, min_adjustment=view.scope.min_adjustment)

    return of_view(curves, "Fitting the curves…", span)


def weights() -> WeightCurves:
    def weights(view: View) -> WeightCurves:
        return weight_curves(view.table, view.scope.min_adjustment)

    return of_view(weights, "Fitting the weights…")


def history() -> History:
    """The table as the corrections take it. A second file may rule some attributes out."""
    second, chosen = state.forecasts(), state.history().attributes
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

    return memory.remembered("backtest", _learning_key(), with_progress)


def kept_rows(table: Table) -> pd.Index:
    return table.rows.index[view().keeps(table)]


def backtest_within_filters() -> Backtest | None:
    whole, scope = backtest(), settings.scope()
    if not scope.is_filtered:
        return whole
    return _remembered(
        "backtest within filters",
        _learning_key(scope),
        "Scoring the test…",
        lambda: whole.among(kept_rows(whole.table)),
    )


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
