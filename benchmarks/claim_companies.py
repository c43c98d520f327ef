"""Simulated ordinary businesses whose truth is known, for the verdicts' benchmarks and tests."""

from typing import Any

import numpy as np
import pandas as pd


def frame_of(system: Any, final: Any, actual: Any, **columns: Any) -> pd.DataFrame:
    """From arrays with a line for each SKU and a column for each month."""
    series, periods = shape = np.broadcast_shapes(*map(np.shape, (system, final, actual)))
    months = pd.period_range("2023-01", periods=periods, freq="M").astype("str")
    named = {"system": system, "final": final, "actual": actual, **columns}
    return pd.DataFrame(
        {
            "sku": np.repeat([f"S{one:04}" for one in range(series)], periods),
            "period": np.tile(months, series),
            **{name: np.broadcast_to(one, shape).ravel() for name, one in named.items()},
        }
    )


def planned(
    seed: int = 0,
    *,
    series: int = 200,
    periods: int = 24,
    worth: Any = 0.5,
    families: int = 4,
    top_down: float = 0.0,
    lasting: float = 0.0,
) -> pd.DataFrame:
    """The share `worth` of each adjustment is real. At a half, true value added is 0 everywhere.

    The share `top_down` of the adjustments' variance is one percentage for a whole family and
    month, and demand then has a family's shocks too. Both carry the share `lasting` into the next.
    """
    rng, shape = np.random.default_rng(seed), (series, periods)
    family = np.arange(series) % families

    def of_family() -> Any:
        draws = rng.normal(size=(families, periods))
        for now in range(1, periods):
            draws[:, now] = lasting * draws[:, now - 1] + np.sqrt(1 - lasting**2) * draws[:, now]
        return np.sqrt(top_down) * draws[family]

    own = rng.standard_t(5, shape) * (rng.random(shape) < 0.6)
    change = (0.14 * (of_family() + np.sqrt(1 - top_down) * own)).clip(-0.9, 2)
    noise = 0.06 * of_family() + rng.normal(0, 0.12, shape)
    level = rng.lognormal(6.5, 1, (series, 1))
    system = level * rng.uniform(0.9, 1.1, shape)
    return frame_of(
        system.round(),
        (system * (1 + change)).round(),
        (system * (1 + worth * change + noise)).clip(min=0).round(),
        family=np.char.add("F", family.astype(str))[:, None],
        planner=np.char.add("P", rng.integers(6, size=(series, 1)).astype(str)),
        price=rng.lognormal(1, 0.7, (series, 1)).round(2),
    )


def at_several_lags(seed: int = 0, *, worths: Any = (0.5,) * 4, **ways: Any) -> pd.DataFrame:
    """Each lag has its own adjustments, of which its share among the `worths` is real."""
    nearest = planned(seed, worth=worths[0], **ways)
    level = nearest["system"]
    expected = level + worths[0] * (nearest["final"] - level)
    parts = [nearest.assign(lag=1)]
    for lag, worth in enumerate(worths[1:], 2):
        other = planned(1000 * lag + seed, **ways)
        change = level * (other["final"] / other["system"] - 1)
        system = (expected - worth * change).clip(lower=0)
        parts.append(
            nearest.assign(system=system.round(), final=(system + change).round(), lag=lag)
        )
    return pd.concat(parts, ignore_index=True)


def slow_movers(seed: int = 0, *, zeroed: float = 0.0, series: int = 200) -> pd.DataFrame:
    """Sporadic demand, forecast at its mean. Planners zero the share `zeroed` at random, and
    foresee a tenth of the sales."""
    rng, shape = np.random.default_rng(seed), (series, 24)
    chance, size = rng.uniform(0.15, 0.4, (series, 1)), rng.lognormal(3, 0.5, (series, 1))
    actual = (rng.random(shape) < chance) * rng.poisson(size, shape)
    system = np.ceil(chance * size) + rng.integers(-1, 2, shape)
    final = np.where((actual > 0) & (rng.random(shape) < 0.1), size.round(), system)
    return frame_of(system, np.where(rng.random(shape) < zeroed, 0, final), actual)


def two_kinds(seed: int = 0, *, dear: bool = False, few: int = 8) -> pd.DataFrame:
    """Rises are right, except on a `few` SKUs that sell far more, or else cost far more."""
    rng, shape = np.random.default_rng(seed), (200, 24)
    is_few = (np.arange(shape[0]) < few)[:, None]
    level = np.where(is_few, 60 if dear else 30_000, 300) * rng.lognormal(0, 0.3, (shape[0], 1))
    rise = rng.uniform(0.1, 0.5, shape) * (rng.random(shape) < 0.35)
    actual = level * (1 + rise * ~is_few + rng.normal(0, 0.12, shape))
    prices = {"price": np.where(is_few, 4000, 3)} if dear else {}
    return frame_of(level.round(), (level * (1 + rise)).round(), actual.round(), **prices)


def in_packs(frame: pd.DataFrame, packs: Any = (6, 12, 50), way: Any = np.ceil) -> pd.DataFrame:
    """Each SKU's final forecast is rounded to its own pack."""
    pack = np.resize(packs, frame["sku"].nunique())[pd.factorize(frame["sku"])[0]]
    return frame.assign(final=way(frame["final"] / pack) * pack)


def exported_early(frame: pd.DataFrame, share: float = 0.6) -> pd.DataFrame:
    is_last = frame["period"] == frame["period"].max()
    return frame.assign(actual=frame["actual"].mask(is_last, (share * frame["actual"]).round()))


def short_of_stock(frame: pd.DataFrame, cover: float = 1.1) -> pd.DataFrame:
    """Supply is the final forecast times the `cover`."""
    sold = np.minimum(frame["actual"], (cover * frame["final"]).round())
    return frame.assign(actual=sold, OOS=(sold < frame["actual"]).astype(int))


def coached(seed: int = 0, *, since: int = 6, before: float = 0.3) -> pd.DataFrame:
    """For the last months, adjustments are wholly real."""
    return planned(seed, worth=np.where(np.arange(24) < 24 - since, before, 1))


def with_blanks(frame: pd.DataFrame, every: int = 20) -> pd.DataFrame:
    return frame.assign(final=frame["final"].mask(np.arange(len(frame)) % every == 3))
