"""What the reader understood, in words."""

import pandas as pd

from fva_core.formatting import count, listed, quoted
from fva_core.table import ROLE_LABELS, Table, period_span

_PERIOD_NOUNS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter"}


def describe_table(table: Table) -> str:
    """For example: 8 SKUs, 260 weeks (2013-07-06 to 2018-06-30)."""
    rows = table.rows
    if rows.empty:
        return "no rows left"
    periods = rows["period"].nunique()
    return (
        f"{count(rows['sku'].nunique(), 'SKU')}, "
        f"{count(periods, _PERIOD_NOUNS.get(table.frequency, 'period'))} "
        f"({period_span(rows['period'], table.frequency)})"
    )


def describe_columns(table: Table) -> str:
    roles = (
        f"{label} from {listed(map(quoted, headers))}"
        for role, label in ROLE_LABELS.items()
        if (headers := table.source.columns.headers(role))
    )
    return f"Columns: {', '.join(roles)}."


def describe_counts(table: Table) -> str:
    counts = table.counts
    return (
        f"{count(counts.read, 'row')} read: {counts.scored:,} scored, {counts.open:,} open, "
        f"{counts.set_aside:,} set aside."
    )


def set_aside_reasons(table: Table) -> pd.DataFrame:
    """`reason`, its number of `rows`, and the `first_row` with its `detail`."""
    return (
        table.set_aside.reset_index()
        .groupby("reason", sort=False, as_index=False)
        .agg(rows=("row", "size"), first_row=("row", "first"), detail=("detail", "first"))
    )


def reading_messages(table: Table) -> list[str]:
    """The reader's guesses, and a line for each reason that rows were set aside."""
    return [
        *table.source.notes,
        *(
            f"{count(one['rows'], 'row')} set aside. {one['reason']} "
            f"(first at row {one['first_row']}{': ' + one['detail'] if one['detail'] else ''})."
            for one in set_aside_reasons(table).to_dict("records")
        ),
    ]
