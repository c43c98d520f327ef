"""Planners' decisions in words: the evidence for one, what they add up to, and how they did."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from fva_core._util.formatting import amount, count, listed, percent, quoted
from fva_core.correction.corrected import Corrections
from fva_core.data.numbers import plain_texts
from fva_core.data.table import directions
from fva_core.data.timeline import period_labels
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, LOSES
from fva_core.planning.decisions import (
    ACCEPTED,
    CLEARED,
    KEPT,
    LAPSED,
    TYPED,
    Appended,
    is_decided,
)
from fva_core.planning.overruling import Overruling
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of

# For the download's `note`, beside those of the correction.
DECISION_NOTES = {
    TYPED: "This number was typed in.",
    LAPSED: "The forecast has changed since the decision, which no longer applies.",
}
ADVICE_MOVED = "The correction has changed since the decision. What was decided stands."
NO_NAME = "someone"
_VERBS = {ACCEPTED: "Accepted", KEPT: "Kept", TYPED: "Typed"}


def when(at: str) -> str:
    return f"{at[:10]} {at[11:16]} UTC"


def exactly(value: float) -> str:
    """A number that somebody may have typed, so none of its usual digits is hidden."""
    return f"{value:z,.2f}".rstrip("0").rstrip(".").replace("-", "−")


def decision_label(decision: str, value: float) -> str:
    if decision not in _VERBS:
        return decision.capitalize()
    return f"{_VERBS[decision]} {(exactly if decision == TYPED else amount)(value)}"


def entry_words(entry: Mapping[Any, Any] | pd.Series) -> str:
    """One entry of the log."""
    note = f": “{entry['note']}”" if entry["note"] else "."
    what = decision_label(entry["decision"], entry["value"])
    return f"{what} by {entry['by'] or NO_NAME} on {when(entry['at'])}{note}"


def row_title(row: Corrections) -> str:
    period = period_labels(row.rows["period"], row.table.frequency, "%b %Y").iloc[0]
    return f"{row.rows['sku'].iloc[0]}, {period}"


def reason_words(row: Corrections, reasons: Sequence[str]) -> str:
    """What the file gives in those columns."""
    given = (
        row.table.attributes.loc[row.rows.index].filter(list(reasons[:2])).dropna(axis="columns")
    )
    return " · ".join(f"{name}: {plain_texts(own).iloc[0]}" for name, own in given.items())


def outlook_words(review: pd.Series, terms: Terms) -> str:
    """The range and the chance of one reviewed row."""
    words = []
    if pd.notna(low := review["corrected_low"]):
        high = review["corrected_high"]
        words.append(f"8 times in 10, demand is {amount(low)} to {amount(high)}.")
    if pd.notna(chance := review["p_helps"]):
        odds = percent(100 * chance, 0)
        words.append(f"The {terms.final}'s chance of beating the {terms.system} is {odds}.")
    return " ".join(words)


def second_look(row: pd.Series, entry: pd.Series, terms: Terms) -> str:
    """What has changed under a row's decision, if anything has."""
    if row["decision"] == LAPSED:
        return (
            f"The {terms.final} has gone from {amount(entry['final'])} to {amount(row['final'])}, "
            "so this decision no longer applies."
        )
    if row["advice_moved"]:
        return (
            f"The correction has since gone from {amount(entry['advised'])} to "
            f"{amount(row['advised'])}. What was decided stands."
        )
    return ""


def precedents_words(found: pd.DataFrame, row: Corrections, reasons: Sequence[str]) -> str:
    terms, direction = terms_of(row.table), directions(row.rows, row.history.min_adjustment)[0]
    if found.empty:
        whose = "like this one" if direction else "for this SKU"
        return f"The history has no {terms.adjustment} {whose}."
    which = f"this SKU's latest {count(len(found), terms.adjustment)}"
    if direction:
        noun = terms.adjustment if terms is not PLANNED else "rise" if direction > 0 else "cut"
        alike = listed(["size", "SKU", *map(quoted, reasons[:2])])
        which = f"the {count(len(found), f'past {noun}')} nearest in {alike}"
    return f"Of {which}, {(found['saved'] > 0).sum()} beat the {terms.system} (✓)."


