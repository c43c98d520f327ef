"""A column of periods: the one reading that the evidence leaves, or a question."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.header_clues import likely_unit
from fva_core.data.text_columns import distinct
from fva_core.reading.choices import SETTINGS, Reading
from fva_core.reading.columns.period_grammars import GRAMMARS, Period
from fva_core.reading.columns.periods import (
    NEARLY_AS_MANY,
    Fit,
    Periods,
    at_local_midnight,
    completed,
    fit_grammars,
    likeliest,
    periods_of,
)
from fva_core.reading.columns.times_of_day import eves, without_varied_times

_FORMATS = SETTINGS["period_format"].options
_PLURALS = {"month": "months", "week": "weeks", "quarter": "quarters", "fiscal": "fiscal periods"}


def parse_periods(cells: pd.Series, header: str, hint: str | None, reading: Reading) -> Periods:
    """Read the column with the grammar that fits it. `hint` is the kind of its header."""
    if hint in (None, "forecast date"):
        hint = likely_unit(header)
    codes, texts = distinct(without_varied_times(cells))
    rows_each = np.bincount(codes) * (texts != "").to_numpy()
    chosen, usual = reading.chosen.get("period_format"), reading.usual("period_format")
    # Earlier exports in ISO weeks do not rule out a week 53 in this one.
    trusted = chosen or (usual if usual != "week" else None)
    if trusted == "fiscal" and hint == "week":
        trusted = "fiscal weeks"
    fits = fit_grammars(list(texts), rows_each, trusted)
    if is_in_utc := any(eves(list(texts))):
        fits = at_local_midnight(fits, list(texts))
        reading.warn(
            f"The times in {quoted(header)}, as in {quoted(texts[eves(list(texts))].iloc[0])}, "
            "look like local midnight stored as UTC, so they were read as the next day. If they "
            "are not, export the dates without a time."
        )
    if fits and fits[0].grammar.names_a_fiscal_year and "month" not in (chosen, usual):
        fits = [_in_fiscal_order(fits[0], texts, header, reading)]
    if fits and fits[0].rows < rows_each.sum():
        fits = _each_completed(fits, list(texts), rows_each)
    options = _formats(fits)
    fits = [fit for fit in fits if 2 * fit.rows >= rows_each.sum()] or fits[:1]
    if chosen and (not reading.several_files or chosen in _formats(fits)):
        reading.record("period_format", chosen, options | {chosen: _FORMATS[chosen]})
        fits = [fit for fit in fits if fit.grammar.format == chosen]
    if not fits or 2 * fits[0].rows < rows_each.sum():
        unread = texts[(texts != "") & (~fits[0].readable if fits else True)]
        raise _unreadable(header, next(iter(unread), ""))

    best, *rivals = likeliest(fits, hint, usual)
    if best.grammar.format not in (chosen, usual):
        best, *rivals = _or_thirteen_periods(best, fits, rows_each, hint) or [best, *rivals]
    if rivals:
        pairs = zip(texts, best.periods, rivals[0].periods, strict=True)
        example = next(text for text, one, other in pairs if one != other)
        offered = _formats([best, *rivals])
        names = [_PLURALS.get(name, name.replace("-", " ")) for name in offered]
        if len(offered) == 1:
            raise _unreadable(header, example)
        raise reading.ask(
            "period_format",
            f"The periods in {quoted(header)}, such as {quoted(example)}, could be "
            f"{' or '.join(names)}. Which are they?",
            offered,
        )
    reading.record("period_format", best.grammar.format, options)
    reading.notes += _about(best, texts, header)
    return replace(periods_of(best, codes, cells.index), is_in_utc=is_in_utc)


def _in_fiscal_order(fit: Fit, texts: pd.Series, header: str, reading: Reading) -> Fit:
    """For "Jan FY25". The year starts with the one month that makes them follow one another."""
    years, months = fit.values.dt.year.to_numpy(), fit.values.dt.month.to_numpy()
    steps = {first: 12 * years + (months - first) % 12 for first in range(1, 13)}
    starts = [first for first, own in steps.items() if np.ptp(own) < len(set(own))]
    if starts[1:]:
        starts = [first for first in starts if set(np.diff(steps[first])) in ({1}, {-1})]
    if len(starts) != 1:
        raise reading.ask(
            "period_format",
            f"The months in {quoted(header)}, such as {quoted(texts[fit.readable].iloc[0])}, do "
            "not show when the fiscal year starts, so their order is not known. Unless it starts "
            "in January, write them with the calendar year.",
            {"month": "The fiscal year is the calendar year"},
        )
    if (first := starts[0]) == 1:
        return fit
    reading.notes.append(
        f"By the order of {quoted(header)}, the fiscal year starts in "
        f"{datetime.date(2000, first, 1):%B}, which is its period 1."
    )
    periods: list[Period | None] = [
        100 * one.year + (one.month - first) % 12 + 1 if isinstance(one, datetime.date) else None
        for one in fit.periods
    ]
    return Fit(replace(fit.grammar, format="fiscal", frequency="fiscal periods"), periods, fit.rows)


def _each_completed(fits: list[Fit], texts: Sequence[str], rows_each: Ints) -> list[Fit]:
    leading = [fit for fit in fits if fit.rows >= NEARLY_AS_MANY * fits[0].rows]
    fits = [completed(fit, texts, rows_each) if fit in leading else fit for fit in fits]
    return sorted(fits, key=lambda fit: -fit.rows)


def _or_thirteen_periods(
    best: Fit, fits: list[Fit], rows_each: Ints, hint: str | None
) -> list[Fit] | None:
    """202501 to 202513 are a year's periods as well as a quarter's weeks. And among months, a
    thirteenth is no slip if it has rows like the others, or stands where it belongs."""
    fiscal = next((f for f in fits if f.frequency == "fiscal periods" and f.is_regular), None)
    if fiscal is None or fiscal is best or fiscal.rows < best.rows or hint == "week":
        return None
    if best.frequency == "weekly":
        return [fiscal, best] if (fiscal.values % 100 == 13).any() else None
    extra = fiscal.readable & ~best.readable
    if best.frequency != "monthly" or not extra.any():
        return None
    is_full = rows_each[extra].min() > max(1, np.median(rows_each[best.readable]) / 2)
    is_in_place = fiscal.values.is_monotonic_increasing and not extra[fiscal.readable][-1]
    return [fiscal] if is_full or is_in_place else None


def _about(fit: Fit, texts: pd.Series, header: str) -> list[str]:
    """Notes on what one grammar and the usual calendar would not have read."""
    if fit.written_otherwise:
        return [
            f"Periods such as {quoted(fit.written_otherwise)} are written unlike the others in "
            f"{quoted(header)}. They were read, as each can mean only one thing."
        ]
    if fit.frequency != "fiscal weeks" or fit.grammar in GRAMMARS:
        return []
    return [
        f"{quoted(header)} has a week 53, as in {quoted(text)}, and is not in ISO weeks. So its "
        "weeks keep their numbers, as fiscal weeks, and get no dates."
        for text in texts[fit.readable][(fit.values % 100 == 53).to_numpy()].head(1)
    ]


def _formats(fits: list[Fit]) -> dict[str, str]:
    return {fit.grammar.format: _FORMATS[fit.grammar.format] for fit in fits}


def _unreadable(header: str, example: str) -> InputError:
    return InputError(
        f"The column {quoted(header)} cannot be read as periods: it "
        f"{'has ' + quoted(example) if example else 'is blank'}. Write them all one way, with the "
        "calendar year: as dates (2024-01-31), weeks (2024-W05), months (2024-01) or quarters "
        "(2024-Q1). Fiscal periods (FY24 P03) and whole numbers do too."
    )
