"""Each method's error on the test rows, under Davydenko's measures and by sign and size."""

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core.correction.backtest import MethodComparison
from fva_core.evaluation.measures.definitions import ACCURACIES, CANDIDATE, COMPARISONS, Errors
from fva_core.evaluation.measures.groups import PERCENT_BANDS, cell_codes, cell_names, group_masks

MEASURE_KEYS = ("mape", "mdape", "mapes", "mase", "gmrae", "wlr", "avg_rel_mae", "wape")
ALL_SIZES = "all"


def by_measure(result: MethodComparison) -> pd.DataFrame:
    """A row for each method (D10, table 4). The ratios are against the system forecast."""
    return _scores(result, np.ones(len(result.sample), bool)).set_index("method")


def by_sign_and_size(result: MethodComparison) -> pd.DataFrame:
    """The same for each `direction` and `band` of adjustment, as in T11 and F24."""
    sample = result.sample
    groups, codes = group_masks(sample.direction), cell_codes(sample, PERCENT_BANDS)
    cells: dict[tuple[str, str], Flags] = {}
    for direction in ("up", "down", "unadjusted"):
        cells[direction, ALL_SIZES] = groups[direction]
        for code, name in enumerate(cell_names(PERCENT_BANDS)):
            if name and name[0] == direction:
                cells[name] = codes == code
    scores = {name: _scores(result, kept) for name, kept in cells.items() if kept.any()}
    return pd.concat(scores, names=["direction", "band"]).droplevel(2).reset_index()


def _scores(result: MethodComparison, kept: Flags) -> pd.DataFrame:
    rows, scores = result.sample.where(kept), []
    for method in result.ranking.index:
        sample = rows.comparing(rows.baseline, result.forecasts[method][kept])
        errors = Errors(sample, CANDIDATE)
        found = {one.key: one.compute(errors) for one in ACCURACIES if one.key in MEASURE_KEYS}
        found |= {one.key: one.compute(sample) for one in COMPARISONS if one.key in MEASURE_KEYS}
        values = {key: found[key].value for key in MEASURE_KEYS}
        scores.append({"method": method, "n": len(sample), **values})
    return pd.DataFrame(scores)
