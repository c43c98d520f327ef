"""Every method on real forecasts. Run with `python benchmarks/real.py FILE [METHOD ...]`.

Each series' last three fifths are corrected in turn, each from the actuals before it.
"""

import sys

import numpy as np
import pandas as pd

import fva_core
from fva_core.correction.methods.registry import AUTO, METHODS
from fva_core.reporting.tables.correction.downloads import tidy_frame

FIFTHS = (3, 4, 5)


def in_turn(table: fva_core.Table, method: str) -> pd.DataFrame:
    """The corrected rows, with their actuals and each SKU's past mean system error as `scale`."""
    frame = tidy_frame(table).loc[table.scored.index]
    fifth = np.ceil((5 * frame.groupby("sku")["period"].rank(pct=True)).round(9))
    parts = []
    for tested in FIFTHS:
        file = frame.assign(actual=frame["actual"].where(fifth < tested))[fifth <= tested]
        scale = (file["actual"] - file["system"]).abs().groupby(file["sku"]).transform("mean")
        rows = fva_core.correct(file.reset_index(drop=True), method).rows
        rows = rows.set_axis(file.index[file["actual"].isna()])
        parts.append(rows.assign(actual=frame["actual"], scale=scale))
    return pd.concat(parts)


def _misses(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[["corrected", "final"]].sub(rows["actual"], axis="index").abs()


def scaled_mae_ratio(rows: pd.DataFrame) -> float:
    after, before = _misses(rows).div(rows["scale"], axis="index").mean()
    return float(after / before)


def main(path: str, methods: list[str]) -> None:
    table = fva_core.read_table(path)
    print(
        "| Method | Scaled MAE | AvgRelMAE | Total error | Bias | In range |\n|---|" + "---:|" * 5
    )
    for method in methods or (AUTO, *METHODS):
        rows = in_turn(table, method)
        by_sku, (after, before) = _misses(rows).groupby(rows["sku"]), _misses(rows).sum()
        sums = by_sku.transform("sum")
        typical = np.exp(np.log(sums["corrected"] / sums["final"]).mean())
        bias = 100 * (rows["corrected"].sum() / rows["actual"].sum() - 1)
        inside = rows["actual"].between(rows["corrected_low"], rows["corrected_high"]).mean()
        print(
            f"| `{method}` | {scaled_mae_ratio(rows):.3f} | {typical:.3f} | {after / before:.3f} "
            f"| {bias:+z.1f}% | {inside:.0%} |",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
