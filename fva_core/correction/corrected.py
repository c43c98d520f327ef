"""Corrected forecasts: for open rows, or for the backtest's unseen periods."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core._util.progress import Progress
from fva_core.correction.advice.corrector import Corrector
from fva_core.correction.backtest import Bearing, MethodComparison, compare_methods
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.protocol import FitError, Note
from fva_core.correction.methods.registry import AUTO, BLEND, FINAL, LEARNED, METHODS
from fva_core.correction.selection.folds import Fold, cross_validate
from fva_core.correction.selection.policy import Policy
from fva_core.data.horizons import every_lag_unless_chosen, is_archive, is_latest, latest_open
from fva_core.data.table import Table
from fva_core.data.timeline import period_labels, share_a_calendar

HOW_TO_ADD_OPEN_ROWS = (
    "Add rows for the coming periods, with the system and final forecasts filled in and the "
    "actual left blank, to the same file or a second one."
)
CHOICES = (AUTO, *METHODS, BLEND)


class NoOpenRowsError(InputError):
    """Every row already has its actual."""


@dataclass(frozen=True)
class SecondFile:
    """How a file of forecasts fits its history, some of whose open rows it may replace."""

    open_in_history: int
    unknown_skus: list[str]
    already_scored: int

    @classmethod
    def of(cls, history: Table, forecasts: Table) -> SecondFile:
        unknown = set(forecasts.open["sku"].unique()) - set(history.scored["sku"].unique())
        already_scored = 0
        if share_a_calendar(forecasts.frequency, frequency := history.frequency):
            past, coming = (
                rows[["sku"]].astype("str").assign(label=period_labels(rows["period"], frequency))
                for rows in (history.scored[is_latest(history.scored)], latest_open(forecasts))
            )
            already_scored = len(past.merge(coming))
        return cls(len(latest_open(history)), sorted(unknown), already_scored)


@dataclass(frozen=True, eq=False)
class Corrections:
    """`rows` are those of `table`, as a `Reviewer` gives them: each `note` is a sum of Notes.

    `method` is never "auto", but what that chose. `why_untested` says why it could not choose.
    If it did choose, `bearing` says how far the `backtest` speaks for these rows.
    """

    rows: pd.DataFrame
    method: str
    table: Table
    history: History
    corrector: Corrector | None = None
    second_file: SecondFile | None = None
    backtest: MethodComparison | None = None
    why_untested: str = ""
    bearing: Bearing | None = None

    def ranked(self, prices: pd.Series | None = None) -> Corrections:
        """By `at_stake`: the size of the correction, in money if there are prices.

        Rows that tie, as all do when nothing is corrected, go by the size of their adjustment.
        """
        rows, worth = self.rows, 1 if prices is None else prices
        stakes = pd.DataFrame(
            {
                "correction": ((rows["corrected"] - rows["final"]) * worth).abs().round(6),
                "adjustment": ((rows["final"] - rows["system"]) * worth).abs(),
            }
        ).sort_values(["correction", "adjustment"], ascending=False)
        return replace(self, rows=rows.assign(at_stake=stakes["correction"]).loc[stakes.index])

    def among(self, row_numbers: pd.Index) -> Corrections:
        return replace(self, rows=self.rows[np.isin(self.rows.index, row_numbers, kind="table")])

    def of_skus_like(self, text: str) -> Corrections:
        found = self.rows["sku"].str.contains(text.strip(), case=False, regex=False)
        return replace(self, rows=self.rows[found])


def correct_history(
    history: History, method: str, forecasts: Table | None, progress: Progress | None = None
) -> Corrections:
    _check_method(method)
    _target(history, forecasts)
    tested, record, why_untested = None, None, ""
    if method in (AUTO, BLEND):
        try:
            tested = compare_methods(history, progress)
        except FitError as error:
            why_untested = str(error)
    else:
        # With too little history for folds, the method still runs, but has no intervals.
        with contextlib.suppress(FitError):
            methods = list(dict.fromkeys([method, LEARNED]))
            record = cross_validate(history, methods, progress).everything
    corrector = fit_corrector(history, method, tested, record)
    return replace(open_rows(history, corrector, forecasts, tested), why_untested=why_untested)


def fit_corrector(
    history: History, method: str, tested: MethodComparison | None, record: Fold | None = None
) -> Corrector:
    """`record` holds out-of-sample forecasts, in place of those of a whole backtest."""
    if method not in (AUTO, BLEND):
        return Corrector.of_method(
            method, history.scored, tested.folds.everything if tested else record
        )
    if tested:
        return Corrector.of_blend(tested.blend, history.scored, tested.folds)
    return Corrector.of_method(FINAL, history.scored, None)


def open_rows(
    history: History,
    corrector: Corrector,
    forecasts: Table | None,
    tested: MethodComparison | None = None,
) -> Corrections:
    """The latest forecast for each open SKU and period. `tested` is for `auto`'s corrector."""
    target = _target(history, forecasts)
    coming = history.coming(target)
    rows = corrector.review(coming)
    if is_archive(target):
        is_older = coming["cycle"] < coming["cycle"].max()
        rows["note"] += int(Note.EARLIER_CYCLE) * (
            is_older & (coming["step"] > coming["cycle"].max())
        )
    policy = corrector.reviewer.policy
    tested = tested if policy.restraint else None
    bearing = tested.bearing_on(coming, rows["corrected"].to_numpy()) if tested else None
    second_file = SecondFile.of(history.table, target) if forecasts else None
    found = Corrections(
        rows.sort_index(), policy.blend.name, target, history, corrector, second_file
    )
    return replace(found, backtest=tested, bearing=bearing)


def backtested(result: MethodComparison, method: str = AUTO) -> Corrections:
    """What the method would have forecast for the test periods, knowing only the earlier ones."""
    _check_method(method)
    if method in result.skipped:
        raise FitError(result.skipped[method])
    policy = result.policy if method in (AUTO, BLEND) else Policy.of_method(method, result.training)
    # The file's own sales, where the test had the likely demand of a stock-out.
    rows = result.review(policy).sort_index().assign(actual=result.table.rows["actual"])
    return Corrections(rows, policy.blend.name, result.table, result.history)


def _check_method(method: str) -> None:
    if method not in CHOICES:
        raise InputError(
            f"There is no method {quoted(method)}. Choose {listed(CHOICES, len(CHOICES), 'or')}."
        )


def _target(history: History, forecasts: Table | None) -> Table:
    """The table whose open rows are corrected. It must have some."""
    target = every_lag_unless_chosen(forecasts) if forecasts else history.table
    if target.open.empty:
        raise NoOpenRowsError(
            f"{quoted(target.source.name)} has no open rows to correct. {HOW_TO_ADD_OPEN_ROWS}"
        )
    return target
