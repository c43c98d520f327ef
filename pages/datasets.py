"""Saved datasets: keep this month's work, add next month's export, and share it."""

import streamlit as st

from fva_core import InputError
from fva_core._util.addresses import plain_address
from fva_core._util.escaping import for_markdown
from fva_core._util.formatting import count, quoted
from fva_core.reading.choices import Question
from fva_core.reporting.narrative.correction.decisions import when
from fva_core.reporting.narrative.datasets import sharing_words
from fva_core.reporting.narrative.reading import describe_table
from fva_core.reporting.tables.datasets import additions_table
from fva_core.store.damage import MAY_BE_DAMAGED
from fva_core.store.datasets import LONGEST_NAME
from fva_core.store.exports import parse_export
from fva_core.store.folder import Entry
from fva_core.store.manifest import EVERYONE, Manifest
from pages.ui.elements import grids, questions, show, widgets
from pages.ui.panels import adding
from pages.ui.session import decisions, results, saved, shared, state
from pages.ui.session.state import Upload
from pages.ui.shell import login, navigation
from pages.ui.shell.frame import open_page


def save(upload: Upload, name: str) -> None:
    datasets, files = saved.datasets(), upload.plain_files
    with st.spinner("Saving…"):
        preview = datasets.preview(None, files, parse_export(files, upload.choices, None))
        manifest = datasets.confirm(name, preview, saved.current_settings())
    for warning in preview.readings[0].warnings if preview.table.scored.empty else ():
        state.set_notice(warning)
    if datasets.possible_namesakes(name):
        state.set_notice(
            f"Saved as a new dataset. If you had {quoted(name)} already, its history is not in "
            f"this one. {MAY_BE_DAMAGED}"
        )
    try:
        decisions.save_with(manifest)
    except InputError as error:
        state.set_notice(f"The dataset was saved, but not your decisions. {error}")
    saved.adopt(manifest.id)
    st.rerun()


def unsaved_part(upload: Upload, mine: list[Manifest]) -> None:
    show.answer(f"{quoted(upload.name)} is not saved, so a refresh would lose it.")
    if not (
        isinstance(fault := results.attempt(upload).outcome, Question)
        and fault.keys[:1] == ("actual",)
    ):
        results.table()
    with st.form("save", border=False), show.controls():
        name = st.text_input("Save it as", max_chars=LONGEST_NAME, key="dataset_name", width=320)
        is_wanted = st.form_submit_button("Save", type="primary", icon=":material/save:")
    show.caption(
        "Its columns, settings and decisions are saved too. Next month, add the new export to it."
    )
    if is_wanted:
        try:
            save(upload, name)
        except InputError as error:
            questions.problem(upload, error, "saving")
    if mine:

        def add_to(dataset_id: str) -> None:
            saved.open_or_explain(dataset_id)
            adding.begin(dataset_id, Upload(upload.files, dict(upload.choices)))

        offered = {one.id: one.name for one in mine}
        widgets.select(
            "Or add it to a dataset",
            "add_to",
            offered,
            None,
            add_to,
            index=None,
            width=320,
            placeholder="Choose one",
        )


def history_part(manifest: Manifest, *, is_mine: bool) -> None:
    show.section("What was added")
    additions = additions_table(manifest)
    grids.grid(
        additions, "additions", lambda: additions, height=grids.height_for(len(additions), 6)
    )
    label = f"Undo {for_markdown(quoted(manifest.current.additions[-1].files, 40))}"
    if (
        is_mine
        and manifest.previous
        and st.button(label, f"undo_{manifest.current.rows}", icon=":material/undo:")
    ):
        try:
            saved.datasets().undo(manifest.id, manifest.current.rows)
        except InputError as error:
            show.error(str(error))
        else:
            st.rerun()


def settings_part(manifest: Manifest) -> None:
    if not saved.has_new_settings():
        return
    show.section("Settings", "Your settings differ from those that the dataset opens with.")
    if st.button("Save my settings", icon=":material/save:"):
        saved.datasets().save_settings(
            manifest.id, saved.current_settings(), state.history().choices
        )
        st.rerun()


def people_boxes(label: str, for_everyone: str, people: tuple[str, ...]) -> list[str]:
    typed = st.text_input(label, ", ".join(one for one in people if one != EVERYONE))
    is_open = st.checkbox(for_everyone, EVERYONE in people)
    return typed.replace(";", " ").replace(",", " ").split() + [EVERYONE] * is_open


