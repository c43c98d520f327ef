"""Fitting a method to each band of horizons, and the safeguards on what it then forecasts."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, round_like
from fva_core._util.parallel import cached_property
from fva_core.correction.inputs.bands import Bands, at, in_bands
from fva_core.correction.inputs.cycle_index import CycleIndex
from fva_core.correction.inputs.history import some_skus
from fva_core.correction.methods.protocol import FitError, Fitted, Note, Prediction
from fva_core.correction.methods.registry import METHODS
from fva_core.data.table import QUANTITIES

_SIGNIFICANT_DIGITS = 12
# With fewer, a band would learn those periods' own surprises.
_LEAST_PERIODS = 3
_MOST_BAND_ROWS = 40_000


@dataclass(frozen=True, eq=False)
class Banded:
    """Rows, and the same cut into bands once for all the methods that need them so."""

    rows: pd.DataFrame

    @cached_property
    def bands(self) -> dict[int, tuple[Ints, pd.DataFrame]]:
        """Each band's places and rows."""
        return {band: (own, at(self.rows, own)) for band, own in in_bands(self.rows).items()}

    @cached_property
    def samples(self) -> dict[int, pd.DataFrame]:
        """Each band's rows, or enough of them for a curve. Scales come from the `records`."""
        return {band: some_skus(rows, _MOST_BAND_ROWS) for band, (_, rows) in self.bands.items()}

    @cached_property
    def records(self) -> dict[int, pd.DataFrame]:
        """For each band, one forecast of each period: made as early as the band's, if any was."""
        index, bands = CycleIndex.of(self.rows), self.rows["band"].to_numpy()
        rows = self.rows[["sku", *QUANTITIES]]
        return {band: at(rows, index.one_each(bands <= band)) for band in self.bands}

    @cached_property
    def unseen(self) -> Banded:
        return Banded(self.rows.drop(columns="actual", errors="ignore"))

    @cached_property
    def negative_skus(self) -> list[str]:
        return negative_skus(self.rows)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """A fitted method. Every forecast goes through here, so none sees the actual it predicts."""

    fitted: Fitted
    negative_skus: list[str]

    @classmethod
    def fit(cls, method: str, history: Banded) -> Forecaster:
        if METHODS[method].spans_horizons or len(history.bands) < 2:
            return cls(_fit(method, history.rows, history.rows), history.negative_skus)

        def attempt(band: int) -> Fitted | None:
            rows = history.samples[band]
            with contextlib.suppress(FitError):
                if rows["step"].nunique() >= _LEAST_PERIODS:
                    return _fit(method, rows, history.records[band])
            return None

        fitted = {band: one for band in history.bands if (one := attempt(band))}
        whole = ByBand(fitted) if fitted else _fit(method, history.rows, history.rows)
        return cls(whole, history.negative_skus)

    def predict(self, coming: Banded) -> Prediction:
        rows, fitted, unseen = coming.rows, self.fitted, coming.unseen
        # The rows are cut into bands once, for all the methods.
        prediction = (
            fitted.of(unseen) if isinstance(fitted, ByBand) else fitted.predict(unseen.rows)
        )
        if not np.isfinite(prediction.values).all():
            raise FitError("The fit gave no usable number for some rows. Try another method.")
        values = without_rounding_errors(prediction.values, rows)
        floored = (values < 0) & ~may_be_negative(rows, self.negative_skus)
        return Prediction(
            np.where(floored, 0.0, values), prediction.notes | {Note.FLOORED: floored}
        )


@dataclass(frozen=True, eq=False)
class ByBand:
    """A band with too few rows for a fit of its own takes a nearer one's."""

    fitted: dict[int, Fitted]

    def predict(self, rows: pd.DataFrame) -> Prediction:
        return self.of(Banded(rows))

    def of(self, coming: Banded) -> Prediction:
        own = Bands(tuple(self.fitted)).holding(np.array(list(coming.bands), np.intp))
        parts = [
            (places, self.fitted[band].predict(rows))
            for band, (places, rows) in zip(own, coming.bands.values(), strict=True)
        ]
        return Prediction.of_parts(parts, len(coming.rows))


def _fit(method: str, history: pd.DataFrame, record: pd.DataFrame) -> Fitted:
    try:
        return METHODS[method].fit(history, record)
    except np.linalg.LinAlgError as error:
        raise FitError("The fit did not settle on this history. Try another method.") from error


def may_be_negative(rows: pd.DataFrame, known: list[str]) -> Flags:
    return rows["sku"].isin([*known, *negative_skus(rows)]).to_numpy()


def negative_skus(rows: pd.DataFrame) -> list[str]:
    return list(rows.loc[(rows["system"] < 0) | (rows["final"] < 0), "sku"].unique())


def without_rounding_errors(values: Floats, rows: pd.DataFrame) -> Floats:
    """An error of 1e-15 in place of zero would dominate a mean of logarithms."""
    system, final = rows["system"].to_numpy(), rows["final"].to_numpy()
    size = np.maximum(np.abs(system), np.abs(final))
    nearby = [np.abs(values - one) < size * 10.0**-_SIGNIFICANT_DIGITS for one in (final, system)]
    return np.select(nearby, [final, system], round_like(values, size, _SIGNIFICANT_DIGITS))
