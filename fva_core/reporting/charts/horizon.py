"""Charts for the horizon: figures against the lag, and one period's forecasts cycle by cycle."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import amount, percent
from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.bars import with_interval
from fva_core.reporting.narrative.phrases import value_added_limits
from fva_core.reporting.narrative.terms import PLANNED, Terms

_COLOURS = {"system": theme.SYSTEM, "final": theme.FINAL}
_TITLES = {
    "wape": "Error, % of demand (WAPE)",
    "bias": "Bias, % of demand (+ is too high)",
    "churn": "Change a cycle, % of volume",
}
_MOST_TICKS = 13


def _against_lags(lags: pd.DataFrame) -> go.Figure:
    figure, every = theme.blank_figure(300), (len(lags) - 1) // _MOST_TICKS + 1
    names = [
        "–".join(dict.fromkeys(map(str, ends))) for ends in lags[["lag", "last_lag"]].to_numpy()
    ]
    theme.leave_room(figure)
    return figure.update_xaxes(
        title="Lag: periods ahead",
        tickvals=lags["lag"][::every],
        ticktext=names[::every],
        fixedrange=True,
        zeroline=False,
    )


def sides_chart(lags: pd.DataFrame, measure: str, terms: Terms = PLANNED) -> go.Figure:
    """The system and final forecasts' "wape", "bias" or "churn"."""
    figure = _against_lags(lags)
    for side, colour in _COLOURS.items():
        values = lags[f"{side}_{measure}"]
        figure.add_scatter(
            x=lags["lag"],
            y=values,
            name=getattr(terms, side).capitalize(),
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker={"size": 8, "symbol": "square" if side == "system" else "circle"},
            hovertext=[f"{terms.label(side)} {percent(value, 1)}" for value in values],
            hoverinfo="text",
        )
    return figure.update_yaxes(
        title=_TITLES[measure],
        ticksuffix="%",
        rangemode="tozero",
        fixedrange=True,
        **theme.ZERO_LINE,
    )


def lag_value_chart(comparison: LagComparison) -> go.Figure:
    lags = comparison.as_shown
    figure = _against_lags(lags)
    for verdict, colour in theme.VERDICT_COLOURS.items():
        if len(some := lags[lags["verdict"] == verdict]):
            figure.add_bar(
                x=some["lag"],
                y=some["value_added"],
                width=0.6 * (some["last_lag"] - some["lag"] + 1),
                name=verdict.capitalize(),
                marker_color=colour,
                **with_interval("y", some["value_added"], *value_added_limits(some)),
            )
    figure.update_layout(showlegend=True, barmode="overlay")
    return figure.update_yaxes(
        title="Value added, with its 95% interval",
        ticksuffix="%",
        fixedrange=True,
        **theme.ZERO_LINE,
    )


def waterfall_chart(cycles: pd.DataFrame, period: str, terms: Terms = PLANNED) -> go.Figure:
    own = cycles[cycles["period"] == period].reset_index(drop=True)
    figure, actual = theme.blank_figure(320), own["actual"].iloc[-1]
    if not np.isnan(actual):
        figure.add_scatter(
            x=[-0.3, len(own) - 0.7],
            y=[actual, actual],
            name=f"Actual {amount(actual)}",
            mode="lines",
            line={"color": theme.ACTUAL, "width": 3.5},
            hoverinfo="skip",
        )
    for side, colour in _COLOURS.items():
        figure.add_scatter(
            x=own.index,
            y=own[side],
            name=terms.label(side),
            mode="lines+markers",
            line={"color": colour, "width": 2},
            marker={"size": 8, "symbol": "square" if side == "system" else "circle"},
            hovertext=[f"{terms.label(side)} {amount(value)}" for value in own[side]],
            hoverinfo="text",
        )
    ticks = own[:: (len(own) - 1) // _MOST_TICKS + 1]
    theme.leave_room(figure, bottom=76)
    figure.update_xaxes(
        title="The cycle in which it was forecast",
        tickvals=ticks.index,
        ticktext=[
            f"{cycle}<br>lag {lag}" for cycle, lag in zip(ticks["cycle"], ticks["lag"], strict=True)
        ],
        zeroline=False,
        fixedrange=True,
    )
    return figure.update_yaxes(title="Units", tickformat=",", fixedrange=True)
