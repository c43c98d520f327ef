"""Beside the list: the chosen row's advice, its decision, its SKU's record and its precedents."""

import plotly.graph_objects as go
import streamlit as st

from fva_core._util.formatting import quoted
from fva_core.correction.corrected import Corrections
from fva_core.planning.decisions import KEPT, decisions_on
from fva_core.planning.precedents import sku_outlook
from fva_core.reporting.charts.outlook import outlook_chart
from fva_core.reporting.narrative.correction import decisions as narrative
from fva_core.reporting.narrative.correction.corrections import explained
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.correction.decisions import precedents_table
from pages.ui.elements import grids, show
from pages.ui.panels.planning import deciding
from pages.ui.session import corrections, decisions, memory
from pages.ui.session.decisions import Seen

_PAST_PERIODS, _PRECEDENTS_SHOWN, _EARLIER_SHOWN = 24, 6, 5


def draw(seen: Seen, plan: Corrections, row: Corrections, following: int) -> None:
    """`plan` has every row, so that the chart is whole whatever the filters."""
    review, terms = explained(row.rows, row.table).iloc[0], terms_of(row.table)
    lag = f" (lag {review['lag']})" * row.history.has_lags
    show.text(narrative.row_title(row) + lag, bold=True)
    advice = f"{review['advice'].capitalize()}. " * bool(review["final"] != review["system"])
    with st.container(key="advice"):
        show.text(advice + review["advice_reason"])
    if decisions.may_decide():
        deciding.one_row(seen, row, following)
    if review["entry"] >= 0:
        entry = seen.log.iloc[review["entry"]]
        change = narrative.second_look(review, entry, terms)
        icon = ":orange[:material/warning:]" if change else ":green[:material/check_circle:]"
        show.marked(icon, f"{narrative.entry_words(entry)} {change}")
    given = narrative.reason_words(row, corrections.precedents().reasons)
    note = "" if review["decision"] == KEPT else review["note"]
    show.caption(f"{narrative.outlook_words(review, terms)} {note} {given}")
    number = row.rows.index[0]

    def chart() -> go.Figure:
        return outlook_chart(sku_outlook(plan, number, _PAST_PERIODS), row.table.frequency, terms)

    show.chart(
        memory.latest("outlook", (plan,), number, chart),
        f"Actuals and forecasts of {quoted(review['sku'])}, with the range of each correction",
    )
    earlier = decisions_on(row, seen.log).drop(review["entry"], errors="ignore")
    if len(earlier):
        with st.expander(f"Other decisions on this row ({len(earlier):,})", type="compact"):
            show.bullets(
                map(narrative.entry_words, earlier.head(_EARLIER_SHOWN).to_dict("records"))
            )


def precedents(row: Corrections) -> None:
    known = corrections.precedents()
    found = known.like(row)
    show.text(narrative.precedents_words(found, row, known.reasons))
    if len(found):
        table = precedents_table(found, row.history.table)
        amounts = st.column_config.NumberColumn(format=grids.amount_format(found["final"]))
        st.dataframe(
            table,
            hide_index=True,
            column_config=dict.fromkeys(table.select_dtypes("float").columns, amounts)
            | {"SKU": st.column_config.TextColumn(width=120)},
            height=grids.height_for(len(table), _PRECEDENTS_SHOWN),
            alt="Similar past forecasts, and how they turned out",
        )
