"""The cautions beside a verdict, each with a button for its remedy."""

from dataclasses import replace

import streamlit as st

from fva_core._util.escaping import for_markdown
from fva_core.reporting.narrative.cautions import Remedy
from pages.ui.session import results, settings, state
from pages.ui.shell import navigation


def draw() -> None:
    for caution in results.cautions():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(for_markdown(caution.text), icon=":material/warning:")
            remedy, key = caution.remedy, f"remedy_{caution.kind}"
            if remedy is None:
                continue
            is_clicked = st.button(for_markdown(remedy.label), key, on_click=_apply, args=(remedy,))
            if is_clicked and remedy.by:
                st.switch_page(navigation.page("segments"))


def _apply(remedy: Remedy) -> None:
    upload = state.history()
    settings.amend(**remedy.scope)
    if remedy.choices:
        upload.choose(dict(remedy.choices))
    if remedy.by:
        upload.options = replace(upload.options, by=(remedy.by,))
