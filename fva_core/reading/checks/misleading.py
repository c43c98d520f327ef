"""Signs that a file, though readable, would make forecast value added misleading."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core._util.formatting import count, listed, percent, quoted
from fva_core._util.parallel import in_parallel
from fva_core.data.table import (
    QUANTITIES,
    RELATIVE_TOLERANCE,
    ROLE_LABELS,
    Table,
    attribute_headers,
    directions,
    series_codes,
)
from fva_core.data.timeline import period_codes, period_labels, period_span, period_steps
from fva_core.reading.checks.sizes import another_unit

_ENOUGH_ROWS = 10
_NEARLY_ALL = 0.95
# Under this many units, an exact hit is no surprise.
_SMALL_QUANTITY = 20
_SUSPICIOUS_HITS = 0.2
# Six to a case is about the smallest common change of unit.
_OTHER_SCALE, _SEGMENT_ROWS, _CONSISTENT = 5, 4, 0.8


def misleading_signs(table: Table) -> Iterator[str]:
    periods = period_codes(table.scored["period"])
    if table.source.benchmark:
        # It is no part of the export, so it cannot be at fault.
        table = replace(table, rows=table.rows.assign(system=table.rows["final"]))
    jobs: list[Callable[[], Any]] = [
        partial(another_unit, table),
        partial(list, _overwritten_history(table, *periods)),
        partial(list, _other_scales(table, *periods)),
    ]
    unit, overwritten, scales = in_parallel(jobs, len(table.rows))
    yield from overwritten
    yield from scales or filter(None, [unit])


def gaps(table: Table) -> Iterator[str]:
    """Periods that the whole file lacks, and those that single SKUs do."""
    rows = table.rows
    if table.frequency == "irregular":
        if rows["period"].nunique() > 2:
            yield "The dates are not evenly spaced. Each counts as one period."
        return
    codes, periods = period_codes(rows["period"])
    jumps = np.diff(period_steps(pd.Series(periods), table.frequency)) - 1
    if jumps.any():
        after = period_labels(pd.Series(periods[:-1][jumps > 0]), table.frequency)
        yield f"Gaps: no row for {count(jumps.sum(), 'period')}, after {listed(after, 3)}."
    if len(rows) == len(periods) * len(rows["sku"].cat.categories):
        return
    series = series_codes(rows)
    holes = (np.diff(codes) > 1) & (np.diff(series) == 0)
    if skus := len(np.unique(series[1:][holes])):
        yield f"Gaps: {count(skus, 'SKU')} with no row for a period that others have."


def overwritten_baseline(table: Table) -> Iterator[str]:
    if table.source.benchmark:
        return
    rows = table.scored
    has_forecast = ((rows["system"] != 0) | (rows["final"] != 0)).to_numpy()
    is_unchanged = (directions(rows) == 0)[has_forecast]
    if len(is_unchanged) >= _ENOUGH_ROWS and (share := is_unchanged.mean()) >= _NEARLY_ALL:
        yield (
            f"The system forecast equals the final one on {percent(100 * share, 1)} of rows. If "
            "planners adjust more than that, the system forecast was overwritten: export it as "
            "it was before they changed it."
        )


def _is_exact(forecast: Floats, actual: Floats) -> Flags:
    return np.abs(forecast - actual) < RELATIVE_TOLERANCE * np.abs(actual)


def _is_hard_to_hit(actual: Floats) -> Flags:
    return (np.abs(actual) >= _SMALL_QUANTITY) | (actual != np.floor(actual))


def _overwritten_history(table: Table, when: Ints, periods: pd.Index) -> Iterator[str]:
    actual = table.scored["actual"].to_numpy()
    for role in ("final",) if table.source.benchmark else ("system", "final"):
        hits = _is_exact(table.scored[role].to_numpy(), actual)
        if not hits.any():
            continue
        sold, telling = actual != 0, _is_hard_to_hit(actual)
        in_period = np.bincount(when, telling, minlength=len(periods))
        told = np.bincount(when[hits & telling], minlength=len(periods))
        whole = periods[(divide(told.astype(float), in_period) >= _NEARLY_ALL) & (in_period >= 3)]
        share = hits.sum() / sold.sum()
        if (sold.sum() >= _ENOUGH_ROWS and share >= _NEARLY_ALL) or (
            in_period.sum() >= _ENOUGH_ROWS and told.sum() / in_period.sum() >= _SUSPICIOUS_HITS
        ):
            where = f"on {percent(100 * share)} of rows with sales"
        elif len(whole):
            span = period_span(pd.Series(whole), table.frequency)
            where = f"throughout {count(len(whole), 'period')} ({span})"
        else:
            continue
        yield (
            f"The {ROLE_LABELS[role]} equals the actual {where}. It may have been overwritten "
            "with actuals: export it as it stood before each period began."
        )


def _other_scales(table: Table, when: Ints, periods: pd.Index) -> Iterator[str]:
    rows, series = table.scored, series_codes(table.scored)
    figures = [rows[role].to_numpy() for role in QUANTITIES]
    # One quick look at all three spares most files the closer ones.
    odd_rows = np.flatnonzero(_has_an_odd_one(*figures))
    if not any(_is_common_somewhere(odd_rows, group) for group in (series, when)):
        return
    for role, own in zip(QUANTITIES, figures, strict=True):
        one, other = (rows[name].to_numpy() for name in QUANTITIES if name != role)
        high, low = np.maximum(one, other), np.minimum(one, other)
        for word, large, small in (("larger", own, high), ("smaller", low, own)):
            if (skus := _far_apart(series, large, small)).any():
                odd, where = skus[series], _segment(table, skus[series])
            elif (found := _far_apart(when, large, small)).any():
                odd = found[when]
                span = period_span(pd.Series(periods[found]), table.frequency)
                where = f"{count(int(found.sum()), 'period')} ({span})"
            else:
                continue
            totals = own[odd].sum(), (one + other)[odd].sum() / 2
            others, all_of_them = (
                ("forecast", "both")
                if table.source.benchmark
                else ("other two columns", "all three")
            )
            yield (
                f"For {where}, the {ROLE_LABELS[role]} is about "
                f"{max(totals) / min(totals):,.0f} times {word} than the {others}. Check that "
                f"{all_of_them} are in the same unit."
            )


def _has_an_odd_one(*figures: Floats) -> Flags:
    return reduce(np.maximum, figures) >= 3 * reduce(np.minimum, figures)


def _is_common_somewhere(places: Ints, group: Ints) -> bool:
    rows = np.bincount(group)
    found = np.bincount(group[places], minlength=len(rows))
    return bool(((found >= _SEGMENT_ROWS) & (found >= _CONSISTENT * rows)).any())


def _far_apart(group: Ints, large: Floats, small: Floats) -> Flags:
    """Both in total, which allows for lumpy demand, and row by row, which allows for spikes."""
    both, size = (large > 0) & (small > 0), group.max(initial=-1) + 1
    apart = np.bincount(group[both & (large >= 3 * small)], minlength=size)
    if not (suspects := apart >= _SEGMENT_ROWS).any():
        return suspects
    ratio = divide(sum_by(group, large), sum_by(group, small))
    consistent = apart >= _CONSISTENT * np.bincount(group[both], minlength=size)
    return suspects & consistent & (ratio >= _OTHER_SCALE)


def _segment(table: Table, odd: Flags) -> str:
    """The SKUs, and the attribute that they share if one fits them closely."""
    rows = table.scored
    names = rows["sku"][odd].unique()
    skus = f"{count(len(names), 'SKU')} ({listed(map(quoted, names), 3)})"
    for header in attribute_headers(table.source) if len(names) > 1 else ():
        column = table.source.cells.loc[rows.index, header]
        shared = column[odd].unique()
        if (
            len(shared) == 1
            and odd.sum() >= _CONSISTENT * (column == shared[0]).sum()
            and not odd.all()
        ):
            return f"{skus} with {quoted(header)} = {quoted(shared[0])}"
    return skus
