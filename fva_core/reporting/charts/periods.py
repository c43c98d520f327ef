"""Error and bias over time, for the two forecasts."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import percent
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.reporting.charts import theme
from fva_core.reporting.narrative.evaluation.accuracy import ERROR, ErrorScale
from fva_core.reporting.narrative.evaluation.periods import period_names
from fva_core.reporting.narrative.terms import terms_of

_MOST_POINTS, _MOST_TICKS, _FEW_POINTS = 60, 3, 12
_HEADROOM, _SHORT_LABEL = 3, len("Jan 2025")


def trend_lines(
    sums: PeriodSums, measure: str, scale: ErrorScale, until: int | None = None
) -> pd.DataFrame:
    """A column for each forecast, of "wape" or "bias", by the names of the last closed periods."""
    places = sums.before(len(sums.periods) if until is None else until + 1, _MOST_POINTS)
    terms = terms_of(sums.view.whole)
    labels = {f"system_{measure}": terms.system_label, f"final_{measure}": terms.final_label}
    lines = sums.figures[list(labels)].rename(columns=labels).set_axis(pd.Index(period_names(sums)))
    return (scale.of(lines) if measure == "wape" else lines).iloc[places]


def trend_view(lines: pd.DataFrame) -> tuple[float, float] | None:
    """Limits for the axis, if a period with next to no sales would flatten all the others."""
    values = lines.to_numpy(float)[lines.notna()]
    most = _HEADROOM * float(np.quantile(np.abs(values), 0.9)) if len(values) else 0
    if not 0 < most < np.abs(values).max(initial=0):
        return None
    return max(min(values.min(), 0), -most), min(max(values.max(), 0), most)


def trend_chart(
    sums: PeriodSums, measure: str, scale: ErrorScale = ERROR, height: int = 300
) -> go.Figure:
    lines, figure = trend_lines(sums, measure, scale), theme.blank_figure(height)
    places, is_bias = np.arange(len(lines)), measure == "bias"
    # The system's line is dotted, for readers who cannot tell the colours apart.
    looks = (
        {"color": theme.SYSTEM, "dash": "dot", "width": 2},
        {"color": theme.FINAL, "width": 2.5},
    )
    dots = np.where(places == len(lines) - 1, 9, 5 * (len(lines) <= _FEW_POINTS))
    hover = [
        "<br>".join(
            [
                f"<b>{name}</b>",
                *(f"{side} {percent(one, 1, signed=is_bias)}" for side, one in row.items()),
            ]
        )
        for name, row in zip(lines.index, lines.to_dict("records"), strict=True)
    ]
    for (name, values), look in zip(lines.items(), looks, strict=True):
        figure.add_scatter(
            x=places,
            y=values,
            name=name,
            mode="lines+markers",
            line=look,
            marker={"size": dots, "line_width": 0, "opacity": 1},
            hovertext=hover,
            hoverinfo="text" if look is looks[-1] else "skip",
        )
    most = _MOST_TICKS - (max(map(len, lines.index), default=0) > _SHORT_LABEL)
    ticks = places[:: -max(-(-len(lines) // most), 1)]
    title = "Bias" if is_bias else scale.word.capitalize()
    zero_line = {"rangemode": "tozero", **theme.ZERO_LINE} if is_bias else {}
    theme.leave_room(figure, left=52, bottom=30)
    return figure.update_layout(
        hovermode="x",
        hoverdistance=-1,
        margin={"t": 26, "r": 24},
        legend={"title": {"text": f"<b>{title}</b>"}},
        xaxis={
            "tickvals": ticks,
            "ticktext": lines.index[ticks],
            "tickangle": 0,
            "fixedrange": True,
        },
        yaxis={"ticksuffix": "%", "fixedrange": True, "range": trend_view(lines), **zero_line},
    )
