"""Whether some periods stand apart from the rest, such as every December or the latest few."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, sum_by

# Where periods do stand apart, their slope is expected to lie about this far from zero.
_APART = 0.5
# Ordinary periods differ too, as a period's rows share its surprises. These are the candidates.
_WOBBLES = np.geomspace(0.05, 5, 25)
_MEDIAN_OF_SQUARED_NORMAL = 0.455
_ROWS_A_FREEDOM = 5
_LEAST_OTHERS, _CERTAIN = 3, 50.0


@dataclass(frozen=True, eq=False)
class Departure:
    """For each set of periods: its `slope` and `standard_error` if it stands apart, and the
    slope of the `others`.

    `odds` multiplies the prior odds that it does. It is 0 where nothing can be told.
    """

    odds: Floats
    slope: Floats
    standard_error: Floats
    others: Floats


@dataclass(frozen=True, eq=False)
class PeriodSlopes:
    """The `slope` of y on x in each of the `periods`, one over its variance, and its `rows`.

    `wobble` is the standard deviation of ordinary periods' true slopes.
    """

    periods: Ints
    slope: Floats
    precision: Floats
    rows: Ints
    wobble: float = 0.0

    @classmethod
    def of(
        cls,
        period: Ints,
        x: Floats,
        y: Floats,
        series: Ints | None = None,
        least_wobble: float = 0.0,
    ) -> PeriodSlopes:
        """Rows of one period and `series` count as one: at every lag they miss the same actual."""
        series = np.arange(len(x)) if series is None else series
        period, x, y, series = (one[x != 0] for one in (period, x, y, series))
        periods, place = np.unique(period, return_inverse=True)
        if len(periods) <= _LEAST_OTHERS:
            return cls(periods[:0], x[:0], x[:0], periods[:0])
        squares = sum_by(place, x * x)
        slope = sum_by(place, x * y) / squares
        residuals = y - x * (x @ y) / (x @ x)
        actuals, actual = np.unique(series * len(periods) + place, return_inverse=True)
        variance = np.sum(sum_by(actual, x * residuals) ** 2) / (x @ x) / squares
        # From one period to the next, and by the median, so that a peak or a step is no wobble.
        jumps = np.diff(slope) ** 2 / (variance[1:] + variance[:-1] + 2 * _WOBBLES[:, None] ** 2)
        too_small = np.count_nonzero(np.median(jumps, axis=1)[:-1] > _MEDIAN_OF_SQUARED_NORMAL)
        wobble = max(float(_WOBBLES[too_small]), least_wobble)
        return cls(
            periods, slope, 1 / (variance + wobble**2), np.bincount(actuals % len(periods)), wobble
        )

    def departure(self, sets: Flags) -> Departure:
        """`sets` has a row for each set, and a column for each of the periods."""
        is_known = sets.any(axis=1) & ((~sets).sum(axis=1) >= _LEAST_OTHERS)

        def mean(among: Flags) -> tuple[Floats, Floats]:
            variance = 1 / np.where(is_known, among @ self.precision, 1)
            return variance * (among @ (self.precision * self.slope)), variance

        (own, doubt), (others, their_doubt) = mean(sets), mean(~sets)
        apart, alike = doubt + _APART**2, doubt + their_doubt
        # Student's tails, since one or two wild rows can carry a small set far from the others.
        freedom = (sets @ self.rows / _ROWS_A_FREEDOM).clip(min=1)
        surprise = (freedom + 1) * np.log1p((own - others) ** 2 / alike / freedom)
        log_odds = (np.log(alike / apart) + surprise - own**2 / apart) / 2
        odds = np.exp(log_odds.clip(max=_CERTAIN)) * is_known
        kept = _APART**2 / apart
        return Departure(odds, kept * own, np.sqrt(kept * doubt), others)
