"""Corrected forecasts: which overrides should a planner revisit, and did the advice pay?"""

import contextlib

import streamlit as st

from fva_core import InputError
from fva_core._util.formatting import count, quoted
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.corrected import HOW_TO_ADD_OPEN_ROWS, Corrections
from fva_core.correction.methods.protocol import FitError
from fva_core.correction.methods.registry import AUTO, FINAL, METHODS
from fva_core.data.horizons import every_lag_unless_chosen
from fva_core.reporting.charts.bars import ranking_chart
from fva_core.reporting.narrative.correction import backtest as narrative
from fva_core.reporting.narrative.correction.corrections import (
    ONE_LAG_ONLY,
    changes,
    correction_warnings,
    file_verdict,
)
from fva_core.reporting.narrative.correction.methods import method_help, method_label
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.correction.corrections import auto_table, lags_table, ranking_table
from pages.ui.elements import grids, questions, show, uploads
from pages.ui.panels import track_record
from pages.ui.panels.planning import paper_evidence, workplace
from pages.ui.panels.planning.what_if import what_if_box
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import corrections, memory, results, settings, state
from pages.ui.shell.frame import open_page

AUTOMATIC_CHOICE = "The automatic choice on unseen periods"


def lead(*, has_open_rows: bool) -> MethodComparison | None:
    try:
        result = corrections.backtest()
    except FitError as error:
        final = terms_of(results.table()).final
        show.answer(f"Keep the {final} as it is: no correction can be tested yet.")
        show.caption(str(error))
        return None
    verdict = narrative.recommendation(result)
    # A second file that cannot be read is explained further down.
    with contextlib.suppress(InputError):
        verdict = file_verdict(corrections.corrected(AUTO)) if has_open_rows else verdict
    show.answer("Automatic method: " * (settings.method() != AUTO) + verdict)
    whole = " This is for the whole file: the test within the filters is further down."
    basis = memory.latest("basis", (result,), None, lambda: narrative.recommendation_basis(result))
    show.caption(basis + whole * settings.scope().is_filtered)
    return result


def one_lag_notice() -> None:
    source = results.table().source
    if source.is_lag_chosen and source.archive:
        with st.container(horizontal=True, vertical_alignment="center"):
            show.info(
                "One lag is chosen in the sidebar, so only that lag is learned and corrected."
            )
            st.button("Correct every lag", on_click=state.history().choose, args=({"lag": None},))


def method_picker(automatic: str) -> str:
    table = results.table()
    labels = {AUTO: f"Automatic ({method_label(automatic, table)})"}
    labels |= {key: method_label(key, table) for key in METHODS}
    return st.selectbox(
        "Method",
        list(labels),
        format_func=labels.__getitem__,
        **settings.bound("method"),
        width=250,
    )


def within_filters(corrected: Corrections) -> Corrections:
    scope = settings.scope()
    if scope.is_summed:
        show.caption("Corrections are for the file's own rows, so nothing is summed on this page.")
    if not scope.is_filtered:
        return corrected
    kept = corrected.among(corrections.kept_rows(corrected.table))
    show.info(
        f"The filters keep {len(kept.rows):,} of {count(len(corrected.rows), 'row')}, here and in "
        "the download. Corrections are learned from the whole file, so no filter changes one."
    )
    return kept


def offer(result: MethodComparison | None, *, past: bool) -> None:
    controls = show.controls()
    with controls:
        method = method_picker(
            FINAL if not result else result.chosen if past else result.recommended
        )
    try:
        corrected = corrections.backtested(method) if past else corrections.corrected(method)
    except InputError as error:
        questions.problem(state.forecasts() or state.history(), error, state.FORECASTS)
        return
    kept = within_filters(corrected)
    if kept.rows.empty:
        show.info("None of these forecasts is within the filters. Widen or clear them.")
        return
    show.warnings([narrative.caution(result, method)])
    if past:
        workplace.draw_past(corrected, kept, controls)
    else:
        try:
            plan = workplace.draw(corrected, kept, controls)
        except InputError as error:
            show.error(str(error))
            return
        track_record.issue_button(plan, result, method)
    about = method_help(method, kept.table) if method in METHODS else ""
    show.caption(f"{about} {changes(kept)}" + " This is before any decision." * (not past))
    show.warnings(one for one in correction_warnings(kept) if one != ONE_LAG_ONLY)


