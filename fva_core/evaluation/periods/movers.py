"""In which segments a period's error moved, and whether by more than chance."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core._util.parallel import in_parallel
from fva_core.data.table import places_in
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.periods.changes import (
    SPREAD_PERIODS,
    USUAL_PERIODS,
    PeriodChange,
    changes,
    error_range,
)
from fva_core.evaluation.review.segments import worth_screening
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.levels import KEYS
from fva_core.evaluation.scope.view import View

_MOST_SERIES = 50
# A small segment's error has longer tails than Student's t, which would pass the LEVEL.
_LEVEL = LEVEL / 2
COLUMNS = [
    "by", "segment", "n", "value", "usual", "low", "high", "change", "effect", "system_wape",
    "usual_system_wape",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Movers:
    """`segments` has the COLUMNS for each segment in the period, `by` its dimension's key.

    `value` is its final error, judged as in `PeriodChange`, with the LEVEL shared among them all.
    `effect` is the points of the period's total error that it had above its usual rate.
    `members` has, for each dimension, the label in `segments` of each of the period's rows.
    """

    dimensions: dict[str, Dimension]
    segments: pd.DataFrame
    members: dict[str, Ints]

    @property
    def unusual(self) -> pd.DataFrame:
        """The furthest outside its range first."""
        found = self.segments[self.segments["change"].isin(["higher", "lower"])]
        value, low, high = (np.log1p(found[key]) for key in ("value", "low", "high"))
        widths = (2 * value - low - high).abs() / (high - low).clip(lower=1e-9)
        return found.loc[widths.fillna(np.inf).sort_values(ascending=False, kind="stable").index]

    def rows_of(self, segment: pd.Series) -> Flags:
        return self.members[segment["by"]] == segment.name

    @property
    def most_telling(self) -> str | None:
        """The dimension with the clearest change, or else the first that splits the period."""
        splitting = self.segments["by"][self.segments["by"].duplicated()]
        return next(iter([*self.unusual["by"], *splitting, *self.dimensions]), None)

    def by(self, key: str | None) -> pd.DataFrame:
        """The one that added most error first."""
        own = self.segments[self.segments["by"] == key]
        return own.sort_values("effect", ascending=False, kind="stable")


def movers(change: PeriodChange) -> Movers:
    sums, view = change.sums, change.sums.view
    places = np.r_[sums.before(change.place, SPREAD_PERIODS), change.place]
    # Every other period goes into one further column, which is dropped.
    column = np.full(len(sums.periods), len(places))
    column[places] = np.arange(len(places))
    columns = column.take(view.sample.period)
    dimensions = _dimensions(view) if len(change.earlier) else []
    jobs = [partial(_split, change, one, columns, len(places)) for one in dimensions]
    if not (splits := list(filter(None, in_parallel(jobs, len(columns))))):
        return Movers({}, pd.DataFrame(columns=COLUMNS), {})
    demand, system, final = np.concatenate([one.totals for one in splits], axis=1)
    starts = np.cumsum([0, *(len(one.names) for one in splits)])[:-1]
    members = {one.dimension.key: one.members + n for one, n in zip(splits, starts, strict=True)}

    def wape(errors: Floats, periods: slice) -> Floats:
        return 100 * divide(errors[:, periods].sum(axis=1), demand[:, periods].sum(axis=1))

    now, earlier = slice(-1, None), slice(-1 - len(change.earlier), -1)
    history = 100 * divide(final, demand)[:, : -1 if change.is_closed else 0]
    low, high = error_range(history, _LEVEL / len(history))
    usual = wape(final, earlier)
    segments = pd.DataFrame(
        {
            "by": [one.dimension.key for one in splits for _ in one.names],
            "segment": [name for one in splits for name in one.names],
            "n": np.bincount(np.concatenate(list(members.values()))),
            "value": wape(final, now),
            "usual": usual,
            "low": low,
            "high": high,
            "effect": (100 * final[:, -1] - usual * demand[:, -1])
            / (sums.totals["demand"].iloc[change.place] or np.nan),
            "system_wape": wape(system, now),
            "usual_system_wape": wape(system, earlier),
        }
    )
    # One that always sold and now sold nothing has no percentage error, but it has surely moved.
    has_stopped = (demand[:, -1] == 0) & (final[:, -1] > 0) & np.isfinite(history).all(axis=1)
    is_sure = has_stopped & (history.shape[1] >= USUAL_PERIODS)
    segments["change"] = np.where(is_sure, "higher", changes(segments))
    return Movers({one.dimension.key: one.dimension for one in splits}, segments[COLUMNS], members)


def apart_from_the_first(change: PeriodChange, found: Movers) -> pd.DataFrame:
    """The other unusual segments, less those that moved mainly through the first one's rows."""
    segments = [row for _, row in found.unusual.iterrows()]

    def is_its_own(segment: pd.Series) -> bool:
        excess = change.excess(segment["usual"]) * found.rows_of(segment)
        return bool(excess[found.rows_of(segments[0])].sum() * excess.sum() < excess.sum() ** 2 / 2)

    return found.unusual.iloc[[n for n, one in enumerate(segments) if n and is_its_own(one)]]


def _dimensions(view: View) -> list[Dimension]:
    """With only a few series, each is a segment too."""
    found = worth_screening(view)
    if not 1 < len(view.sample.series_present) <= _MOST_SERIES:
        return found
    series = view.dimensions.named(view.scope.sum_to or view.dimensions.own["sku"].key)
    return list(dict.fromkeys([series, *found] if view.scope.sum_to else [*found, series]))


class _Split(NamedTuple):
    """`totals` has the demand and the two errors, each by segment and period."""

    dimension: Dimension
    names: list[str]
    members: Ints
    totals: Floats


def _split(change: PeriodChange, dimension: Dimension, columns: Ints, width: int) -> _Split | None:
    """Into the segments that the period has. The rest go into one more line, which is dropped."""
    if (codes := _codes_at_level(change.sums.view, dimension)) is None:
        return None
    present, members = np.unique(codes[change.rows], return_inverse=True)
    line = np.full(len(dimension.options), len(present))
    line[present] = np.arange(len(present))
    cells, shape = line.take(codes) * (width + 1) + columns, (len(present) + 1, width + 1)
    totals = [
        sum_by(cells, one, math.prod(shape)).reshape(shape) for one in change.sums.sizes.values()
    ]
    names = [dimension.options[code] for code in present]
    return _Split(dimension, names, members, np.array(totals)[:, :-1, :-1])


def _codes_at_level(view: View, dimension: Dimension) -> Ints | None:
    """Each scored row's segment. None if a sum mixes segments, as its error is then nobody's."""
    rows = view.cleaned.scored
    codes = np.asarray(dimension.values.cat.codes, np.intp).take(places_in(view.whole, rows))
    if not view.scope.is_summed:
        return codes
    sums = view.level.sum(rows[KEYS].assign(n=1, code=codes, square=codes**2))
    is_mixed = sums["n"] * sums["square"] > sums["code"] ** 2 + 0.5
    return None if is_mixed.any() else (sums["code"] / sums["n"]).round().to_numpy(np.intp)
