"""The papers' distributions. Each is summed up before it is drawn, so a chart stays small."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from fva_core._util.arrays import Floats
from fva_core._util.escaping import for_plotly
from fva_core._util.formatting import number
from fva_core.evaluation.scorecard.distributions import Distributions
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.scatter import MOST_DOTS, add_density, dot_style, view_of
from fva_core.reporting.narrative.phrases import GROUP_LABELS, in_terms
from fva_core.reporting.narrative.terms import Terms

_BINS = 41
# The first set whose reach, in log units, covers nearly all the values.
_RATIO_TICKS = {
    0.25: (0.8, 0.9, 0.95, 1, 1.05, 1.1, 1.25),
    1.2: (0.25, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2, 4),
    3: (0.05, 0.1, 0.25, 0.5, 1, 2, 4, 10, 20),
    np.inf: (0.001, 0.01, 0.1, 0.3, 1, 3, 10, 100, 1000),
}


def _ratio_axis(name: str, logs: Floats) -> dict[str, Any]:
    """It holds logarithms, and is labelled with the ratios that they stand for."""
    reach = np.quantile(np.abs(logs[:: len(logs) // 5000 + 1]), 0.99) if len(logs) else 0
    ticks = next(ticks for most, ticks in _RATIO_TICKS.items() if reach <= most)
    return theme.ZERO_LINE | {
        "title": f"← better      {name}      worse →",
        "tickvals": np.log(ticks),
        "ticktext": [f"× {tick:g}" for tick in ticks],
    }


def _ratio_name(terms: Terms) -> str:
    return f"{terms.final_label} error ÷ {terms.system_label.lower()} error"


def row_ratio_chart(spreads: Distributions, terms: Terms) -> go.Figure:
    """The outermost bins hold the tails."""
    every = np.concatenate(list(spreads.row_logs.values()))
    reach = float(np.quantile(np.abs(every), 0.99)) or 1
    edges = np.linspace(-reach, reach, (_BINS if len(every) > 1000 else _BINS // 2 + 1) + 1)
    figure = theme.blank_figure(300)
    for direction, logs in spreads.row_logs.items():
        colour = theme.DIRECTION_COLOURS[direction]
        figure.add_scatter(
            x=(edges[:-1] + edges[1:]) / 2,
            y=100 * np.histogram(logs.clip(-reach, reach), edges)[0] / len(logs),
            name=GROUP_LABELS[direction],
            mode="lines",
            line={"shape": "hvh", "color": colour},
            fill="tozeroy",
            fillcolor=theme.translucent(colour, 0.2),
            customdata=np.exp((edges[:-1] + edges[1:]) / 2),
            hovertemplate="%{y:.1f}% near × %{customdata:.2f}",
        )
    figure.update_xaxes(**_ratio_axis(f"{_ratio_name(terms)} (FVA2)", every))
    figure.update_yaxes(title=f"Share of {terms.adjustments}", ticksuffix="%")
    return figure


def series_ratio_chart(spreads: Distributions, terms: Terms) -> go.Figure:
    """Whiskers run from the 5th to the 95th percentile."""
    figure = theme.blank_figure(220)
    for group, logs in spreads.series_logs.items():
        if len(logs):
            marks = np.percentile(logs, [[5], [25], [50], [75], [95]])
            figure.add_box(
                **dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), marks, strict=True)),
                y=[in_terms(GROUP_LABELS[group], terms)],
                name="",
                orientation="h",
                marker_color=theme.DIRECTION_COLOURS.get(group, theme.NEUTRAL),
                hoverinfo="skip",
            )
    figure.update_layout(showlegend=False, margin_t=4)
    figure.update_xaxes(
        **_ratio_axis(
            f"{_ratio_name(terms)} (MAE ratio)",
            np.concatenate(list(spreads.series_logs.values())),
        )
    )
    figure.update_yaxes(autorange="reversed")
    return figure


def improvement_chart(spreads: Distributions) -> go.Figure:
    """Each point's `customdata` is its SKU."""
    series, figure = spreads.series, theme.blank_figure(360)
    x, y = series["accuracy"].to_numpy(), series["bias"].to_numpy()
    if len(series) > MOST_DOTS:
        view = view_of(x, everything=False), view_of(y, everything=False)
        series = series[add_density(figure, x, y, view, theme.WHISKER)]
    figure.add_scatter(
        x=series["accuracy"],
        y=series["bias"],
        mode="markers",
        marker=dot_style(theme.WHISKER, len(series)),
        customdata=[[sku] for sku in series["sku"]],
        hovertext=[
            f"<b>{for_plotly(sku)}</b><br>Error × {number(np.exp(accuracy))}"
            f"<br>Bias × {number(np.exp(bias))}"
            for sku, accuracy, bias in series.to_numpy()
        ],
        hoverinfo="text",
    )
    figure.update_layout(margin_t=4)
    figure.update_xaxes(**_ratio_axis("Error", x))
    figure.update_yaxes(**_ratio_axis("Bias", y))
    return figure


def scaled_error_chart(spreads: Distributions, terms: Terms) -> go.Figure:
    """T11's figures 5 and 4 side by side: cuts to the left of zero, and rises to the right."""
    figure = theme.blank_figure(320)
    for direction, bins in spreads.by_size.groupby("direction"):
        for side, colour in (("system", theme.SYSTEM), ("final", theme.FINAL)):
            name = getattr(terms, side).capitalize()
            figure.add_scatter(
                x=bins["size"] * (1 if direction == "up" else -1),
                y=bins[f"{side}_mae"],
                name=name,
                legendgroup=name,
                showlegend=all(trace.name != name for trace in figure.data),
                mode="lines+markers",
                line_color=colour,
                hovertemplate="Size %{x:.2f}, error %{y:.2f}",
            )
    figure.update_xaxes(
        title="← down      Size, in standard deviations of demand      up →",
        **theme.ZERO_LINE,
    )
    figure.update_yaxes(title="Average error, in the same unit", rangemode="tozero")
    return figure
