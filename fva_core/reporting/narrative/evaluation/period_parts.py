"""Within one period: its segments, overrides and runs of bias, and the earlier advice."""

import math

import pandas as pd

from fva_core._util.formatting import amount, count, listed, percent, quoted
from fva_core.evaluation.periods.bias_runs import LONGEST_RUN, SHORTEST_RUN
from fva_core.evaluation.periods.changes import PeriodChange
from fva_core.evaluation.periods.earlier_advice import Outcome
from fva_core.evaluation.periods.movers import Movers, apart_from_the_first
from fva_core.evaluation.periods.overrides import Overrides
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale
from fva_core.reporting.narrative.evaluation.actions import action_words
from fva_core.reporting.narrative.evaluation.periods import (
    BETTER,
    LONGEST_NAME,
    USUAL,
    WORSE,
    cause_words,
    period_noun,
    sentence_case,
    standing,
    when,
)

_MOST_NAMED = 3


def segment_name(found: Movers, row: pd.Series) -> str:
    return f"{found.dimensions[row['by']].label} {quoted(row['segment'], LONGEST_NAME)}"


def movers_finding(change: PeriodChange, found: Movers, scale: ErrorScale) -> str:
    if not change.is_closed:
        return f"Segments are judged once the {period_noun(change.sums)} is closed."
    if len(change.earlier) and found.segments.empty:
        return "No column or class splits these rows into segments."
    if not (judged := int((found.segments["change"] != "unknown").sum())):
        return "There is too little history to say whether any segment moved."
    if found.unusual.empty:
        return f"None of the {judged} segments moved by more than its usual swing."
    first = found.unusual.iloc[0]
    if math.isnan(first["value"]):
        return f"{sentence_case(segment_name(found, first))} had a forecast, but sold nothing."
    now, usual = (percent(scale.of(first[key]), 1) for key in ("value", "usual"))
    return (
        f"{sentence_case(segment_name(found, first))} did {standing('final_wape', first)} than "
        f"usual: its {scale.word} was {now}, against {usual} before."
    )


def movers_details(change: PeriodChange, found: Movers) -> str:
    """Nobody is named for sharing rows with the segment that really moved."""
    if found.unusual.empty:
        return ""
    first, others = found.unusual.iloc[0], apart_from_the_first(change, found)
    names = [
        f"{segment_name(found, row)} ({standing('final_wape', row)})"
        for _, row in others.iterrows()
    ]
    echoes = len(found.unusual) - len(others) - 1
    parts = [
        cause_words(change.one_cause(first, found.rows_of(first))),
        f"Its rows also move {count(echoes, 'other segment')} beyond the usual swing."
        * bool(echoes),
        f"Apart from it, these stand out: {listed(names, _MOST_NAMED)}." * bool(names),
    ]
    return " ".join(filter(None, parts))


def movers_basis(found: Movers) -> str:
    return (
        f"Some segment always moves most, so a change is called better or worse only if it stands "
        f"out among all {len(found.segments)} that were looked at."
    )


def fairness_words(view: View) -> str:
    """What the lists of overrides and runs leave out. Else empty."""
    left_out = ["rows flagged as stock-outs"] * view.scope.skip_stock_outs
    left_out += ["differences that are only rounding"] * view.scope.ignore_rounding
    return f"This leaves out {listed(left_out)}." * bool(left_out)


def override_noun(view: View) -> str:
    return "forecast" if view.whole.source.benchmark else "override"


def overrides_finding(change: PeriodChange, found: Overrides) -> str:
    view = change.sums.view
    if view.whole.source.benchmark:
        return (
            f"{sentence_case(when(change))} the forecast was closer than the benchmark "
            f"{count(found.n_helped, 'time')}, and further off {count(found.n_hurt, 'time')}."
        )
    if not found.n:
        return f"No forecast was overridden {when(change)}."
    return (
        f"Of {count(found.n, 'override')} {when(change)}, {found.n_helped:,} helped and "
        f"{found.n_hurt:,} hurt."
    )


