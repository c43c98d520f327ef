"""Periods: one grammar for a whole column, never a guess cell by cell."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core._util.parallel import cached_property
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import Frequency, is_dated, period_steps
from fva_core.reading.choices import SETTINGS, Reading
from fva_core.reading.columns.period_grammars import GRAMMARS, Grammar, Period, period_text
from fva_core.reading.columns.times_of_day import eves, without_varied_times

# A grammar stays in the running within this share of the best fit, so that one mistyped cell
# cannot turn months into weeks.
NEARLY_AS_MANY = 0.95
_REGULAR, _RUN = 0.6, 1 / 3
_SAMPLE = 300
# A period that is written another way lies no further than this from the rest.
_NEAR = pd.Timedelta(days=731)
_FORMATS = SETTINGS["period_format"].options
_PLURALS = {"month": "months", "week": "weeks", "quarter": "quarters", "fiscal": "fiscal periods"}
_HINTED = {
    "month": ("monthly", "fiscal periods"),
    "week": ("weekly", "fiscal weeks"),
    "quarter": ("quarterly", "fiscal quarters"),
    "day": ("daily",),
}


@dataclass(frozen=True, eq=False)
class Fit:
    """What one grammar makes of each different text, and how many rows that covers.

    `written_otherwise` is the first text, if any, that needed another grammar.
    """

    grammar: Grammar
    periods: list[Period | None]
    rows: int
    written_otherwise: str = ""

    @cached_property
    def readable(self) -> Flags:
        return np.array([period is not None for period in self.periods])

    @cached_property
    def values(self) -> pd.Series:
        """For the readable texts."""
        frequency = self.grammar.frequency
        kind = "datetime64[s]" if frequency is None or is_dated(frequency) else "int64"
        return pd.Series(np.array([one for one in self.periods if one is not None], kind))

    @cached_property
    def frequency(self) -> Frequency:
        return self.grammar.frequency or spacing(self.values)

    @cached_property
    def density(self) -> float:
        """The share of the periods from the first to the last that are there."""
        steps = np.unique(period_steps(self.values, self.frequency))
        return len(steps) / (steps[-1] - steps[0] + 1)

    @property
    def is_regular(self) -> bool:
        has_rhythm = self.frequency not in ("irregular", "numbered") and self.values.nunique() > 1
        return has_rhythm and self.density > _REGULAR

    @property
    def starts_months(self) -> bool:
        is_dates = self.grammar.frequency is None
        return is_dates and self.is_regular and bool(self.values.dt.is_month_start.all())


@dataclass(frozen=True, eq=False)
class Periods:
    """A parsed column. `values` holds only the rows that could be read.

    With `is_in_utc`, they were written as the evening before.
    """

    values: pd.Series
    frequency: Frequency
    grammar: Grammar
    is_in_utc: bool = False

    @property
    def is_certain(self) -> bool:
        """One or two dates say little about the frequency."""
        return self.grammar.frequency is not None or self.values.nunique() > 2


def parse_periods(cells: pd.Series, header: str, hint: str | None, reading: Reading) -> Periods:
    """Read the column with the grammar that fits it. `hint` is the kind of its header."""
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


def at_local_midnight(fits: list[Fit], texts: Sequence[str]) -> list[Fit]:
    days = [datetime.timedelta(is_eve) for is_eve in eves(texts)]

    def moved(fit: Fit) -> Fit:
        pairs = zip(fit.periods, days, strict=True)
        return replace(
            fit, periods=[p + d if isinstance(p, datetime.date) else p for p, d in pairs]
        )

    return list(map(moved, fits))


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


def completed(fit: Fit, texts: Sequence[str], rows_each: Ints) -> Fit:
    """With the texts that are written another way, but can only be one such month or week."""
    unread = [place for place, text in enumerate(texts) if text and not fit.readable[place]]
    if fit.frequency not in ("monthly", "quarterly", "weekly") or len(unread) > _SAMPLE:
        return fit
    first, last = fit.values.min(), fit.values.max()

    def belongs(date: pd.Timestamp, grammar: Grammar) -> bool:
        if grammar.frequency not in (None, fit.frequency) or grammar.names_a_fiscal_year:
            return False
        is_in_step = {
            "weekly": date.weekday() == first.weekday(),
            "monthly": date.is_month_start or date.is_month_end,
            "quarterly": date.is_quarter_start or date.is_quarter_end,
        }[fit.frequency]
        return bool(is_in_step and first - _NEAR <= date <= last + _NEAR)

    periods = list(fit.periods)
    for place in unread:
        text = period_text(texts[place])
        readings = {
            date
            for grammar in GRAMMARS
            if isinstance(date := grammar.parse(text), datetime.date)
            and not grammar.is_rare
            and belongs(pd.Timestamp(date), grammar)
        }
        periods[place] = readings.pop() if len(readings) == 1 else None
    if not (others := [texts[place] for place in unread if periods[place]]):
        return fit
    rows = int(rows_each[[one is not None for one in periods]].sum())
    return Fit(replace(fit.grammar, frequency=fit.frequency), periods, rows, others[0])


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


def periods_of(fit: Fit, codes: Ints, index: pd.Index) -> Periods:
    if fit.readable.all():
        values = pd.Series(fit.values.to_numpy().take(codes), index, copy=False)
        return Periods(values, fit.frequency, fit.grammar)
    kept = fit.readable[codes]
    read = fit.values.to_numpy()[(np.cumsum(fit.readable) - 1)[codes[kept]]]
    return Periods(pd.Series(read, index[kept]), fit.frequency, fit.grammar)


def fit_grammars(
    texts: Sequence[str], rows_each: Ints | None = None, trusted: str | None = None
) -> list[Fit]:
    """Each grammar that reads any of the texts, best first. The `trusted` format needs no run."""
    rows_each = np.ones(len(texts), np.intp) if rows_each is None else rows_each
    sample = [period_text(texts[place]) for place in np.argsort(-rows_each)[:_SAMPLE]]
    grammars = [one for one in GRAMMARS if any(one.parse(text) is not None for text in sample)]
    folded = list(map(period_text, texts)) if grammars else []

    def fitted(grammar: Grammar) -> Fit:
        periods = list(map(grammar.parse, folded))
        return Fit(grammar, periods, int(rows_each[[one is not None for one in periods]].sum()))

    fits = []
    for grammar in grammars:
        fit = fitted(grammar)
        if grammar.frequency == "weekly" and trusted != "week":
            # Excel's WEEKNUM and retail calendars have a week 53 in years when ISO has none.
            own = fitted(replace(grammar, format="fiscal", frequency="fiscal weeks"))
            is_no_period = (own.values % 100 > 13).any()
            is_named = any(letter.isalpha() for letter in "".join(sample))
            is_wanted = trusted == "fiscal" and (is_no_period or is_named)
            if own.rows > fit.rows or is_wanted or trusted == own.frequency:
                fit = own
        is_run = fit.frequency != "irregular" and fit.density > _RUN
        if is_run or not grammar.needs_run or grammar.format == trusted:
            fits.append(fit)
    return sorted(fits, key=lambda fit: -fit.rows)


def likeliest(fits: list[Fit], hint: str | None = None, usual: str | None = None) -> list[Fit]:
    """The readings that the evidence cannot tell apart: one, if it is settled."""
    fits = [fit for fit in fits if fit.rows >= NEARLY_AS_MANY * fits[0].rows]
    preferences: list[Callable[[Fit], bool]] = [
        lambda fit: fit.grammar.format == usual,
        lambda fit: fit.frequency in _HINTED.get(hint or "", ()),
        lambda fit: fit.is_regular,
        lambda fit: not fit.grammar.is_rare,
        # The first of each month, rather than the first days of January.
        lambda fit: fit.starts_months,
        lambda fit: fit.rows == max(other.rows for other in fits),
    ]
    for preferred in preferences:
        fits = [fit for fit in fits if preferred(fit)] or fits
    return [fits[0], *(fit for fit in fits[1:] if fit.periods != fits[0].periods)]


def _formats(fits: list[Fit]) -> dict[str, str]:
    return {fit.grammar.format: _FORMATS[fit.grammar.format] for fit in fits}


def _unreadable(header: str, example: str) -> InputError:
    return InputError(
        f"The column {quoted(header)} cannot be read as periods: it "
        f"{'has ' + quoted(example) if example else 'is blank'}. Write them all one way, with the "
        "calendar year: as dates (2024-01-31), weeks (2024-W05), months (2024-01) or quarters "
        "(2024-Q1). Fiscal periods (FY24 P03) and whole numbers do too."
    )


def spacing(periods: pd.Series) -> Frequency:
    """How far apart dates lie."""
    dates = pd.DatetimeIndex(periods.unique()).sort_values()
    if len(dates) == 1:
        return "monthly" if dates.is_month_start.all() else "irregular"
    months = np.diff(dates.year * 12 + dates.month)
    days = np.diff(dates).astype("timedelta64[D]").astype(int)
    at_an_end = dates.is_month_start.all() or dates.is_month_end.all()
    # Such as each month's first Monday. Four-week periods are not months.
    one_a_month = len(dates) > 2 and months.min() > 0 and (days != 28).any()
    if at_an_end or (one_a_month and (dates.day.nunique() == 1 or (months == 1).all())):
        aligned = dates.is_quarter_start.all() or dates.is_quarter_end.all()
        return "quarterly" if aligned and len(dates) > 2 and 3 in months else "monthly"
    if (days % 7 == 0).all() and days.min() == 7:
        return "weekly"
    return "daily" if np.median(days) == 1 else "irregular"
