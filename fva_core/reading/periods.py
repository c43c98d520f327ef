"""Periods: one grammar for a whole column, never a guess cell by cell.

pandas' own inference is avoided: it reads "Jan 24" as the year 1 and a bare number as 1970.
"""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core.errors import InputError
from fva_core.formatting import quoted
from fva_core.table import Frequency

Period = datetime.date | int

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTH_NUMBERS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_TIME = r"(?:[ T]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M|Z|[+-]\d\d:?\d\d)?)?"
_YEAR, _ANY_YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY, _NAME = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", r"(?P<month>[a-z]{3,9})"
_QUARTER = r"Q(?P<quarter>[1-4])"
_CENTURY_PIVOT = 70


@dataclass(frozen=True)
class Grammar:
    """One way to write a period. `frequency` is None where only the dates' spacing can tell."""

    name: str
    pattern: str
    frequency: Frequency | None = None

    def parse(self, text: str) -> Period | None:
        match = re.fullmatch(self.pattern, text, re.IGNORECASE | re.ASCII)
        if match is None:
            return None
        parts = match.groupdict()
        if "number" in parts:
            return int(parts["number"])
        year = int(parts["year"])
        if len(parts["year"]) == 2:
            year += 2000 if year < _CENTURY_PIVOT else 1900
        month = parts.get("month") or str(3 * int(parts["quarter"]) - 2)
        try:
            month_number = _MONTH_NUMBERS.get(month.lower()) or int(month)
            date = datetime.date(year, month_number, int(parts.get("day", 1)))
        except ValueError:
            return None
        return date if 1900 <= year <= 2200 else None


_SHORT_MONTH = Grammar("month name and two-digit year", rf"{_NAME}[ -](?P<year>\d\d)", "monthly")
GRAMMARS = (
    Grammar("year-month-day", rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}"),
    Grammar("day/month/year", rf"{_DAY}[-/.]{_MONTH}[-/.]{_ANY_YEAR}{_TIME}"),
    Grammar("month/day/year", rf"{_MONTH}[-/.]{_DAY}[-/.]{_ANY_YEAR}{_TIME}"),
    Grammar("day, month name and year", rf"{_DAY}[ -]{_NAME}[ -]{_ANY_YEAR}"),
    Grammar("year-month", rf"{_YEAR}(?:[-/]|[ -]?M){_MONTH}", "monthly"),
    Grammar("month/year", rf"{_MONTH}[-/.]{_YEAR}", "monthly"),
    Grammar("month name and year", rf"{_NAME}[ -]{_YEAR}", "monthly"),
    _SHORT_MONTH,
    Grammar("year and quarter", rf"{_YEAR}[ /-]?{_QUARTER}", "quarterly"),
    Grammar("quarter and year", rf"{_QUARTER}[ /-]?{_YEAR}", "quarterly"),
    Grammar("whole numbers", r"(?P<number>-?\d{1,15})(?:\.0+)?", "numbered"),
)


@dataclass(frozen=True, eq=False)
class Periods:
    """A parsed column. `values` holds only the rows that could be read."""

    values: pd.Series
    frequency: Frequency
    grammar: str


def parse_periods(cells: pd.Series, header: str, usual: str | None = None) -> Periods:
    """Read the column with the grammar that fits most rows. `usual` names one that wins a tie."""
    codes, distinct = pd.factorize(cells)
    rows_each = np.bincount(codes)
    readings = {grammar: [grammar.parse(text) for text in distinct] for grammar in GRAMMARS}
    if usual != _SHORT_MONTH.name and not _months_are_dense(readings[_SHORT_MONTH]):
        del readings[_SHORT_MONTH]
    fitted = {
        grammar: int(rows_each[[period is not None for period in reading]].sum())
        for grammar, reading in readings.items()
    }
    filled = cells[cells != ""]
    most = max(fitted.values())
    best = {grammar: readings[grammar] for grammar in readings if fitted[grammar] == most}
    if most == 0 or 2 * most < len(filled):
        unread = np.array([period is None for period in next(iter(best.values()))])
        raise _unreadable(header, cells[unread[codes] & (cells != "")])
    grammar = _settle(best, usual, header, list(distinct))
    reading = readings[grammar]
    readable = np.array([period is not None for period in reading])
    known = [period for period in reading if period is not None]
    values = np.array(known, "int64" if grammar.frequency == "numbered" else "datetime64[s]")
    kept = readable[codes]
    return Periods(
        pd.Series(values[(np.cumsum(readable) - 1)[codes[kept]]], cells.index[kept]),
        grammar.frequency or _spacing(reading),
        grammar.name,
    )


def _unreadable(header: str, offenders: pd.Series) -> InputError:
    example = (
        f"row {offenders.index[0]} has {quoted(offenders.iloc[0])}"
        if len(offenders)
        else "it is blank"
    )
    return InputError(
        f"The column {quoted(header)} cannot be read as periods: {example}. Write them all one "
        "way: as dates (2024-01-31), months (2024-01), quarters (2024-Q1) or whole numbers."
    )


def _settle(
    best: dict[Grammar, list[Period | None]], usual: str | None, header: str, texts: list[str]
) -> Grammar:
    """Day-first and month-first may both fit. Then only evenly spaced dates tell them apart."""
    first, *rivals = best
    if all(best[rival] == best[first] for rival in rivals):
        return first
    named = [grammar for grammar in best if grammar.name == usual]
    regular = [
        grammar
        for grammar, reading in best.items()
        if len(_dates(reading)) > 1 and _spacing(reading) in ("weekly", "monthly", "quarterly")
    ]
    if len(settled := named or regular) == 1:
        return settled[0]
    example = next(t for t, a, b in zip(texts, best[first], best[rivals[0]], strict=True) if a != b)
    raise InputError(
        f"The dates in {quoted(header)}, such as {quoted(example)}, could be day first or month "
        "first. Write them year first (2024-01-31), or save the file as .xlsx."
    )


def _dates(reading: Iterable[Period | None]) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(sorted({one for one in reading if isinstance(one, datetime.date)}))


def _months_are_dense(reading: list[Period | None]) -> bool:
    """Days such as Jan-05 and Jan-12 would become months that lie years apart."""
    dates = _dates(reading)
    months = dates.year * 12 + dates.month
    return len(dates) > 0 and 3 * len(dates) > months[-1] - months[0]


def _spacing(reading: list[Period | None]) -> Frequency:
    dates = _dates(reading)
    months = np.diff(dates.year * 12 + dates.month)
    days = np.diff(dates).astype("timedelta64[D]").astype(int)
    starts, ends = dates.is_month_start.all(), dates.is_month_end.all()
    if len(dates) == 1:
        return "monthly" if starts else "irregular"
    if starts or ends or (dates.day.nunique() == 1 and len(dates) > 2):
        aligned = dates.is_quarter_start.all() or dates.is_quarter_end.all()
        return "quarterly" if aligned and len(dates) > 2 and 3 in months else "monthly"
    if (days % 7 == 0).all() and days.min() == 7:
        return "weekly"
    return "daily" if np.median(days) == 1 else "irregular"
