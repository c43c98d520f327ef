"""Results that every visitor of a saved dataset or the demo shares, so only the first one waits.

Whoever asks has just been checked against the dataset's sharing. A result is kept under the
dataset's random id and its version, so it can reach nobody who could not work it out.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from fva_core.store.manifest import Manifest
from pages.ui.session import state
from pages.ui.session.memory import KEPT_OF_EACH_KIND, Result

_MOST_DATASETS, _HOURS = 4, 12


@dataclass
class _Slot:
    """Those who ask for a result that is being worked out wait at its `lock`."""

    lock: threading.Lock = field(default_factory=threading.Lock)
    results: list[Any] = field(default_factory=list)


@dataclass
class _Shelf:
    lock: threading.Lock = field(default_factory=threading.Lock)
    version: str = ""
    slots: dict[str, dict[Hashable, _Slot]] = field(default_factory=dict)


def result(
    manifest: Manifest | None, kind: str, key: Hashable, compute: Callable[[], Result]
) -> Result:
    """Without a `manifest` the data is one browser's own, and nothing is shared."""
    if manifest is None:
        return compute()
    return _kept(_shelf(manifest.id), manifest.current.rows, kind, key, compute)


def of_history(kind: str, key: Hashable, compute: Callable[[], Result]) -> Result:
    """The same for the history that is open, which may be the demo."""
    if state.history().is_demo:
        return _kept(_demo_shelf(), "", kind, key, compute)
    return result(state.history().saved, kind, key, compute)


def _kept(
    shelf: _Shelf, version: str, kind: str, key: Hashable, compute: Callable[[], Result]
) -> Result:
    with shelf.lock:
        if shelf.version != version:
            shelf.version, shelf.slots = version, {}
        slots = shelf.slots.setdefault(kind, {})
        slot = slots[key] = slots.pop(key, _Slot())
        while len(slots) > KEPT_OF_EACH_KIND:
            del slots[next(iter(slots))]
    with slot.lock:
        if not slot.results:
            slot.results.append(compute())
    return slot.results[0]


def forget(dataset_id: str) -> None:
    _shelf.clear(dataset_id)


@st.cache_resource(max_entries=_MOST_DATASETS, ttl=3600 * _HOURS, show_spinner=False)
def _shelf(dataset_id: str) -> _Shelf:
    return _Shelf()


@st.cache_resource(show_spinner=False)
def _demo_shelf() -> _Shelf:
    return _Shelf()
