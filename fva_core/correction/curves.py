"""Corrections of the form F + η f(A), for any curve f fitted to E against A."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.arrays import Floats
from fva_core.correction.power import MIN_SIDE_ROWS
from fva_core.correction.protocol import FitError, Prediction
from fva_core.correction.scales import MIN_SCALE_ROWS, Scales
from fva_core.formatting import count

Curve = Callable[[Floats], Floats]

MIN_CURVE_ROWS = 10
# A larger share at the edge is a curve's height divided by almost nothing, not a finding.
_LARGEST_EDGE_SHARE = 10

BORROWED = (
    "This SKU has too little history for a scale of its own, so it borrows from similar SKUs."
)
BEYOND_RANGE = "This adjustment is outside the range of those in the history."
NO_EVIDENCE = "Left alone: the history has too few adjustments like this one."


def scaled_points(history: pd.DataFrame, scales: Scales) -> pd.DataFrame:
    """`adjustment` A and `error` E for the adjusted rows of series that have their own scale."""
    adjusted = history[history["direction"] != 0]
    eta = scales.own(adjusted)
    points = adjusted.assign(
        adjustment=(adjusted["final"] - adjusted["system"]) / eta,
        error=(adjusted["actual"] - adjusted["final"]) / eta,
    )[np.isfinite(eta)]
    if len(points) < MIN_CURVE_ROWS:
        raise FitError(
            f"A curve needs at least {MIN_CURVE_ROWS} adjusted rows, from SKUs with "
            f"{MIN_SCALE_ROWS} or more periods and some system error. There "
            f"{'is' if len(points) == 1 else 'are'} {count(len(points), 'such row')}. "
            "Add more history."
        )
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
        cls, fit_curve: Callable[[Floats, Floats], Curve], history: pd.DataFrame
    ) -> CurveCorrection:
        scales = Scales.fit(history)
        points = scaled_points(history, scales)
        a, e = points["adjustment"].to_numpy(), points["error"].to_numpy()
        signs = tuple(sign for sign in (1, -1) if (np.sign(a) == sign).sum() >= MIN_SIDE_ROWS)
        return cls(fit_curve(a, e), scales, a.min(), a.max(), signs)

    def predict(self, rows: pd.DataFrame) -> Prediction:
        final, direction = rows["final"].to_numpy(), rows["direction"].to_numpy()
        adjustment = final - rows["system"].to_numpy()
        eta, borrowed = self.scales.own_or_borrowed(rows)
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
                BORROWED: trusted & borrowed,
                BEYOND_RANGE: trusted & beyond,
                NO_EVIDENCE: (direction != 0) & ~trusted,
            },
        )
