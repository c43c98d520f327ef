"""The backtest's evidence as the papers show theirs. Each part is worked out when it is opened."""

import streamlit as st

from fva_core.correction.backtest import MethodComparison
from fva_core.correction.papers.coefficients import coefficients
from fva_core.correction.papers.held_out import by_measure, by_sign_and_size
from fva_core.reporting.narrative.correction import backtest as narrative
from fva_core.reporting.tables.correction.paper_evidence import (
    MEASURE_LABELS,
    coefficients_table,
    measures_table,
    sizes_table,
)
from pages.ui.elements import grids, show

_DIRECTIONS = {"Up": "up", "Down": "down"}
_USUAL_MEASURE = "mdape"


def draw(result: MethodComparison) -> None:
    show.section("As the papers show it", "The same test, for comparison with published studies.")
    show.folded("Error under each measure", "paper_measures_open", lambda: _measures(result))
    show.folded("Error by sign and size", "paper_sizes_open", lambda: _sizes(result))
    show.folded("Fitted coefficients", "paper_coefficients_open", lambda: _coefficients(result))


def _measures(result: MethodComparison) -> None:
    show.caption(narrative.measures_basis(result))
    table = measures_table(by_measure(result), result.table)
    grids.figures_table(table, "error_by_measure", most_rows=len(table))


def _sizes(result: MethodComparison) -> None:
    with show.controls():
        direction = show.choice("Direction", list(_DIRECTIONS), "paper_direction")
        key = st.selectbox(
            "Measure",
            list(MEASURE_LABELS),
            list(MEASURE_LABELS).index(_USUAL_MEASURE),
            format_func=MEASURE_LABELS.__getitem__,
            key="paper_measure",
            width=180,
        )
    table = sizes_table(by_sign_and_size(result), _DIRECTIONS[direction], key, result.table)
    if table.empty:
        show.info("The test has no row in that direction.")
        return
    show.caption(narrative.sizes_basis(result))
    grids.figures_table(table, f"{key}_by_size_{_DIRECTIONS[direction]}", most_rows=len(table))


def _coefficients(result: MethodComparison) -> None:
    if (found := coefficients(result)).empty:
        show.info("The history is too short to fit any of the papers' formulas.")
        return
    show.caption(narrative.coefficients_basis(result))
    grids.figures_table(coefficients_table(found, result.table), "coefficients")
