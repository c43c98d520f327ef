"""The controls that make a decision, on the chosen row or on the whole list, and undo it."""

import math
from collections.abc import Callable
from typing import Literal
from urllib.parse import quote

import pandas as pd
import streamlit as st

from fva_core import InputError
from fva_core._util.arrays import Floats
from fva_core._util.escaping import for_markdown
from fva_core._util.formatting import amount, count
from fva_core.correction.corrected import Corrections
from fva_core.planning.decisions import (
    ACCEPTED,
    CLEARED,
    KEPT,
    LONGEST_NOTE,
    TYPED,
    entries,
    is_decided,
    scaled,
    shared_out,
    taken_back,
)
from fva_core.planning.worklist import undecided
from fva_core.reporting.narrative.correction import decisions as narrative
from fva_core.reporting.narrative.terms import terms_of
from pages.ui.elements import show
from pages.ui.session import decisions, state
from pages.ui.session.decisions import Seen
from pages.ui.shell import login

_EACH, _PERCENT, _TOTAL = "each", "percent", "total"
_TYPED: dict[str, tuple[str, Callable[[float, pd.DataFrame], Floats | float]]] = {
    _PERCENT: ("Percent (+ or −)", scaled),
    _TOTAL: ("Total", shared_out),
    _EACH: ("Number", lambda number, _: number),
}
_YEAR = 365 * 24 * 3600


def _decide(seen: Seen, rows: Corrections, make: Callable[[], pd.DataFrame]) -> bool:
    """Whether all of it was done. If not, what the planner typed stays in its box."""
    work = state.planner_work()
    try:
        outcome = seen.add(make())
    except InputError as error:
        work.trouble = str(error)
        return False
    work.trouble = narrative.clash_words(outcome)
    if len(outcome.made):
        work.done = narrative.made_words(outcome, rows)
        after = Seen(outcome.log, seen.manifest)
        work.undo = (lambda: _undo(seen, after, rows)) if outcome.clashes.empty else None
    if outcome.clashes.empty:
        state.next_turn("decision")
    return outcome.clashes.empty


def _undo(before: Seen, after: Seen, rows: Corrections) -> None:
    work = state.planner_work()
    work.undo, work.row = None, rows.rows.index[0]
    try:
        outcome = after.add(taken_back(rows, before.log, decisions.signature("Undone")))
    except InputError as error:
        work.trouble = str(error)
        return
    work.trouble, work.done = narrative.clash_words(outcome), "Undone." * bool(len(outcome.made))


def news() -> None:
    """What came of the last click. It is said once."""
    work = state.planner_work()
    if work.done:
        st.toast(for_markdown(work.done), icon=":material/check:")
    show.warnings([work.trouble])
    work.done = work.trouble = ""


def one_row(seen: Seen, row: Corrections, following: int) -> None:
    """A decision moves on to the `following` row. Enter presses the first button."""
    own = row.rows.iloc[0]
    key = f"{hash((own['sku'], own['period']))}_{state.turn('decision')}"

    def decide(decision: str) -> None:
        note, typed = st.session_state[f"note_{key}"], st.session_state[f"number_{key}"]
        number = math.nan if typed is None else typed
        is_done = _decide(
            seen, row, lambda: entries(row, decision, decisions.signature(note), number)
        )
        if is_done and decision != CLEARED:
            state.planner_work().row = following

    def button(
        label: str, decision: str, kind: Literal["primary", "secondary", "tertiary"] = "secondary"
    ) -> None:
        st.form_submit_button(
            label, on_click=decide, args=(decision,), key=f"{decision}_{key}", type=kind
        )

    with st.form(f"decision_{key}", border=False), st.container(gap="xsmall"):
        with st.container(horizontal=True, gap="xsmall"):
            st.text_input(
                "Note",
                key=f"note_{key}",
                max_chars=LONGEST_NOTE,
                placeholder="Note: why?",
                label_visibility="collapsed",
            )
            st.number_input(
                "Another number",
                value=None,
                format="%.10g",
                key=f"number_{key}",
                placeholder="Or type…",
                label_visibility="collapsed",
                width=108,
            )
            button("Use", TYPED)
        with st.container(horizontal=True, gap="xsmall"):
            accept, keep = (amount(own[one]) for one in ("advised", "final"))
            button(f"Accept {accept}", ACCEPTED, "primary")
            button(f"Keep {keep}", KEPT)
            if own["decision"]:
                button("Clear", CLEARED, "tertiary")


