"""Data: was my file understood, and what was set aside?"""

import streamlit as st

from fva_core import InputError, Table
from fva_core.escaping import for_markdown
from fva_core.export.files import csv_bytes, excel_bytes
from fva_core.export.frames import set_aside_frame, template_frame
from fva_core.formatting import count, listed, quoted
from fva_core.reading.summary import describe_table, set_aside_reasons
from fva_core.table import attribute_headers
from pages.ui import files, results, show, state
from pages.ui.frame import open_page

SHOWN_ROWS = 200
ACCOUNT = {
    "read": ("Rows read", "Every row under the header that is not wholly blank."),
    "scored": ("Scored", "Both forecasts and the actual are there. The figures come from these."),
    "open": ("Open", "Both forecasts are there, but no actual yet. These get corrected."),
    "set_aside": ("Set aside", "Not used, for the reasons below. A blank is never read as zero."),
}


def account(table: Table) -> None:
    show.answer(f"Read {describe_table(table)}.")
    for (key, (label, meaning)), place in zip(ACCOUNT.items(), st.columns(4), strict=True):
        place.metric(label, f"{getattr(table.counts, key):,}", help=meaning, border=True)
    show.info(" ".join(table.source.notes))
    show.warnings(
        f"{count(one['rows'], 'row')} set aside. {one['reason']}."
        for one in set_aside_reasons(table).to_dict("records")
    )


def set_aside_rows(table: Table) -> None:
    if table.set_aside.empty:
        return
    shown = f"The first {SHOWN_ROWS} are shown. " if len(table.set_aside) > SHOWN_ROWS else ""
    show.section("Rows set aside", f"{shown}Row numbers are those of your file.")
    show.rows_table(set_aside_frame(table).head(SHOWN_ROWS))
    show.download(
        "Set-aside rows (CSV)", "set_aside.csv", lambda: csv_bytes(set_aside_frame(table))
    )


def file_buttons() -> None:
    with st.container(horizontal=True):
        show.download(
            "Template (Excel)",
            "fva_template.xlsx",
            lambda: excel_bytes(template_frame(), "Forecasts"),
        )
        show.download("Template (CSV)", "fva_template.csv", lambda: csv_bytes(template_frame()))
        if earlier := state.replaced_history():
            label = f"Go back to {for_markdown(quoted(earlier.name, 30))}"
            st.button(label, on_click=state.use_history, args=(earlier,), icon=":material/undo:")
        if not state.history().is_demo:
            st.button("Show the demo", on_click=state.use_history, args=(None,))


with open_page("data"):
    lead = st.container()
    files.history_uploader(
        "Upload CSV or Excel, with a row for each SKU and period. "
        "Leave the actual blank for periods still to come."
    )
    file_buttons()
    with lead:
        try:
            table: Table | None = results.cleaned_table()
        except InputError as error:
            table = None
            show.error(str(error))
        if table:
            account(table)

    if results.has_records(state.history()):
        show.section("Columns", "Check which column is which against the file's first rows.")
        files.column_mapper(state.history(), state.HISTORY)
    if table:
        if others := attribute_headers(table.source):
            show.caption(f"Also kept: {listed(map(quoted, others))}.")
        set_aside_rows(table)
