"""A table seen through a scope: filtered, then cleaned, then summed. Every review takes one."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core._util.errors import InputError
from fva_core._util.parallel import cached_property
from fva_core.data.horizons import stated_horizons
from fva_core.data.prices import price_columns
from fva_core.data.set_aside import OUTSIDE_FILTERS
from fva_core.data.table import Table, places_in, without_rows
from fva_core.evaluation.measures.sample import Sample, money_saved, smaller_by
from fva_core.evaluation.scope.cleaning import clean, require_scored
from fva_core.evaluation.scope.dimensions import Dimension, Dimensions
from fva_core.evaluation.scope.families import families_of
from fva_core.evaluation.scope.filters import Scope, checked, in_filters, is_total
from fva_core.evaluation.scope.levels import Level
from fva_core.evaluation.scope.remedies import remedied


def dimensions_of(table: Table, price: str | None = None) -> Dimensions:
    """`price` is as in `Scope`."""
    header = next(iter(price_columns(table)), None) if price is None else price
    return Dimensions(table, header or None)


@dataclass(frozen=True, eq=False)
class View:
    """`whole` is the table of the `dimensions`, or the same file at one of its other lags.

    `as_read` is that table before the scope's remedies, if it has any.
    """

    whole: Table
    scope: Scope
    dimensions: Dimensions
    as_read: Table | None = None

    @classmethod
    def of(cls, table: Table, scope: Scope | None = None) -> View:
        scope = scope or Scope()
        dimensions = dimensions_of(remedied(table, scope), scope.price)
        return cls(dimensions.table, checked(scope, dimensions), dimensions, table)

    def within(self, **changes: Any) -> View:
        """The same file, with these changes to the scope."""
        scope = replace(self.scope, **changes)
        if scope.remedies == self.scope.remedies:
            return replace(self, scope=scope)
        table = self.as_read or self.whole
        dimensions = dimensions_of(remedied(table, scope), scope.price)
        return View(dimensions.table, scope, dimensions, table)

    def keeps(self, table: Table) -> Flags:
        return in_filters(self.scope, self.dimensions, table)

    def kept_rows(self, table: Table) -> pd.Index:
        return table.rows.index[self.keeps(table)]

    def count_kept(self, table: Table) -> int:
        """Of its scored rows."""
        return int((self.keeps(table) & table.rows["actual"].notna()).sum())

    def skus_kept(self, table: Table) -> set[str]:
        return set(table.rows["sku"][self.keeps(table)].unique())

    @cached_property
    def filtered(self) -> Table:
        if not self.scope.is_filtered:
            return self.whole
        table = without_rows(self.whole, ~self._kept, OUTSIDE_FILTERS)
        if table.scored.empty and len(self.whole.scored):
            raise InputError("No row with an actual is left by these filters. Widen or clear them.")
        return table

    @cached_property
    def cleaned(self) -> Table:
        """Still in the file's own rows, with the account of those left out."""
        return clean(self.filtered, self.scope.preset)

    @cached_property
    def level(self) -> Level:
        return Level.of(self.scope, self.dimensions, self.whole)

    @cached_property
    def table(self) -> Table:
        require_scored(self.cleaned)
        return self.level.table(self.cleaned)

    @cached_property
    def sample(self) -> Sample:
        return self._compared[0]

    @cached_property
    def _compared(self) -> tuple[Sample, Floats]:
        return self.compared(require_scored(self.cleaned))

    def codes(self, dimension: Dimension) -> Ints:
        """For each scored row within the filters, the place of its value among the options."""
        return np.asarray(dimension.values.cat.codes).take(self.scored_places)

    @cached_property
    def scored_places(self) -> Ints:
        """Where in the whole table's rows those are."""
        return np.flatnonzero(self._kept & self.whole.rows["actual"].notna().to_numpy())

    @cached_property
    def _kept(self) -> Flags:
        return self.keeps(self.whole)

    @property
    def price(self) -> str | None:
        return self.dimensions.price

    @cached_property
    def whole_dimensions(self) -> Dimensions:
        """Those of the `whole`, which may be at another lag than the filters' `dimensions`."""
        is_same = self.whole is self.dimensions.table
        return self.dimensions if is_same else Dimensions(self.whole, self.price)

    @property
    def prices(self) -> pd.Series | None:
        return self.whole_dimensions.prices

    @cached_property
    def horizons(self) -> Ints:
        """For each of the whole table's rows."""
        return stated_horizons(self.whole, self.scope.ahead)

    @cached_property
    def scored(self) -> pd.DataFrame:
        """The table's scored rows, with the error saved in `units` and `money`."""
        return self.table.scored.assign(units=self.sample.error_saved, money=self.money)

    @property
    def money(self) -> Floats:
        return self._compared[1]

    def prices_of(self, rows: pd.DataFrame) -> Floats:
        """Of some of the file's rows. NaN where there is none."""
        if self.prices is None:
            return np.full(len(rows), np.nan)
        return self.prices.to_numpy().take(places_in(self.whole, rows))

    def compared(self, rows: pd.DataFrame) -> tuple[Sample, Floats]:
        """Some of the file's rows at this level, and the money that each saved."""
        prices = self.prices_of(rows)
        if np.isnan(prices).all():
            sample = self.sample_of(self.level.sum(rows))
            return sample, prices[: len(sample)]
        if not self.scope.is_summed:
            sample = replace(self.sample_of(rows), prices=prices)
            return sample, money_saved(sample, prices)
        sides = ("system", "final")
        errors = {f"priced_{side}": prices * (rows["actual"] - rows[side]) for side in sides}
        volume = rows["actual"].abs() + rows["final"].abs()
        summed = self.level.sum(rows.assign(**errors, volume=volume, value=prices * volume))
        before, after, value, units = (summed[n].to_numpy() for n in (*errors, "value", "volume"))
        sample = replace(self.sample_of(summed), prices=divide(value, units))
        return sample, smaller_by(after, before)

    def sample_of(self, rows: pd.DataFrame) -> Sample:
        """Of rows that are already at this level."""
        families = None if self.scope.sum_to else families_of(self.whole)
        return Sample.of(rows, self.scope.min_adjustment, families)

    @property
    def series_label(self) -> str:
        """What a series is at this level."""
        if not self.scope.sum_to:
            return "SKU"
        if is_total(self.scope, self.dimensions):
            return "Series"
        return self.dimensions.named(self.scope.sum_to).label
