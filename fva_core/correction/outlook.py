"""What correcting the next plan is worth: a quick estimate, for when a backtest is too slow."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, divide, mean_by
from fva_core.correction.inputs.bands import Bands
from fva_core.correction.inputs.cues import LARGEST_ADJUSTMENT, LARGEST_ERROR
from fva_core.correction.inputs.history import first_test_cycle, some_skus
from fva_core.correction.inputs.learnable import learnable
from fva_core.correction.inputs.own_numbers import is_issued
from fva_core.correction.inputs.seasons import recency, year_length
from fva_core.correction.methods.protocol import MIN_SIDE_ROWS, Note, Prediction
from fva_core.correction.selection.policy import held_back, issued_shares
from fva_core.correction.selection.restraint import Restraint
from fva_core.data.horizons import every_lag_unless_chosen, is_latest, with_horizons
from fva_core.data.table import Table, directions, series_codes
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, headline_interval
from fva_core.evaluation.measures.sample import Sample

_MOST_ROWS, _LEAST_PERIODS = 60_000, 4
# In percent. So rough an estimate cannot tell less from nothing.
_LEAST_GAIN = 1.0
_MOSTLY = 0.55


@dataclass(frozen=True)
class Outlook:
    """`gain` is the percentage of the final forecast's error, for a typical SKU.

    It is 0 if there is no clear gain, and NaN with too little history. With no `open_rows` it is
    for a plan like the latest ones. `held_back_by` says why most of the plan would be left alone.
    """

    gain: float
    open_rows: int
    held_back_by: Note | None = None

    @property
    def is_held_back(self) -> bool:
        return self.held_back_by is not None


def outlook(
    table: Table, min_adjustment: float = 0.0, issued: pd.DataFrame | None = None
) -> Outlook:
    """A weight for rises and one for cuts at each lag, tested and held back as `auto` is."""
    table = every_lag_unless_chosen(table)
    is_coming = is_latest(table.rows) & table.rows["actual"].isna().to_numpy()
    open_rows = int(is_coming.sum())
    unknown = Outlook(math.nan, open_rows)
    if table.scored.empty:
        return unknown
    rows = with_horizons(table)
    first = first_test_cycle(rows.loc[rows["actual"].notna(), ["step", "cycle", "horizon"]])
    rows = some_skus(rows.assign(is_coming=is_coming), _MOST_ROWS)
    rows = learnable(table, rows, first, issued)[0]
    horizons = rows["horizon"].to_numpy()
    rows = rows.assign(
        direction=directions(rows, min_adjustment),
        band=Bands.of(horizons[rows["actual"].notna()]).holding(horizons),
        year_length=year_length(rows["period"], table.frequency),
        scale=_usual_errors(rows),
    )
    scored = rows.dropna(subset=["actual", "scale"])
    training, test = scored[scored["step"] <= first], scored[scored["cycle"] >= first]
    if scored["step"].nunique() < _LEAST_PERIODS or training.empty:
        return unknown
    if np.count_nonzero(test["direction"]) < FEW_ROWS:
        return unknown

    before = Restraint.fit(training, training, _reweighed(training, training))
    tested = held_back(Prediction(_reweighed(training, test)), test, before.shares(test)).values
    sample = Sample.of(test).comparing(test["final"].to_numpy(), tested)
    gain = 100 * (1 - math.exp(sample.typical_log_ratio))
    if headline_interval(sample).verdict != ADDS or gain < _LEAST_GAIN:
        return Outlook(0.0, open_rows)

    coming = rows[rows["is_coming"]]
    now = Restraint.fit(scored, scored, _reweighed(scored, scored))
    if coming.empty:
        coming = test.assign(cycle=test["cycle"].max() + 1)
    wanted = _reweighed(scored, coming)
    coming = coming.assign(is_issued=is_issued(table, coming, issued))
    shares = issued_shares(coming) | now.shares(coming)
    made = held_back(Prediction(wanted), coming, shares)
    sizes = [_size(coming, one) for one in (made.values, wanted)]
    # A plan with smaller corrections than the test's has less to gain. One with larger may not.
    share = min(1, sizes[0].mean() / _size(test, tested).mean())
    if sizes[0].sum() < _MOSTLY * sizes[1].sum():
        reason = max(made.notes, key=lambda note: sizes[1] @ made.notes[note])
        return Outlook(0.0, open_rows, reason)
    return Outlook(float(gain * share) if gain * share >= _LEAST_GAIN else 0.0, open_rows)


def _usual_errors(rows: pd.DataFrame) -> Floats:
    series, is_scored = series_codes(rows), rows["actual"].notna().to_numpy()
    misses = (rows["actual"] - rows["system"]).abs().to_numpy()
    usual = mean_by(series[is_scored], misses[is_scored], series.max() + 1)[series]
    return np.where(usual > 0, usual, np.nan)


def _reweighed(history: pd.DataFrame, rows: pd.DataFrame) -> Floats:
    adjustment = (history["final"] - history["system"]).to_numpy()
    scale = np.maximum(history["scale"].to_numpy(), np.abs(adjustment) / LARGEST_ADJUSTMENT)
    error = (history["actual"] - history["final"]).to_numpy() / scale
    x, y, weight = adjustment / scale, error.clip(-LARGEST_ERROR, LARGEST_ERROR), recency(history)
    sums = pd.DataFrame({"xy": weight * x * y, "xx": weight * x * x, "n": 1.0 * (x != 0)})
    sums = sums.groupby(_cells(history)).sum()
    sums = sums[sums["n"] >= MIN_SIDE_ROWS].reindex(_cells(rows))
    slope = (sums["xy"] / sums["xx"]).fillna(0).to_numpy() * (rows["direction"].to_numpy() != 0)
    return (rows["final"] + slope * (rows["final"] - rows["system"])).to_numpy()


def _cells(rows: pd.DataFrame) -> Ints:
    return (3 * rows["band"] + rows["direction"]).to_numpy()


def _size(rows: pd.DataFrame, values: Floats) -> Floats:
    change = divide(np.abs(values - rows["final"].to_numpy()), rows["scale"].to_numpy())
    return np.nan_to_num(change).clip(max=LARGEST_ADJUSTMENT)
