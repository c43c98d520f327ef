"""The backtest and the corrections, remembered for this browser's files and settings."""

from collections.abc import Callable, Hashable
from functools import partial

import pandas as pd

from fva_core import InputError, Table
from fva_core._util.progress import Progress
from fva_core.correction import corrected as correcting
from fva_core.correction.advice.corrector import Corrector
from fva_core.correction.backtest import MethodComparison, compare_methods
from fva_core.correction.corrected import Corrections
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.protocol import FitError
from fva_core.planning.precedents import Precedents
from pages.ui.session import memory, saved, settings, shared, state
from pages.ui.session.memory import Result
from pages.ui.session.results import attempt, derived, table, view, within_view


def history() -> History:
    """The table as the corrections take it. A second file may rule some attributes out."""
    second, chosen, ahead = state.forecasts(), state.history().attributes, settings.scope().ahead
    outcome = attempt(second).outcome if second else None
    forecasts = outcome if isinstance(outcome, Table) else None
    issued, is_lost = _issued()
    key = (
        state.history().key,
        settings.min_adjustment(),
        ahead,
        chosen,
        second and second.key,
        is_lost,
    )

    def prepared() -> History:
        return History.of(table(), settings.min_adjustment(), chosen, forecasts, ahead, issued)

    return _remembered("history", key, "Checking the columns…", prepared)


def _issued() -> tuple[pd.DataFrame | None, bool]:
    """The dataset's record, and whether it is damaged, which the track record then reports.

    A new issue needs no new backtest, as it cannot come back until there is new data.
    """
    if (manifest := state.history().saved) is None:
        return None, False
    read = partial(saved.datasets().issued, manifest.id)
    try:
        return memory.latest("issued", (), (manifest.id, manifest.issued), read), False
    except InputError:
        return None, True


def _remembered(kind: str, key: Hashable, doing: str, compute: Callable[[], Result]) -> Result:
    """For the other visitors of a dataset or the demo too, unless a second file is part of it."""
    sharing = compute if state.forecasts() else partial(shared.of_history, kind, key, compute)
    return memory.with_spinner(kind, key, doing, sharing)


def _learning_key(*more: Hashable) -> Hashable:
    return (
        state.history().key,
        settings.min_adjustment(),
        settings.scope().ahead,
        tuple(history().used),
        _issued()[1],
        *more,
    )


def backtest() -> MethodComparison:
    def tested(progress: Progress) -> MethodComparison:
        def report(done: float, doing: str) -> None:
            progress(done, f"Testing on unseen periods. {doing}")

        report(0, "")
        return shared.of_history(
            "backtest", _learning_key(), partial(compare_methods, history(), report)
        )

    return memory.with_progress("backtest", _learning_key(), tested)


def kept_rows(rows_of: Table) -> pd.Index:
    """Within the filters. The list and the test both ask, and an archive takes a while."""
    return derived(view().kept_rows, rows_of)


def backtest_within_filters() -> MethodComparison | None:
    whole, scope = backtest(), settings.scope()
    if not scope.is_filtered:
        return whole
    return within_view(
        "backtest within filters",
        _learning_key(),
        "Scoring the test…",
        lambda: whole.among(kept_rows(whole.table)),
    )


def _backtest_if_any() -> MethodComparison | None:
    try:
        return backtest()
    except FitError:
        return None


def corrector(method: str) -> Corrector:
    tested = _backtest_if_any()
    return _remembered(
        "corrector",
        _learning_key(method),
        "Learning from every period…",
        lambda: correcting.fit_corrector(history(), method, tested),
    )


def corrected(method: str) -> Corrections:
    second = state.forecasts()
    forecasts, fitted = table(second) if second else None, corrector(method)
    tested = _backtest_if_any()
    return _remembered(
        "corrected",
        _learning_key(method, second and second.key),
        "Correcting…",
        lambda: correcting.open_rows(history(), fitted, forecasts, tested),
    )


def precedents() -> Precedents:
    return _remembered(
        "precedents", _learning_key(), "Looking back…", lambda: Precedents.of(history())
    )


def backtested(method: str) -> Corrections:
    return _remembered(
        "backtested",
        _learning_key(method),
        "Correcting…",
        lambda: correcting.backtested(backtest(), method),
    )
