"""The challenger beside the stairstep: is the system forecast any better than ours?"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.challenger.benchmark import LEAST_PERIODS
from fva_core.data.table import Table
from fva_core.data.timeline import season_length
from fva_core.evaluation.scope.view import View


@dataclass(frozen=True, eq=False)
class TableChallenge:
    """`values` go with the whole table's rows. They were learned from so many `periods`.

    `offers` are the headers of the prices and promotions that it knew in advance. `learned` is the
    first period after a whole season, if there is one.
    """

    values: Floats
    periods: int
    season: int | None
    offers: tuple[str, ...]
    is_horizon_assumed: bool
    learned: Any


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    """The challenger on the stairstep's rows, where its forecasts are `values`.

    `gains` has its gain over the `naive` forecast, then the `system_gain` and `final_gain` over it.
    `later` is the system's WAPE and its own once it had seen a season, if only some rows are.
    """

    made: TableChallenge
    values: Floats
    wape: float
    bias: float
    gains: dict[str, dict[str, Any]]
    later: tuple[float, float] | None


# A filter changes no forecast, so each table is forecast once, for its latest `ahead`.
_made: WeakKeyDictionary[Table, tuple[int | None, TableChallenge | None]] = WeakKeyDictionary()


def table_challenge(view: View) -> TableChallenge | None:
    """None if the history is too short, or if the challenger is the table's benchmark already."""
    known = _made.get(view.whole)
    if known is None or known[0] != view.scope.ahead:
        known = _made[view.whole] = view.scope.ahead, _forecast(view)
    return known[1]


def _forecast(view: View) -> TableChallenge | None:
    # Only now, as the scorecard has no need of the model.
    from fva_core.challenger.forecast import challenge_table
    from fva_core.challenger.offers import offer_headers

    table = view.whole
    periods = pd.Index(table.scored["period"].unique()).sort_values()
    if table.source.benchmark or len(periods) < LEAST_PERIODS:
        return None
    found = challenge_table(table, view.horizons)
    season = season_length(table.rows["period"], table.frequency)
    return TableChallenge(
        found.values,
        len(periods),
        season,
        tuple(offer_headers(table).values()) if found.has_offers else (),
        is_horizon_assumed=table.source.horizons is None and not view.scope.ahead,
        learned=periods[season] if season and season < len(periods) else None,
    )


def later_errors(
    made: TableChallenge, rows: pd.DataFrame, system: Floats, ours: Floats
) -> tuple[float, float] | None:
    """A system that only repeats last year beats a challenger that has not seen a year yet."""
    if made.learned is None:
        return None
    actual, is_later = rows["actual"].to_numpy(), (rows["period"] >= made.learned).to_numpy()
    if is_later.all() or not (demand := np.abs(actual) @ is_later):
        return None
    theirs, own = (100 * float(np.abs(one - actual) @ is_later / demand) for one in (system, ours))
    return theirs, own
