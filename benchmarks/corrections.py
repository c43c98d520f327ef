"""`auto` on months that it has never seen. Run with `python benchmarks/corrections.py`."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from companies import COMPANIES, Company, simulate

import fva_core
from fva_core._util.arrays import Floats
from fva_core.correction.inputs.history import History
from fva_core.correction.methods.forecaster import Banded, Forecaster

PAPERS = ["half", "loess", "power", "saturating", "optimal_adjust", "sdp", "nl"]
PAPERS += ["optimal_weight", "full"]
SERIES, MONTHS, AHEAD = 3000, 24, 3
SEED, SMALL_SEEDS = 1000, range(1000, 1040)
# The rational planners' small loss takes the most seeds to measure.
_FEWER_SEEDS = 8


def by_command(company: Company) -> tuple[pd.DataFrame, float]:
    """`fva correct` as a whole process, and its seconds."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder) / "in.csv", Path(folder) / "out.csv"
        company.file.to_csv(source, index=False)
        start = time.perf_counter()
        command = [sys.executable, "-m", "fva_core", "correct", str(source), "-o", str(target)]
        subprocess.run(command, check=True, capture_output=True)
        return pd.read_csv(target), time.perf_counter() - start


def large(name: str) -> str:
    company = simulate(name, SERIES, MONTHS, AHEAD, SEED)
    rows, seconds = by_command(company)
    table, error = fva_core.read_table(company.file), company.scaled_mae(rows["corrected"])
    papers = {method: fva_core.correct(table, method).rows["corrected"] for method in PAPERS}
    best = min(papers, key=lambda method: company.scaled_mae(papers[method]))
    unbiased = [one for one in papers.values() if abs(company.bias(one)) <= 5]
    brier, base_rate_brier = company.brier_scores(rows)

    def against(other: float) -> str:
        return f"{100 * (error / other - 1):+z.1f}%"

    cells = [
        name,
        against(company.scaled_mae(rows["final"])),
        f"`{best}` ({company.bias(papers[best]):+z.1f}%)",
        against(company.scaled_mae(papers[best])),
        against(min(map(company.scaled_mae, unbiased))),
        against(company.scaled_mae(company.expected)),
        f"{company.bias(rows['corrected']):+z.1f}%",
        f"{company.coverage(rows):.1f}%",
        f"{brier:.3f} ({base_rate_brier:.3f})",
        f"{seconds:.1f}",
    ]
    return f"| {' | '.join(cells)} |"


def median_alone(history: History) -> Floats:
    """As `--method median` gives it, without the time that its ranges take."""
    fitted = Forecaster.fit("median", Banded(history.scored))
    return fitted.predict(Banded(history.coming(history.table))).values


def small(name: str) -> str:
    changes, medians, coverages = [], [], []
    for seed in SMALL_SEEDS if name == "Rational" else SMALL_SEEDS[:_FEWER_SEEDS]:
        company = simulate(name, 10, 12, AHEAD, seed)
        corrected = fva_core.correct(fva_core.read_table(company.file))
        after, before = (company.scaled_mae(corrected.rows[one]) for one in ("corrected", "final"))
        changes.append(100 * (after / before - 1))
        coverages.append(company.coverage(corrected.rows))
        median = median_alone(corrected.analysis.history)
        medians.append(100 * (company.scaled_mae(median) / before - 1))
    return (
        f"| {name} | {np.mean(changes):+z.1f}% | {max(changes):+z.1f}% "
        f"| {np.mean(medians):+z.1f}% | {np.mean(coverages):.0f}% | {len(changes)} |"
    )


def main() -> None:
    print(
        "| Company | Against final | Best paper's method (its bias) | Against it "
        "| Against the best within 5% of demand | Against the true mean | Bias | In range "
        "| Brier (base rate) | Seconds |\n|---|---:|---|" + "---:|" * 7
    )
    for name in COMPANIES:
        print(large(name), flush=True)
    print(
        "\n| Company | Mean change in error | Worst | `median` | In range | Seeds |\n|---|"
        + "---:|" * 5
    )
    for name in COMPANIES:
        print(small(name), flush=True)


if __name__ == "__main__":
    main()
