"""The bias curves, the backtest and the corrected forecasts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd
from numpy.typing import ArrayLike

from fva_core._util.errors import InputError, check_choice
from fva_core._util.progress import Progress
from fva_core.api.inputs import Data, Period, Where, as_table, view_of
from fva_core.api.result import Result
from fva_core.correction.backtest import MethodComparison, compare_methods
from fva_core.correction.bias_curves import ErrorCurves, fit_error_curves
from fva_core.correction.corrected import Corrections, correct_history
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.loess import DEFAULT_SPAN
from fva_core.correction.methods.registry import AUTO
from fva_core.correction.papers.coefficients import coefficients
from fva_core.correction.papers.held_out import by_measure, by_sign_and_size
from fva_core.data.horizons import every_lag_unless_chosen, latest_open
from fva_core.data.prices import unit_prices
from fva_core.data.table import Table
from fva_core.data.timeline import period_span
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.correction.backtest import (
    blend_words,
    left_out_notes,
    ranking_caution,
    recommendation,
    recommendation_basis,
    skipped_methods,
)
from fva_core.reporting.narrative.correction.corrections import (
    changes,
    correction_warnings,
    explained,
    file_advice,
)
from fva_core.reporting.narrative.correction.curves import curve_basis, curve_finding
from fva_core.reporting.section import Section
from fva_core.reporting.tables.cells import as_cells
from fva_core.reporting.tables.correction.corrections import (
    corrected_table,
    parameters_table,
    ranking_table,
)
from fva_core.reporting.writers.files import corrected_file
from fva_core.reporting.writers.saving import output_path, write


@dataclass(frozen=True, eq=False, repr=False)
class BiasCurves(Result[ErrorCurves]):
    """Curves of E = (actual − final)/η against A = (final − system)/η.

    Attributes:
        points: The adjusted rows, with A as `adjustment` and E as `error`.
        parameters: `beta`, `gamma`, `n`, `sum_of_squares` and `at_limit`, by `method` and
            `direction`.
        left_out: Adjusted rows whose SKU has no usable scale η.
    """

    points: pd.DataFrame
    parameters: pd.DataFrame
    left_out: int

    def at(self, adjustment: ArrayLike) -> pd.DataFrame:
        """Each curve at these values of A.

        Returns:
            A column for each curve, and the LOESS band. NaN outside the data's range.

        Example:
            >>> fva.bias_curves(fva.demo_table()).at([1, 2])["loess"].round(2).tolist()
            [-0.68, -0.97]
        """
        return self.analysis.at(adjustment)

    def _summary(self) -> Section:
        curves = self.analysis
        basis = curve_basis(curves, len(curves.points), 0)
        return Section("", curve_finding(curves), parameters_table(curves), (basis,))


def bias_curves(
    table: Data | View,
    *,
    span: float = DEFAULT_SPAN,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
) -> BiasCurves:
    """Fit LOESS and both power laws to every adjusted row that has an actual.

    Args:
        table: A DataFrame, a path, or a `Table`.
        span: The share of the rows that each local LOESS fit uses.
        first, last, where, sum_to, sum_periods, preset, min_adjustment, price: As for `evaluate`.

    Returns:
        A `BiasCurves`.

    Raises:
        InputError: If there are too few adjusted rows for a curve.

    Example:
        >>> fva.bias_curves(fva.demo_table()).parameters.loc[0, ["method", "direction"]].tolist()
        ['power', 'up']
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price,
    )  # fmt: skip
    curves = fit_error_curves(view, span)
    return BiasCurves(curves, view, curves.points, curves.parameters, curves.left_out)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result[MethodComparison]):
    """Every method's record on the last planning cycles, whose actuals no fit or choice saw.

    Attributes:
        ranking: One row a method, best first. `gain` is the percentage of the final forecast's
            error that it removed. The row "blend" is the record of `auto`. `is_proven` is
            whether the gain's whole interval is above zero, and total error fell too.
        chosen: What validation within the earlier periods picked: a method, or "blend".
        recommended: What `auto` uses on open rows: the same choice, made on all the periods.
        weights: The shares of the methods in `recommended`, for up, down and unadjusted rows.
            With several lags it is the mean of `lag_weights`.
        attributes: The file's other columns: whether `learned` `used` each, and `why` not.
        skipped: Why each method that could not be fitted was left out.
    """

    ranking: pd.DataFrame
    chosen: str
    recommended: str
    weights: pd.DataFrame
    attributes: pd.DataFrame
    skipped: dict[str, str]

    @property
    def auto(self) -> pd.DataFrame:
        """The record of `chosen` by direction, with the scores of its intervals and chances."""
        return self.analysis.auto

    @property
    def lags(self) -> pd.DataFrame:
        """The same by `lag`, for those that the test reaches."""
        return self.analysis.lags

    @property
    def lag_weights(self) -> pd.DataFrame:
        """The `weights` that hold from each `from_lag` up to the next."""
        return self.analysis.lag_weights

    @cached_property
    def measures(self) -> pd.DataFrame:
        """Each method's `mape`, `mdape`, `mapes`, `mase`, `gmrae`, `wlr`, `avg_rel_mae` and `wape`
        on the test rows. The ratios are against the system forecast."""
        return by_measure(self.analysis)

    @cached_property
    def sizes(self) -> pd.DataFrame:
        """The same for each `direction` and size `band` of adjustment, of which one is "all"."""
        return by_sign_and_size(self.analysis)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The `estimate` and `standard_error` of each `term` of the papers' formulas, by `method`,
        `from_lag` and `direction`, as fitted on `n` rows from before the test."""
        return coefficients(self.analysis)

    def _account(self) -> Table:
        return self.analysis.table

    def _summary(self) -> Section:
        tested = self.analysis
        # The advice is for the whole file, as the choice was.
        whole = tested.unfiltered or tested
        within = f"The table is for the {len(tested.sample):,} test rows within the filters."
        notes = (recommendation_basis(whole), within * (whole is not tested), blend_words(whole))
        return Section("", recommendation(whole), ranking_table(tested), notes)

    def _own_warnings(self) -> list[str]:
        tested = self.analysis
        return [ranking_caution(tested), skipped_methods(tested), *left_out_notes(tested.history)]


def backtest(
    table: Data,
    *,
    min_adjustment: float = 0.0,
    seed: int = 0,
    attributes: Sequence[str] | None = None,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    ahead: int | None = None,
    issued: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Backtest:
    """Replay the last cycles with every correction method, fitted on what was known before them.

    Every lag is used, unless the table was read at one.

    Args:
        table: A DataFrame, a path, or a `Table`.
        min_adjustment: Changes smaller than this many units count as unadjusted.
        seed: Has no effect, as the intervals are worked out and not resampled.
        attributes: The other columns that `learned` may use. By default, those that are known
            when a forecast is made.
        first, last, where: As for `evaluate`. They choose the test rows that are scored. The
            methods still learn from every row.
        ahead: Periods from the last known actual to a forecast at the shortest lag. By default
            the file's lag, or else 1.
        issued: Corrections that were issued before, with the `sku`, `period`, `final` and
            `corrected` of `correct(...).rows`. A final forecast that is one of them is not
            corrected again, and the number that it replaced is learned from instead.
        progress: Called now and then with the share that is done and what is being done.

    Returns:
        A `Backtest`.

    Raises:
        InputError: If under two periods have actuals, or the filters leave no test row.

    Example:
        >>> tested = fva.backtest(fva.demo_table())
        >>> bool(tested.ranking.loc["half", "gain"] > tested.ranking.loc["final", "gain"])
        True
    """
    view = view_of(table, first, last, where, min_adjustment=min_adjustment)
    history = History.of(view.whole, min_adjustment, attributes, ahead=ahead, issued=issued)
    tested = compare_methods(history, progress)
    scored = tested.among(view.kept_rows(history.table)) if view.scope.is_filtered else tested
    if scored is None:
        span = period_span(tested.test["period"], view.whole.frequency)
        raise InputError(f"No row of the test, {span}, is within the filters. Widen them.")
    choice = (tested.chosen, tested.recommended, tested.weights)
    return Backtest(scored, view, scored.ranking, *choice, tested.attributes, tested.skipped)


@dataclass(frozen=True, eq=False, repr=False)
class Corrected(Result[Corrections]):
    """Corrected forecasts.

    Attributes:
        method: The method used. Never "auto", but what that chose, which may be "blend".
    """

    method: str

    @cached_property
    def rows(self) -> pd.DataFrame:
        """`sku`, `period`, `system`, `final`, `actual`, `corrected`, `method`, `note`,
        `corrected_low`, `corrected_high`, `p_helps`, `advice`, `advice_reason` and `lag`, indexed
        by the file's row numbers. They are in its order, or if ranked, in that of `at_stake`."""
        return explained(self.analysis.rows, self.analysis.table)

    def save(self, path: str | os.PathLike[str], *, as_uploaded: bool = False) -> None:
        """Save them beside the file's own columns, as `fva correct -o` does.

        Args:
            path: Its ending, .csv or .xlsx, sets the format.
            as_uploaded: Keep the input's layout, separator and decimal mark.

        Returns:
            Nothing.

        Example:
            >>> fva.correct(fva.demo_table(), "half").save("corrected.xlsx")
        """
        corrected = self.analysis
        output = output_path(path, (*self.view.whole.source.paths, *corrected.table.source.paths))
        write(output, corrected_file(corrected, output.suffix.lower(), as_uploaded=as_uploaded))

    def _summary(self) -> Section:
        corrected, finding = self.analysis, file_advice(self.analysis)
        ranked = corrected if "at_stake" in corrected.rows else corrected.ranked()
        shown = as_cells(corrected_table(ranked, 10)).rename(columns={"Helps": "Helps (%)"})
        notes = (changes(corrected), "Shown are the rows with most at stake.")
        return Section("", finding, shown, notes)

    def _own_warnings(self) -> list[str]:
        return correction_warnings(self.analysis)

    def _account(self) -> Table:
        return self.analysis.history.table


