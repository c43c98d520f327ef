"""The cloud of a scatter plot: every row as a dot, or with too many, their density."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.arrays import Flags, Floats
from fva_core.reporting.charts import theme

# Dots are SVG, since browsers allow only about eight WebGL charts and some have none.
MOST_DOTS = 20_000
Span = tuple[float, float]
_CELLS, _LONE_DOTS, _ENOUGH_FOR_A_VIEW = (110, 56), 300, 50_000


def view_of(values: Floats, everything: bool) -> Span:
    """The middle 99%, and in a small sample no further than a wide fence round the middle 80%."""
    low, high = values.min(), values.max()
    if not everything:
        if len(values) > _ENOUGH_FOR_A_VIEW:
            values = np.random.default_rng(0).choice(values, _ENOUGH_FOR_A_VIEW)
        tail_low, inner_low, inner_high, tail_high = np.quantile(values, [0.005, 0.1, 0.9, 0.995])
        fence = 2 * (inner_high - inner_low) or np.inf
        low, high = max(tail_low, inner_low - fence), min(tail_high, inner_high + fence)
    low, high = min(low, 0), max(high, 0)
    margin = 0.08 * (high - low) or 1
    return float(low - margin), float(high + margin)


def is_inside(x: Floats, y: Floats, view: tuple[Span, Span]) -> Flags:
    (left, right), (bottom, top) = view
    return (left <= x) & (x < right) & (bottom <= y) & (y < top)


def dot_style(colour: str, dots: int) -> dict[str, object]:
    """The more there are, the smaller and fainter, so that a crowd still shows its shape."""
    size, opacity = (6, 0.6) if dots <= 500 else (5, 0.35) if dots <= 3000 else (4, 0.22)
    return {"color": theme.translucent(colour, opacity), "size": size}


def add_density(
    figure: go.Figure, x: Floats, y: Floats, view: tuple[Span, Span], colour: str
) -> Flags:
    """Shades a grid by the rows in each cell, on a log scale.

    Returns the rows in the emptiest cells. Those are the unusual ones, and worth a dot each.
    """
    inside = np.flatnonzero(is_inside(x, y, view))
    across, up = (
        ((values[inside] - low) / (high - low) * cells).astype(np.intp).clip(max=cells - 1)
        for values, (low, high), cells in zip((x, y), view, _CELLS, strict=True)
    )
    cell = up * _CELLS[0] + across
    counts = np.bincount(cell, minlength=_CELLS[0] * _CELLS[1])
    dx, dy = ((high - low) / cells for (low, high), cells in zip(view, _CELLS, strict=True))
    figure.add_heatmap(
        z=np.log10(1 + counts).round(2).reshape(_CELLS[::-1]),
        x0=view[0][0] + dx / 2,
        dx=dx,
        y0=view[1][0] + dy / 2,
        dy=dy,
        zmin=0,
        # One small image, which the browser stretches, in place of a rectangle for each cell.
        zsmooth="fast",
        colorscale=[[0, theme.translucent(colour, 0)], [1, theme.translucent(colour, 0.7)]],
        showscale=False,
        hoverinfo="skip",
    )
    is_lone = np.zeros(len(x), bool)
    is_lone[inside[pd.Series(counts[cell]).nsmallest(_LONE_DOTS).index]] = True
    return is_lone
