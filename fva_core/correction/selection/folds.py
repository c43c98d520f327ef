"""Forecasts made from rolling origins: the out-of-sample record that every choice rests on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.parallel import cached_property, each_in_parallel
from fva_core._util.progress import Progress
from fva_core.correction.inputs.bands import at, in_bands, shared_out
from fva_core.correction.inputs.cues import pooled_error_share, usual_error
from fva_core.correction.inputs.history import History, first_test_cycle
from fva_core.correction.methods.forecaster import Banded, Forecaster
from fva_core.correction.methods.median import MEMBERS, Median, median_of
from fva_core.correction.methods.protocol import FitError, Prediction
from fva_core.correction.methods.registry import MEDIAN, method_label

VALIDATION_ORIGINS = 3
_LEAST_EVIDENCE = 40
# A method's fit and its forecasts, or why there are none.
Outcome = tuple[Forecaster, Prediction] | str


@dataclass(frozen=True, eq=False)
class Fold:
    """Rows as they looked from their origin, with their `actual` and usual error as `scale`.

    `forecasts` has a column for each method. Where one could not be fitted, the final forecast
    stands, as it would have for the planner.
    """

    rows: pd.DataFrame
    forecasts: pd.DataFrame

    @property
    def predictions(self) -> dict[str, Prediction]:
        return {str(method): Prediction(one.to_numpy()) for method, one in self.forecasts.items()}

    def at(self, places: Ints) -> Fold:
        return Fold(at(self.rows, places), at(self.forecasts, places))

    @classmethod
    def joined(cls, folds: Sequence[Fold]) -> Fold:
        return cls(
            pd.concat(fold.rows for fold in folds),
            pd.concat(fold.forecasts for fold in folds),
        )


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """`training` was known in the test's first cycle. `forecasters` were fitted to it.

    `predictions` and `skipped` are the test's. `earlier` has the cycles before it, and the
    `validation` rows are those with actuals by then.
    """

    training: pd.DataFrame
    earlier: Fold
    test: Fold
    forecasters: dict[str, Forecaster]
    predictions: dict[str, Prediction]
    skipped: dict[str, str]

    @cached_property
    def validation(self) -> Fold:
        known = self.earlier.rows["step"] <= self.training["step"].max()
        return self.earlier.at(np.flatnonzero(known))

    @cached_property
    def everything(self) -> Fold:
        return Fold.joined([self.earlier, self.test])


def cross_validate(
    history: History, methods: Sequence[str], progress: Progress | None
) -> CrossValidation:
    """Each fold is a run of whole cycles, forecast from what was known in the first of them."""
    blocks = _blocks_of_cycles(history.scored)
    folds, has_members = [], set(MEMBERS) <= set(methods)
    for number, block in enumerate(blocks):
        past, rows = history.split(block[0], block[-1], whole=block is blocks[-1])
        known, coming = Banded(past), Banded(rows)
        # The registry has the slowest last. Started first, it ends with the rest.
        in_turn = [one for one in reversed(methods) if one != MEDIAN or not has_members]
        jobs = [partial(_attempt, method, known, coming) for method in in_turn]
        outcomes, found = each_in_parallel(jobs, len(past)), {}
        for place, method in enumerate(in_turn):
            if progress:
                done = (number + place / len(in_turn)) / len(blocks)
                progress(done, f"Round {number + 1} of {len(blocks)}: {method_label(method)}")
            found[method] = next(outcomes)
        if MEDIAN in methods and has_members:
            found[MEDIAN] = _median_of_those(found, known)
        fitted = {m: one for m in methods if isinstance(one := found[m], tuple)}
        skipped = {m: one for m in methods if isinstance(one := found[m], str)}
        predictions = {method: prediction for method, (_, prediction) in fitted.items()}
        forecasts = dict.fromkeys(methods, rows["final"].to_numpy())
        forecasts |= {method: prediction.values for method, prediction in predictions.items()}
        rows = rows.assign(scale=usual_error(rows, pooled_error_share(past)))
        folds.append(Fold(rows, pd.DataFrame(forecasts, rows.index)))
    test = folds.pop()
    nothing = Fold(test.rows.head(0), test.forecasts.head(0))
    forecasters = {method: forecaster for method, (forecaster, _) in fitted.items()}
    earlier = Fold.joined([nothing, *folds])
    return CrossValidation(past, earlier, test, forecasters, predictions, skipped)


def _attempt(method: str, known: Banded, coming: Banded) -> Outcome:
    try:
        forecaster = Forecaster.fit(method, known)
        return forecaster, forecaster.predict(coming)
    except FitError as error:
        return str(error)


def _median_of_those(found: Mapping[str, Outcome], known: Banded) -> Outcome:
    """Its members are the slowest to fit, so they are not fitted twice."""
    members = {m: one for m in MEMBERS if isinstance(one := found[m], tuple)}
    try:
        prediction = median_of({method: one for method, (_, one) in members.items()})
    except FitError as error:
        return str(error)
    median = Median({method: one.fitted for method, (one, _) in members.items()})
    return Forecaster(median, known.negative_skus), prediction


def _blocks_of_cycles(scored: pd.DataFrame) -> list[Ints]:
    """Those over the later half of the training periods, and then the test's."""
    cycles, steps = np.unique(scored["cycle"]), np.unique(scored["step"])
    if len(steps) < 2:
        raise FitError(
            "Only one period has actuals. A backtest learns from earlier periods and tests on "
            "later ones, so add more history: 12 periods or more is best."
        )
    first = first_test_cycle(scored)
    if not len(training := steps[steps <= first]):
        raise FitError(
            "Every forecast with an actual was made before the first actual was known, so none "
            "can test what was learned. Add earlier cycles, or check the lag or snapshot column."
        )
    halfway = np.append(training, first + 1)[max(len(training) // 2, 1)] - 1
    later_half = cycles[(cycles >= halfway) & (cycles < first)]
    blocks = [one for one in np.array_split(later_half, VALIDATION_ORIGINS) if len(one)]
    return [*blocks, cycles[cycles >= first]]


def with_evidence(fold: Fold) -> dict[int, Fold]:
    """By band. The few rows of one that the folds have only just reached join a nearer band's."""
    bands = in_bands(fold.rows)
    enough = {band: band for band, places in bands.items() if len(places) >= _LEAST_EVIDENCE}
    if len(enough) < 2:
        return {min(bands, default=1): fold}
    return {band: fold.at(places) for band, places in shared_out(fold.rows, enough)}
