"""One browser's results, which are let go when it leaves.

`st.cache_data` is not used: it is shared between users, and it hashes only a sample of a large
frame, so it can miss an edit. Results are keyed on a digest of the bytes, plus the settings.
"""

import asyncio
import contextlib
import gc
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from fva_core._util.process import release_freed_memory
from fva_core._util.progress import Progress

Result = TypeVar("Result")
Shelf = dict[str, dict[Hashable, Any]]

KEPT_OF_EACH_KIND = 3
# Just before Streamlit would stop a dropped connection from coming back.
_EARLY_SECONDS = 5
_AFTER_THE_PAGE_SECONDS = 1


def remembered(
    kind: str, key: Hashable, compute: Callable[[], Result], shelf: Shelf | None = None
) -> Result:
    """The result for this key, keeping only the latest few of each kind.

    Those on a `shelf`, which is itself remembered, are let go with it.
    """
    results = (_results() if shelf is None else shelf).setdefault(kind, {})
    results[key] = results.pop(key) if key in results else compute()
    while len(results) > KEPT_OF_EACH_KIND:
        del results[next(iter(results))]
        if shelf is None:
            _free_past_runs()
    return results[key]


def latest(
    kind: str, sources: tuple[object, ...], key: Hashable, compute: Callable[[], Result]
) -> Result:
    """For what changes at each click, so only one of a kind is kept.

    Holding on to its `sources` keeps their ids theirs.
    """
    kept: dict[str, Any] = remembered("latest", None, dict)
    wanted = (tuple(map(id, sources)), key)
    if kept.get(kind, (None,))[0] != wanted:
        kept[kind] = (wanted, sources, compute())
    return kept[kind][2]


def with_spinner(
    kind: str, key: Hashable, doing: str, compute: Callable[[], Result], shelf: Shelf | None = None
) -> Result:
    def spinning() -> Result:
        with st.spinner(doing):
            return compute()

    return remembered(kind, key, spinning, shelf)


def with_progress(kind: str, key: Hashable, compute: Callable[[Progress], Result]) -> Result:
    bar = st.empty()
    try:
        return remembered(kind, key, lambda: compute(bar.progress))
    finally:
        bar.empty()


def has_any(kind: str) -> bool:
    return bool(_results().get(kind))


def forget() -> None:
    if st.session_state.pop("results", None):
        _free_past_runs()


def watch() -> None:
    """Left alone, Streamlit keeps a departed browser's data until another one comes or goes."""
    if context := get_script_run_ctx():
        _while_connected(context.session_id)


def _results() -> Shelf:
    return st.session_state.setdefault("results", {})


def _free_past_runs() -> None:
    """A page's variables and functions refer to each other, so a past run holds its results."""
    collection = threading.Timer(_AFTER_THE_PAGE_SECONDS, gc.collect)
    collection.daemon = True
    collection.start()


def _on_leaving(session_id: str) -> None:
    # Only a disconnection calls this on the server's event loop.
    with contextlib.suppress(RuntimeError):
        wait = st.get_option("server.disconnectedSessionTTL") - _EARLY_SECONDS
        asyncio.get_running_loop().call_later(wait, _close_if_gone, session_id)


def _close_if_gone(session_id: str) -> None:
    server = runtime.get_instance()
    if not server.is_active_session(session_id):
        server.close_session(session_id)
        asyncio.get_running_loop().call_later(1, release_freed_memory)


@st.cache_resource(scope="session", on_release=_on_leaving, show_spinner=False)
def _while_connected(session_id: str) -> str:
    return session_id
