"""Simulated planners whose habits are known, for the behaviour models and the league tables."""

import numpy as np
import pandas as pd

_BURN_IN = 10


def planners(
    series: int = 300,
    periods: int = 24,
    *,
    repeat: float = 1.0,
    chase: float = 1.0,
    foresee: float = 1.0,
    size_repeat: float = 1.0,
    size_foresee: float = 1.0,
    never_adjusted: float = 0.0,
    seed: int = 0,
) -> pd.DataFrame:
    """Every effect is a ratio, so 1 is none. SKUs always differ in how often and how far.

    The odds of an upward adjustment are multiplied by `repeat` after one, by `chase` for each swing
    of the last final error, and by `foresee` for each swing of good news. Its size is multiplied
    by `size_repeat` for each swing of the last adjustment and `size_foresee` for each of good news.
    """
    rng = np.random.default_rng(seed)
    shape = (series, periods + _BURN_IN)
    system = rng.normal(0, 1, shape)
    shown = system[:, _BURN_IN:]
    system = (system - shown.mean(axis=1, keepdims=True)) / shown.std(axis=1, ddof=1, keepdims=True)
    news = rng.normal(0, 1.5, shape)
    leaning = rng.normal(-0.5, 1, (series, 2)) + rng.normal(0, 0.5, (series, 1))
    leaning[rng.random(series) < never_adjusted] = -np.inf
    boldness = rng.normal(-0.7, 0.4, series)
    adjustment = np.zeros(shape)
    for now in range(1, shape[1]):
        last, good = adjustment[:, now - 1], news[:, now].clip(min=0)
        odds = np.column_stack([np.zeros(series), leaning])
        odds[:, 1] += np.log(repeat) * (last > 0) + np.log(foresee) * good
        odds[:, 1] += np.log(chase) * (news[:, now - 1] - last)
        choice = (odds + rng.gumbel(size=odds.shape)).argmax(axis=1)
        size = np.exp(boldness + rng.normal(0, 0.5, series))
        rise = size * size_repeat ** last.clip(max=10) * size_foresee**good
        adjustment[:, now] = np.choose(choice, [0, rise, -size])
    unit = rng.lognormal(2, 1, (series, 1))
    columns = {"system": 0, "final": adjustment, "actual": news}
    return pd.DataFrame(
        {
            "sku": np.repeat([f"S{one:05}" for one in range(series)], periods),
            "period": np.tile(np.arange(1, periods + 1), series),
            **{
                name: (unit * (20 + system + more))[:, _BURN_IN:].ravel()
                for name, more in columns.items()
            },
        }
    )
