"""Ways to split a sample: by direction, by size, and by how the adjustment turned out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fva_core.arrays import Flags, Floats, Ints, divide
from fva_core.evaluation.sample import Sample

DIRECTIONS = {"down": -1, "up": 1}
GROUP_LABELS = {
    "all": "All rows",
    "adjusted": "Adjusted",
    "up": "Up",
    "down": "Down",
    "unadjusted": "Not adjusted",
}
OUTCOME_LABELS = {
    "short": "Right way, not too far",
    "overshoot": "Too far, but still closer",
    "excessive": "Much too far",
    "wrong_direction": "Wrong way",
}
HELPFUL_OUTCOMES = ("short", "overshoot")
_DECIMALS = 9


def group_masks(sample: Sample) -> dict[str, Flags]:
    return direction_masks(sample.direction)


def direction_masks(direction: Ints) -> dict[str, Flags]:
    return {
        "all": np.ones(len(direction), bool),
        "adjusted": direction != 0,
        "up": direction > 0,
        "down": direction < 0,
        "unadjusted": direction == 0,
    }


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
        edges_above = sum((sizes < edge).view(np.int8) for edge in self.edges[1:])
        return len(self.edges) - 1 - np.asarray(edges_above, np.intp)

    def label(self, direction: str, band: str) -> str:
        if (direction, band, self.unit) == ("down", "100-250", "%"):
            return "cut to zero"
        if band.endswith("+"):
            return f"{band[:-1]}{self.unit} or more"
        return band.replace("-", "–") + self.unit


PERCENT_BANDS = Bands(
    (0, 10, 50, 100, 250),
    lambda rows: 100 * divide(np.abs(rows.adjustment), np.abs(rows.base)),
    "%",
)
SCALED_BANDS = Bands((0, 0.5, 1, 2, 4), lambda rows: divide(np.abs(rows.adjustment), rows.eta), "×")

OUTCOMES = sorted(OUTCOME_LABELS)


def outcome_codes(sample: Sample) -> Ints:
    """F24's figure 1, as places in OUTCOMES. The first condition that holds decides."""
    conditions = {
        "wrong_direction": sample.direction * sample.base_error <= 0,
        "short": sample.direction * sample.error >= 0,
        "overshoot": (np.round(np.abs(sample.error) - np.abs(sample.base_error), _DECIMALS) <= 0)
        | (sample.error_saved == 0),
    }
    codes = np.full(len(sample), OUTCOMES.index("excessive"), np.int8)
    for outcome, holds in reversed(conditions.items()):
        codes += holds * (OUTCOMES.index(outcome) - codes)
    return codes.astype(np.intp)


def in_cell(sample: Sample, direction: str, name: str, bands: Bands | None = None) -> Flags:
    """`name` is one of the `bands`, or without them an outcome."""
    codes, names = (
        (bands.codes(sample), bands.names) if bands else (outcome_codes(sample), OUTCOMES)
    )
    return (sample.direction == DIRECTIONS[direction]) & (codes == names.index(name))


def cells(sample: Sample, codes: Ints, names: list[str]) -> Iterator[tuple[str, str, Flags]]:
    """Each direction and class that has rows."""
    for direction, sign in DIRECTIONS.items():
        is_that_way = sample.direction == sign
        for code, name in enumerate(names):
            if (kept := is_that_way & (codes == code)).any():
                yield direction, name, kept
