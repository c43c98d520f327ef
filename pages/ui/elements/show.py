"""Ways to show things. Each takes plain text, and escapes it: it may quote the user's file."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core._util.escaping import for_markdown
from fva_core._util.formatting import Tile
from pages.ui.elements import plots
from pages.ui.session import state

_MIME_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def answer(sentence: str) -> None:
    """The sentence that a page leads with."""
    st.header(for_markdown(sentence), anchor=False)


def section(title: str, finding: str = "") -> None:
    st.subheader(for_markdown(title), anchor=False)
    if finding:
        text(finding)


def text(words: str, *, bold: bool = False) -> None:
    st.markdown(f"**{for_markdown(words)}**" if bold else for_markdown(words))


def marked(icon: str, words: str) -> None:
    """`icon` is Markdown of ours."""
    st.markdown(f"{icon} {for_markdown(words)}")


def controls() -> DeltaGenerator:
    """A row that wraps when the window is narrow."""
    return st.container(horizontal=True, vertical_alignment="bottom")


def folded(title: str, key: str, draw: Callable[[], object]) -> None:
    """What is inside costs nothing until it is opened."""
    if (fold := st.expander(title, key=key, on_change="rerun")).open:
        with fold:
            draw()


def tiles(found: Sequence[Tile]) -> None:
    for tile, place in zip(found, st.columns(len(found)), strict=True):
        place.metric(
            tile.label,
            tile.value,
            delta_description=for_markdown(tile.remark) or None,
            help=tile.help,
            border=True,
            height="stretch",
        )


def bullets(lines: Iterable[str]) -> None:
    if items := [f"- {for_markdown(line)}" for line in lines]:
        st.markdown("\n".join(items))


def caption(words: str) -> None:
    st.caption(for_markdown(words))


def info(words: str) -> None:
    if words:
        st.info(for_markdown(words), icon=":material/info:")


def warnings(lines: Iterable[str]) -> None:
    if escaped := [for_markdown(line) for line in lines if line]:
        st.warning("\n\n".join(escaped), icon=":material/warning:")


def question(words: str) -> None:
    st.warning(for_markdown(words), icon=":material/help:")


def error(words: str) -> None:
    st.error(for_markdown(words), icon=":material/error:")


def chart(
    figure: go.Figure, alt: str, *, zoomable: bool = False, pick_key: str | None = None
) -> str | None:
    """With a `pick_key`, returns the `customdata` of the point that was clicked."""
    config = {"displayModeBar": zoomable and "hover", "displaylogo": False}
    styled = plots.PageFigure(figure, pickable=pick_key is not None)
    if pick_key is None:
        st.plotly_chart(styled, theme=None, config=config, alt=alt)
        return None
    event = st.plotly_chart(
        styled,
        theme=None,
        config=config,
        alt=alt,
        key=pick_key,
        on_select="rerun",
        selection_mode="points",
    )
    # The browser's copy will not do: Streamlit turns any #000001 in it into a colour.
    for point in event.selection.points:
        if (names := figure.data[point["curve_number"]].customdata) is not None:
            return str(names[point["point_index"]][0])
    return None


def download(
    label: str,
    file_name: str,
    make: Callable[[], bytes],
    *,
    kind: Literal["primary", "secondary", "tertiary"] = "secondary",
    from_data: bool = True,
) -> None:
    """`make` runs on the click, outside the session, so it must close over all it needs."""
    is_simulated = from_data and state.shown().is_demo
    st.download_button(
        label,
        make,
        "simulated_" * is_simulated + file_name,
        _MIME_TYPES[file_name.rpartition(".")[2]],
        on_click="ignore",
        type=kind,
        icon=":material/download:",
    )


def choice(label: str, options: list[str], key: str, help: str | None = None) -> str:
    chosen = st.segmented_control(
        label,
        options,
        default=options[0],
        required=True,
        key=key,
        persist_state="session",
        help=help,
    )
    return chosen or options[0]
