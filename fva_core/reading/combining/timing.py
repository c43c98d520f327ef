"""When each forecast was made, from its lag, its snapshot date, its cycle's name or its header."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.text_columns import distinct
from fva_core.data.timeline import period_codes, period_steps, series_steps, share_a_calendar
from fva_core.data.vocabulary import PERIOD_KINDS, kind_of, lag_in
from fva_core.reading.columns.cycle_names import Hints, dates_in, name_and_revision
from fva_core.reading.columns.periods import (
    Fit,
    at_local_midnight,
    fit_grammars,
    likeliest,
    periods_of,
)
from fva_core.reading.parsed_rows import ParsedRows

_NUMBERED = re.compile(r"([^\d-]*-?) ?(\d+)(?:[.,]0)?\D*")
_COUNTS_PERIODS = ("cutoff", "forecast date", *PERIOD_KINDS)
_MOST_REVISIONS = 100
CYCLE_HEADER = "Cycle (file name)"


@dataclass(frozen=True, eq=False)
class Timing:
    """For each row: its label as `written`, its lag, and a number that is higher for later ones.

    Versions without a date have no `lags`, and if they are in no order, no `recency` either. With
    `prefers_latest`, no one lag is the default. `horizons` and `first_lag` are as in `Source`.
    """

    written: pd.Series
    lags: pd.Series | None = None
    recency: pd.Series | None = None
    horizons: pd.Series | None = None
    first_lag: int = 1
    prefers_latest: bool = False

    @property
    def labels(self) -> pd.Series:
        """What `--lag` takes: the lag, or else the version."""
        if self.lags is None:
            return self.written
        codes, lags = pd.factorize(self.lags, use_na_sentinel=False)
        return pd.Series(lags.astype("Int64").astype("str").take(codes), self.lags.index)


def timing_of(parsed: ParsedRows) -> Timing | None:
    """None if the file does not say."""
    header = parsed.columns.lag_column
    if header is None:
        return _from_headers(parsed)
    codes, texts = distinct(parsed.records.cells.loc[parsed.values.index, header])
    written = pd.Series(texts.array.take(codes), parsed.values.index)
    hints = hints_for(parsed, written)
    if fit := _as_dates(texts, header, hints):
        timing = _from_dates(parsed, written, codes, fit)
        return replace(
            timing, prefers_latest=header == CYCLE_HEADER and _skips_periods(parsed, timing)
        )
    numbers, are_lags = _as_numbers(texts, kind_of(header))
    if named := _as_names(texts, header, hints):
        timing, is_numbered = (
            _from_dates(parsed, written, codes, *named),
            numbers is not None and not are_lags,
        )
        return replace(timing, prefers_latest=is_numbered or _skips_periods(parsed, timing))
    if numbers is not None and are_lags:
        lags = pd.Series(numbers[codes], written.index)
        return _with_horizons(parsed, Timing(written, lags, -lags))
    recency = None if numbers is None else pd.Series(numbers[codes], written.index)
    return Timing(written, recency=recency)


def header_lags(parsed: ParsedRows) -> dict[str, int]:
    """For those of the forecasts' headers that name one, as "Stat Lag 3" does."""
    roles = ("system", "final", "adjustment")
    headers = (header for role in roles for header in parsed.columns.headers(role))
    return {header: found[1] for header in headers if (found := lag_in(header))}


def hints_for(parsed: ParsedRows, cycles: pd.Series) -> Hints:
    """`cycles` are each row's. They are likely to be written as the periods are.

    But weeks are often planned monthly, so 2024-03 is whichever lies nearer to its plan's start.
    """
    frequency, usual = parsed.frequency, parsed.periods.grammar.format
    is_in_utc = parsed.periods.is_in_utc
    alike = Hints("week" if "week" in frequency else "month", usual, frequency, is_in_utc)
    if frequency != "weekly":
        return alike
    starts = parsed.values["period"][parsed.has_forecast].groupby(cycles).min()

    def distance(hints: Hints) -> float:
        dates = pd.to_datetime(
            dates_in(list(starts.index), hints), errors="coerce", format="ISO8601"
        )
        return float(np.nan_to_num((starts - dates).dt.days.abs().median(), nan=np.inf))

    return min(alike, Hints("month", "month", frequency, is_in_utc), key=distance)


def _skips_periods(parsed: ParsedRows, timing: Timing) -> bool:
    """Monthly plans for weeks have any one lag for only a week in four."""
    if timing.lags is None or parsed.frequency == "irregular":
        return False
    cycles = (
        (series_steps(parsed.values["period"], parsed.frequency) - timing.lags).dropna().unique()
    )
    return len(cycles) > 1 and bool(np.median(np.diff(np.sort(cycles))) > 1)


