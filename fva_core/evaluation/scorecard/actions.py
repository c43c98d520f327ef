"""The most useful things to do, ranked by how much of the total error each would have removed.

Each is judged on the rows without their faults, and each rule is replayed before it is given.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, divide
from fva_core.data.timeline import period_codes, period_labels
from fva_core.evaluation.measures.groups import DIRECTIONS, PERCENT_BANDS, cell_codes
from fva_core.evaluation.measures.intervals import FEW_ROWS, LOSES, MONEY, UNCLEAR
from fva_core.evaluation.measures.student import LEVEL, student_p
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.cautions import BIAS, cautions_of
from fva_core.evaluation.scorecard.exceptions import harmed_rows, row_columns
from fva_core.evaluation.scorecard.faults import faults_of
from fva_core.evaluation.scorecard.replay import (
    FEWEST_PERIODS,
    Ledger,
    Replay,
    Rule,
    Segment,
    months_of,
)
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.evaluation.scorecard.sku_splits import sku_splits

Kind = Literal[
    "stop", "shrink", "keep", "skip small", "challenge band", "second look", "review skus",
    "review bias", "review cuts", "tune system", "check export", "add history", "record reasons",
]  # fmt: skip
_WORST_SKUS = 3
_NOTABLE_BIAS = 5
# In percent of all error. Less is not worth changing anyone's ways for.
_LEAST_STAKE = 1
# Time counts too: sparing a tenth of the adjustments ranks with removing 1% of the error.
_WORTH_OF_EFFORT, _LEAST_EFFORT = 0.1, 10
_AS_GOOD = 0.75
_SMALL = PERCENT_BANDS.names[0]


@dataclass(frozen=True)
class Action:
    """`stake` ranks it: percent of the final forecast's total error, and 0 for general advice.

    It covers the adjustments of that `direction` and `band`, in that `segment`. Empty is all.
    A rule leaves alone the months of the year that are `excepted`. It would have done
    harm in its `bad_periods`, and on the `harmed` rows.
    `percent` is the one further figure that its `kind` rests on.
    """

    kind: Kind
    stake: float = 0.0
    direction: str = ""
    band: str = ""
    segment: Segment | None = None
    replay: Replay | None = None
    n: int = 0
    percent: float = np.nan
    skus: tuple[str, ...] = ()
    in_money: bool = False
    latest_periods: int = 0
    since: str | None = None
    bad_periods: tuple[str, ...] = ()
    excepted: tuple[int, ...] = ()
    harmed: Segment | None = None

    @property
    def do(self) -> str:
        if self.kind in ("keep", "shrink", "stop"):
            return self.kind
        return "stop" if self.kind == "skip small" else "review"

    @property
    def adjustments(self) -> str:
        return "small" if self.band == _SMALL else self.direction or "all"


def top_actions(report: Scorecard, limit: int = 3) -> list[Action]:
    sound = report.sound
    ledger = Ledger(sound.view)
    if sound.view.whole.source.benchmark:
        actions = [*_rules(sound, ledger, ""), *_bias(report), *_worst_skus(sound.view, ledger)]
    else:
        actions = list(_of_adjustments(report, ledger))
    actions = [*(_out_of_season(one, ledger) for one in actions), *_general(report)]
    since = sound.view.scope.first if sound.view.scope.first != report.view.scope.first else None
    latest = ledger.latest_periods * (ledger.latest_periods < ledger.periods)
    return [
        replace(
            one,
            in_money=ledger.unit == MONEY,
            latest_periods=latest,
            since=since,
            bad_periods=_bad_periods(one, sound.view),
            harmed=_harmed(one, sound.view),
        )
        for one in sorted(actions, key=lambda action: -action.stake)[:limit]
    ]


def _out_of_season(action: Action, ledger: Ledger) -> Action:
    """Only once it has passed as a whole: any rule gains if its worst months are picked out."""
    if action.do not in ("stop", "shrink"):
        return action
    rule = Rule("shrink" if action.do == "shrink" else "stop", action.direction, action.band)
    if not (months := ledger.harmful_months(rule, action.segment)):
        return action
    replay = ledger.replay(replace(rule, excepted=months), action.segment)
    if not replay.is_harmless:
        return action
    share = action.percent * replay.n / action.n
    return replace(action, excepted=months, replay=replay, n=replay.n, percent=share)


def _harmed(action: Action, view: View) -> Segment | None:
    ruled = followed(action, view) if row_columns(view) else None
    return None if ruled is None else harmed_rows(view, ruled)


def _bad_periods(action: Action, view: View) -> tuple[str, ...]:
    """The few in which it would clearly have done harm."""
    if not (action.replay and action.replay.bad_periods):
        return ()
    periods = period_codes(view.table.scored["period"])[1][list(action.replay.bad_periods)]
    return tuple(period_labels(pd.Series(periods), view.table.frequency))


def followed(action: Action, view: View) -> Floats | None:
    """The final forecast of the view's sample under a rule. Other advice changes no number."""
    if action.do not in ("shrink", "stop"):
        return None
    sample = view.sample
    cells = np.r_[False, Rule("stop", action.direction, action.band).cells]
    covered = cells[cell_codes(sample, PERCENT_BANDS)]
    if segment := action.segment:
        if (values := sku_splits(view).get(segment.key)) is None:
            return None
        covered &= values.isin(segment.values)[sample.series]
    if action.excepted:
        covered &= ~np.isin(months_of(view) % 12 + 1, action.excepted)[sample.period]
    ruled = sample.baseline + sample.adjustment / 2 if action.do == "shrink" else sample.baseline
    return np.where(covered, ruled, sample.candidate)


