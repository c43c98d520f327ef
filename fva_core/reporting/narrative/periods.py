"""One period against those before it. What could be chance is said to be so."""

import math

import pandas as pd

from fva_core._util.formatting import Tile, amount, count, listed, number, percent, quoted
from fva_core.data.timeline import period_labels
from fva_core.evaluation.periods.bias_runs import LONGEST_RUN, SHORTEST_RUN
from fva_core.evaluation.periods.changes import FEWEST_PERIODS, USUAL_PERIODS, PeriodChange
from fva_core.evaluation.periods.earlier_advice import Outcome
from fva_core.evaluation.periods.movers import Movers
from fva_core.evaluation.periods.overrides import Overrides
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.accuracy import ErrorScale
from fva_core.reporting.narrative.actions import action_words
from fva_core.reporting.narrative.terms import terms_of

BETTER, WORSE, USUAL, UNKNOWN = "better", "worse", "could be chance", "cannot tell"
_NOUNS = {
    "daily": "day", "weekly": "week", "fiscal weeks": "week", "monthly": "month",
    "quarterly": "quarter", "fiscal quarters": "quarter",
}  # fmt: skip
_WHY_OPEN = {
    "few actuals": "many of its actuals are not in yet",
    "few rows": "it has far fewer rows than usual",
    "low sales": "its sales are far below the usual",
    "part sum": "only a part of it is in",
}
_MOST_NAMED, _LONGEST_NAME = 3, 40


def period_noun(sums: PeriodSums) -> str:
    return _NOUNS.get(sums.frequency, "period")


def period_names(sums: PeriodSums) -> list[str]:
    """For example: Dec 2025."""
    labels = period_labels(sums.periods, sums.frequency, month="%b %Y")
    return ["Period " * (sums.frequency == "numbered") + label for label in labels]


def period_name(change: PeriodChange) -> str:
    return period_names(change.sums)[change.place]


def when(change: PeriodChange) -> str:
    """For example: in Dec 2025."""
    lead = {"weekly": "in the week of", "daily": "on"}.get(change.sums.frequency, "in")
    return f"{lead} {period_name(change).replace('Period', 'period')}"


def earlier_words(change: PeriodChange) -> str:
    """For example: the 12 months before."""
    return f"the {count(len(change.earlier), period_noun(change.sums)).removeprefix('1 ')} before"


def sentence_case(words: str) -> str:
    return words[:1].upper() + words[1:]


def standing(key: str, figure: pd.Series) -> str:
    """Whether a figure's change, as in `PeriodChange.figures`, is for the better."""
    if figure["change"] in ("usual", "unknown"):
        return USUAL if figure["change"] == "usual" else UNKNOWN
    if key.endswith("_bias"):
        return BETTER if abs(figure["value"]) < abs(figure["usual"]) else WORSE
    return BETTER if (figure["change"] == "higher") == (key == "wape_points") else WORSE


def change_finding(change: PeriodChange, scale: ErrorScale) -> str:
    error, final = change.of("final_wape"), terms_of(change.sums.view.whole).final
    lead, now = sentence_case(when(change)), percent(scale.of(error["value"]), 1)
    if math.isnan(error["value"]):
        return f"{lead} every actual is zero, so {scale.word} cannot be put as a percentage."
    if not change.is_closed:
        return f"{period_name(change)} is not closed. So far the {final}'s {scale.word} is {now}."
    figures = f"{lead} the {final}'s {scale.word} was {now}"
    if math.isnan(error["usual"]):
        return f"{figures}. There is no earlier {period_noun(change.sums)} to compare it with."
    ending = {
        BETTER: "better than usual",
        WORSE: "worse than usual",
        USUAL: "within the usual swing",
        UNKNOWN: "too little history to call a change",
    }[standing("final_wape", error)]
    usual = percent(scale.of(error["usual"]), 1)
    return f"{figures}, against {usual} in {earlier_words(change)}: {ending}."


def change_details(change: PeriodChange, scale: ErrorScale) -> str:
    """The system's error, and whatever else is out of the ordinary."""
    sums, terms = change.sums, terms_of(change.sums.view.whole)
    system, gain, bias = map(change.of, ("system_wape", "wape_points", "final_bias"))
    if math.isnan(system["value"]):
        return ""
    parts = [f"The {terms.system}'s was {percent(scale.of(system['value']), 1)}."]
    if (word := standing("wape_points", gain)) in (BETTER, WORSE):
        parts.append(f"Against it, the {terms.final} did {word} than it usually does.")
    if standing("final_bias", bias) in (BETTER, WORSE):
        now, usual = (percent(bias[key], 1, signed=True) for key in ("value", "usual"))
        parts.append(f"Bias moved to {now}, from a usual {usual}.")
    parts += filter(None, [cause_words(change.one_cause())])
    is_unusual = standing("final_wape", change.of("final_wape")) in (BETTER, WORSE)
    if is_unusual and (place := sums.year_before(change.place)) is not None:
        then = percent(scale.of(sums.figures["final_wape"].iloc[place]), 1)
        parts.append(f"A year earlier, the {terms.final}'s {scale.word} was {then}.")
    return " ".join(parts)


