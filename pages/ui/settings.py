"""The settings that hold on every page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fva_core.evaluation.cleaning import PRESETS
from fva_core.evaluation.scope import Scope
from pages.ui import state


def preset() -> str:
    return st.session_state.get("preset", "none")


def min_adjustment() -> float:
    return st.session_state.get("min_adjustment", 0.0)


def scope() -> Scope:
    """The file's filters and level, with these settings."""
    return replace(state.history().scope, preset=preset(), min_adjustment=min_adjustment())


def amend(**changes: Any) -> None:
    state.history().scope = replace(state.history().scope, **changes)


def set_min_adjustment(units: float) -> None:
    st.session_state["min_adjustment"] = units


def draw() -> None:
    st.number_input(
        "Ignore changes under (units)",
        min_value=0.0,
        step=1.0,
        format="%g",
        key="min_adjustment",
        persist_state="session",
        help="A smaller difference between the final and system forecasts counts as not adjusted.",
    )
    st.selectbox(
        "Cleaning",
        list(PRESETS),
        format_func=lambda key: PRESETS[key].label,
        key="preset",
        persist_state="session",
        help="Follow a paper's rules for leaving rows out, to compare your figures with its own. "
        "Corrections always learn from every row.",
    )
    if preset() != "none":
        st.caption(PRESETS[preset()].help)
