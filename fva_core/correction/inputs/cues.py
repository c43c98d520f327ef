"""What was known about a series when each of its forecasts was made.

Only periods up to its cycle count, and only actuals that are there: a blank one is never a zero
error.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, divide, sum_by
from fva_core.correction.inputs.bands import in_bands
from fva_core.correction.inputs.cycle_index import CycleIndex
from fva_core.correction.inputs.scales import forecast_level
from fva_core.data.table import QUANTITIES, series_codes
from fva_core.data.timeline import values_before

# A series' own record counts for half once it has this many rows.
PRIOR_ROWS = 3
# In usual errors: far enough out to keep the spikes of intermittent demand, and to tame a typo.
LARGEST_ERROR, LARGEST_ADJUSTMENT = 15.0, 5.0
_RECORD = (
    "past_rows", "past_zeros", "past_actual", "past_error", "past_system_error",
    "past_absolute_error", "past_absolute_system_error", "past_adjustment_squared",
    "past_adjustment_error", "past_level",
)  # fmt: skip


def with_cues(rows: pd.DataFrame, season: int | None) -> pd.DataFrame:
    """Add the cues to rows that have a `step`, a `cycle` and a `band`, sorted as an archive is.

    Each `past_` column is a sum over the periods whose actual was known in the row's cycle.
    `known_actual` and `known_error` (the final forecast's) are of the last such period.
    `last_actual` and `last_error` are the same, but only if that is the period before the row's.
    `previous_adjustment` is that period's, as it then stood. `seasonal_error` is the system's
    error a `season` earlier. The `_revision` columns are the changes since the row's own period
    was last forecast. Whatever is unknown is NaN.
    """
    index = CycleIndex.of(rows)
    rows = rows.assign(**_past_sums(rows, index))
    system, adjustment = rows["system"].to_numpy(), (rows["final"] - rows["system"]).to_numpy()
    horizon, known, latest = index.step - index.cycle, index.last_known, index.latest

    # One value for each period, from its last forecast.
    series, steps = index.series[latest], index.step[latest]
    last_system, final, actual = _without_spikes(rows[list(QUANTITIES)].take(latest), series)
    at_cycle = np.where((known >= 0) & (steps[known] == index.cycle), known, -1)
    known_actual, known_error = _pick(actual, at_cycle), _pick(actual - final, at_cycle)
    a_season_ago = np.full(len(latest), np.nan)
    if season:
        a_season_ago = values_before(series, steps, actual - last_system, season)

    # Without its actual, a mistyped adjustment can only be told by the SKU's record.
    before, reach = index.period_before, _reach(rows)
    is_settled = (horizon == 1) & (before >= 0) & (before == latest[at_cycle])
    unsettled = _pick(adjustment, before).clip(-reach, reach)

    return rows.assign(
        previous_adjustment=np.where(is_settled, _pick(final - last_system, at_cycle), unsettled),
        known_actual=known_actual,
        known_error=known_error,
        last_actual=np.where(horizon == 1, known_actual, np.nan),
        last_error=np.where(horizon == 1, known_error, np.nan),
        seasonal_error=np.where(horizon <= (season or 0), a_season_ago[index.period], np.nan),
        system_revision=system - _pick(system, index.cycle_before),
        adjustment_revision=adjustment - _pick(adjustment, index.cycle_before),
    )


def _past_sums(rows: pd.DataFrame, index: CycleIndex) -> dict[str, Floats]:
    """Each band has its own record, since errors grow with the horizon."""
    sums, known = {name: np.zeros(len(rows)) for name in _RECORD}, index.last_known
    for band, places in in_bands(rows).items():
        one_each = index.one_each(rows["band"].to_numpy() <= band)
        record = _record(rows[list(QUANTITIES)].take(one_each), index.series[one_each])
        places = places[known[places] >= 0]
        for name, totals in sums.items():
            totals[places] = record[name].to_numpy()[known[places]]
    return sums


def _reach(rows: pd.DataFrame) -> Floats:
    total = (rows["past_absolute_system_error"] + rows["system"].abs()).to_numpy()
    return np.where(total > 0, LARGEST_ERROR * total / (rows["past_rows"].to_numpy() + 1), np.inf)


def _pick(values: Floats, places: Ints) -> Floats:
    return np.where(places >= 0, values[places], np.nan)


def _record(rows: pd.DataFrame, series: Ints) -> pd.DataFrame:
    """The running sums, each up to and including its row."""
    system, final, actual = _without_spikes(rows, series)
    adjustment, error = final - system, actual - final
    amounts = (
        np.ones(len(rows)), actual == 0, actual, error, actual - system, np.abs(error),
        np.abs(actual - system), adjustment**2, adjustment * error,
        (np.abs(system) + np.abs(final)) / 2,
    )  # fmt: skip
    counted = (np.where(np.isfinite(actual), one, 0.0) for one in amounts)
    return pd.DataFrame(dict(zip(_RECORD, counted, strict=True))).groupby(series).cumsum()


def _without_spikes(rows: pd.DataFrame, series: Ints) -> tuple[Floats, Floats, Floats]:
    """S, F and Y, with an F or Y that is absurdly far from the other two drawn in."""
    system, final, actual = (rows[name].to_numpy() for name in ("system", "final", "actual"))
    miss = np.nan_to_num(np.abs(actual - system))
    sums = pd.DataFrame({"miss": miss, "level": np.abs(system), "n": 1.0}).groupby(series).cumsum()
    missed, level, n = sums.to_numpy().T
    reach = LARGEST_ERROR * (missed - miss + level / n) / n
    reach[reach <= 0] = np.inf

    def near(values: Floats, other: Floats) -> Floats:
        return values.clip(np.fmin(system, other) - reach, np.fmax(system, other) + reach)

    return system, near(final, actual), near(actual, final)


def usual_level(rows: pd.DataFrame) -> Floats:
    """The mean size of the series' forecasts so far, this one included."""
    return (rows["past_level"].to_numpy() + forecast_level(rows)) / (
        rows["past_rows"].to_numpy() + 1
    )


def pooled_error_share(history: pd.DataFrame) -> float:
    """A typical series' system error as a share of its level, or 1 if none has any."""
    series = series_codes(history)
    errors = sum_by(series, (history["actual"] - history["system"]).abs().to_numpy())
    shares = divide(errors, sum_by(series, forecast_level(history)))
    return float(np.median(shares[shares > 0])) if (shares > 0).any() else 1.0


def usual_error(rows: pd.DataFrame, error_share: float) -> Floats:
    """η as it stood before each row, drawn toward the pooled share of its level. NaN if zero.

    The papers' η includes the row's own error, which a flexible model would learn to exploit.
    """
    prior = PRIOR_ROWS * error_share * usual_level(rows)
    total = rows["past_absolute_system_error"].to_numpy() + prior
    return np.where(total > 0, total / (rows["past_rows"].to_numpy() + PRIOR_ROWS), np.nan)


def past_sales(rows: pd.DataFrame) -> Floats:
    """In how many of the known periods the series sold anything."""
    return (rows["past_rows"] - rows["past_zeros"]).to_numpy()


def past_mean(rows: pd.DataFrame, name: str) -> Floats:
    """The mean of a `past_` column, drawn toward zero while the record is short."""
    return rows[name].to_numpy() / (rows["past_rows"].to_numpy() + PRIOR_ROWS)
