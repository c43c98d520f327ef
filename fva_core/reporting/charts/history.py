"""One series over time, with each adjustment marked as helping or hurting."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import amount
from fva_core.data.timeline import Frequency, period_labels, series_steps
from fva_core.evaluation.review.skus import HELPED, HURT, NO_DIFFERENCE
from fva_core.reporting.charts import theme
from fva_core.reporting.narrative.terms import PLANNED, Terms

_LINES = {
    "actual": {"color": theme.ACTUAL, "width": 3.5},
    "system": {"color": theme.SYSTEM, "width": 1.8},
    "final": {"color": theme.FINAL, "width": 1.8},
    "corrected": {"color": theme.CORRECTED, "width": 2.2, "dash": "dot"},
}
# The shapes differ too, for readers who cannot tell the colours apart.
_MARKS = {
    HELPED: {"color": theme.HELPED, "symbol": "circle"},
    HURT: {"color": theme.HURT, "symbol": "x"},
    NO_DIFFERENCE: {"color": theme.NEUTRAL, "symbol": "circle-open"},
}
_MOST_TICKS = 5


def history_chart(history: pd.DataFrame, frequency: Frequency, terms: Terms = PLANNED) -> go.Figure:
    """A line breaks where a period is missing."""
    labels = period_labels(history["period"], frequency)
    rows = history.assign(label=labels).set_axis(
        pd.Index(series_steps(history["period"], frequency))
    )
    with_gaps = rows.reindex(rows.index.union(rows.index[:-1] + 1))
    figure = theme.blank_figure(380)
    for name, line in _LINES.items():
        values = with_gaps[name]
        if values.notna().any():
            is_alone = values.shift().isna() & values.shift(-1).isna()
            figure.add_scatter(
                x=with_gaps.index,
                y=values,
                name=terms.label(name),
                mode="lines+markers",
                line=line,
                marker={"size": np.where(is_alone, 6, 0), "line_width": 0, "opacity": 1},
                hoverinfo="skip",
            )
    for outcome, mark in _MARKS.items():
        if len(marked := rows[rows["outcome"] == outcome]):
            figure.add_scatter(
                x=marked.index,
                y=marked["final"],
                name=outcome,
                mode="markers",
                marker=mark | {"size": 9},
                hoverinfo="skip",
            )
    # One unseen trace holds the label. Plotly's unified one would add a neighbour's mark.
    figure.add_scatter(
        x=rows.index,
        y=rows["system"],
        mode="none",
        showlegend=False,
        hovertext=[_label(row, terms) for row in rows.to_dict("records")],
        hoverinfo="text",
    )
    places = np.linspace(rows.index[0], rows.index[-1], _MOST_TICKS)
    ticks = rows["label"].iloc[np.unique(rows.index.searchsorted(places.astype(int)))]
    figure.update_layout(hovermode="x", hoverdistance=-1)
    figure.update_xaxes(
        tickvals=ticks.index,
        ticktext=ticks,
        showspikes=True,
        spikemode="across",
        spikethickness=1,
        spikecolor=theme.NEUTRAL,
    )
    figure.update_yaxes(title="Units", rangemode="tozero")
    return figure


def _label(row: Mapping[Any, Any], terms: Terms) -> str:
    lines = [f"{terms.label(name)} {amount(row[name])}" for name in _LINES if pd.notna(row[name])]
    if row["outcome"] in (HELPED, HURT):
        lines.append(f"{row['outcome']} by {amount(abs(row['units']))}")
    return "<br>".join([f"<b>{row['label']}</b>", *lines])
