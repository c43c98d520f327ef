"""A multinomial logit with an effect for each series, integrated out rather than estimated.

With the last choice as a cue, a dummy for each series biases that cue's effect down, and no
effect at all biases it up. Here the effects are normal with a fitted covariance, and the likelihood
is taken by adaptive Gauss-Hermite quadrature. Its cost is linear in the rows and in the series.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Floats, Ints

# A few nodes find the way, and more then settle the figures. Each has its tolerance.
_STAGES = ((3, 0.1), (5, 1e-4))
# Far too weak to move an estimate that exists. They keep the others finite.
_RIDGE, _RIDGE_ON_SPREAD = 1e-4, 1e-2
_MOST_STEPS, _MOST_CUTS, _LONGEST_STEP = 60, 8, 3.0
_FIRST_SPREAD, _NEAR_THE_TOP = 0.3, 0.5
_QUADRATURE_NOISE = 1e-4
# In log odds. Two of these multiplied still fit in a float.
_CERTAIN = 300.0


@dataclass(frozen=True, eq=False)
class Logit:
    """`parameters` has a row for each choice but the baseline: its coefficients, then its row of
    the effects' Cholesky factor. `effects` is each series' mean given its rows, by series code.

    `pulls` is each series' part in a Newton step on the coefficients, in the order of the series.
    """

    parameters: Floats
    standard_errors: Floats
    effects: Floats
    pulls: Floats
    log_likelihood: float
    converged: bool

    @property
    def coefficients(self) -> Floats:
        return self.parameters[:, : -len(self.parameters)]

    def chances(self, x: Floats, series: Ints) -> Floats:
        """Of each choice but the baseline, on the rows that it was fitted to."""
        odds = _odds(x @ self.coefficients.T + self.effects[series])
        return odds / (1 + odds.sum(axis=1, keepdims=True))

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
    rough: bool = False,
    robust: bool = False,
) -> Logit:
    """Rows go by series, x starts with a column of ones, and choice 0 is the baseline.

    With `robust`, a standard error is the larger of the model's and one clustered by series.
    A `rough` fit is good enough for signs and predictions.
    """
    model = _Model(x, choice, series, choices - 1)
    parameters = model.first_guess() if start is None else start.parameters * model.free
    for nodes, tolerance in _STAGES[:1] if rough else _STAGES:
        model.use_nodes(nodes)
        point, converged = _climb(model, model.at(parameters), tolerance)
        parameters = point.parameters

    covariance = _inverse(point.information)
    pulls = np.zeros((len(point.scores), *model.free.shape))
    pulls[:, model.free] = point.scores @ covariance
    variances = np.zeros(model.free.shape)
    variances[model.free] = np.diag(covariance)
    if robust:
        variances = np.maximum(variances, (pulls**2).sum(axis=0))
    cues = x.shape[1]
    effects = np.zeros((series.max() + 1, model.contrasts))
    effects[series[model.starts]] = point.means @ point.parameters[:, cues:].T
    errors = np.sqrt(variances[:, :cues])
    return Logit(
        point.parameters, errors, effects, pulls[..., :cues], point.log_likelihood, converged
    )


def _climb(model: _Model, point: _Point, tolerance: float) -> tuple[_Point, bool]:
    """By Newton's steps. The second value says whether it reached the top."""
    for _ in range(_MOST_STEPS):
        step = _inverse(point.information) @ point.gradient
        if (gain := float(step @ point.gradient)) < tolerance:
            return point, True
        # The quadrature's own error can hide a last small gain.
        is_near = gain < _NEAR_THE_TOP
        if (better := model.along(point, step, 2 if is_near else _MOST_CUTS)) is None:
            return point, is_near
        point = better
    return point, False


def _inverse(information: Floats) -> Floats:
    """Away from the optimum a curvature may be negative. Its size still gives a step uphill."""
    curvatures, axes = np.linalg.eigh(information)
    return (axes / np.abs(curvatures).clip(min=_RIDGE)) @ axes.T


def _odds(log_odds: Floats) -> Floats:
    return np.exp(log_odds.clip(-_CERTAIN, _CERTAIN))


