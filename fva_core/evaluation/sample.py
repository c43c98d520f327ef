"""The arrays that every measure works on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fva_core.arrays import Flags, Floats, Ints, Runs
from fva_core.table import RELATIVE_TOLERANCE, directions, series_codes
from fva_core.timeline import period_codes
from fva_core.work import blocks_of, cached_property, in_blocks, in_parallel


@dataclass(frozen=True, eq=False)
class SeriesTotals:
    """Sums for each series that has rows in a sample."""

    code: Ints
    n: Floats
    base_absolute: Floats
    absolute: Floats
    base_net: Floats
    net: Floats

    @cached_property
    def comparable(self) -> Flags:
        """Where the ratio of the two errors has a logarithm."""
        return (self.base_absolute > 0) & (self.absolute > 0)

    @cached_property
    def has_bias(self) -> Flags:
        """Where the ratio of the two mean errors has a logarithm."""
        return (np.abs(self.net) > RELATIVE_TOLERANCE * self.absolute) & (
            np.abs(self.base_net) > RELATIVE_TOLERANCE * self.base_absolute
        )

    @cached_property
    def log_ratio(self) -> Floats:
        """ln r for the comparable series."""
        kept = self.comparable
        return np.log(self.absolute[kept]) - np.log(self.base_absolute[kept])


@dataclass(frozen=True, eq=False)
class Sample:
    """Scored rows, comparing a `forecast` with the `base` forecast that it replaced.

    `eta` (the system forecast's mean absolute error) and `spread` (the actuals' standard
    deviation) belong to the row's whole series, so they stay the same in any subset.
    """

    series: Ints
    period: Ints
    direction: Ints
    actual: Floats
    base: Floats
    forecast: Floats
    eta: Floats
    spread: Floats

    @classmethod
    def of(cls, scored: pd.DataFrame, min_adjustment: float = 0.0) -> Sample:
        """The final forecast against the system forecast."""
        series = series_codes(scored)
        actual, system = scored["actual"].to_numpy(), scored["system"].to_numpy()
        runs = Runs.of(series)
        jobs: list[Callable[[], Any]] = [
            lambda: runs.on_rows(runs.deviations(actual)),
            lambda: directions(scored, min_adjustment),
            lambda: period_codes(scored["period"])[0],
            lambda: runs.on_rows(runs.sums(np.abs(actual - system)) / runs.sizes),
        ]
        spread, direction, period, eta = in_parallel(jobs, len(series))
        return cls(
            series, period, direction, actual, system, scored["final"].to_numpy(), eta, spread
        )

    def __len__(self) -> int:
        return len(vars(self)["places"] if "whole" in vars(self) else self.actual)

    def where(self, kept: Flags) -> Sample:
        return self if kept.all() else self.at(np.flatnonzero(kept))

    def at(self, places: Ints) -> Sample:
        """Each of its columns is gathered when first used, as many measures need only a few."""
        part = object.__new__(Sample)
        vars(part).update(whole=self, places=places)
        return part

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in self.__dataclass_fields__ or "whole" not in vars(self):
                raise AttributeError(name)
            gathered = getattr(self.whole, name).take(self.places, mode="clip")
            return vars(self).setdefault(name, gathered)

    def _by_row(self, name: str, compute: Callable[..., Any], *columns: str) -> Any:
        """A part takes it from the whole, which works it out once."""
        if "whole" in vars(self):
            return getattr(vars(self)["whole"], name).take(vars(self)["places"], mode="clip")
        return in_blocks(compute, *(getattr(self, column) for column in columns))

    @cached_property
    def base_error(self) -> Floats:
        return self._by_row("base_error", np.subtract, "actual", "base")

    @cached_property
    def error(self) -> Floats:
        return self._by_row("error", np.subtract, "actual", "forecast")

    @property
    def adjustment(self) -> Floats:
        return self.forecast - self.base

    @cached_property
    def is_changed(self) -> Flags:
        return self._by_row("is_changed", np.not_equal, "forecast", "base")

    @cached_property
    def error_saved(self) -> Floats:
        """How much closer the forecast was than the base, in units. A tie is exactly zero."""
        return self._by_row("error_saved", smaller_by, "error", "base_error")

    @cached_property
    def log_ratios(self) -> Floats:
        """ln |error ÷ base error|, with each zero error replaced by one unit (F24)."""
        return self._by_row("log_ratios", _log_ratios, "error", "base_error")

    def blocks(self) -> Iterator[Sample]:
        """Consecutive stretches of it, each small enough for the processor's cache."""
        columns = [getattr(self, field.name) for field in fields(self)]
        return (Sample(*(column[block] for column in columns)) for block in blocks_of(len(self)))

    @cached_property
    def totals(self) -> SeriesTotals:
        runs, base, own = self.runs, self.base_error, self.error
        absolute = (runs.sums(np.abs(errors)) for errors in (base, own))
        return SeriesTotals(
            runs.codes, runs.sizes.astype(float), *absolute, *map(runs.sums, (base, own))
        )

    @cached_property
    def demand(self) -> float:
        return float(np.abs(self.actual).sum())

    @cached_property
    def runs(self) -> Runs:
        return Runs.of(self.series)


def _log_ratios(error: Floats, base_error: Floats) -> Floats:
    return np.log(np.abs(error) + (error == 0)) - np.log(np.abs(base_error) + (base_error == 0))


def is_smaller(error: Floats, base_error: Floats) -> Flags:
    return smaller_by(error, base_error) > 0


def smaller_by(error: Floats, base_error: Floats) -> Floats:
    size = np.abs(base_error)
    saved = size - np.abs(error)
    saved *= np.abs(saved) > RELATIVE_TOLERANCE * size
    return saved + 0.0
