"""Whether a period differs from those before it by more than periods usually do.

The yardstick is how much the figure has varied from period to period. That takes in the shocks
which all SKUs share, as an interval from the period's own rows could not.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core._util.parallel import cached_property
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.periods.sums import FIGURES, PeriodSums

USUAL_PERIODS, FEWEST_PERIODS = 12, 4
# The spread is taken within each stretch of twelve, so that an old level does not widen it.
SPREAD_PERIODS = 3 * USUAL_PERIODS
# In points. Less would not show in the figures.
_VISIBLE = 0.05
# The figures that a finding may speak of. They share the LEVEL.
_CLAIMS = ("final_wape", "system_wape", "wape_points", "final_bias")


@dataclass(frozen=True, eq=False)
class PeriodChange:
    """`figures` has a row for each of the FIGURES: its `value`, the `usual` one of the `earlier`
    periods together, the usual range from `low` to `high`, and the `change`: "higher",
    "lower", "usual" or "unknown"."""

    sums: PeriodSums
    place: int
    earlier: Ints
    figures: pd.DataFrame

    @property
    def is_closed(self) -> bool:
        return not self.sums.why_open[self.place]

    def of(self, key: str) -> pd.Series:
        return self.figures.T[key]

    @cached_property
    def rows(self) -> Ints:
        """The places of the period's rows in the view's sample."""
        return np.flatnonzero(self.sums.view.sample.period == self.place)

    def excess(self, wape: float) -> Floats:
        """For each of those, the final error above what that percentage would give."""
        sizes = self.sums.sizes
        return sizes["final"][self.rows] - sizes["demand"][self.rows] * wape / 100

    def one_cause(self, error: pd.Series | None = None, among: Flags | bool = True) -> str | None:
        """The series, if any, that alone gave most of an unusual rise in the final `error`.

        By default that is the whole period's. A segment's comes with the `rows` that it has.
        """
        error = self.of("final_wape") if error is None else error
        if error["change"] != "higher":
            return None
        excess = self.excess(error["usual"]) * among
        is_alone = np.count_nonzero(excess) > 1 and excess.max() > excess.sum() / 2
        skus = self.sums.view.table.scored["sku"]
        return str(skus.iloc[self.rows[excess.argmax()]]) if is_alone else None


def period_change(sums: PeriodSums, period: str | None = None) -> PeriodChange:
    """Of that period, or of the latest closed one. A period that is not closed is not judged."""
    place = sums.place_of(period)
    earlier, by_period = sums.before(place, USUAL_PERIODS), sums.figures[FIGURES].T
    history = by_period[sums.before(place, SPREAD_PERIODS)].to_numpy()
    if sums.why_open[place]:
        history = history[:, :0]
    level, is_error = LEVEL / len(_CLAIMS), by_period.index.str.endswith("_wape")
    low, high = limits = usual_range(history, level)
    limits[:, is_error] = error_range(history[is_error], level)
    figures = pd.DataFrame(
        {"value": by_period[place], "usual": sums.pooled(earlier), "low": low, "high": high}
    )
    return PeriodChange(sums, place, earlier, figures.assign(change=changes(figures)))


def changes(figures: pd.DataFrame) -> np.ndarray:
    """From a `value`, the `usual` one, and the range from `low` to `high`."""
    value, usual, low, high = (figures[key] for key in ("value", "usual", "low", "high"))
    conditions = {
        "unknown": value.isna() | low.isna(),
        "higher": value > np.maximum(high, usual + _VISIBLE),
        "lower": value < np.minimum(low, usual - _VISIBLE),
    }
    return np.select(list(conditions.values()), list(conditions), "usual")


def usual_range(history: Floats, level: float) -> Floats:
    """For each row of earlier values, oldest first: the limits that the next one passes with that
    chance. It is Student's prediction interval, and NaN with too few values."""
    from scipy.special import stdtrit

    latest_first = np.full((len(history), SPREAD_PERIODS), np.nan)
    latest_first[:, : history.shape[1]] = history[:, ::-1]
    stretches = latest_first.reshape(len(history), SPREAD_PERIODS // USUAL_PERIODS, USUAL_PERIODS)
    known = np.isfinite(stretches).sum(axis=2)
    means = divide(np.nansum(stretches, axis=2), known)
    freedom = np.maximum(known - 1, 0).sum(axis=1)
    variance = divide(np.nansum((stretches - means[..., None]) ** 2, axis=(1, 2)), freedom)
    recent = np.where(known[:, 0] >= FEWEST_PERIODS, known[:, 0], np.nan)
    margin = stdtrit(np.maximum(freedom, 1), 1 - level / 2) * np.sqrt(variance * (1 + 1 / recent))
    return np.array([means[:, 0] - margin, means[:, 0] + margin])


def error_range(history: Floats, level: float) -> Floats:
    """Error has a floor and a long upper tail, so its range is taken on a log scale."""
    return np.expm1(usual_range(np.log1p(history), level).clip(0, 700))
