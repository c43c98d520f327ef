"""A country's holidays and the user's own events, as spans of days."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from difflib import get_close_matches
from functools import cache

from fva_core.errors import InputError
from fva_core.formatting import quoted
from fva_core.promotions.options import Event, ModelOptions

# The feasts that people shop for in advance, and the names that each one's days go by.
_FEASTS = {
    "Lunar New Year": r"(chinese|lunar|korean) new year|spring festival|tsagaan sar",
    "Easter": r"easter|good friday|maundy|holy (thursday|saturday)",
    "Eid al-Fitr": r"eid al-fitr",
    "Eid al-Adha": r"eid al-adha|arafah",
    "Christmas": r"christmas|boxing day|saint stephen",
    "Diwali": r"diwali|deepavali",
    "Thanksgiving": r"^thanksgiving day",
    "Mid-Autumn Festival": r"mid-autumn|chuseok",
    "Passover": r"pesach",
    "Rosh Hashanah": r"rosh hashanah",
}
_DAY_IN_LIEU = "day off"
_SAME_FEAST_DAYS, _YEARLY_DAYS = 7, 300
_EPOCH = date(1970, 1, 1)
SATURDAY_AND_SUNDAY = (5, 6)


@dataclass(frozen=True)
class Occasion:
    """Days count from 1970. A major occasion has a run-up, and the season moves with it."""

    name: str
    first: int
    last: int
    is_major: bool
    is_own: bool = False


def day_of(when: date) -> int:
    return (when - _EPOCH).days


def date_of(day: float) -> date:
    return _EPOCH + timedelta(int(day))


@cache
def countries() -> dict[str, str]:
    """Each code with its name, in the order of the names."""
    from holidays.registry import COUNTRIES

    names = {one[1]: re.sub(r"(?<=[a-z])(?=[A-Z])", " ", one[0]) for one in COUNTRIES.values()}
    return dict(sorted(names.items(), key=lambda pair: pair[1]))


def regions(country: str) -> list[str]:
    import holidays

    return list(holidays.country_holidays(country).subdivisions)


def occasions_of(
    options: ModelOptions, first_day: int, last_day: int
) -> tuple[list[Occasion], tuple[int, ...]]:
    """In date order, with the weekend's days (Monday is 0). An event replaces its namesake."""
    found, weekend = list(_own(options.events)), tuple(SATURDAY_AND_SUNDAY)
    if options.country:
        years = range(date_of(first_day).year - 1, date_of(last_day).year + 2)
        days, weekend = _public_days(options.country, years)
        own = {one.name.casefold() for one in found}
        found += [one for one in _joined(days) if one.name.casefold() not in own]
    return sorted(found, key=lambda one: (one.first, one.name)), weekend


def _own(events: Iterable[Event]) -> Iterator[Occasion]:
    """An event that comes more than once a year has no run-up, which would cover most weeks."""

    def key(event: Event) -> str:
        return event.name.strip().casefold()

    ordered = sorted(set(events), key=lambda one: (key(one), one.first, one.last, one.name))
    for _, group in itertools.groupby(ordered, key):
        alike = list(group)
        gaps = [(later.first - one.first).days for one, later in itertools.pairwise(alike)]
        is_yearly = min(gaps, default=_YEARLY_DAYS) >= _YEARLY_DAYS
        for one in alike:
            yield Occasion(
                alike[0].name.strip(), day_of(one.first), day_of(one.last), is_yearly, True
            )


def _public_days(code: str, years: range) -> tuple[set[tuple[str, int]], tuple[int, ...]]:
    import holidays
    from dateutil.easter import easter

    country, _, region = code.strip().upper().replace("_", "-").partition("-")
    try:
        # Sales follow the feast itself, not the Monday that is given in lieu.
        calendar = holidays.country_holidays(
            country, region or None, years, observed=False, language="en_US"
        )
    except NotImplementedError as error:
        raise _unknown_place(code, country) from error
    days = {
        (_family(name), day_of(when))
        for when in calendar
        for name in calendar.get_list(when)
        if _DAY_IN_LIEU not in name.lower()
    }
    # Easter is no public holiday in the United States, and its Sunday is none in most places.
    easters = {day for name, day in days if name == "Easter"}
    keeps_christmas = any(name == "Christmas" and date_of(day).month == 12 for name, day in days)
    for sunday in (day_of(easter(year)) for year in years):
        if sunday - 2 in easters or (keeps_christmas and not easters):
            days |= {("Easter", sunday - 2), ("Easter", sunday)}
    return days, tuple(sorted(calendar.weekend))


def _family(name: str) -> str:
    feasts = (feast for feast, words in _FEASTS.items() if re.search(words, name.lower()))
    return next(feasts, re.sub(r" \((estimated|observed)[^)]*\)", "", name))


def _joined(days: set[tuple[str, int]]) -> list[Occasion]:
    found: list[Occasion] = []
    for name, day in sorted(days):
        goes_on = found and found[-1].name == name and day - found[-1].last <= _SAME_FEAST_DAYS
        found.append(Occasion(name, found.pop().first if goes_on else day, day, name in _FEASTS))
    return found


def _unknown_place(code: str, country: str) -> InputError:
    if country in countries():
        known = ", ".join(f"{country}-{region}" for region in regions(country)[:60])
        return InputError(
            f"There is no region {quoted(code)}. Use {country}"
            + f", or one of {known}" * bool(known)
            + "."
        )
    codes = {name.lower(): one for one, name in countries().items()}
    close = get_close_matches(code.lower(), codes, 1, 0.75)
    hint = (
        f"{countries()[codes[close[0]]]} is {codes[close[0]]}" if close else "such as GB, US or TW"
    )
    return InputError(f"No holidays are known for {quoted(code)}. Give a two-letter code: {hint}.")
