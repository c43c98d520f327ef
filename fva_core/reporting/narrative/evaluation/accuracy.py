"""Error as it is shown: as itself, or as the accuracy that many companies quote."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fva_core.evaluation.measures.definitions import MEASURES


@dataclass(frozen=True)
class ErrorScale:
    word: str
    unit: str
    help: str

    def of(self, wape: Any) -> Any:
        """Of a number or a column. An error above 100% is an accuracy of 0, as is the custom."""
        return np.maximum(100 - wape, 0) if self is ACCURACY else wape


ERROR = ErrorScale("error", "of demand", f"{MEASURES['wape'].label}. {MEASURES['wape'].help}")
ACCURACY = ErrorScale(
    "accuracy",
    "100% less error",
    "100% less the total error as a percentage of total demand (WAPE), and never below 0. Big "
    "sellers count most.",
)


def error_scale(as_accuracy: bool) -> ErrorScale:
    return ACCURACY if as_accuracy else ERROR
