"""The registry. A method listed here appears in the backtest, the pages and the command."""

from functools import partial

import numpy as np
import pandas as pd

from fva_core.arrays import Floats, round_like
from fva_core.correction.curves import CurveCorrection
from fva_core.correction.fixed import KeepShare
from fva_core.correction.loess import fit_loess
from fva_core.correction.power import fit_power, fit_saturating
from fva_core.correction.protocol import Method, Prediction
from fva_core.table import directions

AUTO, FINAL, SYSTEM = "auto", "final", "system"
FLOORED = "Raised to zero: the correction would have been negative."
_SIGNIFICANT_DIGITS = 12

# Simplest first: a tie in the backtest goes to the earlier one.
# fmt: off
METHODS = {method.key: method for method in (
    Method(FINAL, "Final forecast", KeepShare(1).fit,
           "Leaves the planners' forecast as it is."),
    Method(SYSTEM, "System forecast", KeepShare(0).fit,
           "Drops every adjustment."),
    Method("half", "Half of each adjustment", KeepShare(0.5).fit,
           "Goes halfway between the system forecast and the final forecast."),
    Method("saturating", "Saturating curve", partial(CurveCorrection.fit, fit_saturating),
           "Takes back part of each adjustment, never more than all of it, by direction and size."),
    Method("power", "Power curve", partial(CurveCorrection.fit, fit_power),
           "Removes the usual error for an adjustment of that direction and size, by a power law."),
    Method("loess", "LOESS curve",
           partial(CurveCorrection.fit, lambda a, e: fit_loess(a, e).where_supported),
           "Removes the usual error of past adjustments of about the same size."),
)}
# fmt: on


def fit_and_predict(
    method: str, history: pd.DataFrame, rows: pd.DataFrame, min_adjustment: float
) -> Prediction:
    """Every forecast goes through here, so no method can see the actuals that it is to predict."""
    fitted = METHODS[method].fit(history.assign(direction=directions(history, min_adjustment)))
    unknown = rows.drop(columns="actual").assign(direction=directions(rows, min_adjustment))
    prediction = fitted.predict(unknown)
    values = _without_float_dust(prediction.values, rows)
    may_be_negative = rows["sku"].isin([*_negative_skus(history), *_negative_skus(rows)])
    floored = (values < 0) & ~may_be_negative.to_numpy()
    return Prediction(np.where(floored, 0.0, values), prediction.notes | {FLOORED: floored})


def _negative_skus(rows: pd.DataFrame) -> list[str]:
    return list(rows.loc[(rows["system"] < 0) | (rows["final"] < 0), "sku"].unique())


def _without_float_dust(values: Floats, rows: pd.DataFrame) -> Floats:
    """An error of 1e-15 in place of zero would dominate a mean of logarithms."""
    system, final = rows["system"].to_numpy(), rows["final"].to_numpy()
    size = np.maximum(np.abs(system), np.abs(final))
    nearby = [np.abs(values - one) < size * 10.0**-_SIGNIFICANT_DIGITS for one in (final, system)]
    return np.select(nearby, [final, system], round_like(values, size, _SIGNIFICANT_DIGITS))
