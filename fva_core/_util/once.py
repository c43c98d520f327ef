"""What is found out about a table, a view or a sample is kept for as long as that is."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Subject = TypeVar("Subject")
Found = TypeVar("Found")


def once_each(find: Callable[[Subject], Found]) -> Callable[[Subject], Found]:
    """What it finds must not refer to its subject, or neither would ever be let go."""
    found: WeakKeyDictionary[Subject, Found] = WeakKeyDictionary()

    @wraps(find)
    def remembered(subject: Subject) -> Found:
        if subject not in found:
            found[subject] = find(subject)
        return found[subject]

    return remembered
