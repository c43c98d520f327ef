"""The what-if box. It is a fragment, so an answer does not wait for the rest of the page."""

from functools import partial

import streamlit as st

from fva_core._util.escaping import for_markdown
from fva_core.correction.advice.corrector import Corrector
from fva_core.correction.advice.what_if import WhatIf
from fva_core.correction.inputs.history import History
from fva_core.reporting.narrative.correction.corrections import explained, what_if_answer
from fva_core.reporting.narrative.terms import terms_of
from pages.ui.elements import show, widgets
from pages.ui.session import memory

_CHOSEN = "what_if_case"
_OPENING_RISE = 0.2


@st.fragment
def what_if_box(history: History, corrector: Corrector) -> None:
    terms = terms_of(history.table)
    with st.container(border=True):
        with st.container(horizontal=True):
            skus = history.table.rows["sku"].cat.categories
            sku = st.session_state.get(_CHOSEN)
            sku = sku if sku in skus else skus[0]
            choose = partial(st.session_state.__setitem__, _CHOSEN)
            widgets.select_sku("SKU", "what_if_sku", skus, str(sku), choose, width=200)
            case = memory.latest(
                "what if",
                (history, corrector),
                sku,
                lambda: WhatIf.of(history, corrector, str(sku)),
            )
            usual = case.usual_system
            system = _amount(terms.system.capitalize(), round(usual, 2), f"{sku} {usual}")
            adjustment = _amount(
                f"{terms.adjustment.capitalize()} (+ or −)",
                round(_OPENING_RISE * usual),
                f"{sku} {usual}",
            )
            answers = {
                name: st.selectbox(
                    for_markdown(name), values, None, placeholder="Not given", width=160
                )
                for name, values in case.questions.items()
            }
        review = memory.latest(
            "what if answer",
            (case,),
            (system, adjustment, *answers.values()),
            lambda: explained(case.review(system, adjustment, answers), history.table).iloc[0],
        )
        show.text(f"{review['advice'].capitalize()}. {review['advice_reason']}", bold=True)
        show.text(what_if_answer(review, history.table))
        if review["note"]:
            show.caption(review["note"])


def _amount(label: str, opening: float, case: str) -> float:
    return st.number_input(
        label, value=float(opening), step=1.0, format="%.10g", key=f"{label} {case}", width=160
    )
