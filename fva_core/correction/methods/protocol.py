"""What a correction method is."""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints
from fva_core._util.errors import InputError

MORE_HISTORY = "Add more history."
MIN_FIT_ROWS, MIN_SIDE_ROWS = 10, 5


class Note(enum.IntFlag):
    """What a planner should know about a row. `narrative.corrections` has the words."""

    BORROWED_SCALE = enum.auto()
    BEYOND_RANGE = enum.auto()
    NO_EVIDENCE = enum.auto()
    FLOORED = enum.auto()
    NO_INTERVAL = enum.auto()
    REJECTED = enum.auto()
    UNTESTED_HORIZON = enum.auto()
    EARLIER_CYCLE = enum.auto()
    NO_SALES = enum.auto()
    ISSUED = enum.auto()
    SEASON = enum.auto()
    LATELY = enum.auto()
    PLANNED_ZERO = enum.auto()
    SIMILAR_PERIODS = enum.auto()
    UNUSUAL_PLAN = enum.auto()
    UNUSUAL_SIZE = enum.auto()
    NEW_SEASON = enum.auto()


class FitError(InputError):
    """The history cannot support this method. The backtest reports it and goes on."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A forecast for each row, and notes for a planner with the rows that each is about."""

    values: Floats
    notes: dict[Note, Flags] = field(default_factory=dict)

    def at(self, places: Ints) -> Prediction:
        return Prediction(self.values[places], {n: one[places] for n, one in self.notes.items()})

    @classmethod
    def of_parts(cls, parts: Iterable[tuple[Ints, Prediction]], size: int) -> Prediction:
        """Each part comes with the places of its rows."""
        whole = cls(np.zeros(size))
        for places, part in parts:
            whole.values[places] = part.values
            for note, about in part.notes.items():
                whole.notes.setdefault(note, np.zeros(size, bool))[places] = about
        return whole


class Fitted(Protocol):
    def predict(self, rows: pd.DataFrame) -> Prediction:
        """`rows` has the columns of the history that was fitted, but never the actual."""
        ...


@dataclass(frozen=True)
class CorrectionMethod:
    """`fit` takes scored rows as `History` prepares them, and may raise FitError.

    It gets one band of horizons at a time, unless it `spans_horizons`. It also gets the record to
    take each SKU's scale from: one forecast for each period, including those before the band began.
    One that `is_formula` is published or fixed, and its values are left exactly as it gives them.
    """

    key: str
    label: str
    fit: Callable[[pd.DataFrame, pd.DataFrame], Fitted]
    help: str
    spans_horizons: bool = False
    is_formula: bool = True


def learnable_signs(rows: pd.DataFrame, least: int = MIN_SIDE_ROWS) -> tuple[int, ...]:
    """The directions with enough adjustments to learn from."""
    return tuple(sign for sign in (1, -1) if (rows["direction"] == sign).sum() >= least)


def require_adjustments(rows: pd.DataFrame, of_skus: str = "", least: int = MIN_FIT_ROWS) -> None:
    if (found := int((rows["direction"] != 0).sum())) < least:
        raise FitError(
            f"A fit needs at least {least} rows where the two forecasts differ{of_skus}, and the "
            f"history has {found}. {MORE_HISTORY}"
        )
