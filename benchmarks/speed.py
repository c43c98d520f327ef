"""Seconds for each step as the file grows. Run with `python benchmarks/speed.py`."""

import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

from simulated import company

import fva_core
from fva_core.correction.loess import fit_loess

SERIES = (280, 2_800, 28_000)
PERIODS = 36


def steps(path: Path) -> dict[str, Callable[[], object]]:
    table = fva_core.read_table(path)
    points = fva_core.bias_curves(table).points
    x, y = points["adjustment"].to_numpy(), points["error"].to_numpy()
    return {
        "Read the CSV": lambda: fva_core.read_table(path),
        "`evaluate`": lambda: fva_core.evaluate(table),
        "LOESS fit": lambda: fit_loess(x, y),
        "LOESS fit, then its value at every adjusted row": lambda: fit_loess(x, y)(x),
        "`bias_curves`": lambda: fva_core.bias_curves(table),
        "`backtest`": lambda: fva_core.backtest(table),
    }


def main() -> None:
    seconds: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.csv"
        for series in SERIES:
            company(series, PERIODS, 0.5).to_csv(path, index=False)
            for name, step in steps(path).items():
                best = min(timeit.repeat(step, number=1, repeat=3))
                seconds.setdefault(name, []).append(f"{best:.2f}")
    print("| Seconds | " + " | ".join(f"{series * PERIODS:,} rows" for series in SERIES) + " |")
    print("|---|" + "---:|" * len(SERIES))
    for name, times in seconds.items():
        print(f"| {name} | " + " | ".join(times) + " |")


if __name__ == "__main__":
    main()
