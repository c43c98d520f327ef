"""How often the review of one period makes a claim, on simulated companies with known truth."""

import sys
from typing import Any

import numpy as np
import pandas as pd

import fva_core
from fva_core.evaluation.periods.bias_runs import bias_runs
from fva_core.evaluation.periods.changes import period_change
from fva_core.evaluation.periods.movers import movers
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.view import View

RUNS, FAMILIES, PLANTED, PLANTED_PERIODS = 100, 6, 5, 6
KINDS: dict[str, dict[str, Any]] = {
    "Steady": {},
    "Shocks shared by families and periods": {"shared": 0.06},
    "Heavy-tailed sales": {"freedom": 4},
    "A peak of five times in the last four months": {"peak": 5},
    "Slow sellers": {"level": -0.5},
    "Ten SKUs": {"series": 10},
    "Seven months": {"periods": 7},
}


def company(
    seed: int,
    series: int = 200,
    periods: int = 30,
    level: float = 5,
    shared: float = 0,
    freedom: float = 100,
    peak: float = 1,
) -> pd.DataFrame:
    """The final forecast is always the mean of demand, so nothing changes or is biased."""
    rng, shape = np.random.default_rng(seed), (series, periods)
    family = np.arange(series) % FAMILIES
    system = rng.lognormal(level, 0.8, (series, 1)) * np.where(
        np.arange(periods)[::-1] < 4, peak, 1
    )
    final = system * (1 + rng.uniform(-0.3, 0.4, shape) * (rng.random(shape) < 0.5))
    shocks = rng.normal(0, shared, (FAMILIES, periods))[family] + rng.normal(0, shared, periods)
    actual = rng.poisson(final * (1 + shocks + 0.15 * rng.standard_t(freedom, shape)).clip(0))
    return pd.DataFrame(
        {
            "sku": np.repeat([f"S{n:03}" for n in range(series)], periods),
            "period": np.tile(
                pd.period_range("2022-01", periods=periods, freq="M").astype(str), series
            ),
            "system": system.ravel(),
            "final": final.ravel(),
            "actual": actual.ravel(),
            "family": np.repeat([f"F{n}" for n in family], periods),
            "planner": np.repeat([f"P{n % 5}" for n in range(series)], periods),
        }
    )


def claims(frame: pd.DataFrame) -> tuple[bool, set[str], set[str]]:
    """Whether the latest period is called unusual, then the segments and SKUs that are named."""
    change = period_change(PeriodSums(View.of(fva_core.read_table(frame))))
    judged = change.figures.loc[
        ["final_wape", "system_wape", "wape_points", "final_bias"], "change"
    ]
    runs = bias_runs(change)
    return (
        bool(judged.isin(["higher", "lower"]).any()),
        set(movers(change).unusual["segment"]),
        set(runs["sku"][runs["beyond_chance"]]),
    )


def false_claims(runs: int) -> pd.DataFrame:
    shares = {
        name: np.mean([list(map(bool, claims(company(seed, **kind)))) for seed in range(runs)], 0)
        for name, kind in KINDS.items()
    }
    return pd.DataFrame(shares, ["Period", "Segment", "Biased SKU"]).T


def power(runs: int) -> pd.Series:
    found = []
    for seed in range(runs):
        frame = company(seed)
        months = frame["period"].rank(method="dense", ascending=False)
        skus = set(frame["sku"].unique()[:PLANTED])

        def raised(rows: pd.Series, by: float, frame: pd.DataFrame = frame) -> pd.DataFrame:
            return frame.assign(final=frame["final"] * (1 + by * rows))

        biased = raised(frame["sku"].isin(skus) & (months <= PLANTED_PERIODS), 0.5)
        found.append(
            {
                "The last period's forecasts 10% too high": claims(raised(months == 1, 0.1))[0],
                "One family's 30% too high": "F0"
                in claims(raised((months == 1) & (frame["family"] == "F0"), 0.3))[1],
                "Five SKUs 50% too high for six periods": len(claims(biased)[2] & skus) / PLANTED,
            }
        )
    return pd.DataFrame(found).mean()


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else RUNS
    print(f"Claims where nothing is there, in % of {count} simulated companies")
    print((100 * false_claims(count)).round(1).to_string(), end="\n\n")
    print("Found, in %")
    print((100 * power(count)).round().to_string())
