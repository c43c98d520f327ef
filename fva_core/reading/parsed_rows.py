"""Rows that have been read as values, on their way to becoming a table."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.parallel import cached_property
from fva_core.data.horizons import FORECAST_KEY
from fva_core.data.table import QUANTITIES, Columns, repeated, series_codes
from fva_core.data.timeline import Frequency, period_codes
from fva_core.reading.columns.periods import Periods
from fva_core.reading.records import Records

KEY = ["sku", "period"]
FIGURES = (*QUANTITIES, "adjustment")
_SAMPLE = 50_000


@dataclass(frozen=True)
class Tally:
    """What the files held: their `rows`, and each figure's `units`. And how they were matched."""

    name: str = ""
    rows: int = 0
    units: Mapping[str, float] = field(default_factory=dict)
    match: str = ""


@dataclass(frozen=True, eq=False)
class ParsedRows:
    """`values` has the KEY and those FIGURES that the records have. An archive's has `horizon` too.

    A row with a bad number is set aside but stays in `values`, so that whatever it is added to or
    joined with is set aside too. `horizons` and `first_lag` are as in `Source`.
    `sales_from` is the first period that a file of sales lines covers in full.
    """

    records: Records
    columns: Columns
    values: pd.DataFrame
    periods: Periods
    horizons: pd.Series | None = None
    first_lag: int = 1
    has_other_lags: bool = False
    tally: Tally = field(default_factory=Tally)
    sales_from: Any = None

    @property
    def key(self) -> list[str]:
        return [name for name in FORECAST_KEY if name in self.values]

    @property
    def frequency(self) -> Frequency:
        return self.periods.frequency

    @cached_property
    def period_codes(self) -> tuple[Ints, pd.Index]:
        return period_codes(self.values["period"])

    @property
    def figures(self) -> list[str]:
        return [role for role in FIGURES if role in self.values]

    @property
    def holds_forecasts(self) -> bool:
        return bool(set(self.figures) - {"actual"})

    @property
    def has_forecast(self) -> pd.Series:
        forecasts = [role for role in self.figures if role != "actual"]
        return self.values[forecasts].notna().any(axis="columns")

    def written_lags(self, rows: pd.Index) -> pd.Series:
        cells, header = self.records.cells, self.columns.lag_column
        return cells[header][rows].str.strip() if header else repeated("", rows)

    @property
    def is_faulty(self) -> pd.Series:
        return pd.Series(self.values.index.isin(self.records.set_aside.index), self.values.index)

    def without(
        self, rows: pd.Index, reason: str, detail: str = "", header: str | None = None
    ) -> ParsedRows:
        if rows.empty:
            return self
        records = self.records.without(rows, reason, detail, header)
        return replace(self, records=records, values=self.values.drop(rows))

    def matched_by(self, how: str) -> ParsedRows:
        return replace(self, tally=replace(self.tally, match=how))


def leader_first(parts: Iterable[ParsedRows]) -> list[ParsedRows]:
    """The file with the system forecast leads, so that the download has its headers."""
    return sorted(parts, key=lambda part: ("system" not in part.values, not part.holds_forecasts))


def sampled_skus(values: pd.DataFrame) -> pd.DataFrame:
    """Whole series, but few enough rows to look at closely."""
    if len(values) <= _SAMPLE:
        return values
    codes = values["sku"].cat.codes.to_numpy()
    is_taken = np.arange(len(values["sku"].cat.categories)) % (len(values) // _SAMPLE + 1) == 0
    return values.take(np.flatnonzero(is_taken[codes])[: 4 * _SAMPLE])


def has_repeats(values: pd.DataFrame, apart: Ints | None = None) -> bool:
    """Whether rows share a SKU and period, and also their code in `apart` if that is given."""
    if _always_rise(values):
        return False
    keys = row_keys(values)
    keys = keys if apart is None else keys * (apart.max(initial=0) + 1) + apart
    keys = np.sort(keys, kind="stable")
    return bool((keys[1:] == keys[:-1]).any())


def _always_rise(values: pd.DataFrame) -> bool:
    """By SKU and then by period, as most exports do. That is far quicker to see than to sort."""
    skus, periods = values["sku"].cat.codes.to_numpy(), values["period"].to_numpy()
    is_later = (skus[1:] == skus[:-1]) & (periods[1:] > periods[:-1])
    return bool((is_later | (skus[1:] > skus[:-1])).all())


def period_keys(values: pd.DataFrame) -> Ints:
    """A whole number for each SKU and period, in the order of the SKUs' codes and the periods."""
    codes, periods = period_codes(values["period"])
    return series_codes(values) * len(periods) + codes


def row_keys(values: pd.DataFrame) -> Ints:
    """The same, but in an archive each forecast has its own, the earliest first."""
    keys = period_keys(values)
    if "horizon" not in values:
        return keys
    horizons = values["horizon"].to_numpy()
    longest = horizons.max(initial=0)
    return keys * (longest + 1) + longest - horizons


def in_order(rows: pd.DataFrame) -> pd.DataFrame:
    """As a table has them: by `row_keys`, with the SKUs that occur in the order of their names."""
    names = rows["sku"].cat.categories
    used = np.bincount(series_codes(rows), minlength=len(names)) > 0
    if not (used.all() and names.is_monotonic_increasing):
        rows = rows.assign(sku=rows["sku"].cat.set_categories(names[used].sort_values()))
    if _always_rise(rows):
        return rows
    keys = row_keys(rows)
    return rows.take(np.argsort(keys, kind="stable")) if (keys[1:] < keys[:-1]).any() else rows
