"""The weight that an adjustment deserves against its size (Trapero et al. 2011, figure 7)."""

import numpy as np
import plotly.graph_objects as go

from fva_core.correction.weight_curves import WeightCurves
from fva_core.data.table import Table
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.curves import add_band, add_line, sides_of_zero
from fva_core.reporting.charts.scatter import view_of
from fva_core.reporting.narrative.correction.methods import method_label
from fva_core.reporting.narrative.terms import terms_of

_STYLES = {
    "sdp": {"color": theme.CORRECTED, "width": 3.5},
    "nl": {"color": theme.HELPED, "dash": "dash", "width": 2},
    "optimal_adjust": {"color": theme.SECOND_CURVE, "dash": "dot", "width": 2},
    "half": {"color": theme.NEUTRAL, "dash": "dashdot", "width": 1.5},
}


def weight_chart(curves: WeightCurves, table: Table) -> go.Figure:
    terms = terms_of(table)
    view = view_of(curves.adjustments, everything=False)
    x = sides_of_zero(curves.adjustments, view)
    weights = 100 * curves.at(x)
    figure = theme.blank_figure(400)
    for name, height, colour in ((terms.final, 100, theme.FINAL), (terms.system, 0, theme.SYSTEM)):
        line = {"color": colour, "width": 1.5}
        add_line(figure, name.capitalize(), np.array(view), np.full(2, height), line)
    for sign in (-1, 1):
        if len(side := weights[np.sign(x) == sign].dropna(subset="sdp")):
            add_band(figure, side["sdp_low"], side["sdp_high"])
    for method, style in _STYLES.items():
        add_line(figure, method_label(method, table), x, weights[method].to_numpy(), style)
    # Beside zero the band is enormous, since a tiny adjustment says little about its weight.
    low, high = np.nanquantile(weights[list(_STYLES)], [0.02, 0.98])
    figure.update_yaxes(
        title=f"Share of the {terms.adjustment} to keep",
        ticksuffix="%",
        range=[min(low, 0) - 20, max(high, 100) + 20],
        zeroline=False,
    )
    figure.update_xaxes(
        title="← down      Size, in standard deviations of demand      up →",
        range=view,
        zeroline=True,
    )
    return figure
