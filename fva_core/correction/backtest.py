"""Forward-in-time tests of every method, and the choice that `auto` makes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fva_core.arrays import Floats
from fva_core.correction.methods import FINAL, METHODS, fit_and_predict
from fva_core.correction.protocol import FitError, Prediction
from fva_core.correction.scales import Scales
from fva_core.evaluation import measures
from fva_core.evaluation.cleaning import require_scored
from fva_core.evaluation.sample import Sample
from fva_core.evaluation.uncertainty import FEW_ROWS, headline_interval
from fva_core.table import Table

TEST_SHARE = 0.2
_VALIDATION_ORIGINS = 3
# A smaller gain is not worth changing a planner's number for.
_MIN_GAIN = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """Every method's record on the last fifth of the periods, which no fit or choice saw.

    Attributes:
        ranking: One row a method, best first. `gain` is the percentage of the final forecast's
            error that it removed.
        chosen: The method that validation within the earlier periods picked.
        recommended: What `auto` uses: `chosen` if it then beat the final forecast, else "final".
        skipped: Why each method that could not be fitted was left out.
    """

    ranking: pd.DataFrame
    chosen: str
    recommended: str
    skipped: dict[str, str]
    table: Table
    training: pd.DataFrame
    test: pd.DataFrame
    predictions: dict[str, Prediction]

    def __repr__(self) -> str:
        shown = self.ranking[["gain", "gain_low", "gain_high", "wape", "bias"]]
        return f"{shown!r}\nrecommended: {self.recommended}"

    def standing(self, method: str) -> dict[str, Any]:
        return {str(key): value for key, value in self.ranking.loc[method].items()}


def backtest(table: Table, *, min_adjustment: float = 0.0, seed: int = 0) -> Backtest:
    """Fit every method on the earlier periods and score it on the last 20%.

    Args:
        table: From `read_table`.
        min_adjustment: Changes smaller than this many units count as unadjusted.
        seed: For the intervals' resampling.

    Raises:
        InputError: If under two periods have actuals.
    """
    scored = require_scored(table)
    periods = np.unique(scored["period"])
    if len(periods) < 2:
        raise FitError(
            "Only one period has actuals. A backtest learns from earlier periods and tests on "
            "later ones, so add more history: 12 periods or more is best."
        )
    first_test = periods[-math.ceil(round(TEST_SHARE * len(periods), 9))]
    training, test = scored[scored["period"] < first_test], scored[scored["period"] >= first_test]

    predictions, skipped = _predict_all(training, test, min_adjustment)
    forecasts = {method: prediction.values for method, prediction in predictions.items()}
    sample = replace(Sample.of(test), eta=Scales.fit(training).own(test))
    ranking = _rank(sample, forecasts, seed)
    chosen = _choose(training, min_adjustment, seed)
    recommended = chosen if ranking["beats_final"].get(chosen, False) else FINAL
    return Backtest(ranking, chosen, recommended, skipped, table, training, test, predictions)


def _predict_all(
    history: pd.DataFrame, rows: pd.DataFrame, min_adjustment: float
) -> tuple[dict[str, Prediction], dict[str, str]]:
    predictions, skipped = {}, {}
    for method in METHODS:
        try:
            predictions[method] = fit_and_predict(method, history, rows, min_adjustment)
        except FitError as error:
            skipped[method] = str(error)
    return predictions, skipped


def _choose(training: pd.DataFrame, min_adjustment: float, seed: int) -> str:
    """Rolling origins over the later half of the training periods. Thin evidence keeps FINAL."""
    periods = np.unique(training["period"])
    later_half = periods[max(len(periods) // 2, 1) :]
    if not len(later_half):
        return FINAL
    validation = training[training["period"] >= later_half[0]]
    # Where a method cannot be fitted yet, the planner's forecast stands.
    forecasts = {method: validation["final"].to_numpy(copy=True) for method in METHODS}
    for block in np.array_split(later_half, min(_VALIDATION_ORIGINS, len(later_half))):
        ahead = validation["period"].between(block[0], block[-1]).to_numpy()
        history = training[training["period"] < block[0]]
        predictions, _ = _predict_all(history, validation[ahead], min_adjustment)
        for method, prediction in predictions.items():
            forecasts[method][ahead] = prediction.values
    ranking = _rank(Sample.of(validation), forecasts, seed)
    standard_errors = -np.log(ranking["avg_rel_mae"]) / ranking["standard_error"]
    faultless = ranking["no_error"] & (ranking["rows_changed"] >= FEW_ROWS)
    convincing = ranking.index[ranking["beats_final"] & ((standard_errors > 1) | faultless)]
    return str(convincing[0]) if len(convincing) else FINAL


def _rank(sample: Sample, forecasts: dict[str, Floats], seed: int) -> pd.DataFrame:
    ranking = pd.DataFrame.from_dict(
        {method: _standing(sample, values, seed) for method, values in forecasts.items()},
        orient="index",
    ).rename_axis("method")
    # A method with no error at all has no ratio, yet it is the best there can be.
    order = ranking["gain"].round(9).mask(ranking["no_error"], np.inf)
    return ranking.loc[order.sort_values(ascending=False, kind="stable").index]


def _standing(sample: Sample, values: Floats, seed: int) -> dict[str, object]:
    against_final = replace(sample, base=sample.forecast, forecast=values)
    errors = measures.Errors(against_final, against_final.error)
    gain = measures.value_added(against_final)
    interval = headline_interval(against_final, seed)
    no_error = not errors.values.any()
    # The ratio leaves out series where either forecast is perfect, so the total has to agree.
    saves_units = against_final.error_saved.sum() > 0
    return {
        "gain": gain.value,
        "gain_low": 100 * (1 - interval.high),
        "gain_high": 100 * (1 - interval.low),
        "avg_rel_mae": measures.avg_rel_mae(against_final).value,
        "standard_error": interval.standard_error,
        "resampled": interval.resampled,
        "series_left_out": gain.left_out,
        "gain_over_system": measures.value_added(replace(sample, forecast=values)).value,
        "wape": measures.wape(errors).value,
        "bias": measures.bias(errors).value,
        "mase": measures.mase(errors).value,
        "rows_changed": int(np.count_nonzero(against_final.adjustment)),
        "no_error": no_error,
        "beats_final": bool(saves_units and (no_error or gain.value >= _MIN_GAIN)),
    }
