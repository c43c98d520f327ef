"""The correction methods' names and descriptions, in the terms of the file."""

from fva_core.correction.methods import registry
from fva_core.data.table import Table
from fva_core.reporting.narrative.phrases import in_terms
from fva_core.reporting.narrative.terms import PLANNED, terms_of

AUTOMATIC = "Automatic choice"


def method_label(method: str, table: Table | None = None) -> str:
    if table and table.source.benchmark and method == "optimal_adjust":
        return "Optimal weights on every row"
    return in_terms(registry.method_label(method), terms_of(table) if table else PLANNED)


def ranked_label(method: str, table: Table) -> str:
    """In the backtest, the blend's row is the record of `auto`."""
    return AUTOMATIC if method == registry.BLEND else method_label(method, table)


def method_help(method: str, table: Table | None = None) -> str:
    """Empty for `auto`."""
    found = registry.METHODS.get(method)
    return in_terms(found.help, terms_of(table) if table else PLANNED) if found else ""
