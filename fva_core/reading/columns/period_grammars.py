"""The ways to write a period. pandas' own inference is avoided: it reads "Jan 24" as the year 1."""

import datetime
import re
from dataclasses import dataclass

from fva_core.data.timeline import Frequency, is_dated
from fva_core.data.vocabulary import fold
from fva_core.reading.columns.month_names import in_latin_letters, month_number

Period = datetime.date | int

_CENTURY_PIVOT = 70
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_SERIAL_YEARS = range(1980, 2100)
_MOST_IN_YEAR = {"fiscal weeks": 53, "fiscal periods": 13, "fiscal quarters": 4}


@dataclass(frozen=True)
class Grammar:
    """One way to write a period.

    Attributes:
        format: The `period_format` that it belongs to.
        frequency: None where only the dates' spacing can tell.
        is_rare: It gives way to a commoner grammar that fits as well.
        needs_run: It counts only if the periods are close together. Days such as Jan-05 and
            Jan-12 would otherwise become months that lie years apart.
        names_a_fiscal_year: It reads "Jan FY25" as January 2025, which may be a year out.
    """

    format: str
    pattern: str
    frequency: Frequency | None = None
    is_rare: bool = False
    needs_run: bool = False
    names_a_fiscal_year: bool = False

    def parse(self, folded: str) -> Period | None:
        match = re.fullmatch(self.pattern, folded, re.ASCII)
        try:
            return match and self._period(match.groupdict())
        except ValueError:
            return None

    def _period(self, parts: dict[str, str]) -> Period | None:
        if self.frequency == "numbered":
            return int(parts["n"])
        if self.format == "serial":
            date = _SERIAL_ZERO + datetime.timedelta(int(parts["n"]))
            return date if date.year in _SERIAL_YEARS else None
        year = int(parts["year"])
        if len(parts["year"]) == 2:
            year += 2000 if year < _CENTURY_PIVOT else 1900
        if not 1900 <= year <= 2200:
            return None
        n = month_number(parts["n"]) or int(parts["n"])
        if self.frequency and not is_dated(self.frequency):
            return 100 * year + n if 1 <= n <= _MOST_IN_YEAR[self.frequency] else None
        if self.frequency == "weekly":
            return datetime.date.fromisocalendar(year, n, 1)
        month = 3 * n - 2 if self.frequency == "quarterly" else n
        return datetime.date(year, month, int(parts.get("day", 1)))


def period_text(cell: str) -> str:
    """As the patterns expect it: folded, with plain hyphens, and without a spreadsheet's ".0"."""
    text = fold(cell) if cell.isascii() else in_latin_letters(fold(cell))
    text = re.sub("[\u2010-\u2014−]", "-", text).replace("’", "'").lstrip("'").rstrip(".")
    # Polish dates end in "r.", for the year.
    return re.sub(r"^(-?\d+)[.,]0+$|(?<=\d{4}) ?r$", r"\1", text)


_Y, _YY, _ANY_Y = r"(?P<year>\d{4})", r"(?P<year>\d\d)", r"(?P<year>\d{4}|\d\d)"
_N, _NN, _NAME = r"(?P<n>\d\d?)", r"(?P<n>\d\d)", r"(?P<n>[a-z]{3,12})"
_DAY, _LAST_Y = r"(?P<day>\d\d?)", r"(?P<year>20\d\d)"
_MARK, _GAP = r"[-/._ ]", r"(?: de |[-/.,_' ]*)"
_TIME = r"(?:,?[ t]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m|z| utc| ?[+-]\d\d(?::?\d\d)?)?)?"
# A weekday, or "w/c" for week commencing.
_LEAD = r"(?:(?:[a-z]{2,10}\.?,?|w/[ce]) )?"
_WEEK = (
    rf"(?:w|wk|week|cw|kw|s|sem|semaine|semana|woche|sett|settimana|tydz|tydzien|hafta)\.? ?{_N}"
)
_QUARTER = r"(?:q|t|qtr|quarter|quartal|trim|trimestre|kwartaal|kwartal|ceyrek)\.? ?(?P<n>[1-4])"
_FISCAL_YEAR = rf"(?:fy|gj) ?{_ANY_Y}"
_FISCAL_PERIOD = rf"(?:p|per|period|periode|periodo) ?0?{_N}"


def _either_order(format: str, frequency: Frequency, year: str, part: str) -> list[Grammar]:
    return [Grammar(format, a + _GAP + b, frequency) for a, b in ((year, part), (part, year))]


