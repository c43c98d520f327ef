"""The registry. A method listed here appears in the backtest, the pages and the command."""

from functools import partial

import pandas as pd

from fva_core.correction.methods.curves import CurveCorrection
from fva_core.correction.methods.error_models import FULL, OPTIMAL_WEIGHT, ErrorModel
from fva_core.correction.methods.fixed import Challenger, KeepShare
from fva_core.correction.methods.learned import Learned
from fva_core.correction.methods.loess import fit_loess
from fva_core.correction.methods.median import MEMBERS, Median
from fva_core.correction.methods.power import fit_power, fit_saturating
from fva_core.correction.methods.protocol import CorrectionMethod
from fva_core.correction.methods.sdp import fit_sdp
from fva_core.correction.methods.weights import WeightCorrection, fit_non_linear, fit_optimal_adjust

AUTO, BLEND, FINAL, SYSTEM, LEARNED = "auto", "blend", "final", "system", "learned"
MEDIAN, CHALLENGER = "median", "challenger"


def _fit_median(history: pd.DataFrame, record: pd.DataFrame) -> Median:
    return Median.fit({method: METHODS[method].fit for method in MEMBERS}, history, record)


# Simplest first: a tie in the backtest goes to the earlier one.
# fmt: off
_IN_ORDER = (
    CorrectionMethod(
        FINAL, "Final forecast", KeepShare(1).fit,
        "Leaves the final forecast as it is.", spans_horizons=True),
    CorrectionMethod(
        SYSTEM, "System forecast", KeepShare(0).fit,
        "Drops every adjustment.", spans_horizons=True),
    CorrectionMethod(
        "half", "Half of each adjustment", KeepShare(0.5).fit,
        "Goes halfway between the system forecast and the final forecast.", spans_horizons=True),
    CorrectionMethod(
        "saturating", "Saturating curve", partial(CurveCorrection.fit, fit_saturating),
        "Takes back part of each adjustment, never more than all of it, by direction and size."),
    CorrectionMethod(
        "power", "Power curve", partial(CurveCorrection.fit, fit_power),
        "Removes the usual error for an adjustment of that direction and size, by a power law."),
    CorrectionMethod(
        "loess", "LOESS curve",
        partial(CurveCorrection.fit, lambda a, e: fit_loess(a, e).where_supported),
        "Removes the usual error of past adjustments of about the same size."),
    CorrectionMethod(
        "optimal_weight", "Optimal weights", partial(ErrorModel.fit, OPTIMAL_WEIGHT),
        "Reweighs the system forecast and the adjustment on adjusted rows, by direction."),
    CorrectionMethod(
        "optimal_adjust", "Optimal adjust", partial(WeightCorrection.fit, fit_optimal_adjust),
        "Reweighs the system forecast and the adjustment on every row, by direction."),
    CorrectionMethod(
        "nl", "Fading weight (NL)", partial(WeightCorrection.fit, fit_non_linear),
        "Gives cuts one weight, and rises a weight that changes with their size."),
    CorrectionMethod(
        "sdp", "Flexible weight (SDP)", partial(WeightCorrection.fit, fit_sdp),
        "Gives each size of adjustment the weight that it has deserved."),
    CorrectionMethod(
        "full", "Full model", partial(ErrorModel.fit, FULL),
        "Also allows for the last period's error, actual and adjustment, where they are known."),
    CorrectionMethod(
        MEDIAN, "Median of six corrections", _fit_median,
        "Takes the middle of the final forecast, half of the adjustment and four fitted methods.",
        is_formula=False),
    CorrectionMethod(
        CHALLENGER, "Challenger", Challenger().fit,
        "Our own forecast from past sales, which looks at neither of the file's.",
        spans_horizons=True, is_formula=False),
    CorrectionMethod(
        LEARNED, "Learned model", Learned.fit,
        "Learns from the adjustment, its lag and season, the SKU's record, the challenger and "
        "the file's other columns.",
        spans_horizons=True, is_formula=False),
)
METHODS = {method.key: method for method in _IN_ORDER}
# fmt: on


def is_formula(method: str) -> bool:
    return method in METHODS and METHODS[method].is_formula


def method_label(method: str) -> str:
    return "Blend of methods" if method == BLEND else METHODS[method].label
