"""Periods that have names but no dates, such as FY25 P03: the days that they cover."""

import datetime
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.header_clues import likely_figure, likely_label
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import Frequency, is_dated, period_labels
from fva_core.data.vocabulary import fold
from fva_core.reading.choices import SETTINGS, Question, Reading
from fva_core.reading.columns.periods import fit_grammars, likeliest
from fva_core.reading.matching.calendars import Calendar, dates_of, day_words, days_of, weekdays
from fva_core.reading.parsed_rows import ParsedRows
from fva_core.reading.records import Records

PATTERNS = {"4-4-5": (4, 4, 5) * 4, "4-5-4": (4, 5, 4) * 4, "5-4-4": (5, 4, 4) * 4}
_WEEKS = PATTERNS | {"13x4": (4,) * 13}
_FIRST_WEEKDAY = {"monday-weeks": 0, "sunday-weeks": 6}
_WORDS = SETTINGS["fiscal_calendar"].options


def has_week_numbers(parsed: ParsedRows) -> bool:
    """Such as 2024-W05. With a week 53 that ISO lacks, they are read as fiscal weeks."""
    if parsed.frequency != "fiscal weeks":
        return parsed.periods.grammar.frequency == "weekly"
    cells = parsed.records.cells.loc[parsed.values.index[:1], list(parsed.columns.period)]
    return not re.search("fy|gj|fisc", fold(" ".join([*cells.columns, *cells.to_numpy().ravel()])))


def week_numbers(mondays: pd.Series) -> pd.Series:
    iso = mondays.dt.isocalendar()
    return (100 * iso["year"].astype("Int64") + iso["week"]).astype("Int64")


def as_fiscal_weeks(parsed: ParsedRows, like: ParsedRows) -> ParsedRows:
    values = parsed.values.assign(period=week_numbers(parsed.values["period"]).astype("int64"))
    return replace(parsed, values=values, periods=replace(like.periods, values=values["period"]))


def fiscal_calendar(parsed: ParsedRows, dated: ParsedRows, reading: Reading) -> Calendar:
    """For fiscal periods, or for months that the user says are fiscal. `dated` has real dates."""
    frequency, days = parsed.frequency, days_of(dated.values["period"].drop_duplicates())
    pattern = reading.given("fiscal_calendar")
    if frequency == "fiscal weeks" and pattern in _FIRST_WEEKDAY:
        reading.record("fiscal_calendar", pattern)
        return _weeks_from_new_year(days, _FIRST_WEEKDAY[pattern])
    if frequency == "fiscal weeks":
        if has_week_numbers(parsed) and not reading.given("year_start"):
            raise _ask_which_weeks(parsed, dated, reading)
        pattern = "4-4-5"
    else:
        pattern = _pattern(parsed, dated, reading, may_be_months=True)
    starts = _year_starts(parsed, dated, pattern, reading)
    calendar = _calendar(frequency, starts, pattern)
    first = calendar.periods.get_indexer(pd.Index([parsed.values["period"].min()]))[0]
    label = period_labels(pd.Series(calendar.periods[[first]]), frequency).iloc[0]
    days_words = f"{day_words(calendar.starts[first])} to {day_words(calendar.ends[first] - 1)}"
    words = f"{calendar.words} ({label} is {days_words})"
    _note_later_years(starts, parsed, days, reading)
    return replace(calendar, words=words)


