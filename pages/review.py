"""Monthly review: how did a period go, and what does each step add over all of them?"""

from dataclasses import replace
from typing import Any

import streamlit as st

from fva_core import InputError, plot, stairstep
from fva_core.data.numeric_columns import amount_columns
from fva_core.evaluation.review.naive import NAIVES
from fva_core.evaluation.review.stairstep import likely_steps
from fva_core.evaluation.review.value import SMALL_LIMITS
from fva_core.evaluation.scope.cleaning import require_scored
from fva_core.reporting.document import policy_section, value_section
from fva_core.reporting.narrative.evaluation.review import stair_basis, stair_warnings
from fva_core.reporting.section import Section
from fva_core.reporting.tables.review import stairstep_rows, stairstep_table
from fva_core.reporting.writers.files import csv_bytes
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import cautions, period_review, reports
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import periods, results, settings
from pages.ui.shell.address import MOST_AHEAD
from pages.ui.shell.frame import open_page

STEPS = "Each step, over all periods"
LIMITS = (1, 2, 3, 5, 10, 15, 20, 25, 30, 40, 50, 100)


def amend_stairs(**changes: Any) -> None:
    periods.amend_options(stairs=replace(reports.options().stairs, **changes))


def stair_controls(columns: list[str]) -> None:
    chosen = reports.options().stairs
    widgets.select(
        "Naive forecast",
        "naive",
        {key: naive.label for key, naive in NAIVES.items()},
        chosen.naive,
        lambda naive: amend_stairs(naive=naive),
        help="What you would get with no forecasting at all. Every step should beat it.",
        width=290,
    )
    unstated = (
        "1, as the file has no lags" if results.table().source.horizons is None else "By the lag"
    )
    widgets.select(
        "Periods ahead",
        "ahead",
        {0: unstated} | {n: str(n) for n in range(1, MOST_AHEAD + 1)},
        settings.scope().ahead or 0,
        lambda n: settings.amend(ahead=n or None),
        help="From the last actual that was known to the period that was forecast.",
        width=230,
    )
    if not columns:
        return
    steps = likely_steps(results.table()) if chosen.steps is None else list(chosen.steps)
    widgets.select_several(
        "Further steps, in order",
        "steps",
        {one: one for one in columns},
        steps,
        lambda steps: amend_stairs(steps=tuple(steps)),
        placeholder="None",
        help="Columns with a forecast on the way to the final one, such as that of "
        "sales, marketing or the consensus meeting.",
        width=260,
    )
    if steps:
        st.session_state["blank_steps"] = chosen.blank_is_unchanged
        st.toggle(
            "A blank step means no change",
            key="blank_steps",
            on_change=lambda: amend_stairs(blank_is_unchanged=st.session_state["blank_steps"]),
        )


def stairs_part(columns: list[str]) -> None:
    lead = st.container()
    with show.controls():
        stair_controls(columns)
    try:
        chosen = reports.options().stairs
        result = results.of_view(
            stairstep,
            "Comparing the steps…",
            naive=chosen.naive,
            steps=chosen.steps,
            blank_steps_unchanged=chosen.blank_is_unchanged,
        )
    except InputError as error:
        with lead:
            show.section(STEPS, "The steps cannot be compared with a naive forecast.")
        show.info(str(error))
        return
    stairs = result.analysis
    with lead:
        show.section(STEPS, result.finding)
        show.warnings(stair_warnings(stairs))
    show.chart(plot(result), "Error at each step, from naive to final")
    grids.figures_table(stairstep_table(stairs), "stairstep")
    show.caption(stair_basis(stairs))
    view = results.view()
    show.download(
        "Download those rows, with every step",
        "stairstep_rows.csv",
        lambda: csv_bytes(stairstep_rows(stairs, view)),
        kind="tertiary",
    )


def table_part(section: Section, name: str) -> None:
    grids.figures_table(section.table, name)
    show.caption(" ".join(section.notes))


def value_part(columns: list[str]) -> None:
    section = results.of_view(value_section, "Adding up…")
    show.section(section.title, section.finding)
    if columns:
        widgets.select(
            "Price or cost",
            "price",
            {"": "None"} | {one: one for one in columns},
            results.view().price or "",
            lambda header: settings.amend(price=header),
            width=260,
        )
    table_part(section, "value")


def policy_part() -> None:
    def choose(limits: list[str]) -> None:
        periods.amend_options(limits=tuple(map(float, limits)))

    limits = reports.options().limits
    section = results.of_view(policy_section, "Trying the rules…", limits)
    show.section(section.title, section.finding)
    widgets.select_several(
        "Use the benchmark where it is within"
        if results.table().source.benchmark
        else "Try no adjustments under",
        "limits",
        {f"{limit:g}": f"{limit:g}%" for limit in sorted({*LIMITS, *SMALL_LIMITS})},
        [f"{limit:g}" for limit in limits],
        choose,
        width=420,
    )
    table_part(section, "policies")


def all_periods_part() -> None:
    amounts = amount_columns(results.table())
    stairs_part(amounts)
    value_part(amounts)
    policy_part()


with open_page("review") as heading:
    require_scored(results.view().cleaned)
    with heading:
        reports.buttons()
    found = periods.findings(periods.chosen())
    period_review.summary(found)
    cautions.draw()
    period_review.movers(found)
    period_review.overrides(found)
    folded_if_large("Runs of bias", "runs_open", lambda: period_review.runs(found))
    folded_if_large("Earlier advice", "advice_open", lambda: period_review.earlier_advice(found))
    folded_if_large(
        "Steps, money and rules, over all periods", "all_periods_open", all_periods_part
    )
