"""Error, bias and value added against the lag, on the periods that were forecast at every lag."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core.data.table import QUANTITIES
from fva_core.evaluation.horizon.forecasts import Forecasts, NoHorizonError
from fva_core.evaluation.measures.intervals import ADDS, UNCLEAR, firm_among

# A lag is left out rather than cut the common rows below this share of the best covered lag's.
_LEAST_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class LagComparison:
    """`lags` has the `lag`, the `last_lag` that is counted with it, and a comparison's figures.

    The common `periods` have `common` of the `scored` SKU-periods. `rare` lags are left out.
    """

    lags: pd.DataFrame
    periods: pd.Series
    common: int
    scored: int
    rare: list[int]

    @property
    def firm(self) -> pd.Series:
        """Each lag's verdict, once the chance of a false one is shared among the lags.

        An unbroken run of gains from the shortest lag is exempt. Lags are tried in that fixed
        order, and the first failure ends the run, so chance has only one try.
        """
        verdicts = self.lags["verdict"]
        is_firm = firm_among(self.lags["p_value"]) | (verdicts == ADDS).cummin()
        return verdicts.where(is_firm, UNCLEAR)

    @property
    def as_shown(self) -> pd.DataFrame:
        """So that no table or chart marks a lag that the sentence puts down to chance."""
        return self.lags.assign(verdict=self.firm)

    @property
    def pays_until(self) -> int | None:
        """The last lag at which adjusting clearly adds value, with no loss at any shorter one."""
        gains = (self.lags["value_added"] > 0).cummin()
        clear = self.lags.loc[gains & (self.firm == ADDS), "last_lag"]
        return int(clear.max()) if len(clear) else None


def compare_lags(forecasts: Forecasts) -> LagComparison:
    rows = forecasts.rows[forecasts.rows["kept"] & forecasts.rows["actual"].notna()]
    rows = rows.assign(lag=forecasts.first_lags(rows["lag"]))
    rows = rows.drop_duplicates(["cell", "lag"], keep="last") if forecasts.width > 1 else rows
    cells = {int(str(lag)): own.to_numpy() for lag, own in rows["cell"].groupby(rows["lag"])}
    lags, common = _common(cells)
    if len(lags) < 2:
        raise NoHorizonError(
            "Too few periods have both an actual and forecasts at several lags, so the lags cannot "
            "be compared yet. Add the actuals as they come in, or widen the filters."
        )
    shared = rows[rows["cell"].isin(common) & rows["lag"].isin(lags)]

    def at(lag: int) -> dict[str, Any]:
        own = shared[shared["lag"] == lag]
        summed = forecasts.at_level(own, ["period"], list(QUANTITIES))
        ends = {"lag": lag, "last_lag": lag + forecasts.width - 1}
        return ends | forecasts.compared(summed, forecasts.prices_of(own))

    figures = list(map(at, lags))
    rare = sorted(set(cells) - set(lags))
    return LagComparison(
        pd.DataFrame(figures), shared["period"], len(common), rows["cell"].nunique(), rare
    )


def _common(cells: dict[int, Ints]) -> tuple[list[int], Ints]:
    """As many lags as leave enough rows, the best covered first, and the rows that they share."""
    lags: list[int] = []
    common = best = max(cells.values(), key=len, default=np.zeros(0, np.intp))
    for lag in sorted(cells, key=lambda lag: -len(cells[lag])):
        shared = common[np.isin(common, cells[lag])]
        if len(shared) >= _LEAST_SHARE * len(best):
            lags.append(lag)
            common = shared
    return sorted(lags), common
