"""The challenger's forecast for any SKU, cycle and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, places_by
from fva_core.challenger.model import Model
from fva_core.challenger.offers import offers_of
from fva_core.challenger.sales import Sales, places_among
from fva_core.challenger.uplift import OfferCalendar
from fva_core.data.table import Table
from fva_core.data.timeline import season_length, series_steps


@dataclass(frozen=True, eq=False)
class Challenge:
    """A forecast for each row asked, and how many of its SKU's own actuals were `known` to it.

    With none, the forecast is 0. `has_offers` is whether any price cut or promotion took part.
    """

    values: Floats
    known: Ints
    has_offers: bool


def challenge(history: pd.DataFrame, asked: pd.DataFrame, season: int | None) -> Challenge:
    """`history` has `sku`, `step` and `actual`. `asked` has `sku`, `step` and `cycle`.

    No forecast depends on an actual later than its cycle. Either frame may have the columns of
    `offers_of`. The history may have open rows, and repeat a period as an archive does.
    """
    sales = Sales.of(history)
    values, known = np.zeros(len(asked)), np.zeros(len(asked), np.intp)
    series, steps = places_among(asked["sku"], sales.skus), asked["step"].to_numpy(np.intp)
    # How many of the history's periods each row may know. A SKU that is not there knows none.
    periods = np.searchsorted(sales.steps, asked["cycle"], side="right") * (series >= 0)
    if not periods.any():
        return Challenge(values, known, has_offers=False)
    calendar = OfferCalendar.of(sales)
    offers = calendar.offers(asked, calendar.regular[periods - 1, series]) if calendar else None
    model = Model(sales, calendar, season)
    for places in places_by(periods)[1:]:
        model.advance()
        if len(places):
            own = series[places]
            values[places] = model.forecast(own, steps[places], offers and offers.at(places))
            known[places] = model.known[own]
    return Challenge(values, known, has_offers=calendar is not None)


def challenge_table(table: Table, horizons: Ints) -> Challenge:
    """For each of `table.rows`, made that many periods before it."""
    periods = table.rows["period"]
    steps = series_steps(periods, table.frequency)
    rows = table.rows[["sku", "actual"]].assign(step=steps, cycle=steps - horizons)
    rows = rows.join(offers_of(table))
    return challenge(rows, rows, season_length(periods, table.frequency))
