"""Totals for each period. Every figure over time comes from these."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Floats, Ints, divide, sum_by
from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core._util.parallel import cached_property
from fva_core.data.timeline import Frequency, period_labels, season_length, series_steps
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.periods.closing import WhyOpen, why_open
from fva_core.evaluation.scope.view import View

FIGURES = ["system_wape", "final_wape", "wape_points", "system_bias", "final_bias"]


@dataclass(frozen=True, eq=False)
class PeriodSums:
    """The view's periods that have an actual. A `place` counts through them, from 0."""

    view: View

    @property
    def frequency(self) -> Frequency:
        return self.view.level.frequency

    @cached_property
    def periods(self) -> pd.Series:
        codes = self.view.sample.period
        a_row_of_each = np.empty(codes.max() + 1, np.intp)
        a_row_of_each[codes] = np.arange(len(codes))
        return self.view.table.scored["period"].take(a_row_of_each).reset_index(drop=True)

    @cached_property
    def labels(self) -> list[str]:
        """As a filter takes them: 2025-12."""
        return list(period_labels(self.periods, self.frequency))

    @cached_property
    def why_open(self) -> list[WhyOpen]:
        return why_open(self.view, self.periods)

    @cached_property
    def closed(self) -> Ints:
        return np.flatnonzero([not why for why in self.why_open])

    @property
    def latest(self) -> int | None:
        """The last closed period."""
        return int(self.closed[-1]) if len(self.closed) else None

    def place_of(self, label: str | None) -> int:
        """By default the latest closed period, or the last of all if none is closed."""
        if label is None:
            return len(self.labels) - 1 if self.latest is None else self.latest
        if label not in self.labels:
            raise InputError(
                f"There is no period {quoted(label)} with an actual to review. They run from "
                f"{self.labels[0]} to {self.labels[-1]}: write it that way."
            )
        return self.labels.index(label)

    def before(self, place: int, most: int) -> Ints:
        """The last closed periods before it."""
        return self.closed[self.closed < place][-most:]

    def year_before(self, place: int) -> int | None:
        length = season_length(self.periods, self.frequency)
        if length is None or self.frequency == "daily":
            return None
        steps = series_steps(self.periods, self.frequency)
        return next(map(int, np.flatnonzero(steps == steps[place] - length)), None)

    def sample_at(self, place: int) -> Sample:
        return self.view.sample.where(self.view.sample.period == place)

    @cached_property
    def sizes(self) -> dict[str, Floats]:
        """For each scored row: its `demand`, and its `system` and `final` absolute errors."""
        sample = self.view.sample
        return {
            "demand": sample.demands,
            "system": sample.absolute_errors[0],
            "final": sample.absolute_errors[1],
        }

    @cached_property
    def totals(self) -> pd.DataFrame:
        """The `sizes` added up, with the rows, and how far each forecast ran over."""
        sample = self.view.sample
        return pd.DataFrame(
            {
                "n": np.bincount(sample.period),
                "n_adjusted": sum_by(sample.period, sample.direction != 0).astype(int),
                **{name: sum_by(sample.period, one) for name, one in self.sizes.items()},
                "system_over": 0.0 - sum_by(sample.period, sample.baseline_error),
                "final_over": 0.0 - sum_by(sample.period, sample.candidate_error),
            }
        )

    @cached_property
    def figures(self) -> pd.DataFrame:
        """By place: the rows, and the FIGURES."""
        return self.totals[["n", "n_adjusted"]].join(_figures(self.totals))

    def pooled(self, places: Ints) -> pd.Series:
        """The FIGURES of these periods taken together."""
        return _figures(self.totals.iloc[places].sum().to_frame().T).iloc[0]


def _figures(totals: pd.DataFrame) -> pd.DataFrame:
    system, final = totals["system"], totals["final"]
    units = (system, final, system - final, totals["system_over"], totals["final_over"])
    demand = totals["demand"].to_numpy()
    return pd.DataFrame(
        {key: 100 * divide(one.to_numpy(), demand) for key, one in zip(FIGURES, units, strict=True)}
    )
