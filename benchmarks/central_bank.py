"""`auto` and the median on the Bank of England's forecasts: its models', and its committee's.

Run with `python benchmarks/central_bank.py WHEEL`, after
`pip download --no-deps forecast-evaluation==0.1.13`. Only the data in that package is read.
"""

import sys
import zipfile

import numpy as np
import pandas as pd
from real import in_turn, scaled_mae_ratio

import fva_core

MODELS = {
    "baseline ar(p) model": "Autoregression",
    "compass unconditional": "COMPASS",
    "bvar unconditional": "BVAR",
}
COMMITTEE, QUARTERS_AHEAD = "mpr", (0, 1, 2, 4)
_KEY = ["variable", "vintage_date", "date"]


def published(wheel: str, name: str) -> pd.DataFrame:
    with zipfile.ZipFile(wheel) as files:
        return pd.read_parquet(files.open(f"forecast_evaluation/data/files/fer_{name}.parquet"))


def rates(levels: pd.DataFrame, outturns: pd.DataFrame) -> pd.DataFrame:
    """Unemployment, and the others' growth on a year before, in percent.

    Levels are rebased from one vintage to the next, so each is set against its own vintage's.
    """
    known = pd.concat([levels, outturns]).drop_duplicates(_KEY).set_index(_KEY)["value"]
    earlier = levels.assign(date=levels["date"] - pd.offsets.QuarterEnd(4))
    growth = levels["value"] / known.reindex(pd.MultiIndex.from_frame(earlier[_KEY])).to_numpy() - 1
    return levels.assign(value=100 * growth.mask(levels["variable"] == "unemp", levels["value"]))


def triples(wheel: str, model: str, ahead: int) -> pd.DataFrame:
    forecasts, outturns = published(wheel, "forecasts"), published(wheel, "outturns")
    latest = outturns[outturns["vintage_date"] == outturns["vintage_date"].max()]
    columns = {"actual": rates(latest, latest)}
    for role, source in (("system", model), ("final", COMMITTEE)):
        own = rates(forecasts[forecasts["source"] == source], outturns)
        columns[role] = own[own["forecast_horizon"] == ahead]
    values = {role: one.set_index(["variable", "date"])["value"] for role, one in columns.items()}
    return pd.DataFrame(values).dropna().rename_axis(["sku", "period"]).reset_index()


def main(wheel: str) -> None:
    print("| System | Series | Rows | " + " | ".join(f"{n} ahead" for n in QUARTERS_AHEAD) + " |")
    print("|---|" + "---:|" * (2 + len(QUARTERS_AHEAD)))
    every = []
    for model, name in MODELS.items():
        frames = [triples(wheel, model, ahead) for ahead in QUARTERS_AHEAD]
        ratios = [
            [scaled_mae_ratio(in_turn(table, method)) for method in ("auto", "median")]
            for table in map(fva_core.read_table, frames)
        ]
        cells = " | ".join(f"{auto:.3f} / {median:.3f}" for auto, median in ratios)
        print(f"| {name} | {frames[0]['sku'].nunique()} | {len(frames[0])} | {cells} |", flush=True)
        every += ratios
    print("Mean: {:.3f} / {:.3f}".format(*np.mean(every, axis=0)))


if __name__ == "__main__":
    main(sys.argv[1])
