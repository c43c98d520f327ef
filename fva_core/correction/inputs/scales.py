"""Each series' scale, as the papers define it, from training rows alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, divide, mean_by, std_by
from fva_core.data.table import RELATIVE_TOLERANCE, series_codes

MIN_SCALE_ROWS = 3
_MOST_PEER_GROUPS = 10
_MIN_PEERS = 10


def system_error(history: pd.DataFrame, size: int) -> Floats:
    """η, the mean absolute system error (D10)."""
    errors = (history["actual"] - history["system"]).abs().to_numpy()
    return mean_by(series_codes(history), errors, size)


def actual_spread(history: pd.DataFrame, size: int) -> Floats:
    """s, the standard deviation of the actuals (T11)."""
    return std_by(series_codes(history), history["actual"].to_numpy(), size)


def system_spread(history: pd.DataFrame, size: int) -> Floats:
    """sS, the standard deviation of the system forecasts (F24)."""
    return std_by(series_codes(history), history["system"].to_numpy(), size)


@dataclass(frozen=True, eq=False)
class Scales:
    """`scale` and `level` for each of `skus`. `scale` is NaN where the series has no usable one.

    `periods` is how many each rests on.
    """

    skus: pd.Index
    scale: Floats
    level: Floats
    periods: Floats

    @classmethod
    def fit(
        cls, history: pd.DataFrame, measure: Callable[[pd.DataFrame, int], Floats] = system_error
    ) -> Scales:
        skus, series = history["sku"].cat.categories, series_codes(history)
        scale = measure(history, len(skus))
        level = mean_by(series, forecast_level(history), len(skus))
        periods = np.bincount(series, minlength=len(skus)).astype(np.float64)
        usable = (periods >= MIN_SCALE_ROWS) & (scale > RELATIVE_TOLERANCE * level)
        return cls(skus, np.where(usable, scale, np.nan), level, periods)

    def own(self, rows: pd.DataFrame) -> Floats:
        """Each row's own series' scale, or NaN."""
        return self._look_up(self.scale, rows)

    def own_or_borrowed(self, rows: pd.DataFrame) -> tuple[Floats, Flags]:
        """A series with no scale takes its level times the usual scale/level at that level."""
        scale = self.own(rows)
        if not (borrowed := np.isnan(scale)).any():
            return scale, borrowed
        known_level = self._look_up(self.level, rows)
        level = np.where(known_level > 0, known_level, forecast_level(rows))[borrowed]
        scale[borrowed] = level * self._peer_ratio(level)
        return scale, borrowed

    def up_to_date(self, rows: pd.DataFrame) -> tuple[Floats, Flags]:
        """The same for η, but a row of a later cycle has the η that was known by then.

        A backtest fits once for several cycles. With stale scales, a curve would lose there to
        methods that it beats when the forecasts are really corrected.
        """
        scale, borrowed = self.own_or_borrowed(rows)
        if "past_rows" not in rows:
            return scale, borrowed
        periods, error, level = (
            rows[f"past_{name}"].to_numpy() for name in ("rows", "absolute_system_error", "level")
        )
        is_later = periods > np.nan_to_num(self._look_up(self.periods, rows))
        is_later &= (periods >= MIN_SCALE_ROWS) & (error > RELATIVE_TOLERANCE * level)
        return np.where(is_later, divide(error, periods), scale), borrowed & ~is_later

    def _look_up(self, values: Floats, rows: pd.DataFrame) -> Floats:
        if (skus := rows["sku"].cat.categories) is self.skus:
            return values[series_codes(rows)]
        places = self.skus.get_indexer(skus)
        # An unknown SKU has place -1, which takes the NaN at the end.
        return np.append(values, np.nan)[places[series_codes(rows)]]

    def _peer_ratio(self, level: Floats) -> Floats:
        donors = np.isfinite(self.scale) & (self.level > 0)
        levels, ratios = self.level[donors], self.scale[donors] / self.level[donors]
        groups = np.clip(len(levels) // _MIN_PEERS, 1, _MOST_PEER_GROUPS)
        peers = np.array_split(np.argsort(levels, kind="stable"), groups)
        medians = np.array([np.median(ratios[group]) for group in peers])
        return medians[np.searchsorted([levels[group[0]] for group in peers[1:]], level, "right")]


def forecast_level(rows: pd.DataFrame) -> Floats:
    return (np.abs(rows["system"].to_numpy()) + np.abs(rows["final"].to_numpy())) / 2
