"""Tables on a page. A data grid never renders its cells as Markdown."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core._util.formatting import UNDEFINED
from fva_core.reporting.charts.theme import tint
from fva_core.reporting.tables.cells import Shown, as_numbers, holds_figures
from fva_core.reporting.tables.columns import tooltips
from fva_core.reporting.tables.marks import GOOD, marks
from fva_core.reporting.writers.files import csv_bytes
from pages.ui.elements import show
from pages.ui.session import state

_MOST_ROWS, _ROW_HEIGHT = 14, 33


def height_for(rows: int, most: int = _MOST_ROWS) -> int | Literal["content"]:
    """A longer table scrolls, and shows half a row to say so."""
    return "content" if rows <= most else int((most + 1.5) * _ROW_HEIGHT)


def amount_format(amounts: pd.Series) -> str:
    return "%,.0f" if amounts.abs().median() >= 100 else "%,.1f"


def figures_table(
    frame: pd.DataFrame,
    name: str,
    *,
    hint: str = "",
    whole: Callable[[], pd.DataFrame] | None = None,
    most_rows: int = _MOST_ROWS,
) -> int | None:
    """A table for people, with a tooltip on each measure and a download of it, or of the `whole`.

    With a `hint` that says what a click does, returns the place of the row that was clicked.
    """
    config = {
        header: st.column_config.Column(
            help=tooltips(frame).get(str(header)),
            alignment="right" if holds_figures(column) else "left",
        )
        for header, column in frame.items()
    }
    return grid(
        frame,
        name,
        lambda: as_numbers(whole() if whole else frame),
        hint,
        styled=_styled(frame),
        column_config=config,
        height=height_for(len(frame), most_rows),
        placeholder=UNDEFINED,
    )


def _styled(frame: pd.DataFrame) -> Any:
    """A column of nothing but figures goes as numbers, so that a click on its header sorts it."""
    values = pd.DataFrame(
        {
            header: [cell.value for cell in column]
            if all(isinstance(cell, Shown) for cell in column)
            else list(map(str, column))
            for header, column in frame.items()
        }
    )
    texts = {
        header: dict(zip(values[header], map(str, frame[header]), strict=True)) for header in frame
    }
    styled: Any = values.style
    styled.format({header: texts[header].get for header in frame}, na_rep=UNDEFINED)
    places: dict[tuple[str, str], list[int]] = {}
    for (place, header), sign in marks(frame).items():
        places.setdefault((header, sign), []).append(place)
    for (header, sign), rows in places.items():
        signed = {value: f"{sign} {text}" for value, text in texts[header].items()}
        cells = pd.IndexSlice[rows, [header]]
        styled.format(signed.get, cells)
        styled.set_properties(cells, **{"background-color": tint(is_good=sign == GOOD)})
    return styled


def grid(
    frame: pd.DataFrame,
    name: str,
    make: Callable[[], pd.DataFrame],
    hint: str = "",
    styled: Any = None,
    **options: Any,
) -> int | None:
    """Any table with its download. A click belongs to the rows that it was made on."""
    shown, picked = frame if styled is None else styled, None
    with _fitted(name, frame):
        if hint:
            event = st.dataframe(
                shown,
                hide_index=True,
                key=_click_key(name, getattr(shown, "data", shown)),
                on_select="rerun",
                selection_mode="single-cell",
                **options,
            )
            picked = next((row for row, _ in event.selection.cells), None)
        else:
            st.dataframe(shown, hide_index=True, **options)
        with st.container(horizontal=True, vertical_alignment="center"):
            show.download(
                "Download table", f"{name}.csv", lambda: csv_bytes(make()), kind="tertiary"
            )
            if hint:
                show.caption(hint)
    return picked


def _fitted(name: str, frame: pd.DataFrame) -> DeltaGenerator:
    """A grid keeps its first widths, and would cut digits off. Longer cells get a new one."""
    lengths = tuple(
        (header, max(map(len, map(str, cells)), default=0))
        for header, cells in frame.round(1).items()
    )
    return st.container(gap=None, key=f"{name}_{hash(lengths)}")


def _click_key(name: str, rows: pd.DataFrame) -> str:
    """A new grid is slow to draw, so there is one only if a click would pass to other rows."""
    digest = int(pd.util.hash_pandas_object(rows).sum())
    earlier = st.session_state.get(f"{name}_grid_{state.turn(name)}")
    if earlier and earlier["selection"]["cells"] and st.session_state[f"{name}_digest"] != digest:
        state.next_turn(name)
    st.session_state[f"{name}_digest"] = digest
    return f"{name}_grid_{state.turn(name)}"


def rows_table(
    frame: pd.DataFrame,
    name: str,
    config: Mapping[str, Any] | None = None,
    row_height: int | None = None,
) -> None:
    """The user's own rows."""
    _fitted(name, frame).dataframe(
        frame, hide_index=True, column_config=config, placeholder="", row_height=row_height
    )
