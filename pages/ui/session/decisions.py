"""Decisions on the corrected forecasts: in the saved dataset, or else in this browser alone."""

import contextlib
import getpass
import os
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote

import pandas as pd
import streamlit as st

from fva_core.correction.corrected import Corrections
from fva_core.planning.decisions import Appended, Signature, appended, empty_log, with_decisions
from fva_core.server import access
from fva_core.store.datasets import now
from fva_core.store.manifest import Manifest
from pages.ui.session import corrections, memory, saved, state
from pages.ui.shell import login

NAME_COOKIE, LONGEST_NAME = "fva_name", 60


@dataclass(frozen=True, eq=False)
class Seen:
    """The log, and the version of the dataset, as a page showed them."""

    log: pd.DataFrame
    manifest: Manifest | None

    def add(self, entries: pd.DataFrame) -> Appended:
        if self.manifest:
            return saved.datasets().decide(self.manifest, entries, len(self.log))
        outcome = appended(_unsaved(), entries, len(_unsaved()))
        state.unsaved_decisions()[state.history().digests] = outcome.log
        return outcome

    def reader(self) -> Callable[[], pd.DataFrame]:
        """For a download, which runs later and must have what colleagues have decided since."""
        store, manifest = saved.datasets(), self.manifest
        return lambda: store.decisions(manifest.id) if manifest else self.log


def _unsaved() -> pd.DataFrame:
    return state.unsaved_decisions().setdefault(state.history().digests, empty_log())


def seen() -> Seen:
    if (manifest := state.history().saved) is None:
        return Seen(_unsaved(), None)
    key = (manifest.id, manifest.decisions)
    return Seen(
        memory.latest("log", (), key, lambda: saved.datasets().decisions(manifest.id)), manifest
    )


def applied(advice: Corrections, log: pd.DataFrame) -> Corrections:
    return memory.latest("plan", (advice, log), None, lambda: with_decisions(advice, log))


def decided(method: str) -> Corrections:
    """The open forecasts as they would be downloaded."""
    return applied(corrections.corrected(method), seen().log)


def may_decide() -> bool:
    manifest = state.history().saved
    return manifest is None or saved.datasets().may_decide(manifest)


def save_with(manifest: Manifest) -> None:
    """Those made on an upload go into the dataset that it has just become."""
    if len(log := _unsaved()):
        saved.datasets().decide(manifest, log, 0)
    del state.unsaved_decisions()[state.history().digests]


def signature(note: str = "") -> Signature:
    return Signature(login.user() or name(), now(), note)


def name() -> str:
    """Without a login, people say who they are. On their own machine, its account is a start."""
    if "planner" not in st.session_state:
        cookie = st.context.cookies.get(NAME_COOKIE)
        given = unquote(cookie) if isinstance(cookie, str) else ""
        if not given and os.environ.get(access.LOGIN_VARIABLE) != access.WAIVED:
            with contextlib.suppress(OSError, KeyError):
                given = getpass.getuser()
        use_name(given)
    return st.session_state["planner"]


def use_name(given: str) -> None:
    st.session_state["planner"] = " ".join(given.split())[:LONGEST_NAME]
