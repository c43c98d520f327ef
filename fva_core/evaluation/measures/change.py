"""The period from which adjustments have paid differently, so that earlier ones say little."""

from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Floats, divide, sum_by
from fva_core.evaluation.measures.groups import DIRECTIONS
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.measures.student import student_p

_FEWEST_BEFORE, _FEWEST_SINCE, _LONGEST_PAST = 4, 3, 20
_LEVEL = 0.005
# In error saved for each unit of adjustment, which runs from −1 to 1.
_LEAST_SHIFT = 0.2
_MOST_PERSISTENCE, _LARGEST_WEIGHT = 0.8, 10


@dataclass(frozen=True)
class Change:
    """The code of the first `period` of the new ways, and the `direction` that shows it best."""

    period: int
    direction: str


def behaviour_change(sample: Sample, season: int | None = None) -> Change | None:
    """The latest lasting shift in what a unit of adjustment saves, upward or downward.

    With the periods in a `season`, a shift that the same periods showed a year earlier is none.
    """
    periods, sample = int(sample.period.max(initial=0)) + 1, sample.adjusted
    size = np.abs(sample.adjustment)
    # No row may outweigh the rest, however small its SKU's usual error.
    scale = np.maximum(sample.eta, size / _LARGEST_WEIGHT).clip(min=1e-300)
    cell = (sample.direction + 1) * periods + sample.period
    saved, moved, rows = (
        one.reshape(3, periods)
        for one in (
            sum_by(cell, sample.error_saved / scale, 3 * periods),
            sum_by(cell, size / scale, 3 * periods),
            np.bincount(cell, minlength=3 * periods),
        )
    )
    change = None
    while True:
        is_later = np.arange(periods) >= (change.period if change else 0)
        found = [
            (*best, direction)
            for direction, sign in DIRECTIONS.items()
            if (best := _split(saved[sign + 1], moved[sign + 1] * is_later, rows[sign + 1], season))
        ]
        if not found:
            return change
        change = Change(*max(found)[1:])


def _split(
    saved: Floats, moved: Floats, rows: Floats, season: int | None
) -> tuple[float, int] | None:
    """The t of the best split and its period, if it stands out among all that were tried."""
    active = np.flatnonzero(moved > 0)
    payoff, weights, counts = saved[active] / moved[active], moved[active], rows[active]
    before = np.cumsum(counts) - counts
    # Three weeks are too few to void three years.
    fewest = max(_FEWEST_SINCE, len(active) // _LONGEST_PAST)
    splits = np.arange(_FEWEST_BEFORE, len(active) - fewest + 1)
    splits = splits[np.minimum(before, counts.sum() - before)[splits] >= FEW_ROWS]
    if not len(splits):
        return None
    weight, gain = (np.cumsum(one)[splits - 1] for one in (weights, weights * payoff))
    rest = weights.sum() - weight
    early, late = gain / weight, divide(np.sum(weights * payoff) - gain, rest)
    best = int(np.nanargmax((late - early) ** 2 * weight * rest))
    place, shift = splits[best], late[best] - early[best]
    is_since = np.arange(len(active)) >= place
    residuals = (payoff - np.where(is_since, late[best], early[best])) * np.sqrt(weights)
    squares, freedom = max(float(residuals @ residuals), 1e-18), len(active) - 2
    # Taking out two means makes luck look shorter-lived than it is.
    persistence = residuals[1:] @ residuals[:-1] / squares
    persistence = np.clip(persistence + (2 + 4 * persistence) / len(active), 0, _MOST_PERSISTENCE)
    variance = squares / freedom * (1 / weight[best] + 1 / rest[best])
    t = abs(shift) / np.sqrt(variance * (1 + persistence) / (1 - persistence))

    def shows_it(payoffs: Floats, usual: float) -> bool:
        return bool(len(payoffs) and (np.median(payoffs) - usual) / shift > 0.5)

    if abs(shift) < _LEAST_SHIFT or student_p(t, freedom) > _LEVEL / 2 / len(splits):
        return None
    year_before = np.isin(active, active[is_since] - (season or 0)) & ~is_since
    usual = float(np.median(payoff[~is_since]))
    # A spell that is over, such as one bad quarter, is no lasting change.
    if shows_it(payoff[year_before], usual) or not shows_it(payoff[-_FEWEST_SINCE:], early[best]):
        return None
    return float(t), int(active[place])
