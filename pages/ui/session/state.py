"""One browser's files and choices. All of it lives in that browser's own session."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import streamlit as st

from fva_core.data.table import TRIPLES, Roles
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scope.filters import Scope
from fva_core.planning.worklist import Order
from fva_core.reading.choices import SETTINGS, amended
from fva_core.reading.formats.files import File, files_name
from fva_core.reading.pipeline import SavedRows
from fva_core.store.manifest import Manifest
from pages.ui.session import demo, memory

HISTORY, FORECASTS, SALES = "history", "forecasts", "sales"
LINKED_SKU = "linked_sku"
_REPLACED, _WORK = "replaced_history", "planner_work"


@dataclass
class PromotionWork:
    """A planner's choices on the Promotions page. `settings` are those of `ModelOptions`."""

    columns: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    edits: dict[Hashable, dict[int, dict[str, Any]]] = field(default_factory=dict)
    added_weeks: int | None = None
    sku: str = ""

    def choose(self, columns: Mapping[str, Any]) -> None:
        self.columns |= columns


@dataclass
class Upload:
    """Files that are read together, with the user's choices for reading and for reviewing them."""

    files: tuple[File | SavedRows, ...]
    choices: dict[str, Any] = field(default_factory=dict)
    is_demo: bool = False
    scope: Scope = field(default_factory=Scope)
    options: ReportOptions = field(default_factory=ReportOptions)
    sku: str | None = None
    attributes: tuple[str, ...] | None = None
    saved: Manifest | None = None
    required: Roles = TRIPLES
    promotions: PromotionWork = field(default_factory=PromotionWork)

    def __post_init__(self) -> None:
        self.name = files_name([file.name for file in self.files[: 1 if self.is_demo else None]])
        self.digests = tuple(
            (
                one.name,
                one.digest
                if isinstance(one, SavedRows)
                else hashlib.sha256(one.content).hexdigest(),
            )
            for one in self.files
        )

    @property
    def plain_files(self) -> list[File]:
        return [one for one in self.files if isinstance(one, File)]

    @property
    def key(self) -> Hashable:
        return self.digests, repr(sorted(self.choices.items())), self.required

    def choose(self, choices: Mapping[str, Any]) -> None:
        """A question may be the reader's, or about the promotion model's columns."""
        reading = {key: one for key, one in choices.items() if key in SETTINGS}
        self.promotions.choose({key: one for key, one in choices.items() if key not in reading})
        kept = amended(self.choices, reading)
        self.choices.clear()
        self.choices.update(kept)


@dataclass
class PlannerWork:
    """Where a planner is on the Corrected forecasts page: the chosen `row` of this `view`.

    `done` and `trouble` say what came of the last click, and `undo` takes it back.
    `has_named` is whether they have typed their name.
    """

    view: Hashable = None
    row: int | None = None
    order: Order | None = None
    done: str = ""
    trouble: str = ""
    has_named: bool = False
    undo: Callable[[], None] | None = None


def planner_work() -> PlannerWork:
    return st.session_state.setdefault(_WORK, PlannerWork())


def unsaved_decisions() -> dict[Hashable, pd.DataFrame]:
    """A log for each upload's digests, so going back to a file brings its decisions back."""
    return st.session_state.setdefault("unsaved_decisions", {})


def history() -> Upload:
    if HISTORY not in st.session_state:
        st.session_state[HISTORY] = _demo()
    return st.session_state[HISTORY]


def is_the_history(upload: Upload) -> bool:
    """Itself, or its copy that is read for sales, which shares its `promotions`."""
    return upload.promotions is history().promotions


def shown() -> Upload:
    """The file that this page is about."""
    return st.session_state["shown"]


def set_shown(upload: Upload) -> None:
    st.session_state["shown"] = upload


def forecasts() -> Upload | None:
    return st.session_state.get(FORECASTS)


def replaced_history() -> Upload | None:
    """The file before this one, so that a wrong upload loses nothing."""
    return st.session_state.get(_REPLACED)


def use_history(upload: Upload | None) -> None:
    """Switch to this file, or to the demo. Forecasts to correct belong to the old one."""
    if not history().is_demo:
        st.session_state[_REPLACED] = history()
    if st.session_state.get(_REPLACED) is upload:
        st.session_state.pop(_REPLACED, None)
    st.session_state[HISTORY] = upload or _demo()
    st.session_state.pop(FORECASTS, None)
    st.session_state.pop(_WORK, None)
    if (sales := st.session_state.get(SALES)) and sales.is_demo:
        del st.session_state[SALES]
    memory.forget()


def renew_history(upload: Upload) -> None:
    """The same history in a later form. Nothing is kept to go back to."""
    st.session_state[HISTORY] = upload
    planner_work().undo = None
    memory.forget()


def forget_dataset(dataset_id: str) -> None:
    """Nothing of it stays in this browser's memory."""
    if (open_now := history().saved) and open_now.id == dataset_id:
        use_history(None)
    if (earlier := replaced_history()) and earlier.saved and earlier.saved.id == dataset_id:
        del st.session_state[_REPLACED]


def refusal() -> str | None:
    """Why the dataset that was asked for cannot be shown."""
    return st.session_state.get("refusal")


def set_refusal(reason: str | None) -> None:
    st.session_state["refusal"] = reason


def set_notice(words: str) -> None:
    st.session_state.setdefault("notices", []).append(words)


def take_notices() -> list[str]:
    return st.session_state.pop("notices", [])


def use_forecasts(upload: Upload | None) -> None:
    st.session_state[FORECASTS] = upload


def turn(name: str) -> int:
    """Part of a widget's key. The next turn is a new widget, with nothing selected."""
    return st.session_state.get(f"{name}_turn", 0)


def next_turn(name: str) -> None:
    st.session_state[f"{name}_turn"] = turn(name) + 1


def _demo() -> Upload:
    return Upload(demo.files(), is_demo=True)
