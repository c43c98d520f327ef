"""Horizon: how far ahead does adjusting pay, do revisions help, and what must stock cover?"""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core import Horizon, InputError, horizon, plot
from fva_core._util.formatting import count
from fva_core.evaluation.horizon.forecasts import HOW_TO_GET_LAGS
from fva_core.reporting.horizon_sections import lead_time_section
from fva_core.reporting.narrative.evaluation import horizon as narrative
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.horizon import lag_table, revisions_table
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import cautions, reports
from pages.ui.session import periods, results
from pages.ui.shell import navigation
from pages.ui.shell.frame import open_page


def lags_part(result: Horizon, lead: DeltaGenerator) -> None:
    review, terms = result.analysis, terms_of(result.view.whole)
    if isinstance(lags := review.by_lag, InputError):
        with lead:
            show.answer("The lags cannot be compared yet.")
        show.info(str(lags))
        return
    with lead:
        show.answer(narrative.lag_finding(lags, terms))
        show.text(narrative.lag_errors(lags, terms))
        cautions.draw()
    left, right = st.columns(2)
    with left:
        show.chart(plot(result, "value_added"), "Value added against the lag")
    with right:
        show.chart(plot(result, "errors"), "Each forecast's error against the lag")
    show.folded(
        "Bias against the lag",
        "bias_by_lag",
        lambda: show.chart(plot(result, "bias"), "Bias against the lag"),
    )
    grids.figures_table(lag_table(lags, terms), "lags")
    show.caption(narrative.lag_basis(lags, review.forecasts))


def revisions_part(result: Horizon) -> None:
    found, terms = result.analysis.revisions, terms_of(result.view.whole)
    if isinstance(found, InputError):
        show.section("Revisions and churn", str(found))
        return
    show.section("Does the plan hold still?", narrative.churn_finding(found, terms))
    show.chart(plot(result, "churn"), "How far each forecast moves from one cycle to the next")
    show.section("Do revisions help?", narrative.revision_finding(found, terms))
    grids.figures_table(revisions_table(found, terms), "revisions")
    show.caption(narrative.REVISION_BASIS)


def lead_time_part(result: Horizon) -> None:
    def choose(lead_time: int | None) -> None:
        periods.amend_options(lead_time=lead_time)

    found, section = result.analysis.lead_times, lead_time_section(result.analysis)
    show.section(section.title, section.finding)
    if isinstance(found, InputError):
        if reports.options().lead_time:
            st.button("Use the usual lead time", on_click=choose, args=(None,))
        return
    widgets.select(
        "Lead time",
        "lead_time",
        {n: count(n, "period") for n in range(1, found.longest + 1)},
        found.whole["periods"],
        choose,
        help="From placing an order to its arrival. Stock has to cover the error over all of it.",
        width=200,
    )
    grids.figures_table(section.table, "lead_time")
    show.caption(" ".join(section.notes))


with open_page("horizon"):
    lead = st.container()
    if results.table().source.archive:
        lead_time = reports.options().lead_time
        result = results.of_view(horizon, "Comparing the lags…", lead_time=lead_time)
        lags_part(result, lead)
        revisions_part(result)
        lead_time_part(result)
    else:
        show.answer("Each period has one forecast, so there are no lags to compare yet.")
        show.text(HOW_TO_GET_LAGS)
        st.page_link(navigation.page("datasets"), label="Saved datasets", icon=":material/save:")
