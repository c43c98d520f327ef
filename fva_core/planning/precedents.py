"""The evidence beside one open forecast: its SKU's record, and the past overrides most like it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.correction.corrected import Corrections
from fva_core.correction.inputs.history import History
from fva_core.data.horizons import is_latest
from fva_core.data.numbers import plain_texts
from fva_core.data.table import QUANTITIES, directions, series_codes
from fva_core.data.timeline import period_starts, share_a_calendar
from fva_core.evaluation.measures.sample import smaller_by

SIMILAR = 20
_MOST_CATEGORIES = 250
# Distances are in units of log size, so 1 is as far as an override e times as big.
_OTHER_SKU, _OTHER_REASON, _OTHER_GROUPS, _PER_LAG = 0.5, 1.0, 0.5, 0.25


@dataclass(frozen=True, eq=False)
class Precedents:
    """`rows` are the adjusted forecasts that have an actual, with their `direction` and `size`.

    `categories` are their attributes. `reasons` names those that vary within a SKU.
    """

    rows: pd.DataFrame
    categories: pd.DataFrame
    reasons: list[str]
    min_adjustment: float

    @classmethod
    def of(cls, history: History) -> Precedents:
        rows, learnt = history.table.rows[["sku", "period", *QUANTITIES]], history.forecasts
        rows = rows.assign(lag=learnt["lag"], direction=directions(rows, history.min_adjustment))
        # Sales that the corrections do not take as demand, as in a stock-out, would be unfair.
        rows = rows[
            (rows["direction"] != 0) & (rows["actual"] == learnt["actual"].reindex(rows.index))
        ]
        rows = rows.assign(size=_log_size(rows)).sort_values(
            "period", ascending=False, kind="stable"
        )
        attributes = history.table.attributes.loc[rows.index, history.used]
        categories = pd.DataFrame(
            {
                name: plain_texts(own, "").astype("category")
                for name, own in attributes.items()
                if _is_category(own)
            },
            rows.index,
        )
        changes = categories.groupby(series_codes(rows)).nunique()
        reasons = [name for name in categories.columns if (changes[name] > 1).mean() > 0.25]
        return cls(rows, categories, reasons, history.min_adjustment)

    def like(self, row: Corrections) -> pd.DataFrame:
        """The SIMILAR nearest to its one row, nearest first, with the error that each `saved`.

        How they turned out plays no part in the choice. An unadjusted row gets its SKU's latest.
        """
        own, rows = row.rows, self.rows
        direction = directions(own, self.min_adjustment)[0]
        is_same_sku = (rows["sku"] == own["sku"].iloc[0]).to_numpy()
        distance = _PER_LAG * np.abs(rows["lag"].to_numpy() - own["lag"].iloc[0])
        if direction:
            distance = distance + np.abs(rows["size"].to_numpy() - _log_size(own)[0])
            distance += _OTHER_SKU * ~is_same_sku + self._mismatch(row)
        places = np.flatnonzero(rows["direction"] == direction if direction else is_same_sku)
        # A period may be there at every lag, and counts once. Of equals, the latest comes first.
        enough = SIMILAR * rows["lag"].nunique()
        if len(places) > enough:
            places = places[distance[places] <= np.partition(distance[places], enough)[enough]]
        found = rows.iloc[places[np.argsort(distance[places], kind="stable")]]
        found = found.drop_duplicates(["sku", "period"]).head(SIMILAR)
        errors = ((found["actual"] - found[side]).to_numpy() for side in ("final", "system"))
        return found.assign(saved=smaller_by(*errors))

    def _mismatch(self, row: Corrections) -> Floats:
        total, attributes = np.zeros(len(self.rows)), row.table.attributes.loc[row.rows.index]
        groups = len(self.categories.columns) - len(self.reasons)
        for name in self.categories.columns.intersection(attributes.columns):
            weight = _OTHER_REASON if name in self.reasons else _OTHER_GROUPS / groups
            value = plain_texts(attributes[name], "").iloc[0]
            total += weight * (self.categories[name] != value).to_numpy()
        return total


def _is_category(values: pd.Series) -> bool:
    is_amount = values.dtype.kind == "f" and bool((values.dropna() % 1).any())
    return not is_amount and values.nunique() <= _MOST_CATEGORIES


def _log_size(rows: pd.DataFrame) -> Floats:
    """Against the larger forecast, so that one of zero has a size too."""
    system, final = rows["system"].to_numpy(), rows["final"].to_numpy()
    return np.log(np.abs(final - system) / np.maximum(np.abs(system), np.abs(final)))


def sku_outlook(plan: Corrections, row: int, periods: int) -> pd.DataFrame:
    """That row's SKU: its last `periods` with an actual, then its rows of the plan.

    The row itself `is_chosen`. A history on another calendar is left out.
    """
    history, sku = plan.history.table, plan.rows.at[row, "sku"]
    coming = plan.rows[plan.rows["sku"] == sku]
    coming = coming.assign(is_chosen=coming.index == row)
    if not share_a_calendar(history.frequency, plan.table.frequency):
        return coming.sort_values("period", ignore_index=True)
    past = history.rows[history.rows["sku"] == sku]
    past = past[is_latest(past) & past["actual"].notna()].tail(periods).assign(is_chosen=False)
    both = pd.concat([coming, past], ignore_index=True)
    both["period"] = period_starts(both["period"], history.frequency)
    return both.drop_duplicates("period").sort_values("period", ignore_index=True)