def whole_list(seen: Seen, listed: Corrections) -> None:
    """Its keys name the rows, so that a click can never pass to another list."""
    key = f"{hash(listed.rows.index.to_numpy().tobytes())}_{state.turn('decision')}"
    final = terms_of(listed.table).final
    actions = {
        ACCEPTED: "Accept the corrections",
        KEPT: f"Keep the {final}s",
        _PERCENT: f"Change the {final}s by a percentage",
        _TOTAL: f"Share out a total, in proportion to the {final}s",
        _EACH: "Set each row to one number",
        CLEARED: "Clear the decisions",
    }
    label = f"Decide all {count(len(listed.rows), 'row')}"
    with (
        st.popover(label, icon=":material/done_all:", key=f"all_{key}"),
        st.container(gap="xsmall"),
    ):
        action = st.radio(
            "For every row in the list",
            list(actions),
            format_func=actions.__getitem__,
            key=f"action_{key}",
        )
        number = None
        if action in _TYPED:
            number = st.number_input(
                _TYPED[action][0], value=None, format="%.10g", key=f"all_{action}_{key}"
            )
        st.text_input("Note for all", key=f"all_note_{key}", max_chars=LONGEST_NOTE)
        rows, done = listed, int(is_decided(listed.rows).sum())
        if action == CLEARED:
            rows = listed.among(listed.rows.index[listed.rows["decision"] != ""])
        elif done and st.checkbox(f"Skip the {done:,} already decided", True, key=f"skip_{key}"):
            rows = undecided(listed)

        def make() -> pd.DataFrame:
            signature = decisions.signature(st.session_state[f"all_note_{key}"])
            if action not in _TYPED:
                return entries(rows, action, signature)
            if (typed := st.session_state.get(f"all_{action}_{key}", number)) is None:
                raise InputError("Type the number to use.")
            return entries(rows, TYPED, signature, _TYPED[action][1](typed, rows.rows))

        def apply() -> None:
            _decide(seen, rows, make)

        st.button(
            f"Apply to {count(len(rows.rows), 'row')}",
            key=f"apply_{action}_{len(rows.rows)}_{key}",
            type="primary",
            disabled=rows.rows.empty,
            on_click=apply,
        )


def undo_button() -> None:
    undo = state.planner_work().undo
    st.button(
        "Undo",
        icon=":material/undo:",
        help="Take back your last decision.",
        on_click=undo,
        disabled=undo is None,
    )


def name_box() -> None:
    """With a login, the address says who it is. A cookie keeps the name over a refresh."""
    if login.user():
        return

    def rename() -> None:
        decisions.use_name(st.session_state["planner_name"])
        state.planner_work().has_named = True

    st.session_state["planner_name"] = name = decisions.name()
    with st.container(horizontal=True, vertical_alignment="center", width="content", gap="xsmall"):
        st.caption("Deciding as", width="content")
        st.text_input(
            "Your name",
            key="planner_name",
            max_chars=decisions.LONGEST_NAME,
            placeholder="Your name",
            label_visibility="collapsed",
            width=130,
            on_change=rename,
        )
    if state.planner_work().has_named:
        cookie = f"{decisions.NAME_COOKIE}={quote(name, safe='')}; max-age={_YEAR}; path=/"
        st.html(
            f'<script>document.cookie = "{cookie}; SameSite=Lax"</script>',
            unsafe_allow_javascript=True,
            width="content",
        )
