"""Segments: where do adjustments help and hurt, and is that changing?"""

from collections.abc import Callable
from functools import partial

import streamlit as st

from fva_core import InputError
from fva_core.evaluation.review import segments
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.reporting.charts.review import MOST_DRAWN, drawn_segments, league_chart
from fva_core.reporting.narrative.evaluation.segments import (
    LEAGUE_BASIS,
    league_finding,
    league_gaps,
)
from fva_core.reporting.tables.review import league_table
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import cautions, drill, reports
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import memory, periods, results
from pages.ui.shell.frame import open_page


def picker(label: str, offered: list[Dimension], usual: Callable[[], Dimension]) -> Dimension:
    """What is chosen here goes into the reports too."""
    keys, chosen = {one.key: one for one in offered}, reports.options().by

    def choose(key: str) -> None:
        by = (key, *(one for one in chosen if one not in keys))
        periods.amend_options(by=by)

    dimension = next((keys[key] for key in chosen if key in keys), None) or usual()
    labels = {key: one.label for key, one in keys.items()}
    widgets.select(label, label, labels, dimension.key, choose, width=260)
    if dimension.help:
        show.caption(dimension.help)
    return dimension


def screened() -> list[Dimension]:
    return results.of_view(segments.worth_screening, "Checking the columns…")


def usual_dimension() -> Dimension:
    """It stays the same as the filters change, for as long as it has segments to compare."""

    def most_telling() -> Dimension:
        return segments.most_telling(results.view(), list(map(results.league, screened())))

    first = memory.remembered("usual dimension", results.dimensions(), most_telling)
    return first if first in screened() else most_telling()


def compared(dimension: Dimension, name: str, looked_at: int = 1) -> str:
    """Draws the league, which is the most telling of those `looked_at`, and returns its finding."""
    try:
        league = results.league(dimension).among(looked_at)
    except InputError as error:
        show.info(str(error))
        return "These segments cannot be compared."
    if drawn := len(drawn_segments(league)):
        picked = show.chart(league_chart(league), "Value added by segment", pick_key=f"{name}_dots")
        drill.open_segment(dimension, picked)
    if drawn < (league.segments["n_adjusted"] > 0).sum():
        show.caption(f"The chart has the best and the worst {MOST_DRAWN // 2}.")
    table = league_table(league)
    place = grids.figures_table(table, name, hint="Click a segment to see its SKUs.")
    drill.open_segment(dimension, None if place is None else league.ranked["segment"].iloc[place])
    if gaps := league_gaps(league):
        show.caption(gaps)
    return league_finding(league)


def over_time() -> None:
    lead = st.container()
    usual = partial(results.of_view, segments.time_dimension, "Checking the periods…")
    finding = compared(
        picker("Time step", segments.time_dimensions(results.view()), usual), "over_time"
    )
    with lead:
        show.section("Over time", finding)


with open_page("segments"):
    view = results.view()
    lead = st.container()
    offered = view.dimensions.of_kind("attribute", "band", "class", "lag", "sku")
    dimension = picker("Compare by", offered, usual_dimension)
    is_chosen = dimension.key in reports.options().by
    finding = compared(dimension, "segments", 1 if is_chosen else max(len(screened()), 1))
    with lead:
        show.answer(finding)
        cautions.draw()
    show.caption(LEAGUE_BASIS)
    folded_if_large("Over time", "over_time_open", over_time)
