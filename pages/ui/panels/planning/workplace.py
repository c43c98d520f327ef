"""Where a planner works on the open forecasts: the list, the chosen row and the totals."""

from collections.abc import Hashable
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core.correction.corrected import Corrections
from fva_core.planning.decisions import with_decisions
from fva_core.planning.worklist import ordered, selected
from fva_core.reporting.narrative.correction.decisions import decision_warnings, running_total
from pages.ui.elements import show
from pages.ui.panels.planning import chosen_row, deciding, plan_totals, worklist
from pages.ui.panels.planning.worklist import Ranking
from pages.ui.session import decisions, settings, state
from pages.ui.session.decisions import Seen
from pages.ui.shell import navigation

_NO_SKU = "No SKU has that in its name. Clear “Find a SKU” to see them all."


def draw(advice: Corrections, kept: Corrections, controls: DeltaGenerator) -> Corrections:
    """`kept` is the advice within the filters. Returns the same rows with their decisions."""
    seen = decisions.seen()
    whole, read_log = decisions.applied(advice, seen.log), seen.reader()
    plan = whole.among(kept.rows.index)
    with controls:
        ranking, selection, search = (
            worklist.ranking(advice),
            worklist.selection(),
            worklist.search(),
        )
        worklist.downloads(plan, "corrected_forecasts", lambda: with_decisions(kept, read_log()))
    found = plan.of_skus_like(search) if search else plan
    listed = ordered(ranking.of(selected(found, selection)), state.planner_work().order)
    with st.container(gap="xsmall"):
        _toolbar(seen, plan, listed)
        with st.container(gap=None):
            deciding.news()
            if selection != "another_look" and (changes := decision_warnings(plan)):
                see = f"To see them, show “{worklist.SELECTIONS['another_look']}”."
                show.warnings([" ".join([*changes, see])])
        under_the_list = None
        if found.rows.empty:
            show.info(_NO_SKU)
        elif listed.rows.empty:
            show.info(
                f"No row is “{worklist.SELECTIONS[selection].lower()}”. Show all rows instead."
            )
        else:
            under_the_list = _list_and_row(seen, whole, listed, _view(ranking, selection, search))
        with under_the_list or st.container():
            _where_they_are_kept(seen)
            plan_totals.draw(plan, ranking)
    return plan


def _view(ranking: Ranking, *choices: str) -> Hashable:
    scope, order = settings.scope(), state.planner_work().order
    return (state.history().digests, scope, settings.method(), ranking.price, order, *choices)


def _toolbar(seen: Seen, plan: Corrections, listed: Corrections) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        with st.container():
            show.text(running_total(plan))
        if decisions.may_decide():
            if len(listed.rows):
                deciding.whole_list(seen, listed)
            deciding.undo_button()


def _list_and_row(
    seen: Seen, whole: Corrections, listed: Corrections, view: Hashable
) -> DeltaGenerator:
    """Returns the room that is left under the list."""
    place, numbers = worklist.place_of_chosen(listed, view), listed.rows.index
    row = replace(listed, rows=listed.rows.iloc[[place]])
    left, right = st.columns([58, 42], gap="small")
    with left, st.container(gap="xsmall"):
        worklist.grid(listed, place)
        with st.container(horizontal=True, vertical_alignment="center"):
            worklist.pager(listed, place)
            if decisions.may_decide():
                deciding.name_box()
    with right, st.container(border=True, gap="xsmall"):
        chosen_row.draw(seen, whole, row, numbers[min(place + 1, len(numbers) - 1)])
        chosen_row.precedents(row)
    return left.container(gap="xsmall")


def _where_they_are_kept(seen: Seen) -> None:
    if not decisions.may_decide():
        show.info("You can see the decisions, but not make any. The dataset's owner can let you.")
    elif seen.manifest is None and len(seen.log) and not state.history().is_demo:
        st.page_link(
            navigation.page("datasets"),
            label="A refresh would lose these decisions. Save the dataset to keep them.",
            icon=":material/save:",
        )


def draw_past(values: Corrections, kept: Corrections, controls: DeltaGenerator) -> None:
    """The backtest's values, on which there is nothing to decide."""
    with controls:
        ranking, search = worklist.ranking(values), worklist.search()
        worklist.downloads(kept, "backtest_values", lambda: kept)
    listed = ranking.of(kept.of_skus_like(search))
    if listed.rows.empty:
        show.info(_NO_SKU)
        return
    place = worklist.place_of_chosen(listed, _view(ranking, search))
    worklist.past_grid(listed, place)
    with st.container(horizontal=True, vertical_alignment="center"):
        worklist.pager(listed, place)
