"""One period against those before it. What could be chance is said to be so."""

import math

import pandas as pd

from fva_core._util.formatting import Tile, count, number, percent, quoted
from fva_core.data.timeline import period_labels
from fva_core.evaluation.periods.changes import FEWEST_PERIODS, USUAL_PERIODS, PeriodChange
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale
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
LONGEST_NAME = 40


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
        subject = "Against it, the forecast" if sums.view.whole.source.benchmark else "Adjustments"
        parts.append(f"{subject} did {word} than usual.")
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
    return f"Most of the extra error is that of {quoted(sku, LONGEST_NAME)} alone." if sku else ""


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
