"""The days that dated periods cover: months, weeks, 4-4-5 periods and weeks cut at a month end."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.formatting import quoted
from fva_core.data.vocabulary import header_words, kind_of
from fva_core.reading.choices import Answer, Question, Reading
from fva_core.reading.columns.periods import fit_grammars
from fva_core.reading.parsed_rows import ParsedRows

MONDAY, FRIDAY, SATURDAY = 0, 4, 5
_ENDS = re.compile(r"\b(?:end(?:ing|ed|e)?|w e|we|bis|fin|fine|fim)\b|weekend|enddat|wochenende")
_STARTS = re.compile(r"start|begin|commenc|\b(?:w c|wc|of|von|debut|ini[cz]io)\b")
_LONGEST_PERIOD = 42


@dataclass(frozen=True, eq=False)
class Calendar:
    """Periods in order, each from its day in `starts` up to, but not including, that in `ends`.

    Days count from 1970. `words` name the periods in a sentence.
    """

    periods: pd.Index
    starts: Ints
    ends: Ints
    words: str

    def places(self, days: Ints) -> Ints:
        """The period of each day, or -1."""
        places = np.searchsorted(self.starts, days, "right") - 1
        return np.where((places >= 0) & (days < self.ends[places]), places, -1)

    @property
    def is_weekly(self) -> bool:
        return bool(np.median(self.ends - self.starts) == 7)


def days_of(dates: pd.Series | pd.Index) -> Ints:
    return np.asarray(dates, "datetime64[D]").astype(np.intp)


def dates_of(days: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(days).astype("datetime64[D]").astype("datetime64[s]"))


def weekdays(days: Ints) -> Ints:
    return (days + 3) % 7


def day_words(day: int) -> str:
    date = pd.Timestamp(day, unit="D")
    return f"{date:%a} {date.day} {date:%b %Y}"


def calendar_of(
    parsed: ParsedRows, span: Ints, reading: Reading, first_day: int | None = None
) -> Calendar | None:
    """None for single days. Months and weeks run on, to cover the days in `span`.

    `first_day` is where the other file begins, which may show how this one is dated.
    """
    days = np.unique(days_of(parsed.values["period"].unique()))
    if parsed.frequency in ("monthly", "quarterly"):
        written = _written_days(parsed)
        if len(written) != len(days) or not _are_whole_weeks(written):
            return months(np.r_[days, span], quarters=parsed.frequency == "quarterly")
        return _uneven(written, dates_of(days), dated_by(parsed, written, reading, first_day))
    if is_weekly(parsed):
        is_end = dated_by(parsed, days, reading, first_day) == "end"
        return weeks(days[0] - 6 * is_end, np.r_[days, span], is_dated_by_end=is_end)
    if parsed.frequency == "daily" or len(days) < 2:
        return None
    if _are_whole_weeks(days):
        return _uneven(days, dates_of(days), dated_by(parsed, days, reading, first_day))
    side = next((one for one in ("start", "end") if _are_cut_at_months(days, one)), None)
    return _uneven(days, dates_of(days), side) if side else None


def is_weekly(parsed: ParsedRows) -> bool:
    """One week's file shows no spacing, so its header has to say."""
    if parsed.frequency == "weekly" or parsed.periods.is_certain:
        return parsed.frequency == "weekly"
    is_one_date = parsed.values["period"].nunique() == 1
    return is_one_date and kind_of(parsed.columns.period[-1]) == "week"


def months(span: Ints, *, quarters: bool = False) -> Calendar:
    first, last = dates_of(np.array([span.min(), span.max()]))
    periods = pd.period_range(first, last, freq="Q" if quarters else "M")
    starts, ends = days_of(periods.start_time), days_of(periods.end_time) + 1
    return Calendar(dates_of(starts), starts, ends, "quarters" if quarters else "calendar months")


def weeks(start: int, span: Ints, *, is_dated_by_end: bool = False) -> Calendar:
    starts = np.arange(span.min() - 7 - (span.min() - start) % 7, span.max() + 8, 7)
    first, last = dates_of(np.array([start, start + 6])).day_name()
    words = f"weeks from {first} to {last}"
    return Calendar(dates_of(starts + 6 * is_dated_by_end), starts, starts + 7, words)


def named_side(parsed: ParsedRows) -> str | None:
    """Which of its days a period is dated by, if the header or a "w/e" in the cells says."""
    header = parsed.columns.period[-1]
    words = header_words(f"{header} {parsed.records.cells[header][parsed.values.index[0]]}")
    return "end" if _ENDS.search(words) else "start" if _STARTS.search(words) else None


