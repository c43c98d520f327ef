"""The one verdict, from the typical SKU, the total and the faults in the rows."""

import math

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.formatting import amount, count, number, percent
from fva_core.evaluation.measures.clusters import effective_count
from fva_core.evaluation.measures.intervals import (
    ADDS,
    BIAS,
    FEW_ROWS,
    LOSES,
    MONEY,
    UNCLEAR,
    UNITS,
)
from fva_core.evaluation.measures.sample import PERFECT_RATIO
from fva_core.evaluation.scorecard.cautions import TOTALS_DISAGREE, cautions_of
from fva_core.evaluation.scorecard.faults import (
    CHANGED_BEHAVIOUR,
    PART_PERIOD,
    ROUNDING,
    STOCK_OUTS,
    faults_of,
)
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.narrative.evaluation.cautions import who_words
from fva_core.reporting.narrative.phrases import effect, interval_words, value_added_limits
from fva_core.reporting.narrative.terms import terms_of

_WITHOUT = {
    ROUNDING: "with rounding left aside",
    PART_PERIOD: "without the unfinished period",
    STOCK_OUTS: "without the stock-outs",
}


def verdict_sentence(report: Scorecard) -> str:
    """What a manager needs: the verdict, the typical SKU, and the total beside it."""
    return " ".join(verdict_parts(report)).strip()


def verdict_parts(report: Scorecard) -> tuple[str, str]:
    """The headline, then the total."""
    if plain := _nothing_to_judge(report):
        return plain, ""
    overall, sound = report.group("all"), report.sound
    is_flattered = overall["doubt"] == STOCK_OUTS and faults_of(report.view).unmet
    differs = sound.group("all")["verdict"] != overall["verdict"] or _nothing_to_judge(sound)
    if differs and not is_flattered:
        return _without_faults(report)
    subject, pronoun = _subject(report)
    if pd.isna(overall["resampled"]):
        few = f"Too few {terms_of(report.view.whole).adjustments} for a verdict."
        if report.group("adjusted")["n"] >= FEW_ROWS:
            few = "One or two decisions are too few for a verdict."
        lead = f"{few} So far {'they' if pronoun == 'they' else subject}"
    else:
        lead = _lead(report) or f"No clear verdict: {subject}"
    return f"{lead} {_typical(report)}.", total_words(report)


def _subject(report: Scorecard) -> tuple[str, str]:
    if report.view.whole.source.benchmark:
        return "against the benchmark, the forecast", "it"
    return "adjustments", "they"


def _lead(report: Scorecard) -> str:
    overall, is_benchmarked = report.group("all"), bool(report.view.whole.source.benchmark)
    subject, pronoun = _subject(report)
    if overall["verdict"] != UNCLEAR:
        openings = (
            {ADDS: "The forecast beats the benchmark", LOSES: "The forecast loses to the benchmark"}
            if is_benchmarked
            else {ADDS: "Adjustments add value", LOSES: "Adjustments lose value"}
        )
        return f"{openings[overall['verdict']]}: {pronoun}"
    if overall["doubt"] == BIAS:
        side = "little" if overall["final_bias"] < 0 else "much"
        size = percent(abs(overall["final_bias"]))
        return f"No firm verdict: by forecasting {size} too {side}, {subject}"
    if overall["doubt"] == STOCK_OUTS:
        return f"No firm verdict, as stock-outs flatter the cuts: on sales, {subject}"
    split = cautions_of(report.view).get(TOTALS_DISAGREE)
    if overall["doubt"] in (UNITS, MONEY) and split:
        first, others = who_words(split)
        ways = ("gain", "lose") if split.saved > 0 else ("lose", "gain")
        who = f"{first} {ways[0]}{'s' * (split.with_total.series == 1)} and {others} {ways[1]}"
        return f"No single verdict: {who}{'s' * (split.others.series == 1)}. {subject.capitalize()}"
    return ""


def _typical(report: Scorecard) -> str:
    overall = report.group("all")
    low, high = value_added_limits(overall)
    sure = "" if math.isnan(low) else f" ({interval_words(low, high)})"
    whose = " for a typical SKU" * bool(overall["n_series"] > 1)
    return f"{effect(overall['value_added'])}{whose}{sure}"


