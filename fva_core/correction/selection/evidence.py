"""Out-of-sample errors → the mix of methods that they support, and how far to trust it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core._util.parallel import cached_property
from fva_core.correction.inputs.cues import LARGEST_ADJUSTMENT
from fva_core.correction.inputs.seasons import recency
from fva_core.correction.methods.bias_guard import CONVINCING, BiasGuard
from fva_core.correction.methods.registry import FINAL, MEDIAN
from fva_core.correction.selection.folds import Fold
from fva_core.data.table import QUANTITIES, series_codes

# A smaller gain is not worth changing a planner's number for.
MIN_GAIN = 0.005
# The best of a dozen methods looks about this many standard errors better by luck alone.
LUCK = 1.5
_LATEST = 0.7
_NEEDED = [
    "sku", "period", "step", "cycle", *QUANTITIES, "direction", "scale", "past_rows", "past_level",
]  # fmt: skip
_PARTS = 10
# The median's gain across companies, as a share of the error, before any evidence of this one's.
_USUAL_GAIN, _GAIN_DEVIATION = 0.05, 0.08
# Its share rises from none to all between these chances that it gains that much here.
_WORTH_A_RISK, _CHANCES = 0.02, (0.2, 0.5)
_WORTH_MIXING = 0.002


@dataclass(frozen=True, eq=False)
class Evidence:
    """Out-of-sample rows, with each method's scaled `errors` and the final forecast's, `before`.

    Older rows have a larger `scale`, so they count for less.
    """

    fold: Fold
    scale: Floats
    errors: Floats
    before: Floats
    guard: BiasGuard

    @classmethod
    def of(cls, fold: Fold, places: Ints) -> Evidence:
        rows, forecasts = fold.rows[_NEEDED].iloc[places], fold.forecasts.iloc[places]
        actual, final = rows["actual"].to_numpy(), rows["final"].to_numpy()
        size = np.abs(final - rows["system"].to_numpy())
        usual = rows["scale"].to_numpy()
        scale = np.maximum(usual, size / LARGEST_ADJUSTMENT) / recency(rows)
        errors = np.ascontiguousarray((actual - forecasts.to_numpy().T) / scale)
        before = (actual - final) / scale
        return cls(Fold(rows, forecasts), scale, errors, before, BiasGuard.of(rows, usual, scale))

    def errors_of(self, forecast: Floats) -> Floats:
        return (self.fold.rows["actual"].to_numpy() - forecast) / self.scale

    def convincing_mix(self) -> dict[str, float]:
        """Its total is near demand, or no further from it than the final forecast's."""
        return self._named(self._from_the_start(self._best_within(*self._allowed_shortfall)))

    @cached_property
    def start(self) -> Floats:
        """The papers' finding, that a simple correction usually pays, as this evidence leaves it.

        It is a mix of the median and the final forecast.
        """
        from scipy.special import ndtr

        methods = self.fold.forecasts.columns
        is_final, is_median = ((methods == one).astype(np.float64) for one in (FINAL, MEDIAN))
        errors, total = is_median @ self.errors, np.abs(self.before).sum()
        saved = np.abs(self.before) - np.abs(errors)
        if not (is_median.any() and total and saved.any()):
            return is_final
        variance = max(self._doubt(saved) / total**2, 1e-12)
        precision = 1 / variance + 1 / _GAIN_DEVIATION**2
        gain = (saved.sum() / total / variance + _USUAL_GAIN / _GAIN_DEVIATION**2) / precision
        share = np.interp(ndtr((gain - _WORTH_A_RISK) * np.sqrt(precision)), _CHANCES, (0, 1))
        if self._does_harm(errors, CONVINCING):
            return is_final
        lowest, highest = self._allowed_shortfall
        for tenths in range(round(_PARTS * share), 0, -1):
            weights = is_final + tenths / _PARTS * (is_median - is_final)
            errors = weights @ self.errors
            is_level = lowest <= self.guard.shortfall(errors) <= highest
            if is_level or not self.guard.is_clearly_off(errors):
                return weights
        return is_final

    def _from_the_start(self, weights: Floats) -> Floats:
        """A mix that clearly gains replaces the `start`, as far as it is also better than that."""
        errors = weights @ self.errors
        if not self.is_convincing(errors):
            return self.start
        saved = np.abs(self.start @ self.errors) - np.abs(errors)
        if saved.sum() <= 0:
            return self.start
        trust = round(max(0, 1 - LUCK**2 * self._doubt(saved) / saved.sum() ** 2), 1)
        return trust * weights + (1 - trust) * self.start

    def unbiased_mix(self) -> dict[str, float]:
        """Its total is near demand, whether or not that costs accuracy."""
        if abs(self.guard.shortfall(self.before)) <= self.guard.tolerance:
            return self.convincing_mix()
        return self._named(self._best_within(-self.guard.tolerance, self.guard.tolerance))

    def is_convincing(self, errors: Floats) -> bool:
        """Whether a forecast with these errors clearly beats the final one."""
        saved = np.abs(self.before) - np.abs(errors)
        least = max(MIN_GAIN * np.abs(self.before).sum(), CONVINCING * np.sqrt(self._doubt(saved)))
        return saved.sum() > least and not self._does_harm(errors)

    def second_choice(self, across_lags: Mapping[Any, float]) -> dict[str, float]:
        """Where the best mix was not convincing: the one that all lags chose, if it gains here too.

        Or else the best for the large SKUs, as the best for a typical one may have harmed them.
        """
        weights = np.array([across_lags.get(one, 0.0) for one in self.fold.forecasts.columns])
        saved = np.abs(self.before) - np.abs(weights @ self.errors)
        lowest, highest = self._allowed_shortfall
        if (
            saved.sum() > MIN_GAIN * np.abs(self.before).sum()
            and lowest <= self.guard.shortfall(weights @ self.errors) <= highest
            and not self._does_harm(weights @ self.errors)
        ):
            return self._named(weights)
        in_units = self.errors * self.scale / self.scale.mean()
        weights = _best_weights(in_units, self.guard.shortfall(self.errors), lowest, highest)
        return self._named(self._from_the_start(weights))

    @property
    def _allowed_shortfall(self) -> tuple[float, float]:
        own, tolerance = float(self.guard.shortfall(self.before)), self.guard.tolerance
        return min(own, -tolerance), max(own, tolerance)

    @cached_property
    def _periods(self) -> Ints:
        return pd.factorize(self.fold.rows["period"], sort=True)[0]

    def _doubt(self, saved: Floats) -> float:
        """The variance of its total."""
        return max(_variance(saved, series_codes(self.fold.rows)), _variance(saved, self._periods))

    def _does_harm(self, errors: Floats, standard_errors: float = 1) -> bool:
        """In total units, or lately: planners change their ways, and then old evidence is void."""
        saved, series = np.abs(self.before) - np.abs(errors), series_codes(self.fold.rows)
        latest = self._periods >= _LATEST * self._periods.max()
        return any(
            values.sum() < -standard_errors * np.sqrt(_variance(values, clusters))
            for values, clusters in ((saved[latest], series[latest]), (saved * self.scale, series))
        )

    def _best_within(self, lowest: float, highest: float) -> Floats:
        return _best_weights(self.errors, self.guard.shortfall(self.errors), lowest, highest)

    def _named(self, weights: Floats) -> dict[str, float]:
        mix = pd.Series(weights, self.fold.forecasts.columns).round(2)
        mix[FINAL] = round(1 - mix.drop(FINAL).sum(), 2)
        return {str(method): float(share) for method, share in mix.items() if share}


