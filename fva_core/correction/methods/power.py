"""The two power laws of Davydenko, Fildes & Trapero (2010), fitted for each sign of A."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Floats, Ints, sum_by
from fva_core.correction.methods.line_search import lowest_place
from fva_core.correction.methods.protocol import MIN_SIDE_ROWS

# A negative power would make the smallest adjustments the most corrected, without limit.
POWER_LIMITS = (0.0, 10.0)
# The saturating form never removes more than the adjustment, so its power may be negative.
SATURATING_LIMITS = (-10.0, 10.0)
_LOGIT_LIMIT = 40.0
_SIZE_BINS = 4000
# Beyond this, γ is found from the bins alone. They are so narrow that it moves by about 1e-5.
_MOST_EXACT_ROWS = 100_000
_FIRST_STEPS = 10


@dataclass(frozen=True)
class Law:
    """One sign's parameters. `at_limit` says that they ended on a bound."""

    beta: float
    gamma: float
    n: int
    sum_of_squares: float
    at_limit: bool


Shape = Callable[[Floats, float, float], Floats]


def power(adjustment: Floats, beta: float, gamma: float) -> Floats:
    """E = β|A|^γ (D10, equation 2)."""
    return beta * np.abs(adjustment) ** gamma


def saturating(adjustment: Floats, beta: float, gamma: float) -> Floats:
    """E = −A β|A|^γ / (β|A|^γ + 1). D10 prints it without the sign that its asymptote needs."""
    with np.errstate(divide="ignore"):
        return -adjustment * _logistic(np.log(beta) + gamma * np.log(np.abs(adjustment)))


@dataclass(frozen=True)
class TwoSided:
    """A law for each sign. A sign with too few rows has none, and predicts NaN."""

    shape: Shape
    laws: dict[int, Law]

    def __call__(self, adjustment: Floats) -> Floats:
        expected = np.full(len(adjustment), np.nan)
        for sign, law in self.laws.items():
            side = np.sign(adjustment) == sign
            expected[side] = self.shape(adjustment[side], law.beta, law.gamma)
        return expected


def fit_power(adjustment: Floats, error: Floats) -> TwoSided:
    return _each_sign(power, _power_parameters, adjustment, error)


def fit_saturating(adjustment: Floats, error: Floats) -> TwoSided:
    return _each_sign(saturating, _saturating_parameters, adjustment, error)


def _each_sign(
    shape: Shape,
    solve: Callable[[Floats, Floats], tuple[float, float, bool]],
    adjustment: Floats,
    error: Floats,
) -> TwoSided:
    laws = {}
    for sign in (1, -1):
        if len(side := np.flatnonzero(sign * adjustment > 0)) >= MIN_SIDE_ROWS:
            a, e = adjustment.take(side), error.take(side)
            beta, gamma, at_limit = solve(a, e)
            residuals = e - shape(a, beta, gamma)
            laws[sign] = Law(beta, gamma, len(a), float(residuals @ residuals), at_limit)
    return TwoSided(shape, laws)


def _power_parameters(adjustment: Floats, error: Floats) -> tuple[float, float, bool]:
    """For a given γ the best β is linear, which leaves a search in one dimension."""
    largest = np.abs(adjustment).max()
    log_size = np.log(np.abs(adjustment) / largest)

    bins = _size_bins(log_size)
    rows, errors = np.bincount(bins), sum_by(bins, error)
    middles = sum_by(bins, log_size) / rows.clip(min=1)

    def unexplained(gamma: float) -> float:
        basis = np.exp(gamma * log_size)
        return -float((basis @ error) ** 2 / (basis @ basis))

    def roughly_unexplained(gamma: float) -> float:
        basis = np.exp(gamma * middles)
        return -float((basis @ errors) ** 2 / (basis**2 @ rows))

    scan = np.concatenate([np.arange(0, 2, 0.125), np.linspace(2, POWER_LIMITS[1], 17)])
    cost = unexplained if len(error) < _MOST_EXACT_ROWS else roughly_unexplained
    gamma = lowest_place(cost, scan, 1e-8, roughly_unexplained)
    basis = np.exp(gamma * log_size)
    return float(basis @ error / (basis @ basis) / largest**gamma), gamma, gamma in POWER_LIMITS


def _saturating_parameters(adjustment: Floats, error: Floats) -> tuple[float, float, bool]:
    """Least squares in E is a logistic fit of the share −E/A on ln|A|, weighted by A²."""
    from scipy.optimize import least_squares

    logs, weights = np.log(np.abs(adjustment)), adjustment**2
    bins = _size_bins(logs)
    weight = sum_by(bins, weights)
    filled = weight > 0
    log_size, share = (
        sum_by(bins, values)[filled] / weight[filled]
        for values in (weights * logs, -adjustment * error)
    )
    root_weight = np.sqrt(weight[filled] / weight.sum())

    def residuals(parameters: Floats) -> Floats:
        return root_weight * (share - _logistic(parameters[0] + parameters[1] * log_size))

    def slopes(parameters: Floats) -> Floats:
        fitted = _logistic(parameters[0] + parameters[1] * log_size)
        by_level = -root_weight * fitted * (1 - fitted)
        return np.column_stack([by_level, by_level * log_size])

    def cost(parameters: Floats) -> float:
        return float((residuals(parameters) ** 2).sum())

    limits = np.array([[-_LOGIT_LIMIT, _LOGIT_LIMIT], SATURATING_LIMITS]).T
    levels = np.arange(-12.0, 13.0)
    # One start for each slope, at the level that suits it best.
    starts = [
        min((np.array([level, gamma]) for level in levels), key=cost) for gamma in (-3, 0, 1, 4)
    ]
    bounds = (limits[0], limits[1])
    # A few steps show which start leads to the deepest dip, and only that one is followed down.
    tries = [
        least_squares(residuals, one, slopes, bounds, max_nfev=_FIRST_STEPS).x for one in starts
    ]
    best = least_squares(residuals, min(tries, key=cost), slopes, bounds, ftol=1e-12, gtol=1e-12).x
    if cost(best) >= float(((root_weight * share) ** 2).sum()):
        return 0.0, 0.0, True
    return float(np.exp(best[0])), float(best[1]), bool(np.isclose(best, limits, 1e-4).any())


def _size_bins(logs: Floats) -> Ints:
    low, span = logs.min(), np.ptp(logs)
    return np.ceil((logs - low) * ((_SIZE_BINS - 1) / (span or 1))).astype(np.intp)


def _logistic(z: Floats) -> Floats:
    from scipy.special import expit

    return expit(z)
