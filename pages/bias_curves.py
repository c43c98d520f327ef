"""Bias curves: how does the error depend on the adjustment?"""

from collections.abc import Sequence
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core import InputError, bias_curves
from fva_core.correction.bias_curves import ErrorCurves, SplitCurves, split_curves
from fva_core.correction.methods.loess import DEFAULT_SPAN
from fva_core.correction.methods.protocol import FitError
from fva_core.correction.weight_curves import weight_curves
from fva_core.reporting.charts.curves import MOST_GROUPS, curve_chart, split_curve_chart
from fva_core.reporting.charts.weights import weight_chart
from fva_core.reporting.narrative.correction import curves as narrative
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.correction.corrections import parameters_table
from fva_core.reporting.tables.correction.curves import split_parameters_table
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import drill
from pages.ui.panels.slow_parts import folded_if_large
from pages.ui.session import results, settings
from pages.ui.shell.frame import open_page

_SPLIT, _USUAL_GROUPS = "curve_split", 2


def errors_part(lead: DeltaGenerator, controls: DeltaGenerator) -> None:
    span = controls.slider(
        "Smoothing (LOESS span)",
        0.2,
        1.0,
        DEFAULT_SPAN,
        0.05,
        key="span",
        persist_state="session",
        width=190,
        help="The share of the dots behind each point of the curve. Lower follows "
        f"them more closely. Corrected forecasts always use {DEFAULT_SPAN}.",
    )
    outliers = controls.toggle("Show outliers", key="outliers", persist_state="session")
    result = results.of_view(bias_curves, "Fitting the curves…", span=span)
    curves = result.analysis
    with lead:
        show.answer(result.finding)
        show.caption(narrative.reading_guide(terms_of(curves.table)))
    if split := chosen_split(curves, controls):
        chart = results.derived(split_curve_chart, split, show_outliers=outliers)
    else:
        chart = results.derived(curve_chart, curves, show_outliers=outliers)
    alt = "The error against the size of the change, with fitted curves"
    drill.open_sku(show.chart(chart.figure, alt, zoomable=True, pick_key="curve_dots"))
    if split:
        show.bullets(narrative.split_finding(split))
        show.caption(narrative.SPLIT_BASIS)
    drawn = sum(len(one.points) for one in (split.groups.values() if split else [curves]))
    basis = narrative.curve_basis(curves, drawn, chart.outside_view)
    show.caption(f"{basis} {narrative.DENSITY * chart.is_density} Click a dot to see its SKU.")
    folded_if_large("Power fits", "power_fits_open", partial(power_fits, curves, split))


def chosen_split(curves: ErrorCurves, controls: DeltaGenerator) -> SplitCurves | None:
    view = results.view()
    offered = {one.key: one for one in view.dimensions.of_kind("attribute", "band", "class")}
    labels = {"": "Nothing"} | {key: one.label for key, one in offered.items()}
    key, values = st.session_state.get(_SPLIT, ("", None))
    key = key if key in offered else ""
    with controls:
        widgets.select("Split by", "split_by", labels, key, choose_split, width=170)
    if not key:
        return None
    try:
        split = results.derived(split_curves, curves, view, offered[key], values or _USUAL_GROUPS)
    except InputError as error:
        show.info(str(error))
        return None
    chosen = [*split.groups, *split.too_few]
    widgets.select_several(
        f"Compare up to {MOST_GROUPS}",
        "split_values",
        {name: name for name in dict.fromkeys([*split.rows.index, *chosen])},
        chosen,
        partial(choose_split, key),
        max_selections=MOST_GROUPS,
    )
    if not split.groups:
        show.info(" ".join(narrative.split_finding(split)))
    return split if split.groups else None


def choose_split(key: str, values: Sequence[str] = ()) -> None:
    st.session_state[_SPLIT] = key, tuple(values)


def power_fits(curves: ErrorCurves, split: SplitCurves | None) -> None:
    show.section(
        "Power fits",
        "Two formulas that sum up the dots. With β at −0.5 and γ at 1, the power curve says that "
        "half of each rise was too much, whatever its size.",
    )
    st.markdown(
        r"Power: $E = \beta\,|A|^\gamma$. &emsp; "
        r"Saturating: $E = -A\,\beta|A|^\gamma \,/\, (\beta|A|^\gamma + 1)$, which never takes "
        "back more than $A$."
    )
    table = split_parameters_table(split) if split else parameters_table(curves)
    grids.figures_table(table, "power_fits")


def weights_part(lead: DeltaGenerator, controls: DeltaGenerator) -> None:
    weights = results.of_view(weight_curves, "Fitting the weights…")
    terms = terms_of(results.table())
    with lead:
        show.answer(results.derived(narrative.weight_finding, weights, terms))
        show.caption(
            f"At 100% the {terms.adjustment} was the right size, at 0% it added nothing, and below "
            "that it pointed the wrong way."
        )
    alt = "The share to keep, by size"
    show.chart(results.derived(weight_chart, weights, results.table()), alt)
    show.caption(
        "The band is that of the flexible weight. It is wide near zero, where a change is too "
        "small to judge. After Trapero et al. (2011), figure 7."
    )


VIEWS = {"The error it leaves": errors_part, "The weight it deserves": weights_part}

with open_page("bias_curves"):
    lead = st.container(gap="xsmall")
    controls = st.container(horizontal=True, vertical_alignment="center", gap="medium")
    with controls:
        view = show.choice("Show", list(VIEWS), "curves")
    try:
        VIEWS[view](lead, controls)
    except FitError as error:
        with lead:
            show.answer(
                f"There are too few {terms_of(results.table()).adjustments} to draw a curve."
            )
        show.info(str(error) + " Or widen the filters." * settings.scope().is_filtered)
