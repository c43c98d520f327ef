"""League tables. Each segment is scored as if the file held its rows alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, places_by
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core._util.parallel import in_parallel
from fva_core.data.table import directions
from fva_core.data.vocabulary import sounds_like_hindsight
from fva_core.evaluation.measures.clusters import FEW_SERIES
from fva_core.evaluation.measures.intervals import FEW_ROWS, UNCLEAR, comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.measures.student import LEVEL, student_t
from fva_core.evaluation.review.shrinkage import shrink
from fva_core.evaluation.scope.cleaning import PRESETS, cleaned_rows, require_scored
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.faults import PART_PERIOD, ROUNDING, faults_of
from fva_core.evaluation.scorecard.scores import group_figures

MOST_SEGMENTS = 1000
BETTER, WORSE, ALIKE = "above average", "below average", "average"
ONE_PERIOD = "one period"
_MOST_SCREENED_VALUES, _MOST_SCREENED = 50, 6
_MOST_TIME_POINTS = 60
_LEAST_VARIANCE, _LEAST_RATIO = 1e-12, 1e-3


class NoLeagueError(InputError):
    """The rows do not allow this comparison. The rest of a report still stands."""


@dataclass(frozen=True, eq=False)
class League:
    """`segments` is in the dimension's own order. Beside the usual figures it has:

    `shrunk_value_added`: drawn toward the others, the more so the less evidence there is.
    `rank`: 1 plus the number of segments that are clearly better, so that near ones tie. None has
    a rank unless they differ by more than chance: `p_value` under 5%.
    `standing`: against the typical segment. Like the rank, it needs an interval.

    `unscored` names the segments that have no row left to score. `doubt` names what keeps all
    of them from having a rank: rounding, or ONE_PERIOD.
    """

    dimension: Dimension
    segments: pd.DataFrame
    p_value: float
    unscored: list[str]
    is_benchmarked: bool = False
    doubt: str | None = None

    def among(self, leagues: int) -> League:
        """As one of several that were looked through, each of which gave chance another try."""
        if not self.p_value >= LEVEL / leagues:
            return self
        standing = self.segments["standing"].mask(self.segments["standing"] != "", ALIKE)
        return replace(self, segments=self.segments.assign(rank=np.nan, standing=standing))

    @property
    def by_rank(self) -> pd.DataFrame:
        """Best first, and only those that have a rank."""
        ranked = self.segments.dropna(subset="rank")
        return ranked.sort_values(["rank", "shrunk_value_added"], ascending=[True, False])

    @property
    def ranked(self) -> pd.DataFrame:
        """In the order to show them. Classes, lags and periods keep their own."""
        if self.dimension.kind not in ("attribute", "sku"):
            return self.segments
        return pd.concat([self.by_rank, self.segments[self.segments["rank"].isna()]])


def league(view: View, dimension: Dimension) -> League:
    figures = _segment_figures(view, dimension)
    records = [{"segment": name} | one for name, one in figures.items() if one]
    unscored = [name for name, one in figures.items() if not one]
    if not records:
        raise NoLeagueError(
            f"The cleaning preset leaves no rows in any one {quoted(dimension.label)}. Choose "
            "something coarser, or no cleaning."
        )
    segments = pd.DataFrame(records).assign(shrunk_value_added=np.nan, rank=np.nan, standing="")
    unranked = League(dimension, segments, math.nan, unscored, bool(view.whole.source.benchmark))
    found = faults_of(view).found
    if ROUNDING in found:
        _withhold(segments, segments["n_adjusted"] > 0, ROUNDING)
        return replace(unranked, doubt=ROUNDING)
    if dimension.kind != "time" and not view.sample.period.any():
        # A segment's skill cannot then be told from its luck in that period.
        return replace(unranked, doubt=ONE_PERIOD)
    # A perfect segment has no logarithm.
    logs = np.log((1 - segments["value_added"] / 100).clip(lower=_LEAST_RATIO).to_numpy())
    usable = (segments["n_adjusted"] > 0) & np.isfinite(logs)
    if dimension.kind == "time" and PART_PERIOD in found:
        is_unfinished = view.whole.rows["period"] >= found[PART_PERIOD].period
        is_open = segments["segment"].isin(dimension.values[is_unfinished].unique())
        _withhold(segments, is_open, PART_PERIOD)
        usable &= ~is_open
    judged = usable & segments["standard_error"].notna()
    if judged.sum() < 2:
        return unranked

    fit = shrink(logs[usable], _variances(segments, judged)[usable], judged[usable].to_numpy())
    # A segment that is hardly ever adjusted cannot gain or lose as much as the others do.
    share = segments["n_adjusted"] / segments["n"]
    reach = (share / share[judged].mean()).clip(upper=1).mask(judged, 1)[usable].to_numpy()
    shrunk = fit.values - (1 - fit.kept) * (1 - reach) * fit.mean
    segments.loc[usable, "shrunk_value_added"] = 100 * (1 - np.exp(shrunk))
    segments.loc[judged, "standing"] = ALIKE
    values, variances = fit.values[judged[usable]], fit.variances[judged[usable]]
    # Each is set against all the others.
    z = student_t(math.inf, LEVEL / (len(values) - 1))
    clearly_better = values[:, None] - values > z * np.sqrt(variances[:, None] + variances)
    if fit.p_value < LEVEL and clearly_better.any():
        segments.loc[judged, "rank"] = 1 + clearly_better.sum(axis=1)
        gaps = (values - fit.mean) / np.sqrt(variances)
        segments.loc[judged, "standing"] = np.select([gaps < -z, gaps > z], [BETTER, WORSE], ALIKE)
    return replace(unranked, p_value=fit.p_value)


def _withhold(segments: pd.DataFrame, rows: pd.Series, doubt: str) -> None:
    segments["doubt"] = segments["doubt"].astype(object).mask(rows, doubt)
    segments.loc[rows, "verdict"] = UNCLEAR


def segment_groups(view: View, dimension: Dimension) -> dict[str, pd.DataFrame]:
    """`Scorecard.groups` for each segment."""
    return {
        name: group_figures(part[0], view.scope.preset)
        for name, part in _on_their_own(view, dimension)
        if part
    }


def _on_their_own(
    view: View, dimension: Dimension
) -> Iterator[tuple[str, tuple[Sample, Floats] | None]]:
    """Each segment's scored rows, cleaned and summed by themselves, and the money they saved."""
    if dimension.kind == "lag":
        for lag in view.whole.source.lags:
            try:
                other = replace(view, whole=view.whole.source.reread(lag=lag))
                yield lag, (other.sample, other.money)
            except InputError:
                yield lag, None
        return
    scored, codes = require_scored(view.filtered), _codes(view, dimension)
    names = dimension.values.cat.categories

    def alone(name: str, places: Ints) -> tuple[str, tuple[Sample, Floats] | None]:
        rows = cleaned_rows(scored.take(places), view.scope.preset)
        return name, view.compared(rows) if len(rows) else None

    parts = zip(names, places_by(codes), strict=False)
    yield from in_parallel([partial(alone, *part) for part in parts if len(part[1])], len(scored))


