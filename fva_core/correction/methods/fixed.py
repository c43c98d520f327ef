"""Rules with nothing to fit: keep a fixed share of every adjustment, or take the challenger."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fva_core.correction.methods.protocol import Note, Prediction


@dataclass(frozen=True)
class KeepShare:
    """S + share · a. A half is Blattberg & Hoch's rule; none and all are the two benchmarks."""

    share: float

    def fit(self, history: pd.DataFrame, record: pd.DataFrame) -> Self:
        return self

    def predict(self, rows: pd.DataFrame) -> Prediction:
        system, final = rows["system"].to_numpy(), rows["final"].to_numpy()
        blend = (1 - self.share) * system + self.share * final
        # The system benchmark has to be the system forecast on every row.
        return Prediction(np.where((rows["direction"] != 0) | (self.share == 0), blend, final))


@dataclass(frozen=True)
class Challenger:
    """Our own forecast from the sales known in the row's cycle, which comes with the row."""

    def fit(self, history: pd.DataFrame, record: pd.DataFrame) -> Self:
        return self

    def predict(self, rows: pd.DataFrame) -> Prediction:
        values = rows["challenger"].fillna(rows["final"]).to_numpy()
        return Prediction(values, {Note.NO_SALES: rows["challenger"].isna().to_numpy()})
