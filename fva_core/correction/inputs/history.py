"""A table's rows as the methods take them: with a horizon, a direction, cues and attributes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core._util.parallel import cached_property
from fva_core.challenger.benchmark import CHALLENGER, benchmarked_ahead
from fva_core.challenger.forecast import challenge
from fva_core.challenger.offers import offers_of
from fva_core.correction.inputs.attributes import choose, encoded, screen
from fva_core.correction.inputs.bands import Bands
from fva_core.correction.inputs.cues import with_cues
from fva_core.correction.inputs.learnable import LeftOut, learnable
from fva_core.correction.inputs.own_numbers import is_issued
from fva_core.correction.inputs.seasons import year_length
from fva_core.data.horizons import (
    every_lag_unless_chosen,
    is_archive,
    last_closed_step,
    latest_open,
    with_horizons,
)
from fva_core.data.table import Table, directions, series_codes
from fva_core.data.timeline import season_length, series_steps, share_a_calendar
from fva_core.evaluation.scope.cleaning import require_scored

TEST_SHARE, _LARGEST_TEST_SHARE = 0.2, 1 / 3
# Ample for choosing between methods, which is all that the validation folds are for.
_SAMPLED_ROWS, _LEAST_SAMPLED_SKUS = 120_000, 500
_UNCUED = ["sku", "system", "final", "actual", "step", "horizon", "cycle"]


def first_test_cycle(scored: pd.DataFrame) -> int:
    """The test is the last fifth of the cycles that have any actual by now.

    The latest ones have them only at short lags, so it reaches back to the longest lag, up to a
    third of the cycles. If it can, it leaves a few periods to learn from.
    """
    cycles, steps = np.unique(scored["cycle"]), np.unique(scored["step"])
    usual, most = (
        math.ceil(round(share * len(cycles), 9)) for share in (TEST_SHARE, _LARGEST_TEST_SHARE)
    )
    complete = scored["cycle"][scored["horizon"] == scored["horizon"].max()].max()
    first = min(cycles[-usual], max(complete, cycles[-most]))
    return int(
        cycles[min(cycles.searchsorted(max(first, steps[(len(steps) - 1) // 4])), len(cycles) - 1)]
    )


def some_skus(rows: pd.DataFrame, most_rows: int, least_skus: int = 1) -> pd.DataFrame:
    """All the rows of SKUs that are drawn at random, so as to give about that many."""
    if len(rows) <= most_rows:
        return rows
    series = series_codes(rows)
    present = np.flatnonzero(np.bincount(series))
    drawn = max(most_rows * len(present) // len(rows), least_skus)
    is_drawn = np.zeros(present[-1] + 1, bool)
    is_drawn[np.random.default_rng(0).permutation(present)[:drawn]] = True
    return rows[is_drawn[series]]


@dataclass(frozen=True, eq=False)
class History:
    """`table` has every lag, unless one was chosen. `forecasts` are its rows with their horizons.

    Those that are `left_out` have no actual there. `issued` is a saved dataset's record.
    `attributes` says which of the file's other columns are `used`, and `why` not.
    """

    table: Table
    forecasts: pd.DataFrame
    min_adjustment: float
    attributes: pd.DataFrame
    left_out: LeftOut
    issued: pd.DataFrame | None

    @classmethod
    def of(
        cls,
        table: Table,
        min_adjustment: float = 0.0,
        attributes: Sequence[str] | None = None,
        forecasts: Table | None = None,
        ahead: int | None = None,
        issued: pd.DataFrame | None = None,
    ) -> History:
        """Attributes are judged on the training periods alone, like all that the backtest tests."""
        table = benchmarked_ahead(every_lag_unless_chosen(table), ahead)
        require_scored(table)
        rows = with_horizons(table, ahead)
        timing = rows.loc[rows["actual"].notna(), ["step", "cycle", "horizon"]]
        rows, left_out = learnable(table, rows, first_test_cycle(timing), issued)
        scored = rows[rows["actual"].notna()]
        screened = screen(table, scored[scored["step"] <= first_test_cycle(scored)], forecasts)
        return cls(table, rows, min_adjustment, choose(screened, attributes), left_out, issued)

    @cached_property
    def used(self) -> list[str]:
        return list(self.attributes.index[self.attributes["used"]])

    @cached_property
    def horizons(self) -> Ints:
        """Those that have actuals, shortest first."""
        return np.unique(self._scored_horizons)

    @property
    def has_lags(self) -> bool:
        return self.table.source.horizons is not None

    @cached_property
    def bands(self) -> Bands:
        return Bands.of(self._scored_horizons)

    @property
    def _scored_horizons(self) -> Ints:
        return self.forecasts["horizon"].to_numpy()[self.forecasts["actual"].notna()]

    @cached_property
    def lag_offset(self) -> int:
        """A horizon less its lag."""
        scored = self.forecasts[["horizon", "lag"]][self.forecasts["actual"].notna()]
        return int((scored["horizon"] - scored["lag"]).min())

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Scored and open."""
        rows = self._prepared(self.forecasts).assign(challenger=self._challenge(self._sales))
        return rows.join(encoded(self.table.attributes[self.used]))

    @cached_property
    def scored(self) -> pd.DataFrame:
        return self.rows[self.rows["actual"].notna()]

    @cached_property
    def _sampled(self) -> pd.DataFrame:
        """The scored rows of a large archive's SKUs, drawn at random. All those of any other."""
        if not is_archive(self.table):
            return self.scored
        return some_skus(self.scored, _SAMPLED_ROWS, _LEAST_SAMPLED_SKUS)

    def split(
        self, first: int, last: int, *, whole: bool = True
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The scored rows known in cycle `first`, and those made in it and up to cycle `last`."""
        scored = self.scored if whole or self.horizons[-1] == 1 else self._sampled
        past, is_tested = scored[scored["step"] <= first], scored["cycle"].between(first, last)
        if self.horizons[-1] > 1:
            return past, scored[is_tested]
        # Open rows run on for several periods with no new actual, so the test does as well.
        rows = self.forecasts[self.forecasts["cycle"] <= last]
        blind = self._prepared(rows.assign(actual=rows["actual"].mask(rows["step"] > first)))
        ahead = blind.loc[scored.index[is_tested]].drop(columns="actual")
        ahead["challenger"] = self._challenge(self._sales.loc[ahead.index].assign(cycle=first))
        return past, ahead.join(self.rows[self.rows.columns.difference(ahead.columns, sort=False)])

    def coming(self, target: Table) -> pd.DataFrame:
        """The latest forecast of each open period, in this table or in a second one."""
        rows = latest_open(target)
        cued = self.rows.loc[rows.index] if target is self.table else self._of_another(target)
        return cued.assign(is_issued=is_issued(target, rows, self.issued))

    def _of_another(self, target: Table) -> pd.DataFrame:
        rows, past = with_horizons(target), self.forecasts
        if share_a_calendar(self.table.frequency, target.frequency):
            periods = pd.concat([past["period"], rows["period"].astype(past["period"].dtype)])
            before, steps = np.split(series_steps(periods, self.table.frequency), [len(past)])
            past = past.assign(step=before, cycle=before - past["horizon"])
        else:
            # On another calendar, all that is known is that they come later.
            steps = past["step"].max() + 2 + pd.factorize(rows["period"], sort=True)[0]
        if target.source.horizons is None or not self.has_lags:
            horizon = np.maximum(steps - self._last_closed(past["step"]), self.horizons[0])
        else:
            horizon = (rows["lag"] + self.lag_offset).clip(lower=1).to_numpy()
        rows = rows.assign(step=steps, horizon=horizon, cycle=steps - horizon)
        cued = self._following(past, rows[rows["actual"].isna()]).loc[latest_open(target).index]
        sales = self._sales.assign(step=past["step"])
        cued["challenger"] = self._challenge(cued.join(offers_of(target)), sales)
        return cued.join(encoded(target.attributes.loc[cued.index, self.used], self.rows))

    def proposed(
        self, sku: str, system: float, final: float, given: dict[str, Any]
    ) -> pd.DataFrame:
        """One row of the latest cycle, at the shortest lag, with the attributes `given`."""
        cycle, horizon = self._last_closed(self.forecasts["step"]), self.horizons[0]
        row = pd.DataFrame({"sku": [sku], "system": system, "final": final, "actual": np.nan})
        row = row.astype({"sku": "category", "system": float, "final": float})
        row = row.assign(step=cycle + horizon, horizon=horizon, cycle=cycle)
        values = pd.DataFrame({name: [given.get(name)] for name in self.used}, row.index)
        own = self.forecasts[self.forecasts["sku"] == sku]
        # The file's own row for that period has the price and the promotion that are planned.
        planned = self.rows["challenger"][own.index[own["step"] == cycle + horizon]].to_numpy()
        row["challenger"] = planned[-1] if len(planned) else self._challenge(row)
        return self._following(own, row).join(encoded(values, self.rows))

    @cached_property
    def next_step(self) -> int:
        """That of a `proposed` row."""
        return self._last_closed(self.forecasts["step"]) + int(self.horizons[0])

    def _last_closed(self, steps: pd.Series) -> int:
        return last_closed_step(steps.to_numpy(), self.table.rows["actual"].notna().to_numpy())

    @cached_property
    def _sales(self) -> pd.DataFrame:
        return self.forecasts[["sku", "step", "cycle", "system", "actual"]].join(
            offers_of(self.table)
        )

    def _challenge(self, asked: pd.DataFrame, sales: pd.DataFrame | None = None) -> Floats:
        """NaN for a SKU that had no sales yet."""
        if self.table.source.benchmark == CHALLENGER:
            # The reader has made it already, and from earlier actuals too.
            return asked["system"].to_numpy()
        found = challenge(self._sales if sales is None else sales, asked, self._season)
        return np.where(found.known > 0, found.values, np.nan)

    def _following(self, past: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
        """`rows` with cues from the `past`. Where both have a forecast, that of `rows` stands."""
        both = pd.concat([one[_UNCUED].astype({"sku": "str"}) for one in (past, rows)], keys=[0, 1])
        key = ["sku", "step", "cycle"]
        both = both.astype({"sku": "category"}).drop_duplicates(key, keep="last").sort_values(key)
        prepared = self._prepared(both).xs(1)
        cued = rows.join(prepared[prepared.columns.difference(rows.columns)])
        return cued.assign(lag=cued["horizon"] - self.lag_offset)

    @cached_property
    def _season(self) -> int | None:
        return season_length(self.forecasts["period"], self.table.frequency)

    def _prepared(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.assign(
            direction=directions(rows, self.min_adjustment),
            band=self.bands.holding(rows["horizon"].to_numpy()),
            year_length=year_length(self.forecasts["period"], self.table.frequency),
        )
        return with_cues(rows, self._season)
