"""Which of the forecasts' periods each period of the sales belongs to."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.timeline import is_dated, period_codes, period_labels
from fva_core.reading.choices import Answer, Question, Reading, answers
from fva_core.reading.matching import fiscal
from fva_core.reading.matching.calendars import (
    Calendar,
    calendar_of,
    day_words,
    days_of,
    is_weekly,
    named_side,
    weekdays,
)
from fva_core.reading.parsed_rows import ParsedRows
from fva_core.reading.records import Records

# The day of a week that decides where all of it goes.
_DECIDING_DAY = {"most": 3, "start": 0, "end": 6}
_UNLIKELY, _NOTABLE = 0.01, 0.1


@dataclass(frozen=True, eq=False)
class Placement:
    """Each row has one of the `codes`. `pieces` give each `code` a `period` and its `share` of it.

    A code has two pieces if it straddles two periods, and none if it lies outside them all.
    `partial` are the periods that the sales cover only in part. `words` name the periods.
    """

    codes: Ints
    pieces: pd.DataFrame
    words: str
    is_finer: bool = True
    partial: list[object] = field(default_factory=list)


def unmoved(parsed: ParsedRows) -> Placement:
    codes, periods = period_codes(parsed.values["period"])
    return Placement(codes, _whole(periods), "periods", is_finer=False)


def _whole(periods: pd.Index | pd.Series) -> pd.DataFrame:
    return pd.DataFrame({"code": range(len(periods)), "period": np.asarray(periods), "share": 1.0})


def placed(
    sales: ParsedRows, plan: ParsedRows, listed: Records | None, reading: Reading
) -> Placement | None:
    """None if their periods are the same, or nothing is known that would match them."""
    if _are_alike(sales, plan):
        return None
    if not is_dated(plan.frequency) and not listed and (by_column := _by_column(sales, plan)):
        return by_column
    if "numbered" in (sales.frequency, plan.frequency):
        return None
    calendar, own = _calendars(sales, plan, listed, reading)
    if calendar is None:
        return None
    if own is None:
        return by_day(sales, calendar)
    codes, periods = period_codes(sales.values["period"])
    places = own.periods.get_indexer(periods)
    if (places < 0).any():
        raise InputError(
            f"The calendar has no dates for some periods of {quoted(sales.records.name)}. Check "
            "the first day of the fiscal year."
        )
    return _by_span(sales, plan, codes, own.starts[places], own.ends[places], calendar, reading)


def _are_alike(sales: ParsedRows, plan: ParsedRows) -> bool:
    if is_weekly(sales) and is_weekly(plan):
        days = (weekdays(days_of(one.values["period"].head(1)))[0] for one in (sales, plan))
        sides = {named_side(sales), named_side(plan)}
        return len(set(days)) == 1 and sides != {"start", "end"}
    if sales.frequency == plan.frequency != "irregular":
        return True
    if not (is_dated(sales.frequency) and is_dated(plan.frequency)):
        return False
    dates = sales.values["period"].drop_duplicates()
    is_shared = dates.isin(plan.values["period"].unique())
    if sales.frequency == plan.frequency and sales.periods.is_certain:
        is_within = dates.between(plan.values["period"].min(), plan.values["period"].max())
        return bool(is_shared.any() and is_shared[is_within].all())
    if sales.periods.is_certain or is_weekly(sales):
        return False
    # A date or two, with a row for each SKU, are more likely whole periods than days.
    if plan.frequency in ("monthly", "quarterly"):
        is_apart = dates.dt.to_period(plan.frequency[0].upper()).is_unique
        return is_apart and not sales.values.duplicated(["sku", "period"]).any()
    return bool(is_shared.all())


def _calendars(
    sales: ParsedRows, plan: ParsedRows, listed: Records | None, reading: Reading
) -> tuple[Calendar | None, Calendar | None]:
    """That of the forecasts, and that of the sales unless those go by the day."""
    if not is_dated(sales.frequency):
        if not is_dated(plan.frequency):
            ours, theirs = fiscal.undated_calendars(plan, sales, reading)
            return ours, theirs
        own = (
            fiscal.listed_calendar(listed, sales)
            if listed
            else fiscal.fiscal_calendar(sales, plan, reading)
        )
        return _plans_calendar(plan, plan, np.r_[own.starts, own.ends], None, reading), own
    days = days_of(sales.values["period"].drop_duplicates())
    span = np.array([days.min() - 7, days.max() + 7])
    if listed or not is_dated(plan.frequency):
        ours = (
            fiscal.listed_calendar(listed, plan)
            if listed
            else fiscal.fiscal_calendar(plan, sales, reading)
        )
        return ours, calendar_of(sales, span, reading, _first_day(plan, ours))
    try:
        calendar = _plans_calendar(plan, sales, span, None, reading.resumed({}))
    except Question:
        # The sales may show on which day the forecasts' first week begins.
        spans = calendar_of(sales, span, reading)
        first_day = _first_day(sales, spans) if spans else days.min()
        return _plans_calendar(plan, sales, span, first_day, reading), spans
    calendar = calendar and _plans_calendar(plan, sales, span, None, reading)
    return calendar, calendar and calendar_of(sales, span, reading, _first_day(plan, calendar))


def _plans_calendar(
    plan: ParsedRows, dated: ParsedRows, span: Ints, first_day: int | None, reading: Reading
) -> Calendar | None:
    is_fiscal = reading.given("fiscal_calendar") in fiscal.PATTERNS
    if is_fiscal and plan.frequency in ("monthly", "quarterly"):
        return fiscal.fiscal_calendar(plan, dated, reading)
    return calendar_of(plan, span, reading, first_day)


def _first_day(parsed: ParsedRows, calendar: Calendar) -> int | None:
    """Months start on any weekday, so they show nothing."""
    is_first = calendar.periods == parsed.values["period"].min()
    is_in_weeks = ((calendar.ends - calendar.starts) % 7 == 0).all()
    return int(calendar.starts[is_first][0]) if is_in_weeks and is_first.any() else None


def _by_column(sales: ParsedRows, plan: ParsedRows) -> Placement | None:
    cells = sales.records.cells
    cells = cells.loc[sales.values.index] if len(cells) > len(sales.values) else cells
    if not (found := fiscal.period_column(cells, plan)):
        return None
    header, codes, periods = found
    return Placement(codes, _whole(periods), f"periods, as its column {quoted(header)} names them")


def by_day(sales: ParsedRows, calendar: Calendar) -> Placement:
    codes, dates = period_codes(sales.values["period"])
    days = days_of(dates)
    places = calendar.places(days)
    pieces = _whole(calendar.periods[places])[places >= 0]
    actual = sales.values["actual"].to_numpy()
    selling = days[np.bincount(codes, (actual > 0) | (actual < 0)) > 0]
    return Placement(codes, pieces, calendar.words, partial=_cut_short(selling, calendar))


def _cut_short(days: Ints, calendar: Calendar) -> list[object]:
    """The first and last period, if the days with no sale at that end are too many for chance."""
    if not len(days):
        return []
    span = np.arange(days[0], days[-1] + 1)
    # Some companies are closed on some days of the week.
    working = np.unique(weekdays(days)) if len(span) >= 14 else np.arange(5)
    is_working = np.isin(weekdays(span), working)
    silence = 1 - (np.isin(span[is_working], days).sum() + 1) / (is_working.sum() + 2)
    places = calendar.places(days)
    ends = pd.Series(days).groupby(places).agg(["min", "max"]).drop(-1, errors="ignore")

    def working_days(first: int, end: int) -> int:
        return int(np.isin(weekdays(np.arange(first, end)), working).sum())

    heads = [working_days(calendar.starts[place], day) for place, day in ends["min"].items()]  # type: ignore[call-overload]
    tails = [working_days(day + 1, calendar.ends[place]) for place, day in ends["max"].items()]  # type: ignore[call-overload]
    found = []
    # The first day of a period is often a holiday.
    for place, gaps, least in ((places[0], heads, 2), (places[-1], tails[::-1], 1)):
        if place >= 0:
            missing = gaps[0] - int(np.median(gaps[1:] or [0]))
            whole = working_days(calendar.starts[place], calendar.ends[place])
            if missing >= max(least, _NOTABLE * whole) and silence**missing < _UNLIKELY ** (
                1 if whole > 7 else 0.5
            ):
                found.append(calendar.periods[place])
    return list(dict.fromkeys(found))


def _by_span(
    sales: ParsedRows,
    plan: ParsedRows,
    codes: Ints,
    starts: Ints,
    ends: Ints,
    calendar: Calendar,
    reading: Reading,
) -> Placement:
    """For sales by week, or by any other period that has several days."""
    lengths, words = ends - starts, calendar.words
    straddles = calendar.places(starts) != calendar.places(ends - 1)
    is_finer = np.median(lengths) < np.median(calendar.ends - calendar.starts)
    rule = "start"
    if straddles.any() and lengths.max() > 7:
        raise _does_not_fit(sales, plan)
    if straddles.any() and calendar.is_weekly and straddles.all():
        rule = "most"
        reading.warn(
            f"The weeks of {quoted(sales.records.name)} start on {day_words(starts[0])[:3]}, but "
            f"the forecasts are for {words}. Each was matched with the week that has most of its "
            "days."
        )
    elif straddles.any():
        if by_column := _by_column(sales, plan):
            return by_column
        rule = _rule_for_split_weeks(sales, plan, starts[straddles], calendar, reading)
        words += f". A week in two of them went {answers('split_weeks', [rule])[0].label.lower()}"
    pieces = _pieces(starts, ends, calendar, rule)
    # If the week before the first would have added to a period, that period is not whole.
    known = np.unique(codes[sales.values["actual"].notna()]) if "actual" in sales.values else codes
    step, partial = min(7, lengths.min()), []
    if len(known):
        beyond = np.array([starts[known.min()] - step, ends[known.max()]])
        outside = _pieces(beyond, beyond + step, calendar, rule)["period"]
        partial = list(outside[outside.isin(pieces["period"][pieces["code"].isin(known)])].unique())
    return Placement(codes, pieces, words, bool(is_finer or rule == "days"), partial)


def _pieces(starts: Ints, ends: Ints, calendar: Calendar, rule: str) -> pd.DataFrame:
    codes = np.arange(len(starts))
    if rule == "days":
        codes = codes.repeat(ends - starts)
        days = starts[codes] + pd.Series(codes).groupby(codes).cumcount().to_numpy()
        shares = 1 / (ends - starts)[codes]
    else:
        days, shares = np.minimum(starts + _DECIDING_DAY[rule], ends - 1), np.ones(len(codes))
    places = calendar.places(days)
    pieces = pd.DataFrame({"code": codes, "period": calendar.periods[places], "share": shares})
    return pieces[places >= 0].groupby(["code", "period"], as_index=False).sum()


def _rule_for_split_weeks(
    sales: ParsedRows, plan: ParsedRows, starts: Ints, calendar: Calendar, reading: Reading
) -> str:
    rule = reading.given("split_weeks")
    reading.record("split_weeks", rule)
    if rule:
        return str(rule)
    places = calendar.places(starts), calendar.places(starts + 6)
    example = np.argmax((places[0] >= 0) & (places[1] >= 0))
    periods = pd.Series(calendar.periods[[one[example] for one in places]])
    first, second = period_labels(periods, plan.frequency, month="%b %Y")
    offers = list(answers("split_weeks"))
    if plan.frequency == "monthly" and calendar.words == "calendar months":
        start = _first_week_of_year(starts[example], plan)
        offers += [
            Answer(
                f"The months are {one} weeks, from {start}",
                {"fiscal_calendar": one, "year_start": start},
            )
            for one in fiscal.PATTERNS
        ]
    raise Question(
        f"{quoted(sales.records.name)} has weeks that lie in two of the forecasts' periods: "
        f"{day_words(starts[example])} to {day_words(starts[example] + 6)} is in {first} and "
        f"{second}. Where do its sales belong? Answer as the planners count them. Whole weeks "
        "make months of four or five, which is wrong for forecasts of calendar months.",
        offers,
    )


def _first_week_of_year(week_start: int, plan: ParsedRows) -> str:
    new_year = days_of(pd.Index([plan.values["period"].min().replace(month=1)]))[0]
    return f"{pd.Timestamp(new_year - 3 + (week_start - new_year + 3) % 7, unit='D'):%Y-%m-%d}"


def _does_not_fit(sales: ParsedRows, plan: ParsedRows) -> InputError:
    return InputError(
        f"The periods of {quoted(plan.records.name)} are {plan.frequency}, but those of "
        f"{quoted(sales.records.name)} are {sales.frequency}, and one of these can lie in several "
        "of those. Export the sales by day, or in the forecasts' own periods."
    )


def relabelled(parsed: ParsedRows, placement: Placement, plan: ParsedRows) -> ParsedRows:
    """Where each period only has another name."""
    periods = placement.pieces.set_index("code")["period"].reindex(placement.codes)
    values = parsed.values.assign(period=periods.to_numpy())
    return replace(parsed, values=values, periods=plan.periods)
