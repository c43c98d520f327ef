"""A multinomial logit with an effect for each series, integrated out rather than estimated.

With the last choice as a cue, a dummy for each series biases that cue's effect down, and no
effect at all biases it up. Here the effects are normal with a fitted covariance, and the likelihood
is taken by adaptive Gauss-Hermite quadrature. Its cost is linear in the rows and in the series.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from fva_core.arrays import Floats, Ints

_NODES = 5
# Far too weak to move an estimate that exists. They keep the others finite.
_RIDGE, _RIDGE_ON_SPREAD = 1e-4, 1e-2
_MOST_STEPS, _MOST_HALVINGS, _LONGEST_STEP = 60, 12, 3.0
_QUADRATURE_NOISE = 1e-4


@dataclass(frozen=True, eq=False)
class Logit:
    """`parameters` has a row for each choice but the baseline: its coefficients, then its row of
    the effects' Cholesky factor. `effects` is each series' mean given its rows, by series code."""

    parameters: Floats
    standard_errors: Floats
    effects: Floats
    log_likelihood: float
    converged: bool

    @property
    def coefficients(self) -> Floats:
        return self.parameters[:, : -len(self.parameters)]

    def likeliest(self, x: Floats, series: Ints) -> Ints:
        effects = np.vstack([self.effects, np.zeros_like(self.effects[:1])])
        odds = x @ self.coefficients.T + effects[series.clip(max=len(self.effects))]
        return np.column_stack([np.zeros(len(x)), odds]).argmax(axis=1)


@dataclass(frozen=True, eq=False)
class _Point:
    parameters: Floats
    log_likelihood: float
    objective: float
    scores: Floats
    gradient: Floats
    information: Floats
    means: Floats


def fit_logit(
    x: Floats,
    choice: Ints,
    series: Ints,
    choices: int,
    *,
    start: Logit | None = None,
    tolerance: float = 1e-4,
    robust: bool = False,
) -> Logit:
    """Rows go by series, x starts with a column of ones, and choice 0 is the baseline.

    With `robust`, a standard error is the larger of the model's and one clustered by series.
    """
    model = _Model(x, choice, series, choices - 1)
    point = model.at(model.first_guess() if start is None else start.parameters * model.free)
    converged = False
    for _ in range(_MOST_STEPS):
        step = _inverse(point.information) @ point.gradient
        gain = float(step @ point.gradient)
        if converged := gain < tolerance:
            break
        if (better := model.along(point, step)) is None:
            # The quadrature's own error can hide a last small gain.
            converged = gain < 0.5
            break
        point = better

    covariance = _inverse(point.information)
    variances = np.diag(covariance)
    if robust:
        variances = np.maximum(variances, ((point.scores @ covariance) ** 2).sum(axis=0))
    standard_errors = np.zeros(model.free.shape)
    standard_errors[model.free] = np.sqrt(variances)
    effects = np.zeros((series.max() + 1, model.contrasts))
    effects[series[model.starts]] = point.means @ point.parameters[:, x.shape[1] :].T
    errors = standard_errors[:, : x.shape[1]]
    return Logit(point.parameters, errors, effects, point.log_likelihood, converged)


def _inverse(information: Floats) -> Floats:
    """Away from the optimum a curvature may be negative. Its size still gives a step uphill."""
    curvatures, axes = np.linalg.eigh(information)
    return (axes / np.abs(curvatures).clip(min=_RIDGE)) @ axes.T


def _chances(odds: Floats) -> tuple[Floats, Floats]:
    """From log odds along the first axis: each choice's chance, and ln of the baseline's."""
    top = odds.max(axis=0).clip(min=0)
    raised = np.exp(odds - top)
    total = raised.sum(axis=0) + np.exp(-top)
    return raised / total, -top - np.log(total)


class _Model:
    """Effects are L z with z standard normal, so L's entries are coefficients like any other."""

    def __init__(self, x: Floats, choice: Ints, series: Ints, contrasts: int) -> None:
        from scipy.sparse import csr_array

        self.x, self.contrasts = x, contrasts
        self.chosen = 1.0 * (choice == np.arange(1, contrasts + 1)[:, None])
        _, self.starts, self.group = np.unique(series, return_index=True, return_inverse=True)
        (n, k), groups = x.shape, len(self.starts)
        cells = (k * self.group[:, None] + np.arange(k)).ravel()
        self.summing = csr_array((x.ravel(), (cells, np.arange(n).repeat(k))), (groups * k, n))
        spread = np.tri(contrasts, dtype=bool) & (groups > 1)
        self.free = np.hstack([np.ones((contrasts, k), bool), spread])
        self.ridge = np.r_[np.full(k, _RIDGE), np.full(contrasts, _RIDGE_ON_SPREAD)] * self.free
        nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        self.nodes = np.array(list(itertools.product(nodes, repeat=contrasts)))
        each = np.array(list(itertools.product(weights / weights.sum(), repeat=contrasts)))
        self.log_weights = np.log(each).sum(axis=1) + (self.nodes**2).sum(axis=1) / 2
        self.modes = np.zeros((groups, contrasts))

    def first_guess(self) -> Floats:
        guess = np.hstack([np.zeros((self.contrasts, self.x.shape[1])), np.eye(self.contrasts)])
        counts = self.chosen.sum(axis=1)
        guess[:, 0] = np.log((counts + 1) / (len(self.x) - counts.sum() + 1))
        return guess * self.free

    def along(self, point: _Point, step: Floats) -> _Point | None:
        change = np.zeros(self.free.shape)
        change[self.free] = step * min(1, _LONGEST_STEP / np.abs(step).max())
        for halvings in range(_MOST_HALVINGS):
            tried = self.at(point.parameters + change / 2**halvings)
            if tried.objective > point.objective - _QUADRATURE_NOISE * (halvings == 0):
                return tried
        return None

    def at(self, parameters: Floats) -> _Point:
        fixed, factor = (
            parameters[:, : -self.contrasts] @ self.x.T,
            parameters[:, -self.contrasts :],
        )
        z, log_weights = self._adapted_nodes(fixed, factor)
        odds = fixed[:, :, None] + np.einsum("jl,gql->jgq", factor, z)[:, self.group]
        chances, log_baseline = _chances(odds)
        each_row = np.einsum("jn,jnq->nq", self.chosen, odds) + log_baseline
        joint = np.add.reduceat(each_row, self.starts) + log_weights
        each_series = np.logaddexp.reduce(joint, axis=1)
        posterior = np.exp(joint - each_series[:, None])

        # Louis (1982): the information if z were known, less the variance of the score over z.
        scores = np.concatenate(
            [self._against_cues(one, z) for one in self.chosen[:, :, None] - chances], axis=1
        )[:, self.free.ravel()]
        mean_scores = np.einsum("gpq,gq->gp", scores, posterior)
        spread = (scores - mean_scores[:, :, None]) * np.sqrt(posterior)[:, None]
        known = self._information_given_z(chances, posterior, z)
        information = known - np.tensordot(spread, spread, ([0, 2], [0, 2]))
        pull = (self.ridge * parameters)[self.free]
        return _Point(
            parameters,
            log_likelihood=each_series.sum(),
            objective=each_series.sum() - pull @ parameters[self.free] / 2,
            scores=mean_scores,
            gradient=mean_scores.sum(axis=0) - pull,
            information=information + np.diag(self.ridge[self.free]),
            means=np.einsum("gq,gql->gl", posterior, z),
        )

    def _against_cues(self, values: Floats, z: Floats) -> Floats:
        """For each series and node, the sum of values times each column of x, then of z."""
        with_x = np.asarray(self.summing @ values).reshape(len(z), self.x.shape[1], -1)
        return np.concatenate([with_x, with_x[:, :1] * z.transpose(0, 2, 1)], axis=1)

    def _information_given_z(self, chances: Floats, posterior: Floats, z: Floats) -> Floats:
        k, weights, blocks = self.x.shape[1], posterior[self.group], {}
        for one, other in itertools.combinations_with_replacement(range(self.contrasts), 2):
            curvature = weights * chances[one] * ((one == other) - chances[other])
            with_z = np.einsum("gpq,gql->pl", self._against_cues(curvature, z), z)
            with_x = np.vstack([(self.x.T * curvature.sum(axis=1)) @ self.x, with_z[:k].T])
            blocks[one, other] = blocks[other, one] = np.hstack([with_x, with_z])
        each = range(self.contrasts)
        whole = np.block([[blocks[one, other] for other in each] for one in each])
        return whole[np.ix_(self.free.ravel(), self.free.ravel())]

    def _adapted_nodes(self, fixed: Floats, factor: Floats) -> tuple[Floats, Floats]:
        """Nodes round each series' likeliest z, as wide as its doubt, and their log weights."""
        identity = np.eye(self.contrasts)
        for _ in range(_MOST_STEPS):
            chances = _chances(fixed + (factor @ self.modes.T)[:, self.group])[0]
            slope = np.add.reduceat((self.chosen - chances).T, self.starts) @ factor - self.modes
            each_row = chances[:, None] * (identity[:, :, None] - chances)
            curvature = np.add.reduceat(each_row, self.starts, axis=2).transpose(2, 0, 1)
            doubt = np.linalg.inv(factor.T @ curvature @ factor + identity)
            step = np.einsum("gjl,gl->gj", doubt, slope)
            # Newton's step overshoots where the chances are near 0 or 1.
            reach = np.abs(step @ factor.T).max(axis=1, keepdims=True)
            self.modes = self.modes + step / reach.clip(min=1)
            if reach.max() < 1e-3:
                break
        root = np.linalg.cholesky(doubt)
        z = self.modes[:, None] + np.einsum("gjl,ql->gqj", root, self.nodes)
        log_width = np.log(np.einsum("gjj->gj", root)).sum(axis=1, keepdims=True)
        return z, self.log_weights + log_width - (z**2).sum(axis=2) / 2
