"""SKU explorer: which SKUs matter, and what happened to this one?"""

import contextlib

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from fva_core import InputError
from fva_core._util.formatting import quoted
from fva_core.data.horizons import is_archive
from fva_core.evaluation.review.skus import searched, sku_history, sku_ranking, sku_record
from fva_core.reporting.charts.history import history_chart
from fva_core.reporting.narrative.evaluation.skus import history_basis, ranking_finding, sku_finding
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.review import sku_table, sku_tiles
from pages.ui.elements import grids, show, widgets
from pages.ui.panels import drill, waterfall
from pages.ui.session import corrections, decisions, memory, results, settings, state
from pages.ui.shell.frame import open_page

LOSSES, GAINS = "Biggest losses", "Biggest gains"
QUICK_ROWS = 20_000
RANKING = "sku_ranking"


def choose(sku: str) -> None:
    state.history().sku = sku


def ranking_part(ranking: pd.DataFrame) -> None:
    view = results.view()
    show.section("Ranking", ranking_finding(ranking, terms_of(view.whole)))
    with show.controls():
        order = show.choice("Order", [LOSSES, GAINS], "sku_order")
        search = widgets.search("Search", "sku_search", width=260)
    found = searched(ranking, search, gains_first=order == GAINS)
    if found.empty:
        show.info("No name has that in it. Clear the search to see them all.")
        return
    first = found.head(drill.SHOWN_ROWS)
    more = f" The first {len(first)} are shown, and the download has them all."
    place = grids.figures_table(
        sku_table(first, view),
        RANKING,
        hint="Click a row to see its chart above." + more * (len(found) > len(first)),
        whole=lambda: sku_table(found, view),
        most_rows=8,
    )
    if place is not None:
        choose(first["sku"].iloc[place])
        state.next_turn(RANKING)
        st.rerun()


def corrected_rows() -> tuple[pd.Series | None, pd.DataFrame | None]:
    """For the file's own rows, and those of a second file or of later lags. None saw its actual."""
    method, own, later = settings.method(), [], None
    with contextlib.suppress(InputError):
        own.append(corrections.backtested(method).rows["corrected"])
    with contextlib.suppress(InputError):
        coming = decisions.decided(method)
        if state.forecasts() or is_archive(coming.table):
            later = coming.rows
        else:
            own.append(coming.rows["corrected"])
    return pd.concat(own) if own else None, later


def chart_part(sku: str, chart: DeltaGenerator, note: DeltaGenerator) -> pd.DataFrame:
    """The corrections take a while the first time, so the chart does not wait for them."""
    view = results.view()

    def draw(history: pd.DataFrame) -> pd.DataFrame:
        with chart:
            terms = terms_of(view.whole)
            alt = f"Actual and forecasts over time, with each {terms.adjustment} marked"
            show.chart(history_chart(history, view.level.frequency, terms), alt)
        return history

    plain = None if memory.has_any("backtest") else draw(sku_history(view, sku))
    with note:
        if plain is not None and len(results.table().rows) > QUICK_ROWS:
            label = "Add the corrected forecasts"
            if not st.button(label, type="tertiary", icon=":material/auto_fix_high:"):
                return plain
        history = sku_history(view, sku, *corrected_rows())
        show.caption(history_basis(history))
    return draw(history) if plain is None or history["corrected"].notna().any() else history


with open_page("sku_explorer"):
    view = results.view()
    ranking = results.of_view(sku_ranking, "Ranking…")
    record = sku_record(ranking, state.history().sku)
    sku = str(record["sku"])
    show.answer(sku_finding(record, terms_of(view.whole)))
    label = "SKU" if view.series_label == "SKU" else "Series"
    widgets.select_sku(
        label, "explored", ranking["sku"], sku, choose, width=360, label_visibility="collapsed"
    )
    show.tiles(sku_tiles(record, view))
    chart, note = st.empty(), st.empty()
    ranking_part(ranking)
    waterfall.draw(sku)
    history = chart_part(sku, chart, note)
    show.section(f"The rows of {quoted(sku)}")
    drill.rows_grid(history, history, "sku_rows")
