"""What the adjustments were worth in units and money, and what rules against some would have."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from fva_core.arrays import Flags
from fva_core.errors import InputError
from fva_core.evaluation.cleaning import require_scored
from fva_core.evaluation.groups import PERCENT_BANDS, group_masks
from fva_core.evaluation.measures import wape_and_bias
from fva_core.evaluation.uncertainty import comparison
from fva_core.evaluation.view import View
from fva_core.reading.vocabulary import fold

SMALL_LIMITS = (5.0, 10.0, 20.0)


def value_by_group(view: View) -> pd.DataFrame:
    """Error `removed` by helpful rows, `added` by harmful ones, and `net`, in units and money."""
    rows = view.scored
    groups = {
        group: {"n": int(kept.sum())}
        | {
            f"{unit}_{part}": amount
            for unit in ("units", "money")
            for part, amount in _parts(rows[unit][kept], has_unit=rows[unit].count() > 0).items()
        }
        for group, kept in group_masks(view.report.sample).items()
    }
    return pd.DataFrame.from_dict(groups, orient="index").rename_axis("group")


def _parts(saved: pd.Series, *, has_unit: bool) -> dict[str, float]:
    removed, added = saved.clip(lower=0).sum(), 0.0 - saved.clip(upper=0).sum()
    parts = {"removed": removed, "added": added, "net": removed - added}
    return parts if has_unit else dict.fromkeys(parts, np.nan)


def unpriced_rows(view: View) -> int:
    """The file's rows that figures in money leave out."""
    if view.prices is None:
        return 0
    return int(view.prices.loc[view.cleaned.scored.index].isna().sum())


def policies(view: View, limits: Sequence[float] = SMALL_LIMITS) -> pd.DataFrame:
    """For each rule, the history with the system forecast in place of the adjustments it bans.

    `units`, `money`, `wape_points` and `value_added` are the error that the rule would have
    removed from the final forecast. A rule applies to the file's own rows, before any summing.
    """
    if wrong := [limit for limit in limits if not 0 < limit < np.inf]:
        raise InputError(f"A limit for small adjustments must be above 0%, not {wrong[0]:g}.")
    rows = require_scored(view.cleaned)
    is_adjusted = view.sample(rows).direction != 0
    records = []
    for policy, banned in _rules(view, rows, limits):
        spared = banned & is_adjusted
        ruled = rows.assign(system=rows["final"], final=rows["final"].mask(spared, rows["system"]))
        saved = view.savings(ruled)
        sample = view.sample(saved)
        accuracy = wape_and_bias(sample)
        records.append(
            {
                "policy": policy,
                "adjustments_saved": int(spared.sum()),
                "share_saved": 100 * spared.sum() / is_adjusted.sum() if spared.any() else 0.0,
                "units": saved["units"].sum(),
                "money": saved["money"].sum(min_count=1),
                "wape": accuracy["final_wape"],
                "wape_points": accuracy["system_wape"] - accuracy["final_wape"],
                "bias": accuracy["final_bias"],
                **comparison(sample),
            }
        )
    return pd.DataFrame(records)


def _rules(view: View, rows: pd.DataFrame, limits: Sequence[float]) -> Iterator[tuple[str, Flags]]:
    sample = view.sample(rows)
    size = np.round(PERCENT_BANDS.size(sample), 9)
    for limit in sorted(set(limits)):
        yield f"No adjustments under {limit:g}%", size < limit
    yield "No upward adjustments", sample.direction > 0
    yield "No downward adjustments", sample.direction < 0
    classes = view.dimensions.own["abc"].values.loc[rows.index]
    yield "No adjustments on class C", (classes == "C").to_numpy()
    for own in view.dimensions.of_kind("attribute"):
        if "abc" in fold(own.key) and "C" in own.options:
            is_c = (own.values.loc[rows.index] == "C").to_numpy()
            yield f"No adjustments where {own.label} is C", is_c
    yield "No adjustments at all", np.ones(len(rows), bool)
