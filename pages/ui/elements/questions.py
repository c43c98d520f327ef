"""The reader's questions and warnings, and a control for each of its guesses."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from fva_core import InputError
from fva_core._util.escaping import for_markdown
from fva_core.reading.choices import REPEATABLE, SETTINGS, Answer, Decision, Question, Reading
from fva_core.reading.questions import each_of, first_answers
from pages.ui.elements import grids, show, widgets
from pages.ui.session import results
from pages.ui.session.state import Upload

_MAIN_COLUMNS = ("sku", "period", "lag_column", "system", "final", "actual")
_OPTIONAL_COLUMNS = (*_MAIN_COLUMNS, "adjustment")
_LONG_DECIMALS = r"^(-?\d+[.,]\d{3})\d{3,}$"
_CONTROLS_IN_A_ROW, _MOST_BUTTONS, _OPENING_ROWS = 3, 8, 15


def problem(upload: Upload, error: InputError, slot: str) -> None:
    """An error, or each open question with a button for each answer."""
    if not isinstance(error, Question):
        show.error(str(error))
        return
    questions = each_of(error)
    for number, question in enumerate(questions):
        (show.question if question.answers else show.error)(str(question))
        _buttons(upload, question.answers, f"{slot}_answer" + f"_to_{number}" * bool(number))
    if len(questions) > 1 and all(len(one.answers) == 1 for one in questions):
        _buttons(upload, [Answer("Yes to all", first_answers(questions))], f"{slot}_all")


def warnings(upload: Upload, slot: str, reading: Reading | None = None) -> None:
    reading = reading or results.attempt(upload).reading
    for number, (message, offers) in enumerate(reading.warnings.items()):
        show.warnings([message])
        _buttons(upload, offers, f"{slot}_warning_{number}")


def _buttons(upload: Upload, answers: Sequence[Answer], key: str) -> None:
    if not 0 < len(answers) <= _MOST_BUTTONS:
        return
    with st.container(horizontal=True):
        for number, answer in enumerate(answers):
            label = for_markdown(answer.label)
            st.button(label, f"{key}_{number}", on_click=upload.choose, args=(answer.choices,))


def column_controls(upload: Upload, slot: str, reading: Reading | None = None) -> None:
    reading = reading or results.attempt(upload).reading
    _controls(upload, slot, reading.made, _MAIN_COLUMNS)
    for place, preview in enumerate(reading.previews):
        grids.rows_table(
            preview.replace(_LONG_DECIMALS, r"\1…", regex=True), f"{slot}_preview_{place}"
        )


def other_controls(upload: Upload, slot: str, reading: Reading | None = None) -> None:
    reading = reading or results.attempt(upload).reading
    _controls(upload, slot, reading.made, [key for key in SETTINGS if key not in _MAIN_COLUMNS])
    if upload.choices:
        st.button("Undo my choices", f"{slot}_undo", on_click=upload.choices.clear)
    for number, (name, opening) in enumerate(list(reading.openings.items())[:_MOST_BUTTONS]):
        with st.expander(f"The first rows of {for_markdown(name)}", expanded=not reading.previews):
            rows = opening.head(_OPENING_ROWS).rename(columns=lambda place: str(place + 1))
            grids.rows_table(rows.rename_axis("Row").reset_index(), f"{slot}_opening_{number}")


def _controls(upload: Upload, slot: str, made: dict[str, Decision], keys: Sequence[str]) -> None:
    keys = [key for key in keys if key in made]
    for start in range(0, len(keys), _CONTROLS_IN_A_ROW):
        for key, place in zip(keys[start:], st.columns(_CONTROLS_IN_A_ROW), strict=False):
            with place:
                _control(upload, slot, key, made[key])


def _control(upload: Upload, slot: str, key: str, decision: Decision) -> None:
    """The choice is kept on the upload, so that it outlives the widget."""
    widget, setting = widgets.key_for_guess(f"{slot}_{key}", decision.value), SETTINGS[key]
    drawn = list(decision.value or ()) if key in REPEATABLE else decision.value or None
    st.session_state[widget] = drawn

    def choose() -> None:
        if (value := st.session_state[widget]) != drawn:
            upload.choose({key: "" if value is None else value})

    shared: dict[str, Any] = {
        "key": widget,
        "help": setting.help,
        "on_change": choose,
        "format_func": decision.options.__getitem__,
        "placeholder": "None" if key in _OPTIONAL_COLUMNS else "Choose",
    }
    if key in REPEATABLE:
        st.multiselect(setting.label, list(decision.options), select_all=False, **shared)
    else:
        # With no default, the box gets a button that clears it.
        index = None if key in _OPTIONAL_COLUMNS or not decision.value else 0
        st.selectbox(setting.label, list(decision.options), index, **shared)
