"""Column roles: which headers hold the SKU, the period and each of the quantities."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.header_clues import likely_figure, likely_label, likely_unit
from fva_core.data.table import ROLE_LABELS, Columns
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import (
    FORECAST_KINDS,
    PERIOD_KINDS,
    QUANTITY_KINDS,
    fold,
    kind_of,
    lag_in,
    mentions_a_forecast,
)
from fva_core.reading.choices import COLUMN_SETTINGS, REPEATABLE, Reading
from fva_core.reading.columns.contents import holds_periods, holds_words, sampled
from fva_core.reading.columns.month_names import month_number
from fva_core.reading.columns.period_grammars import period_text
from fva_core.reading.columns.target_periods import period_and_cycle, run_periods, target_periods

# For each role, the kinds of header that fit, in tiers: an earlier tier beats a later one.
_TIERS: dict[str, tuple[tuple[str, ...], ...]] = {
    "sku": (("sku",), ("item",), ("item name",), ("row labels",)),
    "period": (("period",), PERIOD_KINDS, ("forecast date",), ("year",)),
    "system": (("system",),),
    "final": (("final",),),
    "actual": (("actual",),),
    "adjustment": (("adjustment", "override"),),
    "lag_column": (("lag",), ("cutoff",), ("forecast date",), ("version",)),
}
_TIDY_HEADERS = ("sku", "period", "system", "final", "actual")
# Names that fit a role, but are also given to a step on the way to the final forecast.
_STEP_NAMES = {"final": "consensus", "actual": "sales"}
_MOST_IN_A_YEAR = {"quarter": 4, "month": 13}
_SAMPLE = 2000

Rivals = dict[str, list[str]]


def chosen_headers(reading: Reading) -> set[str]:
    return {header for key in COLUMN_SETTINGS for header in chosen_for(key, reading)}


def guess_columns(cells: pd.DataFrame, reading: Reading) -> tuple[Columns, Rivals]:
    """Each role that is chosen or that one header fits, and the headers where several do."""
    found = _given(list(cells.columns), reading)
    taken = {header for headers in found.values() for header in headers}
    free = {header: kind_of(header) for header in cells.columns if header not in taken}
    free |= {
        h: None for h, kind in free.items() if kind in QUANTITY_KINDS and holds_words(cells[h])
    }
    if not {"system", "final"} & set(free.values()):
        free |= {header: kind for header in free if (kind := _kind_at_a_lag(header))}
    rivals: Rivals = {}
    for role, tiers in _TIERS.items():
        if role in found or (role == "adjustment" and (found.get("final") or "final" in rivals)):
            continue
        tiered = ([h for h, kind in free.items() if kind in tier] for tier in tiers)
        fits = next(filter(None, tiered), [])
        if role == "period":
            fits = target_periods(cells, _whole_periods(cells, fits, free), free)
        elif role == "lag_column" and found.get("period") and not fits:
            fits = run_periods(cells, found["period"][-1], free)
        elif role in _STEP_NAMES:
            fits = _without_steps(role, fits, list(cells.columns), found)
        if len(fits) == 1:
            found[role] = (fits[0],)
            del free[fits[0]]
        elif fits:
            rivals[role] = fits
    _place_likely_labels(cells, found, rivals, free, reading)
    _place_unnamed_cycles(cells, found, rivals, free, reading)
    _place_plain_forecast(found, rivals, free)
    if not reading.needs_forecasts:
        _settle_for_sales(found, rivals, free, reading)
    if len(found.get("period", ())) == 1:
        found["period"] = _with_its_year(cells, found["period"][0], free)
    fields: dict[str, Any] = {
        role: headers if role in REPEATABLE else headers[0]
        for role, headers in found.items()
        if headers
    }
    return Columns(**fields), rivals


def _place_likely_labels(
    cells: pd.DataFrame,
    found: dict[str, tuple[str, ...]],
    rivals: Rivals,
    free: dict[str, str | None],
    reading: Reading,
) -> None:
    """Where no header is known outright as the period or the SKU, the cells help to find it."""

    def place(role: str, fits: list[str]) -> None:
        if len(fits) == 1:
            found[role] = (fits[0],)
            free.pop(fits[0])
        elif fits:
            found.pop(role, None)
            rivals[role] = fits

    def unknown() -> list[str]:
        return [header for header, kind in free.items() if kind is None]

    known = found.get("period", ())
    is_weak = known and "period" not in reading.chosen and _is_no_period(cells, known[0])
    if is_weak or "period" not in (*found, *rivals):
        fits = _likely_periods(cells, unknown(), found.get("sku", ()), reading)
        free |= {header: kind_of(header) for header in known if fits}
        place("period", fits)
    periods = list(found.get("period", ()))
    if "sku" not in (*found, *rivals):
        for label in ("item", "item name"):
            fits = [one for one in unknown() if likely_label(one) == label]
            fits = [one for one in fits if cells[one].nunique() > 1]
            if fits and (not periods or reading.several_files or cells.duplicated(periods).any()):
                place("sku", fits)
                break


def _place_unnamed_cycles(
    cells: pd.DataFrame,
    found: dict[str, tuple[str, ...]],
    rivals: Rivals,
    free: dict[str, str | None],
    reading: Reading,
) -> None:
    """Where no header is known as the lag or snapshot, a plan's shape may show which it is."""
    periods = rivals.get("period") or list(found.get("period", ()))
    if "lag_column" in (*found, *rivals) or not periods or found.get("period", ())[1:]:
        return
    spare = [one for one, kind in free.items() if kind is None or kind in PERIOD_KINDS]
    is_open = "period" not in reading.chosen
    if pair := period_and_cycle(cells, found.get("sku", ()), periods, spare, may_swap=is_open):
        found["period"], found["lag_column"] = ((header,) for header in pair)
        rivals.pop("period", None)
        for header in pair:
            free.pop(header, None)


