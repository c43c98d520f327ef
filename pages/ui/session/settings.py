"""The settings that hold on every page."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.filters import Scope
from fva_core.reporting.narrative.scope import REMEDY_LABELS
from fva_core.store.settings import DEFAULTS
from pages.ui.session import state


def _chosen(key: str) -> Any:
    return st.session_state.get("settings", {}).get(key, DEFAULTS[key])


def choose(key: str, value: Any) -> None:
    """Kept apart from the widgets, so that a dataset or a link can set it from any page."""
    st.session_state.setdefault("settings", {})[key] = value


def bound(key: str) -> dict[str, Any]:
    """The arguments that tie a widget to this setting."""
    st.session_state[key] = _chosen(key)
    return {"key": key, "on_change": lambda: choose(key, st.session_state[key])}


def preset() -> str:
    return _chosen("preset")


def min_adjustment() -> float:
    return _chosen("min_adjustment")


def method() -> str:
    return _chosen("method")


def scope() -> Scope:
    """The file's filters and level, with these settings."""
    return replace(state.history().scope, preset=preset(), min_adjustment=min_adjustment())


def amend(**changes: Any) -> None:
    state.history().scope = replace(state.history().scope, **changes)


def draw() -> None:
    """Few need them, so they stay folded away until one is used."""
    if preset() != "none" or min_adjustment() > 0 or scope().remedies:
        st.session_state["settings_used"] = True
    is_open = "settings_used" in st.session_state
    with st.expander("Settings", expanded=is_open, icon=":material/tune:", type="compact"):
        _controls()


def _controls() -> None:
    st.number_input(
        "Ignore changes under (units)",
        min_value=0.0,
        step=1.0,
        format="%g",
        **bound("min_adjustment"),
        help="A smaller difference between the two forecasts counts as none.",
    )
    st.selectbox(
        "Cleaning",
        list(PRESETS),
        format_func=lambda key: PRESETS[key].label,
        **bound("preset"),
        help="Follow a paper's rules for leaving rows out, to compare your figures with its own. "
        "Corrections always learn from every row.",
    )
    if preset() != "none":
        st.caption(PRESETS[preset()].help)
    # A caution's button turns one on, and here it can be turned off again.
    for name in scope().remedies:
        st.checkbox(REMEDY_LABELS[name], True, on_change=amend, kwargs={name: False})