def sharing_part(manifest: Manifest) -> None:
    alone = " Only you can open it." * (not manifest.shared_with)
    show.section("Sharing", f"Shared with {sharing_words(manifest)}{alone}")
    with st.form(f"share_{manifest.id}_{manifest.shared_with}_{manifest.deciders}", border=False):
        readers = people_boxes(
            "E-mail addresses, with commas between them",
            "Everyone who can sign in",
            manifest.shared_with,
        )
        deciders = people_boxes(
            "Who may also decide on the corrected forecasts",
            "All who can read it may decide",
            manifest.deciders,
        )
        is_wanted = st.form_submit_button("Save sharing")
    if is_wanted:
        # Someone who is taken off the readers must not come back as a decider.
        dropped = set(manifest.shared_with) - set(map(plain_address, readers)) - {EVERYONE}
        deciders = [
            one for one in deciders if plain_address(one) not in dropped & set(manifest.deciders)
        ]
        try:
            saved.datasets().share(manifest.id, readers, deciders)
        except InputError as error:
            show.error(str(error))
        else:
            st.rerun()


def dataset_part(manifest: Manifest) -> None:
    is_mine = saved.datasets().may_change(manifest)
    try:
        show.answer(f"{quoted(manifest.name)} holds {describe_table(results.table())}.")
    except InputError as error:
        show.error(str(error))
    show.caption(
        "To show someone a view of it, copy the address of any page. It holds your filters."
    )
    if is_mine:
        show.section("Add an export")
        adding.draw(manifest)
    else:
        also = " You can decide on its corrected forecasts." * saved.datasets().may_decide(manifest)
        owner = manifest.owner or "the server"
        show.info(f"This is shared with you. Only {owner} can add to it or share it.{also}")
    history_part(manifest, is_mine=is_mine)
    if is_mine:
        settings_part(manifest)
    if is_mine and login.user():
        sharing_part(manifest)


def list_part(open_id: str | None) -> None:
    if entries := saved.datasets().entries():
        show.section("All datasets")
    for entry in entries:
        with st.container(border=True):
            try:
                entry_part(entry, is_open=entry.id == open_id)
            except InputError as error:
                show.error(str(error))


def entry_part(entry: Entry, *, is_open: bool) -> None:
    datasets = saved.datasets()
    problems, is_mine = saved.problems(entry), datasets.may_change(entry)
    row = st.container(horizontal=True, vertical_alignment="center")
    show.warnings(problems)
    with row, st.container(gap=None):
        show.text(entry.name, bold=True)
        owner = f" Shared by {entry.owner}." * (entry.owner not in (None, login.user()))
        if isinstance(entry, Manifest):
            additions = entry.current.additions
            show.caption(
                f"{count(len(additions), 'export')}, the last on {when(additions[-1].at)}.{owner}"
            )
    if isinstance(entry, Manifest) and problems and is_mine and datasets.needs_undo(entry):
        if row.button("Undo the last addition", f"rescue_{entry.id}", icon=":material/undo:"):
            datasets.undo(entry.id, entry.current.rows)
            st.rerun()
    elif isinstance(entry, Manifest) and not is_open:
        row.button("Open", f"open_{entry.id}", on_click=saved.open_or_explain, args=(entry.id,))
    if is_mine:
        with row.popover("Remove", icon=":material/delete:"):
            show.text(
                "Its rows, decisions and track record will be deleted. This cannot be undone."
            )
            is_confirmed = st.button("Delete for good", f"remove_{entry.id}", type="primary")
        if is_confirmed:
            datasets.remove(entry.id)
            state.forget_dataset(entry.id)
            shared.forget(entry.id)
            st.rerun()


with open_page("datasets"):
    upload = state.history()
    try:
        if upload.saved:
            dataset_part(upload.saved)
        elif upload.is_demo:
            show.answer("Save your history once, then add each month's export to it.")
            show.text("Nothing is stored unless you save it. The demo needs no saving.")
            st.page_link(
                navigation.page("data"),
                label="Upload a file on the Data page",
                icon=":material/upload:",
            )
        else:
            datasets = saved.datasets()
            own = [
                one
                for one in datasets.entries()
                if isinstance(one, Manifest) and datasets.may_change(one)
            ]
            unsaved_part(upload, own)
    except InputError as error:
        show.error(str(error))
    list_part(upload.saved.id if upload.saved else None)
