"""The model as it stands in each cycle. It takes the periods in turn, so it cannot see ahead."""

import copy
from collections import deque

import numpy as np

from fva_core._util.arrays import Floats, Ints
from fva_core.challenger.levels import CANDIDATES, RATES, Levels, trend_reach
from fva_core.challenger.lifecycle import Lifecycle
from fva_core.challenger.sales import Sales
from fva_core.challenger.seasons import VARIANTS, seasonal_indices
from fva_core.challenger.uplift import OfferCalendar, Offers, Uplift
from fva_core.challenger.weights import Record

# Candidates are judged one period ahead and this many, as a trend shows its worth only later.
_FAR = 6
_FITTED_SEASONS, _LEAST_FITTED = 6, 84
_SMOOTHED_SEASONS, _LEAST_SMOOTHED = 2, 48


class Model:
    """`now` is the place of the latest period taken in. Arrays go by SKU along their last axis."""

    def __init__(self, sales: Sales, calendar: OfferCalendar | None, season: int | None) -> None:
        actuals = sales.spread(sales.rows["actual"].to_numpy(np.float64))
        self.is_known, self.sold = np.isfinite(actuals), np.nan_to_num(actuals, posinf=0, neginf=0)
        self.is_launched = np.logical_or.accumulate(self.sold != 0)
        self.seen = self.is_known & self.is_launched
        self.steps, self.calendar, self.season = sales.steps, calendar, season or 1
        skus, variants = len(sales.skus), VARIANTS if season else 1
        self.series, self.known = np.arange(skus), np.zeros(skus, np.intp)
        self.now, self.next_fit = -1, 2
        self.uplift: Uplift | None = None
        self.indices = np.ones((variants, self.season, skus))
        self.levels, self.lifecycle = Levels(variants, skus), Lifecycle(skus)
        # The levels after the periods that are too old to be smoothed again at each fit.
        self.settled, self.settled_periods = Levels(variants, skus), 0
        self.records = {ahead: Record((variants, CANDIDATES, skus)) for ahead in (1, _FAR)}
        # The candidates' levels and slopes, and the indices, of the latest cycles.
        self.issued: deque[tuple[Floats, Floats, Floats]] = deque(maxlen=_FAR)

    def advance(self) -> None:
        """Take in the next period's sales."""
        now = self.now = self.now + 1
        sold, place = self._base_sales(slice(now, now + 1))[0], self.steps[now] % self.season
        for ahead, record in self.records.items():
            if len(self.issued) >= ahead:
                levels, slopes, indices = self.issued[-ahead]
                forecasts = levels.copy()
                forecasts[:, len(RATES) :] += slopes * trend_reach(ahead)
                forecasts *= indices[:, place, None]
                counts = self.seen[now] & self.is_launched[now - ahead]
                record.add(forecasts, sold, counts, self.lifecycle.is_intermittent())
        self.known += self.is_known[now]
        self.lifecycle.add(sold, self.is_known[now], self.is_launched[now])
        if self._is_due():
            self._refit()
        else:
            self.levels.add(sold, self.seen[now], self.indices[:, place])
        candidates = self.levels.candidates(self.lifecycle.idle(), 1 - self.lifecycle.zero_share)
        self.issued.append((*candidates, self.indices))

    def forecast(self, series: Ints, steps: Ints, offers: Offers | None) -> Floats:
        levels, slopes, indices = self.issued[-1]
        horizons = (steps - self.steps[self.now]).clip(min=1)
        seasonal, reach = indices[:, steps % self.season, series], trend_reach(horizons)
        far = ((horizons - 1) / (_FAR - 1)).clip(max=1) * 0.5
        values = np.zeros(len(series))
        for record, share in zip(self.records.values(), (1 - far, far), strict=True):
            if share.any():
                weights = record.weights(self.lifecycle.is_intermittent())
                level = np.einsum("vcn,vcn->vn", weights, levels)
                slope = weights[:, len(RATES) :].sum(axis=1) * slopes[:, 0]
                values += share * (seasonal * (level[:, series] + slope[:, series] * reach)).sum(0)
        # Only a SKU whose returns outweigh its sales in the long run is forecast below zero.
        is_negative = levels[0, len(RATES) - 1, series] < 0
        values = np.where(is_negative, values, values.clip(min=0)) * self.lifecycle.alive()[series]
        return values * self.uplift.of(offers, series) if self.uplift and offers else values

    def _is_due(self) -> bool:
        """Each quarter of a year, each week of days, and when the first season is whole.

        Early on it is more often, as each period then adds much.
        """
        if self.now < self.next_fit:
            return False
        usual = self.season // 4 if self.season >= 12 else max(self.season, 4)
        self.next_fit = self.now + min(usual, 1 + self.now // 4)
        if self.now < self.season - 1:
            self.next_fit = min(self.next_fit, self.season - 1)
        return True

    def _latest(self, seasons: int, least: int) -> slice:
        return slice(max(self.now + 1 - max(seasons * self.season, least), 0), self.now + 1)

    def _refit(self) -> None:
        """New uplifts and indices, then the levels again in their light."""
        span = self._latest(_FITTED_SEASONS, _LEAST_FITTED)
        if calendar := self.calendar:
            self.uplift = Uplift.fit(self.sold[span], calendar.past.at(span), len(calendar.names))
        if self.season > 1:
            # Starting each rare seller at its first sale would make a peak of the first periods.
            seen = self.seen[span] | (self.is_known[span] & self.lifecycle.is_intermittent())
            sold = self._base_sales(span)
            self.indices = seasonal_indices(sold, seen, self.steps[span], self.season)
        span = self._latest(_SMOOTHED_SEASONS, _LEAST_SMOOTHED)
        self._smooth(self.settled, slice(self.settled_periods, span.start))
        self.levels, self.settled_periods = copy.deepcopy(self.settled), span.start
        self._smooth(self.levels, span)

    def _smooth(self, levels: Levels, span: slice) -> None:
        periods = zip(self._base_sales(span), self.seen[span], self.steps[span], strict=True)
        for sold, seen, step in periods:
            levels.add(sold, seen, self.indices[:, step % self.season])

    def _base_sales(self, span: slice) -> Floats:
        """With the uplift divided out."""
        if not (self.uplift and self.calendar):
            return self.sold[span]
        return self.sold[span] / self.uplift.of(self.calendar.past.at(span), self.series)
