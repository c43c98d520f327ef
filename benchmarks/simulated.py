"""A simulated company with known truth, for the benchmarks."""

import numpy as np
import pandas as pd


def company(series: int, periods: int, worth: float, seed: int = 0) -> pd.DataFrame:
    """Only the share `worth` of each adjustment is real."""
    rng = np.random.default_rng(seed)
    shape = (series, periods)
    level = rng.lognormal(5, 1, (series, 1))
    system = level * rng.uniform(0.9, 1.1, shape)
    adjustment = 0.12 * level * (rng.standard_t(5, shape) + 0.3) * (rng.random(shape) < 0.675)
    truth = system + worth * adjustment + 0.1 * level * rng.standard_t(5, shape)
    months = pd.period_range("2020-01", periods=shape[1], freq="M").astype("str")
    return pd.DataFrame(
        {
            "sku": np.repeat([f"SKU{number:06}" for number in range(series)], shape[1]),
            "period": np.tile(months, series),
            "system": system.ravel(),
            "final": (system + adjustment).ravel(),
            "actual": truth.ravel(),
        }
    ).round(1)


def with_attributes(series: int, worth: float = 0.5, seed: int = 0) -> pd.DataFrame:
    """36 months and an open one, with a category, a planner and a price."""
    frame = company(series, 37, worth, seed)
    number = np.arange(len(frame)) // 37
    return frame.assign(
        actual=frame["actual"].mask(frame.index % 37 == 36),
        Category=pd.Index([f"Category {n}" for n in range(8)]).take(number % 8),
        Planner=pd.Index([f"Planner {n}" for n in range(21)]).take(number % 21),
        Price=(1 + number % 997 / 100).round(2),
    )
