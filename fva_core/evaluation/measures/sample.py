"""The arrays that every measure works on."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, mean_by, std_by, sum_by
from fva_core._util.parallel import cached_property, in_parallel
from fva_core.data.table import RELATIVE_TOLERANCE, directions, series_codes
from fva_core.data.timeline import period_codes

_BY_ROW = ("series", "period", "direction", "actual", "baseline", "candidate", "prices")
_MOST_PADDING, _LONG_SERIES = 6, 8
# A ratio of zero has no logarithm, so a perfect forecast counts as ten times the better.
PERFECT_RATIO = 10


@dataclass(frozen=True, eq=False)
class Sample:
    """Scored rows, on which a `candidate` forecast is compared with a `baseline`.

    `etas` (the system forecast's mean absolute error) and `spreads` (the actuals' standard
    deviation) go by series code. They are of whole series, so they stay the same in any subset.
    So do `families`: for each way to group the series, the code of each one's group.
    A figure "by series" has a value for each of `series_present`. `prices` go by row.
    """

    series: Ints
    period: Ints
    direction: Ints
    actual: Floats
    baseline: Floats
    candidate: Floats
    etas: Floats
    spreads: Floats
    families: tuple[Ints, ...] = ()
    prices: Floats | None = None

    @classmethod
    def of(
        cls, scored: pd.DataFrame, min_adjustment: float = 0.0, families: pd.DataFrame | None = None
    ) -> Sample:
        """The final forecast against the system forecast. `families` are from `families_of`.

        A change under `min_adjustment` earns nothing, as the baseline is taken to have made it too.
        """
        series = series_codes(scored)
        actual, system, final = (scored[role].to_numpy() for role in ("actual", "system", "final"))
        jobs: list[Callable[[], Any]] = [
            lambda: std_by(series, actual),
            lambda: directions(scored, min_adjustment),
            lambda: period_codes(scored["period"])[0],
            lambda: mean_by(series, np.abs(actual - system)),
        ]
        spreads, direction, period, etas = in_parallel(jobs, len(scored))
        own = pd.DataFrame() if families is None else families.reindex(scored["sku"].cat.categories)
        return cls(
            series=series,
            period=period,
            direction=direction,
            actual=actual,
            baseline=np.where(direction == 0, final, system) if min_adjustment else system,
            candidate=final,
            etas=etas,
            spreads=spreads,
            families=tuple(np.asarray(one.cat.codes, np.intp) + 1 for _, one in own.items()),
        )

    def __len__(self) -> int:
        return len(self.series)

    def comparing(self, baseline: Floats, candidate: Floats) -> Sample:
        """The same rows with two other forecasts."""
        return replace(self, baseline=baseline, candidate=candidate)

    def where(self, kept: Flags) -> Sample:
        # Far quicker than masking each column.
        return self if kept.all() else self.at(np.flatnonzero(kept))

    def at(self, places: Ints) -> Sample:
        columns = {name: one for name in _BY_ROW if (one := getattr(self, name)) is not None}
        taken: dict[str, Any] = {key: one.take(places, mode="clip") for key, one in columns.items()}
        return replace(self, **taken)

    @cached_property
    def adjusted(self) -> Sample:
        return self.at(np.flatnonzero(self.direction != 0))

    def worth(self, in_money: bool) -> Floats | float:
        """What a unit counts for on each row. In money, one with no price counts for nothing."""
        return np.fmax(self.prices, 0) if in_money and self.prices is not None else 1.0

    @cached_property
    def eta(self) -> Floats:
        return self.etas[self.series]

    @cached_property
    def spread(self) -> Floats:
        return self.spreads[self.series]

    @cached_property
    def demands(self) -> Floats:
        """A return counts as much as a sale."""
        return np.abs(self.actual)

    @cached_property
    def demand(self) -> float:
        return float(self.demands.sum())

    @cached_property
    def has_demand(self) -> Flags:
        return self.actual != 0

    @cached_property
    def rows_with_demand_by_series(self) -> Ints:
        return self.sum_by_series(self.has_demand).astype(np.intp)

    @cached_property
    def baseline_error(self) -> Floats:
        return self.actual - self.baseline

    @cached_property
    def candidate_error(self) -> Floats:
        return self.actual - self.candidate

    @cached_property
    def absolute_errors(self) -> tuple[Floats, Floats]:
        """The baseline's, then the candidate's."""
        return np.abs(self.baseline_error), np.abs(self.candidate_error)

    @property
    def adjustment(self) -> Floats:
        return self.candidate - self.baseline

    @cached_property
    def is_changed(self) -> Flags:
        return self.candidate != self.baseline

    @cached_property
    def changes_by_series(self) -> Floats:
        return self.sum_by_series(self.is_changed)

    @cached_property
    def changes_by_period(self) -> Floats:
        return sum_by(self.period, self.is_changed)

    @cached_property
    def error_saved(self) -> Floats:
        """How much closer the candidate was than the baseline, in units. A tie is exactly zero."""
        return _saved(*self.absolute_errors)

    @cached_property
    def log_ratios(self) -> Floats:
        """ln |candidate error ÷ baseline error|, with a zero error replaced by one unit (F24)."""
        before, after = (one + (one == 0) for one in self.absolute_errors)
        return log_ratio(after, before)

    @cached_property
    def _starts(self) -> Ints | None:
        """Where each series begins, if the rows go by series, as a table's do."""
        starts = np.flatnonzero(np.r_[len(self) > 0, self.series[1:] != self.series[:-1]])
        return starts if len(starts) and (np.diff(self.series[starts]) > 0).all() else None

    @cached_property
    def series_present(self) -> Ints:
        return np.unique(self.series) if self._starts is None else self.series[self._starts]

    @cached_property
    def rows_by_series(self) -> Ints:
        if self._starts is None:
            return np.bincount(self.series)[self.series_present]
        return np.diff(self._starts, append=len(self))

    def sum_by_series(self, values: Floats | Flags) -> Floats:
        # Each is the quicker for its own length of series.
        if self._starts is None or len(self) < _LONG_SERIES * len(self._starts):
            return sum_by(self.series, values).take(self.series_present)
        return np.add.reduceat(values, self._starts, dtype=np.float64)

    def median_by_series(self, values: Floats, known: Ints) -> Floats:
        """Of those that are not NaN, of which each series has as many as are `known`."""
        rows = self.rows_by_series
        if self._starts is None or len(rows) * rows.max() > _MOST_PADDING * len(self):
            return np.asarray(pd.Series(values).groupby(self.series).median(), np.float64)
        # With a line for each series, one sort does them all, several times as fast as pandas.
        lines = np.full((len(rows), rows.max()), np.nan)
        lines[np.arange(rows.max()) < rows[:, None]] = values
        lines.sort()
        each = np.arange(len(rows))
        return (lines[each, (known - 1) // 2] + lines[each, known // 2]) / 2

    @cached_property
    def absolute_errors_by_series(self) -> tuple[Floats, Floats]:
        """The baseline's total, then the candidate's."""
        before, after = map(self.sum_by_series, self.absolute_errors)
        return before, after

    @cached_property
    def net_errors_by_series(self) -> tuple[Floats, Floats]:
        return self.sum_by_series(self.baseline_error), self.sum_by_series(self.candidate_error)

    @cached_property
    def has_error_ratio(self) -> Flags:
        """By series: whether neither forecast is perfect, so that the ratio has a logarithm."""
        return np.minimum(*self.absolute_errors_by_series) > 0

    @cached_property
    def series_log_ratios(self) -> Floats:
        """ln of the MAE ratio, for the series that have one."""
        before, after = (one[self.has_error_ratio] for one in self.absolute_errors_by_series)
        return log_ratio(after, before)

    @cached_property
    def has_error(self) -> Flags:
        """By series: whether either forecast has any, so that there is something to compare."""
        return np.maximum(*self.absolute_errors_by_series) > 0

    @cached_property
    def counted_log_ratios(self) -> Floats:
        """For the series that have an error. A perfect forecast never counts for less than the
        others' average."""
        ordinary, bound = self.has_error_ratio, math.log(PERFECT_RATIO)
        rows = self.rows_by_series[ordinary]
        usual = np.sum(rows * self.series_log_ratios) / max(rows.sum(), 1)
        is_perfect = self.absolute_errors_by_series[1] == 0
        logs = np.where(is_perfect, min(-bound, usual), max(bound, usual))
        logs[ordinary] = self.series_log_ratios
        return logs[self.has_error]

    @cached_property
    def typical_log_ratio(self) -> float:
        """Their mean by rows. It is infinite if one forecast has no error anywhere."""
        before, after = (one.any() for one in self.absolute_errors_by_series)
        if not (before and after):
            return -math.inf if before else math.inf if after else math.nan
        rows = self.rows_by_series[self.has_error]
        return float(np.average(self.counted_log_ratios, weights=rows))

    @property
    def has_bias_ratio(self) -> Flags:
        """By series: whether both forecasts have a bias that is more than a rounding error."""
        noise = RELATIVE_TOLERANCE * np.array(self.absolute_errors_by_series)
        return np.all(np.abs(self.net_errors_by_series) > noise, axis=0)


def money_saved(sample: Sample, prices: Floats) -> Floats:
    """For each row. Adding zero turns the −0 of a free item into 0."""
    return sample.error_saved * prices + 0.0


def log_ratio(after: Floats, before: Floats) -> Floats:
    with np.errstate(over="ignore", divide="ignore"):
        return np.log(ratios := after / before, out=ratios)


def is_smaller(error: Floats, baseline_error: Floats) -> Flags:
    return smaller_by(error, baseline_error) > 0


def smaller_by(error: Floats, baseline_error: Floats) -> Floats:
    return _saved(np.abs(baseline_error), np.abs(error))


def _saved(before: Floats, after: Floats) -> Floats:
    saved = before - after
    saved *= np.abs(saved) > RELATIVE_TOLERANCE * before
    saved += 0.0
    return saved
