"""The words and labels that several subjects share."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import listed, percent
from fva_core.evaluation.measures.groups import Bands
from fva_core.evaluation.measures.intervals import UNCLEAR
from fva_core.reporting.narrative.terms import PLANNED, Terms

GROUP_LABELS = {
    "all": "All rows",
    "adjusted": "Adjusted",
    "up": "Up",
    "down": "Down",
    "unadjusted": "Not adjusted",
}
OUTCOME_LABELS = {
    "short": "Right way, not too far",
    "overshoot": "Too far, but still closer",
    "excessive": "Much too far",
    "wrong_direction": "Wrong way",
}
DIRECTION_WORDS = {"up": "upward", "down": "downward"}
_DOUBTS = {
    "units": ", but the total in units went the other way",
    "money": ", but the total in money went the other way",
    "bias": ", but by adding bias",
    "rounding": ", but that does not hold once rounding is left aside",
    "part_period": ", but that does not hold without the unfinished period",
    "stock_outs": ", but stock-outs make that unsafe",
    "changed_behaviour": ", but they have fared differently of late",
}
_OF_PLANNERS = re.compile(
    r"(?:system|final) forecast|not adjusted|\b(?:adjustments?|adjusted|system|final)\b", re.I
)


def in_terms(text: str, terms: Terms) -> str:
    """A label or a tooltip of ours, reworded for a file with one forecast. Never a user's text."""
    words = {
        "system forecast": terms.system,
        "final forecast": terms.final,
        "system": terms.system_label.lower(),
        "final": terms.final_label.lower(),
        "not adjusted": terms.unadjusted,
        "adjusted": terms.adjusted,
        "adjustment": terms.adjustment,
        "adjustments": terms.adjustments,
    }

    def reworded(match: re.Match[str]) -> str:
        word = words[match[0].lower()]
        return word.capitalize() if match[0][0].isupper() else word

    return text if terms is PLANNED else _OF_PLANNERS.sub(reworded, text)


def doubt_words(figures: Mapping[Any, Any]) -> str:
    """Why a comparison has no firm verdict, worded to follow `effect`. Empty if it has one."""
    if figures["verdict"] != UNCLEAR:
        return ""
    return _DOUBTS.get(figures.get("doubt", ""), ", though that could be chance")


def effect(value_added: float) -> str:
    """For example: cut error by 38%."""
    if math.isnan(value_added):
        return "had an effect that cannot be put as a percentage"
    if abs(value_added) < 0.05:
        return "left error unchanged"
    return f"{'cut' if value_added > 0 else 'raised'} error by {percent(abs(value_added))}"


def value_added_limits(figures: Mapping[Any, Any] | pd.DataFrame) -> tuple[Any, Any]:
    """Works on a row or on a frame. One that has only the error ratio's interval gets that."""
    if "value_added_low" in figures:
        return figures["value_added_low"], figures["value_added_high"]
    return 100 * (1 - figures["avg_rel_mae_high"]), 100 * (1 - figures["avg_rel_mae_low"])


def interval_words(low: float, high: float) -> str:
    """Limits of value added, worded to follow `effect`."""
    if low > 0 or high < 0:
        nearer, further = sorted([abs(low), abs(high)])
        return f"95% interval: {percent(nearer)} to {percent(further)}"
    return f"95% interval: {percent(-low)} worse to {percent(high)} better"


def band_label(bands: Bands, direction: str, band: str) -> str:
    if (direction, band, bands.unit) == ("down", "100-250", "%"):
        return "cut to zero"
    if band.endswith("+"):
        return f"{band[:-1]}{bands.unit} or more"
    return band.replace("-", "–") + bands.unit


def direction_name(direction: str, terms: Terms = PLANNED) -> str:
    if terms is PLANNED:
        return f"{DIRECTION_WORDS[direction]} adjustments"
    return f"forecasts {'above' if direction == 'up' else 'below'} the benchmark"


def size_name(direction: str, band: str, bands: Bands, terms: Terms = PLANNED) -> str:
    """For example: upward adjustments of 10–50%."""
    label = band_label(bands, direction, band)
    if label == "cut to zero":
        return "cuts to zero" if terms is PLANNED else "forecasts of zero"
    return f"{direction_name(direction, terms)} {'of' if terms is PLANNED else 'by'} {label}"


def lag_span(lags: Iterable[int]) -> str:
    """For example: lag 1, or lags 1 to 3 and 6."""
    ordered = sorted(map(int, lags))
    runs = [
        [lag for _, lag in run]
        for _, run in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])
    ]
    parts = [
        part for run in runs for part in ([f"{run[0]} to {run[-1]}"] if run[2:] else map(str, run))
    ]
    return f"lag{'s' * (len(ordered) > 1)} {listed(parts)}"
