"""The rows that a planner works through, and what the decisions on them add up to."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from fva_core.correction.corrected import Corrections
from fva_core.data.table import Table
from fva_core.data.vocabulary import fold
from fva_core.planning.decisions import is_decided, needs_another_look

_CATEGORY = re.compile(r"[ck]ategor|famil|group|grupp|grupo|segment|brand|marke|marque|marca")
_SAMPLED_ROWS, _MOST_GROUPS = 20_000, 50

SELECTIONS: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "all": lambda rows: pd.Series(True, rows.index),
    "to_decide": lambda rows: (rows["advised"] != rows["final"]) & ~is_decided(rows),
    "another_look": needs_another_look,
    "decided": is_decided,
    "overruled": lambda rows: rows["overrules"],
}


def selected(plan: Corrections, selection: str) -> Corrections:
    return replace(plan, rows=plan.rows[SELECTIONS[selection](plan.rows)])


class Order(NamedTuple):
    column: str
    is_ascending: bool


def next_order(order: Order | None, column: str) -> Order | None:
    """A column is sorted up, then down, and then the list goes back to its ranking."""
    if order is None or order.column != column:
        return Order(column, is_ascending=True)
    return Order(column, is_ascending=False) if order.is_ascending else None


def ordered(plan: Corrections, order: Order | None) -> Corrections:
    """Rows that tie keep their order, but a SKU's go by period."""
    if order is None:
        return plan
    rows = plan.rows.sort_values("period", kind="stable") if order.column == "sku" else plan.rows
    rows = rows.sort_values(order.column, ascending=order.is_ascending, kind="stable")
    return replace(plan, rows=rows)


def undecided(plan: Corrections) -> Corrections:
    return replace(plan, rows=plan.rows[~is_decided(plan.rows)])


def grouping_column(table: Table, headers: Sequence[str]) -> str | None:
    """The likeliest to total by: one named like a category, or else one that sorts the SKUs."""
    if named := [header for header in headers if _CATEGORY.search(fold(header))]:
        return named[0]
    rows = table.rows.head(_SAMPLED_ROWS)
    for header in headers:
        values = table.attributes[header].loc[rows.index]
        is_steady = (values.groupby(rows["sku"], observed=True).nunique() <= 1).mean() > 0.9
        if values.dtype.kind != "f" and is_steady and 1 < values.nunique() <= _MOST_GROUPS:
            return header
    return None


def plan_totals(
    rows: pd.DataFrame, groups: pd.Series, prices: pd.Series | None = None
) -> pd.DataFrame:
    """For each group: `n`, how many are `decided`, and the `final`, `advised` and `corrected` sums.

    They are in money if there are `prices`. Rows that have none are left out, and `unpriced`.
    """
    worth = pd.Series(1.0, rows.index) if prices is None else prices.reindex(rows.index)
    amounts = rows[["final", "advised", "corrected"]].mul(worth, axis="index")
    amounts = amounts.assign(n=1, decided=is_decided(rows), unpriced=worth.isna())
    return amounts.groupby(groups.reindex(rows.index), observed=True).sum()
