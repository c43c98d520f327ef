"""League tables."""

import math
from collections.abc import Mapping
from typing import Any

from fva_core._util.formatting import count, listed, quoted
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.review.segments import ONE_PERIOD, League
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.reporting.narrative.phrases import effect
from fva_core.reporting.narrative.terms import PLANNED, Terms

LEAGUE_BASIS = (
    "Each segment is scored as if the file held it alone. Its best estimate is drawn toward the "
    "others', the more so the less evidence it has. Segments that cannot be told apart share a "
    f"rank, and one where the forecasts differ on under {FEW_ROWS} rows has none. Some segments "
    "leave more to add than others do."
)


def league_finding(league: League) -> str:
    by = f"By {league.dimension.label}"
    if len(league.segments) == 1:
        only = quoted(league.segments["segment"].iloc[0])
        return f"{by}, there is nothing to compare: every row is in {only}."
    if league.doubt == ONE_PERIOD:
        return f"{by}, one period is too little to tell skill from luck."
    if league.doubt:
        return f"{by}, nothing is ranked while rounding counts as adjusting."
    if math.isnan(league.p_value):
        rows = "rows" if league.is_benchmarked else "adjustments"
        return f"{by}, there are too few {rows} to compare."
    if (ranked := league.by_rank).empty:
        return f"{by}, no difference stands out from chance."
    subject, pronoun = ("the forecast", "it") if league.is_benchmarked else ("adjustments", "they")

    def end(place: int) -> str:
        one = ranked.iloc[place]
        level = int((ranked["rank"] == one["rank"]).sum()) - 1
        tie = f" (level with {count(level, 'other')})" * bool(level)
        return f"{quoted(one['segment'])}{tie}, where {pronoun} {effect(one['value_added'])}"

    return f"{by}, {subject} did best in {end(0)}, and worst in {end(-1)}."


def league_gaps(league: League) -> str:
    unscored = listed(map(quoted, league.unscored))
    return f"No usable row is left for {unscored}." * bool(unscored)


def worst_words(dimension: Dimension, segment: Mapping[str, Any], terms: Terms = PLANNED) -> str:
    subject = count(segment["n_adjusted"], "adjustment") if terms is PLANNED else "the forecast"
    return (
        f"Weakest spot: {dimension.label} {quoted(segment['segment'])}, where {subject} "
        f"{effect(segment['value_added'])}."
    )