def correct(
    table: Data,
    method: str = AUTO,
    *,
    forecasts: Data | None = None,
    min_adjustment: float = 0.0,
    attributes: Sequence[str] | None = None,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    rank: str | None = None,
    price: str | None = None,
    ahead: int | None = None,
    issued: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> Corrected:
    """Learn from every forecast that has an actual, and correct and review the open periods.

    Each open SKU and period gives one row, its latest forecast. If the table was read at one lag,
    that lag alone is learned from and corrected.

    Args:
        table: The history: a DataFrame, a path, or a `Table`.
        method: "auto" (what `backtest` recommends), or any method in the backtest's ranking.
        forecasts: A second table whose open rows are corrected in place of the history's own.
        min_adjustment, attributes, ahead, issued, progress: As for `backtest`.
        first, last, where: As for `evaluate`. They choose the rows that are returned, and change
            no correction.
        rank: "units" or "money", to put the rows with most at stake first.
        price: The column by which to rank in money. By default the likeliest.

    Returns:
        A `Corrected`, with a prediction interval, a chance of helping and advice for each row.

    Raises:
        InputError: If there is no open row, or too little history for the method.

    Example:
        >>> corrected = fva.correct(fva.demo_table(), "half", where={"sku": "Cola 1L"})
        >>> corrected.rows[["system", "final", "corrected"]]
              system   final  corrected
        3470  3288.0  3013.0     3150.5
        3471  3079.0  3079.0     3079.0
        3472  3356.0  2977.0     3166.5
    """
    check_choice("rank", rank, ("money",) if price else ("units", "money"))
    view = view_of(table, first, last, where, min_adjustment=min_adjustment)
    second = None if forecasts is None else as_table(forecasts, like=view.whole)
    history = History.of(view.whole, min_adjustment, attributes, second, ahead, issued)
    target = every_lag_unless_chosen(second) if second else history.table
    coming, in_money = latest_open(target), price or rank == "money"
    prices = unit_prices(price, coming, target, history.table) if in_money else None
    kept = view.kept_rows(target)
    if len(coming) and not coming.index.isin(kept).any():
        raise InputError("No open row is within the filters. Widen them.")
    corrected = correct_history(history, method, second, progress)
    corrected = (corrected.ranked(prices) if rank or price else corrected).among(kept)
    return Corrected(corrected, view, corrected.method)