def _is_no_period(cells: pd.DataFrame, header: str) -> bool:
    """A year alone is the last resort, and "Time" may be that of the day."""
    is_clock = kind_of(header) == "date" and cells[header].head(1).str.match(r"\d\d?:\d\d").all()
    return kind_of(header) == "year" or bool(is_clock)


def _likely_periods(
    cells: pd.DataFrame, unknown: list[str], sku: tuple[str, ...], reading: Reading
) -> list[str]:
    """By their headers, or else any column of dates that does not sound like another date."""
    sample = sampled(cells)
    named = [one for one in unknown if likely_label(one) == "period"]
    fits = [one for one in named if holds_periods(sample[one], is_named_one=True)]
    # An item master has dates too.
    if reading.several_files and not cells.duplicated(list(sku or cells.columns[:1])).any():
        has_figures = any(likely_figure(one) for one in cells.columns if one not in fits)
        if sku or not fits:
            return fits if has_figures else []
    unnamed = [one for one in unknown if likely_label(one) is None]
    fits = fits or [one for one in unnamed if holds_periods(sample[one], is_named_one=False)]
    return _whole_periods(cells, fits, dict.fromkeys(fits))


def _kind_at_a_lag(header: str) -> str | None:
    kind = (found := lag_in(header)) and kind_of(found[0])
    return kind if kind in FORECAST_KINDS else None


def chosen_for(role: str, reading: Reading) -> tuple[str, ...]:
    choice = reading.chosen.get(role)
    return (choice,) if choice and isinstance(choice, str) else tuple(choice or ())


def _given(headers: list[str], reading: Reading) -> dict[str, tuple[str, ...]]:
    """The user's choices that this file has, then the history's columns, then `fva tidy`'s."""
    given = {}
    for role in ROLE_LABELS:
        wanted = chosen_for(role, reading)
        here = tuple(header for header in wanted if header in headers)
        if role in reading.chosen and (here or not wanted):
            given[role] = here
    if given.get("adjustment"):
        given.setdefault("final", ())
    known: dict[str, tuple[str, ...]] = {}
    if all(one in headers and f"{one} (2)" not in headers for one in _TIDY_HEADERS):
        known = {role: (role,) for role in _TIDY_HEADERS}
    elif reading.like:
        known = {role: reading.like.columns.headers(role) for role in ROLE_LABELS}
    free = set(headers) - {header for chosen in given.values() for header in chosen}
    return {role: own for role, own in known.items() if own and set(own) <= free} | given


def _without_steps(
    role: str, fits: list[str], headers: list[str], found: dict[str, tuple[str, ...]]
) -> list[str]:
    """In "System, Sales, Consensus, Final, Actual", the order and the plain names settle it."""
    outright = [header for header in fits if role in fold(header)]
    if len(outright) != 1 or not found.get("system"):
        return fits
    last = (found.get("final") or outright)[0]
    between = headers[headers.index(found["system"][0]) : headers.index(last)]
    steps = [one for one in between if _STEP_NAMES[role] in fold(one) and one not in outright]
    return [header for header in fits if header not in steps]


