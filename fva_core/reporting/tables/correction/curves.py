"""The power fits of several groups, one under another."""

import pandas as pd

from fva_core._util.formatting import unused_name
from fva_core.correction.bias_curves import SplitCurves
from fva_core.reporting.tables.correction.corrections import parameters_table


def split_parameters_table(split: SplitCurves) -> pd.DataFrame:
    parts = {name: parameters_table(curves) for name, curves in split.groups.items()}
    table = pd.concat(parts).fillna("")
    table.insert(0, unused_name(split.label, table.columns), table.index.get_level_values(0))
    return table.reset_index(drop=True)
