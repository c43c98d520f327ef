"""What a price cut, a promotion or a display multiplies sales by.

It is the promotion model's log-linear form. That model's linear programme, solved for each SKU in
each cycle, would take minutes, so this is a ridge regression toward the company's own effects.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, sum_by
from fva_core.challenger.offers import DISPLAY, LIST_PRICE, PRICE, PROMOTION
from fva_core.challenger.sales import Sales, moving_mean, places_among, ratio

# How far SKUs are expected to differ in the effects of a price cut, a promotion and a display.
_SPREADS = np.array([1.0, 0.5, 0.5])
_TYPE_SPREAD = 0.2
_DEEPEST_CUT = np.log(4)
# Sales are compared with those this many periods either side, which takes out level and trend.
_NEARBY = 6
# The regular price is the highest of the last 2⁴ periods.
_DOUBLINGS = 4
# A planned uplift may pass the largest that the SKU has had by this much.
_REACH = np.log(1.25)
_LEAST_LIMIT = np.log(2)
# A promotion runs for several periods, which share its luck, and is noisier than a plain period.
_NOISE_FACTOR = 9


@dataclass(frozen=True, eq=False)
class Offers:
    """`drivers` stacks the price cut in logs, the promotion's flag and the display.

    `types` numbers the promotions from 1, with 0 for none.
    """

    drivers: Floats
    types: Ints

    def at(self, where: slice | Ints) -> Offers:
        return Offers(self.drivers[:, where], self.types[where])


class OfferCalendar:
    """The history's offers by period and SKU, and those of any other rows on the same terms."""

    def __init__(self, sales: Sales) -> None:
        rows = sales.rows
        named = rows[PROMOTION].dropna().unique() if PROMOTION in rows else []
        self.names = pd.Index(named).astype("str")
        self.regular = sales.spread(_column(rows, PRICE))
        for shift in 2 ** np.arange(_DOUBLINGS):
            self.regular[shift:] = np.fmax(self.regular[shift:], self.regular[:-shift])
        own = self.offers(rows, self.regular.take(sales.cells))
        drivers = np.array([sales.spread(one, 0) for one in own.drivers])
        self.past = Offers(drivers, sales.spread(own.types, 0))

    @classmethod
    def of(cls, sales: Sales) -> OfferCalendar | None:
        """None if there never was an offer, as where each SKU has one price."""
        if not {PRICE, PROMOTION, DISPLAY} & set(sales.rows.columns):
            return None
        calendar = cls(sales)
        return calendar if calendar.past.drivers.any() else None

    def offers(self, rows: pd.DataFrame, regular: Floats) -> Offers:
        price, listed = _column(rows, PRICE), _column(rows, LIST_PRICE)
        regular = np.where(listed > 0, listed, regular)
        cut = np.log(np.fmax(ratio(regular, price), 1)).clip(max=_DEEPEST_CUT)
        names = rows[PROMOTION] if PROMOTION in rows else pd.Series(np.nan, rows.index)
        display = np.nan_to_num(_column(rows, DISPLAY)).clip(min=0)
        # A share of stores is written as a fraction or as a percentage.
        display = np.where(display > 1, display / 100, display).clip(max=1)
        drivers = np.array([cut, names.notna().to_numpy(), display])
        return Offers(drivers, places_among(names, self.names) + 1)


def _column(rows: pd.DataFrame, name: str) -> Floats:
    return rows[name].to_numpy(np.float64) if name in rows else np.full(len(rows), np.nan)


@dataclass(frozen=True, eq=False)
class Uplift:
    """In logs, with a column for each SKU: each driver's effect, and what each type adds."""

    effects: Floats
    type_effects: Floats
    largest: Floats

    @classmethod
    def fit(cls, sold: Floats, offers: Offers, types: int) -> Uplift:
        """`sold` goes by period and SKU. Periods that sold nothing have no logarithm."""
        seen, periods = sold > 0, np.arange(len(sold))
        kernel = (np.abs(periods[:, None] - periods) <= _NEARBY).astype(np.float64)

        def centred(values: Floats) -> Floats:
            return (values - moving_mean(values * seen, seen, kernel)) * seen

        logs = centred(np.log(np.where(seen, sold, 1)))
        drivers = np.array([centred(one) if one.any() else one for one in offers.drivers])
        gram = np.einsum("itn,jtn->nij", drivers, drivers)
        moments = np.einsum("itn,tn->ni", drivers, logs)
        residuals, freedom = logs, seen.sum(axis=0) - 1
        # The first pass takes all variation for noise, and the second only what that one left.
        for _ in range(2):
            noise = _noise(residuals, freedom)
            effects = _ridge(gram / noise[:, None, None], moments / noise[:, None])
            residuals = logs - (drivers * effects[:, None]).sum(axis=0)
        type_effects = _type_effects(residuals, offers.types * seen, noise, types)
        unbounded = cls(effects, type_effects, np.full(len(noise), np.inf))
        fitted = np.log(unbounded.of(offers, np.arange(len(noise)))).max(axis=0)
        return cls(effects, type_effects, np.maximum(fitted + _REACH, _LEAST_LIMIT))

    def of(self, offers: Offers, series: Ints) -> Floats:
        """The multipliers. `series` are the SKUs along the offers' last axis."""
        logs = np.einsum("i...n,in->...n", offers.drivers, self.effects[:, series])
        return np.exp(
            np.minimum(logs + self.type_effects[offers.types, series], self.largest[series])
        )


def _noise(residuals: Floats, freedom: Ints) -> Floats:
    """Each SKU's variance, with three periods' worth of the company's."""
    squares, freedom = (residuals**2).sum(axis=0), freedom.clip(min=0)
    common = (squares.sum() + 0.1) / (freedom.sum() + 1)
    return _NOISE_FACTOR * (squares + 3 * common) / (freedom + 3)


def _ridge(gram: Floats, moments: Floats) -> Floats:
    """The posterior means of a normal hierarchy. A price cut never lowers sales."""
    prior = np.diag(_SPREADS**-2)
    inverse = np.linalg.inv(gram + prior)
    own = np.einsum("nij,nj->ni", inverse, moments)
    precision = prior @ np.einsum("nij,njk->ik", inverse, gram)
    common = np.linalg.solve(precision + prior / 4, prior @ own.sum(axis=0))
    effects = (own + inverse @ (prior @ common)).T
    effects[0] = effects[0].clip(min=0)
    return effects


def _type_effects(residuals: Floats, types: Ints, noise: Floats, count: int) -> Floats:
    shape, prior = (count + 1, len(noise)), _TYPE_SPREAD**-2
    cells = (types * shape[1] + np.arange(shape[1])).ravel()
    size = shape[0] * shape[1]
    sums = sum_by(cells, residuals.ravel(), size).reshape(shape) / noise
    weights = np.bincount(cells, minlength=size).reshape(shape) / noise
    kept = prior / (weights + prior)
    common = (sums * kept).sum(axis=1) / ((weights * kept).sum(axis=1) + prior)
    effects = sums / (weights + prior) + kept * common[:, None]
    effects[0] = 0
    return effects
