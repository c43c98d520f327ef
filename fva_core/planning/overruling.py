"""Whether overruling the advice paid: each decided number against the advice that it replaced."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fva_core.data.horizons import is_latest
from fva_core.data.table import Table
from fva_core.evaluation.measures.intervals import ADDS, LOSES, UNCLEAR, comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.planning.decisions import KEPT, KEY, TYPED, are_equal, keys_of

_FIGURES = ["value_added", "value_added_low", "value_added_high"]


@dataclass(frozen=True)
class Overruling:
    """`overall`, by kind of decision and by person, and how many are `waiting` for an actual.

    Each has `n`, how many ended `closer` than the advice and how many `further`, the total
    `advised_error` and `decided_error`, their WAPEs, the _FIGURES and a `verdict`.
    """

    overall: dict[str, Any] | None
    decisions: list[dict[str, Any]]
    people: list[dict[str, Any]]
    waiting: int


def overruling(
    log: pd.DataFrame, table: Table, among: pd.DataFrame | None = None, undone: Collection[str] = ()
) -> Overruling | None:
    """None if nobody overruled the advice. `among` are some of the table's rows.

    Each SKU and period counts once, by its last overruling that was not replaced on the same
    forecast. One that lapsed counts too: it and its advice were made with the same knowledge, and
    to leave it out would drop just those that the planner thought better of. One on a version that
    was `undone` counts only if its forecast is back.
    """
    log = log[~log["had_actual"]].drop_duplicates([*KEY, "lag", "final"], keep="last")
    log = log[log["decision"].isin([KEPT, TYPED]) & ~are_equal(log["value"], log["advised"])]
    if among is not None and len(log):
        log = log.merge(keys_of(among, table.frequency).drop_duplicates())
    if log.empty:
        return None
    rows = table.rows[is_latest(table.rows) & table.rows["sku"].isin(log["sku"].unique())]
    now = keys_of(rows, table.frequency).assign(final_now=rows["final"], actual=rows["actual"])
    found = log.merge(now, how="left", on=KEY)
    found = found[~found["version"].isin(undone) | are_equal(found["final"], found["final_now"])]
    found = found.drop_duplicates(KEY, keep="last")
    if found.empty:
        return None
    known = found.dropna(subset="actual")
    return Overruling(
        _figures(known) if len(known) else None,
        [{"decision": kind} | _figures(own) for kind, own in known.groupby("decision")],
        [{"by": by} | _figures(own) for by, own in known.groupby("by")],
        len(found) - len(known),
    )


def _figures(rows: pd.DataFrame) -> dict[str, Any]:
    rows = rows.sort_values(KEY).astype({"sku": "category"})
    sample = Sample.of(rows.assign(system=rows["advised"], final=rows["value"]))
    found = comparison(sample)
    advised, decided = (
        float((rows["actual"] - rows[one]).abs().sum()) for one in ("advised", "value")
    )
    # The typical SKU and the total can disagree, and people are judged by this.
    agrees = found["verdict"] == (ADDS if decided < advised else LOSES)
    return {
        "n": len(rows),
        "closer": int((sample.error_saved > 0).sum()),
        "further": int((sample.error_saved < 0).sum()),
        "advised_error": advised,
        "decided_error": decided,
        "advised_wape": found["baseline_wape"],
        "decided_wape": found["candidate_wape"],
        **{key: found[key] for key in _FIGURES},
        "verdict": found["verdict"] if agrees else UNCLEAR,
    }
