"""How far a total could be out by chance, when rows share their luck.

One override of a whole family, or one good month for the whole market, moves many rows at once.
So the rows' own variance is topped up by what the sums of such clusters show beyond it (Cameron,
Gelbach & Miller 2011).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, sum_by
from fva_core.evaluation.measures.student import LEVEL, student_p, student_t

FEW_SERIES = 30
# Up to this many, periods say too little about their own spread, and families are asked too.
FEW_PERIODS = 3
_FEWEST_SWINGS = 6


@dataclass(frozen=True)
class Spread:
    """The `variance` of an estimate, and the degrees of `freedom` behind that variance."""

    variance: float = 0.0
    freedom: float = math.inf

    def __add__(self, other: Spread) -> Spread:
        """Satterthwaite's rule."""
        variance = self.variance + other.variance
        doubt = sum(
            (one.variance / variance) ** 2 / one.freedom for one in (self, other) if one.variance
        )
        return Spread(variance, 1 / doubt if doubt else math.inf)

    @property
    def standard_error(self) -> float:
        return math.sqrt(self.variance)

    def margin(self, level: float = LEVEL) -> float:
        """Half the width of the two-sided interval."""
        return student_t(self.freedom, level) * self.standard_error

    def p_value(self, estimate: float) -> float:
        if not self.variance:
            return float(estimate == 0)
        return student_p(estimate / self.standard_error, self.freedom)

    def beyond(self, rows: Spread) -> Spread:
        """What these clusters show on top of independent `rows`.

        The less of their variance that is, the less their few degrees of freedom matter.
        """
        if (excess := self.variance - rows.variance) <= 0:
            return Spread()
        return Spread(excess, self.freedom * (excess / self.variance) ** 1.5)


def widest(spreads: Iterable[Spread]) -> Spread:
    return max(spreads, key=Spread.margin)


def effective_count(exposures: Floats) -> float:
    """As how many equal clusters these unequal ones count."""
    total = exposures.sum()
    return float(1 / np.sum((exposures / total) ** 2)) if total else 0.0


def between_clusters(sums: Floats, exposures: Floats, *, in_time: bool = False) -> Spread:
    """Of the total of `sums`, each of which is expected to be in proportion to its exposure.

    Luck can last for several periods, so `in_time` only the slow swings of the sums are used: their
    first cosine transforms (Lazarus, Lewis, Stock & Watson 2018).
    """
    sums, exposures = sums[exposures > 0], exposures[exposures > 0]
    count, effective = len(sums), effective_count(exposures)
    if effective < 1 + 1e-6:
        return Spread()
    residuals = sums - sums.sum() * exposures / exposures.sum()
    swings = count - 1
    if in_time and swings > _FEWEST_SWINGS:
        swings = max(_FEWEST_SWINGS, round(count ** (2 / 3)))
        angles = np.outer(np.arange(1, swings + 1), np.arange(count) + 0.5) * math.pi / count
        residuals = np.cos(angles) @ residuals * math.sqrt(2 * (count - 1) / count / swings)
    variance = float(residuals @ residuals) * effective / (effective - 1)
    return Spread(variance, max(swings * (effective - 1) / (count - 1), 1))


def between_periods(sums: Floats, exposures: Floats) -> list[Spread]:
    """Both ways: slow swings are few, and can be small by chance."""
    return [between_clusters(sums, exposures, in_time=slow) for slow in (False, True)]


def between_rows(values: Floats, exposures: Floats | Flags) -> Spread:
    """Of the total of independent `values`. A row with no exposure has no value either."""
    exposures = np.asarray(exposures, np.float64)
    total, squares = float(exposures.sum()), _dot(exposures, exposures)
    if not total:
        return Spread()
    rate, effective = float(values.sum()) / total, total**2 / squares
    variance = _dot(values, values) - 2 * rate * _dot(values, exposures) + rate**2 * squares
    return Spread(max(variance, 0) * effective / max(effective - 1, 1), max(effective - 1, 1))


def spread_of_total(
    values: Floats,
    period: Ints,
    *,
    exposures: Floats | Flags | None = None,
    families: Iterable[Ints] = (),
    by_series: Spread | None = None,
) -> Spread:
    """Of `values.sum()`, allowing for what the rows of a period, or of a family in one, share.

    Args:
        period: Each row's place in time, from 0.
        exposures: How much was at stake on each row. By default all count the same.
        families: Ways to group the rows, each a code for every row. Only read if periods are few.
        by_series: The spread between series, if the total is to speak for other series too.
    """
    stakes = np.ones(len(values)) if exposures is None else np.asarray(exposures, np.float64)
    own = rows = between_rows(values, stakes)
    if by_series:
        is_trusted = by_series.freedom >= FEW_SERIES - 1
        own = by_series if is_trusted else widest([by_series, rows])
    each_period = sum_by(period, stakes)
    shared = between_periods(sum_by(period, values), each_period)
    if effective_count(each_period) <= FEW_PERIODS + 0.5:
        place = (np.cumsum(each_period > 0) - 1).clip(min=0)
        for family in families:
            cell = family * (place[-1] + 1) + place[period]
            shared.append(between_clusters(sum_by(cell, values), sum_by(cell, stakes)))
    return widest(own + one.beyond(rows) for one in shared)


def _dot(one: Floats, other: Floats) -> float:
    """Without BLAS, whose own threads get in the way of ours."""
    return float(np.einsum("i,i", one, other))