def _of_adjustments(report: Scorecard, ledger: Ledger) -> Iterator[Action]:
    # Where supply follows the forecast, a cut comes true whether or not it was right.
    are_cuts_flattered = faults_of(report.view).unmet is not None
    yield from (biased := list(_bias(report)))
    if are_cuts_flattered:
        yield Action("review cuts", _LEAST_STAKE, "down")
    doubted = {one.direction for one in biased} | ({"down"} if are_cuts_flattered else set())
    if not doubted and (both := _for_both_directions(ledger)):
        rules = [both]
    else:
        rules = [
            action
            for direction in ("up", "down")
            for action in _rules(report.sound, ledger, direction)
            if action.kind != "keep" or direction not in doubted
        ]
    yield from rules
    stopped = {one.direction for one in rules if one.kind == "stop" and not one.segment}
    if "" not in stopped and len(stopped) < len(DIRECTIONS) and ledger.periods >= FEWEST_PERIODS:
        yield from _small_changes(ledger)
    yield from _worst_skus(report.sound.view, ledger)


def _rules(report: Scorecard, ledger: Ledger, direction: str) -> Iterator[Action]:
    """The remedy that would have saved most, and what is worth keeping beside it."""
    rules = (Rule("stop", direction), Rule("shrink", direction))
    remedies = [one for rule in rules if (one := _where_it_holds(ledger, rule))]
    remedy = max(remedies, key=lambda action: action.stake, default=None)
    if remedy and remedy.stake >= _LEAST_STAKE:
        yield remedy
        if not remedy.segment:
            return
    else:
        remedy = None
        if direction:
            yield from _without_a_rule(report, ledger, direction)
    if keep := _where_it_holds(ledger, Rule("keep", direction), remedy.segment if remedy else None):
        yield replace(keep, stake=0)


def _for_both_directions(ledger: Ledger) -> Action | None:
    """Where a rule gains each way, but would tilt the total if it were applied to only one."""
    found = []
    for rule in (Rule("stop"), Rule("shrink")):
        each = [ledger.replay(replace(rule, direction=direction)) for direction in DIRECTIONS]
        is_gain = all(one.gain > 0 and one.p_value < LEVEL for one in each)
        if is_gain and (action := _where_it_holds(ledger, rule)) and not action.segment:
            found.append((action, all(one.is_harmless for one in each)))
    best = max(found, key=lambda pair: pair[0].stake, default=None)
    return best[0] if best and not best[1] else None


def _where_it_holds(ledger: Ledger, rule: Rule, taken: Segment | None = None) -> Action | None:
    """Everywhere, unless it clearly harms some segment. Or else where it clearly gains, if that
    is clearly more than elsewhere: a segment may be a person, and must not be named by chance."""
    each, whole = ledger.by_segment(rule), ledger.replay(rule)
    level = LEVEL / max(sum(map(len, each.values())), 1)
    has_exception = any(one.loses(2 * level) for some in each.values() for one in some.values())
    if whole.gains(LEVEL / len(DIRECTIONS)) and not (has_exception or taken):
        return _action(rule, None, whole)
    limited = []
    for key in [taken.key] if taken else each:
        free = [one for one in each[key] if not (taken and one.values[0] in taken.values)]
        gaining = [one for one in free if each[key][one].gains(level / 4)]
        if not 0 < len(gaining) < len(each[key]):
            continue
        others = _joined([one for one in each[key] if one not in gaining])
        replay = ledger.replay(rule, _joined(gaining))
        if replay.is_harmless and replay.beats(ledger.replay(rule, others), level / 2):
            limited.append(_action(rule, _joined(gaining), replay))
    # The classes come first and are the best known, so a later split has to do clearly better.
    most = max((action.stake for action in limited), default=0)
    return next((one for one in limited if one.stake >= max(_AS_GOOD * most, _LEAST_STAKE)), None)


def _joined(segments: list[Segment]) -> Segment:
    return replace(segments[0], values=tuple(one.values[0] for one in segments))


