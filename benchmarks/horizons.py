"""Corrections over the whole horizon, against the first release run once for each lag.

Run with `python benchmarks/horizons.py [FOLDER]` in a clone. The folder has hospital_monthly.csv
and carparts_monthly.csv, whose real demand is then used as well as simulated demand.
"""

import argparse
import hashlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd
from archives import PLANNERS, WARM_UP, Archive, archive, real_demand, simulated_demand

from fva_core._util.arrays import Floats

FIRST_RELEASE, ROOT = "7a1e784", Path(__file__).resolve().parents[1]
SEED, SMALL_SEEDS = 100, range(100, 106)
# The first release's results never change, and take most of the time.
CACHE = Path(tempfile.gettempdir()) / f"fva-{FIRST_RELEASE}-by-lag"
_EACH_LAG = """
import sys, pandas as pd, fva_core as fva
file = pd.read_csv(sys.argv[1])
parts = []
for lag in sorted(file["lag"].unique()):
    rows = fva.correct(fva.read_table(file, lag=lag)).rows.assign(lag=lag)
    parts.append(rows[rows["period"] == rows["period"].max()])
rows = pd.concat(parts)
rows.assign(period=rows["period"].dt.strftime("%Y-%m")).to_csv(sys.argv[2], index=False)
"""


def first_release(folder: Path) -> Path:
    """Its package, unpacked from the repository's history."""
    packed = subprocess.check_output(["git", "archive", FIRST_RELEASE, "fva_core"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(folder, filter="data")
    return folder


def _run(home: Path, *arguments: object) -> None:
    """Python, with the package in `home`."""
    settings = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(home)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=home, env=os.environ | settings, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)


def both_ways(company: Archive, release: Path) -> list[pd.DataFrame]:
    """The latest cycle, corrected with all lags together and with each alone."""
    with tempfile.TemporaryDirectory() as folder:
        source, together = Path(folder) / "in.csv", Path(folder) / "all.csv"
        company.file.to_csv(source, index=False)
        CACHE.mkdir(exist_ok=True)
        alone = CACHE / f"{hashlib.sha256(source.read_bytes()).hexdigest()}.csv"
        if not alone.exists():
            _run(release, "-c", _EACH_LAG, source, alone)
        _run(ROOT, "-m", "fva_core", "correct", source, "-o", together)
        return [company.scored(pd.read_csv(one)) for one in (together, alone)]


def _error(rows: pd.DataFrame, forecast: str = "corrected") -> float:
    return float(((rows["actual"] - rows[forecast]).abs() / rows["scale"]).mean())


def _coverage(rows: pd.DataFrame) -> str:
    return (
        f"{100 * rows['actual'].between(rows['corrected_low'], rows['corrected_high']).mean():.0f}%"
    )


def _brier(rows: pd.DataFrame) -> float:
    helped = (rows["actual"] - rows["final"]).abs() < (rows["actual"] - rows["system"]).abs()
    return float(((rows["p_helps"] - helped) ** 2).mean())


def line(name: str, planners: str, companies: list[Archive], release: Path) -> str:
    pairs = [both_ways(one, release) for one in companies]
    ours, theirs = (pd.concat(pair[side] for pair in pairs) for side in (0, 1))
    near, far = ours["lag"] <= 2, ours["lag"] > ours["lag"].max() - 3
    units = [(one["actual"] - one["corrected"]).abs().sum() for one in (ours, theirs)]
    cells = [
        name,
        planners,
        f"{100 * (_error(ours) / _error(ours, 'final') - 1):+z.1f}%",
        f"{100 * (_error(ours) / _error(theirs) - 1):+z.1f}%",
        f"{100 * (max(_error(one) / _error(other) for one, other in pairs) - 1):+z.1f}%",
        f"{100 * (units[0] / units[1] - 1):+z.1f}%",
        " and ".join(
            f"{100 * (one['corrected'].sum() / one['actual'].sum() - 1):+z.1f}%"
            for one in (ours, theirs)
        ),
        _coverage(ours[near]),
        _coverage(ours[far]),
        f"{_brier(ours):.3f} ({_brier(theirs):.3f})",
    ]
    return f"| {' | '.join(cells)} |"


def _ending_at_six_dates(demand: Floats, apart: int) -> list[list[Floats]]:
    """For each kind of planner. Real series share their surprises, so one cycle is one draw."""
    kinds = range(len(PLANNERS))
    backs = [
        [2 * ((kind + n) % 3) + between for between in (0, 1) for n in range(3)] for kind in kinds
    ]
    return [[demand[:, : demand.shape[1] - back * apart] for back in own] for own in backs]


def _simulated(series: int, cycles: int, lags: int, seed: int) -> Floats:
    return simulated_demand(series, WARM_UP + cycles + lags, seed)


def accuracy(folder: Path | None, release: Path) -> None:
    # Each is its name, the demands for each kind of planner, its cycles and its lags.
    cases = []
    if folder:
        hospital, parts = (
            real_demand(folder / f"{n}_monthly.csv") for n in ("hospital", "carparts")
        )
        cases += [("Car parts, 2,509 × 24 × 6", _ending_at_six_dates(parts, 2), 24, 6)]
        cases += [("Hospital, 767 × 36 × 12", _ending_at_six_dates(hospital, 3), 36, 12)]
    large = [[_simulated(500, 24, 12, SEED + n)] for n in range(3)]
    small = [[_simulated(20, 18, 4, seed) for seed in SMALL_SEEDS]] * 3
    cases += [("Simulated, 500 × 24 × 12", large, 24, 12), ("Simulated, 20 × 18 × 4", small, 18, 4)]
    print(
        "| Demand: SKUs × cycles × lags | Planners | Against final | Against each lag alone "
        "| Its worst | The same in units | Bias of both | In range, lags 1–2 "
        "| In range, last 3 lags | Brier (each lag alone) |\n|---|---|" + "---:|" * 8
    )
    for name, demands, cycles, lags in cases:
        for (kind, planners), own in zip(PLANNERS.items(), demands, strict=True):
            companies = [
                archive(one, cycles, lags, planners, SEED + n) for n, one in enumerate(own)
            ]
            print(line(name, kind, companies, release), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        accuracy(options.folder, first_release(Path(scratch)))


if __name__ == "__main__":
    main()