def _codes(view: View, dimension: Dimension) -> Ints:
    require_scored(view.filtered)
    codes = view.codes(dimension)
    if (present := np.count_nonzero(np.bincount(codes))) > MOST_SEGMENTS:
        raise NoLeagueError(
            f"{quoted(dimension.label)} has {present:,} values, and at most "
            f"{MOST_SEGMENTS:,} can be compared. Filter first, or choose something coarser."
        )
    return codes


def _segment_figures(view: View, dimension: Dimension) -> dict[str, dict[str, Any] | None]:
    if dimension.kind == "lag" or view.scope.is_summed or PRESETS[view.scope.preset].rules:
        return {name: part and _figures(*part) for name, part in _on_their_own(view, dimension)}

    # With no cleaning and no sums, a segment's rows are the view's own.
    def of_rows(name: str, places: Ints) -> tuple[str, dict[str, Any]]:
        return name, _figures(view.sample.at(places), view.money.take(places))

    parts = zip(dimension.options, places_by(_codes(view, dimension)), strict=False)
    jobs = [partial(of_rows, *part) for part in parts if len(part[1])]
    return dict(in_parallel(jobs, len(view.sample)))


def _figures(sample: Sample, money: Floats) -> dict[str, Any]:
    return {
        "n": len(sample),
        "n_adjusted": np.count_nonzero(sample.direction),
        "n_series": len(sample.series_present),
        **comparison(sample),
        "units": sample.error_saved.sum(),
        "money": pd.Series(money, copy=False).sum(min_count=1),
    }


