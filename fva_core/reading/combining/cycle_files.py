"""A file for each planning cycle, dated in its name → rows with a column of cycles."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from fva_core._util.formatting import count
from fva_core.data.timeline import period_steps, share_a_calendar
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import Answer, Reading
from fva_core.reading.columns.cycle_names import Hints, dates_in, name_and_revision
from fva_core.reading.columns.periods import fit_grammars, likeliest
from fva_core.reading.combining.joining import headers_for
from fva_core.reading.combining.timing import CYCLE_HEADER, hints_for
from fva_core.reading.parsed_rows import KEY, ParsedRows, Tally
from fva_core.reading.records import appended


def with_cycles_from_names(
    parts: list[ParsedRows], names: Sequence[str], reading: Reading
) -> list[ParsedRows]:
    """Only where files of different dates forecast the same thing, or cycles are expected."""
    plans = [one for one in parts if one.holds_forecasts and not one.columns.lag_column]
    is_expected = bool(reading.like and reading.like.columns.lag_column == CYCLE_HEADER)
    if not plans or "lag_column" in reading.chosen or not (names[1:] or is_expected):
        return parts
    if not any(map(_may_hold_a_date, names)):
        return parts
    files = [one.records.locate(one.records.cells.index, None)["file"] for one in plans]
    cycles = _cycles(list(pd.concat(files).unique()), _hints(plans[0], files[0]))
    if not cycles:
        return parts
    dated = [_dated(one, own.map(cycles)) for one, own in zip(plans, files, strict=True)]
    is_wanted = is_expected or "lag" in reading.chosen
    if reading.chosen.get("duplicates") == "last" and not is_wanted:
        return [*map(_in_order, plans, dated), *(one for one in parts if one not in plans)]
    dated = _alike_stacked(dated)
    if not (is_wanted or any(map(_overlaps, dated))) or not all(map(_looks_ahead, dated)):
        return parts
    labels = sorted(set(cycles.values()))
    reading.notes.append(
        f"The files' names were read as {count(len(labels), 'planning cycle')}: "
        f"{' to '.join(dict.fromkeys([labels[0], labels[-1]]))}."
    )
    for one in dated:
        _warn_of_history(one, labels[0], reading)
    return [*dated, *(one for one in parts if one not in plans)]


def _in_order(parsed: ParsedRows, dated: ParsedRows) -> ParsedRows:
    """Whoever keeps the last of each means the latest."""
    order = dated.written_lags(parsed.values.index).sort_values(kind="stable").index
    return replace(parsed, values=parsed.values.loc[order])


def _warn_of_history(parsed: ParsedRows, first_cycle: str, reading: Reading) -> None:
    periods = parsed.values["period"][parsed.has_forecast]
    if (lag := _lag(first_cycle.partition(" v")[0], periods.min(), parsed)) is not None and lag < 0:
        reading.warn(
            f"The files go back before their first cycle, {first_cycle}. Those forecasts have no "
            "lag, so they are not scored. To score them, keep only the latest of each period. Or "
            "add the files to a saved dataset one by one, which keeps the history and the lags.",
            [Answer("Keep the latest of each", {"duplicates": "last"})],
        )


def periods_after_name(name: str, parsed: ParsedRows) -> int | None:
    """How many periods the first forecast lies after the date in that file's name, if any."""
    if not parsed.has_forecast.any():
        return None
    (date,) = dates_in([_stem(name)], _hints(parsed, pd.Series(name, parsed.values.index)))
    return _lag(date, parsed.values["period"][parsed.has_forecast].min(), parsed) if date else None


def _may_hold_a_date(name: str) -> bool:
    """Spares most files the search for each row's file."""
    return bool(re.search(r"\d\d", _stem(name)))


def _hints(parsed: ParsedRows, files: pd.Series) -> Hints:
    return hints_for(parsed, files.map({name: _stem(name) for name in files.unique()}))


def _stem(name: str) -> str:
    """A sheet's name, or a file's without its ending. "Plan 01.2025" has no ending."""
    path = PurePath(name)
    return path.stem if path.suffix[1:2].isalpha() else path.name


