"""A pooled model of the scaled error: ridge regression, then boosted trees on what it leaves.

Both minimise squared error, so they aim at the mean. Absolute error aims at the median, which for
intermittent demand is zero: it would win on MAE and empty the warehouse.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core.correction.inputs.bands import at, in_bands, shared_out
from fva_core.correction.inputs.cues import (
    LARGEST_ERROR,
    past_sales,
    pooled_error_share,
    usual_error,
)
from fva_core.correction.inputs.scales import MIN_SCALE_ROWS
from fva_core.correction.inputs.seasons import SeasonalWorth, recency
from fva_core.correction.methods.bias_guard import BiasGuard
from fva_core.correction.methods.features import (
    LAST_ACTUAL_CUES,
    TreeInputs,
    linear_terms,
    scaled_cues,
)
from fva_core.correction.methods.protocol import (
    Note,
    Prediction,
    learnable_signs,
    require_adjustments,
)
from fva_core.data.table import series_codes

MOST_ROWS = 150_000
# A model of several horizons has three times as many terms, each of which costs time.
MOST_ROWS_OF_AN_ARCHIVE = 80_000
MIN_TREE_ROWS = 2000
_YOUNG = 8
_BIN_SHARES = np.arange(1, 255) / 255
_SEED = 0


@dataclass(frozen=True, eq=False)
class Learned:
    """`near` is for rows that know the last actual, and `far` for those that do not.

    It learns from all its `horizons` at once. `stretch` multiplies each band's forecasts, to hold
    their total to demand.
    """

    error_share: float
    seasons: SeasonalWorth
    near: Any
    far: Any
    trees: Trees | None
    lowest: float
    highest: float
    signs: tuple[int, ...]
    horizons: Ints
    stretch: dict[int, float] = field(default_factory=dict)

    @classmethod
    def fit(cls, history: pd.DataFrame, record: pd.DataFrame) -> Learned:
        from sklearn.linear_model import Ridge

        error_share, rng = pooled_error_share(history), np.random.default_rng(_SEED)
        usable = np.flatnonzero(np.isfinite(usual_error(history, error_share)))
        most = MOST_ROWS if history["horizon"].nunique() == 1 else MOST_ROWS_OF_AN_ARCHIVE
        rows = history.iloc[_drawn(history, usable, most, rng)]
        require_adjustments(rows)
        scale = usual_error(rows, error_share)
        horizons = np.unique(rows["horizon"])
        cues = scaled_cues(rows, scale, horizons)
        noise = _noise(cues)
        error = (rows["actual"] - rows["final"]).to_numpy() / scale
        error = error.clip(-LARGEST_ERROR * noise, LARGEST_ERROR * noise)
        # Taken out first, so that Christmas does not teach the model to trust the rest of the year.
        seasons = SeasonalWorth.fit(rows, cues["adjustment"].to_numpy() / noise, error / noise)
        error -= seasons.of(rows) * cues["adjustment"].to_numpy()

        def ridge(known: pd.DataFrame, weight: Floats) -> tuple[Any, Floats]:
            terms = linear_terms(known, rows, horizons)
            model = Ridge(fit_intercept=False, solver="cholesky").fit(terms, error, weight)
            return model, model.predict(terms)

        # Until a series has sold a few times, its record and scale are mostly noise.
        sales = past_sales(rows)
        own_weight = recency(rows) * (sales + 1) / (sales + _YOUNG)
        # A period's forecasts at several lags share one actual, so together they count for less.
        periods = series_codes(rows) * (rows["step"].max() + 1) + rows["step"].to_numpy()
        _, period, copies = np.unique(periods, return_inverse=True, return_counts=True)
        weight = own_weight / np.sqrt(copies[period])
        has_actual = cues["last_error"].notna().to_numpy() & (len(horizons) == 1)
        without_actual = cues.assign(**dict.fromkeys(LAST_ACTUAL_CUES, np.nan))
        far, far_fit = ridge(without_actual, weight / noise**2)
        near, near_fit = (
            ridge(cues, has_actual * weight / noise**2) if has_actual.any() else (far, far_fit)
        )
        trees = None
        if len(copies) >= MIN_TREE_ROWS:
            # Half the rows hide the last actual, so that the trees learn to do without it too.
            is_near = has_actual & (rng.random(len(rows)) < 0.5)
            cues.loc[~is_near, LAST_ACTUAL_CUES] = np.nan
            linear = np.where(is_near, near_fit, far_fit)
            # Trees would learn a shared actual by heart, so they get one forecast of each period.
            order = rng.permutation(len(rows))
            one = np.sort(order[np.unique(period[order], return_index=True)[1]])
            rest = (error - linear) / noise
            trees = Trees.fit(at(cues, one), at(rows, one), linear[one], rest[one], own_weight[one])
        reach = cues["adjustment"].min(), cues["adjustment"].max()
        signs = learnable_signs(rows)
        fitted = cls(error_share, seasons, near, far, trees, *reach, signs, horizons)
        later = rows[rows["period"].rank(pct=True) > 0.5]
        scale, forecast = usual_error(later, error_share), fitted.predict(later).values
        stretch = {
            band: _stretch(at(later, own), scale[own], forecast[own])
            for band, own in in_bands(later).items()
        }
        return replace(fitted, stretch=stretch)

    def predict(self, rows: pd.DataFrame) -> Prediction:
        scale = usual_error(rows, self.error_share)
        cues = scaled_cues(rows, scale, self.horizons)
        if len(self.horizons) > 1:
            cues[LAST_ACTUAL_CUES] = np.nan
        terms, stretch = linear_terms(cues, rows, self.horizons), np.ones(len(rows))
        for factor, places in shared_out(rows, self.stretch) if self.stretch else ():
            stretch[places] = factor
        error = np.where(
            cues["last_error"].notna(), self.near.predict(terms), self.far.predict(terms)
        )
        if self.trees:
            error += _noise(cues) * self.trees.predict(cues, rows, error)
        error += self.seasons.of(rows) * cues["adjustment"].to_numpy()
        adjusted = rows["direction"].to_numpy() != 0
        known = np.isfinite(scale) & np.isin(rows["direction"], (0, *self.signs))
        inside = cues["adjustment"].between(self.lowest, self.highest).to_numpy()
        return Prediction(
            np.where(known, stretch * (rows["final"] + scale * error), rows["final"]),
            {
                Note.BORROWED_SCALE: known & (rows["past_rows"].to_numpy() < MIN_SCALE_ROWS),
                Note.BEYOND_RANGE: known & adjusted & ~inside,
                Note.NO_EVIDENCE: adjusted & ~known,
            },
        )


@dataclass(frozen=True, eq=False)
class Trees:
    """Numbers are cut at their `edges` first, as scikit-learn is slow to bin weighted rows."""

    inputs: TreeInputs
    columns: pd.Index
    edges: dict[Hashable, Floats]
    model: Any

    @classmethod
    def fit(
        cls, cues: pd.DataFrame, rows: pd.DataFrame, linear: Floats, rest: Floats, weight: Floats
    ) -> Trees:
        from sklearn.ensemble import HistGradientBoostingRegressor

        inputs = TreeInputs.fit(rows)
        known = inputs.of(cues, rows, linear)
        # A column that is all but empty may have no value left in the trees' own training part.
        known = known.loc[:, known.count() >= 20]
        edges = {
            name: np.unique(np.quantile(column.dropna(), _BIN_SHARES, method="lower"))
            for name, column in known.select_dtypes("number").items()
        }
        model = HistGradientBoostingRegressor(
            max_iter=150,
            max_leaf_nodes=12,
            min_samples_leaf=60,
            max_bins=255,
            early_stopping=True,
            validation_fraction=0.2,
            n_iter_no_change=6,
            tol=1e-4,
            random_state=_SEED,
        )
        with _one_thread():
            model.fit(_binned(known, edges), rest.round(6), weight)
        return cls(inputs, known.columns, edges, model)

    def predict(self, cues: pd.DataFrame, rows: pd.DataFrame, linear: Floats) -> Floats:
        known = self.inputs.of(cues, rows, linear)[self.columns]
        with _one_thread():
            return self.model.predict(_binned(known, self.edges))


def _binned(inputs: pd.DataFrame, edges: dict[Hashable, Floats]) -> pd.DataFrame:
    binned = inputs.copy()
    for name, own in edges.items():
        values = inputs[name].to_numpy(np.float64)
        binned[name] = np.where(np.isnan(values), np.nan, np.searchsorted(own, values))
    return binned


def _drawn(history: pd.DataFrame, usable: Ints, most: int, rng: np.random.Generator) -> Ints:
    """Later rows are the likelier: their SKUs' records are as long as those of the rows to come."""
    order = rng.permutation(usable)
    if len(order) > most:
        order = order[np.argsort(rng.exponential(size=len(order)) / recency(history)[order] ** 2)]
    return np.sort(order[:most])


def _stretch(rows: pd.DataFrame, scale: Floats, forecast: Floats) -> float:
    """Scaled errors weigh all SKUs alike, so the total in units can still stray."""
    guard = BiasGuard.of(rows, scale, scale)
    shortfall = float(guard.shortfall((rows["actual"].to_numpy() - forecast) / scale))
    total = float(forecast / scale @ guard.worth)
    if abs(shortfall) <= guard.tolerance or total <= abs(shortfall):
        return 1.0
    return 1 + shortfall / total


def _noise(cues: pd.DataFrame) -> Floats:
    """Errors grow with the adjustment, so a huge one counts for no more than a large one."""
    return np.hypot(1, cues["adjustment"].to_numpy() / 3)


def _one_thread() -> Any:
    """OpenMP's threads spin while they wait, which stalls a server with other work to do."""
    return _thread_pools().limit(limits=1, user_api="openmp")


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
