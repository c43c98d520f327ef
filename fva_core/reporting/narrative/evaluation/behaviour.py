"""The behaviour models in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import count, listed, number, percent, quoted
from fva_core.evaluation.behaviour.cues import CUES
from fva_core.evaluation.behaviour.decisions import MORE_ROWS, Decisions
from fva_core.evaluation.behaviour.effects import clear_effects
from fva_core.evaluation.behaviour.models import BehaviourModels
from fva_core.evaluation.behaviour.sizes import Sizes
from fva_core.reporting.narrative.phrases import DIRECTION_WORDS

SWING = (
    "A usual swing is how far a SKU's system forecast typically moves (its standard deviation). "
    "Each finding compares a SKU with itself, other things being equal."
)
ONE_FORECAST = "This file has one forecast, so it does not show what people changed, or why."
NEEDS_TWO = (
    "Keep the system forecast each cycle, before anyone changes it. With both, these models show "
    "what prompts a change, and how much of it is real information."
)
_WHEN = {
    "previous_up": "After an upward adjustment",
    "previous_down": "After a downward adjustment",
    "previous_adjustment": "When the last adjustment was one usual swing higher",
    "system": "When the system forecast is one usual swing higher",
    "change": "When the system forecast is one usual swing above the last actual",
    "last_system_error": "When the last actual beat the system forecast by one usual swing",
    "last_final_error": "When the last actual beat the final forecast by one usual swing",
    "good_news": "When demand is about to beat the system forecast by one usual swing",
    "bad_news": "When demand is about to fall one usual swing short of the system forecast",
    "extreme_system_error": "After an extreme system error",
    "extreme_final_error": "After an extreme final error",
    "extreme_change": "When the system forecast is very far from the last actual",
    "large_good_news": "Before a large rise in demand",
    "extreme_good_news": "Before an extreme rise",
    "large_bad_news": "Before a large fall in demand",
    "extreme_bad_news": "Before an extreme fall",
}
_ARTICLES = {"up": "an upward", "down": "a downward"}


def behaviour_finding(result: BehaviourModels) -> str:
    if result.decisions is None:
        return "What prompts an adjustment cannot be told from these rows."
    return next(iter(decision_findings(result.decisions)), "No cue clearly prompts an adjustment.")


def missing_sizes(result: BehaviourModels) -> str:
    """The remedy is given once on a page."""
    needs_remedy = bool(result.why_no_sizes and result.decisions)
    return " ".join([*result.why_no_sizes, *[MORE_ROWS] * needs_remedy])


def decision_findings(model: Decisions) -> list[str]:
    sentences = []
    for effect in clear_effects(model.effects).to_dict("records"):
        is_repeat = effect["cue"] == f"previous_{effect['direction']}"
        what = "another" if is_repeat else f"{_ARTICLES[effect['direction']]} adjustment"
        if model.baseline != "unadjusted":
            what += f" rather than {_ARTICLES[model.baseline]} one"
        change = _change(effect, "times as high", "higher", "lower")
        sentences.append(f"{_WHEN[effect['cue']]}, the odds of {what} are {change}.")
    return sentences


def _change(effect: Mapping[Any, Any], times: str, more: str, less: str) -> str:
    ratio = effect["ratio"]
    if ratio >= 1.5:
        return f"{number(ratio, int(ratio < 9.95))} {times}"
    return f"{percent(min(100 * abs(ratio - 1), 99))} {more if ratio > 1 else less}"


def accuracy_words(model: Decisions) -> str:
    if math.isnan(model.accuracy):
        return "There are too few periods to test the model on later ones."
    return (
        f"Learning from the earlier periods, the model foresaw what planners did on "
        f"{percent(model.accuracy)} of {count(model.n_held_out, 'later row')}. Always guessing "
        f"their commonest choice gets {percent(model.majority_rate)}."
    )


def decision_basis(model: Decisions) -> str:
    against = "leaving the forecast alone" if model.baseline == "unadjusted" else "adjusting down"
    return " ".join(
        [
            f"From {count(model.n, 'row')} of {count(model.n_series, 'SKU')}. The odds are "
            f"against {against}.",
            *(f"Left out: {count(n, 'row')} where {why}." for why, n in model.left_out.items()),
        ]
    )


def undefined_effects(effects: pd.DataFrame) -> str:
    undefined = effects[effects["why"] != ""]
    return " ".join(
        f"No estimate for {listed(quoted(CUES[cue].label) for cue in cues.unique())}: {why}."
        for why, cues in undefined.groupby("why")["cue"]
    )


def share_words(models: list[Sizes]) -> str:
    def shares(name: str) -> str:
        return listed(
            f"{percent(getattr(model, name))} for {DIRECTION_WORDS[model.direction]} ones"
            for model in models
        )

    return (
        f"Of the differences in the size of adjustments, real information explains "
        f"{shares('information_share')}. The figures that planners could see explain "
        f"{shares('cue_share')}."
    )


def size_basis(result: BehaviourModels) -> str:
    models, sample = result.sizes, " in a random sample of SKUs" * result.is_sampled
    counts = listed(f"{model.n:,} {DIRECTION_WORDS[model.direction]}" for model in models)
    return (
        f"From {counts} adjustments{sample}. Real information is how far demand turned out to "
        "differ from the system forecast: the only good reason to adjust. The shares are within "
        "SKUs."
    )


def size_findings(models: list[Sizes]) -> list[str]:
    effects = clear_effects(pd.concat([model.effects for model in models]))
    return [
        f"{_WHEN[effect['cue']]}, {DIRECTION_WORDS[effect['direction']]} adjustments are "
        f"{_change(effect, 'times as large', 'larger', 'smaller')}."
        for effect in effects.to_dict("records")
    ]
