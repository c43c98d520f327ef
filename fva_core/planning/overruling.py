"""Whether overruling the advice paid: each decided number against the advice that it replaced."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fva_core.data.horizons import is_latest, with_horizons
from fva_core.data.table import Table
from fva_core.evaluation.measures.intervals import ADDS, LOSES, UNCLEAR, comparison
from fva_core.evaluation.measures.sample import Sample
from fva_core.planning.decisions import KEPT, KEY, LAPSED, TYPED, are_equal, keys_of, standing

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
    log: pd.DataFrame, table: Table, among: pd.DataFrame | None = None
) -> Overruling | None:
    """None if nobody overruled the advice. `among` are some of the table's rows.

    A decision that lapsed counts too. It and its advice were made with the same knowledge, and to
    leave it out would drop just those that the planner thought better of.
    """
    log = log[~log["had_actual"]]
    if among is not None:
        log = log.merge(keys_of(among, table.frequency).drop_duplicates())
    if not log["decision"].isin([KEPT, TYPED]).any():
        return None
    rows = with_horizons(table)
    rows = rows[is_latest(rows) & rows["actual"].notna()]
    closed = keys_of(rows, table.frequency).join(rows[["final", "lag"]])
    found = standing(log, closed)
    as_made = log["decision"].to_numpy()[found["entry"]]
    found = _overruled(
        found.assign(decision=found["decision"].mask(found["decision"] == LAPSED, as_made))
    )
    known = found.assign(
        period=rows["period"].reindex(found.index), actual=rows["actual"].reindex(found.index)
    )
    pending = _overruled(log.drop_duplicates(KEY, keep="last"))
    waiting = len(pending) - len(pending.merge(closed[KEY]))
    if known.empty and not waiting:
        return None
    return Overruling(
        _figures(known) if len(known) else None,
        [{"decision": kind} | _figures(own) for kind, own in known.groupby("decision")],
        [{"by": by} | _figures(own) for by, own in known.groupby("by")],
        waiting,
    )


def _overruled(entries: pd.DataFrame) -> pd.DataFrame:
    is_own = entries["decision"].isin([KEPT, TYPED])
    return entries[is_own & ~are_equal(entries["value"], entries["advised"])]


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