def extreme_override(change: PeriodChange, found: Overrides, *, best: bool) -> str:
    """The best or the worst, in a sentence. Empty if none helped, or none hurt."""
    rows = found.rows[(found.rows[found.by] > 0) == best]
    if rows.empty:
        return ""
    row, noun = rows.iloc[0], override_noun(change.sums.view)
    size = f"{amount(abs(row['units']))} units of error"
    size += f", worth {amount(abs(row['money']))}" * (found.by == "money")
    return (
        f"The {'best' if best else 'worst'} {noun} was on {quoted(row['sku'], LONGEST_NAME)}: it "
        f"{'removed' if best else 'added'} {size}."
    )


def overrides_basis(change: PeriodChange, found: Overrides) -> str:
    parts = [f"Ranked by the error saved, in {found.by}. One result can be luck:"]
    if change.sums.view.whole.source.benchmark:
        return f"{parts[0]} take it as a place to look."
    parts.append("ask what was known at the time, and judge people by many periods.")
    lacking = [name for name, has in (("planner", found.who), ("reason", found.why)) if not has]
    if lacking:
        parts.append(f"A column for the {' and one for the '.join(lacking)} would show here.")
    return " ".join(parts)


def runs_finding(change: PeriodChange, runs: pd.DataFrame) -> str:
    noun, series = period_noun(change.sums), change.sums.view.series_label
    running = f"for {SHORTEST_RUN} or more {noun}s running"
    if not change.is_closed:
        return f"Runs of bias are counted once the {noun} is closed."
    if change.place + 1 < SHORTEST_RUN:
        return f"It takes {SHORTEST_RUN} {noun}s to see a run of bias."
    if runs.empty:
        return f"No {series} has missed on the same side {running}."
    clear = int(runs["beyond_chance"].sum())
    some = count(len(runs), "SKU" if series == "SKU" else "sum")
    missed = f"{'has' if len(runs) == 1 else 'have'} missed on the same side {running}"
    if not clear:
        return f"{some} {missed}, which could be chance."
    if clear == len(runs):
        return f"{some} {missed}, by more than chance."
    return f"Of {some} that {missed}, {clear:,} {'is' if clear == 1 else 'are'} beyond chance."


def clear_runs(runs: pd.DataFrame) -> str:
    clear = runs[runs["beyond_chance"]]
    sides = {"high": clear[clear["units"] > 0], "low": clear[clear["units"] < 0]}
    return " ".join(
        f"Too {side}: {listed((quoted(one, LONGEST_NAME) for one in own['sku']), _MOST_NAMED)}."
        for side, own in sides.items()
        if len(own)
    )


RUNS_BASIS = (
    "By chance alone, about one SKU in eight has such a run, and more among slow sellers. Beyond "
    "chance means that the run's total is too large for that SKU's noise, allowing for how many "
    f"were looked at. Runs are counted up to {LONGEST_RUN} periods back."
)


def outcome_word(outcome: Outcome) -> str:
    if not outcome.n:
        return "did not arise"
    return (BETTER if outcome.units > 0 else WORSE) if outcome.is_clear else USUAL


def outcome_words(outcome: Outcome) -> str:
    verb = "is more than" if outcome.is_clear else "could be"
    return (
        f"{amount(abs(outcome.units))} units {'less' if outcome.units > 0 else 'more'} error on "
        f"{count(outcome.n, 'row')}, which {verb} chance."
    )


def advice_finding(change: PeriodChange, outcomes: list[Outcome], scale: ErrorScale) -> str:
    """Of the first piece of advice that applied."""
    if not change.is_closed:
        return f"Advice is tried once the {period_noun(change.sums)} is closed."
    if not outcomes:
        return f"The earlier {period_noun(change.sums)}s gave no rule that could be tried."
    if (first := next((one for one in outcomes if one.n), None)) is None:
        return f"None of the earlier advice would have changed a forecast {when(change)}."
    title = quoted(action_words(first.action, change.sums.view.whole).title, 90)
    did, did_not = ("paid", "did not pay")
    if first.action.do != "keep":
        did, did_not = ("would have paid", "would not have paid")
    with_it, without = (percent(scale.of(one), 1) for one in (first.wape_with, first.wape_without))
    return (
        f"{title} {did if first.units > 0 else did_not} {when(change)}"
        f"{', though that could be chance' * (not first.is_clear)}. "
        f"{scale.word.capitalize()} is {with_it} with it, and {without} without."
    )


ADVICE_BASIS = (
    "The advice is worked out afresh from the earlier periods alone, then applied to this one's "
    "forecasts as they were made. It cannot show what people who followed it would have done."
)
