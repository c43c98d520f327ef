"""The stairstep, the value in units and money, and the policies."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import amount, count, listed, number, percent, quoted, unused_name
from fva_core.challenger import benchmark
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, LOSES, MONEY, UNITS, firm_among
from fva_core.evaluation.review.naive import NAIVES
from fva_core.evaluation.review.stairstep import CHALLENGER, NAIVE, StepComparison
from fva_core.evaluation.review.value import unpriced_rows
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation.challenger import challenger_basis, system_finding
from fva_core.reporting.narrative.phrases import doubt_words, effect
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms, terms_of


def step_names(stairs: StepComparison) -> list[str]:
    terms = BENCHMARKED if stairs.benchmark else PLANNED
    return [NAIVE, terms.system_label, *stairs.steps["step"][2:-1], terms.final_label]


def challenger_name(stairs: StepComparison) -> str:
    """One of the user's own steps may be called that too."""
    return unused_name(CHALLENGER, step_names(stairs))


def stair_finding(stairs: StepComparison) -> str:
    system, final = (_judged(stairs.against("naive", place)) for place in (1, -1))
    if stairs.benchmark == benchmark.NAIVE:
        return f"Against a naive forecast, the forecast {final}."
    if stairs.benchmark:
        return f"Against a naive forecast, the benchmark {system} and the forecast {final}."
    words = (
        f"Against a naive forecast, the system forecast {system} and the final forecast {final}."
    )
    return f"{words} {system_finding(stairs.challenger)}" if stairs.challenger else words


def _judged(gain: Mapping[str, Any]) -> str:
    if pd.isna(gain["resampled"]):
        doubt = "too few rows to judge" * bool(gain["rows_changed"])
    else:
        doubt = doubt_words(gain).removeprefix(", ")
    return effect(gain["value_added"]) + f" ({doubt})" * bool(doubt)


def stair_warnings(stairs: StepComparison) -> list[str]:
    """The steps that clearly undo the work of the one before. A benchmark is nobody's work."""
    names = step_names(stairs)
    return [
        f"{quoted(names[place])} loses value: it {effect(step['value_added'])} against "
        f"{quoted(names[place - 1])}."
        for place in range(2 if stairs.benchmark else 1, len(names))
        if (step := stairs.against("previous", place))["verdict"] == LOSES
    ]


def naive_words(stairs: StepComparison) -> str:
    least, most = stairs.horizon
    ahead = count(most, "period") if least == most else f"{least} to {most} periods"
    return f"{NAIVES[stairs.naive].label}, for forecasts made {ahead} ahead"


def stair_basis(stairs: StepComparison) -> str:
    gaps = [
        f"{count(n, 'row')} without "
        + ("the earlier actuals" if name == NAIVE else f"a number in {quoted(name)}")
        for name, n in stairs.left_out.items()
    ]
    parts = [
        f"Every step is scored on the same {count(len(stairs.rows), 'row')}.",
        f"Naive: {naive_words(stairs).lower()}.",
        challenger_basis(stairs),
        f"Left out: {listed(gaps)}, so the figures differ from the headline's." * bool(gaps),
    ]
    return " ".join(filter(None, parts))


def value_finding(value: pd.DataFrame, view: View) -> str:
    total = value.loc["all"].to_dict()
    removed, added = amount(total["units_removed"]), amount(total["units_added"])
    sentence = (
        f"Where it beat the benchmark, the forecast removed {removed} units of error, and "
        f"elsewhere it added {added}"
        if terms_of(view.whole) is BENCHMARKED
        else f"Helpful adjustments removed {removed} units of error, and harmful ones added {added}"
    )
    sentence += f": on balance {_balance(total['units_net'])}."
    if not math.isnan(money := total["money_net"]):
        sentence += f" Valued at {quoted(str(view.price))}, that is {_balance(money)}."
    return sentence


def _balance(saved: float) -> str:
    return f"{amount(abs(saved))} {'less' if saved > 0 else 'more'} error" if saved else "no change"


def money_basis(view: View) -> str:
    if not view.price:
        return "With a price or cost column, these figures are also given in money."
    unpriced = unpriced_rows(view)
    return (
        f"Money is error times {quoted(view.price)}, in that column's currency. It is not profit."
        + f" It leaves out {count(unpriced, 'row')} whose SKU has no price." * bool(unpriced)
    )


def policy_finding(policies: pd.DataFrame, terms: Terms = PLANNED) -> str:
    """The best of several rules is named as a gain only if it stands out among that many."""
    is_firm = firm_among(policies["p_value"].to_numpy(float))
    helpful = policies[(policies["verdict"] == ADDS) & is_firm & (policies["units"] > 0)]
    if len(helpful):
        best = helpful.sort_values("units").iloc[-1]
        return _policy_words(best, effect(best["value_added"]), terms)
    for unit in (UNITS, MONEY):
        if len(split := policies[(policies["doubt"] == unit) & (policies[unit] > 0)]):
            best = split.sort_values(unit).iloc[-1]
            total = f"{number(best['wape_points'], 1)} points"
            total = total if unit == UNITS else f"{amount(best['money'])} in money"
            change = f"cut total error by {total}, but for a typical SKU it would have "
            return _policy_words(best, change + effect(best["value_added"]), terms)
    if terms is BENCHMARKED:
        return "None of these ways of using the benchmark would clearly have cut error."
    harmless = policies[(policies["wape_points"] >= 0) & (policies["verdict"] != LOSES)]
    harmless = harmless[~(harmless["money"] < 0)]
    harmless = harmless[(harmless["adjustments_saved"] >= FEW_ROWS) & harmless["doubt"].isna()]
    if harmless.empty:
        return "None of these rules would clearly have saved work without adding error."
    best = harmless.sort_values("share_saved").iloc[-1]
    change = "added no error" if best["verdict"] == ADDS else "made no clear difference to error"
    return _policy_words(best, change, terms)


def _policy_words(rule: pd.Series, change: str, terms: Terms) -> str:
    name, n = quoted(rule["policy"]), rule["adjustments_saved"]
    if terms is BENCHMARKED:
        return f"{name} would have replaced {count(n, 'forecast')} and {change}."
    saved = f"{count(n, 'adjustment')} ({percent(rule['share_saved'])})"
    return f"{name} would have saved {saved} and {change}."


def policy_basis(terms: Terms) -> str:
    if terms is BENCHMARKED:
        return (
            "Each rule takes the benchmark in place of the forecast where it applies, and is "
            "compared with the forecast as it was."
        )
    return (
        "Each rule puts the system forecast back where it would have applied, and is compared with "
        "the final forecast. This is hindsight: planners who face a rule may adjust differently."
    )
