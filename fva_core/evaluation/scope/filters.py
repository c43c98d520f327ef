"""Which rows a review covers, at what level, and with which settings."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core._util.errors import InputError, check_choice
from fva_core._util.formatting import listed, quoted
from fva_core.data.horizons import every_lag
from fva_core.data.table import Table, check_min_adjustment
from fva_core.data.timeline import is_dated, period_labels, share_a_calendar
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.dimensions import Dimensions

TOTAL = "total"
SUMMED_PERIODS = ("month", "quarter")
REMEDIES = ("ignore_rounding", "open_part_period", "skip_stock_outs")
_ISO_START = re.compile(r"\d{4}(-\d\d){0,2}")


@dataclass(frozen=True)
class Scope:
    """Everything is named as the user would type it, so a scope can be stated in a report.

    Attributes:
        first, last: Period labels. With dates, a year or a month stands for all of its periods.
        where: For each dimension, the values to keep.
        sum_to: A dimension whose values become the series, or TOTAL.
        sum_periods: One of SUMMED_PERIODS.
        price: The column that turns units into money. None takes the likeliest, and "" none.
        ahead: Periods from the last known actual to a forecast. None goes by the file's lags.
        ignore_rounding: The system forecast is rounded as the final one was, to units or packs.
        open_part_period: A last period that looks unfinished counts as open.
        skip_stock_outs: Rows that a column flags as stock-outs are set aside.
    """

    first: str | None = None
    last: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    sum_to: str | None = None
    sum_periods: str | None = None
    preset: str = "none"
    min_adjustment: float = 0.0
    price: str | None = None
    ahead: int | None = None
    ignore_rounding: bool = False
    open_part_period: bool = False
    skip_stock_outs: bool = False

    @property
    def remedies(self) -> tuple[str, ...]:
        return tuple(name for name in REMEDIES if getattr(self, name))

    @property
    def is_filtered(self) -> bool:
        return bool(self.first or self.last or any(values for _, values in self.where))

    @property
    def is_summed(self) -> bool:
        return bool(self.sum_to or self.sum_periods)


def in_periods(scope: Scope, dimensions: Dimensions, table: Table) -> Flags:
    """`table` is that of the dimensions, or another lag or file on the same calendar."""
    periods, own = table.rows["period"], dimensions.table
    kept = np.ones(len(periods), bool)
    if not share_a_calendar(table.frequency, own.frequency):
        return kept
    if scope.first:
        kept &= (periods >= _span(scope.first, dimensions)[0]).to_numpy()
    if scope.last:
        kept &= (periods <= _span(scope.last, dimensions)[1]).to_numpy()
    return kept


def in_filters(scope: Scope, dimensions: Dimensions, table: Table) -> Flags:
    kept = in_periods(scope, dimensions, table)
    for name, values in scope.where:
        if values:
            column = dimensions.values_for(dimensions.named(name), table)
            kept &= column.isin(values).to_numpy()
    return kept


def checked(scope: Scope, dimensions: Dimensions) -> Scope:
    """With each dimension under its key. A mistyped value must not narrow a review unnoticed."""
    check_choice("preset", scope.preset, PRESETS)
    check_min_adjustment(scope.min_adjustment)
    where: dict[str, tuple[str, ...]] = {}
    for name, values in scope.where:
        dimension = dimensions.named(name)
        if dimension.kind == "lag":
            raise InputError(
                "Forecasts at different lags are never mixed. Choose one with --lag, or with the "
                "keyword lag of read_table."
            )
        rare = [value for value in values if value not in dimension.options]
        if unknown := [value for value in rare if value not in dimensions.offered(dimension)]:
            raise InputError(
                f"{quoted(dimension.key)} is never {listed(map(quoted, unknown), last='or')}. "
                f"Choose from {listed(map(quoted, dimension.options), last='or')}."
            )
        where[dimension.key] = (*where.get(dimension.key, ()), *values)
    return replace(scope, where=tuple(where.items()))


def is_total(scope: Scope, dimensions: Dimensions) -> bool:
    return scope.sum_to == TOTAL and TOTAL not in dimensions.all


def _span(label: str, dimensions: Dimensions) -> tuple[object, object]:
    """The first and last instant, or number, that the label stands for."""
    table, labels = dimensions.table, dimensions.own["period"]
    if label in labels.options:
        period = table.rows["period"][labels.values == label].iloc[0]
        return period, period
    if label in dimensions.offered(labels):
        periods = every_lag(table).rows["period"].drop_duplicates()
        period = periods[period_labels(periods, table.frequency) == label].iloc[0]
        return period, period
    if is_dated(table.frequency) and _ISO_START.fullmatch(label):
        try:
            stretch = pd.Period(label)
        except ValueError:
            pass
        else:
            return stretch.start_time, stretch.end_time.floor("D")
    raise InputError(
        f"There is no period {quoted(label)}. They run from {labels.options[0]} to "
        f"{labels.options[-1]}: write it that way."
    )
