"""The archive's forecasts within a view: filtered, cleaned at each lag, and ready to be summed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, round_like
from fva_core._util.errors import InputError
from fva_core._util.parallel import cached_property
from fva_core.data.horizons import every_lag, is_archive, is_latest, with_horizons
from fva_core.data.table import Table
from fva_core.evaluation.measures.intervals import comparison
from fva_core.evaluation.scope.cleaning import PRESETS, cleaned_rows
from fva_core.evaluation.scope.levels import Level
from fva_core.evaluation.scope.view import View

HOW_TO_GET_LAGS = (
    "Add a lag or snapshot column, or give a file for each planning cycle with its date in the "
    "name. Or save the file as a dataset and add each new plan to it: the earlier ones are kept."
)


class NoHorizonError(InputError):
    """The rows do not allow this comparison of lags. The rest of a report still stands."""


@dataclass(frozen=True, eq=False)
class Forecasts:
    """`rows` are all the archive's, with their horizons and the `group` that each adds to.

    Those that are `kept` are within the filters and the cleaning. Periods are never summed, as
    that would mix cycles.
    """

    view: View
    archive: Table
    rows: pd.DataFrame

    @classmethod
    def of(cls, view: View) -> Forecasts:
        archive = every_lag(view.whole)
        if not is_archive(archive):
            raise NoHorizonError(
                f"Each period has one forecast, so there are no lags to compare. {HOW_TO_GET_LAGS}"
            )
        rows, kept = with_horizons(archive), view.keeps(archive)
        if PRESETS[view.scope.preset].rules:
            scored = rows[kept & rows["actual"].notna()]
            for _, own in scored.groupby("horizon"):
                kept &= ~rows.index.isin(
                    own.index.difference(cleaned_rows(own, view.scope.preset).index)
                )
        keys = Level.of(replace(view.scope, sum_periods=None), view.dimensions, archive).keys
        # A period's forecasts stay together, even if the SKU changed its category between cycles.
        starts = np.r_[True, is_latest(rows)[:-1]]
        group = (rows if keys is None else keys)["sku"].array[np.flatnonzero(is_latest(rows))]
        cell = np.cumsum(starts) - 1
        return cls(view, archive, rows.assign(cell=cell, group=group[cell], kept=kept))

    @cached_property
    def width(self) -> int:
        """The periods from one cycle to the next. Monthly plans for weeks reach each week at only
        some lags, so that many lags count as one."""
        gaps = np.diff(np.unique(self.rows["cycle"]))
        return math.ceil(np.quantile(gaps, 0.8)) if len(gaps) and np.median(gaps) > 1 else 1

    def first_lags(self, lags: pd.Series) -> pd.Series:
        """Of the lags that each is counted with."""
        shortest = self.rows["lag"].min()
        return shortest + (lags - shortest) // self.width * self.width

    def at_level(self, rows: pd.DataFrame, keys: list[str], amounts: list[str]) -> pd.DataFrame:
        """With those `amounts` added up by `group` and the `keys`, if SKUs are summed."""
        if not self.view.scope.sum_to:
            return rows[["sku", *keys, *amounts]]
        sums = rows.groupby(["group", *keys], as_index=False)[amounts].sum(min_count=1)
        values = sums[amounts].to_numpy()
        sums[amounts] = round_like(values, np.abs(values), digits=14)
        return sums.rename(columns={"group": "sku"})

    def prices_of(self, rows: pd.DataFrame) -> Floats | None:
        """Of some of the archive's rows. A sum has no one price."""
        if self.view.scope.sum_to or not self.view.price:
            return None
        return self._view_of_archive.prices_of(rows)

    @cached_property
    def _view_of_archive(self) -> View:
        return replace(self.view, whole=self.archive)

    def compared(self, rows: pd.DataFrame, prices: Floats | None = None) -> dict[str, Any]:
        """The final forecast against the system's, on rows that are at this level."""
        sample = replace(self.view.sample_of(rows), prices=prices)
        figures = {
            key.replace("baseline_", "system_").replace("candidate_", "final_"): value
            for key, value in comparison(sample).items()
        }
        return {"n": len(sample), "n_adjusted": np.count_nonzero(sample.direction), **figures}