def _action(rule: Rule, segment: Segment | None, replay: Replay) -> Action:
    return Action(rule.do, replay.stake, rule.direction, rule.band, segment, replay, replay.n)


def _without_a_rule(report: Scorecard, ledger: Ledger, direction: str) -> Iterator[Action]:
    """One size that does harm, or else a loss that no rule would safely mend."""
    bands = [Rule("stop", direction, band) for band in PERCENT_BANDS.names[1:]]
    harmful = [
        _action(rule, None, replay)
        for rule in bands
        if (replay := ledger.replay(rule)).gains(LEVEL / len(bands) / len(DIRECTIONS))
    ]
    worst = max(harmful, key=lambda action: action.stake, default=None)
    if worst and worst.stake >= _LEAST_STAKE:
        yield replace(worst, kind="challenge band")
        return
    figures, whole = report.group(direction), ledger.replay(Rule("stop", direction))
    if figures["verdict"] == LOSES or (whole.gain > 0 and whole.p_value < LEVEL / len(DIRECTIONS)):
        stake = max(whole.stake, 0)
        yield Action(
            "second look", stake, direction, n=figures["n"], percent=figures["value_added"]
        )


def _small_changes(ledger: Ledger) -> Iterator[Action]:
    """They cost time, so it is enough that skipping them does no harm."""
    rule = Rule("stop", band=_SMALL)
    each = ledger.by_segment(rule)
    level = 2 * LEVEL / max(sum(map(len, each.values())), 1)
    excepted = [some for some in each.values() if any(one.loses(level) for one in some.values())]
    idle = ([one for one, replay in some.items() if replay.is_harmless] for some in excepted)
    segments: list[Segment | None] = [_joined(some) for some in idle if some]
    for segment in segments if excepted else [None]:
        replay = ledger.replay(rule, segment)
        share = 100 * replay.n / max(ledger.replay(Rule("stop")).n, 1)
        if replay.is_harmless and replay.n >= FEW_ROWS and share >= _LEAST_EFFORT:
            stake, action = replay.stake + _WORTH_OF_EFFORT * share, _action(rule, segment, replay)
            yield replace(action, kind="skip small", stake=stake, percent=share)
            return


def _worst_skus(view: View, ledger: Ledger) -> Iterator[Action]:
    """Some SKU is always last, so a loss must stand out among all of them, and be going on."""
    sample = view.sample
    worth = sample.worth(ledger.unit == MONEY)
    saved = sample.error_saved * worth
    lost, n = -sample.sum_by_series(saved), sample.changes_by_series
    error = np.sum(sample.absolute_errors[1] * worth)
    worst = np.argsort(-lost, kind="stable")[:_WORST_SKUS]
    worst = worst[(lost[worst] > 0) & (n[worst] > 2)]
    if len(lost) < 2 or 100 * lost[worst].sum() < _LEAST_STAKE * error:
        return
    variance = divide(n * sample.sum_by_series(saved**2) - lost**2, n - 1).clip(min=1e-300)
    is_latest = sample.period >= ledger.periods - ledger.latest_periods
    lately = sample.sum_by_series(saved * is_latest)
    clear = [
        place
        for place in worst
        if lately[place] < 0
        and student_p(lost[place] / np.sqrt(variance[place]), n[place] - 1)
        < 2 * LEVEL / np.count_nonzero(n)
    ]
    if clear and (stake := 100 * lost[clear].sum() / error) >= _LEAST_STAKE:
        names = view.table.rows["sku"].cat.categories[sample.series_present[clear]]
        yield Action("review skus", stake, skus=tuple(names))


def _bias(report: Scorecard) -> Iterator[Action]:
    if shaded := cautions_of(report.view).get(BIAS):
        direction = (
            "" if report.view.whole.source.benchmark else "up" if shaded.after > 0 else "down"
        )
        yield Action("review bias", abs(shaded.after), direction, percent=shaded.after)


def _general(report: Scorecard) -> Iterator[Action]:
    overall, adjusted = report.sound.group("all"), report.sound.group("adjusted")
    is_benchmarked = bool(report.view.whole.source.benchmark)
    bias = overall["final_bias" if is_benchmarked else "system_bias"]
    # Once it is rounded as the final forecast was, its bias is not the system's own.
    is_its_own = not report.sound.view.scope.ignore_rounding
    if abs(bias) >= _NOTABLE_BIAS and is_its_own and not overall["too_few"]:
        yield Action("tune system", percent=bias)
    if is_benchmarked or not adjusted["n"]:
        yield Action("check export")
        return
    if overall["verdict"] == UNCLEAR and np.isnan(overall["p_value"]) | (
        overall["p_value"] >= LEVEL
    ):
        yield Action("add history", n=adjusted["n"])
    yield Action("record reasons", percent=100 - adjusted["rows_improved"])
