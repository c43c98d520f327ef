"""What a correction method is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from fva_core.arrays import Flags, Floats
from fva_core.errors import InputError


class FitError(InputError):
    """The history cannot support this method. The backtest reports it and goes on."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A forecast for each row, and notes for a planner with the rows that each is about."""

    values: Floats
    notes: dict[str, Flags] = field(default_factory=dict)


class Fitted(Protocol):
    def predict(self, rows: pd.DataFrame) -> Prediction:
        """`rows` has sku, period, system, final and direction. It never has the actual."""
        ...


@dataclass(frozen=True)
class Method:
    """`fit` takes scored rows with a `direction` column, and may raise FitError."""

    key: str
    label: str
    fit: Callable[[pd.DataFrame], Fitted]
    help: str
