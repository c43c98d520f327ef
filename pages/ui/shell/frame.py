"""The one opening call of every page, so that each stands on its own."""

import contextlib
import copy
from collections.abc import Callable, Iterator
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core import InputError, Table
from fva_core._util.errors import OUT_OF_MEMORY
from fva_core._util.formatting import count
from fva_core.data.horizons import every_lag
from fva_core.data.set_aside import faulty_rows
from fva_core.evaluation.scope.unscored import unscored_sales
from fva_core.reporting.narrative.evaluation.scorecard import ROUNDING_UNITS
from fva_core.reporting.narrative.reading import set_aside_messages
from fva_core.reporting.narrative.terms import terms_of
from pages.ui.elements import questions, show
from pages.ui.session import memory, results, saved, settings, state
from pages.ui.session.state import Upload
from pages.ui.shell import address, filters, login, navigation

_OF_EVERY_LAG = ("horizon", "corrected_forecasts")
_WITH_CAUTIONS = ("overview", "review", "segments", "adjustments")
_STYLE = Path(__file__).with_name("style.css")


@contextlib.contextmanager
def open_page(name: str, own_file: Callable[[], Upload] | None = None) -> Iterator[DeltaGenerator]:
    """Draw the page's frame and give its title row. Bad input inside becomes a plain message.

    A page that reads its `own_file` reports that file's faults itself.
    """
    title = navigation.title_of(name)
    st.set_page_config(f"{title} · FVA dashboard")
    navigation.ensure_navigation()
    login.require()
    memory.watch()
    st.html(_STYLE)
    address.follow(name)
    saved.keep_current()
    _stop_if_refused()
    upload = own_file() if own_file else None
    state.set_shown(shown := upload or state.history())
    is_filtered = state.is_the_history(shown)
    with st.sidebar, st.container(gap="xsmall"):
        about = st.container(gap=None)
        narrowing = st.container(gap="xsmall")
        if not upload:
            settings.draw()
        login.account()
    with (heading := st.container(horizontal=True, vertical_alignment="center")):
        st.title(title, anchor=False, width="content")
        if shown.is_demo:
            st.badge("Simulated demo data", icon=":material/science:", color="violet")
    table = _readable_table() if is_filtered else None
    if table:
        navigation.use_terms(terms_of(table))
    with about:
        show.text(shown.name, bold=True)
        if not (table or upload):
            show.caption("Not read yet: see the Data page.")
        elif not (shown.saved or shown.is_demo) and is_filtered:
            st.page_link(navigation.page("datasets"), label="Not saved yet", icon=":material/save:")
    try:
        if table:
            with narrowing:
                filters.draw(name)
        address.write(name)
        show.warnings(state.take_notices())
        if table:
            filters.statement()
        if table and name != "data" and not upload:
            _data_notices(table, name)
        if table and name in _OF_EVERY_LAG:
            _faults_at_other_lags(table)
        yield heading
        if table:
            results.make_room()
    except InputError as error:
        questions.problem(state.history(), error, state.HISTORY)
        if name != "data":
            st.page_link(navigation.page("data"), label="Go to the Data page")
    except MemoryError:
        show.error(OUT_OF_MEMORY)


def _stop_if_refused() -> None:
    """Someone who followed a link must not take the demo for the data that was meant."""
    if reason := state.refusal():
        with st.sidebar:
            login.account()
        st.title("Cannot open the dataset", anchor=False)
        show.error(reason)
        st.button("Go on without it", on_click=state.set_refusal, args=(None,))
        st.stop()


def _readable_table() -> Table | None:
    try:
        return results.table()
    except InputError:
        return None


def _faults_at_other_lags(table: Table) -> None:
    """The Data page accounts for one lag."""
    if table.source.archive and faulty_rows(archive := every_lag(table)) > faulty_rows(table):
        show.warnings(f"At all lags: {one}" for one in set_aside_messages(archive, routine=False))


def _data_notices(table: Table, page: str) -> None:
    """What could mislead a reader of any page, unless a caution on this one says it better."""
    reading = copy.copy(results.attempt(state.history()).reading)
    if page in _WITH_CAUTIONS and unscored_sales(table):
        reading.warnings = {
            message: offers
            for message, offers in reading.warnings.items()
            if {key for offer in offers for key in offer.choices} != {"blank_forecasts"}
        }
    elif faulty := faulty_rows(table):
        show.warnings(
            [
                f"{count(faulty, 'row')} of {table.counts.read:,} could not be used. "
                "The Data page says which, and why."
            ]
        )
    questions.warnings(state.history(), state.HISTORY, reading)
    if hint := results.rounding():
        with st.container(horizontal=True, vertical_alignment="center"):
            show.info(hint)
            st.button(
                "Count them as not adjusted",
                on_click=settings.choose,
                args=("min_adjustment", ROUNDING_UNITS),
            )
