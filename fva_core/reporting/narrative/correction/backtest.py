"""The backtest: which corrections to use, and how they fared."""

import itertools
import math
import operator

import pandas as pd

from fva_core._util.formatting import count, listed, percent, quoted
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.protocol import MORE_HISTORY
from fva_core.correction.methods.registry import AUTO, BLEND, FINAL, MEDIAN
from fva_core.data.timeline import period_span
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.reporting.narrative.correction.methods import method_label
from fva_core.reporting.narrative.phrases import effect, in_terms, interval_words, lag_span
from fva_core.reporting.narrative.terms import terms_of

_PLANNED = {"up": "rises", "down": "cuts", "unadjusted": "unadjusted rows"}
_BENCHMARKED = {
    "up": "forecasts above the benchmark",
    "down": "those below it",
    "unadjusted": "those equal to it",
}


def _name(method: str, result: MethodComparison) -> str:
    return quoted(method_label(method, result.table))


def track_record(result: MethodComparison, method: str) -> str:
    """For example: cut error by 16% (95% interval: 13% to 18%)."""
    standing = result.standing(method)
    if standing["no_error"]:
        return "had no error at all"
    if math.isnan(standing["gain_low"]):
        return effect(standing["gain"])
    limits = interval_words(standing["gain_low"], standing["gain_high"])
    return f"{effect(standing['gain'])} ({limits})"


def recommendation(result: MethodComparison) -> str:
    """For no plan in particular. `file_advice` speaks for a file of corrected forecasts."""
    if result.recommended == FINAL:
        reliably = " reliably" if result.ranking["beats_final"].any() else ""
        final = terms_of(result.table).final
        return f"Keep the {final} as it is: no correction{reliably} beat it on unseen periods."
    if result.chosen != FINAL and result.has_faded:
        return (
            "The corrections have not suited the latest periods, so they are held back. Over the "
            f"whole test they {track_record(result, BLEND)}."
        )
    return record_advice(result, is_retuned=result.is_retuned)


def record_advice(result: MethodComparison, *, is_retuned: bool) -> str:
    """Only a gain whose whole interval is above zero earns the advice to use them."""
    record = track_record(result, BLEND)
    if not result.standing(BLEND)["rows_changed"]:
        return "The corrections are untested: only the latest periods made the case for them."
    if is_retuned:
        return (
            "The corrections are untested: the latest periods changed them. As they stood before "
            f"those, they {record}."
        )
    if result.standing(BLEND)["is_proven"]:
        return f"Use the corrected forecasts: on unseen periods they {record}."
    return (
        f"The corrections are not proven: on unseen periods they {record}. Take them as a second "
        "opinion, row by row."
    )


def recommendation_basis(result: MethodComparison) -> str:
    """How the choice was made, and why it may differ from the top of the ranking."""
    frequency, leader = result.table.frequency, str(result.ranking.index[0])
    standing, is_tested = result.standing(BLEND), FINAL not in (result.chosen, result.recommended)
    parts = [
        f"Chosen on {period_span(result.training['period'], frequency)}, then tested against the "
        f"{terms_of(result.table).final} on {period_span(result.test['period'], frequency)} "
        f"({count(len(result.test), 'row')})."
    ]
    parts += filter(None, [lags_words(result)])
    if result.chosen != FINAL and result.recommended == FINAL:
        parts.append(
            "A correction looked best in the earlier periods, and in the test it "
            f"{track_record(result, BLEND)}. Over all periods, that is not enough."
        )
    if result.recommended == FINAL and leader != BLEND and result.standing(leader)["beats_final"]:
        parts.append(
            f"{_name(leader, result)} leads the test, but picking the winner afterwards would "
            "reward luck."
        )
    if is_tested:
        overall = result.auto.loc["all"].to_dict()
        if not math.isnan(overall["bias"]):
            before, after = (
                percent(overall[key], 1, signed=True) for key in ("final_bias", "bias")
            )
            parts.append(f"Bias went from {before} to {after}.")
        if standing["gain_low"] > 0 and not standing["is_proven"]:
            parts.append(
                f"The gain is a typical SKU's. In total, error went from "
                f"{percent(overall['final_wape'], 1)} to {percent(overall['wape'], 1)} of demand."
            )
    if result.recommended != FINAL and not standing["is_proven"] and MEDIAN in result.weights:
        parts.append(
            "Simple corrections paid at most of the companies that have been studied, so they "
            "are made unless the history speaks against them."
        )
    return " ".join(parts)


def blend_words(result: MethodComparison) -> str:
    """What `auto` does to open rows, now that it has all the periods to choose from."""
    if len(mixes := _mixes(result)) == 1:
        return f"Chosen again on all periods: {mixes[0][1]}."
    return " ".join(["Chosen again on all periods.", *mixes_by_lag(result)])


def mixes_by_lag(result: MethodComparison) -> list[str]:
    mixes = _mixes(result)
    nearer = (
        f"At {lag_span(range(lag, end))}: {words}."
        for (lag, words), (end, _) in itertools.pairwise(mixes)
    )
    return [*nearer, f"From lag {mixes[-1][0]}: {mixes[-1][1]}."]


def _mixes(result: MethodComparison) -> list[tuple[int, str]]:
    """Each with the lag from which it holds."""
    each = (
        (int(str(lag)), _mix_words(own.droplevel(0), result))
        for lag, own in result.lag_weights.groupby(level=0)
    )
    return [next(alike) for _, alike in itertools.groupby(each, operator.itemgetter(1))]