def _best_weights(errors: Floats, shortfalls: Floats, lowest: float, highest: float) -> Floats:
    """Add a tenth at a time, of whichever method helps most (Caruana et al.'s ensemble selection).

    On a tie the earlier method wins, and one method alone wins unless a mix is clearly better.
    """
    parts, total = np.zeros(len(errors)), np.zeros(errors.shape[1])
    found, slack = [], 1e-9 * (highest - lowest)
    for size in range(1, _PARTS + 1):
        losses = np.abs(total + errors).mean(axis=1) / size
        shortfall = (parts @ shortfalls + shortfalls) / size
        astray = np.maximum(lowest - shortfall, shortfall - highest).clip(min=slack)
        best = int(np.lexsort([losses.round(7), astray])[0])
        parts[best] += 1
        total += errors[best]
        found.append((astray[best], losses[best], parts / size))
    (off, alone, single), (still_off, mixed, several) = found[0], found[-1]
    saved = np.abs(single @ errors) - np.abs(several @ errors)
    margin = max(_WORTH_MIXING * alone, LUCK * saved.std() / np.sqrt(len(saved)))
    return several if (still_off, mixed) < (off, alone - margin) else single


def _variance(values: Floats, clusters: Ints) -> float:
    """Of the total, where rows of one cluster may move together. One cluster is taken by row."""
    if (count := int(np.count_nonzero(np.bincount(clusters)))) < 2:
        clusters, count = np.arange(len(values)), len(values)
    sums = np.bincount(clusters, values - values.mean())
    return float(sums @ sums) * count / max(count - 1, 1)
