"""How `auto` chooses: the mix of methods that did best out of sample, if the evidence is enough.

Up, down and unadjusted rows each get their own mix, so a fault in one is no reason to touch the
others. In a small file, up and down pool their evidence.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.arrays import Floats, Ints
from fva_core.correction.cues import usual_level
from fva_core.correction.methods import BLEND, FINAL, without_float_dust
from fva_core.correction.protocol import Prediction
from fva_core.correction.trials import Trial
from fva_core.table import series_codes

GROUPS = {"up": 1, "down": -1, "unadjusted": 0}
# A smaller gain is not worth changing a planner's number for.
MIN_GAIN = 0.005
# Forecasting low wins on absolute error wherever demand is skewed, so the total is held to this.
BIAS_TOLERANCE = 0.02
# The best of a dozen methods looks about this many standard errors better by luck alone.
LUCK = 1.5
CONVINCING = 2.0
ROWS_FOR_OWN_MIX = 200
_LATEST = 0.7
_PARTS = 10
_WORTH_MIXING = 0.002
_LEAST_ROWS, _MOST_ROWS = 10, 60_000
# In usual errors. They keep one mistyped cell from deciding.
_LARGEST_ADJUSTMENT, _LARGEST_ERROR = 5.0, 15.0


@dataclass(frozen=True, eq=False)
class Blend:
    """`weights` has a row for each of GROUPS and a column for each method in use. Rows sum to 1."""

    weights: pd.DataFrame

    @classmethod
    def of_one(cls, method: str) -> Blend:
        return cls(pd.DataFrame({method: 1.0}, pd.Index(GROUPS, name="group")))

    @classmethod
    def chosen_on(cls, trial: Trial) -> Blend:
        direction = trial.rows["direction"].where(trial.rows["scale"].notna()).to_numpy()

        def mix_for(*signs: int) -> dict[str, float]:
            places = np.flatnonzero(np.isin(direction, signs))
            places = np.sort(np.random.default_rng(0).permutation(places)[:_MOST_ROWS])
            return _mix(trial.rows.iloc[places], trial.forecasts.iloc[places])

        if min((direction == 1).sum(), (direction == -1).sum()) >= ROWS_FOR_OWN_MIX:
            mixes = [mix_for(1), mix_for(-1), mix_for(0)]
        else:
            mixes = [*[mix_for(1, -1)] * 2, mix_for(0)]
        up, down, unadjusted = mixes
        if up == down and len(up) == 1 and unadjusted == {FINAL: 1.0}:
            # Most methods leave unadjusted rows alone anyway, and then no blend is needed.
            same = (trial.forecasts[next(iter(up))] == trial.rows["final"])[direction == 0]
            mixes[-1] = up if len(same) and same.all() else unadjusted
        weights = pd.DataFrame(mixes, pd.Index(GROUPS, name="group")).fillna(0.0)
        return cls(weights.loc[:, weights.any()])

    @property
    def methods(self) -> list[str]:
        return list(self.weights.columns)

    @property
    def name(self) -> str:
        return self.methods[0] if len(self.methods) == 1 else BLEND

    def predict(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Prediction:
        """The share of a method that has no prediction goes to the final forecast."""
        final = rows["final"].to_numpy()
        group = pd.Index(GROUPS.values()).get_indexer(pd.Index(rows["direction"]))
        values = np.zeros(len(rows))
        notes: dict[str, Floats] = {}
        for method in self.methods:
            share = self.weights[method].to_numpy()[group]
            prediction = predictions.get(method, Prediction(final))
            values += share * prediction.values
            for note, about in prediction.notes.items():
                notes[note] = notes.get(note, 0.0) + share * about
        # A note on a minor part of the mix would not be true of the whole.
        return Prediction(
            without_float_dust(values, rows), {note: share >= 0.5 for note, share in notes.items()}
        )


def _mix(rows: pd.DataFrame, forecasts: pd.DataFrame) -> dict[str, float]:
    untouched = {FINAL: 1.0}
    if len(rows) < _LEAST_ROWS:
        return untouched
    actual, final = rows["actual"].to_numpy(), rows["final"].to_numpy()
    size = np.abs(final - rows["system"].to_numpy())
    scale = np.maximum(rows["scale"].to_numpy(), size / _LARGEST_ADJUSTMENT)
    errors = np.ascontiguousarray((actual - forecasts.to_numpy().T) / scale)
    before = (actual - final) / scale

    weights = _best_weights(errors, *_bias_limits(rows, errors, before, scale))
    saved = np.abs(before) - np.abs(weights @ errors)
    if saved.sum() <= MIN_GAIN * np.abs(before).sum() or (saved @ scale) <= 0:
        return untouched
    series, periods = series_codes(rows), pd.factorize(rows["period"], sort=True)[0]
    # Planners change their ways, and then the older evidence no longer counts.
    latest = periods >= _LATEST * periods.max()
    if saved[latest].sum() < -np.sqrt(_variance(saved[latest], series[latest])):
        return untouched
    doubt = max(_variance(saved, series), _variance(saved, periods))
    if saved.sum() ** 2 < CONVINCING**2 * doubt:
        return untouched
    trust = 1 - LUCK**2 * doubt / saved.sum() ** 2
    mix = pd.Series(weights * round(trust, 1), forecasts.columns).round(2)
    mix[FINAL] = round(1 - mix.drop(FINAL).sum(), 2)
    return {str(method): float(share) for method, share in mix.items() if share}


def _bias_limits(
    rows: pd.DataFrame, errors: Floats, before: Floats, scale: Floats
) -> tuple[Floats, float, float]:
    """Each method's shortfall, and its limits: near zero, or no worse than the final forecast's.

    Rows count in proportion to their series' level, so no SKU's unit matters.
    """
    level = np.maximum(usual_level(rows), scale)
    demand = (np.abs(rows["actual"].to_numpy()) / level).clip(max=_LARGEST_ERROR).sum()
    shortfalls, own = (
        one.clip(-_LARGEST_ERROR, _LARGEST_ERROR) * scale / level for one in (errors, before)
    )
    tolerance = max(BIAS_TOLERANCE * demand, float(own.std() * np.sqrt(len(own))))
    return shortfalls.sum(axis=1), min(own.sum(), -tolerance), max(own.sum(), tolerance)


def _best_weights(errors: Floats, shortfalls: Floats, lowest: float, highest: float) -> Floats:
    """Add a tenth at a time, of whichever method helps most (Caruana et al.'s ensemble selection).

    On a tie the earlier method wins, and one method alone wins unless a mix is clearly better.
    """
    parts, total = np.zeros(len(errors)), np.zeros(errors.shape[1])
    found = []
    for size in range(1, _PARTS + 1):
        losses = np.abs(total + errors).mean(axis=1) / size
        shortfall = (parts @ shortfalls + shortfalls) / size
        losses[(shortfall < lowest - 1e-9) | (shortfall > highest + 1e-9)] = np.inf
        best = int(np.argmin(losses.round(7)))
        parts[best] += 1
        total += errors[best]
        found.append((losses[best], parts / size))
    (alone, single), (mixed, several) = found[0], found[-1]
    return several if mixed < (1 - _WORTH_MIXING) * alone else single


def _variance(values: Floats, clusters: Ints) -> float:
    """Of the total, where rows of one cluster may move together. One cluster is taken by row."""
    if len(np.unique(clusters)) < 2:
        clusters = np.arange(len(values))
    count = len(np.unique(clusters))
    sums = np.bincount(clusters, values - values.mean())
    return float(sums @ sums) * count / max(count - 1, 1)
