"""What a scope can ask to be put right in a table before anything is scored."""

from dataclasses import replace
from functools import cache
from typing import Any

from fva_core.challenger.benchmark import benchmarked_ahead
from fva_core.data.table import Table, without_rows
from fva_core.evaluation.scope.filters import Scope
from fva_core.evaluation.scope.part_period import part_period
from fva_core.evaluation.scope.rounding import rounding
from fva_core.evaluation.scope.stock_outs import stock_outs

STOCK_OUT = "It is flagged as a stock-out"


def remedied(table: Table, scope: Scope) -> Table:
    """At its other lags too. A remedy for a fault that the table does not have changes nothing."""
    table = benchmarked_ahead(table, scope.ahead)
    if not scope.remedies:
        return table
    part = part_period(table) if scope.open_part_period else None

    def mended(other: Table) -> Table:
        rows = other.rows
        if scope.ignore_rounding and (rounded := rounding(other)):
            rows = rows.assign(system=rounded.system)
        if part:
            rows = rows.assign(actual=rows["actual"].mask(rows["period"] >= part.period))
        flagged = stock_outs(other) if scope.skip_stock_outs else None
        other = other if rows is other.rows else replace(other, rows=rows)
        if flagged:
            return without_rows(other, flagged.flags & rows["actual"].notna().to_numpy(), STOCK_OUT)
        return other

    def at_every_lag(other: Table) -> Table:
        source, archive = other.source, other.source.archive
        if not (source.lags or archive):
            return mended(other)

        def reread(*roles: Any, **choices: Any) -> Table:
            return at_every_lag(source.reread(*roles, **choices))

        every = cache(lambda: mended(archive())) if archive else None
        return replace(mended(other), source=replace(source, reread=reread, archive=every))

    return at_every_lag(table)
