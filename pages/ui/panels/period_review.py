"""The parts of the meeting that are about one period."""

from typing import Any

import streamlit as st

from fva_core.evaluation.periods.findings import PeriodFindings
from fva_core.reporting import period_sections as sections
from fva_core.reporting.narrative.evaluation import periods as words
from fva_core.reporting.section import Section
from fva_core.reporting.tables.periods import runs_table
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import drill
from pages.ui.session import periods, results, state

_SEE_SKU = "Click a row to see its SKU."


def accuracy_switch() -> None:
    st.session_state["as_accuracy"] = state.history().options.as_accuracy
    st.toggle(
        "Show accuracy",
        key="as_accuracy",
        on_change=lambda: periods.amend_options(as_accuracy=st.session_state["as_accuracy"]),
        help="100% less the error, as many companies quote it. The slides follow this too.",
    )


def _period_picker(found: PeriodFindings) -> None:
    sums = found.change.sums
    latest = sums.labels[sums.place_of(None)]
    names = zip(sums.labels, words.period_names(sums), sums.why_open, strict=True)
    widgets.select(
        "Period to review",
        "review_period",
        {label: name + " (not closed)" * bool(why) for label, name, why in list(names)[::-1]},
        found.period,
        # The latest is not pinned, so that the review moves on when a period is added.
        lambda label: periods.amend_options(period=None if label == latest else label),
    )


def summary(found: PeriodFindings) -> None:
    change, scale = found.change, periods.scale()
    left, right = st.columns([4, 1], gap="medium")
    with left:
        show.answer(words.change_finding(change, scale))
        show.text(f"{words.change_details(change, scale)} {words.open_words(change)}")
    with right, st.container(gap="xsmall"):
        _period_picker(found)
        accuracy_switch()
    show.tiles(words.change_tiles(change, scale))


def _table(section: Section, name: str, hint: str = "", **more: Any) -> int | None:
    if section.table.empty:
        return None
    place = grids.figures_table(section.table, name, hint=hint, **more)
    if section.notes:
        show.caption(" ".join(section.notes))
    return place


def movers(found: PeriodFindings) -> None:
    dimensions, scale = found.movers.dimensions, periods.scale()
    by = st.session_state.get("moved_by")
    by = by if by in dimensions else found.movers.most_telling
    section = results.derived(sections.movers_section, found, scale, by)
    left, right = st.columns([4, 1], gap="medium", vertical_alignment="bottom")
    with left:
        show.section(section.title, section.finding)
    if by is None:
        return
    with right:
        widgets.select(
            "Segments of",
            "segments_of",
            {key: one.label for key, one in dimensions.items()},
            by,
            lambda key: st.session_state.update(moved_by=key),
        )
    place = _table(section, "what_moved", "Click a segment to see its SKUs.", most_rows=8)
    if place is not None:
        drill.open_segment(dimensions[by], found.movers.by(by)["segment"].iloc[place])


def overrides(found: PeriodFindings) -> None:
    section = results.derived(sections.overrides_section, found)
    show.section(section.title, section.finding)
    if (place := _table(section, "best_and_worst", _SEE_SKU)) is not None:
        drill.open_sku(found.overrides.rows["sku"].iloc[place])


def runs(found: PeriodFindings) -> None:
    section = results.derived(sections.runs_section, found)
    show.section(section.title, section.finding)
    place = _table(
        section, "runs_of_bias", _SEE_SKU, whole=lambda: runs_table(found.change, found.runs)
    )
    if place is not None:
        drill.open_sku(found.runs["sku"].iloc[place])


def earlier_advice(found: PeriodFindings) -> None:
    manifest, scale, advice = state.history().saved, periods.scale(), periods.saved_advice()
    key = (found.period, scale, manifest and tuple(manifest.checksums.items()))
    for place, section in enumerate(
        results.within_view(
            "earlier advice",
            key,
            "Trying the earlier advice…",
            lambda: sections.advice_sections(found, scale, advice),
        )
    ):
        show.section(section.title, section.finding)
        _table(section, "earlier_advice" if place else "advice")
