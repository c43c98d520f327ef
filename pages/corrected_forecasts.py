"""Corrected forecasts: which correction works on unseen periods? Download it."""

import streamlit as st

from fva_core import Backtest, Corrected, InputError
from fva_core.charts.bars import ranking_chart
from fva_core.correction import findings
from fva_core.correction.corrected import HOW_TO_ADD_OPEN_ROWS, backtested
from fva_core.correction.methods import AUTO, FINAL, METHODS
from fva_core.correction.protocol import FitError
from fva_core.export import display
from fva_core.export.files import corrected_file, fits_in_excel
from fva_core.formatting import quoted
from pages.ui import questions, results, show, state, uploads
from pages.ui.frame import open_page

SHOWN_ROWS = 500


def ranking() -> Backtest | None:
    try:
        result = results.backtest()
    except FitError as error:
        show.answer("Keep the final forecast as it is: no correction can be tested yet.")
        show.caption(str(error))
        return None
    show.answer(findings.recommendation(result))
    show.caption(findings.recommendation_basis(result))
    show.chart(ranking_chart(result), "Each method's gain over the final forecast")
    return result


def method_picker(result: Backtest | None) -> str:
    recommended = result.recommended if result else FINAL
    labels = {AUTO: f"Recommended ({METHODS[recommended].label})"}
    labels |= {key: method.label for key, method in METHODS.items()}
    chosen = st.selectbox(
        "Method",
        list(labels),
        format_func=labels.__getitem__,
        key="method",
        persist_state="session",
        width=320,
    )
    return recommended if chosen == AUTO else chosen


def offer(result: Backtest | None, *, past: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        method = method_picker(result)
        buttons = st.container(horizontal=True)
    try:
        corrected = backtested(result, method) if result and past else results.corrected(method)
    except InputError as error:
        questions.problem(state.forecasts() or state.history(), error, state.FORECASTS)
        return
    with buttons:
        downloads(corrected, "backtest_values" if past else "corrected_forecasts")
    show.caption(f"{METHODS[method].help} {findings.changes(corrected)}")
    show.warnings([findings.caution(result, method), *corrected.warnings])
    rows = display.corrected_table(corrected, SHOWN_ROWS)
    amounts = st.column_config.NumberColumn(format="%,.1f")
    show.rows_table(rows, dict.fromkeys(rows.select_dtypes("number").columns, amounts))
    if len(corrected.rows) > len(rows):
        show.caption(f"The {len(rows)} largest changes are shown. The download has every row.")


def downloads(corrected: Corrected, stem: str) -> None:
    stem = f"simulated_{stem}" if state.history().is_demo else stem
    if fits_in_excel(len(corrected.rows)):
        show.download(
            "Excel", f"{stem}.xlsx", lambda: corrected_file(corrected, ".xlsx"), primary=True
        )
    show.download("CSV", f"{stem}.csv", lambda: corrected_file(corrected, ".csv"))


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
        uploads.uploader(
            "The coming periods, with SKU, period, system forecast and final forecast",
            state.FORECASTS,
            state.use_forecasts,
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        show.text(f"Correcting {quoted(upload.name)}.")
        st.button("Remove this file", on_click=state.use_forecasts, args=(None,))
    questions.column_controls(upload, state.FORECASTS)
    questions.other_controls(upload, state.FORECASTS)


with open_page("corrected_forecasts"):
    result = ranking()
    open_rows = len(results.table().open)
    if state.forecasts() or open_rows:
        show.section("Download corrected forecasts")
        offer(result, past=False)
        second_file()
    else:
        show.info(
            f"Every row already has its actual, so none needs correcting. {HOW_TO_ADD_OPEN_ROWS}"
        )
        second_file()
        if result:
            show.section(
                "Download the backtest's values",
                "What the method would have forecast for the test periods. They are past: use "
                "these values to check the method, not to order stock.",
            )
            offer(result, past=True)
    if result:
        show.section("Every method on unseen periods")
        show.figures_table(display.ranking_table(result))
        show.info(findings.skipped_methods(result))
