"""Signs that a file, though readable, would make forecast value added misleading."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fva_core.arrays import Flags, Floats, Ints, divide, sum_by
from fva_core.formatting import count, listed, percent, quoted
from fva_core.table import (
    QUANTITIES,
    RELATIVE_TOLERANCE,
    ROLE_LABELS,
    Table,
    attribute_headers,
    directions,
    series_codes,
)
from fva_core.timeline import period_labels, period_span, period_steps

_ENOUGH_ROWS = 10
_NEARLY_ALL = 0.95
# Under this many units, an exact hit is no surprise.
_SMALL_QUANTITY = 20
_SUSPICIOUS_HITS = 0.2
# Six to a case is about the smallest common change of unit.
_OTHER_SCALE, _SEGMENT_ROWS, _CONSISTENT = 5, 4, 0.8


def misleading_signs(table: Table) -> Iterator[str]:
    yield from _overwritten_baseline(table)
    yield from _overwritten_history(table)
    yield from _other_scales(table)


def gaps(table: Table) -> Iterator[str]:
    """Periods that the whole file lacks, and those that single SKUs do."""
    rows = table.rows
    if table.frequency == "irregular":
        if rows["period"].nunique() > 2:
            yield "The dates are not evenly spaced. Each counts as one period."
        return
    codes, periods = pd.factorize(rows["period"], sort=True)
    jumps = np.diff(period_steps(pd.Series(periods), table.frequency)) - 1
    if jumps.any():
        after = period_labels(pd.Series(periods[:-1][jumps > 0]), table.frequency)
        yield f"Gaps: no row for {count(jumps.sum(), 'period')}, after {listed(after, 3)}."
    series = series_codes(rows)
    holes = (np.diff(codes) > 1) & (np.diff(series) == 0)
    if skus := len(np.unique(series[1:][holes])):
        yield f"Gaps: {count(skus, 'SKU')} with no row for a period that others have."


def _overwritten_baseline(table: Table) -> Iterator[str]:
    rows = table.scored[(table.scored["system"] != 0) | (table.scored["final"] != 0)]
    if len(rows) >= _ENOUGH_ROWS and (share := (directions(rows) == 0).mean()) >= _NEARLY_ALL:
        yield (
            f"The system forecast equals the final one on {percent(100 * share, 1)} of rows. If "
            "planners adjust more than that, the system forecast was overwritten: export it as "
            "it was before they changed it."
        )


def _overwritten_history(table: Table) -> Iterator[str]:
    actual = table.scored["actual"]
    for role in ("system", "final"):
        hits = (table.scored[role] - actual).abs() < RELATIVE_TOLERANCE * actual.abs()
        if not hits.any():
            continue
        rows, hits = table.scored[actual != 0], hits[actual != 0]
        telling = (rows["actual"].abs() >= _SMALL_QUANTITY) | (rows["actual"] % 1 != 0)
        by_period = hits[telling].groupby(rows["period"][telling]).agg(["mean", "size"])
        whole = by_period[(by_period["mean"] >= _NEARLY_ALL) & (by_period["size"] >= 3)]
        if (len(hits) >= _ENOUGH_ROWS and hits.mean() >= _NEARLY_ALL) or (
            telling.sum() >= _ENOUGH_ROWS and hits[telling].mean() >= _SUSPICIOUS_HITS
        ):
            where = f"on {percent(100 * hits.mean())} of rows with sales"
        elif len(whole):
            span = period_span(whole.index.to_series(), table.frequency)
            where = f"throughout {count(len(whole), 'period')} ({span})"
        else:
            continue
        yield (
            f"The {ROLE_LABELS[role]} equals the actual {where}. It may have been overwritten "
            "with actuals: export it as it stood before each period began."
        )


def _other_scales(table: Table) -> Iterator[str]:
    rows = table.scored
    period_codes, periods = pd.factorize(rows["period"], sort=True)
    for role in QUANTITIES:
        own = rows[role].to_numpy()
        one, other = (rows[name].to_numpy() for name in QUANTITIES if name != role)
        high, low = np.maximum(one, other), np.minimum(one, other)
        for word, large, small in (("larger", own, high), ("smaller", low, own)):
            if (skus := _far_apart(series_codes(rows), large, small)).any():
                odd, where = skus[series_codes(rows)], _segment(table, skus[series_codes(rows)])
            elif (found := _far_apart(period_codes, large, small)).any():
                odd = found[period_codes]
                span = period_span(pd.Series(periods[found]), table.frequency)
                where = f"{count(int(found.sum()), 'period')} ({span})"
            else:
                continue
            totals = own[odd].sum(), (one + other)[odd].sum() / 2
            yield (
                f"For {where}, the {ROLE_LABELS[role]} is about "
                f"{max(totals) / min(totals):,.0f} times {word} than the other two "
                "columns. Check that all three are in the same unit."
            )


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