def _variances(segments: pd.DataFrame, judged: pd.Series) -> np.ndarray:
    """Of the log ratios. A small segment may look precise by luck, or have no estimate at all, so
    it is given at least what its number of rows implies in the others."""
    own = segments["standard_error"] ** 2
    per_row = segments["n_adjusted"] / segments["n"] ** 2
    implied = per_row * np.average((own / per_row)[judged], weights=segments["n_adjusted"][judged])
    is_large = segments[["n_series", "n_adjusted"]].min(axis="columns") >= FEW_SERIES
    return np.fmax(own, implied.mask(is_large & judged, 0)).clip(lower=_LEAST_VARIANCE).to_numpy()


def worth_screening(view: View) -> list[Dimension]:
    """The first few columns that name groups known in advance, and the classes."""

    def splits(dimension: Dimension) -> bool:
        return 2 <= len(np.flatnonzero(np.bincount(view.codes(dimension)))) <= _MOST_SCREENED_VALUES

    columns = [
        one
        for one in view.dimensions.of_kind("attribute")
        if not sounds_like_hindsight(one.key) and splits(one)
    ]
    return [*columns[:_MOST_SCREENED], *filter(splits, view.dimensions.of_kind("class"))]


def time_dimension(view: View) -> Dimension:
    """The finest stretch of time that usually has enough adjustments to judge."""
    is_adjusted = directions(require_scored(view.filtered), view.scope.min_adjustment) != 0
    stretches = time_dimensions(view)
    for dimension in stretches:
        codes = view.codes(dimension)
        counts = pd.Series(np.bincount(codes, is_adjusted)[np.bincount(codes) > 0])
        if len(counts) < 8 or (counts.median() >= FEW_ROWS and len(counts) <= _MOST_TIME_POINTS):
            return dimension
    return stretches[-1]


def time_dimensions(view: View) -> list[Dimension]:
    """None finer than the periods that the rows are summed to."""
    stretches = view.dimensions.of_kind("time")
    unit = view.dimensions.own.get(view.scope.sum_periods or "")
    return stretches[stretches.index(unit) :] if unit else stretches


def most_telling(view: View, leagues: list[League]) -> Dimension:
    """The first that has ranks, or else the first that could be compared at all."""
    if not leagues:
        is_few = len(view.sample.series_present) <= _MOST_SCREENED_VALUES
        return view.dimensions.own["sku" if is_few and not view.scope.sum_to else "abc"]
    leagues = [one.among(len(leagues)) for one in leagues]
    return min(leagues, key=lambda one: (one.by_rank.empty, math.isnan(one.p_value))).dimension


def worst_segment(leagues: list[League]) -> tuple[Dimension, dict[str, Any]] | None:
    """Looking through several tables gives chance more tries, so each needs stronger evidence."""
    found = [
        (one.dimension, {str(key): value for key, value in one.by_rank.iloc[-1].items()})
        for one in leagues
        if len(one.by_rank) and one.p_value < LEVEL / len(leagues)
    ]
    return min(found, key=lambda pair: pair[1]["shrunk_value_added"], default=None)
