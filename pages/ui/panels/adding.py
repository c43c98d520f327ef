"""Adding an export to a dataset: a preview, and then the user's word."""

import streamlit as st

from fva_core import InputError
from fva_core.reporting.narrative.datasets import preview_notes, rewrite_warning
from fva_core.reporting.tables.datasets import changes_table
from fva_core.store.exports import ParsedExport
from fva_core.store.manifest import Manifest
from pages.ui.elements import grids, questions, show, uploads
from pages.ui.session import memory, saved, state
from pages.ui.session.state import Upload

SHOWN_CHANGES = 200
_SLOT = "addition"


def begin(dataset_id: str, upload: Upload | None) -> None:
    st.session_state[_SLOT] = upload and (dataset_id, upload)
    state.next_turn(_SLOT)


def draw(manifest: Manifest) -> None:
    dataset_id, upload = st.session_state.get(_SLOT) or (None, None)
    if upload is None or dataset_id != manifest.id:
        uploads.uploader(
            "The new export, or the actuals alone. Nothing changes until you have seen a preview.",
            _SLOT,
            lambda upload: begin(manifest.id, upload),
        )
        return
    version = (manifest.current.rows, upload.key)
    export = memory.remembered(
        "export",
        version,
        lambda: saved.datasets().export_for(manifest, upload.plain_files, upload.choices),
    )
    with st.container(border=True):
        show.text(upload.name, bold=True)
        try:
            _preview(manifest, upload, export)
        except InputError as error:
            questions.problem(upload, error, _SLOT)
            st.button("Discard this file", on_click=begin, args=("", None))
        with st.expander(
            "Columns, and how the file was read", expanded=isinstance(export.outcome, InputError)
        ):
            questions.column_controls(upload, _SLOT, export.reading)
            questions.other_controls(upload, _SLOT, export.reading)


def _preview(manifest: Manifest, upload: Upload, export: ParsedExport) -> None:
    # The keys hold the version, so a click on a preview that has gone stale does nothing.
    key = f"{manifest.current.rows}_{state.turn(_SLOT)}"
    accepts = st.session_state.get(f"rewrites_{key}", False)

    preview = memory.with_spinner(
        "preview",
        (manifest.current.rows, upload.key, accepts),
        "Comparing…",
        lambda: saved.datasets().preview(
            manifest, upload.plain_files, export, accept_rewrites=accepts
        ),
    )
    merged = preview.merged
    show.text(("If you add it: " * merged.is_different) + preview.addition.summary)
    show.bullets(preview_notes(preview))
    for number, reading in enumerate(preview.readings):
        questions.warnings(upload, f"{_SLOT}_{number}", reading)
    if rewrites := rewrite_warning(merged):
        show.warnings(
            [rewrites + " What was saved stands, unless you say otherwise." * (not accepts)]
        )
        st.checkbox("Replace the saved history with this file's", key=f"rewrites_{key}")
    if len(merged.changes):
        more = f"The first {SHOWN_CHANGES} are shown." * (len(merged.changes) > SHOWN_CHANGES)
        shown = changes_table(merged, SHOWN_CHANGES)
        grids.grid(
            shown, "changes", lambda: changes_table(merged), height=grids.height_for(len(shown), 6)
        )
        if more:
            show.caption(more)
    with st.container(horizontal=True):
        is_confirmed = st.button(
            "Add it", f"add_{key}", type="primary", disabled=not merged.is_different
        )
        st.button("Discard this file", on_click=begin, args=("", None))
    if is_confirmed:
        saved.datasets().confirm(manifest.name, preview)
        begin("", None)
        st.rerun()
