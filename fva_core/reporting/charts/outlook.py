"""One SKU's recent record and its open forecasts, small enough to stand beside the list."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import amount
from fva_core.data.timeline import Frequency, period_labels, series_steps
from fva_core.planning.decisions import is_decided
from fva_core.reporting.charts import theme
from fva_core.reporting.narrative.terms import Terms

_MOST_TICKS = 4
_LINES = {"actual": (theme.ACTUAL, 3), "system": (theme.SYSTEM, 1.5), "final": (theme.FINAL, 1.5)}


def outlook_chart(outlook: pd.DataFrame, frequency: Frequency, terms: Terms) -> go.Figure:
    """A line breaks where a period is missing. The chosen period is shaded."""
    steps = pd.Index(series_steps(outlook["period"], frequency))
    rows = outlook.assign(
        label=period_labels(outlook["period"], frequency),
        decided=outlook["corrected"].where(is_decided(outlook)),
    ).set_axis(steps)
    names = {"actual": "Actual", "system": terms.system_label, "final": terms.final_label}
    names |= {"advised": "Corrected", "decided": "Decided"}
    figure = theme.blank_figure(180)
    _add_lines(figure, rows.reindex(steps.union(steps[:-1] + 1)))
    _add_plan(figure, rows)
    figure.add_scatter(
        x=steps,
        y=rows["final"],
        mode="none",
        hovertext=[_label(row, names) for row in rows.to_dict("records")],
        hoverinfo="text",
    )
    chosen = int(steps[rows["is_chosen"].to_numpy(bool)][0])
    shade = {"type": "rect", "x0": chosen - 0.5, "x1": chosen + 0.5, "y0": 0, "y1": 1}
    shade |= {"yref": "paper", "layer": "below", "line": {"width": 0}}
    ticks = rows["label"].iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_TICKS).astype(int))]
    figure.update_layout(
        shapes=[shade | {"fillcolor": theme.translucent(theme.NEUTRAL, 0.2)}],
        annotations=[_key(names)],
        showlegend=False,
        hovermode="x",
        hoverdistance=-1,
        margin={"t": 24, "r": 28, "l": 48, "b": 28},
        xaxis={"tickvals": ticks.index, "ticktext": ticks},
        yaxis={"rangemode": "tozero"},
    )
    return figure


def _add_lines(figure: go.Figure, rows: pd.DataFrame) -> None:
    for column, (colour, width) in _LINES.items():
        is_alone = rows[column].shift().isna() & rows[column].shift(-1).isna()
        figure.add_scatter(
            x=rows.index,
            y=rows[column],
            mode="lines+markers",
            line={"color": colour, "width": width},
            marker={"size": np.where(is_alone, 5, 0), "line_width": 0, "opacity": 1},
            hoverinfo="skip",
        )


def _add_plan(figure: go.Figure, rows: pd.DataFrame) -> None:
    figure.add_scatter(
        x=rows.index,
        y=rows["advised"],
        mode="markers",
        marker={"color": theme.CORRECTED, "size": 7},
        error_y={
            "array": rows["corrected_high"] - rows["advised"],
            "arrayminus": rows["advised"] - rows["corrected_low"],
            "color": theme.CORRECTED,
            "thickness": 1.5,
            "width": 3,
        },
        hoverinfo="skip",
    )
    mark = {"color": theme.HELPED, "size": 11, "symbol": "diamond-open", "line_width": 2}
    figure.add_scatter(
        x=rows.index, y=rows["decided"], mode="markers", marker=mark, hoverinfo="skip"
    )


def _key(names: Mapping[str, str]) -> dict[str, Any]:
    """Plotly's legend would take three lines at this width."""
    marks = {column: ("━", colour) for column, (colour, _) in _LINES.items()}
    marks |= {"advised": ("●", theme.CORRECTED), "decided": ("◇", theme.HELPED)}
    text = "   ".join(
        f'<span style="color:{colour}">{mark}</span> {names[column]}'
        for column, (mark, colour) in marks.items()
    )
    place = {
        "x": 0,
        "y": 1,
        "xref": "paper",
        "yref": "paper",
        "xanchor": "left",
        "yanchor": "bottom",
    }
    return place | {"text": text, "xshift": -46, "showarrow": False, "font": {"size": 12}}


def _label(row: Mapping[Any, Any], names: Mapping[str, str]) -> str:
    lines = [f"{name} {amount(row[key])}" for key, name in names.items() if pd.notna(row[key])]
    if pd.notna(row["corrected_low"]):
        lines.append(f"80% range {amount(row['corrected_low'])} to {amount(row['corrected_high'])}")
    return "<br>".join([f"<b>{row['label']}</b>", *lines])
