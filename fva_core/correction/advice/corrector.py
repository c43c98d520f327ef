"""The chosen methods, fitted to the whole history."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats
from fva_core._util.parallel import in_parallel
from fva_core.correction.advice.reviewer import Reviewer
from fva_core.correction.inputs.cues import LARGEST_ERROR
from fva_core.correction.inputs.history import some_skus
from fva_core.correction.methods.forecaster import Banded, Forecaster
from fva_core.correction.methods.protocol import FitError
from fva_core.correction.methods.registry import LEARNED
from fva_core.correction.selection.blend import Blends
from fva_core.correction.selection.folds import CrossValidation, Fold
from fva_core.correction.selection.policy import Fits, Policy

_SPOILT, _CHECKED_ROWS = 1.1, 20_000


@dataclass(frozen=True, eq=False)
class Corrector:
    """Ready for any rows to come.

    Methods that the latest periods `spoilt` were fitted without them.
    `skipped` says why a method of the blend could not be fitted at all.
    """

    forecasters: dict[str, Forecaster]
    reviewer: Reviewer
    spoilt: tuple[str, ...] = ()
    skipped: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_method(cls, method: str, history: pd.DataFrame, record: Fold | None) -> Corrector:
        known = Banded(history)
        forecasters = {method: Forecaster.fit(method, known)}
        if method != LEARNED:
            with contextlib.suppress(FitError):
                forecasters[LEARNED] = Forecaster.fit(LEARNED, known)
        policy = Policy.of_method(method, history)
        return cls(forecasters, Reviewer.fit(policy, Fits(history, forecasters), record))

    @classmethod
    def of_blend(cls, blend: Blends, history: pd.DataFrame, folds: CrossValidation) -> Corrector:
        """The latest periods were never fitted in a fold, so each new fit is checked first."""
        some = some_skus(folds.test.rows, _CHECKED_ROWS).index
        test = folds.test.at(np.flatnonzero(folds.test.rows.index.isin(some)))
        known, tested = Banded(history), Banded(test.rows)
        spoilt, skipped = set(), {}

        def refitted(method: str) -> Forecaster | None:
            try:
                forecaster = Forecaster.fit(method, known)
                is_checked = method in blend.methods and method in folds.predictions
                if is_checked and _is_spoilt(forecaster.predict(tested).values, method, test):
                    forecaster = folds.forecasters[method]
                    spoilt.add(method)
            except FitError as error:
                skipped[method] = str(error)
                return None
            return forecaster

        methods = list(dict.fromkeys([LEARNED, *blend.methods]))
        found = in_parallel([partial(refitted, method) for method in methods], len(history))
        forecasters = {method: one for method, one in zip(methods, found, strict=True) if one}
        fits = Fits(history, forecasters)
        return cls(
            forecasters,
            Reviewer.fit(Policy.automatic(blend, fits), fits, folds.everything),
            tuple(method for method in blend.methods if method in spoilt),
            {method: skipped[method] for method in blend.methods if method in skipped},
        )

    def review(self, rows: pd.DataFrame) -> pd.DataFrame:
        coming = Banded(rows)
        predictions = {method: one.predict(coming) for method, one in self.forecasters.items()}
        return self.reviewer.review(rows, predictions)


def _is_spoilt(refitted: Floats, method: str, test: Fold) -> bool:
    """Having seen the test rows, it should do no worse on them than it did without."""
    rows = test.rows
    after, before = (
        ((rows["actual"] - one).abs() / rows["scale"]).clip(upper=LARGEST_ERROR)
        for one in (refitted, test.forecasts[method])
    )
    # A wild row is the very one that the new fit would bend to.
    ordinary = before < LARGEST_ERROR
    sums = (
        pd.DataFrame({"after": after, "before": before})[ordinary].groupby(rows["direction"]).sum()
    )
    return bool((sums["after"] > _SPOILT * sums["before"]).any())
