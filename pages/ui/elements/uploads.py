"""Uploading files."""

from collections.abc import Callable

import streamlit as st

from fva_core.reading.formats.archives import SUFFIXES
from fva_core.reading.formats.files import File
from pages.ui.session import state
from pages.ui.session.state import Upload


def uploader(label: str, slot: str, use: Callable[[Upload], None]) -> None:
    """The widget forgets its files on a page switch, so they move into the session at once."""
    # A new key empties the widget, which then cannot show a file that is no longer in use.
    key = f"{slot}_uploader_{state.turn(f'{slot}_uploader')}"

    def take() -> None:
        if files := st.session_state.get(key):
            use(Upload(tuple(File(file.name, file.getvalue()) for file in files)))
            state.next_turn(f"{slot}_uploader")

    st.file_uploader(label, SUFFIXES, accept_multiple_files=True, key=key, on_change=take)


def history_uploader(label: str) -> None:
    uploader(label, state.HISTORY, state.use_history)


def further_uploader(label: str) -> None:
    """Adds to the history's files. One of the same name is replaced."""
    current = state.history()

    def add(upload: Upload) -> None:
        files = {file.name: file for file in (*current.plain_files, *upload.plain_files)}
        state.use_history(Upload(tuple(files.values()), dict(current.choices)))

    uploader(label, "further", add)