def total_words(report: Scorecard) -> str:
    """In the tiles' own figures, so that the two can be reconciled."""
    overall = report.group("all")
    before, after = round(overall["system_wape"], 1), round(overall["final_wape"], 1)
    if math.isnan(before):
        return ""
    moved = (
        f"stayed at {percent(after, 1)}"
        if before == after
        else f"{'fell' if after < before else 'rose'} {number(abs(after - before), 1)} points, "
        f"from {percent(before, 1)} to {percent(after, 1)}"
    )
    return f"In total, error {moved}{_money_words(report.view.money)}."


def _money_words(each_row: Floats) -> str:
    if not (saved := np.nansum(each_row)):
        return ""
    where = ", where there is a price" * bool(np.isnan(each_row).any())
    return f"; in money it {'fell' if saved > 0 else 'rose'} by {amount(abs(saved))}{where}"


def _without_faults(report: Scorecard) -> tuple[str, str]:
    found, sound = faults_of(report.view).found, report.sound
    if changed := found.get(CHANGED_BEHAVIOUR):
        lead = f"No one verdict for the whole history. Since {changed.first},"
    else:
        mended = [_WITHOUT[kind] for kind in _WITHOUT if kind in found]
        without = "with its faults mended" if mended[1:] else mended[0]
        lead = f"No verdict as the file stands: {without},"
    if plain := _nothing_to_judge(sound):
        return f"{lead} {plain[0].lower()}{plain[1:]}", ""
    return f"{lead} {_subject(report)[0]} {_typical(sound)}.", total_words(sound)


def _nothing_to_judge(report: Scorecard) -> str:
    sample, terms = report.sample, terms_of(report.view.whole)
    is_benchmarked = bool(report.view.whole.source.benchmark)
    if report.group("adjusted")["n"] == 0:
        if is_benchmarked:
            return "The forecast is the same as the benchmark, so it adds nothing to it."
        return "No forecast was adjusted, so there is no value added to judge."
    if not sample.baseline_error.any():
        return (
            f"The {terms.system} was exactly right every time, so each {terms.adjustment} added "
            "error."
        )
    if not sample.candidate_error.any():
        return (
            f"The {terms.final} equals the actual on every row. Check that it was not overwritten."
        )
    return ""


def verdict_basis(report: Scorecard) -> str:
    """What the verdict rests on."""
    overall, adjusted, sample = report.group("all"), report.group("adjusted"), report.sample
    forecasts = f"{adjusted['n']:,} of {count(overall['n'], 'forecast')}"
    if benchmark := report.view.whole.source.benchmark:
        parts = [
            f"The file has one forecast, so it is scored against a benchmark made from earlier "
            f"actuals ({benchmark}). {forecasts} differed from it."
        ]
        if report.view.whole.source.horizons is None and not report.view.scope.ahead:
            parts.append(
                "The file gives no lag, so the benchmark is made 1 period ahead. If the forecast "
                "was made earlier, set the periods ahead."
            )
    else:
        parts = [f"{forecasts} {'was' if adjusted['n'] == 1 else 'were'} adjusted."]
    if adjusted["n"]:
        parts.append(f"Of those, {percent(adjusted['rows_improved'])} came closer to the actual.")
        if overall["n_series"] > 1:
            parts.append("Every SKU counts alike in the typical one, and by its size in the total.")
    elif not (benchmark or report.view.scope.ignore_rounding):
        parts.append("If planners do adjust, the export may have overwritten the system forecast.")
    if pd.notna(overall["resampled"]) and effective_count(sample.changes_by_period) < 1.5:
        parts.append("It rests on one period, whose own luck cannot be allowed for.")
    if perfect := int((sample.has_error & ~sample.has_error_ratio).sum()):
        parts.append(
            f"For {count(perfect, 'SKU')}, one forecast had no error at all, which counts as "
            f"{PERFECT_RATIO} times better."
        )
    return " ".join(parts)
