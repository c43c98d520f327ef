"""The horizon: where adjusting pays, what revisions do, and the error over a lead time."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from fva_core._util.formatting import amount, count, listed, percent
from fva_core.data.timeline import period_span
from fva_core.evaluation.horizon.forecasts import Forecasts
from fva_core.evaluation.horizon.lags import LagComparison
from fva_core.evaluation.horizon.lead_time import LeadTimes
from fva_core.evaluation.horizon.revisions import Revisions
from fva_core.evaluation.horizon.waterfall import CLOSER
from fva_core.evaluation.measures.intervals import ADDS, LOSES
from fva_core.evaluation.scorecard.scores import SIDES
from fva_core.reporting.narrative.phrases import (
    doubt_words,
    effect,
    interval_words,
    lag_span,
    value_added_limits,
)
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms

REVISION_BASIS = (
    "A revision is the change in a period's forecast from one cycle to the next, shown at the "
    "later one's lag. Churn includes the open periods. The rest is of revisions with an actual."
)
WATERFALL_BASIS = (
    "Each row is one cycle's plan. Read down a column to see a period's forecast change."
)
# Within this share of each other, two churns are called alike.
_ALIKE = 0.1
_HARDLY = 0.05


class _LagWords(NamedTuple):
    subject: str
    pays: str
    pay: str
    harms: str
    idle: str
    never: str
    too_few: str


_LAG_WORDS = {
    PLANNED: _LagWords(
        subject="Adjusting",
        pays="pays",
        pay="pay",
        harms="makes the forecast worse",
        idle="forecasts are hardly adjusted",
        never="No forecast was adjusted at any lag.",
        too_few="There are too few adjustments to say at which lags adjusting pays.",
    ),
    BENCHMARKED: _LagWords(
        subject="The forecast",
        pays="beats the benchmark",
        pay="beat the benchmark",
        harms="is worse than the benchmark",
        idle="the two hardly differ",
        never="The forecast is the same as the benchmark at every lag.",
        too_few="There are too few rows to say at which lags the forecast beats the benchmark.",
    ),
}


def lag_finding(comparison: LagComparison, terms: Terms = PLANNED) -> str:
    lags, limit, words = comparison.lags, comparison.pays_until, _LAG_WORDS[terms]
    subject, pays = words.subject, words.pays
    if not lags["n_adjusted"].any():
        return words.never
    if lags["resampled"].isna().all():
        return words.too_few
    if limit == lags["last_lag"].max():
        return f"{subject} {pays} as far ahead as can be seen, which is lag {limit}."
    if (comparison.firm == LOSES).all():
        return f"{subject} {words.harms} at every lag."
    lags = lags.assign(firm=comparison.firm)
    rest = lags if limit is None else lags[lags["lag"] > limit]
    gains, losses = (rest[rest["firm"] == one] for one in (ADDS, LOSES))
    if limit is not None:
        parts = [f"{subject} {pays} up to lag {limit}."]
    else:
        parts = [] if len(gains) else [f"{subject} does not clearly {words.pay} at any lag."]
    if len(gains):
        parts.append(f"{'It also' if parts else subject} {pays} at {_span(gains)}.")
    if len(losses):
        is_all = limit is not None and len(losses) == len(rest)
        where = "Beyond that" if is_all else f"At {_span(losses)}"
        parts.append(f"{where}, it {words.harms}.")
    elif limit is not None and gains.empty:
        is_idle = rest["n_adjusted"].sum() < _HARDLY * rest["n"].sum()
        parts.append(f"Beyond that, {words.idle if is_idle else 'no gain can be shown'}.")
    if len(lone := rest[rest["firm"] != rest["verdict"]]):
        parts.append(f"Among so many lags, the result at {_span(lone)} could be chance.")
    if len(mixed := rest[rest["doubt"].notna()]):
        parts.append(f"At {_span(mixed)}, the totals do not bear out the typical SKU.")
    return " ".join(parts)


def _judged(figures: Mapping[Any, Any]) -> str:
    low, high = value_added_limits(figures)
    certainty = "too few to be sure" if math.isnan(low) else interval_words(low, high)
    doubt = doubt_words(figures) if isinstance(figures["doubt"], str) else ""
    return f"{effect(figures['value_added'])} ({certainty}){doubt}"


def _beside(terms: Terms) -> str:
    return "the benchmark" if terms is BENCHMARKED else "the system's"


def _system(terms: Terms) -> str:
    return "benchmark's" if terms is BENCHMARKED else "system's"


def _span(lags: pd.DataFrame) -> str:
    ends = zip(lags["lag"], lags["last_lag"], strict=True)
    return lag_span(lag for first, last in ends for lag in range(first, last + 1))


def lag_errors(comparison: LagComparison, terms: Terms = PLANNED) -> str:
    ends = comparison.lags.iloc[[0]], comparison.lags.iloc[[-1]]
    final = (f"{percent(end['final_wape'].iloc[0], 1)} at {_span(end)}" for end in ends)
    system = (percent(end["system_wape"].iloc[0], 1) for end in ends)
    return (
        f"The {terms.final}'s error is {listed(final)}. The {_system(terms)} is {listed(system)}."
    )


def lag_basis(comparison: LagComparison, forecasts: Forecasts) -> str:
    span = period_span(comparison.periods, forecasts.archive.frequency)
    common, scored = comparison.common, comparison.scored
    share = f"all {scored:,}" if common == scored else f"{common:,} of the {scored:,}"
    parts = [
        f"Every lag is scored on the same SKUs and periods, {span}: {share} that have an actual."
    ]
    if comparison.rare:
        parts.append(
            f"Left out, as too few of them were forecast then: {lag_span(comparison.rare)}."
        )
    if forecasts.width > 1:
        parts.append(
            f"Plans are up to {forecasts.width} periods apart, so that many lags count as one."
        )
    if forecasts.view.scope.sum_periods:
        parts.append("Periods are not summed here, as that would mix cycles.")
    return " ".join(parts)


def revision_finding(revisions: Revisions, terms: Terms = PLANNED) -> str:
    overall = revisions.overall
    if not overall["final_revised"]:
        return f"No revision of the {terms.final} has an actual to be judged by."
    words = (
        f"Of {count(overall['final_revised'], 'revision')} to the {terms.final}, "
        f"{percent(overall['final_toward'], 0)} moved toward the actual and "
        f"{percent(overall['final_closer'], 0)} ended closer to it. Against the cycle before, they "
        f"{_judged(overall)}."
    )
    if overall["system_revised"]:
        words += f" Of the {_system(terms)}, {percent(overall['system_closer'], 0)} ended closer."
    return words


def churn_finding(revisions: Revisions, terms: Terms = PLANNED) -> str:
    system, final = (revisions.overall[f"{side}_churn"] for side in SIDES)
    if math.isnan(system) or math.isnan(final):
        return "Churn cannot be put as a percentage, as the earlier forecasts are all zero."
    words = (
        f"From one cycle to the next, the {terms.final} moves by {percent(final, 1)} of its "
        f"volume, and {_beside(terms)} by {percent(system, 1)}"
    )
    if abs(final - system) <= _ALIKE * system or terms is BENCHMARKED:
        return f"{words}."
    return f"{words}: adjusting makes the plan {'less' if final > system else 'more'} steady."


def lead_time_finding(lead_times: LeadTimes, terms: Terms = PLANNED) -> str:
    whole = lead_times.whole
    words = (
        f"Over a lead time of {count(whole['periods'], 'period')}, the {terms.final} is out by "
        f"{percent(whole['final_wape'], 1)} of demand, and {_beside(terms)} by "
        f"{percent(whole['system_wape'], 1)}."
    )
    if not whole["n_adjusted"]:
        return words
    subject = "the forecast" if terms is BENCHMARKED else "adjustments"
    return f"{words} For a typical SKU, {subject} {_judged(whole)}."


def lead_time_basis(lead_times: LeadTimes) -> str:
    first, periods = lead_times.first_lag, lead_times.whole["periods"]
    return (
        f"Each cycle's forecasts at {lag_span(range(first, first + periods))} are added up before "
        "the error is taken, so demand that only comes early or late costs nothing. Every line is "
        f"of the same {count(lead_times.whole['n'], 'plan')}, whose periods all have an actual."
    )


def waterfall_finding(cycles: pd.DataFrame, period: str, terms: Terms = PLANNED) -> str:
    own = cycles[cycles["period"] == period]
    first, last = own.iloc[0], own.iloc[-1]
    words = f"The {terms.final} for {period} was {amount(first['final'])} at lag {first['lag']}"
    if len(own) > 1:
        words += f", and {amount(last['final'])} at lag {last['lag']}"
    if math.isnan(last["actual"]):
        return f"{words}. It has no actual yet."
    words += f". The actual was {amount(last['actual'])}."
    if revised := int((own["revision"].fillna(0) != 0).sum()):
        closer = int((own["outcome"] == CLOSER).sum())
        words += f" Of {count(revised, 'revision')}, {closer} came closer to it."
    return words
