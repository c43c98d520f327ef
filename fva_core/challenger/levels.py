"""Each SKU's level and trend, smoothed at several rates under each variant of the season."""

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints

RATES = np.array([0.95, 0.5, 0.25, 0.1, 0.02])[:, None]
# The quickest levels come a second time, with the trend.
TRENDED = 4
CANDIDATES = len(RATES) + TRENDED
_DAMPING = 0.95
# In periods squared. A slope is halved where its two levels lie two periods apart.
_RIDGE = 4.0
# A sale is a bulk order as far as it passes the middle level by this many of its usual misses.
_BULK, _MIDDLE = 3, 2
# Those are discounted quickly, so that sales which have risen for good soon count in full.
_MISS_RATE = 0.15
# Nine periods, once discounted.
_LEAST_PERIODS = 5


def trend_reach(horizon: Ints | int) -> Floats:
    """How many periods of growth a damped trend adds up to by then."""
    return _DAMPING * (1 - np.power(_DAMPING, horizon)) / (1 - _DAMPING)


class Levels:
    """A level is discounted sales over discounted seasonal indices.

    So nothing is divided by an index near 0, a gap counts for nothing, and there is no starting
    value to choose. Arrays go by variant, rate and SKU.
    """

    def __init__(self, variants: int, skus: int) -> None:
        self.sold, self.exposure, self.ages = np.zeros((3, variants, len(RATES), skus))
        self.bulk, self.misses, self.periods = np.zeros((3, variants, skus))

    def add(self, sold: Floats, seen: Flags, indices: Floats) -> None:
        exposure = (indices * seen)[:, None]
        # A period out of season says little, so it displaces little.
        kept = 1 - RATES * np.minimum(exposure, 1)
        bulk = self._bulk_in(sold, seen, indices)
        self.bulk *= kept[:, -1]
        self.bulk += bulk
        self.ages += self.exposure * seen
        self.ages *= kept
        self.sold *= kept
        self.sold += (sold - bulk)[:, None]
        self.exposure *= kept
        self.exposure += exposure

    def _bulk_in(self, sold: Floats, seen: Flags, indices: Floats) -> Floats:
        """One large order would swing the quick levels, so all take it in at the slowest rate."""
        level = self.sold[:, _MIDDLE] / (self.exposure[:, _MIDDLE] + 1e-300)
        miss = (sold - level * indices) * seen
        reach = _BULK * self.misses / self.periods.clip(min=1) * indices.clip(min=1)
        bulk = (miss - reach).clip(min=0) * (self.periods >= _LEAST_PERIODS)
        kept = 1 - _MISS_RATE * seen
        self.misses = kept * self.misses + np.abs(miss) * (self.periods > 0)
        self.periods = kept * self.periods + seen
        return bulk

    def candidates(self, idle: Floats, selling: Floats) -> tuple[Floats, Floats]:
        """Each candidate's level now, and the trended ones' growth a period.

        `idle` is further exposure in which nothing was sold. Growth is believed only as far as the
        SKU is `selling` in every period.
        """
        scale = 1 / (self.exposure + idle + 1e-300)
        levels, ages = self.sold * scale, self.ages * scale
        # The slowest level lags the next by the growth over the gap in their mean ages.
        gap, rise = ages[:, -1:] - ages[:, -2:-1], levels[:, -2:-1] - levels[:, -1:]
        slope = rise * gap / (gap**2 + _RIDGE) * selling**2
        levels += self.bulk[:, None] * scale[:, -1:]
        trended = levels[:, :TRENDED] + slope * ages[:, :TRENDED]
        return np.concatenate([levels, trended], axis=1), slope
