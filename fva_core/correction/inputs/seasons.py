"""A row's place in time: its season, and how recent it is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints
from fva_core.correction.inputs.period_slopes import PeriodSlopes
from fva_core.data.table import series_codes
from fva_core.data.timeline import Frequency, season_length

# The prior odds that planners' adjustments are worth something else in a given season.
SEASON_ODDS = 0.1
_DAYS_IN_A_YEAR = 365.25
# In years. A holiday falls in one week or the next, so neighbouring weeks are of one season.
_SAME_SEASON = 7.5 / _DAYS_IN_A_YEAR
_SHORTEST_HALF_LIFE = 6


def year_length(periods: pd.Series, frequency: Frequency) -> float:
    """The periods in a year. NaN where the calendar is not known."""
    exact = {"daily": _DAYS_IN_A_YEAR, "weekly": _DAYS_IN_A_YEAR / 7}
    return exact.get(frequency) or season_length(periods, frequency) or np.nan


def years_apart(steps: Ints, others: Ints, year: float) -> Floats:
    """How many years each step comes after each of the others. NaN if in another season."""
    years = (steps[:, None] - others) / year
    return np.where(np.abs(years - years.round()) <= _SAME_SEASON, years.round(), np.nan)


def in_earlier_years(steps: Ints, others: Ints, year: float) -> Flags:
    return years_apart(steps, others, year) > 0


def recency(rows: pd.DataFrame) -> Floats:
    """Weights with a mean of 1, which halve over half the cycles that the rows span."""
    age = (rows["cycle"].max() - rows["cycle"]).to_numpy()
    weights = 0.5 ** (age / max(age.max() / 2, _SHORTEST_HALF_LIFE))
    return weights / weights.mean()


@dataclass(frozen=True, eq=False)
class SeasonalWorth:
    """How much more of an adjustment comes true in a season than in the rest of the year.

    It takes two years that agree, and none that does not. One could be a fluke, or a new habit.
    """

    slopes: dict[int, PeriodSlopes]
    year: float

    @classmethod
    def fit(cls, rows: pd.DataFrame, adjustment: Floats, error: Floats) -> SeasonalWorth:
        steps, direction = rows["step"].to_numpy(), rows["direction"].to_numpy()
        slopes = {
            sign: PeriodSlopes.of(
                steps, adjustment * (direction == sign), error, series_codes(rows)
            )
            for sign in (1, -1)
        }
        return cls(slopes, float(rows["year_length"].iloc[0]))

    def of(self, rows: pd.DataFrame) -> Floats:
        place, steps = pd.factorize(rows["step"].to_numpy())
        extra = np.zeros(len(rows))
        for sign, slopes in self.slopes.items():
            extra += (rows["direction"].to_numpy() == sign) * self._agreed(steps, slopes)[place]
        return extra

    def _agreed(self, steps: Ints, slopes: PeriodSlopes) -> Floats:
        apart = years_apart(steps, slopes.periods, self.year)
        each_year = [np.full(len(steps), np.nan)]
        for back in np.unique(apart[np.isfinite(apart)]):
            found = slopes.departure(apart == back)
            extra = np.where(SEASON_ODDS * found.odds > 1, found.slope - found.others, 0)
            each_year.append(np.where((apart == back).any(axis=1), extra, np.nan))
        least = np.fmin.reduce(each_year).clip(min=0) + np.fmax.reduce(each_year).clip(max=0)
        return np.where(np.isfinite(each_year).sum(axis=0) > 1, least, 0)
