"""Uploading a file, and saying which of its columns is which."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from fva_core.table import ROLE_LABELS, Columns
from pages.ui import results, show, state
from pages.ui.state import Upload

_PREVIEW_ROWS = 6
_ROLE_HELP = {
    "sku": "What is forecast. Choose several columns if a series is, say, a product at a location.",
    "period": "Dates, months (2024-01), quarters (2024-Q1) or whole numbers.",
    "system": "The software's forecast, before anyone changed it.",
    "final": "The forecast after the planners' adjustments.",
    "actual": "What really happened. Blank where it is not known yet.",
}


def uploader(label: str, slot: str, use: Callable[[Upload], None]) -> None:
    """The widget forgets its file on a page switch, so the file moves into the session at once."""
    # A new key empties the widget, which then cannot show a file that is no longer in use.
    turn = st.session_state.setdefault(f"{slot}_uploads", 0)
    key = f"{slot}_uploader_{turn}"

    def take() -> None:
        if (file := st.session_state.get(key)) is not None:
            use(Upload(file.name, file.getvalue()))
            st.session_state[f"{slot}_uploads"] = turn + 1

    st.file_uploader(label, ["csv", "xlsx", "tsv", "txt"], key=key, on_change=take)


def history_uploader(label: str) -> None:
    uploader(label, state.HISTORY, state.use_history)


def column_mapper(upload: Upload, slot: str) -> None:
    """The choices are kept on the upload, so they outlive the widgets."""
    # From the default reading, so that the picker stays when the chosen sheet is empty.
    default = results.records(upload, None)
    if default.other_sheets:
        sheets = [str(default.sheet), *default.other_sheets]
        _sheet_picker(upload, slot, sheets, upload.sheet or default.sheet)
    records = results.records(upload, upload.sheet)
    headers, current = list(records.cells.columns), results.columns(upload)
    for (role, label), place in zip(ROLE_LABELS.items(), st.columns(len(ROLE_LABELS)), strict=True):
        key = f"{slot}_{role}"
        st.session_state[key] = list(current.sku) if role == "sku" else getattr(current, role)
        widget: Callable[..., object] = (
            place.multiselect if role == "sku" else partial(place.selectbox, index=None)
        )
        widget(
            label[0].upper() + label[1:],
            headers,
            key=key,
            placeholder="Choose a column",
            help=_ROLE_HELP[role],
            on_change=_choose,
            args=(upload, current, role, key),
        )
    show.rows_table(records.cells.head(_PREVIEW_ROWS))


def _choose(upload: Upload, current: Columns, role: str, key: str) -> None:
    chosen: Any = tuple(st.session_state[key]) if role == "sku" else st.session_state[key]
    upload.columns = replace(upload.columns or current, **{role: chosen})


def _sheet_picker(upload: Upload, slot: str, sheets: list[str], current: str | None) -> None:
    key = f"{slot}_sheet"

    def choose() -> None:
        upload.sheet, upload.columns = st.session_state[key], None

    st.session_state[key] = current
    st.selectbox("Sheet", sheets, key=key, on_change=choose, width=300)
