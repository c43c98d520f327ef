"""What zeros mean: a SKU not yet launched, one that sells now and then, or one that has ended."""

import numpy as np

from fva_core._util.arrays import Flags, Floats
from fva_core.challenger.levels import RATES

# The odds that a SKU is delisted in any one period.
_DELISTING_ODDS = 0.01
# The usual cut-off of 1.32 periods a sale, as a share of zeros.
_INTERMITTENT = 1 - 1 / 1.32


class Lifecycle:
    """`zero_share` is of the periods between a SKU's first sale and its last."""

    def __init__(self, skus: int) -> None:
        self.periods, self.zeros, self.run, self.longest_run = np.zeros((4, skus))
        self.before_launch = np.zeros((len(RATES), skus))
        self.zero_share = np.zeros(skus)

    def add(self, sold: Floats, is_known: Flags, is_launched: Flags) -> None:
        has_sale = sold != 0
        self.before_launch *= 1 - RATES * is_known
        self.before_launch += is_known & ~is_launched
        # A run of zeros counts once the SKU has come back from it.
        self.periods += has_sale * (self.run + 1)
        self.zeros += has_sale * self.run
        self.longest_run = np.maximum(self.longest_run, has_sale * self.run)
        self.run = ~has_sale * (self.run + (is_known & is_launched))
        # Two periods like the company's steady it while the SKU is new.
        common = (self.zeros.sum() + 0.1) / (self.periods.sum() + 1)
        self.zero_share = (self.zeros + 2 * common) / (self.periods + 2)

    def is_intermittent(self) -> Flags:
        return self.zero_share > _INTERMITTENT

    def idle(self) -> Floats:
        """Zeros before the first sale count only as far as the SKU has zeros after it."""
        return self.before_launch * self.zero_share

    def alive(self) -> Floats:
        """The chance that it still sells, given a longer run of zeros than it has ever had."""
        excess = (self.run - np.maximum(self.longest_run, 1)).clip(min=0)
        chance = self.zero_share**excess
        return np.where(excess > 0, chance / (chance + _DELISTING_ODDS), 1)
