"""Ordinary businesses on which a correction can go wrong. All are simulated, with known truth.

Run with `python benchmarks/businesses.py` in a clone. Unless a business says otherwise, planners
raise 40% of the forecasts for real events, and make each rise twice too big.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

import fva_core
from fva_core._util.arrays import Flags, Floats
from fva_core.correction.outlook import outlook

SIZES = {300: range(2000, 2002), 30: range(2000, 2004)}


@dataclass
class Business:
    """Arrays have a row for each SKU and a column for each period, of which `known` have sales.

    `lift` is the share by which demand will rise, and `rise` what the planners add.
    """

    rng: np.random.Generator
    periods: pd.PeriodIndex
    known: int
    system: Floats
    lift: Floats
    rise: Floats
    luck: Floats
    supply: Floats | float = np.inf

    @classmethod
    def of(cls, skus: int, seed: int, first: str, known: int, ahead: int, freq: str) -> "Business":
        rng, shape = np.random.default_rng(seed), (skus, known + ahead)
        periods = pd.period_range(first, periods=shape[1], freq=freq)
        system = rng.lognormal(5, 0.9, (skus, 1)) * rng.lognormal(0, 0.02, shape)
        lift = rng.uniform(0.1, 0.5, shape) * (rng.random(shape) < 0.4)
        return cls(rng, periods, known, system, lift, 2 * lift, rng.lognormal(0, 0.14, shape))

    @property
    def since(self) -> Floats:
        """Periods since the last with sales: 0 for that one, and 1 for the first open one."""
        return np.arange(len(self.periods), dtype=np.float64) - self.known + 1

    @property
    def demand(self) -> Floats:
        return (self.system * (1 + self.lift) * self.luck).round()

    @property
    def file(self) -> pd.DataFrame:
        sales = np.minimum(self.demand, np.round(self.supply))
        columns = {
            "sku": np.array([[f"SKU{number:04}"] for number in range(len(sales))]),
            "period": self.periods.start_time.strftime("%Y-%m-%d").to_numpy(),
            "system": self.system.round(),
            "final": (self.system.round() * (1 + self.rise)).round(),
            "actual": np.where(self.since <= 0, sales, np.nan),
        }
        if np.ndim(self.supply) == 2:
            columns["Out of stock"] = 1 * ((sales < self.demand) & (self.since <= 0))
        return pd.DataFrame(
            {k: np.broadcast_to(v, sales.shape).ravel() for k, v in columns.items()}
        )

    def with_actuals(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Corrected rows, which are numbered as in a spreadsheet, with the demand to come."""
        return rows.assign(actual=self.demand.ravel()[rows.index - 2])


def steady(business: Business) -> None:
    pass


def peak(business: Business, when: Flags) -> None:
    """The system misses it, and the planners rightly add it."""
    uplift = business.rng.uniform(0.4, 1.0, business.lift.shape)
    business.lift, business.rise = (
        np.where(when, uplift, x) for x in (business.lift, business.rise)
    )


def christmas(business: Business) -> None:
    peak(business, np.asarray(business.periods.month >= 11))


def quiet_christmas(business: Business) -> None:
    """Rises are as many and as large as ever, but in December they come true."""
    business.lift = np.where(business.periods.month == 12, business.rise, business.lift)


def easter(business: Business) -> None:
    peak(
        business, np.asarray(business.periods.astype("str").isin(["2022-04", "2023-04", "2024-03"]))
    )


def coached(ago: int, business: Business) -> None:
    business.rise = np.where(business.since > -ago, business.lift, business.rise)


def relapsed(business: Business) -> None:
    business.rise = np.where(business.since > -8, business.rise, business.lift)


def part_period(business: Business) -> None:
    coached(len(business.periods), business)
    business.luck[:, business.known - 1] *= 0.45


def sold_out(business: Business) -> None:
    """The planners are right, and stock is their forecast plus 5%."""
    coached(len(business.periods), business)
    business.supply = 1.05 * business.system * (1 + business.rise)


def supply_failures(business: Business) -> None:
    coached(len(business.periods), business)
    fails = business.rng.random(business.lift.shape) < np.where(business.lift > 0, 0.35, 0.05)
    business.supply = np.where(fails, 0.4 * business.system, np.inf)


