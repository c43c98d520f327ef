"""Locally quadratic regression, as R's `loess(surface="direct")`, in about linear time.

Local fits run on about 2,000 binned points. Where rows are dense, the curve is interpolated
between knots, added until a straight line no longer misses it. Where they are sparse, it is
fitted at each place asked for. statsmodels' `lowess` is no substitute: it is locally linear,
which is a different curve.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fva_core.arrays import Flags, Floats
from fva_core.correction.local_fit import LocalFit, grid
from fva_core.errors import InputError

DEFAULT_SPAN = 0.75
_KNOT_TOLERANCE = 2e-4
_MOST_HALVINGS = 12
# Halving a gap costs two more fits, so a gap with few rows is cheaper to fit row by row.
_FEW_IN_GAP = 8
# The squared norm of a fit's weights is its variance over a single row's. Above 1, it reaches
# across a gap in the data, which magnifies both noise and the error from binning.
_REACHING = 1.5
_GUESSING = 9


@dataclass(frozen=True, eq=False)
class Loess:
    """A fitted curve. `smooth` marks the gaps between `knots` that may be interpolated."""

    raw: LocalFit
    binned: LocalFit
    knots: Floats
    fits: Floats
    smooth: Flags

    def __call__(self, x: Floats) -> Floats:
        return self._evaluate(x)[0]

    def where_supported(self, x: Floats) -> Floats:
        """The curve, but NaN where it swings wildly across a gap between outliers."""
        value, squared_norm, _ = self._evaluate(x)
        return np.where((squared_norm > _GUESSING) & (np.abs(value) > 2 * np.abs(x)), np.nan, value)

    def with_band(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The curve, its standard error, and the half-width of a pointwise 95% band."""
        from scipy.special import stdtrit

        value, squared_norm, _ = self._evaluate(x)
        variance, freedom = self._residuals
        standard_error = np.sqrt(variance * squared_norm)
        return value, standard_error, stdtrit(freedom, 0.975) * standard_error

    @cached_property
    def _residuals(self) -> tuple[float, float]:
        """Their variance and degrees of freedom: the trace of (I − L)'(I − L), L the smoother."""
        value, squared_norm, leverage = self._evaluate(self.raw.x)
        freedom = len(value) - float((2 * leverage - squared_norm).sum())
        if freedom < 1:
            return np.nan, np.nan
        return float(((self.raw.y - value) ** 2).sum()) / freedom, freedom

    def _evaluate(self, x: Floats) -> Floats:
        """Outside the training range, the values at its edge."""
        x = x.clip(self.knots[0], self.knots[-1])
        fits = np.array([np.interp(x, self.knots, row) for row in self.fits])
        rough = ~self.smooth[np.searchsorted(self.knots, x, "right") - 1]
        places, back = np.unique(x[rough], return_inverse=True)
        direct = self.binned.at(places)
        reaching = direct[1] > _REACHING
        direct[:, reaching] = self.raw.at(places[reaching])
        fits[:, rough] = direct[:, back]
        return fits


def fit_loess(x: Floats, y: Floats, span: float = DEFAULT_SPAN) -> Loess:
    """Fit with tricube weights over the nearest `span` of the points, and no robustness steps."""
    if not 0 < span <= 1:
        raise InputError(f"The span must be above 0 and at most 1, not {span}.")
    order = np.argsort(x, kind="stable")
    raw = LocalFit.of(x[order], y[order], span)
    binned = raw.binned()
    knots = grid(raw.x, quantiles=100, even=30, tail=20)
    fits, smooth = binned.at(knots), np.zeros(len(knots), bool)
    for _ in range(_MOST_HALVINGS):
        inside = np.searchsorted(raw.x, knots[1:]) - np.searchsorted(raw.x, knots[:-1], "right")
        gaps = np.flatnonzero(~smooth[:-1] & (inside > _FEW_IN_GAP))
        middles = (knots[gaps] + knots[gaps + 1]) / 2
        middle_fits = binned.at(middles)
        miss = np.abs(middle_fits[0] - (fits[0, gaps] + fits[0, gaps + 1]) / 2)
        smooth[gaps] = miss <= _KNOT_TOLERANCE
        knots, smooth = (
            np.insert(knots, gaps + 1, middles),
            np.insert(smooth, gaps + 1, smooth[gaps]),
        )
        fits = np.insert(fits, gaps + 1, middle_fits, axis=1)
    return Loess(raw, binned, knots, fits, smooth)
