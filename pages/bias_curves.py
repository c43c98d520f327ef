"""Bias curves: how does the error depend on the adjustment?"""

import streamlit as st

from fva_core.charts.curves import curve_chart
from fva_core.charts.weights import weight_chart
from fva_core.correction.findings import curve_finding, weight_finding
from fva_core.correction.loess import DEFAULT_SPAN
from fva_core.correction.protocol import FitError
from fva_core.export.display import parameters_table
from fva_core.formatting import count
from pages.ui import drill, results, show
from pages.ui.frame import open_page

with open_page("bias_curves"):
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        span = st.slider(
            "Smoothing (LOESS span)",
            0.2,
            1.0,
            DEFAULT_SPAN,
            0.05,
            key="span",
            persist_state="session",
            width=300,
            help="The share of the adjustments behind each point of the curve. Lower follows the "
            f"dots more closely. Corrected forecasts always use {DEFAULT_SPAN}.",
        )
        show_outliers = st.toggle(
            "Zoom out to the outliers", key="outliers", persist_state="session"
        )

    curves = results.bias_curves(span)
    with lead:
        show.answer(results.derived(curve_finding, curves))
    chart = results.derived(curve_chart, curves, show_outliers=show_outliers)
    alt = "Final error against adjustment, with fitted curves"
    drill.open_sku(show.chart(chart.figure, alt, zoomable=True, pick_key="curve_dots"))

    notes = [f"The curves use all {count(len(curves.points), 'adjustment')}."]
    if chart.drawn < len(curves.points):
        notes.append(f"The dots are a sample of {chart.drawn:,}.")
    if chart.outside_view:
        notes.append(f"Outside this view: {count(chart.outside_view, 'outlier')}.")
    if curves.left_out:
        notes.append(
            f"Left out: {curves.left_out:,} more, whose SKUs have no usual error to scale by."
        )
    show.caption(" ".join([*notes, "Click a dot to see its SKU."]))
    show.text(
        "Each dot is one adjustment, measured in its SKU's average system error. A curve along the "
        "orange line means that adjustments were the right size. Along the blue line, they added "
        "nothing. Between the two, they went too far."
    )

    show.section("The weight an adjustment deserves")
    try:
        weights = results.weights()
    except FitError as error:
        show.info(str(error))
    else:
        show.text(results.derived(weight_finding, weights))
        show.chart(
            results.derived(weight_chart, weights),
            "The share of an adjustment to keep, by its size",
        )
        show.caption(
            "At 100% an adjustment was the right size, at 0% it added nothing, and below that it "
            "pointed the wrong way. The band is that of the flexible weight. It is wide near zero, "
            "where an adjustment is too small to judge."
        )

    show.section("Power fits")
    st.markdown(
        r"Power: $E = \beta\,|A|^\gamma$. &emsp; "
        r"Saturating: $E = -A\,\beta|A|^\gamma \,/\, (\beta|A|^\gamma + 1)$, which never takes "
        "back more than the adjustment."
    )
    show.figures_table(parameters_table(curves), "power_fits")
