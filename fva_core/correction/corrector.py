"""A method fitted to the history, with all that it says about a row: range, chance and advice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.arrays import round_like
from fva_core.correction.advice import Advisor
from fva_core.correction.blend import Blend
from fva_core.correction.chances import Chances
from fva_core.correction.cues import pooled_error_share, usual_error
from fva_core.correction.methods import LEARNED, Forecaster, may_be_negative, negative_skus
from fva_core.correction.protocol import FitError, Prediction
from fva_core.correction.ranges import LEAST_ROWS, Ranges
from fva_core.correction.trials import Trial

NO_RANGE = "There is too little history for a range."
_RANGE_DIGITS = 6


@dataclass(frozen=True, eq=False)
class Reviewer:
    """Turns the methods' predictions into a review. `ranges` and `chances` need some record.

    The chance that an adjustment helps comes from the learned model whatever the method, since it
    is a fact about the adjustment.
    """

    blend: Blend
    ranges: Ranges | None
    chances: Chances | None
    advisor: Advisor
    error_share: float
    negative_skus: list[str]

    @classmethod
    def fit(cls, blend: Blend, history: pd.DataFrame, record: Trial | None) -> Reviewer:
        ranges = chances = None
        if record and (usable := record.rows["scale"].notna().to_numpy()).sum() >= LEAST_ROWS:
            rows, forecasts = record.rows[usable], record.forecasts[usable]
            past = {str(method): Prediction(one.to_numpy()) for method, one in forecasts.items()}
            ranges = Ranges.fit(rows, blend.predict(rows, past).values)
            chances = Chances.fit(rows, past[LEARNED].values)
        advisor, error_share = Advisor.fit(history), pooled_error_share(history)
        return cls(blend, ranges, chances, advisor, error_share, negative_skus(history))

    def review(
        self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]
    ) -> tuple[pd.DataFrame, dict[str, int]]:
        """The rows with their corrections, and how many of them have each note."""
        rows = rows.assign(scale=usual_error(rows, self.error_share))
        prediction = self.blend.predict(rows, predictions)
        corrected = prediction.values
        low = high = chance = np.full(len(rows), np.nan)
        if self.ranges and self.chances:
            low, high = self.ranges.of(rows, corrected)
            low = np.where(may_be_negative(rows, self.negative_skus), low, low.clip(min=0))
            low, high = (round_like(one, high - low, _RANGE_DIGITS) for one in (low, high))
            learned = predictions.get(LEARNED, Prediction(rows["final"].to_numpy()))
            chance = self.chances.of(rows, learned.values)

        notes, counts = pd.Series("", rows.index, dtype="str"), {}
        for note, about in (prediction.notes | {NO_RANGE: np.isnan(low)}).items():
            if about.any():
                notes = notes.mask(about, (notes + " " + note).str.lstrip())
                counts[note] = int(about.sum())
        reviewed = rows.filter(["sku", "period", "system", "final", "actual"]).assign(
            corrected=corrected,
            method=self.blend.name,
            note=notes,
            corrected_low=np.minimum(low, corrected),
            corrected_high=np.maximum(high, corrected),
            p_helps=chance,
        )
        return reviewed.join(self.advisor.advise(rows, corrected)), counts


@dataclass(frozen=True, eq=False)
class Corrector:
    """Ready for any rows to come. `failed` says why a part of the blend could not be fitted."""

    forecasters: dict[str, Forecaster]
    failed: dict[str, str]
    reviewer: Reviewer

    @classmethod
    def fit(cls, blend: Blend, history: pd.DataFrame, record: Trial | None) -> Corrector:
        forecasters, failed = {}, {}
        for method in dict.fromkeys([*blend.methods, LEARNED]):
            try:
                forecasters[method] = Forecaster.fit(method, history)
            except FitError as error:
                if method in blend.methods:
                    failed[method] = str(error)
        return cls(forecasters, failed, Reviewer.fit(blend, history, record))

    def review(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, int]]:
        predictions = {method: one.predict(rows) for method, one in self.forecasters.items()}
        return self.reviewer.review(rows, predictions)
