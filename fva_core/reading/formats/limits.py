"""Sizes well above real use, past which a file is refused before it can exhaust the memory."""

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted

LIMITS = {
    "MB": 2_000,
    "MB when unpacked": 2_000,
    "files": 1_000,
    "rows": 30_000_000,
    "columns": 5_000,
    "cells": 500_000_000,
}
MEGABYTE = 1_000_000
_CHEAP_CELLS = 6_000_000


def check_limit(name: str, amount: float, unit: str) -> None:
    if amount > LIMITS[unit]:
        raise InputError(
            f"{quoted(name)} is too large: {amount:,.0f} {unit}, and the limit is "
            f"{LIMITS[unit]:,}. Export fewer SKUs, periods or columns."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    check_limit(name, rows, "rows")
    check_limit(name, columns, "columns")
    check_limit(name, rows * columns, "cells")


def is_scattered(spanned: int, filled: int, thinnest: int = 10) -> bool:
    """Whether so many cells are spanned, and so few filled, that the blanks would be the cost."""
    return spanned > max(_CHEAP_CELLS, thinnest * filled)
