"""An analyst's own script: pandas reads the file, and utilsforecast scores the five groups."""

import sys

import pandas as pd
from utilsforecast.evaluation import evaluate
from utilsforecast.losses import bias, mae, mape, nd

frame = pd.read_csv(sys.argv[1]).dropna(subset="actual")
change = frame["final"] - frame["system"]
groups = {
    "all": frame,
    "adjusted": frame[change != 0],
    "up": frame[change > 0],
    "down": frame[change < 0],
    "unadjusted": frame[change == 0],
}
for name, rows in groups.items():
    # `nd`, the normalised deviation, is WAPE.
    scores = evaluate(
        rows,
        [mae, mape, nd, bias],
        models=["system", "final"],
        id_col="sku",
        time_col="period",
        target_col="actual",
        agg_fn="mean",
    )
    print(name, scores.to_json())
