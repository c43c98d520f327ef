"""Tables of the planner's work: the list, the precedents, the totals, the log and its results."""

import math
from collections.abc import Hashable

import numpy as np
import pandas as pd

from fva_core.correction.corrected import Corrections
from fva_core.data.table import Table
from fva_core.data.timeline import period_labels
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, LOSES
from fva_core.planning.decisions import KEPT, TYPED, needs_another_look
from fva_core.planning.overruling import Overruling
from fva_core.reporting.narrative.correction.decisions import NO_NAME, decision_label, when
from fva_core.reporting.narrative.terms import Terms, terms_of
from fva_core.reporting.tables import cells
from fva_core.reporting.tables.columns import labelled

# What each column of `worklist_table` sorts by.
WORKLIST_COLUMNS = ("sku", "period", "system", "final", "advised", "at_stake", "decision")
_KINDS = {KEPT: "Kept their own", TYPED: "Typed a number"}
_VERDICTS = {ADDS: "✓ Paid", LOSES: "✗ Did not pay"}


def worklist_table(page: Corrections) -> pd.DataFrame:
    """Its "Corrected" is always the advice, whatever was decided."""
    rows, terms = page.rows, terms_of(page.table)
    marked = zip(needs_another_look(rows), rows["decision"], rows["corrected"], strict=True)
    return labelled(
        {
            "SKU": rows["sku"].astype("str"),
            "Period": period_labels(rows["period"], page.table.frequency),
            terms.system_label: rows["system"],
            terms.final_label: rows["final"],
            "Corrected": rows["advised"],
            "at_stake": rows["at_stake"],
            "Decision": ["⚠ " * mark + decision_label(*decided) for mark, *decided in marked],
        },
        terms,
    )


def precedents_table(found: pd.DataFrame, history: Table) -> pd.DataFrame:
    terms = terms_of(history)
    marks = np.select([found["saved"] > 0, found["saved"] < 0], ["✓ ", "✗ "], "= ")
    return pd.DataFrame(
        {
            "SKU": marks + found["sku"].astype("str"),
            "Period": period_labels(found["period"], history.frequency),
            terms.system_label: found["system"],
            terms.final_label: found["final"],
            "Actual": found["actual"],
        }
    )


def totals_table(
    totals: pd.DataFrame, by: str, terms: Terms, most: int | None = None
) -> pd.DataFrame:
    """All together, then each group. Past the `most` largest, the rest make one line."""
    lines: list[tuple[Hashable, pd.Series]] = [("All", totals.sum())]
    if most and len(totals) > most:
        largest = totals["corrected"].abs().nlargest(most).index
        rest = totals.drop(largest)
        lines += [*totals.loc[largest].iterrows(), (f"{len(rest):,} others", rest.sum())]
    else:
        lines += totals.iterrows()
    figures = pd.DataFrame(
        {
            "Decided": f"{own['decided']:,.0f} of {own['n']:,.0f}",
            terms.final_label: cells.amount(own["final"]),
            "Corrections": cells.amount(own["advised"] - own["final"], signed=True),
            "Decisions": cells.amount(own["corrected"] - own["advised"], signed=True),
            "Plan": cells.amount(own["corrected"]),
            "Change": cells.percent(
                100 * (own["corrected"] / own["final"] - 1) if own["final"] > 0 else math.nan,
                signed=True,
            ),
        }
        for _, own in lines
    )
    figures.insert(0, "Group" if by in figures else by, [str(name) for name, _ in lines])
    return figures


def log_table(log: pd.DataFrame, history: Table) -> pd.DataFrame:
    periods = log["period"].str[:7] if history.frequency == "monthly" else log["period"]
    return pd.DataFrame(
        {
            "When": log["at"].map({at: when(at) for at in log["at"].unique()}),
            "Who": log["by"].mask(log["by"] == "", NO_NAME),
            "SKU": log["sku"],
            "Period": periods,
            terms_of(history).final_label: log["final"],
            "Corrected": log["advised"],
            "Decision": log["decision"].str.capitalize(),
            "Number": log["value"],
            "Note": log["note"],
        }
    )


def overruling_table(record: Overruling) -> pd.DataFrame:
    """A split into one part would only repeat the first line."""
    lines = [("All", record.overall)] if record.overall else []
    if record.decisions[1:]:
        lines += [(_KINDS[one["decision"]], one) for one in record.decisions]
    if record.people[1:]:
        lines += [(f"By {one['by'] or NO_NAME}", one) for one in record.people]
    return pd.DataFrame(
        {
            "Overruled": name,
            "Rows": cells.whole(one["n"]),
            "Planner closer": cells.whole(one["closer"]),
            "Advice closer": cells.whole(one["further"]),
            "Planner's error": cells.amount(one["decided_error"]),
            "Advice's error": cells.amount(one["advised_error"]),
            "Verdict": _VERDICTS.get(
                one["verdict"], "Too few" if one["n"] < FEW_ROWS else "Could be chance"
            ),
        }
        for name, one in lines
    )
