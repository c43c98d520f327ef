"""What stands in for the system forecast in a file that has only one forecast."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core.data.horizons import with_horizons
from fva_core.data.set_aside import NO_EARLIER_ACTUAL
from fva_core.data.table import Table, series_codes, without_rows
from fva_core.data.timeline import series_steps

CHALLENGER, NAIVE = "challenger", "naive"
# With fewer periods of sales there is nothing to choose a model by.
LEAST_PERIODS = 6


@dataclass(frozen=True, eq=False)
class Benchmark:
    """`values` go with the table's rows, and are NaN where the SKU had no actual yet."""

    name: str
    values: Floats


def benchmark_of(table: Table, horizons: Ints) -> Benchmark:
    """For a table or an archive, whose own forecasts are not looked at."""
    # Only now, as most files have a system forecast.
    from fva_core.challenger.forecast import challenge_table

    if table.scored["period"].nunique() < LEAST_PERIODS:
        return Benchmark(NAIVE, _last_known(table, horizons))
    found = challenge_table(table, horizons)
    return Benchmark(CHALLENGER, np.where(found.known > 0, found.values, np.nan))


def benchmarked_ahead(table: Table, ahead: int | None) -> Table:
    """With its benchmark, if it has one, made again as far `ahead` as the user says.

    As on reading, an open row with no earlier actual is its own benchmark.
    """
    if ahead is None or (history := table.source.history) is None:
        return table
    found = benchmark_of(history, with_horizons(history, ahead)["horizon"].to_numpy())
    rows = table.rows
    values = pd.Series(found.values, history.rows.index)[rows.index]
    values = values.fillna(rows["final"].where(rows["actual"].isna()))
    table = replace(table, rows=rows.assign(system=values))
    return without_rows(table, values.isna().to_numpy(), NO_EARLIER_ACTUAL)


def _last_known(table: Table, horizons: Ints) -> Floats:
    """The SKU's latest actual in the row's cycle, however long ago that was."""
    rows = table.rows
    series, steps = series_codes(rows), series_steps(rows["period"], table.frequency)
    steps = steps - steps.min()
    keys = series * (steps.max() + 1) + steps
    places = np.searchsorted(keys, keys - horizons, side="right") - 1
    latest = pd.Series(rows["actual"].to_numpy()).groupby(series).ffill().to_numpy()
    return np.where((places >= 0) & (series[places] == series), latest[places], np.nan)