def what_if() -> None:
    what = "a forecast" if results.table().source.benchmark else "an adjustment"
    show.section("What if?", f"Try {what} for the next period before you make it.")
    try:
        corrector = corrections.corrector(settings.method())
    except FitError as error:
        show.info(str(error))
        return
    what_if_box(corrections.history(), corrector)


def second_file() -> None:
    show.section("Forecasts in a second file")
    upload = state.forecasts()
    if state.history().is_demo:
        show.text(
            "Upload your own history on the Data page first. The demo's corrections describe "
            "simulated planners, and would be wrong for yours."
        )
        return
    if upload is None:
        has_one = results.table().source.benchmark
        uploads.uploader(
            "The coming periods, with SKU, period"
            + (" and forecast" if has_one else ", system forecast and final forecast"),
            state.FORECASTS,
            state.use_forecasts,
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show.text(f"Correcting {quoted(upload.name)}.")
        st.button("Remove this file", on_click=state.use_forecasts, args=(None,))
    questions.column_controls(upload, state.FORECASTS)
    questions.other_controls(upload, state.FORECASTS)


def by_lag(result: MethodComparison) -> None:
    if not (table := lags_table(result)).empty:
        grids.figures_table(table, "automatic_choice_by_lag")
    show.bullets(narrative.mixes_by_lag(result))


def evidence() -> None:
    result = corrections.backtest_within_filters()
    if result is None:
        show.info("No period of the test is within the filters. Widen them to see its results.")
        return
    folded_if_large(AUTOMATIC_CHOICE, "automatic_open", lambda: automatic_choice(result))
    if result.test["lag"].nunique() > 1:
        show.folded("The same by lag, and each lag's methods", "lags_open", lambda: by_lag(result))
    else:
        show.caption(narrative.blend_words(result))
    folded_if_large("Every method on unseen periods", "ranking_open", lambda: every_method(result))
    paper_evidence.draw(result)


def automatic_choice(result: MethodComparison) -> None:
    show.section(AUTOMATIC_CHOICE, narrative.calibration(result))
    grids.figures_table(auto_table(result), "automatic_choice")


def every_method(result: MethodComparison) -> None:
    show.section("Every method on unseen periods", narrative.ranking_caution(result))
    show.chart(results.derived(ranking_chart, result), "The error that each method removed")
    show.folded(
        "The figures",
        "methods_open",
        lambda: grids.figures_table(ranking_table(result), "methods"),
    )
    show.info(narrative.skipped_methods(result))


def attribute_picker() -> None:
    history = corrections.history()
    if history.attributes.empty:
        return
    show.section("Columns that the corrections learn from")

    def choose() -> None:
        state.history().attributes = tuple(st.session_state["attributes"])

    st.session_state["attributes"] = history.used
    st.multiselect(
        "Choose only what is known when a forecast is made",
        history.attributes.index[history.attributes["allowed"]],
        key="attributes",
        on_change=choose,
        placeholder="None",
        select_all=False,
    )
    show.bullets(narrative.unused_attributes(history))


with open_page("corrected_forecasts"):
    has_open_rows = bool(state.forecasts() or len(every_lag_unless_chosen(results.table()).open))
    result = lead(has_open_rows=has_open_rows)
    one_lag_notice()
    if has_open_rows:
        offer(result, past=False)
        track_record.draw()
        track_record.decision_log()
        what_if()
    else:
        show.info(
            f"Every row already has its actual, so none needs correcting. {HOW_TO_ADD_OPEN_ROWS}"
        )
        second_file()
        track_record.draw()
        track_record.decision_log()
        what_if()
        if result:
            show.section(
                "The backtest's values",
                "What the method would have forecast for the test periods. They are past: use "
                "these values to check the method, not to order stock.",
            )
            offer(result, past=True)
    if result:
        evidence()
    attribute_picker()
    if has_open_rows:
        second_file()
