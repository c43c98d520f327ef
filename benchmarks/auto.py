"""What `auto` does to months that it has never seen. Run with `python benchmarks/auto.py`."""

import numpy as np
from simulated import company

import fva_core

SEEDS = 40
PLANNERS = {"Right on average": 1.0, "Overstate twofold": 0.5, "Pure noise": 0.0}
SIZES = [(10, 12), (300, 24)]


def trial(series: int, periods: int, worth: float, seed: int) -> tuple[float, bool]:
    """The change in the mean scaled error, in percent, and whether the forecast was left alone."""
    frame = company(series, periods, worth, seed, ahead=6)
    corrected = fva_core.correct(fva_core.read_table(frame.drop(columns="truth")))
    eta = (frame["actual"] - frame["system"]).abs().groupby(frame["sku"]).transform("mean")
    coming = frame[frame["actual"].isna()]
    after, before = (
        ((coming["truth"] - forecast.to_numpy()).abs() / eta).mean()
        for forecast in (corrected.rows["corrected"], coming["final"])
    )
    return 100 * (after / before - 1), corrected.method == "final"


def main() -> None:
    print("| Planners | SKUs × months | Mean change in error | Worst | Left alone |")
    print("|---|---:|---:|---:|---:|")
    for name, worth in PLANNERS.items():
        for series, periods in SIZES:
            change, alone = np.array([trial(series, periods, worth, s) for s in range(SEEDS)]).T
            print(
                f"| {name} | {series} × {periods} | {change.mean():+.1f}% | {change.max():+.1f}% "
                f"| {alone.sum():.0f} of {SEEDS} |"
            )


if __name__ == "__main__":
    main()
