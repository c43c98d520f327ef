"""The state-dependent parameter model of Trapero, Fildes & Davydenko (2011), equation 5.

The adjustment's weight is an integrated random walk over the rows, sorted by scaled adjustment.
A Kalman filter costs a step a row, so neighbouring rows share a weight, and each such bin is
reduced to the two observations that carry all its information. A small file has a row to a bin.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fva_core._util.arrays import Floats, Ints, divide, sum_by
from fva_core.correction.methods.line_search import lowest_place
from fva_core.correction.methods.protocol import MORE_HISTORY, FitError

MOST_BINS = 400
_STATES = 3  # The adjustment's weight, its slope, and the system forecast's weight less one.
_DIFFUSE = 1e-10  # As in statsmodels: above it, an observation only fixes the starting state.
# The variance that the walk gathers over all the rows, as a multiple of the noise's.
_LOG_WANDER = np.log(10.0) * np.arange(-6.0, 7.0, 1.5)


@dataclass(frozen=True, eq=False)
class StateDependent:
    """The smoothed `weight` and its `standard_error` at each of the sorted `adjustments`."""

    system_weight: float
    adjustments: Floats
    weight: Floats
    standard_error: Floats
    noise_variance_ratio: float

    def of_system(self, adjustment: Floats) -> Floats:
        return np.full(len(adjustment), self.system_weight)

    def of_adjustment(self, adjustment: Floats) -> Floats:
        return self._at(adjustment, self.weight)

    def standard_error_at(self, adjustment: Floats) -> Floats:
        return self._at(adjustment, self.standard_error)

    def _at(self, adjustment: Floats, values: Floats) -> Floats:
        """Within each sign, since the weight may jump at zero. Flat beyond the ends."""
        found = np.zeros(len(adjustment))
        for sign in (1, -1):
            if (side := np.sign(self.adjustments) == sign).any():
                asked = np.sign(adjustment) == sign
                found[asked] = np.interp(adjustment[asked], self.adjustments[side], values[side])
        return found


def fit_sdp(system: Floats, adjustment: Floats, actual: Floats) -> StateDependent:
    """The noise variance ratio is by maximum likelihood, with the noise variance profiled out."""
    n, bins = len(actual), _bins(adjustment)
    sizes = np.bincount(bins)
    if np.count_nonzero(np.bincount(bins, adjustment != 0)) < _STATES:
        raise FitError(f"A weight curve needs changes of several sizes. {MORE_HISTORY}")
    error = actual - system
    design, observed = _condensed(bins, adjustment, system, error)
    within_bins = max(float(error @ error - np.nansum(observed**2)), 0.0)
    steps = np.append(sizes[:-1] + sizes[1:], 2) / 2
    model, disturbance = _state_space(design, observed, steps, n)

    def deviance_and_variance(log_wander: float) -> tuple[float, float]:
        model["state_cov"] = np.exp(log_wander) * disturbance
        run = model.filter()
        variances = np.einsum("iit->it", run.forecasts_error_cov)
        diffuse = np.einsum("iit->it", run.forecasts_error_diffuse_cov) > _DIFFUSE
        counted = np.isfinite(observed.T) & ~diffuse
        squares = within_bins + (run.forecasts_error[counted] ** 2 / variances[counted]).sum()
        variance = max(squares / (n - _STATES), 1e-24)
        return np.log(variances[counted]).sum() + (n - _STATES) * np.log(variance), variance

    # Rounded, so that tiny differences in the data cannot move the answer.
    log_wander = round(lowest_place(lambda at: deviance_and_variance(at)[0], _LOG_WANDER, 0.02), 1)
    variance = deviance_and_variance(log_wander)[1]
    smoothed = model.smooth()
    return StateDependent(
        system_weight=1 + float(smoothed.smoothed_state[2, -1]),
        adjustments=sum_by(bins, adjustment) / sizes,
        weight=smoothed.smoothed_state[0],
        standard_error=np.sqrt(variance * smoothed.smoothed_state_cov[0, 0].clip(min=0)),
        noise_variance_ratio=float(np.exp(log_wander)) / n**3,
    )


def _bins(adjustment: Floats) -> Ints:
    """Each row's bin, in order of size. Ties share a bin, and no bin holds two signs."""
    sizes = adjustment.astype(np.float32)
    ordered = np.sort(sizes)
    lasts = ordered[-(-np.arange(1, MOST_BINS) * len(sizes) // MOST_BINS) - 1]
    lasts = np.r_[lasts, ordered[ordered < 0][-1:], ordered[ordered <= 0][-1:]]
    firsts = np.r_[0, np.searchsorted(ordered, lasts, "right")]
    edges = np.unique(ordered[firsts[firsts < len(sizes)]]).astype(float)
    return np.searchsorted(edges, sizes, "right") - 1


def _condensed(
    bins: Ints, adjustment: Floats, system: Floats, error: Floats
) -> tuple[Floats, Floats]:
    """Each bin's regression of the error on a and S, as the two rows of its QR factor."""

    def along(unit: Floats, values: Floats) -> Floats:
        return sum_by(bins, unit * values)

    def unit_length(values: Floats) -> Floats:
        return np.nan_to_num(divide(values, np.sqrt(along(values, values))[bins]))

    first = unit_length(adjustment)
    rest = system - first * along(first, system)[bins]
    second = unit_length(rest * (along(rest, rest) > 1e-18 * along(system, system))[bins])
    design = np.zeros((2, _STATES, bins.max() + 1))
    design[0, 0], design[0, 2] = along(first, adjustment), along(first, system)
    design[1, 2] = along(second, system)
    observed = np.column_stack([along(first, error), along(second, error)])
    return design, np.where(design.any(axis=1).T, observed, np.nan)


def _state_space(design: Floats, observed: Floats, steps: Floats, n: int) -> tuple[Any, Floats]:
    """The model, and the walk's covariance over `steps` rows. The slope is per n rows."""
    from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

    model = KalmanSmoother(2, _STATES, 2, initialization="diffuse", filter_univariate=True)
    model.bind(np.ascontiguousarray(observed))
    transition = np.repeat(np.eye(_STATES)[:, :, None], len(steps), axis=2)
    transition[0, 1] = steps / n
    model["design"], model["obs_cov"] = design, np.eye(2)
    model["transition"], model["selection"] = transition, np.eye(_STATES, 2)
    level = (steps - 1) * steps * (2 * steps - 1) / 6 / n**3
    shared = (steps - 1) * steps / 2 / n**2
    return model, np.array([[level, shared], [shared, steps / n]])