def launches(business: Business) -> None:
    start = business.rng.integers(-business.known, business.known - 3, (len(business.lift), 1))
    business.system *= np.arange(len(business.periods)) >= start


def delistings(business: Business) -> None:
    """The system goes on forecasting them for three months, and the planners cut that to zero."""
    gone = np.arange(len(business.periods)) - business.rng.integers(6, 90, (len(business.lift), 1))
    business.lift[gone >= 0] = business.rise[gone >= 0] = -1
    business.system *= gone < 3


def missed_season(business: Business) -> None:
    """Neither the system nor the planners allow for it."""
    coached(len(business.periods), business)
    business.luck *= 1 + 0.3 * np.cos(np.asarray(business.periods.month) * np.pi / 6)


def boom(business: Business) -> None:
    coached(len(business.periods), business)
    business.luck *= np.where((business.since > -6) & (business.since <= 0), 1.3, 1)


# Each has its habit, its first period, and how many are known and open.
BUSINESSES: dict[str, tuple[Callable[[Business], None], str, int, int]] = {
    "Steady": (steady, "2022-01", 30, 3),
    "Christmas, seen twice": (christmas, "2022-01", 34, 2),
    "Christmas, seen once": (christmas, "2022-01", 22, 2),
    "Christmas, never seen": (christmas, "2022-01", 10, 2),
    "Christmas, by the week": (christmas, "2022-01-03", 96, 8),
    "Christmas, with the usual rises": (quiet_christmas, "2022-01", 35, 1),
    "The months after Christmas": (christmas, "2022-01", 36, 3),
    "Easter moves to March": (easter, "2022-01", 26, 1),
    "Coached this month": (partial(coached, 0), "2022-01", 30, 3),
    "Coached 3 months ago": (partial(coached, 3), "2022-01", 30, 3),
    "Coached 10 months ago": (partial(coached, 10), "2022-01", 30, 3),
    "Optimistic for 8 months": (relapsed, "2022-01", 30, 3),
    "Last month unfinished": (part_period, "2022-01", 24, 3),
    "Sold out, flagged": (sold_out, "2022-01", 24, 3),
    "Supply failures, flagged": (supply_failures, "2022-01", 24, 3),
    "Zeros before launches": (launches, "2022-01", 24, 3),
    "Delistings": (delistings, "2022-01", 24, 3),
    "A season that both miss": (missed_season, "2022-01", 35, 3),
    "A boom that ends unseen": (boom, "2022-01", 30, 3),
}


def simulate(name: str, skus: int, seed: int = 0) -> Business:
    habit, first, known, ahead = BUSINESSES[name]
    business = Business.of(skus, seed, first, known, ahead, "W" if first.count("-") > 1 else "M")
    habit(business)
    return business


def error_ratio(rows: pd.DataFrame) -> float:
    """Total error, over the final forecast's."""
    after, before = ((rows[one] - rows["actual"]).abs().sum() for one in ("corrected", "final"))
    return float(after / before)


def coverage(rows: pd.DataFrame) -> float:
    return float(rows["actual"].between(rows["corrected_low"], rows["corrected_high"]).mean())


def cells(name: str, skus: int) -> str:
    runs, estimates = [], []
    for seed in SIZES[skus]:
        business = simulate(name, skus, seed)
        table = fva_core.read_table(business.file)
        runs.append(business.with_actuals(fva_core.correct(table).rows))
        estimates.append(outlook(table).gain)
    changes = 100 * (np.array(list(map(error_ratio, runs))) - 1)
    return (
        f"{changes.mean():+z.1f}% | {changes.max():+z.1f}% | {coverage(pd.concat(runs)):.0%} "
        f"| {-np.nan_to_num(estimates).mean():+z.0f}%"
    )


def main(names: list[str]) -> None:
    headers = (f"{skus} SKUs | Worst | In range | Quick estimate" for skus in SIZES)
    print(f"| Business | {' | '.join(headers)} |\n|---|" + "---:|" * 4 * len(SIZES))
    for name in names or BUSINESSES:
        print(f"| {name} | {' | '.join(cells(name, skus) for skus in SIZES)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
