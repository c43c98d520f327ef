"""How much each candidate counts, by its record on periods that it had not seen."""

import numpy as np

from fva_core._util.arrays import Flags, Floats
from fva_core.challenger.sales import ratio

_MEMORY, _COMPANY_MEMORY = 0.98, 0.9
# What a unit of loss costs in log weight: summed over a SKU's own periods, and on average over its
# kind's. That average is shrunk toward zero as if it had so many further errors.
_OWN, _COMPANY, _COMPANY_PRIOR = 0.7, 35.0, 50
_TAIL = 0.1
# Steady and intermittent SKUs want different candidates, so each learns from its own kind.
_KINDS = np.array([False, True])


class Record:
    """Discounted squared errors, by variant, candidate and SKU, in units of the SKU's variance."""

    def __init__(self, shape: tuple[int, int, int]) -> None:
        self.losses = np.zeros(shape)
        self.company, self.count = np.zeros((*shape[:2], len(_KINDS))), np.zeros(len(_KINDS))
        self.squares, self.periods = np.zeros((2, shape[2]))

    def add(self, forecasts: Floats, sold: Floats, counts: Flags, is_intermittent: Flags) -> None:
        errors = forecasts - sold
        errors *= errors
        kept, typical = np.where(counts, _MEMORY, 1), errors.mean(axis=(0, 1)) * counts
        self.squares = kept * self.squares + typical
        self.periods = kept * self.periods + counts
        # The period's own errors are part of the scale, so that one freak cannot decide it all.
        errors *= ratio(
            counts.astype(np.float64), ratio(self.squares, self.periods) + _TAIL * typical
        )
        self.losses *= kept
        self.losses += errors
        kinds = (is_intermittent[:, None] == _KINDS).astype(np.float64)
        self.company = _COMPANY_MEMORY * self.company + errors @ kinds
        self.count = _COMPANY_MEMORY * self.count + counts @ kinds

    def weights(self, is_intermittent: Flags) -> Floats:
        """They add up to 1 for each SKU."""
        company = _COMPANY * self.company / (self.count + _COMPANY_PRIOR)
        costs = _OWN * self.losses + company.take(is_intermittent, axis=2)
        weights = np.exp(costs.min(axis=(0, 1)) - costs)
        weights /= weights.sum(axis=(0, 1))
        return weights
