"""Locally quadratic regression, as R's `loess(surface="direct")`, in about linear time.

Local fits run on a few thousand binned points, more if finer bins still move the curve. Where rows
are dense, the curve is interpolated between knots, added until a straight line no longer misses
it. Where they are sparse, it is fitted at each place asked for. statsmodels' `lowess` is no
substitute: it is locally linear, which is a different curve.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Flags, Floats
from fva_core._util.errors import InputError
from fva_core._util.parallel import cached_property
from fva_core.correction.methods.local_fit import LocalFit, grid

DEFAULT_SPAN = 0.75
_BIN_TOLERANCE = 2e-3
_FINENESSES = (1, 2, 4, 8, 16, 32)
_KNOT_TOLERANCE = 4e-4
_MOST_SPLITS = 8
# A gap is checked at two places, because an S-bend crosses the straight line halfway.
_THIRDS = np.array([1 / 3, 2 / 3])
# Splitting a gap costs more fits, so a gap with few rows is cheaper to fit row by row.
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
        return self._evaluate(x, figures=1)[0]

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

    def _evaluate(self, x: Floats, figures: int = 3) -> Floats:
        """The first `figures` of `LocalFit.at`. Outside the training range, those at its edge."""
        x = x.clip(*self.knots[[0, -1]])
        fits = np.array([np.interp(x, self.knots, known) for known in self.fits[:figures]])
        rough = np.flatnonzero(~self.smooth[np.searchsorted(self.knots, x, "right") - 1])
        places, back = np.unique(x[rough], return_inverse=True)
        direct = self.binned.at(places)
        reaching = direct[1] > _REACHING
        direct[:, reaching] = self.raw.at(places[reaching])
        fits[:, rough] = direct[:figures, back]
        return fits


def fit_loess(x: Floats, y: Floats, span: float = DEFAULT_SPAN) -> Loess:
    """Fit with tricube weights over the nearest `span` of the points, and no robustness steps."""
    if not 0 < span <= 1:
        raise InputError(f"The span must be above 0 and at most 1, not {span}.")
    order = np.argsort(x)
    raw = LocalFit.of(x[order], y[order], span)
    knots = grid(raw.x, quantiles=100, even=30, tail=20)
    binned, fits = _bin_until_settled(raw, knots)
    smooth = np.zeros(len(knots), bool)
    for _ in range(_MOST_SPLITS):
        inside = np.searchsorted(raw.x, knots[1:]) - np.searchsorted(raw.x, knots[:-1], "right")
        gaps = np.flatnonzero(~smooth[:-1] & (inside > _FEW_IN_GAP))
        added = (knots[gaps, None] + np.diff(knots)[gaps, None] * _THIRDS).ravel()
        added_fits = binned.at(added)
        miss = np.abs(added_fits[0] - np.interp(added, knots, fits[0]))
        smooth[gaps] = miss.reshape(-1, len(_THIRDS)).max(axis=1) <= _KNOT_TOLERANCE
        split = gaps.repeat(len(_THIRDS))
        knots = np.insert(knots, split + 1, added)
        smooth = np.insert(smooth, split + 1, smooth[split])
        fits = np.insert(fits, split + 1, added_fits, axis=1)
    return Loess(raw, binned, knots, fits, smooth)


def _bin_until_settled(raw: LocalFit, knots: Floats) -> tuple[LocalFit, Floats]:
    """Bins so fine that half as many gave the same curve, and their fits at the knots."""
    coarser = np.full(len(knots), np.inf)
    for fineness in _FINENESSES:
        binned = raw.binned(fineness)
        fits = binned.at(knots)
        # Fits that reach across a gap are taken from the raw points instead.
        moved = np.abs(fits[0] - coarser)[fits[1] <= _REACHING]
        if binned is raw or (moved <= _BIN_TOLERANCE).all():
            break
        coarser = fits[0]
    return binned, fits
