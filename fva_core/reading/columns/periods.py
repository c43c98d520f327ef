"""How well each way to write a period fits some texts, and which of them is likeliest."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Ints
from fva_core._util.parallel import cached_property
from fva_core.data.timeline import Frequency, is_dated, period_steps
from fva_core.reading.columns.period_grammars import GRAMMARS, Grammar, Period, period_text
from fva_core.reading.columns.times_of_day import eves

# A grammar stays in the running within this share of the best fit, so that one mistyped cell
# cannot turn months into weeks.
NEARLY_AS_MANY = 0.95
_REGULAR, _RUN = 0.6, 1 / 3
_SAMPLE = 300
# A period that is written another way lies no further than this from the rest.
_NEAR = pd.Timedelta(days=731)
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


def at_local_midnight(fits: list[Fit], texts: Sequence[str]) -> list[Fit]:
    days = [datetime.timedelta(is_eve) for is_eve in eves(texts)]

    def moved(fit: Fit) -> Fit:
        pairs = zip(fit.periods, days, strict=True)
        return replace(
            fit, periods=[p + d if isinstance(p, datetime.date) else p for p, d in pairs]
        )

    return list(map(moved, fits))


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
