"""Series whose final forecast has missed on the same side for several periods running."""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core.evaluation.measures.student import LEVEL
from fva_core.evaluation.periods.changes import PeriodChange

SHORTEST_RUN, LONGEST_RUN = 4, 24
COLUMNS = ["sku", "periods", "bias", "units", "money", "system_bias", "beyond_chance"]
# A run's length is chosen by the errors themselves, which gives chance about this many tries.
_TRIES = 3


def bias_runs(change: PeriodChange) -> pd.DataFrame:
    """The runs that reach the period, with the COLUMNS. Those `beyond_chance` come first.

    `units` and `money` are what was forecast in excess of demand over the run's `periods`.
    """
    view, sample = change.sums.view, change.sums.view.sample
    width = min(change.place + 1, LONGEST_RUN)
    if width < SHORTEST_RUN or not change.is_closed:
        return pd.DataFrame(columns=COLUMNS).astype({"beyond_chance": bool})
    back = change.place - sample.period
    series, tested = _with_a_run(sample.series, back, sample.candidate_error)
    line = np.full(sample.series.max() + 1, -1)
    line[series] = np.arange(len(series))
    rows = np.flatnonzero((line[sample.series] >= 0) & (back >= 0) & (back < width))

    def latest_first(values: Floats) -> Floats:
        grid = np.full((len(series), width), np.nan)
        grid[line[sample.series[rows]], back[rows]] = values
        return grid

    actual, over = latest_first(sample.actual[rows]), latest_first(-sample.candidate_error[rows])
    in_run = np.logical_and.accumulate(np.sign(over) == np.sign(over[:, :1]), axis=1)
    units, demand, system = (
        one.sum(axis=1, where=in_run)
        for one in (over, np.abs(actual), latest_first(-sample.baseline_error[rows]))
    )
    money = np.full(len(series), np.nan)
    if not view.scope.is_summed:
        prices = latest_first(view.prices_of(view.table.scored.take(rows)))
        money = (prices * over).sum(axis=1, where=in_run)
    ahead = 1 if view.scope.sum_periods else int(view.horizons.max())
    chance = np.maximum(
        _chance_of_excess(over / _sizes(actual + over), in_run, ahead),
        _chance_of_no_sale(actual, in_run),
    )
    runs = pd.DataFrame(
        {
            "sku": view.table.rows["sku"].cat.categories[series],
            "periods": in_run.sum(axis=1),
            "bias": 100 * divide(units, demand),
            "units": units,
            "money": money,
            "system_bias": 100 * divide(system, demand),
            "beyond_chance": _discoveries(chance, tested),
        }
    )
    size = runs["money" if runs["money"].notna().all() else "units"].abs()
    return runs.iloc[np.lexsort([-size, ~runs["beyond_chance"]])].reset_index(drop=True)


def _with_a_run(series: Ints, back: Ints, errors: Floats) -> tuple[Ints, int]:
    """Their codes, and how many series had the periods to have one."""
    recent = np.flatnonzero((back >= 0) & (back < SHORTEST_RUN))
    sides = np.bincount(series[recent], np.sign(errors[recent]))
    tested = np.count_nonzero(np.bincount(series[recent]) == SHORTEST_RUN)
    return np.flatnonzero(np.abs(sides) == SHORTEST_RUN), int(tested)


def _sizes(forecasts: Floats) -> Floats:
    """A peak has larger errors, which would pass for a bias if they were set against the rest."""
    sizes = np.abs(forecasts)
    usual = np.nanmedian(sizes, axis=1, keepdims=True)
    usual = np.where(usual > 0, usual, np.nanmax(sizes, axis=1, keepdims=True))
    return np.maximum(sizes, np.where(usual > 0, usual, 1))


def _chance_of_excess(over: Floats, in_run: Flags, ahead: int) -> Floats:
    """That an unbiased forecast runs up such a total, by Student's t.

    The noise comes from how the errors change, which a steady bias does not inflate. Forecasts
    made h periods ahead share their surprises for h periods, so those count as one.
    """
    from scipy.special import stdtr

    units, lengths = over.sum(axis=1, where=in_run), in_run.sum(axis=1)
    steps = over[:, ahead:] - over[:, :-ahead]
    known = np.isfinite(steps).sum(axis=1)
    variance = divide(np.nansum(steps**2, axis=1), 2 * known)
    spread = np.sqrt(variance * lengths * np.minimum(lengths, ahead))
    t = np.abs(units) / np.maximum(spread, 1e-9 * np.abs(units))
    # Neighbouring steps share an error, so three are worth about two.
    chance = 2 * _TRIES * stdtr(np.maximum(2 * known / 3, 1), -t)
    return np.where(known >= SHORTEST_RUN - 1, chance, 1)


def _chance_of_no_sale(actual: Floats, in_run: Flags) -> Floats:
    """A slow seller is rightly forecast above zero, however long it waits for its next order."""
    is_zero = actual == 0
    share = is_zero.sum(axis=1) / np.isfinite(actual).sum(axis=1)
    waits = (is_zero & in_run).sum(axis=1)
    return np.where(waits > 0, share**waits, 0)


def _discoveries(chances: Floats, tested: int) -> Flags:
    """Benjamini and Hochberg: about the LEVEL of those picked are false, however many tried."""
    ordered = np.sort(chances)
    passes = ordered * tested <= LEVEL * np.arange(1, len(ordered) + 1)
    return chances <= ordered[passes].max(initial=-1)
