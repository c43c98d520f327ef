"""The challenger's forecast for any SKU, cycle and period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core.challenger.offers import offers_of
from fva_core.data.table import Table
from fva_core.data.timeline import season_length, series_steps


@dataclass(frozen=True, eq=False)
class Challenge:
    """A forecast for each row asked, and how many of its SKU's own actuals were `known` to it."""

    values: Floats
    known: Ints


def challenge(history: pd.DataFrame, asked: pd.DataFrame, season: int | None) -> Challenge:
    """`history` has `sku`, `step` and `actual`. `asked` has `sku`, `step` and `cycle`.

    No forecast depends on an actual later than its cycle. Either frame may have the columns of
    `offers_of`. The history may have open rows, and repeat a period as an archive does.
    """
    past = history.loc[history["actual"].notna(), ["sku", "step", "actual"]]
    past = past.drop_duplicates(["sku", "step"]).astype({"sku": "str"}).sort_values("step")
    by_sku = past.groupby("sku")["actual"]
    past = past.assign(level=by_sku.ewm(alpha=0.3).mean().droplevel(0), known=by_sku.cumcount() + 1)
    wanted = asked[["sku", "cycle"]].astype({"sku": "str"}).reset_index(drop=True)
    wanted = wanted.sort_values("cycle")
    found = pd.merge_asof(wanted, past, left_on="cycle", right_on="step", by="sku")
    found = found.set_axis(wanted.index).sort_index()[["level", "known"]].fillna(0)
    return Challenge(found["level"].to_numpy(np.float64), found["known"].to_numpy(np.intp))


def challenge_table(table: Table, horizons: Ints) -> Challenge:
    """For each of `table.rows`, made that many periods before it."""
    periods = table.rows["period"]
    steps = series_steps(periods, table.frequency)
    rows = table.rows[["sku", "actual"]].assign(step=steps, cycle=steps - horizons)
    rows = rows.join(offers_of(table))
    return challenge(rows, rows, season_length(periods, table.frequency))
