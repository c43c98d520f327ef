"""From the methods' predictions to the number that is issued: mix, hold back, round."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats
from fva_core._util.parallel import cached_property
from fva_core.correction.inputs.cues import pooled_error_share, usual_error
from fva_core.correction.inputs.history import some_skus
from fva_core.correction.methods.forecaster import Banded, Forecaster, without_rounding_errors
from fva_core.correction.methods.protocol import FitError, Note, Prediction
from fva_core.correction.methods.registry import is_formula
from fva_core.correction.selection.blend import Blends
from fva_core.correction.selection.restraint import Restraint, Shares
from fva_core.correction.selection.whole_units import (
    of_whole_skus,
    rounded_keeping_totals,
    whole_skus,
)

_CHECKED_ROWS = 24_000
_ABOUT_AS_SMALL = 0.25


@dataclass(frozen=True, eq=False)
class Fits:
    """Methods that were fitted to a `history`, and what they make of that history itself."""

    history: pd.DataFrame
    forecasters: Mapping[str, Forecaster]

    @cached_property
    def error_share(self) -> float:
        return pooled_error_share(self.history)

    @cached_property
    def _checked(self) -> Banded:
        rows = some_skus(self.history, _CHECKED_ROWS)
        return Banded(rows.assign(scale=usual_error(rows, self.error_share)))

    def predict(self, blend: Blends, rows: Banded) -> dict[str, Prediction]:
        """By each method of the blend that can."""
        predictions = {}
        for method in self.forecasters.keys() & blend.methods:
            with contextlib.suppress(FitError):
                predictions[method] = self.forecasters[method].predict(rows)
        return predictions

    def restraint(self, blend: Blends) -> Restraint:
        rows, predictions = self._checked.rows, self.predict(blend, self._checked)
        return Restraint.fit(self.history, rows, blend.predict(rows, predictions).values)


@dataclass(frozen=True, eq=False)
class Policy:
    """Only `auto` has a `restraint`. A paper's method is its formula, so it has no `whole` SKUs."""

    blend: Blends
    restraint: Restraint | None = None
    whole: pd.Series | None = None

    @classmethod
    def automatic(cls, blend: Blends, fits: Fits) -> Policy:
        return cls(blend, fits.restraint(blend), whole_skus(fits.history, "final"))

    @classmethod
    def of_method(cls, method: str, history: pd.DataFrame) -> Policy:
        whole = None if is_formula(method) else whole_skus(history, "final")
        return cls(Blends.of_one(method), whole=whole)

    def predict(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Prediction:
        """For rows to come, each with its usual error as `scale`. Not yet `rounded`."""
        shares = self.restraint.shares(rows) if self.restraint else {}
        return held_back(self.blend.predict(rows, predictions), rows, issued_shares(rows) | shares)

    def replay(self, rows: pd.DataFrame, predictions: Mapping[str, Prediction]) -> Floats:
        """By the record alone: for rows of the history, which cannot be unlike itself."""
        shares = self.restraint.by_record(rows) if self.restraint else {}
        return held_back(self.blend.predict(rows, predictions), rows, shares).values

    def is_whole(self, rows: pd.DataFrame) -> Flags:
        if self.whole is None:
            return np.zeros(len(rows), bool)
        return of_whole_skus(rows, self.whole) & (rows["final"].to_numpy() % 1 == 0)

    def rounded(self, rows: pd.DataFrame, prediction: Prediction) -> Prediction:
        values, own = prediction.values.copy(), self.is_whole(rows)
        values[own] = rounded_keeping_totals(values[own], rows.loc[own, ["cycle", "step"]])
        return replace(prediction, values=values)


def issued_shares(rows: pd.DataFrame) -> Shares:
    """No method corrects a number twice."""
    return {Note.ISSUED: np.where(rows["is_issued"], 0.0, 1.0)} if "is_issued" in rows else {}


def held_back(prediction: Prediction, rows: pd.DataFrame, shares: Shares) -> Prediction:
    """The smallest share stands, and a row is noted for the first check that gave about that."""
    if not shares:
        return prediction
    final, each = rows["final"].to_numpy(), np.array(list(shares.values()))
    share, change = each.min(axis=0), prediction.values - final
    is_held = (share < 1) & (change != 0)
    reason = ((each < 1) & (each <= share + _ABOUT_AS_SMALL)).argmax(axis=0)
    values = without_rounding_errors(final + share * change, rows)
    notes = {note: about & (share > 0) for note, about in prediction.notes.items()}
    notes |= {note: is_held & (reason == place) for place, note in enumerate(shares)}
    return Prediction(np.where(is_held, values, prediction.values), notes)
