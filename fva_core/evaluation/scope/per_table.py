"""What is found out about a table is kept for as long as the table is."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from fva_core.data.table import Table

Found = TypeVar("Found")


def once_per_table(find: Callable[[Table], Found]) -> Callable[[Table], Found]:
    """What it finds must not refer to the table, or neither would ever be let go."""
    found: WeakKeyDictionary[Table, Found] = WeakKeyDictionary()

    @wraps(find)
    def remembered(table: Table) -> Found:
        if table not in found:
            found[table] = find(table)
        return found[table]

    return remembered
