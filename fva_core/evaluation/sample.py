"""The arrays that every measure works on."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import pandas as pd

from fva_core.arrays import Flags, Floats, Ints, mean_by, std_by, sum_by
from fva_core.table import RELATIVE_TOLERANCE, directions, series_codes


@dataclass(frozen=True, eq=False)
class SeriesTotals:
    """Sums for each series that has rows in a sample."""

    code: Ints
    n: Floats
    base_absolute: Floats
    absolute: Floats
    base_net: Floats
    net: Floats

    @property
    def comparable(self) -> Flags:
        """Where the ratio of the two errors has a logarithm."""
        return (self.base_absolute > 0) & (self.absolute > 0)

    @property
    def has_bias(self) -> Flags:
        """Where the ratio of the two mean errors has a logarithm."""
        return (np.abs(self.net) > RELATIVE_TOLERANCE * self.absolute) & (
            np.abs(self.base_net) > RELATIVE_TOLERANCE * self.base_absolute
        )

    @property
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
        return cls(
            series=series,
            period=pd.factorize(scored["period"], sort=True)[0],
            direction=directions(scored, min_adjustment),
            actual=actual,
            base=system,
            forecast=scored["final"].to_numpy(),
            eta=mean_by(series, np.abs(actual - system))[series],
            spread=std_by(series, actual)[series],
        )

    def __len__(self) -> int:
        return len(self.actual)

    def where(self, kept: Flags) -> Sample:
        rows = np.flatnonzero(kept)
        return Sample(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def base_error(self) -> Floats:
        return self.actual - self.base

    @cached_property
    def error(self) -> Floats:
        return self.actual - self.forecast

    @property
    def adjustment(self) -> Floats:
        return self.forecast - self.base

    @cached_property
    def error_saved(self) -> Floats:
        """How much closer the forecast was than the base, in units. A tie is exactly zero."""
        return smaller_by(self.error, self.base_error)

    @cached_property
    def totals(self) -> SeriesTotals:
        codes = np.flatnonzero(np.bincount(self.series))
        base, own = self.base_error, self.error
        summed = (np.ones(len(self)), np.abs(base), np.abs(own), base, own)
        return SeriesTotals(codes, *(sum_by(self.series, values)[codes] for values in summed))


def is_smaller(error: Floats, base_error: Floats) -> Flags:
    return smaller_by(error, base_error) > 0


def smaller_by(error: Floats, base_error: Floats) -> Floats:
    saved = np.abs(base_error) - np.abs(error)
    return np.where(np.abs(saved) > RELATIVE_TOLERANCE * np.abs(base_error), saved, 0.0)
