"""Adjustments: which directions and sizes help, and how do the bad ones go wrong?"""

import streamlit as st

from fva_core.evaluation.measures.groups import PERCENT_BANDS, SCALED_BANDS, group_masks, in_cell
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.review.random_walk import random_walk_errors
from fva_core.evaluation.scorecard.scores import CELL_MEASURES, Scorecard
from fva_core.reporting.charts.bars import direction_chart, size_error_chart, size_value_chart
from fva_core.reporting.charts.pathways import pathway_tree
from fva_core.reporting.narrative.evaluation import scorecard as narrative
from fva_core.reporting.narrative.phrases import GROUP_LABELS, in_terms
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables import scorecard as tables
from pages.ui.elements import grids, show
from pages.ui.panels import cautions, drill
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import results
from pages.ui.shell.frame import open_page

HINT = "Click a row to see the forecasts behind it."
VALUE_ADDED = "Value added"


def by_size(report: Scorecard) -> None:
    heading, terms = st.container(), terms_of(report.view.whole)
    usual_error = f"{terms.system_label.lower()} error"
    errors = f"{terms.system_label} against {terms.final_label.lower()}"
    as_errors = f"× usual {usual_error}"
    with st.container(horizontal=True, gap="medium"):
        view = show.choice("Show", [errors, VALUE_ADDED], "size_view")
        unit = show.choice(
            "Measure size as",
            [f"% of {terms.system}", as_errors],
            "size_unit",
            "A 20% change is large for a steady SKU and small for an erratic one. The second "
            f"choice compares each {terms.adjustment} with that SKU's average {usual_error}.",
        )
    section, bands = (
        ("scaled_sizes", SCALED_BANDS) if unit == as_errors else ("sizes", PERCENT_BANDS)
    )
    cells = results.cells(section, CELL_MEASURES)
    with heading:
        show.section("By size", narrative.size_finding(cells, bands, terms))
    chart = (
        size_value_chart(cells, bands)
        if view == VALUE_ADDED
        else size_error_chart(cells, bands, terms)
    )
    show.chart(chart, f"{view} by direction and size")
    if cells["too_few"].any():
        show.caption(f"Faint bars rest on under {FEW_ROWS} rows, which is too few to judge.")
    table = tables.sizes_table(cells, bands, terms)
    if (place := grids.figures_table(table, "sizes", hint=HINT)) is not None:
        direction, band = table.index[place]
        drill.rows_behind(
            in_cell(report.sample, direction, band, bands), table["Size"].iloc[place], "size"
        )


def by_outcome(report: Scorecard) -> None:
    pathways = results.cells("pathways", tables.PATHWAY_MEASURES)
    terms = terms_of(report.view.whole)
    show.section(f"How {terms.adjustments} turned out", narrative.pathway_finding(pathways, terms))
    show.chart(
        results.derived(pathway_tree, pathways, terms), "Tree of rows by direction and outcome"
    )
    show.caption(
        f"Percentages are of all {terms.adjustments}. Green branches helped and the others hurt: "
        "“Error × 2” means that the error typically doubled (FVA2)."
    )
    table = tables.pathways_table(pathways, terms)
    if (place := grids.figures_table(table, "outcomes", hint=HINT)) is not None:
        title = ": ".join(table[["Direction", "Outcome"]].iloc[place])
        drill.rows_behind(in_cell(report.sample, *table.index[place]), title, "outcome")


def against_a_random_walk() -> None:
    errors, terms = results.of_view(random_walk_errors, "Scoring…"), terms_of(results.table())
    show.text(narrative.random_walk_finding(errors, terms))
    grids.figures_table(tables.random_walk_table(errors, terms), "random_walk")


with open_page("adjustments"):
    report = results.report(tables.GROUP_MEASURES)
    show.answer(narrative.direction_finding(report))
    cautions.draw()
    show.chart(direction_chart(report), "The error of both forecasts, by direction")
    if (place := grids.figures_table(tables.groups_table(report), "groups", hint=HINT)) is not None:
        group, label = list(GROUP_LABELS.items())[place]
        drill.rows_behind(
            group_masks(report.sample.direction)[group],
            in_terms(label, terms_of(results.table())),
            "group",
        )
    show.info(narrative.disagreements(report, "mape"))
    show.info(narrative.disagreements(report, "wape"))
    if report.group("adjusted")["n"]:
        by_size(report)
        folded_if_large("How they turned out", "outcomes_open", lambda: by_outcome(report))
        show.folded("Against a random walk", "random_walk_open", against_a_random_walk)

    show.section("Every measure")
    if st.toggle("Show all measures, for analysts", key="all_measures", persist_state="session"):
        report = results.report()
        grids.figures_table(tables.measures_table(report), "measures", most_rows=40)
    if not (left_out := tables.left_out_table(report)).empty:
        show.folded(
            "Why a figure is undefined, or what it leaves out",
            "left_out_open",
            lambda: grids.figures_table(left_out, "left_out"),
        )
