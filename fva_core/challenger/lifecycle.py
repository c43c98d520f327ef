"""What zeros mean: a SKU not yet launched, one that sells now and then, or one that has ended."""

import numpy as np

from fva_core._util.arrays import Flags, Floats
from fva_core.challenger.levels import RATES

# The odds that a SKU is delisted in any one period.
_DELISTING_ODDS = 0.01


class Lifecycle:
    def __init__(self, skus: int) -> None:
        self.periods, self.zeros, self.run, self.longest_run = np.zeros((4, skus))
        self.before_launch = np.zeros((len(RATES), skus))

    def add(self, sold: Floats, is_known: Flags, is_launched: Flags) -> None:
        has_sale = sold != 0
        self.before_launch *= 1 - RATES * is_known
        self.before_launch += is_known & ~is_launched
        # A run of zeros counts once the SKU has come back from it.
        self.periods += has_sale * (self.run + 1)
        self.zeros += has_sale * self.run
        self.longest_run = np.maximum(self.longest_run, has_sale * self.run)
        self.run = ~has_sale * (self.run + (is_known & is_launched))

    def zero_share(self) -> Floats:
        """Of the periods between its first sale and its last, with two like the company's."""
        common = (self.zeros.sum() + 0.1) / (self.periods.sum() + 1)
        return (self.zeros + 2 * common) / (self.periods + 2)

    def idle(self) -> Floats:
        """Zeros before the first sale count only as far as the SKU has zeros after it."""
        return self.before_launch * self.zero_share()

    def alive(self) -> Floats:
        """The chance that it still sells, given a longer run of zeros than it has ever had."""
        excess = (self.run - np.maximum(self.longest_run, 1)).clip(min=0)
        chance = self.zero_share() ** excess
        return np.where(excess > 0, chance / (chance + _DELISTING_ODDS), 1)
