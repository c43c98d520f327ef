"""Keeping corrected forecasts as issued, how the earlier ones turned out, and who decided what."""

from dataclasses import replace

import streamlit as st

from fva_core import InputError
from fva_core._util.formatting import count
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.corrected import Corrections
from fva_core.reporting.narrative.correction.decisions import overruling_words
from fva_core.reporting.narrative.datasets import issued_words
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.correction.decisions import log_table, overruling_table
from fva_core.reporting.tables.datasets import track_table
from fva_core.store.issued import TrackRecord, promised_gain
from pages.ui.elements import grids, show
from pages.ui.session import decisions, memory, results, saved, state

_MOST_ENTRIES = 1000


def issue_button(decided: Corrections, tested: MethodComparison | None, method: str) -> None:
    manifest = state.history().saved
    if manifest is None or not saved.datasets().may_change(manifest):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if not st.button("Keep these as issued", icon=":material/task_alt:"):
            show.caption("Do this when you send them out, to see their track record later.")
            return
        try:
            promised = promised_gain(tested, method)
            kept = saved.datasets().record_issue(manifest.id, decided, results.table(), promised)
        except InputError as error:
            show.error(str(error))
        else:
            saved.keep_current()
            show.text(
                f"Kept {count(kept, 'forecast')}." if kept else "There was nothing new to keep."
            )


def draw() -> None:
    upload = state.history()
    if not ((manifest := upload.saved) and (manifest.issued or manifest.decisions)):
        return
    try:
        record = memory.latest(
            "track record",
            (),
            # A new decision has no actual yet, so it changes nothing that is shown here.
            (upload.key, manifest.issued),
            lambda: saved.datasets().track_record(manifest.id, results.table()),
        )
    except InputError as error:
        show.section("Track record")
        show.error(str(error))
        return
    record = record or TrackRecord()
    show.section("Track record", issued_words(record))
    if record.issues:
        grids.figures_table(track_table(record, results.table()), "track_record")
        final = terms_of(results.table()).final
        show.caption(f"Against the {final} as it stood at the time, whatever the filters.")
    if record.overruled and record.overruled.overall:
        show.text(overruling_words(replace(record.overruled, waiting=0)))
        grids.figures_table(overruling_table(record.overruled), "overruling")
    elif manifest.decisions:
        show.text("Where the advice is overruled, the actuals will show here whether it paid.")


def decision_log() -> None:
    try:
        entries = decisions.seen().log
    except InputError:
        return  # The list, or the track record, has said so.

    def table() -> None:
        history, latest = results.table(), entries.iloc[::-1]
        shown = log_table(latest.head(_MOST_ENTRIES), history)
        amounts = st.column_config.NumberColumn(format="localized")
        grids.grid(
            shown,
            "decisions",
            lambda: log_table(latest, history),
            column_config=dict.fromkeys(shown.select_dtypes("number").columns, amounts),
            height=grids.height_for(len(shown), 8),
            placeholder="",
        )
        more = f" The latest {len(shown):,} are shown, and the download has all {len(entries):,}."
        show.caption("Whatever the filters, the latest first." + more * (len(entries) > len(shown)))

    if len(entries):
        show.folded("Every decision, with who and when", "decisions_open", table)
