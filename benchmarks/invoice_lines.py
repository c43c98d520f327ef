"""Five million simulated invoice lines, summed to a monthly forecast, beside a pandas group-by."""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from fva_core import read_table

LINES, SKUS, DAYS, RUNS = 5_000_000, 5_000, 731, 3


def write(folder: Path, size: int) -> tuple[Path, Path]:
    """Two years of lines with a time to the second. One in thirty is a return."""
    rng = np.random.default_rng(0)
    seconds = np.sort(86_400 * rng.integers(DAYS, size=size) + rng.integers(28_800, 64_800, size))
    lines = pd.DataFrame(
        {
            "Invoice": 500_000 + np.arange(size) // 4,
            "SKU": pd.Categorical.from_codes(
                rng.integers(SKUS, size=size), pd.Index([f"A{n:05}" for n in range(SKUS)])
            ),
            "Date": np.datetime64("2023-01-01", "s") + seconds,
            "Customer": rng.integers(10_000, 13_000, size),
            "Quantity": rng.integers(1, 40, size) * np.where(rng.random(size) < 1 / 30, -1, 1),
        }
    )
    paths = folder / "forecast.csv", folder / "lines.csv"
    unquoted = arrow_csv.WriteOptions(quoting_style="none")
    arrow_csv.write_csv(pa.Table.from_pandas(lines), paths[1], unquoted)
    sums = with_pandas(paths[1])
    system, final = (sums.abs().to_numpy() * rng.lognormal(0, 0.2, (2, len(sums)))).round()
    plan = pd.DataFrame({"System": system, "Final": final}, sums.index)
    plan.rename_axis(["SKU", "Month"]).to_csv(paths[0])
    return paths


def with_pandas(path: Path) -> pd.Series:
    lines = pd.read_csv(path)
    months = pd.to_datetime(lines["Date"]).dt.to_period("M")
    return lines.groupby(["SKU", months])["Quantity"].sum()


def timed(job: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of all threads on the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - clock, time.process_time() - processor


def main(size: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = write(Path(folder), size)
        assert read_table(paths).rows["actual"].tolist() == with_pandas(paths[1]).tolist()
        jobs = (partial(with_pandas, paths[1]), partial(read_table, paths))
        # They take turns, as a shared machine's speed drifts.
        turns = [[timed(job) for job in jobs] for _ in range(RUNS)]
    print(f"| {size:,} lines | pandas | `read_table` | Ratio |\n|---|---|---|---|")
    for place, name in enumerate(("Clock", "Processor")):
        peer, own = (statistics.median(turn[n][place] for turn in turns) for n in (0, 1))
        print(f"| {name} | {peer:.1f} s | {own:.1f} s | {own / peer:.1f} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else LINES)
