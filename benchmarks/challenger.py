"""The challenger beside seasonal naive and automatic ETS, on real sales, then its speed.

Run with `python benchmarks/challenger.py [FOLDER]`. The folder defaults to ../shared/data. The ETS
fits take minutes, so they are kept in .cache/.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Memory  # type: ignore[import-untyped]
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from threadpoolctl import threadpool_limits

from fva_core import read_table
from fva_core._util.arrays import Floats
from fva_core.challenger.forecast import challenge
from fva_core.challenger.offers import offers_of
from fva_core.data.timeline import series_steps

ROOT = Path(__file__).resolve().parent.parent
SAMPLED = 60
# As in R's `ets`, which fits no longer season.
LONGEST_ETS_SEASON = 24


@dataclass(frozen=True)
class Trial:
    """`rows` have `sku`, `step` and `actual`. The last `origins` spans of `horizon` are tested."""

    name: str
    rows: pd.DataFrame
    season: int
    horizon: int
    origins: int

    def asked(self) -> pd.DataFrame:
        last = self.rows["step"].max()
        spans = (last - self.rows["step"]) // self.horizon + 1
        return self.rows.assign(cycle=last - spans * self.horizon)[spans <= self.origins]


def long_form(wide: pd.DataFrame) -> pd.DataFrame:
    wide = wide.set_axis(range(wide.shape[1]), axis="columns").rename_axis(index="sku")
    return (
        wide.reset_index().melt("sku", var_name="step", value_name="actual").astype({"step": int})
    )


def trials(folder: Path) -> Iterator[Trial]:
    for name, file in (("Hospital", "hospital"), ("Car parts", "carparts")):
        wide = pd.read_csv(folder / f"{file}_monthly.csv", index_col="sku")
        yield Trial(f"{name}, months", long_form(wide), 12, 12, 2)
    for name, origins in (("Tuna", 8), ("FMCG", 4)):
        frame = pd.read_csv(folder / f"{name.lower()}_weekly.csv")
        table = read_table(frame.assign(system=1, final=1))
        rows = table.rows[["sku", "actual"]].astype({"sku": "str"})
        rows["step"] = series_steps(table.rows["period"], table.frequency)
        yield Trial(f"{name}, weeks", rows, 52, 13, origins)
        yield Trial(f"{name}, with promotions", rows.join(offers_of(table)), 52, 13, origins)
    lines = pd.read_csv(folder / "retail_invoice_lines.csv", parse_dates=["InvoiceDate"])
    lines = lines.astype({"StockCode": "str"})
    for name, unit, season, horizon, origins in (
        ("days", "D", 7, 14, 8),
        ("weeks", "W", 52, 4, 4),
        ("months", "M", 12, 2, 2),
    ):
        periods = lines["InvoiceDate"].dt.to_period(unit)
        sums = lines["Quantity"].groupby([lines["StockCode"], periods]).sum().unstack(fill_value=0)
        # The last period is not whole.
        whole = pd.period_range(periods.min(), periods.max())[:-1]
        rows = long_form(sums.reindex(columns=whole, fill_value=0))
        yield Trial(f"Online retail, {name}", rows, season, horizon, origins)


def automatic_ets(sold: Floats, season: int, horizon: int) -> tuple[Floats, float]:
    """The forecasts of the model with the least AICc, and the CPU seconds that they took."""
    start, fits = time.process_time(), []
    has_season = season <= LONGEST_ETS_SEASON and len(sold) >= 2 * season
    forms = [("add", None), *[("add", "add")] * has_season]
    if sold.min() > 0:
        forms += [("mul", None), *[("mul", "add"), ("mul", "mul")] * has_season]
    with warnings.catch_warnings(action="ignore"):
        for error, seasonal in forms:
            for trend, damped in ((None, False), ("add", False), ("add", True)):
                model = ETSModel(pd.Series(sold), error, trend, damped, seasonal, season)
                fits.append(model.fit(disp=False))
        best = min(fits, key=lambda fit: np.nan_to_num(fit.aicc, nan=np.inf))
        return best.forecast(horizon).to_numpy().clip(min=0), time.process_time() - start


def scored(trial: Trial) -> tuple[pd.DataFrame, float, float]:
    """A sample of SKUs with each forecast, then the challenger's and ETS's seconds for all SKUs."""
    asked, start = trial.asked(), time.process_time()
    asked["Challenger"] = challenge(trial.rows, asked, trial.season).values
    seconds, ets_seconds, parts = time.process_time() - start, 0.0, []
    skus = np.random.default_rng(0).permutation(np.unique(asked["sku"]))
    ets = Memory(ROOT / ".cache", verbose=0).cache(automatic_ets)
    for (sku, cycle), rows in asked[asked["sku"].isin(skus[:SAMPLED])].groupby(["sku", "cycle"]):
        past = trial.rows[(trial.rows["sku"] == sku) & (trial.rows["step"] <= cycle)]
        sold = past.set_index("step")["actual"].sort_index().astype(float)
        if len(sold) < 8 or sold.nunique() < 2:
            continue
        forecasts, took = ets(sold.to_numpy(), trial.season, trial.horizon)
        ets_seconds += took * max(len(skus) / SAMPLED, 1)
        ahead = (rows["step"] - rows["cycle"]).to_numpy()
        earlier = sold.reindex(rows["step"] - trial.season * -(-ahead // trial.season))
        changes = sold.diff()
        columns = {
            "ETS": forecasts[ahead - 1],
            "Seasonal naive": earlier.fillna(sold.iloc[-1]).to_numpy(),
            "mae": changes.abs().mean(),
            "mse": (changes**2).mean(),
        }
        parts.append(rows.assign(**columns))
    return pd.concat(parts), seconds, ets_seconds


def measures(rows: pd.DataFrame, method: str) -> list[float]:
    """MASE, RMSSE and WAPE."""
    errors = (rows[method] - rows["actual"]).abs()
    rmsse = np.sqrt((errors**2 / rows["mse"]).groupby([rows["sku"], rows["cycle"]]).mean()).mean()
    return [(errors / rows["mae"]).mean(), rmsse, 100 * errors.sum() / rows["actual"].abs().sum()]


def accuracy(folder: Path) -> None:
    print("| Sales | SKUs | Tests | MASE | RMSSE | WAPE, % | CPU seconds |\n" + "|---" * 7 + "|")
    for trial in trials(folder):
        rows, seconds, ets_seconds = scored(trial)
        found = [measures(rows, one) for one in ("Challenger", "ETS", "Seasonal naive")]
        figures = [
            " / ".join(f"{one:.{digits}f}" for one in row)
            for row, digits in zip(np.transpose(found), (3, 3, 1), strict=True)
        ]
        size = f"{trial.rows['sku'].nunique():,} | {trial.origins} × {trial.horizon}"
        print(
            f"| {trial.name} | {size} | {' | '.join(figures)} | {seconds:.2f} / {ets_seconds:.0f} |"
        )


def speed() -> None:
    print("\n| SKUs | Periods | Lags | Forecasts | CPU seconds |\n" + "|---:" * 5 + "|")
    rng = np.random.default_rng(0)
    for skus, periods, season, lags in (
        (3000, 24, 12, 12),
        (7000, 36, 12, 1),
        (28000, 36, 12, 1),
        (6400, 156, 52, 1),
    ):
        wave = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(periods) / season + rng.random((skus, 1))))
        rows = long_form(pd.DataFrame(rng.poisson(rng.lognormal(3, 1.5, (skus, 1)) * wave)))
        rows = rows.astype({"sku": "category", "actual": float})
        asked = pd.concat(
            rows.assign(cycle=rows["step"], step=rows["step"] + lag) for lag in range(1, lags + 1)
        )
        start = time.process_time()
        challenge(rows, asked, season)
        seconds = time.process_time() - start
        print(f"| {skus:,} | {periods} | {lags} | {len(asked):,} | {seconds:.1f} |")


if __name__ == "__main__":
    with threadpool_limits(1):
        accuracy(Path(sys.argv[1]) if sys.argv[1:] else ROOT.parent / "shared" / "data")
        speed()
