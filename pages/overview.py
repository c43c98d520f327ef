"""Overview: do our adjustments help, how did the last period go, and what should we do?"""

import streamlit as st

from fva_core.data.timeline import period_span
from fva_core.evaluation.review import segments
from fva_core.evaluation.scorecard.scores import HEADLINES, Scorecard
from fva_core.reporting.charts.periods import trend_chart
from fva_core.reporting.narrative.correction.outlook import outlook_basis, outlook_words
from fva_core.reporting.narrative.evaluation import periods as period_words
from fva_core.reporting.narrative.evaluation.scorecard import tiles
from fva_core.reporting.narrative.evaluation.segments import worst_words
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_parts
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.period_sections import trend_section
from pages.ui.elements import grids, show, uploads
from pages.ui.panels import cautions, drill, period_review, reports
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import periods, results, saved, state
from pages.ui.shell import navigation
from pages.ui.shell.frame import open_page

CHART_HEIGHT = 190


def onward(label: str) -> bool:
    return st.button(label, icon=":material/arrow_forward:", type="tertiary")


def invitation() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            "This is a made-up company. See the same for your own forecasts:", width="content"
        )
        with st.popover("Upload your file", icon=":material/upload:", type="primary"):
            uploads.history_uploader(
                "An export with the system forecast, the final forecast and the actual for "
                "each SKU and period. The Data page has a template."
            )
        if saved.are_any():
            st.page_link(
                navigation.page("datasets"),
                label="Open a saved dataset",
                icon=":material/folder_open:",
            )


def verdict(report: Scorecard) -> None:
    headline, total = verdict_parts(report)
    with st.container(gap=None):
        show.answer(headline)
        show.text(total)
        span = period_span(periods.sums().periods, report.view.level.frequency)
        show.caption(f"{span}. {verdict_basis(report)}")
    cautions.draw()
    show.tiles(tiles(report, state.history().options.as_accuracy))


def latest_period() -> None:
    found, scale = periods.findings(), periods.scale()
    change = found.change
    noun = period_words.period_noun(change.sums)
    with st.container(horizontal=True, vertical_alignment="center"):
        show.section(f"The latest {noun}")
        if onward("Review it"):
            periods.amend_options(period=None)
            st.switch_page(navigation.page("review"))
        period_review.accuracy_switch()
    with st.container(gap=None):
        show.text(period_words.change_finding(change, scale), bold=True)
        show.text(f"{period_words.change_details(change, scale)} {period_words.open_words(change)}")
    if len(change.earlier):
        names = {"wape": scale.word.capitalize(), "bias": "Bias"}
        for (measure, name), place in zip(names.items(), st.columns(2), strict=True):
            with place:
                chart = results.derived(trend_chart, change.sums, measure, scale, CHART_HEIGHT)
                show.chart(chart, f"{name} of each forecast, period by period")


def every_period() -> None:
    section = results.derived(trend_section, periods.findings(), periods.scale())
    show.text(section.finding)
    grids.figures_table(section.table, "by_period")


def next_plan() -> None:
    view, worth = results.view(), periods.next_plan()
    with st.container(gap=None):
        show.text(outlook_words(worth, view.whole), bold=True)
        show.caption(outlook_basis(worth, view.whole))
        if onward("Open Corrected forecasts"):
            st.switch_page(navigation.page("corrected_forecasts"))


def weakest_spot() -> None:
    screened = results.of_view(segments.worth_screening, "Checking the columns…")
    worst = segments.worst_segment([results.league(dimension) for dimension in screened])
    with st.container(gap=None):
        if worst:
            show.text(worst_words(*worst, terms_of(results.table())), bold=True)
            if onward("See its SKUs"):
                drill.open_segment(worst[0], worst[1]["segment"])
        elif screened:
            show.text("No segment is clearly weaker than the others.")
            if onward("Compare segments"):
                st.switch_page(navigation.page("segments"))


with open_page("overview") as heading:
    with heading, st.container(key="product", width="content"):
        st.markdown("FVA dashboard · Forecast value added")
    if state.history().is_demo:
        invitation()

    top = st.container()
    left, right = st.columns([3, 2], gap="medium")
    # First, so that the browser draws its charts while the rest is worked out.
    with left:
        latest_period()
    report, actions = results.report(HEADLINES), results.actions()
    with heading:
        reports.buttons()
    with top:
        verdict(report)
    with right:
        show.section("What to do")
        next_plan()
        for action in actions.result():
            with st.container(gap=None):
                show.text(action.title, bold=True)
                show.text(action.detail)
    # Last, as it is the slowest.
    with left:
        folded_if_large("The weakest spot", "weakest_spot_open", weakest_spot)
        show.folded("Every period's figures", "by_period_open", every_period)