def dated_by(parsed: ParsedRows, days: Ints, reading: Reading, first_day: int | None) -> str:
    """A wrong guess would move every sale by a week, so a Sunday with no other sign is asked."""
    weekday = weekdays(days[0])
    if parsed.periods.grammar.frequency == "weekly":
        return "start"
    if side := named_side(parsed) or ("start" if weekday == MONDAY else None):
        return side
    length = 7 if is_weekly(parsed) else None
    side = reading.given("weeks_dated") or (
        "start"
        if first_day == days[0]
        else "end"
        if weekday in (FRIDAY, SATURDAY) or (length and first_day == days[0] - length + 1)
        else None
    )
    reading.record("weeks_dated", side)
    if side is None:
        day, noun = day_words(days[0]), "week" if length else "period"
        raise Question(
            f"In {quoted(parsed.records.name)}, does the {noun} dated {day} start or end on that "
            f"day? The wrong answer would put every sale in the wrong {noun}.",
            [
                Answer(f"It starts on {day}", {"weeks_dated": "start"}),
                Answer(f"It ends on {day}", {"weeks_dated": "end"}),
            ],
        )
    return str(side)


def _written_days(parsed: ParsedRows) -> Ints:
    """Fiscal months that start on 4 February and 3 March pass for months, and lose those days."""
    if parsed.periods.grammar.frequency or parsed.columns.period[1:]:
        return np.zeros(0, np.intp)
    firsts = parsed.values.index[~parsed.values["period"].duplicated()]
    texts = list(parsed.records.cells.loc[firsts, parsed.columns.period[0]].str.strip())
    fits = [one for one in fit_grammars(texts) if one.grammar.frequency is None]
    fits = [one for one in fits if one.grammar.format == parsed.periods.grammar.format]
    return np.sort(days_of(fits[0].values)) if fits else np.zeros(0, np.intp)


def _are_whole_weeks(days: Ints) -> bool:
    gaps, dates = np.diff(days), dates_of(days)
    if dates.is_month_start.all() or dates.is_month_end.all() or not len(gaps):
        return False
    return bool((gaps % 7 == 0).all() and 14 <= gaps.min() <= _LONGEST_PERIOD)


def _are_cut_at_months(days: Ints, side: str) -> bool:
    """Weeks or halves of months: each month starts a period, and the rest keep to one day."""
    starts = dates_of(days + (side == "end"))
    wanted = pd.date_range(starts[0], starts[-1], freq="MS")
    rest = starts[~starts.is_month_start]
    keeps_to_a_day = 1 in (rest.day_of_week.nunique(), rest.day.nunique())
    return bool(len(wanted) and len(rest) > 1 and wanted.isin(starts).all() and keeps_to_a_day)


def _uneven(days: Ints, periods: pd.Index, side: str) -> Calendar:
    """The period at the open end, or beside a gap, is as long as the pattern says."""
    is_end = side == "end"
    # Seen backwards, the last days are first days.
    edges = -(days + 1)[::-1] if is_end else days
    gaps = np.diff(edges)
    if _are_whole_weeks(days):
        usual = int(np.median(gaps[gaps <= _LONGEST_PERIOD]))
        lengths = np.r_[gaps, _LONGEST_PERIOD + 1]
        for place in np.flatnonzero(lengths > _LONGEST_PERIOD):
            lengths[place] = _next_length(list(lengths[:place]), usual)
        words = "periods of whole weeks"
    else:
        lengths = np.r_[gaps, _to_next_cut(days + is_end, -1 if is_end else 1)]
        words = "periods, which are cut at each month's end"
    starts, ends = edges, edges + lengths
    if is_end:
        starts, ends = -ends[::-1], -starts[::-1]
    words += f" ({day_words(starts[0])} to {day_words(ends[0] - 1)}, and so on)"
    return Calendar(periods, starts, ends, words)


def _next_length(earlier: list[int], usual: int) -> int:
    """Thirteen periods are all alike. Otherwise any three in a row make 13 weeks."""
    if len(earlier) < 2 or (earlier[2:] and len(set(earlier[-3:])) == 1):
        return usual
    return int(np.clip(91 - sum(earlier[-2:]), 28, 35))


def _to_next_cut(cuts: Ints, direction: int) -> int:
    rest = dates_of(cuts)[~dates_of(cuts).is_month_start]
    ahead = dates_of(cuts[-1 if direction > 0 else 0] + direction * np.arange(1, 32))
    is_weeks = rest.day_of_week.nunique() == 1
    keeps = ahead.day_of_week == rest[0].day_of_week if is_weeks else ahead.day == rest[0].day
    return int(np.argmax(keeps | ahead.is_month_start)) + 1
