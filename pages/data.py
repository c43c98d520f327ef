"""Data: was my file understood, and what was set aside?"""

from dataclasses import asdict, replace

import streamlit as st

from fva_core import InputError, Table
from fva_core._util.escaping import for_markdown
from fva_core._util.formatting import Tile, count, listed, quoted
from fva_core.data.set_aside import at_other_lags
from fva_core.data.table import attribute_headers
from fva_core.reporting.narrative.reading import describe_table, other_notes, set_aside_messages
from fva_core.reporting.tables.correction.downloads import set_aside_frame, template_frame
from fva_core.reporting.tables.sources import sources_table
from fva_core.reporting.writers.excel import excel_bytes
from fva_core.reporting.writers.files import csv_bytes
from pages.ui.elements import grids, questions, show, uploads
from pages.ui.session import results, settings, state
from pages.ui.shell import navigation
from pages.ui.shell.frame import open_page

SHOWN_ROWS = 200
ACCOUNT = {
    "read": ("Rows read", "Every row that is not blank, counting one for each SKU and period."),
    "scored": ("Scored", "The forecasts and the actual are there. The figures come from these."),
    "open": ("Open", "The forecasts are there, but no actual yet. These get corrected."),
    "other_lags": ("At other lags", "The Horizon page and the corrections use these too."),
    "set_aside": ("Set aside", "Not used, for the reasons below."),
}


def account(table: Table) -> None:
    show.answer(f"Read {describe_table(table)}.")
    counts, others = asdict(table.counts), int(at_other_lags(table).sum())
    counts |= {"set_aside": counts["set_aside"] - others} | (
        {"other_lags": others} if others else {}
    )
    show.tiles(
        [
            Tile(label, f"{counts[key]:,}", "", about)
            for key, (label, about) in ACCOUNT.items()
            if key in counts
        ]
    )
    if settings.scope().is_filtered:
        kept = results.view().count_kept(table)
        show.caption(f"This is the whole file. The filters keep {count(kept, 'scored row')}.")
    show.warnings(set_aside_messages(table, routine=False))
    questions.warnings(state.history(), state.HISTORY)


def sources(table: Table) -> None:
    show.section("Sources", "How each file was matched, and what became of its units.")
    show.bullets([f"{quoted(one.name)}: {one.match}." for one in table.source.accounts])
    grids.rows_table(sources_table(table), "sources")


def set_aside_rows(table: Table) -> None:
    table = replace(table, set_aside=table.set_aside[~at_other_lags(table)])
    if table.set_aside.empty:
        return
    shown = f"The first {SHOWN_ROWS} are shown. " if len(table.set_aside) > SHOWN_ROWS else ""
    show.section("Rows set aside", f"{shown}Row numbers are those of your file.")
    first = set_aside_frame(replace(table, set_aside=table.set_aside.head(SHOWN_ROWS)))
    # The grid sizes a column by its usual cell, which here is often blank.
    detail = st.column_config.TextColumn(width="large" if first["Detail"].any() else None)
    grids.rows_table(first, "set_aside", {"Detail": detail})
    show.download(
        "Set-aside rows (CSV)", "set_aside.csv", lambda: csv_bytes(set_aside_frame(table))
    )


def file_buttons() -> None:
    with st.container(horizontal=True):
        show.download(
            "Template (Excel)",
            "fva_template.xlsx",
            lambda: excel_bytes({"Forecasts": template_frame()}),
            from_data=False,
        )
        show.download(
            "Template (CSV)",
            "fva_template.csv",
            lambda: csv_bytes(template_frame()),
            from_data=False,
        )
        if state.history().saved:
            st.page_link(
                navigation.page("datasets"),
                label="Add an export to this dataset",
                icon=":material/add:",
            )
        elif not state.history().is_demo:
            with st.popover("Add a file", icon=":material/add:"):
                uploads.further_uploader("Another month, the sales, or an item master")
        if earlier := state.replaced_history():
            label = f"Go back to {for_markdown(quoted(earlier.name, 30))}"
            st.button(label, on_click=state.use_history, args=(earlier,), icon=":material/undo:")
        if not state.history().is_demo:
            st.button("Show the demo", on_click=state.use_history, args=(None,))


with open_page("data"):
    upload = state.history()
    try:
        table: Table | None = results.cleaned_table()
    except InputError as error:
        table = None
        questions.problem(upload, error, state.HISTORY)
    if table:
        account(table)
    uploads.history_uploader(
        "Upload exports as they are: forecasts, sales lines and an item master can come apart. "
        "One forecast is enough."
    )
    file_buttons()
    if table:
        sources(results.table())

    reading = results.attempt(upload).reading
    if reading.previews:
        show.section("Columns", "Check which column is which against the first rows.")
        questions.column_controls(upload, state.HISTORY)
    if table and (others := attribute_headers(table.source)):
        show.caption(f"Also kept: {listed(map(quoted, others))}.")
    if reading.made or upload.choices:
        show.section("How it was read")
        if table:
            show.bullets([*other_notes(table), *set_aside_messages(table, routine=True)])
        questions.other_controls(upload, state.HISTORY)
    if table:
        set_aside_rows(table)
