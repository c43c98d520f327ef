"""The list of corrected forecasts that a planner works through, and its downloads."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from fva_core.correction.corrected import Corrections
from fva_core.data.prices import price_columns, unit_prices
from fva_core.planning.worklist import next_order
from fva_core.reporting.tables.columns import tooltips
from fva_core.reporting.tables.correction.as_uploaded import KEY_FIGURES
from fva_core.reporting.tables.correction.corrections import corrected_table
from fva_core.reporting.tables.correction.decisions import WORKLIST_COLUMNS, worklist_table
from fva_core.reporting.writers.excel import fits_in_excel
from fva_core.reporting.writers.files import corrected_file
from pages.ui.elements import grids, show, widgets
from pages.ui.session import memory, results, state

PAGE_ROWS = 250
SELECTIONS = {
    "all": "All rows",
    "to_decide": "Still to decide",
    "another_look": "Changed since decided",
    "decided": "Decided",
    "overruled": "Overruled",
}
_ROWS_IN_SIGHT = 10
# The least at which a grid wraps its text.
_TALL_ROW = 61
# A grid does not scroll to a row that the page selects. This runs again only if its text changes.
_FOLLOW = """<script>{{
const grid = document.querySelector(".st-key-{key} .dvn-scroller");
if (grid) {{
    const line = grid.scrollHeight / {lines}, top = {place} * line;
    const least = top + 3 * line - grid.clientHeight;
    grid.scrollTop = Math.min(top, Math.max(grid.scrollTop, least));
}}
}}</script>"""


@dataclass(frozen=True, eq=False)
class Ranking:
    """What each row has `at_stake`, in the list's order. `price` names the column of `prices`."""

    at_stake: pd.Series
    price: str
    prices: pd.Series | None

    def of(self, corrected: Corrections) -> Corrections:
        stakes = self.at_stake[self.at_stake.index.isin(corrected.rows.index)]
        return replace(corrected, rows=corrected.rows.loc[stakes.index].assign(at_stake=stakes))


def ranking(advice: Corrections) -> Ranking:
    """With its control. It goes by the advice, so that no decision moves a row."""
    history = results.table()
    headers = memory.latest(
        "prices", (advice,), None, lambda: price_columns(advice.table) + price_columns(history)
    )
    labels = {"": "Units at stake"} | {name: f"Money at stake ({name})" for name in headers}
    price = st.selectbox(
        "Rank by",
        list(labels),
        format_func=labels.__getitem__,
        key="rank_by",
        persist_state="session",
        width=190,
        help="The size of the correction. With a price or cost column, it can be in money.",
    )

    def ranked() -> Ranking:
        prices = unit_prices(price, advice.rows, advice.table, history) if price else None
        return Ranking(advice.ranked(prices).rows["at_stake"], price, prices)

    return memory.latest("ranking", (advice,), price, ranked)


def selection() -> str:
    return st.selectbox(
        "Show",
        list(SELECTIONS),
        format_func=SELECTIONS.__getitem__,
        key="worklist_shows",
        persist_state="session",
        width=160,
    )


def search() -> str:
    return widgets.search("Find a SKU", "find_sku", width=140)


def place_of_chosen(listed: Corrections, view: Hashable) -> int:
    """Another `view`, such as a new filter or order, starts again at the top."""
    work, numbers = state.planner_work(), listed.rows.index
    if work.view != view or work.row not in numbers:
        work.view, work.row = view, numbers[0]
    return int(numbers.get_indexer(pd.Index([work.row]))[0])


def _page(listed: Corrections, place: int) -> Corrections:
    first = place - place % PAGE_ROWS
    return replace(listed, rows=listed.rows.iloc[first : first + PAGE_ROWS])


