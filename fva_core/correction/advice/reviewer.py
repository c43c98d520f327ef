"""The methods' predictions → a row's corrected forecast, range, chance and advice."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, round_like
from fva_core._util.parallel import in_parallel
from fva_core.correction.advice.advisor import Advisor
from fva_core.correction.advice.extrapolation import Extrapolation
from fva_core.correction.advice.help_probability import VINDICATED, HelpProbability
from fva_core.correction.advice.prediction_intervals import LEAST_ROWS, PredictionIntervals
from fva_core.correction.inputs.bands import at, in_bands, shared_out
from fva_core.correction.inputs.cues import usual_error
from fva_core.correction.methods.forecaster import may_be_negative, negative_skus
from fva_core.correction.methods.protocol import Note, Prediction
from fva_core.correction.methods.registry import LEARNED
from fva_core.correction.selection.blend import Blends
from fva_core.correction.selection.folds import Fold, with_evidence
from fva_core.correction.selection.policy import Fits, Policy, held_back, issued_shares
from fva_core.correction.selection.restraint import Restraint
from fva_core.correction.selection.whole_units import of_whole_skus, whole_skus

_RANGE_DIGITS = 6
_LEARNED = Blends.of_one(LEARNED)
_CARRIED = ["sku", "period", "system", "final", "actual"]


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Of one band of horizons, from its out-of-sample record.

    The chance that an adjustment helps comes from the learned model whatever the method, since it
    is a fact about the adjustment.
    """

    intervals: PredictionIntervals
    probability: HelpProbability
    extrapolation: Extrapolation

    @classmethod
    def fit(
        cls, policy: Policy, learned: Restraint, history: pd.DataFrame, record: Fold
    ) -> Uncertainty:
        rows, past = _with_vindication(record.rows, learned), record.predictions
        forecast = policy.replay(rows, past)
        return cls(
            PredictionIntervals.fit(rows, forecast),
            HelpProbability.fit(rows, Policy(_LEARNED, learned).replay(rows, past)),
            Extrapolation.fit(history, rows, forecast),
        )

    def of(self, rows: pd.DataFrame, forecast: Floats, learned: Floats) -> Floats:
        """A row each for the low ends, the high ends, the chances and the untested horizons."""
        beyond, near = self.extrapolation, self.extrapolation.within(rows)
        widening, doubt = beyond.widening(rows), beyond.doubt(rows)
        low, high = self.intervals.of(near, forecast, widening)
        chance = self.probability.of(near, learned, widening, doubt)
        way_back = doubt * np.where(rows["direction"] == 0, 0, rows["system"] - forecast)
        ends = low + way_back.clip(max=0), high + way_back.clip(min=0)
        return np.array([*ends, chance, beyond.is_untested(rows)])


@dataclass(frozen=True, eq=False)
class Reviewer:
    """`uncertainty` and `advisors` go by band. The first is empty with too short a record.

    `learned` holds back the forecast behind each chance. The `counted` SKUs sell in whole units.
    """

    policy: Policy
    learned: Restraint
    counted: pd.Series
    uncertainty: dict[int, Uncertainty]
    advisors: dict[int, Advisor]
    error_share: float
    negative_skus: list[str]

    @classmethod
    def fit(cls, policy: Policy, fits: Fits, record: Fold | None) -> Reviewer:
        history, learned, parts = fits.history, fits.restraint(_LEARNED), {}
        if record and len(usable := np.flatnonzero(record.rows["scale"].notna())) >= LEAST_ROWS:
            parts = with_evidence(record.at(usable))
        bands = {band: at(history, own) for band, own in in_bands(history).items()}
        jobs = [
            partial(Uncertainty.fit, policy, learned, bands.get(band, history), part)
            for band, part in parts.items()
        ]
        uncertainty = dict(zip(parts, in_parallel(jobs, len(history)), strict=True))
        advisors = {band: Advisor.fit(rows) for band, rows in bands.items()}
        counted, negative = whole_skus(history, "actual"), negative_skus(history)
        return cls(policy, learned, counted, uncertainty, advisors, fits.error_share, negative)

    def review(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> pd.DataFrame:
        rows = rows.assign(scale=usual_error(rows, self.error_share))
        rows = _with_vindication(rows, self.learned)
        prediction = self.policy.predict(rows, predictions)
        exact, corrected = prediction.values, self.policy.rounded(rows, prediction).values
        learned = self._expected(rows, predictions)
        found = np.full((4, len(rows)), np.nan)
        for part, own in shared_out(rows, self.uncertainty) if self.uncertainty else ():
            found[:, own] = part.of(at(rows, own), exact[own], learned[own])
        low, high, chance, is_untested = found
        low = np.where(may_be_negative(rows, self.negative_skus), low, low.clip(min=0))
        low, high = (round_like(one, high - low, _RANGE_DIGITS) for one in (low, high))
        # Inward, as that holds the very same whole numbers.
        is_whole = self.policy.is_whole(rows) & of_whole_skus(rows, self.counted)
        low, high = np.where(is_whole, [np.ceil(low), np.floor(high)], [low, high]) + 0.0

        notes = {Note.NO_INTERVAL: np.isnan(low), Note.UNTESTED_HORIZON: is_untested == 1}
        reviewed = rows.filter(_CARRIED).assign(
            corrected=corrected,
            method=self.policy.blend.name,
            note=sum(int(note) * about for note, about in (prediction.notes | notes).items()),
            corrected_low=np.minimum(low, corrected),
            corrected_high=np.maximum(high, corrected),
            p_helps=chance,
        )
        advice = [
            advisor.advise(at(rows, own), corrected[own])
            for advisor, own in shared_out(rows, self.advisors)
        ]
        return reviewed.join(pd.concat(advice)).assign(lag=rows["lag"])

    def _expected(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Floats:
        """The learned forecast. A plan unlike any before may or may not be sound."""
        shares = self.learned.shares(rows) | issued_shares(rows)
        shares[Note.UNUSUAL_PLAN] = shares[Note.UNUSUAL_PLAN].clip(min=0.5)
        del shares[Note.UNUSUAL_SIZE]
        return held_back(_LEARNED.predict(rows, predictions), rows, shares).values


def _with_vindication(rows: pd.DataFrame, learned: Restraint) -> pd.DataFrame:
    shares = learned.by_record(rows)
    return rows.assign(**{VINDICATED: 1 - np.minimum(shares[Note.SEASON], shares[Note.LATELY])})
