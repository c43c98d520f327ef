"""The settings that hold on every page."""

import streamlit as st

from fva_core.evaluation.cleaning import PRESETS


def preset() -> str:
    return st.session_state.get("preset", "none")


def min_adjustment() -> float:
    return st.session_state.get("min_adjustment", 0.0)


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
