"""Corrections of the form F + η f(A), for any curve f fitted to E against A."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.correction.inputs.scales import MIN_SCALE_ROWS, Scales
from fva_core.correction.methods.protocol import (
    Note,
    Prediction,
    learnable_signs,
    require_adjustments,
)

Curve = Callable[[Floats], Floats]

# A larger share at the edge is a curve's height divided by almost nothing, not a finding.
_LARGEST_EDGE_SHARE = 10


def scaled_points(history: pd.DataFrame, scales: Scales) -> pd.DataFrame:
    """`adjustment` A and `error` E for the adjusted rows of series that have their own scale."""
    adjusted = history.take(np.flatnonzero(history["direction"] != 0))
    eta = scales.own(adjusted)
    points = adjusted.assign(
        adjustment=(adjusted["final"] - adjusted["system"]) / eta,
        error=(adjusted["actual"] - adjusted["final"]) / eta,
    )
    points = points if np.isfinite(eta).all() else points[np.isfinite(eta)]
    require_adjustments(points, f", of SKUs with {MIN_SCALE_ROWS} periods and some error")
    return points


@dataclass(frozen=True, eq=False)
class CurveCorrection:
    """`lowest` and `highest` bound the training A. `signs` had enough rows to learn from."""

    curve: Curve
    scales: Scales
    lowest: float
    highest: float
    signs: tuple[int, ...]

    @classmethod
    def fit(
        cls,
        fit_curve: Callable[[Floats, Floats], Curve],
        history: pd.DataFrame,
        record: pd.DataFrame,
    ) -> CurveCorrection:
        scales = Scales.fit(record)
        points = scaled_points(history, scales)
        a, e = points["adjustment"].to_numpy(), points["error"].to_numpy()
        return cls(fit_curve(a, e), scales, a.min(), a.max(), learnable_signs(points))

    def predict(self, rows: pd.DataFrame) -> Prediction:
        final, direction = rows["final"].to_numpy(), rows["direction"].to_numpy()
        adjustment = final - rows["system"].to_numpy()
        eta, borrowed = self.scales.up_to_date(rows)
        known = np.isin(direction, self.signs)
        a = adjustment[known] / eta[known]

        # Beyond the training range the curve keeps its share f(A)/A at the edge.
        edge = a.clip(self.lowest, self.highest)
        share, beyond = np.full(len(rows), np.nan), np.zeros(len(rows), bool)
        share[known], beyond[known] = self.curve(edge) / edge, edge != a
        trusted = np.isfinite(share) & ~(beyond & (np.abs(share) > _LARGEST_EDGE_SHARE))
        values = np.where(trusted, final + share * adjustment, final)
        return Prediction(
            values,
            {
                Note.BORROWED_SCALE: trusted & borrowed,
                Note.BEYOND_RANGE: trusted & beyond,
                Note.NO_EVIDENCE: (direction != 0) & ~trusted,
            },
        )