GRAMMARS = (
    Grammar("year-first", rf"{_Y}{_MARK}{_N}{_MARK}{_DAY}{_TIME}(?:/\d{{4}}-\d\d-\d\d)?"),
    Grammar("year-first", rf"{_Y}{_MARK}{_NAME}{_MARK}{_DAY}{_TIME}"),
    Grammar("year-first", rf"{_Y}{_NN}(?P<day>\d\d)"),
    Grammar("year-first", rf"{_YY}{_MARK}{_NN}{_MARK}(?P<day>\d\d)", is_rare=True, needs_run=True),
    Grammar("day-first", rf"{_LEAD}{_DAY}[-/.] ?{_N}[-/.] ?{_ANY_Y}{_TIME}"),
    Grammar("day-first", rf"{_LEAD}{_DAY}(?:st|nd|rd|th|er)?{_GAP}{_NAME}{_GAP}{_ANY_Y}{_TIME}"),
    Grammar("month-first", rf"{_LEAD}{_N}[-/.]{_DAY}[-/.]{_ANY_Y}{_TIME}"),
    Grammar("month-first", rf"{_LEAD}{_NAME}{_GAP}{_DAY}(?:st|nd|rd|th)?[-/, ]+{_ANY_Y}{_TIME}"),
    # Run together, and perhaps without the first zero. As plain numbers they would be misordered.
    Grammar("day-first", rf"{_DAY}{_NN}{_LAST_Y}"),
    Grammar("month-first", rf"{_N}(?P<day>\d\d){_LAST_Y}"),
    Grammar("month", rf"{_N}{_LAST_Y}", "monthly", needs_run=True),
    Grammar("week", rf"{_N}{_LAST_Y}", "weekly", is_rare=True, needs_run=True),
    Grammar("serial", r"(?P<n>\d{5})(?:[.,]\d+)?"),
    Grammar("month", rf"{_Y}(?:[-/_ ]|{_GAP}m){_N}", "monthly"),
    # Two digits, since 2024.1 is what a spreadsheet makes of October.
    Grammar("month", rf"{_Y}\.?{_NN}", "monthly"),
    Grammar("month", rf"m?{_N}{_MARK}{_Y}", "monthly"),
    *_either_order("month", "monthly", _Y, _NAME),
    Grammar("month", rf"{_NAME}{_GAP}{_YY}", "monthly", needs_run=True),
    Grammar("month", rf"{_YY}{_GAP}{_NAME}", "monthly", needs_run=True),
    Grammar("month", rf"{_N}[-/.]{_YY}", "monthly", needs_run=True),
    Grammar("month", rf"{_YY}[-/.]{_NN}", "monthly", needs_run=True),
    Grammar("month", rf"{_NAME}{_GAP}{_FISCAL_YEAR}", "monthly", names_a_fiscal_year=True),
    Grammar("month", rf"{_FISCAL_YEAR}{_GAP}{_NAME}", "monthly", names_a_fiscal_year=True),
    *_either_order("week", "weekly", _ANY_Y, _WEEK),
    Grammar("week", rf"{_Y}{_NN}", "weekly"),
    Grammar("week", rf"{_Y}(?:[-/_ ]|\.(?=\d\d)){_N}", "weekly", is_rare=True),
    Grammar("week", rf"{_N}{_MARK}{_Y}", "weekly", is_rare=True),
    *_either_order("quarter", "quarterly", _ANY_Y, _QUARTER),
    Grammar(
        "quarter",
        rf"(?P<n>[1-4])\.? ?o? ?(?:q|t|quartal|trim|trimestre|ceyrek){_GAP}{_ANY_Y}",
        "quarterly",
    ),
    Grammar("quarter", rf"{_Y}[-/ ](?P<n>[1-4])", "quarterly", is_rare=True),
    *_either_order("fiscal", "fiscal periods", rf"(?:fy|gj)? ?{_ANY_Y}", _FISCAL_PERIOD),
    *_either_order("fiscal", "fiscal quarters", _FISCAL_YEAR, _QUARTER),
    *_either_order("fiscal", "fiscal weeks", _FISCAL_YEAR, _WEEK),
    Grammar("fiscal", rf"{_FISCAL_YEAR}(?:{_MARK}|{_GAP}m){_N}", "fiscal periods"),
    Grammar("fiscal", rf"{_FISCAL_YEAR}{_MARK}{_N}", "fiscal weeks", is_rare=True),
    Grammar("fiscal", rf"{_FISCAL_YEAR}{_MARK}{_N}", "fiscal quarters", is_rare=True),
    # As SAP writes them: 003.2024 and 2024003.
    Grammar("fiscal", rf"0{_NN}[./]{_Y}", "fiscal periods"),
    Grammar("fiscal", rf"{_Y}[./]?0{_NN}", "fiscal periods"),
    Grammar("fiscal", rf"{_Y}(?:[-/_ ]|(?=\d\d)){_N}", "fiscal periods", is_rare=True),
    Grammar("number", r"(?P<n>-?\d{1,15})", "numbered", is_rare=True),
    Grammar(
        "number",
        r"(?:p|period|m|month|w|wk|week|kw|t|fy) ?(?P<n>\d{1,4})",
        "numbered",
        is_rare=True,
    ),
)
# Those that can be told for a period inside a longer name.
CALENDARS = tuple(one for one in GRAMMARS if one.format not in ("number", "serial"))
