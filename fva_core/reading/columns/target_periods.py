"""Two columns of dates: the period that a forecast is for, and the one in which it was made."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fva_core.data.header_clues import clues_in, likely_label, likely_quantity
from fva_core.data.numbers import holds_numbers
from fva_core.data.timeline import is_dated, period_steps
from fva_core.data.vocabulary import (
    FORECAST_KINDS,
    PERIOD_KINDS,
    QUANTITY_KINDS,
    header_words,
    kind_of,
    names_a_target,
)
from fva_core.reading.columns.contents import holds_periods, sampled
from fva_core.reading.columns.cycle_names import Hints, dates_in
from fva_core.reading.columns.periods import fit_grammars, likeliest

_SAMPLE = 2000
_NEARLY_ALL, _MANY = 0.95, 0.3
_MOST_CYCLES = 400
_NUMBER = re.compile(r"-?\d*[.,]?\d+(?:e[-+]?\d+)?")
_FINEST_FIRST = ("daily", "irregular", "weekly", "monthly", "quarterly")


def target_periods(cells: pd.DataFrame, fits: list[str], free: dict[str, str | None]) -> list[str]:
    """The headers that could be the period, given the `fits` that plain names suggest."""
    if targets := [header for header in free if names_a_target(header)]:
        plain = [header for header in fits if header not in targets]
        later = [one for one in targets if all(lies_after(cells, one, fit) for fit in plain)]
        return later or fits
    for header in (one for one, kind in free.items() if kind == "forecast date"):
        if len(fits) == 1 and header not in fits and lies_after(cells, header, fits[0]):
            # "Forecast date" could as well be the day of the export.
            is_a_day = {"date", "datum", "fecha"} & set(header_words(header).split())
            return [header, *fits] if is_a_day else [header]
    return fits


def run_periods(cells: pd.DataFrame, period: str, free: dict[str, str | None]) -> list[str]:
    """Beside a "Target Month" or "Forecast Month", an earlier plain "Month" is the snapshot."""
    if not (names_a_target(period) or kind_of(period) == "forecast date"):
        return []
    plain = (header for header, kind in free.items() if kind in PERIOD_KINDS)
    return [header for header in plain if lies_after(cells, period, header)]


def period_and_cycle(
    cells: pd.DataFrame,
    sku: Sequence[str],
    periods: list[str],
    spare: list[str],
    *,
    may_swap: bool,
) -> tuple[str, str] | None:
    """The period, and the one column of lags or earlier dates that tells its forecasts apart.

    With `may_swap`, what was taken for the period may turn out to be the cycle.
    """
    figures = {likely_quantity(one) or kind_of(one) for one in cells.columns} & {
        *QUANTITY_KINDS,
        "value",
    }
    if not spare or (figures and not figures & set(FORECAST_KINDS)):
        return None
    sample = sampled(cells)
    pairs = [(period, other) for period in periods for other in spare if other != period]
    if may_swap:
        pairs += [(later, period) for period, later in pairs if likely_label(later) == "period"]
    fits = [
        (period, cycle)
        for period, cycle in dict.fromkeys(pairs)
        if _may_be_cycles(sample, period, cycle) and _tells_apart(cells, [*sku, period], cycle)
    ]
    return fits[0] if len(fits) == 1 else None


def _may_be_cycles(sample: pd.DataFrame, period: str, header: str) -> bool:
    label, names = likely_label(header), [one for one in sample[header].unique() if one]
    if not 1 < len(names) <= _MOST_CYCLES or not all(re.search(r"\d", one) for one in names):
        return False
    if label == "lag":
        return all(re.fullmatch(r"\D*\d\d?\D*", one) for one in names)
    if label != "cutoff":
        # Sales lines have an order date before their delivery date too.
        is_of_a_sale = clues_in(header) & {"sold", "orders"}
        if is_of_a_sale or (label != "period" and all(map(_NUMBER.fullmatch, names))):
            return False
    dates = sample[header]
    if not holds_periods(dates, is_named_one=label in ("period", "cutoff")):
        hints = Hints("month", "month", "monthly")
        if not any(dates_in(names[:3], hints)):
            return False
        dates = dates.map(dict(zip(names, dates_in(names, hints), strict=True))).fillna("")
    if not lies_after(sample.assign(**{header: dates}), period, header):
        return False
    fits = likeliest(fit_grammars(list(sample[period].unique())))
    return label == "cutoff" or fits[0].frequency not in ("daily", "irregular")


def _tells_apart(cells: pd.DataFrame, key: list[str], header: str) -> bool:
    """Not if it merely goes with another label, as each warehouse may have its day of export."""

    def different(*headers: str) -> int:
        return int((~cells.duplicated([*key, *headers])).sum())

    sample = sampled(cells)
    labels = [
        one
        for one in cells.columns
        if one not in (*key, header)
        and likely_label(one) not in ("period", "cutoff", "lag", "other date", "year")
        and (kind_of(one) == "dimension" or not holds_numbers(sample[one]))
    ]
    return different(header) > different() and all(
        different(one, header) > different(one) for one in labels
    )


def lies_after(cells: pd.DataFrame, later: str, earlier: str) -> bool:
    """Often after it and hardly ever before, in the coarser of the two units."""
    pairs = cells[[later, earlier]].drop_duplicates().head(_SAMPLE)
    pairs = pairs[(pairs != "").all(axis="columns")]
    fits = [fit_grammars(list(pairs[header])) for header in (later, earlier)]
    if not all(fits) or (pairs[later].nunique() == 1 and pairs[earlier].nunique() > 1):
        return False
    one, other = (
        likeliest(own, kind_of(header))[0]
        for own, header in zip(fits, (later, earlier), strict=True)
    )
    frequencies = {one.frequency, other.frequency}
    if len(frequencies) > 1 and not all(map(is_dated, frequencies)):
        return False
    unit = max(frequencies, key=lambda one: _FINEST_FIRST.index(one) if is_dated(one) else 0)
    both = one.readable & other.readable
    if not both.any():
        return False
    dates = pd.concat([fit.values[both[fit.readable]] for fit in (one, other)])
    gaps = np.subtract(*np.split(period_steps(dates, unit), 2))
    return bool((gaps >= 0).mean() >= _NEARLY_ALL and (gaps > 0).mean() >= _MANY)
