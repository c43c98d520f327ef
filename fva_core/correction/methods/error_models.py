"""Regressions of the final error, for each sign (Fildes, Goodwin & De Baets 2024, §8)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core.correction.inputs.scales import MIN_SCALE_ROWS, Scales, system_spread
from fva_core.correction.methods.protocol import (
    MIN_SIDE_ROWS,
    Note,
    Prediction,
    require_adjustments,
)

Terms = tuple[str, ...]

_WEIGHTS = ("system", "adjustment")
OPTIMAL_WEIGHT = (_WEIGHTS,)
# A row takes the first of these whose cues it has, so a missing cue is never filled in.
FULL = (
    ("intercept", *_WEIGHTS, "previous_adjustment", "change", "last_error"),
    ("intercept", *_WEIGHTS, "previous_adjustment"),
    ("intercept", *_WEIGHTS),
)
_ROWS_A_TERM = 3


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """`coefficients` holds, for a sign and a set of terms, one for each term."""

    coefficients: dict[tuple[int, Terms], Floats]
    scales: Scales

    @classmethod
    def fit(
        cls, models: tuple[Terms, ...], history: pd.DataFrame, record: pd.DataFrame
    ) -> ErrorModel:
        scales = Scales.fit(record, system_spread)
        rows = history[(history["direction"] != 0) & np.isfinite(scales.own(history))]
        require_adjustments(rows, f", of SKUs with {MIN_SCALE_ROWS} periods whose forecasts vary")
        spread = scales.own(rows)
        error = (rows["actual"] - rows["final"]).to_numpy() / spread
        coefficients = {}
        for model in models:
            values = scaled_terms(rows, spread, model)
            for sign in (1, -1):
                usable = (rows["direction"].to_numpy() == sign) & np.isfinite(values).all(axis=1)
                if usable.sum() >= max(MIN_SIDE_ROWS, _ROWS_A_TERM * len(model)):
                    coefficients[sign, model] = np.linalg.lstsq(values[usable], error[usable])[0]
        return cls(coefficients, scales)

    def predict(self, rows: pd.DataFrame) -> Prediction:
        spread, borrowed = self.scales.own_or_borrowed(rows)
        direction, error = rows["direction"].to_numpy(), np.full(len(rows), np.nan)
        usable = np.where(spread > 0, spread, np.nan)
        models = {model for _, model in self.coefficients}
        terms = {model: scaled_terms(rows, usable, model) for model in models}
        for (sign, model), coefficients in self.coefficients.items():
            waiting = (direction == sign) & np.isnan(error)
            error[waiting] = terms[model][waiting] @ coefficients
        known = np.isfinite(error)
        return Prediction(
            rows["final"].to_numpy() + np.where(known, spread * error, 0),
            {Note.BORROWED_SCALE: known & borrowed, Note.NO_EVIDENCE: (direction != 0) & ~known},
        )


def scaled_terms(rows: pd.DataFrame, spread: Floats, model: Terms) -> Floats:
    """A column for each term of the model."""
    system = rows["system"].to_numpy()
    derived = {
        "intercept": spread,
        "adjustment": rows["final"].to_numpy() - system,
        "change": system - rows["last_actual"].to_numpy(),
    }
    columns = [derived[name] if name in derived else rows[name].to_numpy() for name in model]
    return np.column_stack(columns) / spread[:, None]
