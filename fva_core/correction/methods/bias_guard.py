"""Total forecast against total demand: the guard against winning on error by forecasting low."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, sum_by
from fva_core.correction.inputs.cues import LARGEST_ERROR, usual_level
from fva_core.data.table import series_codes

TOLERANCE, _CLEARLY_OFF = 0.02, 0.025
# In standard errors.
CONVINCING = 2.0
_LARGEST_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class BiasGuard:
    """`worth` turns a row's scaled error into units, with no SKU counting as more than a large one.

    Weighing all SKUs alike would not do: those whose forecasts happen to be low would count most.
    """

    worth: Floats
    demand: float
    standard_error: float

    @classmethod
    def of(cls, rows: pd.DataFrame, usual: Floats, scale: Floats) -> BiasGuard:
        """`usual` is each row's usual error, and `scale` the unit of the errors to come."""
        level = np.maximum(usual_level(rows), scale)
        weight = np.minimum(1, np.quantile(level, _LARGEST_LEVEL) / level)
        # A forecast this far from the system's is more likely mistyped than typical.
        weight *= (rows["final"] - rows["system"]).abs().to_numpy() <= LARGEST_ERROR * usual
        actual = rows["actual"].to_numpy()
        demand = weight @ np.abs(actual).clip(max=level + LARGEST_ERROR * scale)
        errors = ((actual - rows["final"].to_numpy()) / scale).clip(-LARGEST_ERROR, LARGEST_ERROR)
        # A period's forecasts at several lags all miss the same actual, and a season that is
        # missed moves every SKU at once.
        units = errors * weight * scale
        periods = series_codes(rows) * (rows["step"].max() + 1) + rows["step"].to_numpy()
        standard_error = max(
            np.linalg.norm(sum_by(pd.factorize(shared)[0], units - units.mean()))
            for shared in (periods, rows["step"].to_numpy())
        )
        return cls(weight * scale, float(demand), float(standard_error))

    @property
    def tolerance(self) -> float:
        """A shortfall or excess that is too small, or too uncertain, to act on."""
        return max(TOLERANCE * self.demand, self.standard_error)

    def is_clearly_off(self, scaled_errors: Floats) -> bool:
        limit = max(_CLEARLY_OFF * self.demand, CONVINCING * self.standard_error)
        return bool(abs(self.shortfall(scaled_errors)) > limit)

    def shortfall(self, scaled_errors: Floats) -> Floats:
        """Demand less forecast, for one forecast's errors or for each of several."""
        return scaled_errors.clip(-LARGEST_ERROR, LARGEST_ERROR) @ self.worth
