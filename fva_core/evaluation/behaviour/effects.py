"""What the two models share: their table of effects, and the replications behind its stability."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, sum_by
from fva_core.evaluation.behaviour.cues import CUES
from fva_core.evaluation.measures.clusters import FEW_SERIES, Spread, between_clusters

REPLICATIONS, TRAINING_SHARE = 10, 0.75
ROWS_FOR_EACH_CUE = 5
SEPARATED = "it settles the choice outright"
IMPRECISE = "too few rows bear on it"
# An interval of this many log units either way, for a typical step in the cue, says nothing.
_WIDEST_MARGIN = 6.0
# In log units for one standard deviation of a cue. Any large file makes less than this significant.
_WORTH_SAYING = 0.05
REDUNDANT = "it never varies, or it repeats other cues"


def replications(series: Ints, seed: int = 0) -> Iterator[Flags]:
    """Three quarters of the series, or of the rows where the series are few."""
    rng = np.random.default_rng(seed)
    units = np.unique(series, return_inverse=True)[1]
    if units.max() + 1 < FEW_SERIES:
        units = np.arange(len(series))
    for _ in range(REPLICATIONS):
        yield (rng.permutation(units.max() + 1) < TRAINING_SHARE * (units.max() + 1))[units]


def with_shared_luck(errors: Floats, freedom: int, pulls: Floats, steps: Ints) -> list[Spread]:
    """Each standard error, widened by as much as the rows of a period pull on it together."""
    period = np.unique(steps, return_inverse=True)[1]
    spreads = []
    for error, pull in zip(errors, pulls.T, strict=True):
        rows = Spread(float(pull @ pull))
        shared = between_clusters(sum_by(period, pull), np.bincount(period).astype(float)).beyond(
            rows
        )
        share = shared.variance / rows.variance if rows.variance else 0
        spreads.append(Spread(error**2, freedom) + Spread(error**2 * share, shared.freedom))
    return spreads


def effects_table(
    design: pd.DataFrame, slopes: Floats, spreads: list[Spread], replicated: Floats
) -> pd.DataFrame:
    """By cue: the `ratio` for one unit of it, and the `strength` of one standard deviation.

    `same_sign` counts the replications that agree with the estimate.
    """
    from scipy.special import stdtr, stdtrit

    errors, freedom = np.array([(one.standard_error, one.freedom) for one in spreads]).T
    freedom = freedom.clip(2, 1e6)
    margin = stdtrit(freedom, 0.975) * errors
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        effects = pd.DataFrame(
            {
                "ratio": np.exp(slopes),
                "low": np.exp(slopes - margin),
                "high": np.exp(slopes + margin),
                "p_value": 2 * stdtr(freedom, -np.abs(slopes / errors)),
                "strength": np.abs(slopes) * design.std().to_numpy(),
                "same_sign": 1.0 * (np.sign(replicated) == np.sign(slopes)).sum(axis=0),
            },
            pd.Index(design.columns, name="cue"),
        )
    is_flag = [cue in CUES and CUES[cue].is_flag for cue in design.columns]
    is_vague = margin * np.where(is_flag, 1, design.std()) > _WIDEST_MARGIN
    effects.loc[is_vague] = np.nan
    return effects.assign(why=np.where(is_vague, IMPRECISE, ""))


def with_undefined(effects: pd.DataFrame, cues: list[str], separated: list[str]) -> pd.DataFrame:
    """A row for each of the cues. One that has no estimate says `why`."""
    effects = effects.drop(separated).reindex(pd.Index(cues, name="cue"))
    why = effects["why"].fillna(REDUNDANT).mask(effects.index.isin(separated), SEPARATED)
    return effects.assign(why=why).reset_index()


def clear_effects(effects: pd.DataFrame) -> pd.DataFrame:
    """Strongest first. The 5% chance of a false finding is shared among all the effects tested."""
    is_clear = (
        (effects["p_value"] < 0.05 / max(effects["p_value"].count(), 1))
        & (effects["same_sign"] >= REPLICATIONS - 1)
        & (effects["strength"] >= _WORTH_SAYING)
    )
    return effects[is_clear].sort_values("strength", ascending=False, kind="stable")
