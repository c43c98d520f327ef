"""Bar charts: system against final, value added by size, and the backtest's ranking."""

import math
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import count, percent, percent_range
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.methods.registry import FINAL, SYSTEM
from fva_core.evaluation.measures.groups import Bands
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.charts import theme
from fva_core.reporting.narrative.correction.methods import AUTOMATIC, ranked_label
from fva_core.reporting.narrative.phrases import GROUP_LABELS, band_label, value_added_limits
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of

_FAINT = 0.35
# The most pairs of bars that have room for full labels on a tablet, and for short ones.
_ROOMY, _CROWDED = 5, 8


def _ticks(names: list[str], cells: pd.DataFrame) -> list[str]:
    """With their rows, if there is room."""
    return [
        name + f"<br>{count(n, 'row')}" * (len(cells) <= _ROOMY) + "<br><i>too few</i>" * too_few
        for name, n, too_few in zip(names, cells["n"], cells["too_few"], strict=True)
    ]


def _category_axis(figure: go.Figure, ticks: list[str]) -> None:
    size = 11 if len(ticks) > _CROWDED else 12
    figure.update_xaxes(
        type="category", categoryarray=ticks, tickangle=0, tickfont_size=size, fixedrange=True
    )
    lines = 1 + max((tick.count("<br>") for tick in ticks), default=0)
    theme.leave_room(figure, bottom=18 + 16 * lines)


def _system_against_final(
    cells: pd.DataFrame, names: list[str], height: int, terms: Terms
) -> go.Figure:
    figure, ticks = theme.blank_figure(height), _ticks(names, cells)
    sign = "%" * (len(cells) <= _ROOMY)
    # A handful of rows must not flatten the bars that matter, so theirs are cut short.
    judged = cells[~cells["too_few"]] if not cells["too_few"].all() else cells
    top = judged[["system_wape", "final_wape"]].max().max()
    for side, colour in (("system", theme.SYSTEM), ("final", theme.FINAL)):
        errors = cells[f"{side}_wape"]
        figure.add_bar(
            x=ticks,
            y=errors.clip(upper=top or None),
            name=getattr(terms, side).capitalize(),
            marker={"color": colour, "opacity": np.where(cells["too_few"], _FAINT, 1)},
            text=["↑" * bool(0 < top < one) + percent(one).replace("%", sign) for one in errors],
            textposition="outside",
            textfont_size=11 if len(cells) > _CROWDED else None,
            constraintext="none",
            cliponaxis=False,
            hovertext=[
                f"Error: {percent(one)} of demand, on {count(n, 'row')}"
                for one, n in zip(errors, cells["n"], strict=True)
            ],
            hoverinfo="text",
        )
    figure.update_layout(bargap=0.2, margin_t=52, legend_y=1.06)
    _category_axis(figure, ticks)
    figure.update_yaxes(title="Error, % of demand (WAPE)", ticksuffix="%", fixedrange=True)
    return figure


def direction_chart(report: Scorecard, height: int = 300) -> go.Figure:
    cells = report.groups.loc[["up", "down", "unadjusted"]].query("n > 0")
    terms = terms_of(report.view.whole)
    labels = GROUP_LABELS | {"unadjusted": terms.unadjusted.capitalize()}
    return _system_against_final(cells, [labels[name] for name in cells.index], height, terms)


def _down_to_up(cells: pd.DataFrame, bands: Bands) -> tuple[pd.DataFrame, list[str]]:
    """From the biggest cut on the left to the biggest rise on the right."""
    down = cells["direction"] == "down"
    cells = pd.concat([cells[down].iloc[::-1], cells[~down]])
    names = [
        f"{GROUP_LABELS[direction]}<br>{band_label(bands, direction, band)}"
        for direction, band in zip(cells["direction"], cells["band"], strict=True)
    ]
    return cells, [name.replace(" or more", "+").replace("cut to", "to") for name in names]


def size_error_chart(cells: pd.DataFrame, bands: Bands, terms: Terms = PLANNED) -> go.Figure:
    return _system_against_final(*_down_to_up(cells, bands), 340, terms)


def size_value_chart(cells: pd.DataFrame, bands: Bands) -> go.Figure:
    cells, names = _down_to_up(cells, bands)
    low, high = value_added_limits(cells)
    bars = cells.assign(low=low, high=high, tick=_ticks(names, cells))
    figure, view = theme.blank_figure(340), value_view(bars)
    for verdict, colour in theme.VERDICT_COLOURS.items():
        some = bars[bars["verdict"] == verdict]
        figure.add_bar(
            x=some["tick"],
            y=some["value_added"].clip(*view),
            # A bar that is cut short by the axis says where it would end.
            text=[percent(v, 0) * bool(v < view[0] or v > view[1]) for v in some["value_added"]],
            textposition="inside",
            name=verdict.capitalize(),
            marker={"color": colour, "opacity": np.where(some["too_few"], _FAINT, 1)},
            **with_interval("y", some["value_added"], some["low"], some["high"]),
        )
    figure.update_layout(barmode="overlay", bargap=0.35, showlegend=True)
    _category_axis(figure, list(bars["tick"]))
    figure.update_yaxes(title="Value added", ticksuffix="%", range=view, zeroline=True)
    return figure


def value_view(bars: pd.DataFrame) -> list[float]:
    """A handful of rows or one long whisker must not flatten the bars that matter."""
    judged = bars[~bars["too_few"]] if not bars["too_few"].all() else bars
    ends = pd.concat([judged["value_added"], judged[["low", "high"]].stack().clip(-100)])
    low, high = np.nanmin([0, *ends]), np.nanmax([0, *ends])
    margin = 0.08 * (high - low) or 1
    return [low - margin, high + margin]


def with_interval(axis: str, value: pd.Series, low: pd.Series, high: pd.Series) -> dict[str, Any]:
    hover = [
        percent(v, 1, signed=True)
        + ("" if math.isnan(a) else f" (95% interval: {percent_range(a, b)})")
        for v, a, b in zip(value, low, high, strict=True)
    ]
    whiskers = {
        "array": high - value,
        "arrayminus": value - low,
        "color": theme.WHISKER,
        "thickness": 1.5,
    }
    return {f"error_{axis}": whiskers, "hovertext": hover, "hoverinfo": "text"}


def ranking_chart(result: MethodComparison) -> go.Figure:
    ranking = result.ranking
    colours = [
        {FINAL: theme.FINAL, SYSTEM: theme.SYSTEM}.get(method, theme.CORRECTED)
        for method in ranking.index
    ]
    names = [ranked_label(one, result.table) for one in ranking.index]
    names = [f"<b>{one}</b>" if one == AUTOMATIC else one for one in names]
    figure = theme.blank_figure(70 + 24 * len(ranking))
    figure.add_bar(
        y=names,
        x=ranking["gain"],
        orientation="h",
        marker={"color": colours, "opacity": _FAINT if len(result.sample) < FEW_ROWS else 1},
        **with_interval("x", ranking["gain"], ranking["gain_low"], ranking["gain_high"]),
    )
    figure.add_vline(0, line={"color": theme.FINAL, "width": 2})
    figure.update_layout(margin_t=4, bargap=0.35)
    figure.update_yaxes(autorange="reversed", fixedrange=True)
    figure.update_xaxes(
        title=f"Error removed from the {terms_of(result.table).final} on unseen periods",
        ticksuffix="%",
        showgrid=True,
    )
    return figure
