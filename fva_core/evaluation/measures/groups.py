"""Ways to split a sample: by direction, by size, and by how the adjustment turned out."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fva_core._util.arrays import Flags, Floats, Ints, divide
from fva_core.evaluation.measures.sample import Sample

DIRECTIONS = {"down": -1, "up": 1}
GROUPS: dict[str, Callable[[Ints], Flags]] = {
    "all": lambda direction: np.ones(len(direction), bool),
    "adjusted": lambda direction: direction != 0,
    "up": lambda direction: direction > 0,
    "down": lambda direction: direction < 0,
    "unadjusted": lambda direction: direction == 0,
}
HELPFUL_OUTCOMES = ("short", "overshoot")
_DECIMALS = 9


def group_masks(direction: Ints) -> dict[str, Flags]:
    return {name: belongs(direction) for name, belongs in GROUPS.items()}


def rows_of(sample: Sample, group: str) -> Sample:
    """Many analyses want the adjusted rows, so the sample keeps those."""
    return sample.adjusted if group == "adjusted" else sample.where(GROUPS[group](sample.direction))


@dataclass(frozen=True)
class Bands:
    """Size bands, lower edge included. A size with a zero denominator is in the top band."""

    edges: tuple[float, ...]
    size: Callable[[Sample], Floats]
    unit: str

    @property
    def names(self) -> list[str]:
        inner = zip(self.edges, self.edges[1:], strict=False)
        return [*(f"{low:g}-{high:g}" for low, high in inner), f"{self.edges[-1]:g}+"]

    def codes(self, sample: Sample) -> Ints:
        sizes = np.round(self.size(sample), _DECIMALS)
        # Counted down from the top, since NaN is under no edge.
        under = sum((sizes < edge).view(np.int8) for edge in self.edges[1:])
        return np.asarray(len(self.edges) - 1 - under)


PERCENT_BANDS = Bands(
    (0, 10, 50, 100, 250),
    lambda rows: 100 * divide(np.abs(rows.adjustment), np.abs(rows.baseline)),
    "%",
)
SCALED_BANDS = Bands((0, 0.5, 1, 2, 4), lambda rows: divide(np.abs(rows.adjustment), rows.eta), "×")

OUTCOMES = ("excessive", "overshoot", "short", "wrong_direction")


def outcome_codes(sample: Sample) -> Ints:
    """F24's figure 1, as places in OUTCOMES. Each outcome overrules those before it."""
    before, after = sample.absolute_errors
    is_no_worse = (np.round(after - before, _DECIMALS) <= 0) | (sample.error_saved == 0)
    is_short = sample.direction * sample.candidate_error >= 0
    is_wrong = sample.direction * sample.baseline_error <= 0
    return np.max([is_no_worse * np.int8(1), is_short * np.int8(2), is_wrong * np.int8(3)], axis=0)


def cell_codes(sample: Sample, bands: Bands | None) -> Ints:
    """Each row's place in `cell_names`: by direction and one of the `bands`, or else outcome."""
    coder, names = (bands.codes, bands.names) if bands else (outcome_codes, OUTCOMES)
    codes = 1 + coder(sample).astype(np.int8) + np.int8(len(names)) * (sample.direction > 0)
    return np.asarray((sample.direction != 0) * codes)


def cell_names(bands: Bands | None) -> list[tuple[str, str] | None]:
    """The first is for the rows that were not adjusted."""
    return [None, *itertools.product(DIRECTIONS, bands.names if bands else OUTCOMES)]


def in_cell(sample: Sample, direction: str, name: str, bands: Bands | None = None) -> Flags:
    return cell_codes(sample, bands) == cell_names(bands).index((direction, name))


def cells(sample: Sample, bands: Bands | None) -> Iterator[tuple[str, str, Sample]]:
    """Each direction and band, or outcome, that has rows, with those rows."""
    codes = cell_codes(sample, bands)
    for code, name in enumerate(cell_names(bands)):
        if name and (is_in_cell := codes == code).any():
            yield *name, sample.where(is_in_cell)