def grid(listed: Corrections, place: int) -> None:
    """The chosen row lives outside the grid, so that a decision can move on to the next.

    The grid's own sort would reach one page only. Letting a column be selected turns that off, and
    tells us of a click on a header instead.
    """
    work, page, here = state.planner_work(), _page(listed, place), place % PAGE_ROWS
    table, numbers = worklist_table(page), page.rows.index
    key = f"worklist_{hash(work.view)}_{place // PAGE_ROWS}"

    columns = dict(zip(table.columns, WORKLIST_COLUMNS, strict=True))

    def choose() -> None:
        picked = st.session_state[key]["selection"]
        places = [*(row for row, _ in picked["cells"]), *picked["rows"]]
        others = [one for one in places if one != here and one < len(numbers)]
        work.row = numbers[others[0] if others else here]
        for header in picked["columns"]:
            work.order = next_order(work.order, columns[header])

    picked = st.session_state.get(key, {}).get("selection", {})
    if list(picked.get("rows", [])) != [here] or picked.get("columns"):
        cells = [one for one in picked.get("cells", []) if one[0] == here]
        st.session_state[key] = {"selection": {"rows": [here], "cells": cells}}
    config = _columns(table, page) | {
        "Decision": st.column_config.TextColumn(
            width=112, help="With none, the correction is used. ⚠ marks a change since."
        )
    }
    if work.order:
        header = table.columns[WORKLIST_COLUMNS.index(work.order.column)]
        label = f"{header} {'↑' if work.order.is_ascending else '↓'}"
        config[header] = config.get(header, {}) | {"label": label}
    st.dataframe(
        table,
        hide_index=True,
        column_config=config,
        height=grids.height_for(len(table), _ROWS_IN_SIGHT),
        key=key,
        on_select=choose,
        selection_mode=["single-row-required", "single-cell", "single-column"],
        placeholder="",
        alt="The open forecasts. Choose one to see its evidence and decide on it",
    )
    follow = _FOLLOW.format(key=key, place=here, lines=len(table) + 1)
    st.html(follow, unsafe_allow_javascript=True)


def past_grid(listed: Corrections, place: int) -> None:
    page = _page(listed, place)
    table = corrected_table(page, PAGE_ROWS)
    grids.rows_table(table, "backtested", _columns(table, page), _TALL_ROW)


def pager(listed: Corrections, place: int) -> None:
    numbers, page = listed.rows.index, place // PAGE_ROWS
    if len(numbers) <= PAGE_ROWS:
        return
    key = f"worklist_page_{len(numbers)}_{page}"

    def turn() -> None:
        state.planner_work().row = numbers[(st.session_state[key] - 1) * PAGE_ROWS]

    pages = math.ceil(len(numbers) / PAGE_ROWS)
    st.pagination(pages, default=page + 1, max_visible_pages=5, key=key, on_change=turn)
    last = min((page + 1) * PAGE_ROWS, len(numbers))
    show.caption(f"Rows {page * PAGE_ROWS + 1:,} to {last:,} of {len(numbers):,}")


def _columns(table: pd.DataFrame, page: Corrections) -> dict[str, Any]:
    about, usual = tooltips(table), grids.amount_format(page.rows["final"])
    amounts = {
        name: st.column_config.NumberColumn(
            format="%.0f%%" if name == "Helps" else usual, help=about.get(name)
        )
        for name in table.select_dtypes("number").columns
    }
    return amounts | {
        "Why": st.column_config.TextColumn(width=240),
        "80% range": st.column_config.TextColumn(help=about.get("80% range"), alignment="right"),
        "Advice": st.column_config.TextColumn(help=about.get("Advice")),
    }


def downloads(corrected: Corrections, stem: str, latest: Callable[[], Corrections]) -> None:
    """The file holds the `latest` form of these rows, at the time of the click."""
    layout, lines = corrected.table.source.arrangement, len(corrected.rows)
    buttons = st.container(horizontal=True, width="content", gap="xsmall")
    as_uploaded = not layout or st.toggle(
        "In the layout I uploaded",
        True,
        key="as_uploaded",
        persist_state="session",
        help="Otherwise a row for each SKU and period, with the advice beside it.",
    )
    if layout and as_uploaded and layout.period is None:
        lines *= len(layout.figures) + len(KEY_FIGURES)

    def make(suffix: str) -> bytes:
        return corrected_file(latest(), suffix, as_uploaded=as_uploaded)

    with buttons:
        for label, suffix in [("Excel", ".xlsx")] * fits_in_excel(lines) + [("CSV", ".csv")]:
            kind: Any = "primary" if suffix == ".xlsx" else "secondary"
            show.download(label, stem + suffix, partial(make, suffix), kind=kind)
