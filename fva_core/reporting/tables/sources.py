"""The Data page's account of each file's units."""

import pandas as pd

from fva_core._util.formatting import amount
from fva_core.data.table import Table
from fva_core.reporting.narrative.terms import terms_of

_UNITS = {
    "in_file": "Units in the file",
    "used": "Units used",
    "at_other_lags": "At other lags",
    "left_out": "Units left out",
}


def sources_table(table: Table) -> pd.DataFrame:
    """A row for each file and figure. A file with no quantities has one with its role alone."""
    sources, terms = table.sources, terms_of(table)
    roles = {"system": "system forecast", "final": terms.final, "actual": "actuals"}
    role = sources["figure"].map(roles).astype("str").fillna(sources["role"])
    units = {
        label: sources[name].map(amount).mask(sources[name].isna(), "")
        for name, label in _UNITS.items()
        if name != "at_other_lags" or sources[name].any()
    }
    return pd.DataFrame({"File": sources["file"], "Role": role.str.capitalize(), **units})