def _from_headers(parsed: ParsedRows) -> Timing | None:
    if not (named := header_lags(parsed)):
        return None
    lag, index = max(named.values()), parsed.values.index
    others = filter(None, map(lag_in, parsed.records.cells.columns))
    first_lag = min(1, *(one for _, one in others), lag)
    lags = pd.Series(float(lag), index)
    return Timing(pd.Series(str(lag), index), lags, -lags, lags + 1 - first_lag, first_lag)


def _as_dates(texts: pd.Series, header: str, hints: Hints) -> Fit | None:
    filled = texts != ""
    fits = [fit for fit in fit_grammars(list(texts)) if fit.readable[filled].mean() > 0.5]
    if hints.is_in_utc:
        fits = at_local_midnight(fits, list(texts))
    if not (hints.frequency == "numbered" and kind_of(header) in _COUNTS_PERIODS):
        fits = [fit for fit in fits if fit.grammar.format != "number"]
    if not fits:
        return None
    best, *rivals = likeliest(fits, hints.kind, hints.usual)
    if rivals:
        raise InputError(
            f"The snapshots in {quoted(header)}, such as {quoted(texts[filled].iloc[0])}, can "
            "be read in two ways. Write them year first (2024-01-31)."
        )
    return best


def _as_names(texts: pd.Series, header: str, hints: Hints) -> tuple[Fit, Floats] | None:
    """The dates inside names such as "Jan-25 S&OP v2", and each one's revision."""
    dates = pd.Series(dates_in(list(texts), hints))
    if 2 * (dates != "").sum() <= (texts != "").sum():
        return None
    names = pd.DataFrame(map(name_and_revision, texts), columns=["name", "revision"])
    # "Budget 2025-01" beside "Forecast 2025-01" are scenarios, and neither follows the other.
    if (names["name"].groupby(dates.mask(dates == "")).nunique() > 1).any():
        return None
    fit = _as_dates(dates, header, hints)
    return (fit, names["revision"].to_numpy(float)) if fit else None


def _from_dates(
    parsed: ParsedRows,
    written: pd.Series,
    codes: Ints,
    fit: Fit,
    revisions: Floats | None = None,
) -> Timing:
    made = periods_of(fit, codes, written.index)
    made_codes, snapshots = period_codes(made.values)
    recency = pd.Series(made_codes, made.values.index, dtype=float).reindex(written.index)
    if revisions is not None:
        recency += revisions[codes] / _MOST_REVISIONS
    if not share_a_calendar(made.frequency, parsed.frequency):
        return Timing(written, recency=recency)
    own_codes, periods = period_codes(parsed.values["period"])
    both = pd.concat([pd.Series(periods), pd.Series(snapshots)])
    ahead, behind = np.split(period_steps(both, parsed.frequency), [len(periods)])
    lags = ahead[own_codes] - pd.Series(behind[made_codes], made.values.index).reindex(
        written.index
    )
    if parsed.frequency != "irregular":
        return _with_horizons(parsed, Timing(written, lags, recency))
    # Uneven dates have their lags in days, but horizons count periods.
    passed = pd.Series(periods.searchsorted(snapshots)[made_codes], made.values.index)
    horizons = (own_codes + 1 - passed.reindex(written.index)).clip(lower=1)
    return Timing(written, lags, recency, horizons)


def _with_horizons(parsed: ParsedRows, timing: Timing) -> Timing:
    """No forecast knows its own period's actual, so lags that count from 0 are one short."""
    assert timing.lags is not None
    first_lag = 0 if (timing.lags[parsed.has_forecast] == 0).any() else 1
    horizons = (timing.lags + 1 - first_lag).clip(lower=1)
    return replace(timing, horizons=horizons, first_lag=first_lag)


def _as_numbers(texts: pd.Series, kind: str | None) -> tuple[Floats | None, bool]:
    """The number in each label, and whether those are lags rather than versions."""
    matches = [_NUMBERED.fullmatch(text) for text in texts]
    # "Plan 2" beside "Budget 1" are names, not a sequence.
    prefixes = {match[1].strip("+- ").lower() for match in matches if match and int(match[2])}
    are_lags = kind in ("lag", None) or (prefixes <= {"lag", "m", "l", "t", "w"})
    if (
        len(prefixes) > 1
        or not any(matches)
        or (not are_lags and sum(map(bool, matches)) < (texts != "").sum())
    ):
        return None, False
    numbers = np.array([int(match[2]) if match else np.nan for match in matches], float)
    # M-1 and M+1 both mean a month ahead, but beside positive lags, a negative one is hindsight.
    is_negative = np.array([bool(match and match[1] == "-") for match in matches])
    if are_lags and (~is_negative & (numbers > 0)).any():
        numbers = np.where(is_negative, -numbers, numbers)
    return numbers, are_lags
