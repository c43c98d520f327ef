"""The coefficients of the papers' formulas as the backtest fitted them, with standard errors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, sum_by
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.methods.curves import CurveCorrection, scaled_points
from fva_core.correction.methods.error_models import ErrorModel, scaled_terms
from fva_core.correction.methods.forecaster import Banded, ByBand
from fva_core.correction.methods.power import TwoSided
from fva_core.correction.methods.protocol import Fitted
from fva_core.correction.methods.weights import (
    DECAY_LIMITS,
    NonLinear,
    OptimalAdjust,
    WeightCorrection,
    scaled_parts,
)
from fva_core.data.table import series_codes

COLUMNS = ["method", "from_lag", "direction", "term", "estimate", "standard_error", "n"]
_DIRECTIONS = {1: "up", -1: "down", 0: "all"}
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Regression:
    """`predict` takes coefficients, and gives the scaled `target` for each of the `rows`.

    Those that ended on a bound are not `free`, and have no standard error.
    """

    sign: int
    names: Sequence[str]
    estimates: Floats
    predict: Callable[[Floats], Floats]
    target: Floats
    rows: pd.DataFrame
    free: Sequence[bool] | bool = True

    def standard_errors(self) -> Floats:
        """Sandwich estimates, clustered by SKU or by period, whichever gives the larger."""
        from scipy.optimize import approx_fprime

        sizes = np.where(self.estimates == 0, 1, np.abs(self.estimates)).clip(min=1e-3)
        slopes = approx_fprime(self.estimates, self.predict, _STEP * sizes) * self.free
        slopes = np.nan_to_num(slopes).reshape(len(self.target), -1)
        norms = np.linalg.norm(slopes, axis=0).clip(min=1e-300)
        products = (slopes / norms).T @ (slopes / norms)
        inverse = np.linalg.pinv(products, 1e-10, hermitian=True)
        residuals = self.target - self.predict(self.estimates)
        pulls = (slopes / norms * residuals[:, None]) @ inverse / norms
        variance = np.full(len(self.estimates), np.nan)
        for clusters in (series_codes(self.rows), pd.factorize(self.rows["step"])[0]):
            count, rows = len(np.unique(clusters)), len(clusters)
            if count > 1 and rows > len(variance):
                sums = np.array([sum_by(clusters, one) for one in pulls.T])
                few = count / (count - 1) * (rows - 1) / (rows - len(variance))
                variance = np.fmax(variance, few * (sums**2).sum(axis=1))
        # With no cuts in the history, say, their weight cannot be told from that of the rises.
        is_identified = np.diag(inverse @ products) > 0.999
        return np.where(is_identified, np.sqrt(variance), np.nan)


def coefficients(result: MethodComparison) -> pd.DataFrame:
    """The COLUMNS. With several lags, each band of them has its own fit."""
    known, found = Banded(result.training), []
    for method, forecaster in result.folds.forecasters.items():
        parts = {min(known.bands): (forecaster.fitted, known.rows)}
        if isinstance(banded := forecaster.fitted, ByBand):
            parts = {band: (one, known.samples[band]) for band, one in banded.fitted.items()}
        for band, (fitted, rows) in parts.items():
            lag = band - result.history.lag_offset
            for fit in _regressions(fitted, rows):
                found += [
                    (method, lag, _DIRECTIONS[fit.sign], *term, len(fit.rows))
                    for term in zip(fit.names, fit.estimates, fit.standard_errors(), strict=True)
                ]
    return pd.DataFrame(found, columns=COLUMNS)


def _regressions(fitted: Fitted, history: pd.DataFrame) -> Iterator[Regression]:
    if isinstance(fitted, CurveCorrection) and isinstance(fitted.curve, TwoSided):
        yield from _laws(fitted.curve, scaled_points(history, fitted.scales))
    elif isinstance(fitted, WeightCorrection):
        yield from _weights(fitted, history)
    elif isinstance(fitted, ErrorModel):
        yield from _error_models(fitted, history)


def _laws(curve: TwoSided, points: pd.DataFrame) -> Iterator[Regression]:
    def predict(adjustment: Floats, values: Floats) -> Floats:
        return curve.shape(adjustment, *values)

    for sign, law in curve.laws.items():
        own = points[points["direction"] == sign]
        estimates, error = np.array([law.beta, law.gamma]), own["error"].to_numpy()
        at = partial(predict, own["adjustment"].to_numpy())
        yield Regression(sign, ("beta", "gamma"), estimates, at, error, own, not law.at_limit)


def _weights(fitted: WeightCorrection, history: pd.DataFrame) -> Iterator[Regression]:
    """`sdp` has a curve in place of coefficients, which the Bias curves page draws."""
    free: list[bool] | bool = True
    if isinstance(weights := fitted.weights, OptimalAdjust):
        letter, estimates = "gamma", weights.gamma
    elif isinstance(weights, NonLinear):
        letter, estimates = "beta", weights.beta
        free = [*[True] * 4, not np.isclose(estimates[-1], DECAY_LIMITS, 1e-3).any()]
    else:
        return
    rows, (system, adjustment, actual) = scaled_parts(history, fitted.scales)
    kind = type(weights)

    def predict(values: Floats) -> Floats:
        other = kind(tuple(values))
        return other.of_system(adjustment) * system + other.of_adjustment(adjustment) * adjustment

    names = [f"{letter}_{number}" for number in range(1, len(estimates) + 1)]
    yield Regression(0, names, np.array(estimates), predict, actual, rows, free)


def _error_models(fitted: ErrorModel, history: pd.DataFrame) -> Iterator[Regression]:
    """For each sign, the model with the most cues that could be fitted."""
    rows = history[np.isfinite(fitted.scales.own(history))]
    spread = fitted.scales.own(rows)
    error = (rows["actual"] - rows["final"]).to_numpy() / spread
    for sign in (1, -1):
        if model := next((model for side, model in fitted.coefficients if side == sign), None):
            values = scaled_terms(rows, spread, model)
            own = (rows["direction"].to_numpy() == sign) & np.isfinite(values).all(axis=1)
            estimates = fitted.coefficients[sign, model]
            yield Regression(sign, model, estimates, values[own].dot, error[own], rows[own])
