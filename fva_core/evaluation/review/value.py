"""What the adjustments were worth in units and money, and what rules against some would have."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, sum_by
from fva_core._util.errors import InputError
from fva_core._util.parallel import in_parallel
from fva_core.data.table import places_in
from fva_core.data.vocabulary import fold
from fva_core.evaluation.measures.groups import PERCENT_BANDS, group_masks
from fva_core.evaluation.measures.intervals import comparison
from fva_core.evaluation.measures.sample import Sample, money_saved
from fva_core.evaluation.scope.cleaning import require_scored
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.view import View

SMALL_LIMITS = (5.0, 10.0, 20.0)
_DIRECTIONS = np.array([-1, 0, 1])
_NAMES = {
    "small": "No adjustments under {:g}%",
    "up": "No upward adjustments",
    "down": "No downward adjustments",
    "class": "No adjustments on class C",
    "own class": "No adjustments where {} is C",
    "all": "No adjustments at all",
}
_AGAINST_A_BENCHMARK = {
    "small": "The benchmark where it is within {:g}%",
    "up": "The benchmark where it is lower",
    "down": "The benchmark where it is higher",
    "class": "The benchmark on class C",
    "own class": "The benchmark where {} is C",
    "all": "The benchmark everywhere",
}


def value_by_group(view: View) -> pd.DataFrame:
    """Error `removed` by helpful rows, `added` by harmful ones, and `net`, in units and money."""
    sample, codes = view.sample, view.sample.direction + 1
    by_direction: dict[str, np.ndarray] = {"n": np.bincount(codes, minlength=len(_DIRECTIONS))}
    for unit, saved in (("units", sample.error_saved), ("money", view.money)):
        removed, added = (
            sum_by(codes, np.fmax(one, 0), len(_DIRECTIONS)) for one in (saved, -saved)
        )
        unknown = np.nan if np.isnan(saved).all() else 0.0
        parts = {"removed": removed, "added": added, "net": removed - added}
        by_direction |= {f"{unit}_{part}": one + unknown for part, one in parts.items()}
    groups = {
        group: {
            key: np.nan if np.isnan(one).all() else one[kept].sum()
            for key, one in by_direction.items()
        }
        for group, kept in group_masks(_DIRECTIONS).items()
    }
    return pd.DataFrame.from_dict(groups, orient="index").rename_axis("group")


def unpriced_rows(view: View) -> int:
    """The file's rows that figures in money leave out."""
    if view.prices is None:
        return 0
    return int(np.isnan(view.prices_of(view.cleaned.scored)).sum())


def policies(view: View, limits: Sequence[float] = SMALL_LIMITS) -> pd.DataFrame:
    """For each rule, the history with the system forecast in place of the adjustments it bans.

    `units`, `money`, `wape_points` and `value_added` are the error that the rule would have
    removed from the final forecast. A rule applies to the file's own rows, before any summing.
    """
    if wrong := [limit for limit in limits if not 0 < limit < np.inf]:
        raise InputError(f"A limit for small adjustments must be above 0%, not {wrong[0]:g}.")
    rows = require_scored(view.cleaned)
    own = view.sample_of(rows) if view.scope.is_summed else view.sample
    is_adjusted = own.direction != 0

    def record(policy: str, banned: Flags) -> dict[str, Any]:
        spared = banned & is_adjusted
        ruled = np.where(spared, own.baseline, own.candidate)
        if view.scope.is_summed:
            sample, money = view.compared(rows.assign(system=rows["final"], final=ruled))
        else:
            sample = own.comparing(own.candidate, ruled)
            money = np.full(1, np.nan) if own.prices is None else money_saved(sample, own.prices)
        figures, n = comparison(sample), np.count_nonzero(spared)
        return {
            "policy": policy,
            "adjustments_saved": n,
            "share_saved": 100 * n / (np.count_nonzero(is_adjusted) or 1),
            "units": sample.error_saved.sum(),
            "money": pd.Series(money, copy=False).sum(min_count=1),
            "wape_points": figures["baseline_wape"] - figures["candidate_wape"],
            **figures,
        }

    jobs = [partial(record, *rule) for rule in _rules(view, rows, own, limits)]
    return pd.DataFrame(in_parallel(jobs, len(rows)))


def _rules(
    view: View, rows: pd.DataFrame, sample: Sample, limits: Sequence[float]
) -> Iterator[tuple[str, Flags]]:
    def is_c(dimension: Dimension) -> Flags:
        return (dimension.values == "C").to_numpy().take(places_in(view.whole, rows))

    size = np.round(PERCENT_BANDS.size(sample), 9)
    names = _AGAINST_A_BENCHMARK if view.whole.source.benchmark else _NAMES
    for limit in sorted(set(limits)):
        yield names["small"].format(limit), size < limit
    yield names["up"], sample.direction > 0
    yield names["down"], sample.direction < 0
    yield names["class"], is_c(view.dimensions.own["abc"])
    for own in view.dimensions.of_kind("attribute"):
        if "abc" in fold(own.key) and "C" in own.options:
            yield names["own class"].format(own.label), is_c(own)
    yield names["all"], np.ones(len(rows), bool)
