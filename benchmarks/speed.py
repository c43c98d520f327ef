"""Every speed and memory figure, each beside its peer. Run with `make speed`."""

import asyncio
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Sequence
from pathlib import Path

import chromium
import numpy as np
import pandas as pd
from archives import WARM_UP, archive, simulated_demand
from horizons import first_release
from simulated import company

import fva_core
from fva_core.correction.methods.loess import fit_loess

SERIES, PERIODS, RUNS = 28_000, 36, 31
PEERS = Path(__file__).parent / "peers"
REPORT = [sys.executable, "-m", "fva_core", "report", "--json"]


def as_a_process(command: Sequence[str | Path], home: Path | None = None) -> tuple[float, float]:
    """Its seconds and its peak MiB. A small parent starts it, as a child inherits the peak."""
    timer = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    # As after `pip install`, the libraries' bytecode is there.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    printed = subprocess.check_output(
        [sys.executable, "-c", timer, *command], env=environment, cwd=home
    )
    seconds, peak = map(float, printed.split())
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def medians(runs: Sequence[tuple[float, float]]) -> tuple[float, float]:
    return statistics.median(one[0] for one in runs), statistics.median(one[1] for one in runs)


def report(folder: Path) -> dict[str, str]:
    million, ten_million = folder / "million.csv", folder / "ten_million.csv"
    company(SERIES, PERIODS, 0.5).to_csv(million, index=False)
    commands = ([sys.executable, str(PEERS / "analyst.py")], REPORT)
    # They take turns, as a shared machine's speed drifts. The first turn only warms the caches.
    turns = [[as_a_process([*one, million]) for one in commands] for _ in range(RUNS + 1)][1:]
    peer, own = map(medians, zip(*turns, strict=True))
    # Only now, or the disk would still be writing it during the turns.
    company(10 * SERIES, PERIODS, 0.5).to_csv(ten_million, index=False)
    large = medians([as_a_process([*REPORT, ten_million]) for _ in range(3)])
    ratio = statistics.median(ours[0] / theirs[0] for theirs, ours in turns)
    return {
        "pandas and utilsforecast, a million rows": f"{peer[0]:.2f} s, {peer[1]:,.0f} MiB",
        "`fva report --json`, a million rows": f"{own[0]:.2f} s, {own[1]:,.0f} MiB",
        "Its time over the peer's, turn by turn": f"{ratio:.2f}",
        "`fva report --json`, ten million rows": f"{large[0]:.1f} s, {large[1]:,.0f} MiB",
        "Growth in time and memory": f"{large[0] / own[0]:.1f} and {large[1] / own[1]:.1f} times",
    }


def loess(folder: Path) -> dict[str, str]:
    rng = np.random.default_rng(0)
    x = rng.standard_t(5, 1_000_000) + 0.3
    y = -0.5 * np.sign(x) * np.abs(x) ** 1.1 + rng.standard_t(5, len(x))
    seconds = min(timeit.repeat(lambda: fit_loess(x, y)(x), number=1, repeat=3))
    figures = {"LOESS: the fit and its value at a million points": f"{seconds:.3f} s"}
    if not shutil.which("Rscript"):
        return figures | {"R's `loess`": "not measured: install R"}
    grid = np.r_[np.linspace(x.min(), x.max(), 25), np.quantile(x, np.linspace(0.001, 0.999, 25))]
    pd.DataFrame({"x": x, "y": y}).to_csv(points := folder / "points.csv", index=False)
    pd.DataFrame({"x": grid}).to_csv(places := folder / "grid.csv", index=False)
    printed = subprocess.check_output(["Rscript", PEERS / "loess.R", points, places])
    peer, *direct = map(float, printed.split())
    gap = np.abs(fit_loess(x, y)(grid) - direct).max()
    return figures | {
        "R's `loess`": f"{peer:.2f} s, {peer / seconds:.1f} times as long",
        "The largest gap from R's direct fit": f"{gap:.1e}",
    }


def backtest(folder: Path) -> dict[str, str]:
    table = fva_core.read_table(company(SERIES, PERIODS, 0.5))
    start = time.perf_counter()
    fva_core.backtest(table)
    return {"`backtest` of every method and `auto`": f"{time.perf_counter() - start:.1f} s"}


def horizon(folder: Path) -> dict[str, str]:
    """`fva correct` on 3,000 SKUs, 24 cycles and 12 lags, and on ten times as many SKUs."""
    source, release = folder / "archive.csv", first_release(folder / "release")
    command = [
        sys.executable,
        "-m",
        "fva_core",
        "correct",
        str(source),
        "-o",
        str(folder / "out.csv"),
    ]

    def save(series: int) -> None:
        archive(simulated_demand(series, WARM_UP + 24 + 12), 24, 12).file.to_csv(
            source, index=False
        )

    save(3000)
    turns = [
        (as_a_process([*command, "--lag", "1"], release), as_a_process(command)) for _ in range(4)
    ][1:]
    before, own = map(medians, zip(*turns, strict=True))
    save(30_000)
    large = as_a_process(command)
    return {
        "The first release, one lag of 864,000 rows": f"{before[0]:.1f} s, {before[1]:,.0f} MiB",
        "Every lag": f"{own[0]:.1f} s, {own[1]:,.0f} MiB, {own[0] / before[0]:.1f} times as long",
        "Every lag of 8.6 million rows": f"{large[0]:.0f} s, {large[1]:,.0f} MiB",
        "Growth in time and memory": f"{large[0] / own[0]:.1f} and {large[1] / own[1]:.1f} times",
    }


PARTS: dict[str, Callable[[Path], dict[str, str]]] = {
    "report": report,
    "loess": loess,
    "backtest": backtest,
    "horizon": horizon,
    "browser": lambda folder: asyncio.run(chromium.one_browser(folder, SERIES)),
    "browsers": lambda folder: asyncio.run(chromium.ten_browsers(folder, SERIES // 10)),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or PARTS:
            for name, figure in PARTS[part](Path(scratch)).items():
                print(f"| {name} | {figure} |", flush=True)