def _cycles(names: list[str], hints: Hints) -> dict[str, str]:
    """Each file's cycle, if all have one. A second try at a cycle keeps its number."""
    stems = list(map(_stem, names))
    files = pd.DataFrame(map(name_and_revision, stems), pd.Index(names), ["name", "revision"])
    files["date"] = dates_in(stems, hints)
    if not files["date"].all():
        return {}
    is_retry = files["revision"] > files.groupby(["date", "name"])["revision"].transform("min")
    retries = files["date"] + " v" + files["revision"].astype("str")
    return dict(zip(names, files["date"].mask(is_retry, retries), strict=True))


def _dated(parsed: ParsedRows, cycles: pd.Series) -> ParsedRows:
    cells = parsed.records.cells.assign(**{CYCLE_HEADER: cycles.astype("str")})
    return replace(
        parsed,
        records=replace(parsed.records, cells=cells),
        columns=replace(parsed.columns, lag_column=CYCLE_HEADER),
    )


def _alike_stacked(parts: list[ParsedRows]) -> list[ParsedRows]:
    """An export gains a column or changes its headers over the months, and is still one series."""
    groups: dict[object, list[ParsedRows]] = {}
    for part in parts:
        shape = len(part.columns.sku), len(part.columns.period), part.frequency
        groups.setdefault((frozenset(part.figures) - {"actual"}, shape), []).append(part)
    return [stacked(group) if group[1:] else group[0] for group in groups.values()]


def stacked(parts: list[ParsedRows], first: ParsedRows | None = None) -> ParsedRows:
    """One under the other, with the headers of the `first`: by default, that with most figures."""
    first = first or max(parts, key=lambda part: len(part.figures))
    records, values, start = [], [], 0
    for part in parts:
        cells = part.records.cells.rename(columns=headers_for(first.columns, part.columns))
        records.append(replace(part.records, cells=cells.loc[:, ~cells.columns.duplicated()]))
        labels = start + cells.index.get_indexer(part.values.index)
        values.append(part.values.astype({"sku": "str"}).set_axis(pd.Index(labels)))
        start += len(cells)
    together = pd.concat(values).astype({"sku": "category"})
    whole, tallies = appended(records), [part.tally for part in parts]
    units = {role: sum(one.units.get(role, 0) for one in tallies) for role in first.figures}
    match = ". ".join(filter(None, (one.match for one in tallies)))
    tally = Tally(whole.full_name, sum(one.rows for one in tallies), units, match)
    return replace(first, records=whole, values=together, tally=tally)


def _overlaps(parsed: ParsedRows) -> bool:
    """Files for North and South share SKUs and periods too, whenever they were exported."""
    cells, values = parsed.records.cells, parsed.values[parsed.has_forecast]
    places = [header for header in cells.columns if kind_of(header) == "dimension"]
    keys = [*(values[one] for one in KEY), *(cells.loc[values.index, one] for one in places)]
    cycles = pd.Series(pd.factorize(cells.loc[values.index, CYCLE_HEADER])[0], values.index)
    return bool((cycles.groupby(keys).nunique() > 1).any())


def _looks_ahead(parsed: ParsedRows) -> bool:
    """Extracts of history are dated too, but they forecast nothing after that date."""
    values = parsed.values[parsed.has_forecast]
    ends = values["period"].groupby(parsed.written_lags(values.index)).max()
    lags = [_lag(str(cycle).partition(" v")[0], end, parsed) for cycle, end in ends.items()]
    return 2 * sum(lag is not None and lag > 0 for lag in lags) >= max(len(lags), 1)


def _lag(date: str, period: object, parsed: ParsedRows) -> int | None:
    made = likeliest(fit_grammars([date]), "month")[0]
    if not share_a_calendar(made.frequency, parsed.frequency):
        return None
    both = pd.concat([made.values, pd.Series([period], dtype=made.values.dtype)])
    return int(np.diff(period_steps(both, parsed.frequency))[0])
