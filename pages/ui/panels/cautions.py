"""The cautions beside a verdict, each with a button for its remedy."""

import streamlit as st

from fva_core._util.escaping import for_markdown
from fva_core.reporting.narrative.evaluation.cautions import Remedy
from pages.ui.session import periods, results, settings, state
from pages.ui.shell import navigation


def draw() -> None:
    for caution in results.cautions():
        words, beside = st.columns([4, 1], vertical_alignment="center")
        words.warning(for_markdown(caution.text), icon=":material/warning:")
        if (remedy := caution.remedy) is None:
            continue
        label, key = for_markdown(remedy.label), f"remedy_{caution.kind}"
        is_clicked = beside.button(
            label, key, on_click=_apply, args=(remedy,), width="stretch", wrap=True
        )
        if is_clicked and remedy.by:
            st.switch_page(navigation.page("segments"))


def _apply(remedy: Remedy) -> None:
    settings.amend(**remedy.scope)
    if remedy.choices:
        state.history().choose(dict(remedy.choices))
    if remedy.by:
        periods.amend_options(by=(remedy.by,))
