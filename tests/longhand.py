"""The definitions written out slowly, with none of the product's code."""

import math
import statistics
from collections import defaultdict

import numpy as np


def mean(values):
    values = list(values)
    return statistics.fmean(values) if values else math.nan


def median(values):
    values = list(values)
    return statistics.median(values) if values else math.nan


def geometric(values):
    return math.exp(mean(map(math.log, values)))


def by_sku(rows):
    grouped = defaultdict(list)
    for row in rows:
        grouped[row["sku"]].append(row)
    return grouped


def mae(rows, side):
    return mean(abs(row["actual"] - row[side]) for row in rows)


def net(rows, side):
    return mean(row["actual"] - row[side] for row in rows)


def measures(rows, everything):
    """`rows` is the group. Scales come from `everything`."""
    series = list(by_sku(rows).values())
    ratios = [
        (len(one), mae(one, "final") / mae(one, "system"))
        for one in series
        if mae(one, "final") and mae(one, "system")
    ]
    wlr = sum(n * math.log(r) for n, r in ratios) / sum(n for n, _ in ratios)
    # A SKU that one forecast got exactly right counts as a tenfold gain or loss, at least.
    counted = [(n, math.log(r)) for n, r in ratios]
    for one in series:
        if mae(one, "system") and not mae(one, "final"):
            counted.append((len(one), min(-math.log(10), wlr)))
        if mae(one, "final") and not mae(one, "system"):
            counted.append((len(one), max(math.log(10), wlr)))
    typical = sum(n * log for n, log in counted) / sum(n for n, _ in counted)
    errors = [(row["actual"] - row["system"], row["actual"] - row["final"]) for row in rows]
    patched = [abs((ef or 1) / (es or 1)) for es, ef in errors]
    found = {
        "n": len(rows),
        "wlr": wlr,
        "avg_rel_mae": math.exp(wlr),
        "value_added": 100 * (1 - math.exp(typical)),
        "fva1": geometric(r for _, r in ratios),
        "gmrae": geometric(abs(ef / es) for es, ef in errors if es and ef),
        "fva2": geometric(patched),
        "fva2_median": median(patched),
        "rel_ame": geometric(
            abs(net(one, "final") / net(one, "system"))
            for one in series
            if net(one, "final") and net(one, "system")
        ),
        "rows_improved": 100 * mean(abs(ef) < abs(es) for es, ef in errors),
        "series_improved": 100 * mean(mae(one, "final") < mae(one, "system") for one in series),
        "series_bias_improved": 100
        * mean(abs(net(one, "final")) < abs(net(one, "system")) for one in series),
        "optimistic": 100 * mean(row["final"] > row["actual"] for row in rows),
    }
    for side in ("system", "final"):
        found |= {f"{side}_{k}": v for k, v in accuracy(rows, by_sku(everything), side).items()}
    return found


def accuracy(rows, whole, side):
    def percentages(some):
        return [100 * abs(1 - row[side] / row["actual"]) for row in some if row["actual"]]

    def scaled(scale):
        return mean(mae([row], side) / scale[row["sku"]] for row in rows if scale[row["sku"]])

    spread = {
        sku: statistics.stdev(row["actual"] for row in one) if len(one) > 1 else 0
        for sku, one in whole.items()
    }
    each = [found for one in by_sku(rows).values() if (found := percentages(one))]
    demand = mean(abs(row["actual"]) for row in rows)
    return {
        "mape": mean(percentages(rows)),
        "mdape": median(percentages(rows)),
        "mape_by_series": mean(map(mean, each)),
        "mdape_by_series": mean(map(median, each)),
        "mapes": 100 * scaled(spread),
        "mase": scaled({sku: mae(one, "system") for sku, one in whole.items()}),
        "wape": 100 * mae(rows, side) / demand,
        "bias": -100 * net(rows, side) / demand,
    }


def loess(x, y, place, span=0.75):
    distance = np.abs(x - place)
    radius = np.sort(distance)[int(len(x) * span) - 1]
    near = distance < radius
    root = np.sqrt((1 - (distance[near] / radius) ** 3) ** 3)
    design = root[:, None] * np.vander((x[near] - place) / radius, 3, increasing=True)
    size = np.linalg.norm(design, axis=0)
    return np.linalg.lstsq(design / size, root * y[near], rcond=1e-15)[0][0] / size[0]
