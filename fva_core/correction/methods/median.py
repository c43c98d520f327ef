"""The middle one of six simple corrections, which no single wild fit can swing."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.correction.methods.protocol import MORE_HISTORY, FitError, Fitted, Prediction

_RULES = ("final", "half")
MEMBERS = (*_RULES, "loess", "power", "optimal_weight", "nl")
Fit = Callable[[pd.DataFrame, pd.DataFrame], Fitted]


@dataclass(frozen=True, eq=False)
class Median:
    members: dict[str, Fitted]

    @classmethod
    def fit(cls, fits: Mapping[str, Fit], history: pd.DataFrame, record: pd.DataFrame) -> Median:
        members = {}
        for method, fit in fits.items():
            with contextlib.suppress(FitError, np.linalg.LinAlgError):
                members[method] = fit(history, record)
        _require_a_fit(members)
        return cls(members)

    def predict(self, rows: pd.DataFrame) -> Prediction:
        return median_of({method: one.predict(rows) for method, one in self.members.items()})


def median_of(predictions: Mapping[str, Prediction]) -> Prediction:
    """Of the members among them. A note stands if half of those members have it."""
    _require_a_fit(predictions)
    members = [predictions[method] for method in MEMBERS if method in predictions]
    notes = {
        note: 2 * np.sum([one.notes[note] for one in members if note in one.notes], axis=0)
        >= len(members)
        for member in members
        for note in member.notes
    }
    return Prediction(np.median([one.values for one in members], axis=0), notes)


def _require_a_fit(found: Mapping[str, object]) -> None:
    if not found.keys() & set(MEMBERS) - set(_RULES):
        raise FitError(f"None of the curves and weights in it could be fitted. {MORE_HISTORY}")
