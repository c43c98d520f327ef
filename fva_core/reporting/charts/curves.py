"""Scaled error against scaled adjustment, with the fitted curves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.arrays import Floats
from fva_core._util.escaping import for_plotly
from fva_core._util.formatting import number, shortened
from fva_core.correction.bias_curves import ErrorCurves, SplitCurves
from fva_core.correction.methods.registry import METHODS
from fva_core.data.table import QUANTITIES, Table
from fva_core.data.timeline import period_labels
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.scatter import MOST_DOTS, add_density, dot_style, is_inside, view_of
from fva_core.reporting.narrative.terms import terms_of

MOST_GROUPS = len(theme.GROUP_COLOURS)
_CURVE_POINTS = 160
_LAW_STYLES = {"power": (theme.HELPED, "dash"), "saturating": (theme.SECOND_CURVE, "dot")}
# Each sign has its own power law, so the lines run up to zero from both sides and break there.
_BESIDE_ZERO = 1e-3
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


@dataclass(frozen=True, eq=False)
class CurveChart:
    figure: go.Figure
    is_density: bool
    outside_view: int


def curve_chart(curves: ErrorCurves, *, show_outliers: bool = False) -> CurveChart:
    """Each dot has its SKU as `customdata`."""
    chart = _cloud([(curves, theme.ACTUAL)], curves.table, show_outliers)
    chart.figure.update_traces(showlegend=True, selector={"mode": "markers"})
    line = {"color": theme.CORRECTED, "width": 3.5}
    fits = _add_loess(chart.figure, curves, METHODS["loess"].label, line)
    for method, (colour, dash) in _LAW_STYLES.items():
        style = {"color": colour, "dash": dash, "width": 2}
        x, y = fits.index.to_numpy(), fits[method].to_numpy()
        add_line(chart.figure, METHODS[method].label, x, y, style)
    return chart


def split_curve_chart(split: SplitCurves, *, show_outliers: bool = False) -> CurveChart:
    """The dots and the LOESS curve of each group. Their lines differ in dash as well as colour."""
    clouds = list(zip(split.groups.values(), theme.GROUP_COLOURS, strict=False))
    chart = _cloud(clouds, split.whole.table, show_outliers)
    for name, (curves, colour), dash in zip(split.groups, clouds, _DASHES, strict=False):
        line = {"color": colour, "width": 3.5, "dash": dash}
        _add_loess(chart.figure, curves, for_plotly(shortened(name, 28)), line)
    chart.figure.update_layout(legend_itemwidth=44)
    return chart


def _cloud(clouds: list[tuple[ErrorCurves, str]], table: Table, show_outliers: bool) -> CurveChart:
    """The axes, the points in their colours, and the two lines to read them against."""
    x, y = (
        np.concatenate([curves.points[axis] for curves, _ in clouds])
        for axis in ("adjustment", "error")
    )
    view = view_of(x, show_outliers), view_of(y, show_outliers)
    figure, terms, is_density = theme.blank_figure(420), terms_of(table), len(x) > MOST_DOTS
    theme.leave_room(figure)
    # The zoom buttons go above the legend.
    figure.update_layout(margin_t=60)
    for curves, colour in clouds:
        dots = curves.points
        if is_density:
            own = dots["adjustment"].to_numpy(), dots["error"].to_numpy()
            dots = dots[add_density(figure, *own, view, colour)]
        _add_dots(figure, dots, table, dot_style(colour, len(dots) if is_density else len(x)))
    reach = np.array(view[0])
    for name, height, colour in (
        (f"E = 0: {terms.final_label.lower()} was right", 0 * reach, theme.FINAL),
        (f"E = −A: {terms.system_label.lower()} was right", -reach, theme.SYSTEM),
    ):
        add_line(figure, name, reach, height, {"color": colour, "width": 1.5})
    size = f"{terms.adjustment.capitalize()} A, in usual {terms.system_label.lower()} errors"
    figure.update_xaxes(title=f"← down      {size}      up →", range=view[0], zeroline=True)
    figure.update_yaxes(
        title=f"← too high      {terms.final_label} error E      too low →",
        range=view[1],
        zeroline=False,
    )
    return CurveChart(figure, is_density, int((~is_inside(x, y, view)).sum()))


def _add_dots(
    figure: go.Figure, dots: pd.DataFrame, table: Table, style: dict[str, object]
) -> None:
    terms, skus = terms_of(table), dots["sku"].to_numpy(object)
    hover = [
        f"<b>{for_plotly(sku)}</b>, {period}<br>{terms.system_label} {number(system, 1)}"
        f"<br>{terms.final_label} {number(final, 1)}<br>Actual {number(actual, 1)}"
        for sku, period, (system, final, actual) in zip(
            skus,
            period_labels(dots["period"], table.frequency),
            dots[list(QUANTITIES)].to_numpy().tolist(),
            strict=True,
        )
    ]
    figure.add_scatter(
        x=dots["adjustment"].round(4),
        y=dots["error"].round(4),
        mode="markers",
        name=terms.adjustments.capitalize(),
        showlegend=False,
        marker=style,
        customdata=skus[:, None],
        hovertext=np.array(hover, object),
        hoverinfo="text",
    )


def sides_of_zero(adjustments: Floats, view: tuple[float, float]) -> Floats:
    """Places at which to draw a curve: in view, within the data, and close to zero on each side."""
    low, high = max(view[0], adjustments.min()), min(view[1], adjustments.max())
    beside_zero = np.clip([-_BESIDE_ZERO, 0, _BESIDE_ZERO], low, high)
    return np.union1d(np.linspace(low, high, _CURVE_POINTS), beside_zero)


def add_band(
    figure: go.Figure, low: pd.Series, high: pd.Series, colour: str = theme.CORRECTED
) -> None:
    """Both are indexed by x. Several bands share one entry in the legend."""
    name = "95% band"
    figure.add_scatter(
        x=np.r_[high.index, low.index[::-1]],
        y=np.r_[high, low[::-1]],
        mode="none",
        fill="toself",
        fillcolor=theme.translucent(colour, 0.25),
        name=name,
        legendgroup=name,
        showlegend=all(trace.name != name for trace in figure.data),
        hoverinfo="skip",
    )


def _add_loess(
    figure: go.Figure, curves: ErrorCurves, name: str, line: dict[str, Any]
) -> pd.DataFrame:
    """With its band. Returns every curve, at the places where this one was drawn."""
    x = sides_of_zero(curves.points["adjustment"].to_numpy(), figure.layout.xaxis.range)
    fits = curves.cautious_at(x)
    is_wild = np.isnan(curves.loess.where_supported(x))
    fits.loc[is_wild, "loess"] = np.nan
    for _, stretch in fits[~is_wild].groupby(is_wild.cumsum()[~is_wild]):
        add_band(figure, stretch["loess_low"], stretch["loess_high"], line["color"])
    add_line(figure, name, x, fits["loess"].to_numpy(), line)
    return fits


def add_line(figure: go.Figure, name: str, x: Floats, y: Floats, line: dict[str, object]) -> None:
    figure.add_scatter(x=x, y=y, mode="lines", name=name, line=line, hoverinfo="skip")
