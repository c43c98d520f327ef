"""The pages. A file's name is its address, and addresses never change."""

from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from fva_core.reporting.narrative.phrases import in_terms
from fva_core.reporting.narrative.terms import PLANNED, Terms

_FOLDER = Path(__file__).resolve().parents[2]
_SIDEBAR_WIDTH = 250
HOME, DRAWN, _TERMS = "overview", "navigation_drawn", "navigation_terms"
SECTIONS = {
    "": {
        "overview": ("Overview", "dashboard"),
        "data": ("Data", "upload_file"),
        "datasets": ("Saved datasets", "save"),
    },
    "For managers": {
        "review": ("Monthly review", "event_note"),
        "segments": ("Segments", "leaderboard"),
        "horizon": ("Horizon", "timeline"),
    },
    "For planners": {
        "corrected_forecasts": ("Corrected forecasts", "auto_fix_high"),
        "adjustments": ("Adjustments", "swap_vert"),
        "promotions": ("Promotions", "sell"),
    },
    "For analysts": {
        "sku_explorer": ("SKU explorer", "search"),
        "bias_curves": ("Bias curves", "scatter_plot"),
        "distributions": ("Distributions", "bar_chart"),
        "behaviour": ("Behaviour", "psychology"),
    },
}
PAGES = {name: one for pages in SECTIONS.values() for name, one in pages.items()}


def title_of(name: str) -> str:
    return in_terms(PAGES[name][0], st.session_state.get(_TERMS, PLANNED))


def use_terms(terms: Terms) -> None:
    """The links are drawn before any file is read, so other terms take another run."""
    if terms != st.session_state.get(_TERMS, PLANNED):
        st.session_state[_TERMS] = terms
        st.rerun()


def page(name: str) -> StreamlitPage:
    return st.Page(
        _FOLDER / f"{name}.py",
        title=title_of(name),
        icon=f":material/{PAGES[name][1]}:",
        url_path="home" if name == HOME else name,
        default=name == HOME,
    )


def parameters() -> dict[str, list[str]]:
    """Those in the address, with every value of one that is repeated."""
    return {key: st.query_params.get_all(key) for key in st.query_params}


def _go_home() -> None:
    st.switch_page(page(HOME), query_params=parameters())


def navigate() -> StreamlitPage:
    st.session_state[DRAWN] = True
    # Set first, or the page's Material icon becomes the tab's, and is fetched from Google.
    # The sidebar, too, keeps the width that it has when the links first appear.
    st.set_page_config(page_icon="📊", layout="wide", initial_sidebar_state=_SIDEBAR_WIDTH)
    # The default page lives at "/" alone, so its own name needs a redirect.
    redirect = st.Page(_go_home, url_path=HOME, visibility="hidden")
    sections = {title: list(map(page, names)) for title, names in SECTIONS.items()}
    sections[""].append(redirect)
    return st.navigation(sections, expanded=True)


def ensure_navigation() -> None:
    """On a freshly started server, Streamlit runs a deep-linked page without app.py.

    Declaring the pages ends that. The rerun gives the widgets the identities that they will
    have from now on, or the visitor's first click would be lost.
    """
    if DRAWN not in st.session_state:
        navigate()
        st.rerun()
