"""Corrected forecasts: for open rows, or for the backtest's unseen periods."""

from dataclasses import dataclass

import pandas as pd

from fva_core.correction.backtest import Backtest, backtest
from fva_core.correction.methods import AUTO, FINAL, METHODS, fit_and_predict
from fva_core.correction.protocol import FitError, Prediction
from fva_core.errors import InputError
from fva_core.evaluation.cleaning import require_scored
from fva_core.formatting import count, listed, quoted
from fva_core.reading.summary import set_aside_messages
from fva_core.table import Table
from fva_core.timeline import is_dated, period_labels

HOW_TO_ADD_OPEN_ROWS = (
    "Add rows for the coming periods, with the system and final forecasts filled in and the "
    "actual left blank, to the same file or a second one."
)


class NoOpenRowsError(InputError):
    """Every row already has its actual."""


@dataclass(frozen=True, eq=False, repr=False)
class Corrected:
    """Corrected forecasts.

    Attributes:
        rows: `sku`, `period`, `system`, `final`, `actual`, `corrected`, `method` and `note`,
            in the file's order and indexed by its row numbers.
        method: The method used. Never "auto", but what that chose.
        warnings: What a planner should know before using them.
    """

    rows: pd.DataFrame
    method: str
    warnings: tuple[str, ...]
    table: Table
    backtest: Backtest | None = None

    def __repr__(self) -> str:
        return repr(self.rows)


def correct(
    table: Table,
    method: str = AUTO,
    *,
    forecasts: Table | None = None,
    min_adjustment: float = 0.0,
) -> Corrected:
    """Learn from all the scored rows, and correct the open ones.

    Args:
        table: The history, from `read_table`.
        method: "auto" (what `backtest` recommends), or any method in the backtest's ranking.
        forecasts: A second table whose open rows are corrected in place of the history's own.
        min_adjustment: Changes smaller than this many units count as unadjusted.

    Raises:
        InputError: If there is no open row, or too little history for the method.
    """
    _check_method(method)
    history, target = require_scored(table), forecasts or table
    if target.open.empty:
        raise NoOpenRowsError(
            f"{quoted(target.source.name)} has no open rows to correct. {HOW_TO_ADD_OPEN_ROWS}"
        )
    warnings = [] if forecasts is None else _second_file_warnings(table, forecasts)
    tested = None
    if method == AUTO:
        try:
            tested = backtest(table, min_adjustment=min_adjustment)
        except FitError as error:
            warnings.append(f"The final forecast is left alone. {error}")
        method = tested.recommended if tested else FINAL
    prediction = fit_and_predict(method, history, target.open, min_adjustment)
    return _corrected(target, target.open, method, prediction, warnings, tested)


def backtested(result: Backtest, method: str = AUTO) -> Corrected:
    """What the method would have forecast for the test periods, knowing only the earlier ones."""
    _check_method(method)
    method = result.recommended if method == AUTO else method
    if method in result.skipped:
        raise FitError(result.skipped[method])
    return _corrected(result.table, result.test, method, result.predictions[method], [], result)


def _check_method(method: str) -> None:
    if method != AUTO and method not in METHODS:
        raise InputError(
            f"There is no method {quoted(method)}. Choose {listed([AUTO, *METHODS], last='or')}."
        )


def _corrected(
    table: Table,
    rows: pd.DataFrame,
    method: str,
    prediction: Prediction,
    warnings: list[str],
    tested: Backtest | None,
) -> Corrected:
    notes = pd.Series("", rows.index, dtype="str")
    for note, about in prediction.notes.items():
        if about.any():
            notes = notes.mask(about, (notes + " " + note).str.lstrip())
            warnings.append(f"{count(int(about.sum()), 'row')} with the note: {note}")
    result = rows.assign(corrected=prediction.values, method=method, note=notes).sort_index()
    return Corrected(result, method, tuple(warnings), table, tested)


def _second_file_warnings(table: Table, forecasts: Table) -> list[str]:
    name = quoted(forecasts.source.name)
    warnings = [
        f"{name}: {message}"
        for message in (*forecasts.warnings, *set_aside_messages(forecasts, routine=False))
    ]
    if len(forecasts.scored):
        warnings.append(
            f"Not corrected: {count(len(forecasts.scored), 'row')} of {name} with an actual. "
            "If that column holds placeholders such as 0, clear it."
        )
    if len(table.open):
        warnings.append(
            f"Not corrected: {count(len(table.open), 'open row')} of the history. "
            f"Only those of {name} are."
        )
    if unknown := sorted(set(forecasts.open["sku"].unique()) - set(table.scored["sku"].unique())):
        warnings.append(
            f"No history for {count(len(unknown), 'SKU')}: {listed(map(quoted, unknown), 3)}. "
            "If they are not new, check that both files spell them the same way."
        )
    if forecasts.frequency == table.frequency or (
        is_dated(forecasts.frequency) and is_dated(table.frequency)
    ):
        past, coming = (
            rows[["sku"]].astype("str").assign(label=period_labels(rows["period"], table.frequency))
            for rows in (table.scored, forecasts.open)
        )
        if repeated := len(past.merge(coming)):
            warnings.append(
                f"The history already has an actual for {count(repeated, 'row')} of {name}, "
                "so those corrections have seen the answer."
            )
    return warnings
