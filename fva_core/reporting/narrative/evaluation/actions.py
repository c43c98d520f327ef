"""What to do, as a title and a reason."""

import calendar
import re
from typing import NamedTuple

from fva_core._util.formatting import count, listed, percent, quoted
from fva_core.data.table import Table
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.scorecard.actions import Action, Kind, top_actions
from fva_core.evaluation.scorecard.replay import Segment
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.narrative.phrases import direction_name, effect, size_name

_LOWER = "{error} would have been {stake} lower{lately}.{bias}{exceptions}"
# fmt: off
_WORDS: dict[Kind, tuple[str, str]] = {
    "stop": ("Ask for evidence before adjusting{way}{where}",
             "Without the {n:,} {which}{there}, " + _LOWER),
    "shrink": ("Make {which} smaller{where}",
               "With the {n:,} of them at half their size, " + _LOWER),
    "keep": ("Keep making {direction}ward adjustments{where}",
             "Without the {n:,} of them, {error} would have been {stake} higher{lately}."),
    "skip small": ("Skip adjustments under 10%{where}", "They are {percent} of all adjustments "
                   "({n:,}). Without them, " + _LOWER),
    "challenge band": ("Challenge {size}", "Without these {n:,}, " + _LOWER),
    "second look": ("Take a second look at {direction}ward adjustments",
                    "The {n:,} of them {loss}, but neither stopping nor halving them passed its "
                    "replay."),
    "review skus": ("Review the {skus} that lost most",
                    "Adjustments to {names} caused {stake} of {error}, which is more than chance."),
    "review bias": ("Check {direction}ward adjustments against total demand",
                    "They lower the measured error, but leave the forecast {percent} {side} "
                    "demand. Judge them by bias and service too."),
    "review cuts": ("Judge cuts on demand, not on sales", "Stock ran out more often after cuts, "
                    "which makes them come true. Use orders as the actual, or add lost sales."),
    "tune system": ("Have the system forecast tuned", "In total it ran {percent} {side} demand. "
                    "Mending that at the source would spare planners the work."),
    "check export": ("Check the export", "No row shows a planner's adjustment. If they do adjust, "
                     "export the system forecast as it was before they changed it."),
    "add history": ("Add more history", "With {adjustments}, the effect on a typical SKU cannot be "
                    "told from chance. More periods will narrow it down."),
    "record reasons": ("Record a reason for each adjustment", "{percent} of adjustments did not "
                       "help. Written reasons show which kinds of information are worth acting "
                       "on."),
}
_AGAINST_A_BENCHMARK: dict[Kind, tuple[str, str]] = {
    "stop": ("Try the benchmark in place of the forecast{where}", "With it{there}, " + _LOWER),
    "shrink": ("Average the forecast with the benchmark{where}", "That way, " + _LOWER),
    "keep": ("Keep the forecast{where}",
             "With the benchmark in its place, {error} would have been {stake} higher{lately}."),
    "review skus": ("Review the {skus} that lost most", "The forecasts of {names} lost {stake} of "
                    "{error} to the benchmark, which is more than chance."),
    "review bias": ("Check the forecast against total demand", "It beats the benchmark on error, "
                    "but runs {percent} {side} demand. Judge it by bias and service too."),
    "tune system": ("Look into the forecast's bias", "In total it ran {percent} {side} demand."),
    "check export": ("Keep a copy of the software's own forecast", "Save it each cycle before "
                     "anyone changes it. With both, you can see what the software adds and what "
                     "people add."),
}
# fmt: on
_BIAS_WORTH_SAYING = 1
_TIER = re.compile(r"\d+ to \d+")


class ActionWords(NamedTuple):
    title: str
    detail: str


def what_to_do(report: Scorecard) -> list[ActionWords]:
    return [action_words(one, report.view.whole) for one in top_actions(report)]


def action_records(report: Scorecard) -> list[dict[str, str]]:
    """An action that is limited to a segment has it as `which`, such as "abc=A,B"."""
    return [
        {
            "do": one.do,
            "which": f"{one.segment.key}={','.join(_values(one.segment))}"
            if one.segment
            else one.adjustments,
            "adjustments": one.adjustments,
            "text": ". ".join(action_words(one, report.view.whole)),
        }
        for one in top_actions(report)
    ]


def action_words(action: Action, table: Table) -> ActionWords:
    replay, segment = action.replay, action.segment
    error = "total error" + " in money" * action.in_money
    error += f" since {action.since}" * bool(action.since)
    parts = {
        "direction": action.direction,
        "way": f" {action.direction}".rstrip(),
        "which": direction_name(action.direction) if action.direction else "adjustments",
        "n": action.n,
        "adjustments": count(action.n, "adjustment"),
        "loss": f"{effect(action.percent)} for a typical SKU"
        if action.percent < 0
        else f"caused {percent(action.stake)} of {error}",
        "error": error,
        "stake": percent(replay.stake if replay else action.stake),
        "lately": _lately(action),
        "bias": _bias(action),
        "exceptions": f" But it would have added error in {listed(action.bad_periods, 4)}."
        * bool(action.bad_periods),
        "where": f" where {segment.label} is {_values_words(segment)}" if segment else "",
        "there": " there" * bool(segment),
        "percent": percent(abs(action.percent)),
        "side": "above" if action.percent > 0 else "below",
        "size": action.band
        and action.direction
        and size_name(action.direction, action.band, PERCENT_BANDS),
        "skus": count(len(action.skus), "SKU").removeprefix("1 "),
        "names": listed(map(quoted, action.skus)),
    }
    words = (_AGAINST_A_BENCHMARK if table.source.benchmark else _WORDS)[action.kind]
    title, detail = (one.format(**parts) for one in words)
    if harmed := action.harmed:
        title += f", but not where {harmed.label} is {_values_words(harmed)}"
        detail += " Those figures include the rows to spare, on which it would have added error."
    if months := listed(calendar.month_name[month] for month in action.excepted):
        return ActionWords(
            f"{title}, except in {months}",
            f"{detail} In {months}, that rule would have added error.",
        )
    return ActionWords(title, detail)


def _values(segment: Segment) -> list[str]:
    """With neighbouring tiers as one: 10 to 100 and 100 to 1000 are 10 to 1000."""
    if not all(map(_TIER.fullmatch, segment.values)):
        return list(segment.values)
    return re.sub(r" to (\d+),\1(?= )", "", ",".join(segment.values)).split(",")


def _values_words(segment: Segment) -> str:
    return listed(
        (one if _TIER.fullmatch(one) else quoted(one) for one in _values(segment)), 5, "or"
    )


def _lately(action: Action) -> str:
    if not action.replay or not action.replay.latest_stake > 0 or not action.latest_periods:
        return ""
    return f" ({percent(action.replay.latest_stake)} in the last {action.latest_periods} periods)"


def _bias(action: Action) -> str:
    before, after = action.replay.biases if action.replay else (0, 0)
    if not abs(after - before) >= _BIAS_WORTH_SAYING:
        return ""
    return f" Bias would go from {percent(before, signed=True)} to {percent(after, signed=True)}."
