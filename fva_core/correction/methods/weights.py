"""Corrections of the form Y = α₁ S + α₂(a/s) a, from Trapero, Fildes & Davydenko (2011).

α₂ is the weight that an adjustment deserves. Unadjusted rows take part, and get α₁ S.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.correction.inputs.scales import MIN_SCALE_ROWS, Scales, actual_spread
from fva_core.correction.methods.line_search import lowest_place
from fva_core.correction.methods.protocol import (
    Note,
    Prediction,
    learnable_signs,
    require_adjustments,
)

# Below the first the exponential is a straight line, and above the second a spike at zero.
DECAY_LIMITS = (0.01, 10.0)


class Weights(Protocol):
    def of_system(self, adjustment: Floats) -> Floats: ...

    def of_adjustment(self, adjustment: Floats) -> Floats: ...


@dataclass(frozen=True)
class OptimalAdjust:
    """Equation 11: γ₁ S + γ₂ a, and for an upward adjustment also γ₃ S + γ₄ a."""

    gamma: tuple[float, ...]

    def of_system(self, adjustment: Floats) -> Floats:
        return self.gamma[0] + self.gamma[2] * (adjustment > 0)

    def of_adjustment(self, adjustment: Floats) -> Floats:
        return self.gamma[1] + self.gamma[3] * (adjustment > 0)


@dataclass(frozen=True)
class NonLinear:
    """Equation 8: β₁ S + β₂ a, and for an upward adjustment also (β₃ + β₄ exp(−β₅ a)) a."""

    beta: tuple[float, ...]

    def of_system(self, adjustment: Floats) -> Floats:
        return np.full(len(adjustment), self.beta[0])

    def of_adjustment(self, adjustment: Floats) -> Floats:
        fading = self.beta[3] * np.exp(-self.beta[4] * adjustment.clip(min=0))
        return self.beta[1] + (self.beta[2] + fading) * (adjustment > 0)


def fit_optimal_adjust(system: Floats, adjustment: Floats, actual: Floats) -> OptimalAdjust:
    up = adjustment > 0
    terms = np.column_stack([system, adjustment, system * up, adjustment * up])
    # Fitted as departures from the final forecast, so what the data cannot tell stays as it was.
    departures = np.linalg.lstsq(terms, actual - system - adjustment)[0]
    return OptimalAdjust(tuple(departures + np.array([1, 1, 0, 0])))


def fit_non_linear(system: Floats, adjustment: Floats, actual: Floats) -> NonLinear:
    """For a given β₅ the rest is linear, which leaves a search in one dimension."""
    up, error = adjustment > 0, actual - system - adjustment
    terms = np.column_stack([system, adjustment, adjustment * up, error])
    products, upward, rise = terms.T @ terms, terms[up], adjustment[up]

    def solved(log_decay: float) -> tuple[float, Floats]:
        fading = rise * np.exp(-np.exp(log_decay) * rise)
        cross = fading @ upward
        gram = np.block([[products[:3, :3], cross[:3, None]], [cross[:3], fading @ fading]])
        moments = np.append(products[:3, 3], cross[3])
        departures = np.linalg.lstsq(gram, moments, rcond=1e-13)[0]
        return -float(departures @ moments), departures

    scan = np.log(np.geomspace(*DECAY_LIMITS, num=13))
    found = lowest_place(lambda place: solved(place)[0], scan, 1e-5)
    return NonLinear((*(solved(found)[1] + np.array([1, 1, 0, 0])), float(np.exp(found))))


@dataclass(frozen=True, eq=False)
class WeightCorrection:
    """`lowest` and `highest` bound the training a/s. `signs` had enough rows to learn from."""

    weights: Weights
    scales: Scales
    lowest: float
    highest: float
    signs: tuple[int, ...]

    @classmethod
    def fit(
        cls,
        fit_weights: Callable[[Floats, Floats, Floats], Weights],
        history: pd.DataFrame,
        record: pd.DataFrame,
    ) -> WeightCorrection:
        scales = Scales.fit(record, actual_spread)
        rows, (system, adjustment, actual) = scaled_parts(history, scales)
        weights = fit_weights(system, adjustment, actual)
        return cls(weights, scales, adjustment.min(), adjustment.max(), learnable_signs(rows))

    def predict(self, rows: pd.DataFrame) -> Prediction:
        system, adjustment = split_final(rows)
        spread, borrowed = self.scales.own_or_borrowed(rows)
        adjusted = adjustment != 0
        scaled = np.divide(adjustment, spread, out=np.zeros(len(rows)), where=adjusted)
        edge = scaled.clip(self.lowest, self.highest) * adjusted
        known = np.isin(rows["direction"], (0, *self.signs))
        values = (
            self.weights.of_system(edge) * system + self.weights.of_adjustment(edge) * adjustment
        )
        return Prediction(
            np.where(known, values, rows["final"]),
            {
                Note.BORROWED_SCALE: known & adjusted & borrowed,
                Note.BEYOND_RANGE: known & (edge != scaled),
                Note.NO_EVIDENCE: ~known,
            },
        )


def scaled_parts(
    history: pd.DataFrame, scales: Scales
) -> tuple[pd.DataFrame, tuple[Floats, Floats, Floats]]:
    """The rows that have a scale s, and their S, a and Y over it."""
    spread = scales.own(history)
    rows, spread = history[np.isfinite(spread)], spread[np.isfinite(spread)]
    require_adjustments(rows, f", of SKUs with {MIN_SCALE_ROWS} periods whose actuals vary")
    system, adjustment = split_final(rows)
    return rows, (system / spread, adjustment / spread, rows["actual"].to_numpy() / spread)


def split_final(rows: pd.DataFrame) -> tuple[Floats, Floats]:
    """S and a. A change too small to count as an adjustment is taken as part of S."""
    final = rows["final"].to_numpy()
    system = np.where(rows["direction"] == 0, final, rows["system"])
    return system, final - system
