"""Each series' scale η, its mean absolute system error, from training rows alone."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.arrays import Flags, Floats, mean_by
from fva_core.table import RELATIVE_TOLERANCE, series_codes

MIN_SCALE_ROWS = 3
_MOST_PEER_GROUPS = 10
_MIN_PEERS = 10


@dataclass(frozen=True, eq=False)
class Scales:
    """`eta` and `level` for each of `skus`. `eta` is NaN where the series has no usable scale."""

    skus: pd.Index
    eta: Floats
    level: Floats

    @classmethod
    def fit(cls, history: pd.DataFrame) -> Scales:
        skus, series = history["sku"].cat.categories, series_codes(history)
        errors = (history["actual"] - history["system"]).abs().to_numpy()
        eta = mean_by(series, errors, len(skus))
        level = mean_by(series, _level(history), len(skus))
        enough = np.bincount(series, minlength=len(skus)) >= MIN_SCALE_ROWS
        return cls(skus, np.where(enough & (eta > RELATIVE_TOLERANCE * level), eta, np.nan), level)

    def own(self, rows: pd.DataFrame) -> Floats:
        """Each row's own series' scale, or NaN."""
        return self._look_up(self.eta, rows)

    def own_or_borrowed(self, rows: pd.DataFrame) -> tuple[Floats, Flags]:
        """A series with no scale takes its level times the usual η/level at that level."""
        eta = self.own(rows)
        borrowed = np.isnan(eta)
        known_level = self._look_up(self.level, rows)
        level = np.where(known_level > 0, known_level, _level(rows))[borrowed]
        eta[borrowed] = level * self._peer_ratio(level)
        return eta, borrowed

    def _look_up(self, values: Floats, rows: pd.DataFrame) -> Floats:
        # An unknown SKU has place -1, which takes the NaN at the end.
        places = self.skus.get_indexer(rows["sku"].cat.categories)
        return np.append(values, np.nan)[places[series_codes(rows)]]

    def _peer_ratio(self, level: Floats) -> Floats:
        donors = np.isfinite(self.eta) & (self.level > 0)
        levels, ratios = self.level[donors], self.eta[donors] / self.level[donors]
        groups = np.clip(len(levels) // _MIN_PEERS, 1, _MOST_PEER_GROUPS)
        peers = np.array_split(np.argsort(levels, kind="stable"), groups)
        medians = np.array([np.median(ratios[group]) for group in peers])
        return medians[np.searchsorted([levels[group[0]] for group in peers[1:]], level, "right")]


def _level(rows: pd.DataFrame) -> Floats:
    return ((rows["system"].abs() + rows["final"].abs()) / 2).to_numpy()
