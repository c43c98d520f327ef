"""Why a comparison's figure is not a verdict, in a few words to go in brackets after it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core.evaluation.measures.intervals import BIAS, MONEY, UNITS
from fva_core.reporting.narrative.phrases import interval_words, value_added_limits

_DOUBTS = {
    UNITS: "for a typical SKU, but the total in units went the other way",
    MONEY: "for a typical SKU, but the total in money went the other way",
    BIAS: "but largely by being more biased",
}


def doubt_words(figures: Mapping[Any, Any]) -> str:
    """Empty unless other evidence contradicts a clear result."""
    return _DOUBTS.get(figures["doubt"], "")


def certainty_words(figures: Mapping[Any, Any]) -> str:
    """The doubt, or else the interval."""
    low, high = value_added_limits(figures)
    if pd.isna(low) or pd.isna(high):
        return doubt_words(figures) or "too few to be sure"
    return doubt_words(figures) or interval_words(low, high)
