"""One SKU's forecasts, cycle by cycle."""

from functools import partial

import streamlit as st

from fva_core import InputError
from fva_core._util.formatting import quoted
from fva_core.evaluation.horizon.forecasts import Forecasts
from fva_core.evaluation.horizon.waterfall import latest_with_an_actual, waterfall
from fva_core.reporting.charts.horizon import waterfall_chart
from fva_core.reporting.narrative.evaluation.horizon import WATERFALL_BASIS, waterfall_finding
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.horizon import waterfall_table
from pages.ui.elements import grids, show, widgets
from pages.ui.session import results

_PERIOD = "waterfall_choice"


def draw(sku: str) -> None:
    """Nothing, where the file has one lag."""
    if not results.table().source.archive:
        return
    try:
        forecasts = results.of_view(Forecasts.of, "Reading every lag…")
        cycles = results.derived(waterfall, forecasts, sku)
    except InputError as error:
        show.section("Cycle by cycle", str(error))
        return
    periods, terms = list(cycles["period"].unique()), terms_of(results.table())
    period = st.session_state.get(_PERIOD)
    period = str(period) if period in periods else latest_with_an_actual(cycles)
    show.section(f"{quoted(sku)}, cycle by cycle", waterfall_finding(cycles, period, terms))
    with show.controls():
        choose = partial(st.session_state.__setitem__, _PERIOD)
        widgets.select(
            "Period", "waterfall_period", {one: one for one in periods}, period, choose, width=200
        )
        sides = {terms.label(one): one for one in ("final", "system")}
        side = show.choice("The table shows", list(sides), "waterfall_side")
    show.chart(waterfall_chart(cycles, period, terms), "This period's forecasts in each cycle")
    table = waterfall_table(cycles, period, sides[side])
    grids.figures_table(table, "waterfall", whole=lambda: cycles.rename(columns=terms.label))
    show.caption(f"{WATERFALL_BASIS} The download has every period.")
