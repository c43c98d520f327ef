"""The scorecard: every measure for every group, size band and pathway."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from fva_core._util.parallel import cached_property, in_background, in_parallel
from fva_core.evaluation.measures import groups
from fva_core.evaluation.measures.definitions import (
    ACCURACIES,
    BASELINE,
    CANDIDATE,
    COMPARISONS,
    Errors,
    MeasureResult,
)
from fva_core.evaluation.measures.intervals import (
    ADDS,
    FEW_ROWS,
    UNCLEAR,
    Interval,
    headline_interval,
)
from fva_core.evaluation.measures.sample import Sample
from fva_core.evaluation.measures.wilcoxon import wilcoxon_p_by_group
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.faults import STOCK_OUTS, Faults, faults_of

SIDES = ("system", "final")
HEADLINES = ("value_added", "avg_rel_mae", "rows_improved", "wape", "bias")
CELL_MEASURES = (
    "value_added", "avg_rel_mae", "fva1", "fva2", "rel_ame", "rows_improved", "wape", "mape",
)  # fmt: skip
_CELL_COLUMNS = (
    "n", "n_series", "too_few", "value_added", "avg_rel_mae", "fva1", "fva2", "rows_improved",
    "system_wape", "final_wape", "system_mape", "final_mape", "rel_ame",
)  # fmt: skip
_GAP_COLUMNS = ("section", "group", "measure", "count", "of", "undefined", "reason")
SECTIONS = {"sizes": groups.PERCENT_BANDS, "scaled_sizes": groups.SCALED_BANDS, "pathways": None}


@dataclass(frozen=True, eq=False)
class Scorecard:
    """The frames are those of the public `Report`. NaN is a figure that cannot be computed."""

    view: View
    groups: pd.DataFrame
    sizes: pd.DataFrame
    scaled_sizes: pd.DataFrame
    pathways: pd.DataFrame
    left_out: pd.DataFrame

    @property
    def sample(self) -> Sample:
        return self.view.sample

    def group(self, name: str) -> dict[str, Any]:
        return {str(key): value for key, value in self.groups.loc[name].items()}

    @property
    def sound(self) -> Scorecard:
        """The headlines once the rows' faults are put right."""
        return self._of_sound_view or self

    @cached_property
    def _of_sound_view(self) -> Scorecard | None:
        if (view := faults_of(self.view).sound) is None:
            return None
        return Scorecard(view, **_frames(view.sample, view.scope.preset, HEADLINES, ()))


def scorecard(view: View, only: tuple[str, ...] | None = None) -> Scorecard:
    """With `only` a few measures it is brief: it has the groups, and none of the SECTIONS."""
    sample = view.sample
    faults = in_background(partial(faults_of, view), len(sample))
    frames = _frames(sample, view.scope.preset, only, () if only else SECTIONS)
    for section in ("groups", "sizes", "scaled_sizes"):
        frames[section] = _withheld(frames[section], faults.result(), section)
    return Scorecard(view, **frames)


def group_figures(sample: Sample, preset: str) -> pd.DataFrame:
    """`Scorecard.groups` alone."""
    return _frames(sample, preset, only=None, sections=())["groups"]


def overall_figures(sample: Sample, preset: str) -> pd.Series:
    """The row "all" of those alone."""
    figures = _score("groups", {}, sample, preset, only=None).figures
    return pd.Series(figures | {key: p["all"] for key, p in _signed_ranks(sample).items()})


def cell_figures(view: View, section: str, only: tuple[str, ...]) -> pd.DataFrame:
    """One of the SECTIONS alone."""
    sample, preset = view.sample, view.scope.preset

    def of_direction(sign: int) -> list[_Score]:
        return _cell_scores(sample.where(sample.direction == sign), preset, only, section)

    jobs = [partial(of_direction, sign) for sign in groups.DIRECTIONS.values()]
    cells = _frame(section, [one for some in in_parallel(jobs, len(sample)) for one in some])
    return cells if section == "pathways" else _withheld(cells, faults_of(view), section)


def _withheld(figures: pd.DataFrame, faults: Faults, section: str) -> pd.DataFrame:
    """A verdict stands only if it would without the rows' faults. If not, its `doubt` names one."""
    for kind, other in ((STOCK_OUTS, faults.unmet), (next(iter(faults.found), ""), faults.sound)):
        if other is None or figures.empty:
            continue
        parts: list[Sample | None]
        if section == "groups":
            parts = [groups.rows_of(other.sample, name) for name in figures.index]
        else:
            cells = {(d, b): rows for d, b, rows in groups.cells(other.sample, SECTIONS[section])}
            parts = [
                cells.get(key) for key in zip(figures["direction"], figures["band"], strict=True)
            ]
        verdicts = [headline_interval(rows).verdict if rows else UNCLEAR for rows in parts]
        falls = (figures["verdict"] != verdicts) & figures["doubt"].isna()
        if other is faults.unmet:
            falls &= figures["verdict"] == ADDS
        figures = figures.assign(
            verdict=figures["verdict"].mask(falls, UNCLEAR),
            doubt=figures["doubt"].astype(object).mask(falls, kind),
        )
    return figures


