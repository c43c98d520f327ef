"""How much each candidate counts, by its record on periods that it had not seen."""

import numpy as np

from fva_core._util.arrays import Flags, Floats
from fva_core.challenger.sales import ratio

_MEMORY = 0.98
_COMPANY_MEMORY = 0.9
_OWN, _COMPANY = 0.7, 35.0
_TAIL = 0.1


class Record:
    """Discounted squared errors, by variant, candidate and SKU, in units of the SKU's variance."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.losses = np.zeros(shape)
        self.company, self.count = np.zeros(shape[:2]), 0.0
        self.squares, self.periods = np.zeros((2, shape[2]))

    def add(self, forecasts: Floats, sold: Floats, counts: Flags) -> None:
        errors = forecasts - sold
        errors *= errors
        kept, typical = np.where(counts, _MEMORY, 1), errors.mean(axis=(0, 1)) * counts
        self.squares = kept * self.squares + typical
        self.periods = kept * self.periods + counts
        # The period's own errors are part of the scale, so that one freak cannot decide it all.
        errors *= ratio(counts * 1.0, ratio(self.squares, self.periods) + _TAIL * typical)
        self.losses *= kept
        self.losses += errors
        self.company = _COMPANY_MEMORY * self.company + errors.sum(axis=2)
        self.count = _COMPANY_MEMORY * self.count + np.count_nonzero(typical)

    def weights(self) -> Floats:
        scores = -_OWN * self.losses
        scores -= (_COMPANY * self.company / (self.count + 50))[..., None]
        scores -= scores.max(axis=(0, 1))
        weights = np.exp(scores, out=scores)
        weights /= weights.sum(axis=(0, 1))
        return weights
