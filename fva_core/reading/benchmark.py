"""Only one forecast: a benchmark from earlier actuals takes the system forecast's place."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted
from fva_core.challenger.benchmark import CHALLENGER, NAIVE, benchmark_of
from fva_core.data.horizons import with_horizons
from fva_core.data.numbers import amounts_in
from fva_core.data.set_aside import (
    BEFORE_FORECASTS,
    NO_EARLIER_ACTUAL,
    ONLY_AN_ACTUAL,
    OTHER_LAG,
    TOO_LATE,
)
from fva_core.data.table import Table, without_rows
from fva_core.data.timeline import period_starts, share_a_calendar
from fva_core.reading.checks.blank_forecasts import LONE_BLANK
from fva_core.reading.choices import Question, Reading, answers
from fva_core.reading.parsed_rows import KEY, ParsedRows, in_order

# `fva tidy` names the benchmark in this column, so that its `system` is never taken for the user's.
TIDY_MARK = "benchmark"
_METHODS = {
    NAIVE: "the last actual known at its lag",
    CHALLENGER: "a statistical forecast from the actuals known at its lag",
}
# The actuals of rows that are set aside for these reasons were known all the same.
_STILL_HISTORY = (OTHER_LAG, ONLY_AN_ACTUAL, TOO_LATE, BEFORE_FORECASTS, LONE_BLANK)


def without_tidy_benchmark(parsed: ParsedRows) -> ParsedRows:
    """What `fva tidy` printed for one forecast is again a file with one forecast."""
    if parsed.columns.system == "system" and _marked_name(parsed.records.cells):
        return without_system(parsed)
    return parsed


def _marked_name(cells: pd.DataFrame) -> str | None:
    if not {"system", TIDY_MARK} <= set(cells.columns):
        return None
    return next((name for name in _METHODS if (cells[TIDY_MARK] == name).any()), None)


def without_system(parsed: ParsedRows) -> ParsedRows:
    values = parsed.values.drop(columns="system", errors="ignore")
    return replace(parsed, columns=replace(parsed.columns, system=None), values=values)


def is_needed(parsed: ParsedRows, reading: Reading) -> bool:
    if not reading.needs_forecasts:
        return False
    name, has_system = quoted(parsed.records.name), bool(parsed.columns.system)
    history = reading.like and reading.like.table
    # Corrections learn from one kind of difference, and can be applied only to the same kind.
    if history and history.source.benchmark:
        return True
    if not has_system and (history or reading.chosen.get("compare_with") == "system"):
        raise Question(
            f"No column of {name} was found for the system forecast"
            + ", though the history has one" * bool(history)
            + ". Choose the right one, or add it to the file.",
            keys=["system"],
        )
    if history or not has_system:
        return not has_system
    if "compare_with" in reading.chosen:
        return reading.decide("compare_with", "system") == "benchmark"
    return _system_is_new(parsed, reading)


def _system_is_new(parsed: ParsedRows, reading: Reading) -> bool:
    """Whoever starts to keep the system forecast has none for the earlier periods."""
    values = parsed.values
    if "actual" not in values or not values["system"].isna().any():
        return False
    scored = values["period"][values["actual"].notna() & values["final"].notna()]
    earlier = scored[scored < values["period"][values["system"].notna()].min()]
    if 2 * len(earlier) <= len(scored):
        return False
    is_too_new = len(earlier) == len(scored)
    reading.record("compare_with", "benchmark" if is_too_new else "system")
    if is_too_new:
        reading.notes.append(
            "No period with a system forecast has its actuals yet. Once one has, the system "
            "forecast takes the benchmark's place."
        )
    else:
        reading.warn(
            f"The first {count(earlier.nunique(), 'period')} have no system forecast, so they are "
            "not scored. Every period can be scored against a benchmark instead.",
            answers("compare_with")[::-1],
        )
    return is_too_new


def with_benchmark(table: Table, before: Sequence[ParsedRows], reading: Reading) -> Table:
    """`before` still have rows that the table has set aside, under the same labels."""
    history = _with_earlier_actuals(table, before)
    like = reading.like and reading.like.table and reading.like.table.source.history
    if like and share_a_calendar(like.frequency, table.frequency):
        history = _after(like, history)
    found = benchmark_of(history, with_horizons(history)["horizon"].to_numpy())
    rows, source = table.rows, table.source
    name, values = found.name, pd.Series(found.values, history.rows.index)[rows.index]
    if marked := _marked_name(source.cells):
        # Its first periods were left out, so the same benchmark could not be made again.
        cells = source.cells.loc[rows.index]
        printed = amounts_in(cells["system"], source.decimal, source.separator)
        name, values = marked, printed.where(cells[TIDY_MARK] == marked).fillna(values)
        source = replace(source, cells=source.cells.drop(columns=["system", TIDY_MARK]))
    reading.notes.append(
        f"The forecast is scored against a benchmark: {_METHODS[name]}. This shows whether the "
        "forecast beats a simple method. With the system forecast, kept as it was before anyone "
        "changed it, you would also see what people add, and which of their changes help."
    )
    # A launch's plan must not go missing from the corrected forecasts.
    is_new = values.isna() & rows["actual"].isna()
    if is_new.any():
        reading.notes.append(
            f"With no earlier actual, the forecast is its own benchmark on "
            f"{count(int(is_new.sum()), 'open row')}."
        )
    rows = rows.assign(system=values.mask(is_new, rows["final"]))
    if rows["system"].isna().all():
        raise InputError(
            f"{quoted(source.name)} has one forecast, and no actual from before it to make a "
            "benchmark from. Add the sales of earlier periods, or the system forecast."
        )
    table = replace(table, rows=rows, source=replace(source, benchmark=name, history=history))
    table = without_rows(table, rows["system"].isna().to_numpy(), NO_EARLIER_ACTUAL)
    return replace(table, rows=in_order(table.rows))


def _with_earlier_actuals(table: Table, before: Sequence[ParsedRows]) -> Table:
    labels = table.set_aside.index[table.set_aside["reason"].isin(_STILL_HISTORY)]
    found = []
    for part in before:
        if "actual" in part.values:
            values = part.values[part.values.index.isin(labels)].dropna(subset="actual")
            # Rows that repeat within one lag are each only a part of their period's actual.
            is_part = values[KEY].assign(lag=part.written_lags(values.index)).duplicated(keep=False)
            found.append(values.loc[~is_part, [*KEY, "actual"]])
    return _with_actuals(table, pd.concat(found)) if found else table


def _after(history: Table, forecasts: Table) -> Table:
    """A separate file of forecasts, with the actuals of the history that it belongs to."""
    cells, earlier = forecasts.source.cells, history.scored[[*KEY, "actual"]]
    labels = pd.RangeIndex(len(earlier)) + cells.index.max() + 1
    theirs = history.source.cells.loc[earlier.index].set_axis(labels)
    periods = period_starts(forecasts.rows["period"], history.frequency)
    together = replace(
        forecasts,
        rows=forecasts.rows.assign(period=periods),
        frequency=history.frequency,
        source=replace(forecasts.source, cells=pd.concat([cells, theirs]).fillna("")),
    )
    return _with_actuals(together, earlier.set_axis(labels))


def _with_actuals(table: Table, actuals: pd.DataFrame) -> Table:
    """Those of SKUs and periods that it has no row for become rows, with no forecast."""
    if actuals.empty:
        return table
    rows = table.rows.astype({"sku": "str"})
    actuals = actuals.astype({"sku": "str"}).drop_duplicates(KEY, keep="last")
    is_known = pd.MultiIndex.from_frame(actuals[KEY]).isin(pd.MultiIndex.from_frame(rows[KEY]))
    added = actuals[~is_known].assign(horizon=np.intp(1)).reindex(columns=rows.columns)
    return replace(table, rows=in_order(pd.concat([rows, added]).astype({"sku": "category"})))
