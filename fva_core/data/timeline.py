"""Periods once they are read: their labels, and how many steps apart they lie."""

from typing import Literal

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints

Frequency = Literal[
    "daily", "weekly", "monthly", "quarterly", "irregular", "numbered",
    "fiscal weeks", "fiscal periods", "fiscal quarters",
]  # fmt: skip

# A fiscal period's dates are not known, so it is kept as 100 × year + its number in the year.
_FISCAL_LABELS = {"fiscal weeks": "W{:02}", "fiscal periods": "P{:02}", "fiscal quarters": "Q{}"}
_FISCAL_YEAR_LENGTHS = {"fiscal weeks": 52, "fiscal periods": 12, "fiscal quarters": 4}
_SEASONS = {"daily": 7, "weekly": 52, "monthly": 12, "quarterly": 4}
_USUAL_PERIODS = 256
_STEP_UNITS = {"weekly": "W", "monthly": "M", "quarterly": "Q"}


def is_dated(frequency: Frequency) -> bool:
    return frequency != "numbered" and frequency not in _FISCAL_LABELS


def share_a_calendar(one: Frequency, other: Frequency) -> bool:
    """Any dates can be compared, but numbered or fiscal periods only with their own kind."""
    return one == other or (is_dated(one) and is_dated(other))


def period_codes(periods: pd.Series) -> tuple[Ints, pd.Index]:
    """Each row's place among the different periods, then those periods in order."""
    # Periods are few. Without the hint, pandas makes room for as many as there are rows.
    codes, found = pd.factorize(
        periods.to_numpy(), sort=True, use_na_sentinel=False, size_hint=_USUAL_PERIODS
    )
    return codes, pd.Index(found, dtype=periods.dtype)


def period_labels(periods: pd.Series, frequency: Frequency, month: str = "%Y-%m") -> pd.Series:
    """Periods as text: 2024-01, 2024-Q1, an ISO date, FY2024 P03 or a whole number."""
    codes, distinct = pd.factorize(periods)
    if frequency == "numbered":
        labels = distinct.astype("str")
    elif label := _FISCAL_LABELS.get(frequency):
        labels = pd.Index([f"FY{one // 100} {label.format(one % 100)}" for one in distinct])
    elif frequency == "quarterly":
        labels = pd.DatetimeIndex(distinct).to_period("Q").strftime("%Y-Q%q")
    else:
        labels = pd.DatetimeIndex(distinct).strftime(
            month if frequency == "monthly" else "%Y-%m-%d"
        )
    return pd.Series(labels.take(codes), index=periods.index, dtype="str")


def period_span(periods: pd.Series, frequency: Frequency) -> str:
    """The first and last period in words: "Jan 2024 to Dec 2024"."""
    ends = pd.Series([periods.min(), periods.max()]).drop_duplicates()
    return " to ".join(period_labels(ends, frequency, month="%b %Y"))


def period_steps(periods: pd.Series, frequency: Frequency) -> Ints:
    """Whole numbers that rise by one from each period to the next. Days, if there is no rhythm."""
    if frequency == "numbered":
        return periods.to_numpy(np.intp)
    if is_dated(frequency):
        steps = pd.DatetimeIndex(periods).to_period(_STEP_UNITS.get(frequency, "D"))
        return steps.astype("int64").to_numpy(np.intp)
    year, number = np.divmod(periods.to_numpy(np.intp), 100)
    year -= year.min()
    lengths = np.full(year.max() + 1, _FISCAL_YEAR_LENGTHS[frequency])
    np.maximum.at(lengths, year, number)
    return (np.cumsum(lengths) - lengths)[year] + number


def series_steps(periods: pd.Series, frequency: Frequency) -> Ints:
    """As `period_steps`, but uneven dates follow one another in the order that they occur."""
    codes, distinct = period_codes(periods)
    if frequency == "irregular":
        return codes
    return period_steps(pd.Series(distinct), frequency)[codes]


def season_length(periods: pd.Series, frequency: Frequency) -> int | None:
    """The periods in a year, or in a week of days. None where the calendar is not known."""
    if frequency == "fiscal periods":
        return max(12, int((periods % 100).max()))
    return (_SEASONS | _FISCAL_YEAR_LENGTHS).get(frequency)


def values_before(series: Ints, steps: Ints, values: Floats, back: Ints | int) -> Floats:
    """Each row's series' value `back` periods earlier, or NaN. Rows go by series and period."""
    steps = steps - steps.min()
    keys = series * (steps.max() + 1) + steps
    wanted = keys - back
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where((steps >= back) & (keys.take(places) == wanted), values.take(places), np.nan)


def period_starts(periods: pd.Series, frequency: Frequency) -> pd.Series:
    """Months and quarters as their first day, whichever of their days the file names."""
    if frequency not in ("monthly", "quarterly"):
        return periods
    codes, distinct = period_codes(periods)
    starts = pd.DatetimeIndex(distinct).to_period(_STEP_UNITS[frequency]).start_time
    return pd.Series(starts.astype(periods.dtype).take(codes), periods.index, name=periods.name)


def shifted(periods: pd.Series, frequency: Frequency, by: int) -> pd.Series:
    """`by` periods later. Not for uneven dates. A fiscal year is taken to have its usual length."""
    if frequency == "numbered":
        return periods + by
    if is_dated(frequency):
        months = {"monthly": 1, "quarterly": 3}.get(frequency, 0)
        days = 0 if months else 7 if frequency == "weekly" else 1
        return (periods + pd.DateOffset(months=by * months, days=by * days)).astype(periods.dtype)
    length = season_length(periods, frequency) or 1
    years, number = divmod(periods % 100 - 1 + by, length)
    return 100 * (periods // 100 + years) + number + 1
