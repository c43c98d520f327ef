"""What planners decided about the corrected forecasts, and which of it still holds.

Decisions go in a log that is only ever added to. Each fixes a number for a SKU and period. That
number holds, whatever becomes of the advice, until the final forecast changes to something else.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats
from fva_core._util.errors import InputError
from fva_core._util.escaping import without_invisibles
from fva_core.correction.corrected import Corrections
from fva_core.correction.methods.protocol import Note
from fva_core.correction.methods.registry import FINAL
from fva_core.data.table import RELATIVE_TOLERANCE
from fva_core.data.timeline import (
    Frequency,
    is_dated,
    period_labels,
    period_starts,
    share_a_calendar,
)

ACCEPTED, KEPT, TYPED, CLEARED = "accepted", "kept", "typed", "cleared"
# Never logged: it is what a decision becomes when its forecast changes.
LAPSED = "lapsed"
IN_FORCE = (ACCEPTED, KEPT, TYPED)
KEY = ["sku", "period"]
LONGEST_NOTE = 500
# `final`, `advised` and `method` are as the planner saw them, and `value` is the number decided.
# The store fills in the `version` of the dataset.
LOG_TYPES = {
    "sku": "str", "period": "str", "lag": "float64", "final": "float64", "advised": "float64",
    "method": "str", "decision": "str", "value": "float64", "note": "str", "by": "str", "at": "str",
    "had_actual": "bool", "version": "str",
}  # fmt: skip
# As a share of the forecast. Advice shifts a little with every new actual.
_MOVED = 0.05


@dataclass(frozen=True)
class Signature:
    by: str
    at: str
    note: str = ""


def empty_log() -> pd.DataFrame:
    return pd.DataFrame(columns=list(LOG_TYPES)).astype(LOG_TYPES)


def keys_of(rows: pd.DataFrame, frequency: Frequency) -> pd.DataFrame:
    """As text, so that they outlive row numbers and any way of writing a date."""
    starts = period_starts(rows["period"], frequency)
    labels = period_labels(starts, "daily" if is_dated(frequency) else frequency)
    return pd.DataFrame({"sku": rows["sku"].astype("str"), "period": labels})


def _calendar(corrected: Corrections) -> Frequency:
    own, history = corrected.table.frequency, corrected.history.table.frequency
    return history if share_a_calendar(own, history) else own


def entries(
    plan: Corrections, decision: str, signature: Signature, typed: Floats | float = np.nan
) -> pd.DataFrame:
    """For the log: one decision on every row of a `plan` that `with_decisions` made."""
    rows, keys = plan.rows, keys_of(plan.rows, _calendar(plan))
    value = {ACCEPTED: rows["advised"], KEPT: rows["final"], TYPED: typed, CLEARED: np.nan}
    found = keys.assign(
        lag=rows["lag"],
        final=rows["final"],
        advised=rows["advised"],
        method=plan.method,
        decision=decision,
        value=value[decision],
        note=_checked_note(signature.note),
        by=signature.by,
        at=signature.at,
        had_actual=_have_actuals(plan, keys),
        version="",
    )
    if decision == TYPED:
        _check_typed(found["value"], rows)
    return found.astype(LOG_TYPES).reset_index(drop=True)


def _checked_note(note: str) -> str:
    note = " ".join(without_invisibles(note).split())
    if len(note) > LONGEST_NOTE:
        raise InputError(f"A note can have {LONGEST_NOTE} characters. Shorten it.")
    return note


def _check_typed(values: pd.Series, rows: pd.DataFrame) -> None:
    if not np.isfinite(values).all():
        raise InputError("Type the number to use.")
    if ((values < 0) & (rows[["system", "final", "advised"]].min(axis="columns") >= 0)).any():
        raise InputError("That would make a forecast negative. Type the forecast, not the change.")


def _have_actuals(plan: Corrections, keys: pd.DataFrame) -> Flags:
    """A second file can bring periods that the history has closed."""
    if not (plan.second_file and plan.second_file.already_scored):
        return np.zeros(len(keys), bool)
    history = plan.history.table
    return _are_among(keys, keys_of(history.scored, history.frequency))


def _are_among(these: pd.DataFrame, those: pd.DataFrame) -> Flags:
    found = these[KEY].merge(those[KEY].drop_duplicates(), how="left", indicator=True)
    return (found["_merge"] == "both").to_numpy()


def shared_out(total: float, rows: pd.DataFrame) -> Floats:
    """In proportion to the final forecasts. Whole forecasts stay whole, and keep a whole total."""
    final = rows["final"].to_numpy()
    if (final < 0).any() or not final.any():
        raise InputError(
            "A total can be shared out only over forecasts of zero or more, and not all zero. "
            "Narrow the list, or set each row to a number."
        )
    shares = total * final / final.sum()
    if total % 1 or (final % 1).any() or not np.isfinite(total):
        return shares
    whole = np.floor(shares)
    whole[np.argsort(whole - shares, kind="stable")[: round(total - whole.sum())]] += 1
    return whole


def scaled(percent: float, rows: pd.DataFrame) -> Floats:
    """The final forecasts, changed by this percentage in total."""
    final = rows["final"].to_numpy()
    changed = (final * (100 + percent) / 100).round(9)
    is_whole = not (final % 1).any() and (final >= 0).all() and changed.sum() > 0
    return shared_out(float(changed.sum().round()), rows) if is_whole else changed


def taken_back(before: Corrections, log: pd.DataFrame, signature: Signature) -> pd.DataFrame:
    """The entries that return these rows to the decisions that they had in `log`."""
    earlier = before.rows["entry"].to_numpy()
    cleared = entries(before, CLEARED, signature)
    return pd.concat([cleared, log.iloc[earlier[earlier >= 0]]], ignore_index=True)


@dataclass(frozen=True, eq=False)
class Appended:
    """The `log` with the entries that were `made`.

    `clashes` are the decisions that were in their way, as someone else had got there first.
    """

    log: pd.DataFrame
    made: pd.DataFrame
    clashes: pd.DataFrame


def appended(log: pd.DataFrame, new: pd.DataFrame, seen: int) -> Appended:
    """The planner has `seen` that many entries. A later one is never replaced unseen."""
    unseen = log.iloc[seen:].drop_duplicates(KEY, keep="last")
    made = new[~_are_among(new, unseen)]
    together = pd.concat([log, made], ignore_index=True)
    return Appended(together, made, unseen[_are_among(unseen, new)])


def standing(log: pd.DataFrame, forecasts: pd.DataFrame) -> pd.DataFrame:
    """The decision on each of the `forecasts` that has one, with its `entry` in the log.

    They have the KEY, `final` and `lag`. The last decision counts. If it has LAPSED, an earlier
    one on this very forecast takes its place, as after an undo of the plan that came between.
    """
    log = log.assign(entry=np.arange(len(log)))
    now = forecasts[KEY].assign(
        row=forecasts.index, final_now=forecasts["final"], lag_now=forecasts["lag"]
    )
    pairs = log[log["period"].isin(now["period"].unique())].merge(now, on=KEY).sort_values("entry")
    last = pairs.drop_duplicates("row", keep="last")
    exact = pairs[
        are_equal(pairs["final"], pairs["final_now"]) & (pairs["lag"] == pairs["lag_now"])
    ]
    exact = exact.drop_duplicates("row", keep="last")
    # A planning system may round the number that it was given.
    has_come_back = are_equal(last["value"], last["final_now"]) | (
        (last["final_now"] % 1 == 0) & ((last["value"] - last["final_now"]).abs() <= 0.5)
    )
    holds = are_equal(last["final"], last["final_now"]) | has_come_back
    lapsed = last[~holds & (last["decision"] != CLEARED)].assign(decision=LAPSED)
    found = pd.concat([last[holds], exact[exact["decision"] != CLEARED], lapsed])
    found = found.drop_duplicates("row").set_index("row").rename_axis(None)
    return found.loc[found["decision"] != CLEARED, [*LOG_TYPES, "entry"]]


def are_equal(one: pd.Series, other: pd.Series) -> Flags:
    return np.isclose(one, other, rtol=RELATIVE_TOLERANCE, atol=0)


def with_decisions(advice: Corrections, log: pd.DataFrame) -> Corrections:
    """`corrected` becomes the number to use, and `advised` keeps the method's.

    The rows gain their `decision` and its `entry` (or "" and -1), `decision_note`, `decided_by`,
    `decided_at`, whether it `overrules` the advice of its day, and whether the `advice_moved` away
    from it since. The range and advice stay.
    """
    rows = advice.rows
    forecasts = keys_of(rows, _calendar(advice)).assign(final=rows["final"], lag=rows["lag"])
    found = standing(log, forecasts).reindex(rows.index)
    decision, value = found["decision"].fillna(""), found["value"]
    advised, holds = rows["corrected"], decision.isin(IN_FORCE)
    differs = holds & ~are_equal(value, advised)
    method = found["method"].mask(decision == KEPT, FINAL).mask(decision == TYPED, TYPED)
    further = (value - advised).abs() - (value - found["advised"]).abs()
    rows = rows.assign(
        corrected=advised.mask(differs, value),
        method=rows["method"].mask(differs, method),
        note=rows["note"].mask(differs, int(Note.REJECTED) * (decision == KEPT)),
        advised=advised,
        decision=decision,
        decision_note=found["note"].fillna(""),
        decided_by=found["by"].fillna(""),
        decided_at=found["at"].fillna(""),
        entry=found["entry"].fillna(-1).astype(int),
        overrules=decision.isin([KEPT, TYPED, LAPSED]) & ~are_equal(value, found["advised"]),
        advice_moved=holds & (further > _MOVED * np.maximum(value.abs(), advised.abs())),
    )
    return replace(advice, rows=rows)


def decisions_on(plan: Corrections, log: pd.DataFrame) -> pd.DataFrame:
    """Every entry about the plan's rows, the latest first."""
    keys = keys_of(plan.rows, _calendar(plan))
    found = log[log["sku"].isin(keys["sku"])]
    return found[_are_among(found, keys)].iloc[::-1]


def is_decided(rows: pd.DataFrame) -> pd.Series:
    return rows["decision"].isin(IN_FORCE)


def needs_another_look(rows: pd.DataFrame) -> pd.Series:
    return (rows["decision"] == LAPSED) | rows["advice_moved"]