@dataclass(frozen=True, eq=False)
class _Score:
    """`gaps` is the account of what the `figures` left out."""

    section: str
    figures: dict[str, object]
    gaps: list[tuple[str, str, str, int, str, bool, str]]


def _frame(section: str, scores: list[_Score]) -> pd.DataFrame:
    figures = [one.figures for one in scores if one.section == section]
    if section == "groups":
        return pd.DataFrame(figures).set_index("group")
    if section != "pathways":
        return pd.DataFrame(
            figures, columns=["direction", "band", *_CELL_COLUMNS, *Interval().columns()]
        )
    pathways = pd.DataFrame(figures, columns=["direction", "outcome", *_CELL_COLUMNS])
    pathways.insert(2, "share", 100 * pathways["n"] / pathways["n"].sum())
    return pathways


def _cell_scores(sample: Sample, preset: str, only: tuple[str, ...], section: str) -> list[_Score]:
    label = "band" if SECTIONS[section] else "outcome"
    return [
        _score(section, {"direction": direction, label: name}, rows, preset, only)
        for direction, name, rows in groups.cells(sample, SECTIONS[section])
    ]


def _frames(
    sample: Sample, preset: str, only: tuple[str, ...] | None, sections: Iterable[str]
) -> dict[str, pd.DataFrame]:
    def of_group(name: str) -> list[_Score]:
        rows = groups.rows_of(sample, name)
        # A direction's cells are quicker to pick from its own rows than from all.
        own = sections if name in groups.DIRECTIONS else ()
        cells = [one for each in own for one in _cell_scores(rows, preset, CELL_MEASURES, each)]
        return [_score("groups", {"group": name}, rows, preset, only), *cells]

    # The directions take longest, so they start first.
    names = sorted(groups.GROUPS, key=lambda name: name not in groups.DIRECTIONS)
    jobs: list[Callable[[], Any]] = [partial(of_group, name) for name in names]
    jobs.append(dict if only else partial(_signed_ranks, sample))
    *found, p_values = in_parallel(jobs, len(sample))
    of_groups = dict(zip(names, found, strict=True))
    scores = sorted((one for name in groups.GROUPS for one in of_groups[name]), key=_in_order)
    frames = {section: _frame(section, scores) for section in ("groups", *SECTIONS)}
    frames["groups"] = frames["groups"].assign(**p_values)
    gaps = pd.DataFrame([gap for one in scores for gap in one.gaps], columns=_GAP_COLUMNS)
    return frames | {"left_out": gaps}


def _in_order(score: _Score) -> tuple[int, bool]:
    """By section, and in each the cuts before the rises."""
    return ("groups", *SECTIONS).index(score.section), score.figures.get("direction") == "up"


def _signed_ranks(sample: Sample) -> dict[str, pd.Series]:
    rows = sample.adjusted
    scales = {"wilcoxon_p": rows.eta, "wilcoxon_ape_p": rows.actual}
    return {key: pd.Series(wilcoxon_p_by_group(rows, scale)) for key, scale in scales.items()}


def _score(
    section: str,
    labels: dict[str, str],
    sample: Sample,
    preset: str,
    only: tuple[str, ...] | None,
) -> _Score:
    score = _Score(section, dict(labels), [])
    score.figures.update(
        n=len(sample), n_series=len(sample.series_present), too_few=len(sample) < FEW_ROWS
    )
    for key, figure in _figures(sample, PRESETS[preset].trim, only):
        undefined = not math.isfinite(figure.value)
        score.figures[key] = math.nan if undefined else figure.value
        if undefined or figure.left_out:
            no_value = "it is too large" if len(sample) else "there are no rows"
            why, name = figure.why if figure.left_out else no_value, " ".join(labels.values())
            score.gaps.append((section, name, key, figure.left_out, figure.of, undefined, why))
    # An outcome defines each pathway, so a verdict there would be circular.
    if section != "pathways":
        score.figures.update(headline_interval(sample).columns())
    return score


def _figures(
    sample: Sample, trim: float, only: tuple[str, ...] | None
) -> Iterator[tuple[str, MeasureResult]]:
    yield from ((m.key, m.compute(sample)) for m in COMPARISONS if not only or m.key in only)

    def accuracies(errors: Errors) -> dict[str, MeasureResult]:
        return {m.key: m.compute(errors) for m in ACCURACIES if not only or m.key in only}

    system = accuracies(Errors(sample, BASELINE, trim))
    is_same = not sample.is_changed.any()
    final = system if is_same else accuracies(Errors(sample, CANDIDATE, trim))
    for side, figures in zip(SIDES, (system, final), strict=True):
        yield from ((f"{side}_{key}", figure) for key, figure in figures.items())
