"""In which segments a period's error moved, and whether by more than chance."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, divide, sum_by
from fva_core._util.parallel import in_parallel
from fva_core.data.table import places_in
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.periods.changes import (
    SPREAD_PERIODS,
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
    """

    dimensions: dict[str, Dimension]
    segments: pd.DataFrame

    @property
    def unusual(self) -> pd.DataFrame:
        """The furthest outside its range first."""
        found = self.segments[self.segments["change"].isin(["higher", "lower"])]
        value, low, high = (np.log1p(found[key]) for key in ("value", "low", "high"))
        widths = (2 * value - low - high).abs() / (high - low).clip(lower=1e-9)
        return found.loc[widths.sort_values(ascending=False, kind="stable").index]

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
    dimensions = _dimensions(view)
    if not dimensions or not len(change.earlier):
        return Movers({}, pd.DataFrame(columns=COLUMNS))
    jobs = [partial(_segment_sums, change, one) for one in dimensions]
    parts = zip(dimensions, in_parallel(jobs, len(view.sample)), strict=True)
    found = {one: part for one, part in parts if part is not None}
    if not found:
        return Movers({}, pd.DataFrame(columns=COLUMNS))
    n, demand, system, final = np.concatenate(list(found.values()), axis=1)

    def wape(errors: Floats, places: Ints | list[int]) -> Floats:
        return 100 * divide(errors[:, places].sum(axis=1), demand[:, places].sum(axis=1))

    now, is_present = [change.place], n[:, change.place] > 0
    earlier = sums.before(change.place, SPREAD_PERIODS)[: SPREAD_PERIODS * change.is_closed]
    history = 100 * divide(final, demand)[:, earlier]
    low, high = error_range(history, _LEVEL / is_present.sum())
    usual = wape(final, change.earlier)
    excess = 100 * final[:, change.place] - usual * demand[:, change.place]
    segments = pd.DataFrame(
        {
            "by": [one.key for one in found for _ in one.options],
            "segment": [name for one in found for name in one.options],
            "n": n[:, change.place].astype(int),
            "value": wape(final, now),
            "usual": usual,
            "low": low,
            "high": high,
            "effect": excess / (sums.totals["demand"].iloc[change.place] or np.nan),
            "system_wape": wape(system, now),
            "usual_system_wape": wape(system, change.earlier),
        }
    )[is_present]
    segments = segments.assign(change=changes(segments))[COLUMNS].reset_index(drop=True)
    return Movers({one.key: one for one in found}, segments)


def first_cause(change: PeriodChange, found: Movers) -> str | None:
    """The series, if any, that alone made the most unusual segment so."""
    if found.unusual.empty:
        return None
    first = found.unusual.iloc[0]
    dimension = found.dimensions[first["by"]]
    codes = _codes_at_level(change.sums.view, dimension)
    return change.one_cause(first, codes == dimension.options.index(first["segment"]))


def _dimensions(view: View) -> list[Dimension]:
    """With only a few series, each is a segment too."""
    found = worth_screening(view)
    if not 1 < len(view.sample.series_present) <= _MOST_SERIES:
        return found
    series = view.dimensions.named(view.scope.sum_to or view.dimensions.own["sku"].key)
    return list(dict.fromkeys([series, *found] if view.scope.sum_to else [*found, series]))


def _segment_sums(change: PeriodChange, dimension: Dimension) -> Floats | None:
    """The rows, the demand and the two errors, each by segment and period."""
    sums = change.sums
    if (codes := _codes_at_level(sums.view, dimension)) is None:
        return None
    shape = len(dimension.options), len(sums.periods)
    cells, size = codes * shape[1] + sums.view.sample.period, shape[0] * shape[1]
    totals = [sum_by(cells, one, size) for one in sums.sizes.values()]
    return np.array([np.bincount(cells, minlength=size), *totals]).reshape(-1, *shape)


def _codes_at_level(view: View, dimension: Dimension) -> Ints | None:
    """Each scored row's segment. None if a sum mixes segments, as its error is then nobody's."""
    rows = view.cleaned.scored
    codes = np.asarray(dimension.values.cat.codes, np.intp).take(places_in(view.whole, rows))
    if not view.scope.is_summed:
        return codes
    sums = view.level.sum(rows[KEYS].assign(n=1, code=codes, square=codes**2))
    is_mixed = sums["n"] * sums["square"] > sums["code"] ** 2 + 0.5
    return None if is_mixed.any() else (sums["code"] / sums["n"]).round().to_numpy(np.intp)
