"""Charts for the monthly review: the stairstep, a league, and value added over time."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.escaping import for_plotly
from fva_core._util.formatting import count, number, percent, shortened
from fva_core.evaluation.review.segments import League
from fva_core.evaluation.review.stairstep import StepComparison
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.bars import value_view, with_interval
from fva_core.reporting.narrative.evaluation.review import challenger_name, step_names
from fva_core.reporting.narrative.phrases import value_added_limits
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms

MOST_DRAWN = 24
_MOST_TICKS = 12


def stairstep_chart(stairs: StepComparison) -> go.Figure:
    steps = stairs.steps[["wape", "previous_wape_points"]].assign(
        step=step_names(stairs), colour=theme.step_colours(len(stairs.steps))
    )
    if ours := stairs.challenger:
        # It stands last, so that each step's change is from the bar just before it.
        name = f"{challenger_name(stairs)}, to compare"
        own = pd.DataFrame([{"wape": ours.wape, "step": name, "colour": theme.WHISKER}])
        steps = pd.concat([steps, own], ignore_index=True)
    changes = [
        f"<br>{number(abs(points), 1)} points {'better' if points > 0 else 'worse'}"
        * bool(abs(points) >= 0.05)
        for points in steps["previous_wape_points"]
    ]
    figure = theme.blank_figure(250)
    figure.add_bar(
        x=steps.index,
        y=steps["wape"],
        marker_color=list(steps["colour"]),
        text=[f"<b>{percent(a, 1)}</b>{b}" for a, b in zip(steps["wape"], changes, strict=True)],
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.update_layout(bargap=0.45, margin_t=44)
    if ours:
        figure.add_vline(len(steps) - 1.5, line={"color": theme.NEUTRAL, "width": 1, "dash": "dot"})
    theme.leave_room(figure, bottom=34)
    figure.update_xaxes(**_ticks(steps["step"]), fixedrange=True)
    figure.update_yaxes(title="Error, % of demand (WAPE)", ticksuffix="%", fixedrange=True)
    return figure


def _ticks(names: pd.Series, every: int = 1) -> dict[str, list[Any]]:
    """By place, since Plotly would merge names that are cut alike and parse those like dates."""
    return {
        "tickvals": list(range(0, len(names), every)),
        "ticktext": [for_plotly(shortened(name, 28)) for name in names[::every]],
    }


def drawn_segments(league: League) -> pd.DataFrame:
    """Of many, the best and the worst. Time is drawn whole."""
    segments = league.ranked[league.ranked["n_adjusted"] > 0]
    if league.dimension.kind != "time" and len(segments) > MOST_DRAWN:
        segments = segments.sort_values("shrunk_value_added", ascending=False, kind="stable")
        segments = pd.concat([segments.head(MOST_DRAWN // 2), segments.tail(MOST_DRAWN // 2)])
    return segments.reset_index(drop=True)


def _add_dots(
    figure: go.Figure, segments: pd.DataFrame, names: str, values: str, terms: Terms
) -> None:
    """`names` and `values` say which axis has which."""
    beyond = "triangle-down" if values == "y" else "triangle-left"
    for verdict, colour in theme.VERDICT_COLOURS.items():
        some = segments[segments["verdict"] == verdict]
        interval = with_interval(values, some["value_added"], some["low"], some["high"])
        interval[f"error_{values}"] |= {
            "array": (some["high"] - some["dot"]).clip(lower=0),
            "arrayminus": some["dot"] - some["low"],
        }
        interval["hovertext"] = [
            f"<b>{for_plotly(name)}</b>, {count(n, terms.adjustment)}<br>{words}"
            for name, n, words in zip(
                some["segment"], some["n_adjusted"], interval["hovertext"], strict=True
            )
        ]
        figure.add_scatter(
            **{names: some.index, values: some["dot"]},
            name=verdict.capitalize(),
            mode="markers",
            marker={
                "symbol": np.where(some["dot"] > some["value_added"], beyond, "circle"),
                "color": colour,
                "size": 11,
                "opacity": np.where(some["too_few"], 0.35, 1),
            },
            customdata=[[name] for name in some["segment"]],
            **interval,
        )


def league_chart(league: League) -> go.Figure:
    """Each point's `customdata` is its segment."""
    segments = drawn_segments(league)
    low, high = value_added_limits(segments)
    segments = segments.assign(low=low, high=high, too_few=segments["resampled"].isna())
    view = value_view(segments)
    # A dot beyond the view stands at its edge, and points the way.
    edge = 0.02 * (view[1] - view[0])
    segments["dot"] = segments["value_added"].clip(view[0] + edge, view[1] - edge)
    over_time = league.dimension.kind == "time"
    names, values = ("x", "y") if over_time else ("y", "x")
    figure = theme.blank_figure(320 if over_time else 120 + 26 * len(segments))
    _add_dots(figure, segments, names, values, BENCHMARKED if league.is_benchmarked else PLANNED)
    figure.add_scatter(
        **{names: segments.index, values: segments["shrunk_value_added"]},
        name="Best estimate",
        mode="lines" if over_time else "markers",
        marker={"color": theme.SECOND_CURVE, "symbol": "diamond", "size": 7},
        line={"color": theme.SECOND_CURVE, "width": 2},
        hoverinfo="skip",
        showlegend=bool(segments["shrunk_value_added"].notna().any()),
    )
    ticks = _ticks(segments["segment"], len(segments) // _MOST_TICKS + 1 if over_time else 1)
    if over_time:
        theme.leave_room(figure, bottom=34)
    else:
        theme.leave_room(figure, theme.width_of(ticks["ticktext"]))
    ends = [-0.6, len(segments) - 0.4]
    figure.update_layout(
        {
            "showlegend": True,
            f"{names}axis": ticks
            | {"range": ends if over_time else ends[::-1], "zeroline": False, "fixedrange": True},
            f"{values}axis": {
                "title": "Value added, with its 95% interval",
                "ticksuffix": "%",
                "range": view,
                "fixedrange": True,
            }
            | theme.ZERO_LINE,
        }
    )
    return figure
