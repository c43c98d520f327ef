"""Whether the system forecast beats the challenger, and how fair a test that is."""

import pandas as pd

from fva_core._util.formatting import listed, percent, quoted
from fva_core.challenger import benchmark
from fva_core.evaluation.measures.intervals import ADDS, LOSES
from fva_core.evaluation.review.second_opinion import SecondOpinion
from fva_core.evaluation.review.stairstep import StepComparison
from fva_core.reporting.narrative.phrases import doubt_words, effect

# An error above this share of another is no lead.
_AHEAD = 0.98
_BENCHMARKS = {
    benchmark.CHALLENGER: "Benchmark: the challenger, a forecast made here from earlier sales.",
    benchmark.NAIVE: "Benchmark: the last known actual, as there are too few periods for more.",
}


def system_finding(challenger: SecondOpinion) -> str:
    """Is the system forecast any good? It is not praised or blamed on a test that is unfair."""
    gain, made = challenger.gains["system_gain"], challenger.made
    ours = "the challenger, a forecast made here from past sales"
    ours += " and prices or promotions" * bool(made.offers)
    fair_if = [
        *["was also made 1 period ahead"] * made.is_horizon_assumed,
        *["is meant to include promotions"] * bool(made.offers),
    ]
    if pd.isna(gain["resampled"]):
        return f"There are too few rows to judge the system forecast against {ours}."
    if gain["doubt"]:
        change = f"{effect(gain['value_added'])} for a typical SKU{doubt_words(gain)}"
        return f"Against {ours}, the system forecast {change}."
    answer, caveat = "is not clearly better or worse than", ""
    later = challenger.later
    is_ahead = gain["verdict"] != LOSES and gain["candidate_wape"] < _AHEAD * challenger.wape
    if is_ahead and later and later[0] >= _AHEAD * later[1]:
        answer = "beats" if gain["verdict"] == ADDS else answer
        caveat = (
            "Its lead comes from the challenger's start, before that had seen a whole season. "
            f"Since then, error is {percent(later[0], 1)} against {percent(later[1], 1)}."
        )
    elif gain["verdict"] == ADDS and made.periods < 2 * (made.season or 0):
        answer, caveat = (
            "beats",
            "The file is too short for the challenger to learn the seasons well.",
        )
    elif gain["verdict"] == ADDS:
        answer = "is good: it beats"
    elif gain["verdict"] == LOSES and fair_if:
        answer, caveat = "loses to", f"That is fair if the system forecast {listed(fair_if)}."
    elif gain["verdict"] == LOSES:
        answer = "could be better: it loses to"
    errors = f"{percent(gain['candidate_wape'], 1)} against {percent(challenger.wape, 1)}"
    is_split = gain["verdict"] == (LOSES if gain["wape_points"] > 0 else ADDS)
    scope = ", for a typical SKU but not in total" * is_split
    return f"The system forecast {answer} {ours}{scope} (error {errors}). {caveat}".strip()


def challenger_basis(stairs: StepComparison) -> str:
    if stairs.benchmark:
        return _BENCHMARKS.get(stairs.benchmark, "")
    if not stairs.challenger:
        return (
            f"From {benchmark.LEAST_PERIODS} periods on, a challenger is forecast from the sales."
        )
    made = stairs.challenger.made
    words = "Challenger: made as far ahead, from this file's earlier sales, so it starts weak."
    if made.offers:
        words += (
            f" It knows each period's {listed(map(quoted, made.offers))} in advance, which "
            "flatters it if the system did not."
        )
    return words
