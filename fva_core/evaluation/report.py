"""The scorecard: every measure for every group, size band and pathway."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fva_core.evaluation import groups
from fva_core.evaluation.cleaning import PRESETS, clean, require_scored
from fva_core.evaluation.measures import ACCURACIES, COMPARISONS, Errors, Figure
from fva_core.evaluation.sample import Sample
from fva_core.evaluation.uncertainty import FEW_ROWS, Interval, headline_interval, wilcoxon_p
from fva_core.table import RowCounts, Table

SIDES = ("system", "final")
CELL_MEASURES = ("value_added", "avg_rel_mae", "fva1", "fva2", "rows_improved", "wape", "mape")
_CELL_COLUMNS = (
    "n", "n_series", "too_few", "value_added", "avg_rel_mae", "fva1", "fva2", "rows_improved",
    "system_wape", "final_wape", "system_mape", "final_mape",
)  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `evaluate` found. In its frames, NaN is a figure that cannot be computed.

    Attributes:
        groups: One row each for all, adjusted, up, down and unadjusted.
        sizes: By direction and the adjustment as a percentage of the system forecast.
        scaled_sizes: By direction and the adjustment in multiples of the usual system error.
        pathways: By direction and outcome.
        left_out: For each figure that left something out or is undefined: how much, and why.
        rows: Where the file's rows went, after cleaning.
    """

    groups: pd.DataFrame
    sizes: pd.DataFrame
    scaled_sizes: pd.DataFrame
    pathways: pd.DataFrame
    left_out: pd.DataFrame
    rows: RowCounts
    table: Table
    sample: Sample
    preset: str
    min_adjustment: float

    def __repr__(self) -> str:
        return repr(self.groups[["n", "value_added", "verdict", "system_wape", "final_wape"]])

    def group(self, name: str) -> dict[str, Any]:
        return {str(key): value for key, value in self.groups.loc[name].items()}


def evaluate(
    table: Table, *, preset: str = "none", min_adjustment: float = 0.0, seed: int = 0
) -> Report:
    """Compare the final forecast with the system forecast on the scored rows.

    Args:
        table: From `read_table`.
        preset: A paper's cleaning rules: "none", "f24", "t11" or "d10".
        min_adjustment: Changes smaller than this many units count as unadjusted.
        seed: For the intervals' resampling.

    Raises:
        InputError: If no row has an actual, or a setting is not valid.
    """
    return scorecard(clean(table, preset), preset, min_adjustment, seed)


def group_figures(sample: Sample, preset: str) -> pd.DataFrame:
    """`Report.groups` alone."""
    return _Scorer(PRESETS[preset].trim, seed=0).by_group(sample)


def scorecard(table: Table, preset: str, min_adjustment: float, seed: int = 0) -> Report:
    """The report of a table that the preset has already cleaned."""
    sample = Sample.of(require_scored(table), min_adjustment)
    scorer = _Scorer(PRESETS[preset].trim, seed)
    adjusted = sample.where(sample.direction != 0)
    return Report(
        groups=scorer.by_group(sample),
        sizes=scorer.sizes("sizes", adjusted, groups.PERCENT_BANDS),
        scaled_sizes=scorer.sizes("scaled_sizes", adjusted, groups.SCALED_BANDS),
        pathways=scorer.pathways(adjusted),
        left_out=pd.DataFrame(scorer.gaps, columns=_GAP_COLUMNS),
        rows=table.counts,
        table=table,
        sample=sample,
        preset=preset,
        min_adjustment=min_adjustment,
    )


_GAP_COLUMNS = ("section", "group", "measure", "count", "of", "undefined", "reason")


class _Scorer:
    """Turns samples into rows of figures, and keeps the account of what each left out."""

    def __init__(self, trim: float, seed: int) -> None:
        self.trim, self.seed = trim, seed
        self.gaps: list[tuple[str, str, str, int, str, bool, str]] = []

    def by_group(self, sample: Sample) -> pd.DataFrame:
        by_group = {
            name: self._group(name, sample.where(kept))
            for name, kept in groups.group_masks(sample).items()
        }
        return pd.DataFrame.from_dict(by_group, orient="index").rename_axis("group")

    def _group(self, name: str, sample: Sample) -> dict[str, object]:
        figures = self._figures("groups", name, sample)
        return figures | self._interval(sample) | {"wilcoxon_p": wilcoxon_p(sample)}

    def sizes(self, section: str, adjusted: Sample, bands: groups.Bands) -> pd.DataFrame:
        rows = [
            {"direction": direction, "band": band}
            | self._figures(section, f"{direction} {band}", cell, CELL_MEASURES)
            | self._interval(cell)
            for direction, band, cell in groups.cells(adjusted, bands.codes(adjusted), bands.names)
        ]
        return pd.DataFrame(
            rows, columns=["direction", "band", *_CELL_COLUMNS, *Interval().columns()]
        )

    def pathways(self, adjusted: Sample) -> pd.DataFrame:
        """No interval: the outcome defines these cells, so a verdict would be circular."""
        codes = groups.outcome_codes(adjusted)
        rows = [
            {"direction": direction, "outcome": outcome, "share": 100 * len(cell) / len(adjusted)}
            | self._figures("pathways", f"{direction} {outcome}", cell, CELL_MEASURES)
            for direction, outcome, cell in groups.cells(adjusted, codes, groups.OUTCOMES)
        ]
        return pd.DataFrame(rows, columns=["direction", "outcome", "share", *_CELL_COLUMNS])

    def _figures(
        self, section: str, group: str, sample: Sample, only: tuple[str, ...] | None = None
    ) -> dict[str, object]:
        figures = {m.key: m.compute(sample) for m in COMPARISONS if not only or m.key in only}
        for side, errors in zip(SIDES, (sample.base_error, sample.error), strict=True):
            figures |= {
                f"{side}_{m.key}": m.compute(Errors(sample, errors, self.trim))
                for m in ACCURACIES
                if not only or m.key in only
            }
        return {
            "n": len(sample),
            "n_series": len(sample.totals.n),
            "too_few": len(sample) < FEW_ROWS,
            **{
                key: self._recorded(section, group, key, figure, len(sample))
                for key, figure in figures.items()
            },
        }

    def _recorded(self, section: str, group: str, key: str, figure: Figure, rows: int) -> float:
        undefined = not math.isfinite(figure.value)
        if undefined or figure.left_out:
            why = (
                figure.why
                if figure.left_out
                else "it is too large"
                if rows
                else "there are no rows"
            )
            self.gaps.append((section, group, key, figure.left_out, figure.of, undefined, why))
        return math.nan if undefined else figure.value

    def _interval(self, sample: Sample) -> dict[str, object]:
        return headline_interval(sample, self.seed).columns()
