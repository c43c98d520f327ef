"""The reports and the slides, of whatever the filters show."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fva_core import evaluate
from fva_core.data.numeric_columns import amount_columns
from fva_core.evaluation.review.options import ReportOptions
from fva_core.reporting.writers.saving import report_file
from pages.ui.elements import show
from pages.ui.session import periods, results, state


def options() -> ReportOptions:
    """The choices made on the pages, less any column that has since been given a role."""
    chosen, dimensions = state.history().options, results.dimensions()
    steps = chosen.stairs.steps
    if steps:
        steps = tuple(one for one in steps if one in amount_columns(dimensions.table))
    by = tuple(key for key in chosen.by if key in dimensions.all)
    return replace(chosen, stairs=replace(chosen.stairs, steps=steps), by=by)


def buttons() -> None:
    view, saved = results.view(), periods.saved_advice()
    wanted = replace(options(), period=periods.chosen())

    def file(suffix: str) -> bytes:
        return report_file(evaluate(view).analysis, wanted, suffix, saved)

    with st.container(horizontal=True, horizontal_alignment="right", key="reports"):
        for label, suffix in (("HTML", ".html"), ("Excel", ".xlsx")):
            show.download(f"Report ({label})", f"fva_report{suffix}", partial(file, suffix))
        show.download("Slides", "fva_review.pptx", partial(file, ".pptx"))