def _mix_words(weights: pd.DataFrame, result: MethodComparison) -> str:
    groups: dict[str, list[str]] = {}
    for group, name in (_BENCHMARKED if result.table.source.benchmark else _PLANNED).items():
        shares = weights.loc[group].to_dict()
        used = sorted((one for one in shares if shares[one]), key=lambda one: -shares[one])
        mix = listed(f"{percent(100 * shares[one], 0)} {_name(str(one), result)}" for one in used)
        words = "nothing changes" if used == [FINAL] else mix.removeprefix("100% ")
        groups.setdefault(words, []).append(name)
    if list(groups) == ["nothing changes"]:
        return "nothing changes"
    return "; ".join(f"for {listed(names)}, {words}" for words, names in groups.items())


def lags_words(result: MethodComparison) -> str:
    """Which lags the test speaks for, and where the corrections did harm."""
    history, whole = result.history, result.unfiltered or result
    if len(history.horizons) < 2:
        return ""
    tested = result.by_lag(BLEND)
    cycles = count(whole.test["cycle"].nunique(), "whole cycle")
    words = f"The test replays {cycles}, at {lag_span(tested.index)}."
    if len(harmed := tested.index[tested["gain_high"] < 0]):
        words += f" At {lag_span(harmed)}, the corrections made the forecast worse."
    lags = history.horizons - history.lag_offset
    if len(beyond := lags[lags > tested.index.max()]):
        words += f" Those cycles have no actual yet at {lag_span(beyond)}."
    return words


def calibration(result: MethodComparison) -> str:
    """How the ranges and chances themselves fared in the test."""
    overall, parts = result.auto.loc["all"].to_dict(), []
    if not math.isnan(overall["coverage"]):
        parts.append(f"The 80% ranges held {percent(overall['coverage'], 0)} of the actuals.")
    if not math.isnan(overall["brier"]):
        better = "a" if overall["brier"] < overall["base_rate_brier"] else "no"
        parts.append(f"The chances of helping were {better} better guide than one average rate.")
    return " ".join(parts)


def ranking_caution(result: MethodComparison) -> str:
    rows = len(result.sample)
    return f"With {count(rows, 'row')} in the test, this order is mostly luck." * (rows < FEW_ROWS)


def unused_attributes(history: History) -> list[str]:
    unused = history.attributes[~history.attributes["used"]]
    return [
        f"Not used: {listed(map(quoted, names.index))}, as {why}."
        for why, names in unused.groupby("why", sort=False)
    ]


def attribute_notes(history: History) -> list[str]:
    used = [f"The learned model uses {listed(map(quoted, history.used), 20)}."] * bool(history.used)
    return used + unused_attributes(history)


def skipped_methods(result: MethodComparison) -> str:
    methods: dict[str, list[str]] = {}
    for method, why in result.skipped.items():
        methods.setdefault(why, []).append(_name(method, result))
    said = " ".join(f"Not tested: {listed(names)}. {why}" for why, names in methods.items())
    # Several reasons can share the remedy, which is given once.
    return said.replace(f" {MORE_HISTORY}", "") + f" {MORE_HISTORY}" * (MORE_HISTORY in said)


def caution(result: MethodComparison | None, method: str) -> str:
    """A warning for a method that was chosen by hand against the evidence. Else empty."""
    if method in (AUTO, BLEND, FINAL):
        return ""
    if result is None or method in result.skipped:
        label = method_label(method, result.table if result else None)
        return f"{quoted(label)} could not be tested on this history."
    if result.standing(method)["beats_final"]:
        return ""
    return (
        f"{_name(method, result)} did not beat the {terms_of(result.table).final} on unseen "
        f"periods: it {track_record(result, method)}."
    )


def left_out_notes(history: History) -> list[str]:
    """What the corrections do not learn from, and are not tested on."""
    left_out, notes = history.left_out, []
    if left_out.part_period is not None:
        period = period_span(pd.Series([left_out.part_period]), history.table.frequency)
        notes.append(f"Not learned from: {period}, whose sales look unfinished.")
    if left_out.stock_outs:
        notes.append(
            f"Not learned from: the sales on {count(left_out.stock_outs, 'row')} that "
            f"{quoted(left_out.stock_out_column)} flags as out of stock."
            + f" For {left_out.estimated:,} of them an estimate of demand stands in, in the test "
            "too, as leaving them out would teach the corrections to forecast too little."
            * bool(left_out.estimated)
        )
    if left_out.before_launch:
        notes.append(
            f"Not learned from: {count(left_out.before_launch, 'row')} of zeros before a launch."
        )
    if left_out.issued:
        notes.append(
            f"On {count(left_out.issued, 'past row')} the forecast is a correction that was "
            "issued, so the number that it replaced is learned from and tested instead."
        )
    return notes


def measures_basis(result: MethodComparison) -> str:
    words = (
        f"Davydenko's measures on all {count(len(result.sample), 'row')} of the test, untrimmed. "
        "Lower is better. GMRAE, WLR and AvgRelMAE are against the system forecast, and the scales "
        "of MAPES and MASE come from the earlier periods."
    )
    return in_terms(words, terms_of(result.table))


def sizes_basis(result: MethodComparison) -> str:
    words = (
        "The size is the adjustment as a percentage of the system forecast. Lower is better. With "
        f"under {FEW_ROWS} rows, the order is mostly luck."
    )
    return in_terms(words, terms_of(result.table))


def coefficients_basis(result: MethodComparison) -> str:
    return (
        f"Fitted on {period_span(result.training['period'], result.table.frequency)}, as tested. "
        "Standard errors allow for what the rows of a SKU or of a period share. One is undefined "
        "where the fit ended on a bound, or the history cannot tell two terms apart."
    )
