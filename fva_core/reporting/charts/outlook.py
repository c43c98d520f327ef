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


def outlook_chart(outlook: pd.DataFrame, frequency: Frequency, terms: Terms) -> go.Figure:
    """A line breaks where a period is missing. The chosen period is shaded."""
    steps = pd.Index(series_steps(outlook["period"], frequency))
    rows = outlook.assign(
        label=period_labels(outlook["period"], frequency),
        decided=outlook["corrected"].where(is_decided(outlook)),
    ).set_axis(steps)
    with_gaps = rows.reindex(steps.union(steps[:-1] + 1))
    names = {
        "actual": "Actual",
        "system": terms.system_label,
        "final": terms.final_label,
        "advised": "Corrected",
        "decided": "Decided",
    }
    figure = theme.blank_figure(180)
    lines = {
        "actual": (theme.ACTUAL, 3),
        "system": (theme.SYSTEM, 1.5),
        "final": (theme.FINAL, 1.5),
    }
    for column, (colour, width) in lines.items():
        values = with_gaps[column]
        is_alone = values.shift().isna() & values.shift(-1).isna()
        figure.add_scatter(
            x=with_gaps.index,
            y=values,
            name=names[column],
            mode="lines+markers",
            line={"color": colour, "width": width},
            marker={"size": np.where(is_alone, 5, 0), "line_width": 0, "opacity": 1},
            hoverinfo="skip",
        )
    figure.add_scatter(
        x=steps,
        y=rows["advised"],
        name=names["advised"],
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
    if rows["decided"].notna().any():
        mark = {"color": theme.HELPED, "size": 11, "symbol": "diamond-open", "line_width": 2}
        figure.add_scatter(
            x=steps,
            y=rows["decided"],
            text="Decided",
            textposition="middle left",
            showlegend=False,
            cliponaxis=False,
            mode="markers+text",
            marker=mark,
            hoverinfo="skip",
        )
    figure.add_scatter(
        x=steps,
        y=rows["final"],
        mode="none",
        showlegend=False,
        hovertext=[_label(row, names) for row in rows.to_dict("records")],
        hoverinfo="text",
    )
    chosen = int(steps[rows["is_chosen"].to_numpy(bool)][0])
    shade = {"type": "rect", "x0": chosen - 0.5, "x1": chosen + 0.5, "y0": 0, "y1": 1}
    shade |= {"yref": "paper", "layer": "below", "line": {"width": 0}}
    ticks = rows["label"].iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_TICKS).astype(int))]
    figure.update_layout(
        shapes=[shade | {"fillcolor": theme.translucent(theme.NEUTRAL, 0.2)}],
        hovermode="x",
        hoverdistance=-1,
        legend={"xref": "container", "font": {"size": 11}},
        margin={"t": 24, "r": 28, "l": 48, "b": 28},
        xaxis={"tickvals": ticks.index, "ticktext": ticks},
        yaxis={"rangemode": "tozero"},
    )
    return figure


def _label(row: Mapping[Any, Any], names: Mapping[str, str]) -> str:
    lines = [f"{name} {amount(row[key])}" for key, name in names.items() if pd.notna(row[key])]
    if pd.notna(row["corrected_low"]):
        lines.append(f"80% range {amount(row['corrected_low'])} to {amount(row['corrected_high'])}")
    return "<br>".join([f"<b>{row['label']}</b>", *lines])
