"""The history without what would teach the wrong lesson, and an account of what that was."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, sum_by
from fva_core.correction.inputs.own_numbers import before_correction
from fva_core.correction.inputs.sold_out import likely_demand
from fva_core.data.table import Table, places_in, series_codes
from fva_core.evaluation.scope.part_period import part_period
from fva_core.evaluation.scope.stock_outs import stock_outs


@dataclass(frozen=True)
class LeftOut:
    """Counts of scored rows. Of the `stock_outs`, those `estimated` have a likely demand instead.

    On those that were `issued`, the planner's own forecast stands in for our correction of it.
    """

    part_period: Any = None
    stock_out_column: str = ""
    stock_outs: int = 0
    estimated: int = 0
    before_launch: int = 0
    issued: int = 0


def learnable(
    table: Table, rows: pd.DataFrame, last_training_step: int, issued: pd.DataFrame | None
) -> tuple[pd.DataFrame, LeftOut]:
    """`rows` are the table's, or some SKUs', with horizons. What is left out has no actual."""
    is_scored, part, flagged = rows["actual"].notna(), part_period(table), stock_outs(table)
    planned = np.where(is_scored, before_correction(table, rows, issued), np.nan)
    is_early = _is_before_launch(rows) & is_scored
    is_unfinished = rows["period"] >= part.period if part else False
    kept = rows.assign(
        final=np.where(np.isnan(planned), rows["final"], planned),
        actual=rows["actual"].mask(is_early | is_unfinished),
    )
    is_out = np.zeros(len(rows), bool)
    if flagged:
        is_out = flagged.flags[places_in(table, rows)] & kept["actual"].notna().to_numpy()
        is_training = rows["step"].to_numpy() <= last_training_step
        kept["actual"] = likely_demand(kept, is_out, is_training)
    if kept["actual"].isna().all():
        return rows, LeftOut()
    return kept, LeftOut(
        part and part.period,
        flagged.header if flagged else "",
        int(is_out.sum()),
        int(kept["actual"][is_out].count()),
        int(is_early.sum()),
        int(np.isfinite(planned).sum()),
    )


def _is_before_launch(rows: pd.DataFrame) -> Flags:
    """Nothing was forecast or sold yet, for a SKU that later is. Exports pad their grids so."""
    series = series_codes(rows)
    is_alive = (rows["system"] != 0) | (rows["final"] != 0) | (rows["actual"].abs() > 0)
    is_early = ~is_alive.groupby(series).cummax().to_numpy(bool)
    return is_early & (sum_by(series, is_alive.to_numpy()) > 0)[series]