def _place_plain_forecast(
    found: dict[str, tuple[str, ...]], rivals: Rivals, free: dict[str, str | None]
) -> None:
    """Beside a system or a final forecast, a plain "Forecast" can only be the other one."""
    plain = [header for header, kind in free.items() if kind == "forecast"]
    missing = [role for role in ("system", "final") if role not in found and role not in rivals]
    if len(missing) != 1 or not plain or (missing == ["final"] and found.get("adjustment")):
        return
    unknown = [
        header
        for header, kind in free.items()
        if not kind and mentions_a_forecast(header) and likely_figure(header)
    ]
    if plain[1:] or unknown:
        rivals[missing[0]] = plain + unknown
    else:
        found[missing[0]] = (plain[0],)


def _settle_for_sales(
    found: dict[str, tuple[str, ...]], rivals: Rivals, free: dict[str, str | None], reading: Reading
) -> None:
    """No question is asked about forecasts. In a file of sales, a plain "Units" is the actual."""
    rivals.pop("system", None)
    if fits := rivals.pop("final", []) + rivals.pop("adjustment", []):
        reading.notes.append(
            f"{listed(map(quoted, fits))} could each be the planners' forecast, so none is used. "
            "Choose one as the final forecast to score the model against it."
        )
    quantities = [header for header, kind in free.items() if kind == "value"]
    is_stacked = "measure" in free.values() or reading.chosen.get("measure")
    if "actual" not in (*found, *rivals) and len(quantities) == 1 and not is_stacked:
        found["actual"] = (quantities[0],)


def _lacks_a_year(column: pd.Series) -> bool:
    """Such as Jan, 3, W05 or Q1."""
    texts = [period_text(text) for text in distinct(column.head(_SAMPLE))[1] if text]
    matches = (re.fullmatch(r"([a-z]*)\.? ?\d\d?", text) for text in texts)
    bare = sum(bool(match and not month_number(match[1])) for match in matches)
    return 2 * (bare + sum(bool(month_number(text)) for text in texts)) > len(texts)


def _whole_periods(cells: pd.DataFrame, fits: list[str], free: dict[str, str | None]) -> list[str]:
    """Beside a date, a month's name is a mere attribute, and so is a quarter beside a month."""
    if len(fits) < 2:
        return fits
    if whole := [header for header in fits if not _lacks_a_year(cells[header])]:
        sample = sampled(cells[whole])
        return [one for one in whole if holds_periods(sample[one], is_named_one=True)] or whole
    kinds = {free[header] for header in fits}
    return [h for h in fits if free[h] == "month"] if kinds <= {"quarter", "month", "day"} else fits


def _with_its_year(
    cells: pd.DataFrame, header: str, free: dict[str, str | None]
) -> tuple[str, ...]:
    """Month numbers alone would put this January before last December."""
    years = [other for other, kind in free.items() if kind == "year"] or [
        other
        for other in free
        if likely_label(other) == "year" and sampled(cells)[other].str.fullmatch(r"20\d\d|").all()
    ]
    if not years or not _lacks_a_year(cells[header]):
        return (header,)
    pairs = cells[[years[0], header]].drop_duplicates().sort_values(years[0])
    numbers = pd.to_numeric(pairs[header].str.extract(r"(\d+)", expand=False))
    ranges = numbers.groupby(pairs[years[0]].mask(pairs[years[0]] == "")).agg(["min", "max"])
    runs_on = len(ranges) > 1 and (ranges["min"] > ranges["max"].shift()).iloc[1:].all()
    kind = kind_of(header) or likely_unit(header) or ""
    if runs_on and (
        kind not in ("week", *_MOST_IN_A_YEAR) or numbers.max() > _MOST_IN_A_YEAR.get(kind, 53)
    ):
        return (header,)
    days = [other for other, its in free.items() if its == "day" and kind == "month"]
    return (years[0], header, *(day for day in days[:1] if cells[day].str.fullmatch(r"\d*").all()))


def with_lone_label_as_sku(columns: Columns, cells: pd.DataFrame, reading: Reading) -> Columns:
    """If periods repeat and one column has no role, nothing else can be the SKU."""
    used = {header for role in ROLE_LABELS for header in columns.headers(role)}
    others = [header for header in cells.columns if header not in used]
    if columns.sku or "sku" in reading.chosen or not columns.period or len(others) != 1:
        return columns
    if (
        not cells.duplicated(list(columns.period)).any()
        or cells.duplicated([*others, *columns.period]).any()
    ):
        return columns
    return replace(columns, sku=(others[0],))


def claim(uses: dict[str, str], header: str, label: str) -> None:
    """Records what the column is used as, and refuses a second use."""
    if uses.setdefault(header, label) != label:
        raise InputError(
            f"{quoted(header)} is chosen as both the {uses[header]} and the {label}. "
            "Choose a different column for each."
        )
