"""Lags across the columns, as in "Stat Lag 1" and "Stat Lag 2" → a row for each lag."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.formatting import listed, quoted, unused_name
from fva_core.data.header_clues import likely_quantity
from fva_core.data.table import Columns
from fva_core.data.text_columns import blank_rows, distinct
from fva_core.data.timeline import Frequency, period_labels, shifted
from fva_core.data.vocabulary import FORECAST_KINDS, kind_of, lag_in, sounds_like_a_step
from fva_core.reading.choices import Reading
from fva_core.reading.columns.cycle_names import Hints, dates_in
from fva_core.reading.columns.periods import spacing
from fva_core.reading.columns.roles import chosen_headers, guess_columns
from fva_core.reading.records import Records, traced


def with_lags_down(records: Records, reading: Reading) -> Records:
    if not any(map(lag_in, records.cells.columns)):
        return records
    columns = guess_columns(records.live, reading)[0]
    if not (across := _lags_across(list(records.cells.columns), columns, reading)):
        return records
    live, shared = records.live, records.cells.drop(columns=list(across))
    names = {name: unused_name(name, shared.columns) for name, _ in across.values()}
    sources = {(names[name], str(lag)): header for header, (name, lag) in across.items()}
    lags, lag_header = sorted({lag for _, lag in across.values()}), unused_name("Lag", shared)
    period_header = unused_name("Period", shared)

    def at(lag: int) -> pd.DataFrame:
        headers = {name: sources.get((name, str(lag))) for name in names.values()}
        own = {name: live[header] if header else "" for name, header in headers.items()}
        rows = pd.DataFrame(own, live.index, dtype="str")
        # A period that is too far off has no forecast at a short lag yet.
        is_kept = ~blank_rows(rows) | (lag == lags[0]) & blank_rows(live[list(across)])
        rows[lag_header] = str(lag)
        if not columns.period:
            rows[period_header] = _periods_ahead(
                live[str(columns.lag_column)], lag, next(iter(across))
            )
        return rows[is_kept]

    long = pd.concat(map(at, lags)).sort_index(kind="stable")
    origins = long.index.append(records.set_aside.index)
    cells = shared.loc[origins].reset_index(drop=True).join(long.reset_index(drop=True)).fillna("")

    def locate(rows: pd.Index, header: str | None) -> pd.DataFrame:
        if header not in names.values() or rows.empty:
            return traced(records.locate, rows, origins[rows], header)
        found = [
            traced(records.locate, own, origins[own], sources.get((str(header), str(lag)), header))
            for lag, own in cells.loc[rows].groupby(lag_header).groups.items()
        ]
        return pd.concat(found).loc[rows]

    reading.phrases.append("lags across")
    reading.notes.append(
        f"The headers of {listed(map(quoted, names))} name lags {listed(map(str, lags))}, so each "
        "lag became a row."
    )
    set_aside = records.set_aside.set_axis(pd.Index(np.arange(len(long), len(cells))))
    return replace(records, cells=cells, locate=locate, set_aside=set_aside, arrangement=None)


def _periods_ahead(snapshots: pd.Series, lag: int, header: str) -> pd.Series:
    """Where each row is a cycle, "M+2" is for the period two after its date."""
    codes, texts = distinct(snapshots)
    kind = "week" if re.search(r"(?i)(?<![a-z])w(?:eeks?\b| ?[-+])", header) else "month"
    dates = pd.Series(dates_in(list(texts), Hints(kind, kind, "weekly")))
    made = pd.to_datetime(dates, errors="coerce", format="ISO8601").dropna()
    is_weekly = kind == "week" or (len(made) > 1 and spacing(made) == "weekly")
    frequency: Frequency = "weekly" if is_weekly else "monthly"
    labels = period_labels(shifted(made, frequency, lag), frequency).reindex(
        dates.index, fill_value=""
    )
    return pd.Series(labels.array.take(codes), snapshots.index)


def _lags_across(
    headers: list[str], columns: Columns, reading: Reading
) -> dict[str, tuple[str, int]]:
    """Each header's name and lag. None, if the file or the user says which forecasts to take."""
    chosen = chosen_headers(reading)
    named = {header: found for header in headers if (found := lag_in(header))}
    plain = {kind_of(header) for header in headers if header not in named}
    if chosen & set(named) or plain & {*FORECAST_KINDS, "lag"}:
        return {}
    # A row is a period, or else a cycle. "M+1" beside a period, or an actual beside a cycle,
    # could be meant either way.
    if columns.period:
        is_clear = "cutoff" not in plain and not any("+" in header for header in named)
    else:
        is_clear = bool(columns.lag_column and not columns.actual)
    if not is_clear:
        return {}
    forecasts = {
        header: (name, lag)
        for header, (name, lag) in named.items()
        if name in chosen or likely_quantity(name) in FORECAST_KINDS
    }
    if len(forecasts) == len({name for name, _ in forecasts.values()}):
        return {}
    # "Category L2" is a level, and "Sales lag 1" is last period's sales.
    across = {
        header: (name, lag)
        for header, (name, lag) in named.items()
        if header in forecasts
        or sounds_like_a_step(name)
        or ("lag" in header.casefold() and (kind_of(name) != "actual" or "actual" not in plain))
    }
    return across if len(set(across.values())) == len(across) else {}
