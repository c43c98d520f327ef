"""The address carries the view, so that a refresh or a pasted link shows the same."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import streamlit as st

from fva_core._util.formatting import listed, quoted
from fva_core.correction.methods.registry import AUTO, METHODS
from fva_core.evaluation.review.naive import NAIVES
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.filters import REMEDIES
from fva_core.reading.choices import SETTINGS
from fva_core.reading.tables import LAST_CHOICES
from fva_core.store.settings import DEFAULTS
from pages.ui.session import saved, settings, state
from pages.ui.shell import navigation

MOST_AHEAD = 24
_SCOPE = {"from": "first", "to": "last", "sum_to": "sum_to", "sum_periods": "sum_periods"}
_WHERE, _UNSAVED = "where.", "unsaved"
# Stands for "let the dashboard choose", where the dataset has saved a choice.
_AUTOMATIC = "(automatic)"
# Streamlit makes a history entry of every change to the address, and Back should leave the page.
_ONE_ENTRY_A_PAGE = """<script>
history.pushState = (state, title, address) => {
    const stays = new URL(address, location).pathname === location.pathname;
    History.prototype[stays ? "replaceState" : "pushState"].call(history, state, title, address);
};
</script>"""

Parameters = dict[str, list[str]]


def _one_of(options: Collection[str]) -> Callable[[list[str]], str]:
    return lambda values: list(options)[list(options).index(values[-1])]


def _amount(text: str, most: float = math.inf) -> float:
    if not 0 <= float(text) < most:
        raise ValueError(text)
    return float(text)


_READERS: dict[str, Callable[[list[str]], Any]] = {
    "min_adjustment": lambda values: _amount(values[-1]),
    "preset": _one_of(PRESETS),
    "price": lambda values: values[-1],
    "ahead": lambda values: int(_amount(values[-1], MOST_AHEAD + 1)) or None,
    "naive": _one_of(NAIVES),
    "step": lambda values: list(filter(None, values)),
    "blank_steps_unchanged": lambda values: values[-1] == "True",
    **dict.fromkeys(REMEDIES, lambda values: values[-1] == "True"),
    "under": lambda values: [_amount(value) for value in values if value],
    "lead_time": lambda values: int(_amount(values[-1])) or None,
    "method": _one_of([AUTO, *METHODS]),
    "attributes": lambda values: list(filter(None, values)),
}


def follow(page: str) -> None:
    """Once, when the browser arrives. From then on the address follows the view."""
    if "link" in st.session_state:
        return
    link = st.session_state["link"] = navigation.parameters()
    if _UNSAVED in link:
        state.set_notice(
            "That file was never saved, so this is the demo. Upload it again, and save it "
            "under Saved datasets."
        )
        return
    if "dataset" in link:
        saved.open_or_explain(link["dataset"][-1])
    if state.refusal() or not link:
        return
    upload, wanted = state.history(), saved.current_settings()
    for key in link.keys() & _READERS:
        try:
            wanted[key] = DEFAULTS[key] if link[key] == [_AUTOMATIC] else _READERS[key](link[key])
        except ValueError:
            state.set_notice(f"The link's {quoted(key)} cannot be read, so it is ignored.")
    saved.apply_settings(wanted)
    where = [(key.removeprefix(_WHERE), tuple(link[key])) for key in link if key.startswith(_WHERE)]
    settings.amend(
        where=tuple(where), **{_SCOPE[key]: link[key][-1] for key in link.keys() & _SCOPE}
    )
    for key in link.keys() & set(LAST_CHOICES) if upload.saved else ():
        if link[key][-1] in (SETTINGS[key].options or link[key]):
            upload.choose({key: link[key][-1]})
    upload.options = replace(
        upload.options,
        by=tuple(link.get("by", ())),
        period=link.get("review_period", [None])[-1],
        as_accuracy=link.get("accuracy") == ["True"],
    )
    if page == "promotions":
        st.session_state[state.LINKED_SKU] = link.get("sku", [""])[-1]
    else:
        upload.sku = link.get("sku", [None])[-1]


def write(page: str) -> None:
    """After the filters are drawn, which drops any that the data no longer has."""
    wanted = _parameters(page)
    asked, st.session_state["link"] = st.session_state["link"], {}
    lost = [key for key in asked if key not in wanted and (key in _SCOPE or key.startswith(_WHERE))]
    if lost and _UNSAVED not in wanted:
        names = listed(quoted(key.removeprefix(_WHERE)) for key in lost)
        state.set_notice(f"The link's filter on {names} does not fit the data, so it is ignored.")
    st.sidebar.html(_ONE_ENTRY_A_PAGE, unsafe_allow_javascript=True)
    if wanted != navigation.parameters():
        st.query_params.from_dict(wanted)


def _parameters(page: str) -> Parameters:
    upload, shown, scope = state.history(), state.shown(), settings.scope()
    is_another_file = not state.is_the_history(shown)
    if not (upload.saved or upload.is_demo) or (
        is_another_file and not shown.is_demo and not upload.saved
    ):
        return {_UNSAVED: ["1"]}
    found: dict[str, Any] = {}
    if manifest := upload.saved:
        # Names are unique only among one owner's datasets.
        found["dataset"] = manifest.id if manifest.owner or manifest.shared_with else manifest.name
    found |= {key: getattr(scope, name) for key, name in _SCOPE.items()}
    found |= {_WHERE + key: list(values) or None for key, values in scope.where}
    found |= {key: upload.choices.get(key) for key in LAST_CHOICES if manifest}
    now, usual = (
        DEFAULTS | saved.current_settings(),
        DEFAULTS | (manifest.settings if manifest else {}),
    )
    found |= {
        key: _AUTOMATIC if now[key] is None else now[key]
        for key in _READERS
        if now[key] != usual[key]
    }
    found["by"] = list(upload.options.by) or None
    found["review_period"] = upload.options.period
    found["accuracy"] = upload.options.as_accuracy or None
    found["sku"] = shown.promotions.sku or None if page == "promotions" else upload.sku
    return {
        key: [str(one) for one in value or [""]] if isinstance(value, list) else [str(value)]
        for key, value in found.items()
        if value is not None
    }