def cause_words(sku: str | None) -> str:
    return f"Most of the extra error is that of {quoted(sku, _LONGEST_NAME)} alone." if sku else ""


def open_words(change: PeriodChange) -> str:
    """Why the period is not judged, or why later ones were passed over. Else empty."""
    sums = change.sums
    if not change.is_closed:
        why = _WHY_OPEN[sums.why_open[change.place]]
        return f"It is not compared with other {period_noun(sums)}s, as {why}."
    if change.place != sums.latest or not (later := period_names(sums)[change.place + 1 :]):
        return ""
    why = _WHY_OPEN[sums.why_open[change.place + 1]]
    return f"{later[0]} is not taken as closed, as {why}."


def change_basis(change: PeriodChange) -> str:
    noun = period_noun(change.sums)
    return (
        f"Usual is up to {USUAL_PERIODS} closed {noun}s before, taken together. A figure is better "
        f"or worse only if it is further from that than {noun}s usually swing, which takes "
        f"{FEWEST_PERIODS} earlier {noun}s to know."
    )


def points(value: float) -> str:
    return number(value, 1, signed=True) + " points" * (not math.isnan(value))


def change_labels(view: View, scale: ErrorScale) -> dict[str, str]:
    terms = terms_of(view.whole)
    return {
        "final_wape": f"{terms.final_label} {scale.word}",
        "system_wape": f"{terms.system_label} {scale.word}",
        "wape_points": "Value added",
        "final_bias": f"{terms.final_label} bias",
    }


def change_tiles(change: PeriodChange, scale: ErrorScale) -> list[Tile]:
    terms = terms_of(change.sums.view.whole)
    helps = {
        "wape_points": f"The {terms.system}'s error less the {terms.final}'s, in points of demand. "
        "Positive is better.",
        "final_bias": "Total forecast minus total demand, as a percentage of demand. Positive is "
        "over-forecasting.",
    }

    def shown(key: str, value: float) -> str:
        if key.endswith("_wape"):
            return percent(scale.of(value), 1)
        return points(value) if key == "wape_points" else percent(value, 1, signed=True)

    def tile(key: str, label: str) -> Tile:
        figure = change.of(key)
        mark = {BETTER: "✓ better: ", WORSE: "✗ worse: "}.get(standing(key, figure), "")
        usual = shown(key, figure["usual"]).removesuffix(" points")
        remark = f"{mark}usually {usual}" * (not math.isnan(figure["usual"]))
        return Tile(label, shown(key, figure["value"]), remark, helps.get(key, scale.help))

    return [tile(*one) for one in change_labels(change.sums.view, scale).items()]


def _recent(change: PeriodChange) -> tuple[pd.DataFrame, str]:
    sums = change.sums
    recent = sums.figures.iloc[sums.before(change.place + 1, USUAL_PERIODS)].dropna()
    span = count(len(recent), period_noun(sums))
    return recent, f"the last {span}" if change.place == sums.latest else f"the {span} to then"


def trend_finding(change: PeriodChange) -> str:
    (recent, span), terms = _recent(change), terms_of(change.sums.view.whole)
    if len(recent) < 2:
        return ""
    wins = int((recent["wape_points"].round(9) > 0).sum())
    high, low = (int((side * recent["final_bias"].round(9) > 0).sum()) for side in (1, -1))
    side = "high" if high >= low else "low"
    return (
        f"The {terms.final} beat the {terms.system} in {wins} of {span}, and ran too {side} in "
        f"{max(high, low)}."
    )


def segment_name(found: Movers, row: pd.Series) -> str:
    return f"{found.dimensions[row['by']].label} {quoted(row['segment'], _LONGEST_NAME)}"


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
    now, usual = (percent(scale.of(first[key]), 1) for key in ("value", "usual"))
    return (
        f"{sentence_case(segment_name(found, first))} did {standing('final_wape', first)} than "
        f"usual: its {scale.word} was {now}, against {usual} before."
    )


def other_movers(found: Movers) -> str:
    rest = found.unusual.iloc[1:]
    if rest.empty:
        return ""
    names = [
        f"{segment_name(found, row)} ({standing('final_wape', row)})" for _, row in rest.iterrows()
    ]
    overlap = " These may be the same rows, grouped another way." * (
        found.unusual["by"].nunique() > 1
    )
    return f"Also beyond the usual swing: {listed(names, _MOST_NAMED)}.{overlap}"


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
        f"The {'best' if best else 'worst'} {noun} was on {quoted(row['sku'], _LONGEST_NAME)}: it "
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
        f"Too {side}: {listed((quoted(one, _LONGEST_NAME) for one in own['sku']), _MOST_NAMED)}."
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
