"""Which past periods were planned like a coming one: as many rises or cuts, and as large."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core.correction.inputs.scales import forecast_level

# Two periods are alike within these margins plus two standard deviations. Sizes are logarithms.
_SHARE_MARGIN, _SIZE_MARGIN, _DEVIATIONS = 0.08, 0.08, 2
# Added to each size, so that mere rounding does not dominate a mean of logarithms.
_SLIGHT = 0.02
_MAD_TO_DEVIATION = 1.48


@dataclass(frozen=True, eq=False)
class PlanShapes:
    """The adjustments in one direction, for each period at each horizon.

    `place` gives each row's entry. `size` is NaN where none is `adjusted`.
    """

    place: Ints
    step: Ints
    rows: Ints
    adjusted: Floats
    size: Floats
    size_deviation: float

    @classmethod
    def of(cls, rows: pd.DataFrame, sign: int) -> PlanShapes:
        step, horizon = rows["step"].to_numpy(), rows["horizon"].to_numpy()
        width = horizon.max() + 1
        place, keys = pd.factorize(step * width + horizon, sort=True)
        own = rows["direction"].to_numpy() == sign
        change = (rows["final"] - rows["system"]).abs().to_numpy()[own]
        sizes = np.log(change / forecast_level(rows)[own] + _SLIGHT)
        adjusted = sum_by(place, own)
        size = divide(sum_by(place[own], sizes, len(keys)), adjusted)
        deviation = float(sizes.std()) if own.any() else 0.0
        return cls(place, keys // width, np.bincount(place), adjusted, size, deviation)

    def like(self, coming: PlanShapes) -> Flags:
        """A row for each entry of `coming`, and a column for each of these.

        Among many ordinary periods, some come near an unusual plan by chance. They do not count.
        """
        alike = self._near(coming, self.share, self.size)
        if not np.isfinite(self.size).any():
            return alike
        usual = np.median(self.share, keepdims=True), np.nanmedian(self.size, keepdims=True)
        return alike & (self._near(coming, *usual) | ~self._near(self, *usual).T)

    @property
    def share(self) -> Floats:
        return self.adjusted / self.rows

    def _near(self, plans: PlanShapes, share: Floats, size: Floats) -> Flags:
        """A row for each entry of the `plans`, and a column for each `share` and `size`."""
        rows, adjusted, usual = plans.rows[:, None], plans.adjusted[:, None], self.share.mean()
        # A file of forecasts may hold only the adjusted rows, or only some of the SKUs.
        lowest, highest = adjusted / np.maximum(rows, np.median(self.rows)), adjusted / rows
        by_chance = np.sqrt(usual * (1 - usual) / rows)
        margin = _SHARE_MARGIN + _DEVIATIONS * np.maximum(by_chance, _deviation(self.share))
        as_many = (lowest - margin <= share) & (share <= highest + margin)
        by_chance = self.size_deviation / np.sqrt(adjusted.clip(min=1))
        margin = _SIZE_MARGIN + _DEVIATIONS * np.maximum(by_chance, _deviation(self.size))
        return as_many & (np.abs(plans.size[:, None] - size) <= margin)


def _deviation(values: Floats) -> float:
    """Among ordinary periods, whatever the peaks."""
    if not len(values := values[np.isfinite(values)]):
        return 0.0
    return _MAD_TO_DEVIATION * float(np.median(np.abs(values - np.median(values))))
