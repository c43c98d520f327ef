"""Which cells of a table are good news and which are bad, so that both show at a glance.

Each gets a sign as well as a tint, for print and for readers who cannot tell the colours apart.
"""

import pandas as pd

from fva_core.evaluation.measures.intervals import ADDS, LOSES
from fva_core.reporting.tables.cells import Range, Shown
from fva_core.reporting.tables.columns import COLUMNS

GOOD, BAD = "✓", "✗"
# The measures that are good above zero and bad below it.
_GAINS = ("value_added", "gain", "revision_gain", "delivered", "units", "money", "median_imp")
_WORDS = {ADDS: GOOD, LOSES: BAD, "better": GOOD, "worse": BAD, "beyond chance": BAD}


def marks(table: pd.DataFrame) -> dict[tuple[int, str], str]:
    """GOOD or BAD, by a row's place and a header.

    A row that has a verdict or an interval is marked only as far as that bears it out, so that a
    result which could be chance is neither praised nor blamed.
    """
    keys = table.attrs.get("keys", ())
    headers = {key: COLUMNS[key].label for key in keys if COLUMNS[key].label in table}
    judged = [headers[key] for key in (*_GAINS, "verdict") if key in headers]
    judged += table.attrs.get("judged", [])
    evidence = headers.get("verdict") or headers.get("interval")
    found = {}
    for place, row in enumerate(table.to_dict("records")):
        proven = _mark(row[evidence]) if evidence else None
        for header in judged:
            if (mark := _mark(row[header])) and (mark == proven or not evidence):
                found[place, header] = mark
    return found


def _mark(cell: object) -> str | None:
    match cell:
        case Shown() if any(digit in cell.text for digit in "123456789"):
            return GOOD if cell.value > 0 else BAD
        case Range():
            return GOOD if cell.low.value > 0 else BAD if cell.high.value < 0 else None
    return _WORDS.get(str(cell))
