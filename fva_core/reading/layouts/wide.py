"""Periods across the columns → periods down the rows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, listed, quoted, unused_name
from fva_core.data.header_clues import clues_in, likely_quantity
from fva_core.data.numbers import holds_numbers
from fva_core.data.vocabulary import is_total, kind_of, lag_in, total_of
from fva_core.reading.choices import Reading
from fva_core.reading.columns.period_grammars import CALENDARS, period_text
from fva_core.reading.columns.roles import chosen_headers
from fva_core.reading.layouts.headers import period_cells
from fva_core.reading.layouts.table_bounds import Sheet
from fva_core.reading.records import Records, traced

_MARKS, _LONGEST_TITLE = " _-|:/,.()[]'\"", 100


def periods_across(sheet: Sheet, has_period_column: bool, reading: Reading) -> pd.DataFrame:
    """For each column that holds one period: that `period`, and its `measure` if it names one."""
    titles, above = sheet.titles, sheet.above
    nothing = pd.Series("", titles.index)
    readings = [(titles, above), (above + " " + titles, nothing), (above, titles)]
    best = pd.DataFrame()
    for periods, measures in readings:
        named = measures.map(likely_quantity).notna() | measures.isin(chosen_headers(reading))
        found = pd.DataFrame({"period": periods.str.strip(), "measure": measures})
        found = found[period_cells(list(found["period"]))]
        if not (named[found.index].any() and found["measure"].nunique() > 1):
            found = found.head(0) if periods is above else found.assign(measure="")
        if len(found.drop_duplicates()) > len(best.drop_duplicates()):
            best = found
    if not has_period_column and (best.empty or not best["measure"].any()):
        best = max(_split_titles(titles), best, key=len)
    # Beside a period column, a date or two among the headers does not make the table wide.
    enough = 3 if has_period_column and "layout" not in reading.chosen else 1
    return best if len(best) >= enough else pd.DataFrame()


def _split_titles(titles: pd.Series) -> pd.DataFrame:
    """A flattened pivot table has both in one header, as in "2025-01 Final" or "Sales Jan-25"."""
    parts = {header: found for header, title in titles.items() if (found := _split(title))}
    split = pd.DataFrame(list(parts.values()), list(parts), ["period", "measure"], "str")
    periods = split["period"].drop_duplicates()
    split = split[split["period"].isin(periods[period_cells(list(periods))])]
    is_grid = split["period"].duplicated().any() and split["measure"].duplicated().any()
    return (
        split if is_grid or split["measure"].map(likely_quantity).notna().any() else split.head(0)
    )


def _split(title: str) -> tuple[str, str] | None:
    """The longest period and the rest, but the 1 of "Stat Lag 1 Jan-25" is no day."""
    if not re.search(r"\d\d", title) or len(title) > _LONGEST_TITLE:
        return None
    cuts = [word.end() for word in re.finditer(r"[A-Za-z\xc0-\u024f]+|\d+|[^\W_]", title)][:-1]
    halves = [(title[:cut].strip(_MARKS), title[cut:].strip(_MARKS)) for cut in cuts]
    splits = [
        (period, _closed(rest))
        for period, rest in [*halves, *(pair[::-1] for pair in halves)]
        if re.search(r"[^\W\d_]", rest) and _is_a_period(period)
    ]

    return max(splits, key=lambda one: (bool(lag_in(one[1])), len(one[0])), default=None)


def _is_a_period(text: str) -> bool:
    folded = period_text(text)
    # The grammars take any word before a date for its weekday.
    return not clues_in(text) - {"period", "year", "month", "week", "quarter", "units"} and any(
        one.parse(folded) for one in CALENDARS
    )


def _closed(name: str) -> str:
    return name + ")" * (name.count("(") - name.count(")"))


def melted(
    records: Records, across: pd.DataFrame, measure: str | None, reading: Reading
) -> tuple[Records, str | None, str, str]:
    """A row for each cell under a period, and the names of its measure, value and period."""
    if across.empty:
        raise InputError(
            f"No header of {quoted(records.name)} is a period, such as 2024-01 or Jan 24. "
            "Choose another layout or header row."
        )
    cells, live = records.cells, records.live
    first = list(cells.columns).index(across.index[0])
    totals = [
        header
        for place, header in enumerate(cells.columns)
        if header not in (*across.index, measure, *chosen_headers(reading))
        and kind_of(header) not in ("sku", "item", "lag", "dimension")
        and (is_total(header) or total_of(header) or place > first)
        and holds_numbers(cells[header])
    ]
    if totals:
        reading.phrases.append(f"{count(len(totals), 'total column')} set aside")
        reading.notes.append(
            f"Set aside as totals or not periods like the others: {listed(map(quoted, totals))}."
        )
    labels = cells.drop(columns=[*across.index, *totals])
    period, value = (unused_name(name, labels.columns) for name in ("Period", "Value"))
    row, column = np.divmod(np.arange(len(live) * len(across)), len(across))
    values = pd.concat([live[header] for header in across.index]).array[column * len(live) + row]
    added = {period: across["period"].array[column], value: values}
    if measure is None and across["measure"].any():
        measure = unused_name("Key figure", labels.columns)
        added[measure] = across["measure"].array[column]
    origins = live.index[row].append(records.set_aside.index)
    long = labels.loc[origins].reset_index(drop=True)
    long = long.join(pd.DataFrame(added, dtype="str")).fillna("")
    headers = across.index[column].append(pd.Index([""] * len(records.set_aside)))

    def locate(rows: pd.Index, header: str | None) -> pd.DataFrame:
        places = traced(records.locate, rows, origins[rows], header)
        return places.assign(column=headers[rows]) if header in (period, value) else places

    set_aside = records.set_aside.set_axis(long.index[len(row) :])
    return replace(records, cells=long, locate=locate, set_aside=set_aside), measure, value, period
