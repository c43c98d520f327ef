"""What demand was on the rows that ran out of stock.

Stock runs out when demand is high. Merely dropping those rows would leave the low outcomes, and
so teach the correction to forecast too little, with too narrow a range.
"""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, divide, mean_by, sum_by
from fva_core.correction.inputs.cues import PRIOR_ROWS
from fva_core.correction.inputs.scales import forecast_level
from fva_core.data.horizons import is_latest
from fva_core.data.table import series_codes

# Sales that demand would exceed nine times in ten say next to nothing about it.
_TELLING = 0.1
_LEAST_ROWS, _MOST_ROWS, _LARGEST = 20, 50_000, 8.0
_SEED = 0


def likely_demand(rows: pd.DataFrame, is_out: Flags, is_training: Flags) -> Floats:
    """The actuals, with each stock-out's drawn from above its sales, or NaN if those tell nothing.

    The draws are from a censored (Tobit) regression of the final error on the adjustment.
    """
    from scipy.special import ndtr, ndtri

    latest = is_latest(rows)
    own, out = rows[latest], is_out[latest]
    system, final, sales = (own[name].to_numpy() for name in ("system", "final", "actual"))
    is_fitted = is_training[latest] & np.isfinite(sales)
    scale = _usual_miss(own, is_fitted & ~out)
    terms = np.column_stack([scale, (final - system).clip(min=0), (final - system).clip(max=0)])
    terms, error = terms / scale[:, None], ((sales - final) / scale).clip(-_LARGEST, _LARGEST)
    demand, rng = np.where(out, np.nan, sales), np.random.default_rng(_SEED)
    draws = rng.random(len(own))
    fitted = rng.permutation(np.flatnonzero(is_fitted & np.isfinite(error)))[:_MOST_ROWS]
    if np.count_nonzero(~out[fitted]) >= _LEAST_ROWS:
        coefficients, deviation = _censored_fit(terms[fitted], error[fitted], out[fitted])
        above = ndtr((terms @ coefficients - error) / deviation)
        drawn = final + scale * (terms @ coefficients - deviation * ndtri(above * draws + 1e-12))
        demand = np.where(out & (above < 1 - _TELLING), np.maximum(drawn, sales), demand)
    # A period's earlier forecasts come before its latest, and share its demand.
    return np.where(is_out, demand[np.cumsum(latest) - latest], rows["actual"])


def _usual_miss(rows: pd.DataFrame, is_known: Flags) -> Floats:
    """The SKU's share of its forecast, drawn toward all SKUs'. NaN if there is none."""
    series, level = series_codes(rows), forecast_level(rows)
    level = np.maximum(level, mean_by(series, level)[series] / 4)
    shares = divide((rows["actual"] - rows["final"]).abs().to_numpy(), level)
    if not (is_known := is_known & np.isfinite(shares)).any():
        return np.full(len(rows), np.nan)
    shares = np.where(is_known, shares.clip(max=_LARGEST), 0)
    prior = PRIOR_ROWS * shares[is_known].mean()
    usual = (sum_by(series, shares) + prior) / (sum_by(series, is_known) + PRIOR_ROWS)
    return np.where(usual[series] * level > 0, usual[series] * level, np.nan)


def _censored_fit(terms: Floats, error: Floats, is_at_least: Flags) -> tuple[Floats, float]:
    from scipy.optimize import minimize
    from scipy.special import log_ndtr

    def cost(parameters: Floats) -> float:
        z = (error - terms @ parameters[1:]) / np.exp(parameters[0])
        return float(np.where(is_at_least, -log_ndtr(-z), z**2 / 2 + parameters[0]).mean())

    size = 1 + terms.shape[1]
    found = minimize(cost, np.zeros(size), bounds=[(-5, 5)] * size).x
    return found[1:], float(np.exp(found[0]))
