"""Rows that are the total of others, by their numbers rather than by their name."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, sum_by
from fva_core._util.formatting import listed, quoted
from fva_core._util.parallel import in_parallel
from fva_core.data.set_aside import TOTAL
from fva_core.data.table import ROLE_LABELS, series_codes
from fva_core.data.text_columns import distinct
from fva_core.data.vocabulary import TOTAL_HINT, total_of
from fva_core.reading.choices import Reading, answers
from fva_core.reading.parsed_rows import KEY, ParsedRows, period_keys, sampled_skus
from fva_core.reading.records import CELL_DETAIL

# Periods are folded into this many sums, which a total must match one by one.
_CELLS = 12
# Exports round each row, and the total by itself.
_TOLERANCE = 2e-3
_LEVELS, _MOST_LABELS, _MOST_GROUPINGS = 4, 200, 8
# Fewer cells or units than this add up by chance.
_FEWEST_CELLS, _FEWEST_UNITS = 3, 50


def without_totals(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if not parsed.figures or parsed.values.empty:
        return parsed
    parsed = _without_named_totals(parsed, reading)
    for header, names in _totals(parsed):
        if reading.decide("totals", "set-aside") == "keep":
            break
        if not reading.given("totals"):
            reading.warn(
                f"In {quoted(parsed.records.name)}, {listed(map(quoted, names), 4)} "
                f"{'each ' * (len(names) > 1)}equal{'s' * (len(names) == 1)} the sum of other "
                "rows in every period. Totals are set aside, as they would count the same demand "
                "twice.",
                answers("totals"),
            )
        values = parsed.values
        labels = values["sku"] if header is None else parsed.records.cells[header].str.strip()
        rows = values.index[labels.isin(names)[values.index]]
        parsed = parsed.without(rows, TOTAL, CELL_DETAIL, header or parsed.columns.sku[0])
    return parsed


def _without_named_totals(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """A SKU named like "Drinks Total" is a total if it equals the SKUs just above or below it."""
    names = pd.Series(parsed.values["sku"].cat.categories)
    suspects = [name for name in names[names.str.contains(TOTAL_HINT)] if total_of(name)]
    if not suspects:
        return parsed
    amounts = parsed.values[parsed.figures].sum(axis="columns")
    sums = amounts.groupby(parsed.values["sku"], sort=False).sum()
    totals: list[str] = []
    for name in sums.index[sums.index.isin(suspects)]:
        place = list(sums.index).index(name)
        for side in (sums.iloc[:place][::-1], sums.iloc[place + 1 :]):
            running = side.drop(totals, errors="ignore").cumsum()
            if sums[name] and np.isclose(running, sums[name], rtol=5e-4).any():
                totals.append(name)
    if not totals or reading.decide("totals", "set-aside") == "keep":
        return parsed
    rows = parsed.values.index[parsed.values["sku"].isin(totals)]
    return parsed.without(rows, TOTAL, CELL_DETAIL, parsed.columns.sku[0])


def _totals(parsed: ParsedRows) -> Iterator[tuple[str | None, list[str]]]:
    """The SKUs that are totals, under None. Then the values of a column, such as "All regions"."""
    values, cells = parsed.values, parsed.records.cells
    figures = [role for role in parsed.figures if role != "adjustment"]
    used = {header for role in ROLE_LABELS for header in parsed.columns.headers(role)}
    others = [one for one in cells.columns if one not in used]
    names, series = values["sku"].cat.categories, series_codes(values)
    if figures and len(names) > 2:
        sums = _sums(values[figures], series, len(names), parsed.period_codes[0])
        places = np.searchsorted(np.maximum.accumulate(series), np.arange(len(names)))
        places = places.clip(max=len(series) - 1)
        key = parsed.columns.sku
        # A key of one column puts each SKU in a group of its own.
        key_parts = (*key[1:], key[0]) if len(key) > 1 else ()
        groupings = (*key_parts, *others)[:_MOST_GROUPINGS]
        groups = [pd.factorize(cells[one][values.index[places]])[0] for one in groupings]
        if (found := _sums_of_others(sums, groups)).any():
            yield None, list(names[found])
    if not (others and figures and (sample := sampled_skus(values)).duplicated(KEY).any()):
        return
    for header in others:
        codes, texts = distinct(cells[header][sample.index])
        if 2 < len(texts) <= _MOST_LABELS:
            sums = _sums(sample[figures], codes, len(texts), pd.factorize(period_keys(sample))[0])
            if (found := _sums_of_others(sums, [])).any():
                yield header, list(texts[found])


def _sums(figures: pd.DataFrame, labels: Ints, size: int, cells: Ints) -> Floats:
    """A row for each label, in the order of the file."""
    slots = labels * _CELLS + (np.arange(cells.max() + 1) % _CELLS).take(cells)

    def total(column: pd.Series) -> Floats:
        return sum_by(slots, column.fillna(0).to_numpy(), size * _CELLS).reshape(size, -1)

    jobs = [partial(total, column) for _, column in figures.items()]
    return np.hstack(in_parallel(jobs, len(figures)))


def _sums_of_others(sums: Floats, groups: list[Ints]) -> Flags:
    """Subtotals first, so that the grand total can then be seen."""
    found = np.zeros(len(sums), bool)
    sizes = np.abs(sums.sum(axis=1))
    sides: list[str] = []
    for _ in range(_LEVELS):
        left = np.flatnonzero(~found & (sizes > 0))
        if len(left) < 3:
            break
        own, size = sums[left], sizes[left]
        guesses: list[tuple[int, slice | Ints]]
        guesses = [*_runs(size), *_largest(size, np.zeros(len(left), np.intp))]
        guesses += [guess for group in groups for guess in _largest(size, group[left])]
        totals = [guess for guess in guesses if _is_total(own[guess[0]], own[guess[1]], len(own))]
        new = [place for place, _ in totals]
        if sides:
            # A group of one has a subtotal too, which only the others give away.
            is_copy = (own[1:] == own[:-1]).all(axis=1) & (size[1:] >= _FEWEST_UNITS)
            new += list(np.flatnonzero(is_copy) + (sides[0] == "below"))
        if not new:
            break
        found[left[new]] = True
        runs = [(place, parts) for place, parts in totals if isinstance(parts, slice)]
        sides += ["above" if parts.start > place else "below" for place, parts in runs]
    return found


def _runs(sizes: Floats) -> Iterator[tuple[int, slice]]:
    """Each row that is as large as the two or more just above it, or just below."""
    before = np.r_[0, np.cumsum(sizes)]
    places = np.arange(len(sizes))
    for wanted in (before[:-1] - sizes, before[1:] + sizes):
        ends = np.searchsorted(before, wanted - _TOLERANCE * sizes).clip(max=len(sizes))
        is_near = np.abs(before[ends] - wanted) <= _TOLERANCE * sizes
        for place in places[is_near & ((ends < places - 1) | (ends > places + 2))]:
            end = ends[place]
            yield place, slice(end, place) if end < place else slice(place + 1, end)


def _largest(sizes: Floats, group: Ints) -> Iterator[tuple[int, Ints]]:
    """Each row that is as large as the rest of its group."""
    is_half = np.abs(np.bincount(group, sizes)[group] - 2 * sizes) <= _TOLERANCE * sizes
    for place in np.flatnonzero(is_half & (np.bincount(group)[group] > 2)):
        members = np.flatnonzero(group == group[place])
        yield int(place), members[members != place]


def _is_total(row: Floats, parts: Floats, rows_in_all: int) -> bool:
    if (np.abs(parts.sum(axis=0) - row) > _TOLERANCE * np.abs(row) + 1e-9).any():
        return False
    is_filled = row != 0
    if is_filled.sum() < _FEWEST_CELLS or np.abs(row).sum() < _FEWEST_UNITS:
        return False
    # SKUs of 100, 200 and 300 that all move in step are no sum, unless many make up the whole.
    shares = parts[:, is_filled] / row[is_filled]
    return bool(np.ptp(shares, axis=1).max() > 0.01 or 3 <= len(parts) == rows_in_all - 1)