def undated_calendars(plan: ParsedRows, sales: ParsedRows, reading: Reading) -> list[Calendar]:
    """Fiscal weeks fall into fiscal periods alike whenever the year begins."""
    is_plain = sales.frequency == "fiscal periods" and (sales.values["period"] % 100).max() <= 12
    pattern = "4-4-5"
    if not is_plain and (plan.frequency, sales.frequency) != ("fiscal quarters", "fiscal weeks"):
        pattern = _pattern(plan, sales, reading, may_be_months=False)
    seen = pd.concat([one.values["period"].drop_duplicates() for one in (plan, sales)])
    years = np.arange(seen.min() // 100, seen.max() // 100 + 2)
    lengths = 364 + 7 * np.isin(100 * years + 53, seen)
    starts = pd.Series(np.cumsum(lengths) - lengths, years)
    return [_calendar(one.frequency, starts, pattern) for one in (plan, sales)]


def _pattern(
    parsed: ParsedRows, other: ParsedRows, reading: Reading, *, may_be_months: bool
) -> str:
    possible = [*_WEEKS, *["months"] * may_be_months]
    if parsed.frequency == "fiscal periods" and (parsed.values["period"] % 100).max() == 13:
        possible = ["13x4"]
    elif parsed.frequency != "fiscal periods":
        possible = [one for one in possible if one != "13x4"]
    options = {one: _WORDS[one] for one in possible}
    pattern = reading.given("fiscal_calendar") or (None if possible[1:] else possible[0])
    if pattern not in possible:
        raise reading.ask(
            "fiscal_calendar",
            f"{quoted(parsed.records.name)} has {parsed.frequency}, which do not say what days "
            f"they cover, so they cannot be matched with {quoted(other.records.name)} yet. Which "
            "calendar is it?"
            + " Give the first day of the fiscal year too. Or add a file that has each date's "
            "fiscal period." * may_be_months,
            options,
        )
    reading.record("fiscal_calendar", pattern, options)
    return str(pattern)


def _ask_which_weeks(parsed: ParsedRows, dated: ParsedRows, reading: Reading) -> Question:
    _offer_year_starts((), dated, reading)
    return reading.ask(
        "fiscal_calendar",
        f"{quoted(parsed.records.name)} has a week 53 that the ISO calendar lacks, so its weeks "
        f"cannot be matched with the dates in {quoted(dated.records.name)} yet. Does week 1 begin "
        "on 1 January, as with Excel's WEEKNUM? If every week has seven days, give the first day "
        "of the fiscal year instead.",
        {one: _WORDS[one] for one in reversed(_FIRST_WEEKDAY)},
    )


def _offer_year_starts(value: tuple[str, ...] | None, dated: ParsedRows, reading: Reading) -> None:
    periods = dated.values["period"]
    days = pd.date_range(periods.min() - pd.Timedelta(days=400), periods.max())
    options = {f"{day:%Y-%m-%d}": f"{day:%Y-%m-%d, %A}" for day in days}
    reading.record("year_start", value, options | {one: one for one in value or ()})


def _year_starts(
    parsed: ParsedRows, dated: ParsedRows, pattern: str, reading: Reading
) -> pd.Series:
    """The first day of each fiscal year that either file touches, and of the one after."""
    given = tuple(reading.given("year_start") or ())
    _offer_year_starts(given or None, dated, reading)
    if not given:
        raise Question(
            f"On which day does the first fiscal year of {quoted(parsed.records.name)} begin? "
            "Write it year first, as in 2024-12-30.",
            keys=["year_start"],
        )
    try:
        dates = sorted(map(datetime.date.fromisoformat, given))
    except ValueError as error:
        raise InputError("Write the day that the fiscal year starts as 2024-12-30.") from error
    known = days_of(pd.Index(dates))
    first = pd.Timestamp(dates[0])
    anchor = (first + pd.Timedelta(days=14)).replace(day=1)
    anchor = first if pattern == "months" or abs((first - anchor).days) > 6 else anchor
    # A year of whole weeks gets a 53rd once it would start too far from its month's first day.
    offset = (first - anchor).days
    earliest = -3 if abs(offset) <= 3 else -6 if offset < 0 else 0
    year, periods = _year_of(anchor, parsed), dated.values["period"]
    steps = range(periods.min().year - anchor.year - 1, periods.max().year - anchor.year + 3)
    steps = range(min(steps.start, 0), max(steps.stop, 2))
    starts = days_of(pd.Index([anchor + pd.DateOffset(years=step) for step in steps]))
    if pattern != "months":
        starts += earliest + (known[0] - starts - earliest) % 7
    found = pd.Series(starts, np.add(year, steps))
    if parsed.frequency == "fiscal weeks":
        seen = parsed.values["period"].unique()
        for one in range(year, min(seen.max() // 100, found.index[-1])):
            found[one + 1] = found[one] + 7 * (52 + (100 * one + 53 in seen))
        if (last := seen.max()) % 100 == 53 and last // 100 + 1 in found:
            found[last // 100 + 1] = found[last // 100] + 371
    for day in known:
        found.iloc[int(np.abs(found - day).argmin())] = day
    return found


def _year_of(start: pd.Timestamp, parsed: ParsedRows) -> int:
    """A fiscal year is named after the year in which it starts, or that in which it ends."""
    names = [(start + pd.Timedelta(days=days)).year for days in (14, 350)]
    if is_dated(parsed.frequency) or names[0] == names[1]:
        return names[0]
    if (year := int(parsed.values["period"].min() // 100)) not in names:
        raise InputError(
            f"The first fiscal year of {quoted(parsed.records.name)} is {year}, which cannot start "
            f"on {start:%Y-%m-%d}. Give the first day of that year."
        )
    return year


def _note_later_years(starts: pd.Series, parsed: ParsedRows, days: Ints, reading: Reading) -> None:
    """Companies differ in which year gets the 53rd week."""
    if parsed.frequency == "fiscal weeks" or reading.given("fiscal_calendar") == "months":
        return
    given = days_of(pd.Index(reading.given("year_start"), dtype="datetime64[s]"))
    inferred = starts[(starts > given.min()) & (starts <= days.max()) & ~starts.isin(given)]
    if len(inferred):
        reading.notes.append(
            f"Later fiscal years were taken to start on {', '.join(map(day_words, inferred))}. If "
            "a 53rd week falls otherwise, give each year's first day."
        )


def _calendar(frequency: Frequency, year_starts: pd.Series, pattern: str) -> Calendar:
    """A 53rd week goes to the year's last period."""
    periods, starts = [], []
    for year, start, end in zip(year_starts.index, year_starts, year_starts.iloc[1:], strict=False):
        if frequency == "fiscal weeks":
            own = np.arange(start, end, 7)
        elif pattern == "months":
            first = pd.Timestamp(start, unit="D")
            own = days_of(pd.Index([first + pd.DateOffset(months=n) for n in range(12)]))
        else:
            own = start + 7 * np.cumsum([0, *_WEEKS[pattern][:-1]])
        if frequency in ("fiscal quarters", "quarterly"):
            own = own[::3]
        starts += list(own)
        periods += list(100 * year + 1 + np.arange(len(own)))
    first_days, ends = np.array(starts), np.array([*starts[1:], year_starts.iloc[-1]])
    labels = pd.Index(periods)
    if is_dated(frequency):
        middles = dates_of((first_days + ends) // 2)
        labels = middles.to_period("M" if frequency == "monthly" else "Q").start_time.as_unit("s")
    words = "fiscal weeks" if frequency == "fiscal weeks" else f"periods of {_WORDS[pattern]}"
    return Calendar(labels, first_days, ends, words.replace("periods of 13", "13").lower())


def _weeks_from_new_year(span: Ints, first_weekday: int) -> Calendar:
    days = np.arange(span.min() - 380, span.max() + 14)
    dates = dates_of(days)
    is_start = (weekdays(days) == first_weekday) | dates.is_year_start
    is_start[: np.argmax(dates.is_year_start)] = False
    years, starts = pd.Series(dates.year[is_start]), days[is_start]
    periods = pd.Index(100 * years.astype("int64") + years.groupby(years).cumcount() + 1)
    return Calendar(periods[:-1], starts[:-1], starts[1:], "weeks, which are cut at 1 January")


def period_column(cells: pd.DataFrame, plan: ParsedRows) -> tuple[str, Ints, pd.Series] | None:
    """A column that names the forecasts' periods: each row's code, and the period of each code."""
    labels = {header: likely_label(header) for header in cells.columns}
    years = [header for header, label in labels.items() if label == "year"]
    known = plan.values["period"].unique()
    for header in (one for one, label in labels.items() if label == "period"):
        own, texts = distinct(cells[header])
        if len(texts) > 2 * len(known) + 1000:
            continue
        ways = [(own, texts)]
        for year in years:
            of_year, names = distinct(cells[year])
            codes, pairs = pd.factorize(of_year * len(texts) + own)
            names = (
                names
                if is_dated(plan.frequency)
                else "FY" + names.str.replace(r"^\D*", "", regex=True)
            )
            both = [f"{names[pair // len(texts)]} {texts[pair % len(texts)]}" for pair in pairs]
            ways.append((codes, pd.Series(both)))
        for codes, written in ways:
            for fit in fit_grammars(list(written), trusted=plan.periods.grammar.format):
                is_whole = fit.grammar.frequency == plan.frequency and fit.readable.all()
                if is_whole and fit.values.isin(known).any():
                    return header, codes, fit.values
    return None


def is_a_calendar(records: Records) -> bool:
    """A file with several columns of dates or periods, and no items or quantities."""
    labels = [likely_label(header) for header in records.cells.columns]
    has_content = {"sku", "item", "item name"} & set(labels) or any(
        map(likely_figure, records.cells.columns)
    )
    return not has_content and sum(one in ("period", "other date") for one in labels) > 1


def listed_calendar(records: Records, plan: ParsedRows) -> Calendar:
    """From a row for each day or week, or for each period with its first day or both ends."""
    cells, name = records.live, quoted(records.name)
    found = period_column(cells, plan)
    dates = [_days_in(cells[header]) for header in cells.columns if not found or header != found[0]]
    columns = [one for one in dates if one is not None]
    if not (found and columns):
        raise InputError(
            f"{name} looks like a calendar, but it needs a column of dates and one of periods "
            f"that are written as in {quoted(plan.records.name)}."
        )
    _, codes, periods = found
    days = pd.Series(np.concatenate(columns), np.tile(periods.to_numpy()[codes], len(columns)))
    spans = days.groupby(level=0).agg(["min", "max"]).sort_values("min")
    starts, lasts = spans["min"].to_numpy(), spans["max"].to_numpy()
    gaps = starts[1:] - lasts[:-1]
    if (gaps <= 0).any():
        raise InputError(f"The periods in {name} overlap. Give each date one period.")
    step = int(np.median(gaps)) if len(gaps) else 1
    ends = np.r_[starts[1:], lasts[-1] + step]
    named = " ".join(fold(header) for header in cells.columns)
    if step > 1 and re.search(r"\bend", named) and not re.search("start|begin", named):
        starts, ends = np.r_[starts[0] - step, lasts[:-1]] + 1, lasts + 1
    return Calendar(spans.index, starts, ends, f"periods, as {name} dates them")


def _days_in(column: pd.Series) -> Ints | None:
    codes, texts = distinct(column)
    fits = [fit for fit in fit_grammars(list(texts)) if fit.readable.all()]
    fits = [fit for fit in fits if fit.grammar.frequency is None]
    return days_of(likeliest(fits)[0].values)[codes] if fits else None
