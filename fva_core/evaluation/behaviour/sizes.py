"""How large the adjustments are: F24's regression of log size, for each direction (section 6.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, sum_by
from fva_core._util.errors import InputError
from fva_core._util.formatting import count
from fva_core.evaluation.behaviour.cues import CUES, EXTREME_CUES, CuedRows, independent
from fva_core.evaluation.behaviour.effects import (
    ROWS_FOR_EACH_CUE,
    effects_table,
    replications,
    with_shared_luck,
    with_undefined,
)
from fva_core.evaluation.measures.clusters import FEW_SERIES, Spread
from fva_core.evaluation.measures.groups import DIRECTIONS

CORE_CUES = ("previous_adjustment", "system", "change", "last_final_error", "good_news", "bad_news")


@dataclass(frozen=True, eq=False)
class Sizes:
    """`effects` is an `effects_table`: the factor by which a cue multiplies the size.

    `cue_share` is the percentage of the variation within SKUs that the cues explain, and
    `information_share` what the real information explains on top of them.
    """

    direction: str
    effects: pd.DataFrame
    n: int
    cue_share: float
    information_share: float


def sizes(cued: CuedRows, direction: str, *, extremes: bool = False) -> Sizes:
    cues = [*CORE_CUES, *(EXTREME_CUES if extremes else ())]
    rows = cued.rows[cued.rows["direction"] == DIRECTIONS[direction]]
    word, least = f"{direction}ward", ROWS_FOR_EACH_CUE * len(cues)
    if (beyond_first := len(rows) - rows["series"].nunique()) < least:
        raise InputError(
            f"Too few {word} adjustments to explain their size. There are "
            f"{count(beyond_first, 'usable one')} beyond each SKU's first, and it takes {least}."
        )
    later, earlier = _deviations(rows[cues].assign(size=np.log(rows["size"])), rows["series"])
    y, series = later.pop("size").to_numpy(), rows["series"].loc[later.index].to_numpy()
    # Past adjustments feed later cues, so least squares with SKU effects would be biased.
    instruments = later.assign(
        **{cue: earlier[cue] for cue in cues if not CUES[cue].is_information}
    )
    kept = independent(instruments[independent(later)])
    if np.ptp(y) < 1e-9 or not kept:
        raise InputError(
            f"There is nothing to explain: within each SKU, the {word} adjustments or their cues "
            "never vary."
        )
    x, z = later[kept].to_numpy(), instruments[kept].to_numpy()
    slopes = _slopes(x, z, y)
    replicated = np.array([_slopes(x[one], z[one], y[one]) for one in replications(series)])
    spreads = _spreads(x, z, y - x @ slopes, series, rows["step"].loc[later.index].to_numpy())
    effects = effects_table(later[kept], slopes, spreads, replicated)
    by_cues = _explained(later[[cue for cue in kept if not CUES[cue].is_information]].to_numpy(), y)
    return Sizes(
        direction,
        with_undefined(effects, cues, []).assign(direction=direction),
        len(rows),
        cue_share=by_cues,
        information_share=max(_explained(x, y) - by_cues, 0),
    )


def _deviations(values: pd.DataFrame, series: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each row less the mean of its SKU's later rows, and less that of its earlier ones.

    The first removes the SKU effects exactly as dummies would (Arellano & Bover 1995). The second
    has seen no later adjustment, which makes it an instrument.
    """
    groups = values.groupby(series)
    before, after, so_far = groups.cumcount(), groups.cumcount(ascending=False), groups.cumsum()
    has_later = after > 0
    later = values - (groups.transform("sum") - so_far).div(after.mask(~has_later), axis="index")
    earlier = values - (so_far - values).div(before.mask(before == 0), axis="index")
    scale = np.sqrt(after / (after + 1))
    return later.mul(scale, axis="index")[has_later], earlier.fillna(0)[has_later]


def _slopes(x: Floats, z: Floats, y: Floats) -> Floats:
    return np.linalg.pinv(z.T @ x) @ (z.T @ y)


def _spreads(x: Floats, z: Floats, residuals: Floats, series: Ints, steps: Ints) -> list[Spread]:
    """Robust ones, clustered by period, and by SKU if there are enough. Never the narrower."""
    n, k = x.shape
    influence = z @ np.linalg.pinv(z.T @ x).T
    pulls = influence * residuals[:, None]
    variances = np.maximum(
        (pulls**2).sum(axis=0), (influence**2).sum(axis=0) * np.mean(residuals**2)
    )
    freedom = n - k
    if (clusters := len(set(series))) >= FEW_SERIES:
        clustered = np.array([(sum_by(series, one) ** 2).sum() for one in pulls.T])
        variances, freedom = np.maximum(variances, clustered), min(freedom, clusters - 1)
    return with_shared_luck(np.sqrt(variances * n / (n - k)), freedom, pulls, steps)


def _explained(x: Floats, y: Floats) -> float:
    """R² within SKUs by least squares, less what as many useless cues would give."""
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    return max(100 * (1 - (residuals @ residuals / (len(y) - x.shape[1])) / np.mean(y**2)), 0)
