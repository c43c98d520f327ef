"""Ways to show things. Each takes plain text, and escapes it: it may quote the user's file."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from fva_core.escaping import for_markdown
from fva_core.export.display import COLUMN_HELP

_TEXT_COLUMNS = {
    "Group", "Size", "Verdict", "Direction", "Outcome", "Measure", "Meaning", "Method", "Curve",
    "Note",
}  # fmt: skip
_MIME_TYPES = {
    "csv": "text/csv",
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


def chart(figure: go.Figure, alt: str, *, zoomable: bool = False) -> None:
    config = {"displayModeBar": zoomable and "hover", "displaylogo": False}
    st.plotly_chart(figure, config=config, alt=alt)


def figures_table(frame: pd.DataFrame) -> None:
    """A table from `fva_core.export.display`, whole, with a tooltip on each measure."""
    config = {
        name: st.column_config.TextColumn(
            help=COLUMN_HELP.get(name), alignment="left" if name in _TEXT_COLUMNS else "right"
        )
        for name in frame.columns
    }
    st.dataframe(frame, hide_index=True, height="content", column_config=config)


def rows_table(
    frame: pd.DataFrame, config: Mapping[str, Any] | None = None, row_height: int | None = None
) -> None:
    """The user's rows. A data grid never renders its cells as Markdown."""
    st.dataframe(
        frame, hide_index=True, column_config=config, placeholder="", row_height=row_height
    )


def download(
    label: str, file_name: str, make: Callable[[], bytes], *, primary: bool = False
) -> None:
    """`make` runs on the click, outside the session, so it must close over all it needs."""
    st.download_button(
        label,
        make,
        file_name,
        _MIME_TYPES[file_name.rpartition(".")[2]],
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )
