"""Dates with a time: that of a sale, which is dropped, or midnight somewhere east of Greenwich."""

import re
from collections.abc import Sequence

import pandas as pd

from fva_core.data.text_columns import contains

_SAMPLE, _FEW_TIMES = 2000, 4
_TIME = r",?[ T]\d\d?:\d\d.*$"
_WHOLE_TIME = re.compile(
    r"[ t](\d\d?):(00|15|30)(?::00(?:\.0+)?)?( ?[ap]m)?(z| utc|\+00(?::?00)?)?$", re.IGNORECASE
)
_DAY = 24
# Noon is a usual time for a plain date. With no zone named, only Europe's midnights are safe.
_EARLIEST_IN_UTC, _EARLIEST_UNMARKED = 13, 21


def without_varied_times(cells: pd.Series) -> pd.Series:
    """Millions of sales lines have as many different stamps, but only some hundred days."""
    if not contains(cells, ":"):
        return cells
    sample = cells.iloc[:: len(cells) // _SAMPLE + 1]
    if sample.str.extract(f"({_TIME})", expand=False).nunique() <= _FEW_TIMES:
        return cells
    if sample.str.match(r"\d{4}-\d\d-\d\d|$").all():
        return cells.str.slice(0, len("2024-01-31"))
    codes, texts = pd.factorize(cells)
    return pd.Series(texts.str.replace(_TIME, "", regex=True).take(codes), cells.index)


def eves(stamps: Sequence[str]) -> list[bool]:
    """Which stamps are the next day's local midnight, stored as UTC.

    All must then be at one time, or at two that lie an hour apart, for summer and winter.
    """
    hours, is_utc = [], True
    for stamp in stamps:
        if not (match := _WHOLE_TIME.search(stamp)):
            if ":" in stamp:
                return [False] * len(stamps)
            hours.append(0.0)
            continue
        hour = int(match[1])
        if match[3]:
            hour = hour % 12 + 12 * ("p" in match[3].lower())
        hours.append(hour + int(match[2]) / 60)
        is_utc &= bool(match[4])
    late = {hour for hour in hours if hour}
    times = late | (
        {_DAY} if any(not h and ":" in s for h, s in zip(hours, stamps, strict=True)) else set()
    )
    has_summer_time = len(times) == 2 and max(times) - min(times) == 1
    earliest = _EARLIEST_IN_UTC - 2 * has_summer_time if is_utc else _EARLIEST_UNMARKED
    are_eves = bool(late) and (len(times) == 1 or has_summer_time) and min(late) >= earliest
    return [are_eves and hour > 0 for hour in hours]
