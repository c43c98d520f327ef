"""What the corrections and the decisions do to the plan."""

import streamlit as st

from fva_core._util.formatting import count, quoted
from fva_core.correction.corrected import Corrections
from fva_core.evaluation.scope.dimensions import Dimension, Dimensions
from fva_core.planning.worklist import grouping_column, plan_totals
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.correction.decisions import totals_table
from pages.ui.elements import grids, show
from pages.ui.panels.planning.worklist import Ranking
from pages.ui.session import memory, results

_MOST_GROUPS = 50


def draw(plan: Corrections, ranking: Ranking) -> None:
    dimensions, terms = results.dimensions(), terms_of(plan.table)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("The plan's totals, by", anchor=False, width="content")
        by = _dimension(dimensions)
    groups = memory.latest(
        "groups", (plan.table, by), None, lambda: dimensions.values_for(by, plan.table)
    )
    totals = plan_totals(plan.rows, groups, ranking.prices)
    unit = f"In money, at {quoted(ranking.price)}" if ranking.price else "In units"
    unpriced = totals["unpriced"].sum()
    show.caption(
        f"{unit}. {terms.final_label} + Corrections + Decisions = Plan, which is what you download."
        + f" Left out for want of a price: {count(unpriced, 'row')}." * bool(unpriced)
    )
    grids.figures_table(
        totals_table(totals, by.label, terms, _MOST_GROUPS),
        "plan_totals",
        whole=lambda: totals_table(totals, by.label, terms),
        most_rows=7,
    )


def _dimension(dimensions: Dimensions) -> Dimension:
    offered = {one.key: one for one in dimensions.of_kind("attribute", "class", "time", "sku")}
    headers = [one.key for one in dimensions.of_kind("attribute")]
    usual = memory.latest(
        "grouping", (dimensions,), None, lambda: grouping_column(dimensions.table, headers)
    )
    key = st.selectbox(
        "Totals by",
        list(offered),
        list(offered).index(usual or dimensions.own["period"].key),
        lambda key: offered[key].label,
        key=f"totals_by_{hash(tuple(offered))}",
        persist_state="session",
        label_visibility="collapsed",
        width=220,
    )
    return offered[key]
