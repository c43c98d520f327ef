"""What a rule would have done, from sums that are made in one pass over the adjustments."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core.data.timeline import is_dated
from fva_core.evaluation.measures.clusters import Spread, between_periods, widest
from fva_core.evaluation.measures.groups import PERCENT_BANDS, cell_codes, cell_names
from fva_core.evaluation.measures.intervals import FEW_ROWS, MONEY, UNITS, is_much_more_biased
from fva_core.evaluation.measures.sample import Sample, smaller_by
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.sku_splits import kinds_of_sku

Do = Literal["keep", "shrink", "stop"]
FEWEST_PERIODS = 3
_SCALED = "scaled"
_CELLS = [name for name in cell_names(PERCENT_BANDS) if name]
_MOST_STRETCHES, _FEWEST_MONTHS = 60, 12
# In points of demand: a rule may let the whole forecast's bias grow by the first, or to the second.
_BIAS_GROWTH, _SMALL_BIAS = 2, 5
_BEYOND_CHANCE, _MOSTLY_PRICED = 3.5, 0.9


@dataclass(frozen=True)
class Rule:
    """What to `do` with the adjustments of that `direction` and size `band`. Empty is any.

    It leaves alone the months of the year, from 1, that are `excepted`.
    """

    do: Do
    direction: str = ""
    band: str = ""
    excepted: tuple[int, ...] = ()

    @property
    def cells(self) -> Flags:
        """By `cell_codes`, less one."""
        return np.array([self.direction in ("", d) and self.band in ("", b) for d, b in _CELLS])


@dataclass(frozen=True)
class Segment:
    """Some `values` of the dimension with that `key`."""

    key: str
    label: str
    values: tuple[str, ...]


@dataclass(frozen=True)
class Replay:
    """A rule's record on `n` adjustments. To keep them is compared with having made none.

    `gain` is the error removed, in money if there are prices, and `p_value` tells it from chance.
    `stake` and `latest_stake` are that in percent of the final forecast's error, over all the
    periods and over the latest. `biases` are of the whole forecast, without the rule and with it.
    `bad_periods` are the codes of the few, if they are few, in which it clearly did harm.
    `rate` is the gain for each unit of adjustment.
    """

    n: int
    gain: float
    p_value: float
    stake: float
    latest_stake: float
    biases: tuple[float, float]
    is_harmless: bool
    bad_periods: tuple[int, ...]
    rate: float
    rate_spread: Spread

    def gains(self, level: float) -> bool:
        return self.is_harmless and self.stake > 0 and self.p_value < level

    def loses(self, level: float) -> bool:
        return self.gain < 0 and self.p_value < level

    def beats(self, other: Replay, level: float) -> bool:
        gap = self.rate - other.rate
        return gap > 0 and (self.rate_spread + other.rate_spread).p_value(gap) < level


class Ledger:
    """Sums by kind of SKU, by direction and size, and by stretch of time."""

    def __init__(self, view: View) -> None:
        sample = view.sample
        is_priced = sample.prices is not None and np.mean(sample.prices > 0) >= _MOSTLY_PRICED
        self.unit = MONEY if is_priced else UNITS
        stretch_of, self._months = _stretches(view)
        self._stretches = int(stretch_of[-1]) + 1
        latest = min(max(FEWEST_PERIODS, self._stretches // 3), self._stretches)
        self.periods = len(stretch_of)
        self.latest_periods = int(np.count_nonzero(stretch_of >= self._stretches - latest))
        self._latest = slice(-latest, None)
        self.splits, kind = kinds_of_sku(view)

        def in_time(values: Floats) -> Floats:
            return sum_by(stretch_of, sum_by(sample.period, values))

        self._error = in_time(sample.absolute_errors[1] * sample.worth(self.unit == MONEY))
        self._demand = in_time(sample.demands)
        self._excess = -in_time(sample.candidate_error)

        rows = sample.adjusted
        worths = _worths(rows)
        shape = (int(kind.max(initial=0)) + 1, len(_CELLS), self._stretches)
        place = kind[rows.series] * len(_CELLS) + cell_codes(rows, PERCENT_BANDS) - 1
        place = place * self._stretches + stretch_of[rows.period]

        def total(values: Floats) -> Floats:
            return sum_by(place, values, math.prod(shape)).reshape(shape)

        self._sums = {name: total(one) for name, one in _figures(rows, worths, self.unit)}
        self._units = list(worths)
        self._of_rule: dict[tuple[str, str], Floats] = {}

    def _sums_of(self, rule: Rule, segment: Segment | None) -> dict[str, Floats]:
        """By stretch."""
        key = (rule.direction, rule.band)
        if key not in self._of_rule:
            cells = rule.cells
            each = [one[:, cells].sum(axis=1) for one in self._sums.values()]
            self._of_rule[key] = np.stack(each, 1)
        kinds = np.isin(self.splits[segment.key][1], segment.values) if segment else slice(None)
        sums = self._of_rule[key][kinds].sum(axis=0)
        if rule.excepted:
            sums = sums * ~np.isin(self._months, rule.excepted)
        return dict(zip(self._sums, sums, strict=True))

    def harmful_months(self, rule: Rule, segment: Segment | None) -> tuple[int, ...]:
        """Those in which it did harm every year, and twice at least, such as each Christmas."""
        sums = self._sums_of(rule, segment)
        gain, is_active = sums[f"{rule.do} {_SCALED}"], sums["n"] > 0
        rates = divide(gain, sums["n"])
        if not (is_active & (gain < 0)).any():
            return ()
        # From the median, so that the peak's own months do not hide each other.
        usual = np.median(rates[is_active])
        swing = 1.5 * np.median(np.abs(rates[is_active] - usual))
        found = []
        for month in np.unique(self._months[self._months > 0]).tolist():
            own = is_active & (self._months == month)
            if own.sum() < 2 or (gain[own] >= 0).any():
                continue
            luck = np.sqrt(sums[f"{rule.do} scaled squares"][own].sum())
            is_unusual = usual - rates[own].mean() > _BEYOND_CHANCE * swing / np.sqrt(own.sum())
            if is_unusual and gain[own].sum() < -2 * luck:
                found.append(month)
        return tuple(found)

    def replay(self, rule: Rule, segment: Segment | None = None) -> Replay:
        sums = self._sums_of(rule, segment)
        name, sign = ("stop", -1) if rule.do == "keep" else (rule.do, 1)
        gains = {unit: sign * sums[f"{name} {unit}"] for unit in self._units}
        gain, n = gains[self.unit], int(sums["n"].sum())
        rows = Spread(sums[f"{name} squares"].sum(), max(n - 1, 1))
        spread = widest(rows + one.beyond(rows) for one in between_periods(gain, sums["n"]))
        is_tested = n >= FEW_ROWS and np.count_nonzero(sums["n"]) >= FEWEST_PERIODS
        spans = (slice(None), self._latest)
        stakes = [100 * gain[span].sum() / (self._error[span].sum() or np.nan) for span in spans]
        is_harmless = all(one[span].sum() >= 0 for one in gains.values() for span in spans)
        is_harmless &= not any(self._adds_bias(rule, sums, span) for span in spans)
        luck = _BEYOND_CHANCE * np.sqrt(sums[f"{name} scaled squares"])
        bad = np.flatnonzero((gain < 0) & (gains[_SCALED] < -luck))
        size = sums["size"].sum() or math.inf
        return Replay(
            n,
            gain.sum(),
            spread.p_value(gain.sum()) if is_tested else 1.0,
            stakes[0],
            stakes[1],
            _biases(rule, self._excess.sum(), sums["moved"].sum(), self._demand.sum()),
            is_harmless,
            tuple(bad) if 4 * len(bad) <= self.periods == self._stretches else (),
            gain.sum() / size,
            Spread(spread.variance / size**2, spread.freedom),
        )

    def _adds_bias(self, rule: Rule, sums: dict[str, Floats], span: slice) -> bool:
        """To the rows that it covers, or to the whole forecast."""
        moved = sums["moved"][span].sum()
        own = _biases(rule, sums["excess"][span].sum(), moved, sums["demand"][span].sum())
        before, after = _biases(rule, self._excess[span].sum(), moved, self._demand[span].sum())
        shifts_all = abs(after) > max(abs(before) + _BIAS_GROWTH, _SMALL_BIAS)
        return is_much_more_biased(*own) or (shifts_all and rule.do != "keep")

    def by_segment(self, rule: Rule) -> dict[str, dict[Segment, Replay]]:
        """For each split, each of its values alone."""
        each = {
            key: [Segment(key, label, (one,)) for one in np.unique(values).tolist()]
            for key, (label, values) in self.splits.items()
        }
        return {key: {one: self.replay(rule, one) for one in some} for key, some in each.items()}


def _worths(rows: Sample) -> dict[str, Floats | float]:
    """What a unit of error counts for on each row, in each way of counting."""
    scaled = np.nan_to_num(divide(np.ones(len(rows.etas)), rows.etas))[rows.series]
    in_money = {} if rows.prices is None else {MONEY: rows.worth(in_money=True)}
    return {UNITS: 1.0, _SCALED: scaled, **in_money}


def _figures(
    rows: Sample, worths: dict[str, Floats | float], unit: str
) -> Iterator[tuple[str, Floats]]:
    """What the ledger adds up, for each adjustment."""
    moved = rows.adjustment
    yield "n", np.ones(len(rows))
    yield "moved", moved
    yield "demand", rows.demands
    yield "excess", -rows.candidate_error
    yield "size", np.abs(moved) * worths[unit]
    halved = smaller_by(rows.candidate_error + moved / 2, rows.candidate_error)
    for do, saved in (("stop", -rows.error_saved), ("shrink", halved)):
        gains = {name: saved * worth for name, worth in worths.items()}
        yield from ((f"{do} {name}", gain) for name, gain in gains.items())
        yield f"{do} squares", gains[unit] ** 2
        yield f"{do} scaled squares", gains[_SCALED] ** 2


def months_of(view: View) -> Ints:
    """For each period of the sample, its month counted from year 0. Without dates, all are −1."""
    codes = view.sample.period
    a_row_of_each = np.empty(codes.max() + 1, np.intp)
    a_row_of_each[codes] = np.arange(len(codes))
    if not is_dated(view.table.frequency):
        return np.full(len(a_row_of_each), -1)
    dates = view.table.scored["period"].take(a_row_of_each).dt
    return np.asarray(12 * dates.year + dates.month - 1, np.intp)


def _stretches(view: View) -> tuple[Ints, Ints]:
    """Each period's stretch, then each stretch's month of the year, or 0 if it has none."""
    months = months_of(view)
    periods = len(months)
    if periods <= _MOST_STRETCHES:
        stretch_of = np.arange(periods)
    elif len(np.unique(months)) >= _FEWEST_MONTHS:
        stretch_of = np.unique(months, return_inverse=True)[1]
    else:
        stretch_of, months = np.arange(periods) * _MOST_STRETCHES // periods, np.full(periods, -1)
    firsts = months[np.unique(stretch_of, return_index=True)[1]]
    # A month has to come round again before it can be a season.
    return stretch_of, np.where((firsts >= 0) & (np.ptp(months) >= 12), firsts % 12 + 1, 0)


def _biases(rule: Rule, excess: float, moved: float, demand: float) -> tuple[float, float]:
    before, after = {"keep": (1, 0), "shrink": (0, 0.5), "stop": (0, 1)}[rule.do]
    scale = 100 / (demand or np.nan)
    return scale * (excess - before * moved), scale * (excess - after * moved)
