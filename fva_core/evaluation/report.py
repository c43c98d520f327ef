"""The scorecard: every measure for every group, size band and pathway."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core.arrays import Flags, Floats, Ints
from fva_core.evaluation import groups
from fva_core.evaluation.cleaning import PRESETS, clean, require_scored
from fva_core.evaluation.measures import ACCURACIES, COMPARISONS, Errors, Figure
from fva_core.evaluation.sample import Sample
from fva_core.evaluation.uncertainty import FEW_ROWS, Interval, headline_interval
from fva_core.evaluation.wilcoxon import wilcoxon_p
from fva_core.table import RowCounts, Table
from fva_core.work import in_parallel

SIDES = ("system", "final")
CELL_MEASURES = ("value_added", "avg_rel_mae", "fva1", "fva2", "rows_improved", "wape", "mape")
_BRIEF_MEASURES = ("value_added", "avg_rel_mae", "rows_improved", "wape", "bias")
_CELL_COLUMNS = (
    "n", "n_series", "too_few", "value_added", "avg_rel_mae", "fva1", "fva2", "rows_improved",
    "system_wape", "final_wape", "system_mape", "final_mape",
)  # fmt: skip
_GAP_COLUMNS = ("section", "group", "measure", "count", "of", "undefined", "reason")
_BANDS = {"sizes": groups.PERCENT_BANDS, "scaled_sizes": groups.SCALED_BANDS}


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
    return _groups_frame(_score(_group_parts(sample), sample, preset, seed=0))


def scorecard(
    table: Table, preset: str, min_adjustment: float, seed: int = 0, *, brief: bool = False
) -> Report:
    """The report of a table that the preset has already cleaned.

    A `brief` one is quicker: it has the groups and the sizes alone, with the main measures.
    """
    sample = Sample.of(require_scored(table), min_adjustment)
    parts = _group_parts(sample) + _cell_parts(sample, brief)
    if brief:
        parts = [replace(part, only=_BRIEF_MEASURES) for part in parts]
    scores = _score(parts, sample, preset, seed)

    def frame(section: str, *columns: str) -> pd.DataFrame:
        return pd.DataFrame(
            [one.figures for one in scores if one.section == section], columns=columns
        )

    sized = ("direction", "band", *_CELL_COLUMNS, *Interval().columns())
    pathways = frame("pathways", "direction", "outcome", *_CELL_COLUMNS)
    pathways.insert(2, "share", 100 * pathways["n"] / pathways["n"].sum())
    return Report(
        groups=_groups_frame(scores),
        sizes=frame("sizes", *sized),
        scaled_sizes=frame("scaled_sizes", *sized),
        pathways=pathways,
        left_out=pd.DataFrame([gap for one in scores for gap in one.gaps], columns=_GAP_COLUMNS),
        rows=table.counts,
        table=table,
        sample=sample,
        preset=preset,
        min_adjustment=min_adjustment,
    )


@dataclass(frozen=True, eq=False)
class _Part:
    """Some rows to score. They are gathered only then, so that few copies exist at once."""

    section: str
    labels: dict[str, str]
    kept: Flags
    only: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class _Score:
    """`gaps` is the account of what the `figures` left out."""

    section: str
    figures: dict[str, object]
    gaps: list[tuple[str, str, str, int, str, bool, str]]


def _group_parts(sample: Sample) -> list[_Part]:
    return [
        _Part("groups", {"group": name}, kept) for name, kept in groups.group_masks(sample).items()
    ]


def _cell_parts(sample: Sample, brief: bool) -> list[_Part]:
    def parts(
        section: str, label: str, coder: Callable[[Sample], Ints], names: list[str]
    ) -> list[_Part]:
        codes = np.concatenate([coder(block).astype(np.int8) for block in sample.blocks()])
        return [
            _Part(section, {"direction": direction, label: name}, kept, CELL_MEASURES)
            for direction, name, kept in groups.cells(sample, codes, names)
        ]

    jobs = [partial(parts, key, "band", one.codes, one.names) for key, one in _BANDS.items()]
    jobs.append(partial(parts, "pathways", "outcome", groups.outcome_codes, groups.OUTCOMES))
    return [
        part for found in in_parallel(jobs[:1] if brief else jobs, len(sample)) for part in found
    ]


def _groups_frame(scores: list[_Score]) -> pd.DataFrame:
    return pd.DataFrame([one.figures for one in scores if one.section == "groups"]).set_index(
        "group"
    )


def _score(parts: list[_Part], sample: Sample, preset: str, seed: int) -> list[_Score]:
    # What every part draws on is worked out first, or each thread would do so for itself.
    is_full = any(part.only is None for part in parts)
    for names in (
        ("base_error", "error"),
        ("error_saved", "is_changed", *["log_ratios"] * is_full),
    ):
        in_parallel([partial(getattr, sample, name) for name in names], len(sample))
    jobs: list[Callable[[], Any]] = [partial(wilcoxon_p, sample) if is_full else dict]
    jobs += [partial(_score_part, sample, part, PRESETS[preset].trim, seed) for part in parts]
    tests, *scores = in_parallel(jobs, len(sample))
    for score in scores:
        if is_full and score.section == "groups":
            score.figures["wilcoxon_p"] = tests[score.figures["group"]]
    return scores


def _score_part(whole: Sample, part: _Part, trim: float, seed: int) -> _Score:
    sample = whole.where(part.kept)
    score = _Score(part.section, dict(part.labels), [])
    score.figures.update(
        n=len(sample), n_series=len(sample.totals.n), too_few=len(sample) < FEW_ROWS
    )
    for key, figure in _figures(sample, trim, part.only):
        undefined = not math.isfinite(figure.value)
        score.figures[key] = math.nan if undefined else figure.value
        if undefined or figure.left_out:
            no_value = "it is too large" if len(sample) else "there are no rows"
            why, name = figure.why if figure.left_out else no_value, " ".join(part.labels.values())
            score.gaps.append((part.section, name, key, figure.left_out, figure.of, undefined, why))
    # An outcome defines each pathway, so a verdict there would be circular.
    if part.section != "pathways":
        score.figures.update(headline_interval(sample, seed).columns())
    return score


def _figures(
    sample: Sample, trim: float, only: tuple[str, ...] | None
) -> Iterator[tuple[str, Figure]]:
    yield from ((m.key, m.compute(sample)) for m in COMPARISONS if not only or m.key in only)

    def accuracies(values: Floats) -> dict[str, Figure]:
        errors = Errors(sample, values, trim)
        return {m.key: m.compute(errors) for m in ACCURACIES if not only or m.key in only}

    system = accuracies(sample.base_error)
    final = accuracies(sample.error) if sample.is_changed.any() else system
    for side, figures in zip(SIDES, (system, final), strict=True):
        yield from ((f"{side}_{key}", figure) for key, figure in figures.items())
