"""The chance that an adjustment beats the system forecast, calibrated out of sample.

It does when the actual lands on its side of the midpoint between the two forecasts. So the chance
rises with how far a good forecast lies beyond that midpoint.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.correction.advice.prediction_intervals import LEAST_ROWS, Spread
from fva_core.correction.inputs.cues import past_mean
from fva_core.evaluation.measures.sample import is_smaller

# A column of the rows: how far their season, or the latest cycles, sided with the planners.
VINDICATED = "vindicated"
# No record is long enough for certainty.
_LIMITS = (0.01, 0.99)
_MOST_ROWS = 100_000
# The standard deviation of normal errors, over their mean size.
_DEVIATION = 1.25


@dataclass(frozen=True, eq=False)
class HelpProbability:
    """`base_rate` stands where no `model` could be fitted, and is NaN with too few rows."""

    spread: Spread
    model: Any
    base_rate: float

    @classmethod
    def fit(cls, rows: pd.DataFrame, forecast: Floats) -> HelpProbability:
        from sklearn.linear_model import LogisticRegression

        spread = Spread.fit(rows, forecast)
        adjusted = np.flatnonzero(rows["direction"])[-_MOST_ROWS:]
        rows, forecast = rows.iloc[adjusted], forecast[adjusted]
        helped = has_helped(rows)
        base_rate = (helped.sum() + 1) / (len(rows) + 2) if len(rows) >= LEAST_ROWS else np.nan
        if min(helped.sum(), (~helped).sum()) < LEAST_ROWS / 2:
            return cls(spread, None, base_rate)
        model = LogisticRegression(C=0.3, solver="newton-cholesky")
        return cls(
            spread, model.fit(_signs(rows, forecast, spread.of(rows, forecast)), helped), base_rate
        )

    def of(self, rows: pd.DataFrame, forecast: Floats, widening: Floats, doubt: Floats) -> Floats:
        """NaN where the row is unadjusted. `doubt` is the chance that it holds no information."""
        from scipy.special import ndtr

        chance, expected = (
            np.full(len(rows), self.base_rate),
            self.spread.of(rows, forecast) * widening,
        )
        signs = _signs(rows, forecast, expected)
        if self.model and (known := np.isfinite(signs).all(axis=1)).any():
            chance[known] = self.model.predict_proba(signs[known])[:, 1]
        midpoint = np.abs(rows["final"] - rows["system"]).to_numpy() / 2
        by_luck = ndtr(-midpoint / (_DEVIATION * expected))
        chance += doubt * np.nan_to_num(by_luck - chance).clip(max=0)
        return np.where(rows["direction"] != 0, chance.clip(*_LIMITS).round(2), np.nan)


def has_helped(rows: pd.DataFrame) -> Any:
    actual = rows["actual"].to_numpy()
    return is_smaller(actual - rows["final"].to_numpy(), actual - rows["system"].to_numpy())


def _signs(rows: pd.DataFrame, forecast: Floats, expected: Floats) -> Floats:
    system, final, direction = (rows[name].to_numpy() for name in ("system", "final", "direction"))
    beyond = (direction * (forecast - (system + final) / 2) / expected).clip(-5, 5)
    size = np.arcsinh(np.abs(final - system) / expected)
    zeros = direction * past_mean(rows, "past_zeros")
    shares = 3 * zeros, 3 * rows[VINDICATED].to_numpy()
    return np.column_stack([beyond, np.tanh(beyond), size, direction, direction * size, *shares])