class _Model:
    """Effects are L z with z standard normal, so L's entries are coefficients like any other."""

    def __init__(self, x: Floats, choice: Ints, series: Ints, contrasts: int) -> None:
        from scipy.sparse import csr_array

        self.x, self.contrasts = x, contrasts
        self.chosen = 1.0 * (choice == np.arange(1, contrasts + 1)[:, None])
        _, self.starts, group, self.sizes = np.unique(series, True, True, True)
        (n, k), groups = x.shape, len(self.starts)
        cells = (k * group[:, None] + np.arange(k)).ravel()
        self.summing = csr_array((x.ravel(), (cells, np.arange(n).repeat(k))), (groups * k, n))
        self.by_series = csr_array((np.ones(n), (group, np.arange(n))))
        spread = np.tri(contrasts, dtype=bool) & (groups > 1)
        self.free = np.hstack([np.ones((contrasts, k), bool), spread])
        self.ridge = np.r_[np.full(k, _RIDGE), np.full(contrasts, _RIDGE_ON_SPREAD)] * self.free
        self.modes = np.zeros((groups, contrasts))
        self.chosen_cues = (self.summing @ self.chosen.T).T.reshape(contrasts, groups, k)

    def use_nodes(self, each_way: int) -> None:
        nodes, weights = np.polynomial.hermite_e.hermegauss(each_way)
        self.nodes = np.array(list(itertools.product(nodes, repeat=self.contrasts)))
        each = np.array(list(itertools.product(weights / weights.sum(), repeat=self.contrasts)))
        self.log_weights = np.log(each).sum(axis=1) + (self.nodes**2).sum(axis=1) / 2

    def first_guess(self) -> Floats:
        spread = _FIRST_SPREAD * np.eye(self.contrasts)
        guess = np.hstack([np.zeros((self.contrasts, self.x.shape[1])), spread])
        counts = self.chosen.sum(axis=1)
        guess[:, 0] = np.log((counts + 1) / (len(self.x) - counts.sum() + 1))
        return guess * self.free

    def along(self, point: _Point, step: Floats, tries: int) -> _Point | None:
        change = np.zeros(self.free.shape)
        change[self.free] = step * min(1, _LONGEST_STEP / np.abs(step).max())
        for cuts in range(tries):
            tried = self.at(point.parameters + change / 3**cuts)
            if tried.objective > point.objective - _QUADRATURE_NOISE * (cuts == 0):
                return tried
        return None

    def at(self, parameters: Floats) -> _Point:
        slopes, factor = np.hsplit(parameters, [self.x.shape[1]])
        fixed = _odds(slopes @ self.x.T)
        z, log_weights = self._adapted_nodes(fixed, factor)
        effects = np.moveaxis(z @ factor.T, 2, 0)
        chances = self._on_rows(_odds(effects), axis=1)
        chances *= fixed[:, :, None]
        total = 1 + chances.sum(axis=0)
        chances /= total
        of_choices = np.einsum("jgk,jk->g", self.chosen_cues, slopes)[:, None]
        of_choices = of_choices + np.einsum("jg,jgq->gq", self.chosen_cues[:, :, 0], effects)
        joint = of_choices - self.by_series @ np.log(total) + log_weights
        each_series = np.logaddexp.reduce(joint, axis=1)
        posterior = np.exp(joint - each_series[:, None])

        # Louis (1982): the information if z were known, less the variance of the score over z.
        scores = np.concatenate(
            [self._scores(*one, z) for one in zip(self.chosen_cues, chances, strict=True)], axis=1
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

    def _on_rows(self, values: Floats, axis: int = 0) -> Floats:
        return np.repeat(values, self.sizes, axis)

    def _scores(self, chosen_cues: Floats, chances: Floats, z: Floats) -> Floats:
        """For each series and node, a choice's residuals against each column of x, then of z."""
        expected = np.asarray(self.summing @ chances).reshape(len(z), self.x.shape[1], -1)
        with_x = chosen_cues[:, :, None] - expected
        return np.concatenate([with_x, with_x[:, :1] * z.transpose(0, 2, 1)], axis=1)

    def _information_given_z(self, chances: Floats, posterior: Floats, z: Floats) -> Floats:
        weighted, z_on_rows = (
            chances * self._on_rows(posterior),
            self._on_rows(np.moveaxis(z, 2, 0), 1),
        )
        blocks = {}
        for one, other in itertools.combinations_with_replacement(range(self.contrasts), 2):
            curvature = weighted[one] * ((one == other) - chances[other])
            x_x = (self.x.T * np.einsum("nq->n", curvature)) @ self.x
            z_x = np.einsum("nq,lnq->ln", curvature, z_on_rows) @ self.x
            z_z = np.einsum("gq,gql,gqm->lm", self.by_series @ curvature, z, z)
            blocks[one, other] = blocks[other, one] = np.block([[x_x, z_x.T], [z_x, z_z]])
        each = range(self.contrasts)
        whole = np.block([[blocks[one, other] for other in each] for one in each])
        return whole[np.ix_(self.free.ravel(), self.free.ravel())]

    def _adapted_nodes(self, fixed: Floats, factor: Floats) -> tuple[Floats, Floats]:
        """Nodes round each series' likeliest z, as wide as its doubt, and their log weights."""
        identity = np.eye(self.contrasts)
        for _ in range(_MOST_STEPS):
            chances = fixed * self._on_rows(_odds(factor @ self.modes.T), axis=1)
            chances /= 1 + chances.sum(axis=0)
            slope = (
                np.add.reduceat(self.chosen - chances, self.starts, axis=1).T @ factor - self.modes
            )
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