def running_total(plan: Corrections) -> str:
    """What the decisions have done to it so far, in units."""
    rows, terms = plan.rows, terms_of(plan.table)
    final, advised, total = (rows[one].sum() for one in ("final", "advised", "corrected"))
    words = (
        f"Decided: {is_decided(rows).sum():,} of {count(len(rows), 'row')}. "
        f"The plan totals {amount(total)}"
    )
    if final > 0 and total != final:
        way = "above" if total > final else "below"
        words += f", {percent(abs(100 * (total / final - 1)))} {way} the {terms.final}"
    if not math.isclose(total, advised, rel_tol=1e-12):
        way = "add" if total > advised else "take off"
        words += f". Decisions {way} {amount(abs(total - advised))}"
    return words + "."


def decision_warnings(plan: Corrections) -> list[str]:
    rows, terms, found = plan.rows, terms_of(plan.table), []
    if len(lapsed := rows["overrules"][rows["decision"] == LAPSED]):
        own = f" ({lapsed.sum():,} had overruled the advice)" * bool(lapsed.any())
        found.append(
            f"{count(len(lapsed), 'decision')} lapsed when the {terms.final} changed{own}, so the "
            "correction is used instead."
        )
    if moved := rows["advice_moved"].sum():
        found.append(
            f"The correction has since changed for {count(moved, 'decided row')}. "
            "What was decided stands."
        )
    return found


def carried_words(plan: Corrections) -> str:
    """For a file that was saved with them."""
    rows, total = plan.rows[is_decided(plan.rows)], amount(plan.rows["corrected"].sum())
    if rows.empty:
        return ""
    return (
        f"The file carries decisions on {count(len(rows), 'row')}. They overruled the advice on "
        f"{rows['overrules'].sum():,}. With them, the total is {total}."
    )


def made_words(outcome: Appended, rows: Corrections) -> str:
    """`rows` are those that the planner meant to decide on."""
    made = outcome.made
    if len(rows.rows) > 1:
        verb = "Cleared" if (made["decision"] == CLEARED).all() else "Decided"
        return f"{verb} {count(len(made), 'row')}."
    entry, row = made.iloc[0], rows.rows.iloc[0]
    words = f"{row_title(rows)}: {decision_label(entry['decision'], entry['value']).lower()}."
    if entry["decision"] == TYPED and (
        entry["value"] < row["corrected_low"] or entry["value"] > row["corrected_high"]
    ):
        words += " That is outside the 80% range, so check it."
    return words


def clash_words(outcome: Appended) -> str:
    if outcome.clashes.empty:
        return ""
    first = outcome.clashes.iloc[0]
    return (
        f"Not changed: {count(len(outcome.clashes), 'row')} that someone decided on while you "
        f"were looking. For {quoted(first['sku'])}: {entry_words(first)} To replace that, decide "
        "again."
    )


def overruling_words(record: Overruling) -> str:
    waiting = count(record.waiting, "forecast")
    if (overall := record.overall) is None:
        return f"The advice was overruled on {waiting} whose actual is still to come."
    advised, decided = overall["advised_error"], overall["decided_error"]
    lead = {ADDS: "Overruling the advice paid.", LOSES: "Overruling the advice did not pay."}.get(
        overall["verdict"]
    )
    if lead is None:
        way = "saved" if decided < advised else "added"
        doubt = (
            "on too few forecasts to be sure"
            if overall["n"] < FEW_ROWS
            else "which could be chance"
        )
        gap = amount(abs(advised - decided))
        lead = f"So far, overruling the advice has {way} {gap} units of error, {doubt}."
    return (
        f"{lead} Of {count(overall['n'], 'forecast')}, the planner's number was closer on "
        f"{overall['closer']:,} and the advice on {overall['further']:,}. Their errors total "
        f"{amount(decided)} and {amount(advised)}."
        + f" Overruled, and still waiting for an actual: {waiting}."
        * bool(record.waiting)
    )
