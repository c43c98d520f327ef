"""Boxes whose value lives outside them, so that it outlives the page and a click can set it."""

import itertools
from collections.abc import Callable, Collection, Mapping
from typing import Any

import streamlit as st

from fva_core.escaping import for_markdown
from fva_core.formatting import quoted

_MOST_LISTED = 1000


def select(
    label: str,
    key: str,
    options: Mapping[Any, str],
    value: Any,
    choose: Callable[[Any], None],
    **more: Any,
) -> None:
    st.session_state[key] = value
    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        key=key,
        on_change=lambda: choose(st.session_state[key]),
        **more,
    )


def select_sku(
    label: str,
    key: str,
    names: Collection[str],
    sku: str,
    choose: Callable[[str], None],
    **more: Any,
) -> None:
    """A browser is slow with a very long list, so beyond the first names, one is typed in full."""
    offered = list(dict.fromkeys([*itertools.islice(names, _MOST_LISTED), sku]))

    def take() -> None:
        typed = str(st.session_state[key]).strip()
        found = [name for name in names if name.casefold() == typed.casefold()]
        if found:
            choose(typed if typed in found else found[0])
        else:
            st.toast(for_markdown(f"There is no SKU {quoted(typed)}. Type its whole name."))

    st.session_state[key] = sku
    is_cut_short = len(names) > _MOST_LISTED
    st.selectbox(
        label,
        offered,
        key=key,
        on_change=take,
        accept_new_options=is_cut_short,
        **more,
    )


def select_several(
    label: str,
    key: str,
    options: Mapping[str, str],
    values: list[str],
    choose: Callable[[list[str]], None],
    **more: Any,
) -> None:
    st.session_state[key] = values
    st.multiselect(
        for_markdown(label),
        list(options),
        format_func=options.__getitem__,
        key=key,
        on_change=lambda: choose(st.session_state[key]),
        select_all=False,
        wrap=True,
        **more,
    )
