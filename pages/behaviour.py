"""Behaviour: what prompts us to adjust, and by how much?"""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core import behaviour
from fva_core.evaluation.behaviour.decisions import Decisions
from fva_core.evaluation.behaviour.sizes import Sizes
from fva_core.reporting.charts.effects import effects_chart
from fva_core.reporting.narrative.evaluation import behaviour as narrative
from fva_core.reporting.tables.analysis import effects_table
from fva_core.reporting.tables.columns import COLUMNS
from pages.ui.elements import grids, show
from pages.ui.session import results
from pages.ui.shell.frame import open_page

MOST_FINDINGS = 5


def effects_part(effects: pd.DataFrame, key: str, name: str) -> None:
    ratio = COLUMNS[key].label
    show.chart(effects_chart(effects, f"{ratio}, with its 95% interval"), f"{ratio} for each cue")
    show.info(narrative.undefined_effects(effects))
    show.folded(
        "The figures, and how stable their signs are",
        f"{name}_open",
        lambda: grids.figures_table(effects_table(effects, key), name),
    )


def decisions_part(model: Decisions) -> None:
    show.caption(narrative.SWING)
    show.bullets(narrative.decision_findings(model)[1:MOST_FINDINGS])
    show.section("Whether to adjust", narrative.accuracy_words(model))
    effects_part(model.effects, "odds_ratio", "odds_of_adjusting")
    show.caption(narrative.decision_basis(model))


def sizes_part(models: list[Sizes]) -> None:
    show.text(narrative.share_words(models))
    show.bullets(narrative.size_findings(models)[:MOST_FINDINGS])
    effects_part(
        pd.concat([model.effects for model in models]), "size_ratio", "size_of_adjustments"
    )


def models_part(heading: DeltaGenerator) -> None:
    with heading, st.container(horizontal=True, horizontal_alignment="right"):
        extremes = st.toggle(
            "Add cues for extreme values",
            key="extremes",
            persist_state="session",
            help="An extreme error, gap or change in demand is over two swings, and a large one "
            "is between one and two.",
        )
    found = results.of_view(behaviour, "Fitting the models…", extremes=extremes)
    result = found.analysis
    show.answer(found.finding)
    show.info(result.why_no_decisions)
    if result.decisions:
        decisions_part(result.decisions)
    show.section("How far to adjust")
    show.info(narrative.missing_sizes(result))
    if result.sizes:
        sizes_part(result.sizes)
        show.caption(narrative.size_basis(result))


with open_page("behaviour") as heading:
    if results.table().source.benchmark:
        show.answer(narrative.ONE_FORECAST)
        show.text(narrative.NEEDS_TWO)
    else:
        models_part(heading)
