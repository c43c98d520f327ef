"""A last period whose sales were exported before it had ended."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, divide, sum_by
from fva_core._util.once import once_each
from fva_core.data.table import Table, series_codes
from fva_core.data.timeline import period_codes, season_length, series_steps
from fva_core.evaluation.measures.student import student_t

_MOST_OF_USUAL, _LEVEL, _FEWEST_EARLIER = 0.9, 0.004, 2
_MAD_TO_DEVIATION = 1.4826


@dataclass(frozen=True)
class PartPeriod:
    """Sales in the `period` are this `percent` of what is usual against the final forecast."""

    period: Any
    percent: float


@once_each
def part_period(table: Table) -> PartPeriod | None:
    """Sales must be unusually low against both forecasts, in total and for the typical SKU."""
    rows = table.scored
    when, periods = period_codes(rows["period"])
    if len(periods) <= _FEWEST_EARLIER:
        return None
    steps, counts = series_steps(pd.Series(periods), table.frequency), np.bincount(when)
    season = season_length(pd.Series(periods), table.frequency) or 0
    actual, system, final = (rows[role].to_numpy() for role in ("actual", "system", "final"))
    # A few advance orders in later periods must not hide it.
    for last in sorted({np.flatnonzero(counts >= np.median(counts) / 2)[-1], len(periods) - 1}):
        year_before = np.flatnonzero(steps[:last] == steps[last] - season)
        if (share := _share_of_usual(actual, final, when, last, year_before)) is None:
            continue
        series = series_codes(rows)
        level = divide(sum_by(series, np.abs(actual) + np.abs(final)), np.bincount(series))
        alike = np.nan_to_num(divide(np.ones(len(level)), level))[series]
        others = ((actual, system), (actual * alike, final * alike))
        shares = (
            _share_of_usual(sold, planned, when, last, year_before) for sold, planned in others
        )
        if None not in shares:
            return PartPeriod(periods[last], 100 * share)
    return None


def _share_of_usual(
    actual: Floats, forecast: Floats, when: Ints, last: int, year_before: Ints
) -> float | None:
    """None unless it is lower than chance or the season would make it."""
    expected = sum_by(when, forecast)
    ratios = divide(sum_by(when, actual), expected)
    earlier = np.log(ratios[:last][ratios[:last] > 0])
    if len(earlier) < _FEWEST_EARLIER or expected[last] <= 0:
        return None
    usual = np.exp(np.median(earlier))
    share = max(ratios[last] / usual, 0)
    if not share < _MOST_OF_USUAL or (ratios[year_before] / usual < (1 + share) / 2).any():
        return None
    # Few or lumpy rows make one period's total a matter of luck.
    before = when < last
    misses = (actual - usual * forecast)[before]
    luck = np.sqrt(np.mean(misses**2) * np.count_nonzero(when == last)) / (usual * expected[last])
    swing = _MAD_TO_DEVIATION * np.median(np.abs(earlier - np.log(usual)))
    margin = student_t(len(earlier) - 1, _LEVEL) * max(swing, luck)
    is_lowest = ratios[last] < np.exp(np.quantile(earlier, 0.03))
    return float(share) if is_lowest and share < np.exp(-margin) else None
