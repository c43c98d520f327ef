"""Final forecasts that are the system's, rounded to whole units or to each SKU's pack."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, sum_by
from fva_core._util.once import once_each
from fva_core.data.table import Table, series_codes

# Fewer could be chance, and would decide nothing.
LEAST_SHARE, LEAST_ROWS = 0.1, 5
_USUAL_PACKS = (
    2, 3, 4, 5, 6, 8, 10, 12, 15, 16, 18, 20, 24, 25, 30, 36, 40, 48, 50, 60, 72, 96, 100, 120, 144,
    200, 250, 500, 1000,
)  # fmt: skip
_WAYS: dict[str, Callable[[Floats], Floats]] = {
    "up": np.ceil,
    "nearest": lambda packs: np.floor(packs + 0.5),
    "down": np.floor,
}
_SAMPLED_ROWS, _SAMPLED_SERIES, _LARGEST = 5000, 20, 2.0**52
_FEWEST_FORECASTS, _EXPLAINED = 4, 0.3


@dataclass(frozen=True, eq=False)
class Rounding:
    """For `table.rows`: the `system` forecast once rounded, and the `packs`, 0 where it is not."""

    system: Floats
    packs: Floats


@once_each
def rounding(table: Table) -> Rounding | None:
    """A few SKUs show whether there is any, which way it goes and to which packs."""
    if table.source.benchmark:
        return None
    series = series_codes(table.rows)
    system, final = (table.rows[role].to_numpy() for role in ("system", "final"))
    count = len(table.rows["sku"].cat.categories)
    step = max(min(len(series) // _SAMPLED_ROWS, count // _SAMPLED_SERIES), 1)
    sampled = np.random.default_rng(0).permutation(count) % step == 0
    places = np.flatnonzero(sampled.take(series))
    few = _Forecasts.of(series[places], system[places], final[places])
    if not (few.is_whole & (few.final != few.system)).any():
        return None
    usual = few.credible_packs()
    way = max(_WAYS, key=lambda way: few.explained(few.best_packs(usual, way), way).sum())
    # Where several packs would do, the company's commonest wins.
    usual.sort(key=lambda pack: -few.explained(np.full(len(few.starts), pack), way).sum())
    if not _is_common(few.explained(packs := few.best_packs(usual, way), way), few):
        return None
    every = few if step == 1 else _Forecasts.of(series, system, final)
    packs = every.best_packs([one for one in usual if one in packs], way)
    return Rounding(every.rounded(packs, way), packs[every.series])


@dataclass(frozen=True, eq=False)
class _Forecasts:
    """Rows go by series, which are numbered from 0. Packs go by series too."""

    series: Ints
    starts: Ints
    system: Floats
    final: Floats
    is_whole: Flags

    @classmethod
    def of(cls, series: Ints, system: Floats, final: Floats) -> "_Forecasts":
        is_first = np.diff(series, prepend=-1) != 0
        is_whole = (final == np.floor(final)) & (np.abs(final) < _LARGEST)
        return cls(np.cumsum(is_first) - 1, np.flatnonzero(is_first), system, final, is_whole)

    def rounded(self, packs: Floats, way: str) -> Floats:
        size = packs[self.series]
        count = np.round(self.system / np.maximum(size, 1), 9)
        rounded = _WAYS[way](count) * size
        # Some software rounds a half to the even number.
        is_tie = (way == "nearest") & (2 * np.abs(self.final - self.system) == size)
        is_tie &= self._is_multiple(size)
        return np.where(is_tie, self.final, np.where(size > 0, rounded, self.system))

    def explained(self, packs: Floats, way: str) -> Flags:
        return (self.final != self.system) & (self.final == self.rounded(packs, way))

    def credible_packs(self) -> list[float]:
        """Some SKU must move in steps of one. A flat 100 typed over any forecast is no pack."""
        own = self._own_packs()
        tried = np.union1d(_USUAL_PACKS, own[own > 1])
        each = (np.full(len(self.starts), pack, float) for pack in tried)
        return [float(one[0]) for one in each if (self._fits(one) & self._moves_in(one)).any()]

    def best_packs(self, usual: list[float], way: str) -> Floats:
        """The one that explains most of each SKU's differences. Whole units are a pack of 1."""
        best = 1.0 * np.logical_and.reduceat(self.is_whole, self.starts)
        most = sum_by(self.series, self.explained(best, way))
        nonzero = sum_by(self.series, self.final != 0)
        for packs in (*(np.full(len(best), one) for one in usual), self._own_packs()):
            explained = sum_by(self.series, self.explained(packs, way))
            is_better = (explained > most) & (explained >= _EXPLAINED * nonzero) & self._fits(packs)
            best, most = np.where(is_better, packs, best), np.where(is_better, explained, most)
        return best * (most > 0)

    def _own_packs(self) -> Floats:
        """What all of a SKU's final forecasts are multiples of, if they move in such steps."""
        whole = np.where(self.is_whole, self.final, 1).astype(np.int64)
        packs = np.abs(np.gcd.reduceat(whole, self.starts)).astype(float)
        return packs * self._moves_in(packs)

    def _is_multiple(self, size: Floats) -> Flags:
        count = self.final / np.maximum(size, 1)
        return count == np.floor(count)

    def _fits(self, packs: Floats) -> Flags:
        """By series: far more multiples than chance gives. An override may have broken a pack."""
        is_planned = self.final != 0
        planned = sum_by(self.series, is_planned)
        multiples = sum_by(self.series, is_planned & self._is_multiple(packs[self.series]))
        least = 0.6 + 0.6 / np.maximum(packs, 1)
        return (planned >= _FEWEST_FORECASTS) & (multiples >= least * planned)

    def _moves_in(self, packs: Floats) -> Flags:
        """By series: whether it takes three or more different multiples in turn."""
        size = packs[self.series]
        kept = np.where((self.final != 0) & self._is_multiple(size), self.final, np.nan)
        high, low = (pick.reduceat(kept, self.starts) for pick in (np.fmax, np.fmin))
        between = sum_by(self.series, (kept > low[self.series]) & (kept < high[self.series]))
        return (between > 0) & (packs > 0)


def _is_common(explained: Flags, forecasts: _Forecasts) -> bool:
    differences = np.count_nonzero(forecasts.final != forecasts.system)
    return bool(explained.sum() >= max(LEAST_ROWS, LEAST_SHARE * differences))
