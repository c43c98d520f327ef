"""The scorecard, and the spread behind its averages."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.formatting import Tile, count, listed, number, percent
from fva_core.data.table import RELATIVE_TOLERANCE, Table, directions
from fva_core.evaluation.measures.clusters import FEW_SERIES
from fva_core.evaluation.measures.definitions import MEASURES
from fva_core.evaluation.measures.groups import HELPFUL_OUTCOMES, Bands
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, LOSES
from fva_core.evaluation.scorecard.distributions import Distributions
from fva_core.evaluation.scorecard.scores import SIDES, Scorecard
from fva_core.reporting.narrative.phrases import (
    DIRECTION_WORDS,
    effect,
    interval_words,
    size_name,
    value_added_limits,
)

ROUNDING_UNITS = 1.0
_ROUNDING_SHARE, _ROUNDING_ROWS = 0.1, 5
# Below this many points, a difference in sign between two measures is not worth explaining.
_NOTICEABLE = 0.5


def verdict_sentence(report: Scorecard) -> str:
    """The one sentence that a manager needs."""
    overall, sample = report.group("all"), report.sample
    if report.group("adjusted")["n"] == 0:
        return "No forecast was adjusted, so there is no value added to judge."
    if not sample.baseline_error.any():
        return "The system forecast was exactly right every time, so each adjustment added error."
    if not sample.candidate_error.any():
        return (
            "The final forecast equals the actual on every row. Check that it was not overwritten."
        )
    if math.isnan(overall["value_added"]):
        return "Value added is undefined: in every SKU, one of the two forecasts has no error."
    what, (low, high) = effect(overall["value_added"]), value_added_limits(overall)
    if math.isnan(low):
        return f"Too few adjustments for a verdict. So far they {what}."
    opening = {ADDS: "Adjustments add value: they", LOSES: "Adjustments lose value: they"}
    lead = opening.get(overall["verdict"], "No clear verdict: adjustments")
    return f"{lead} {what} ({interval_words(low, high)})."


def verdict_basis(report: Scorecard) -> str:
    """What the verdict rests on, and what it leaves out."""
    overall, adjusted = report.group("all"), report.group("adjusted")
    parts = [
        f"{adjusted['n']:,} of {count(overall['n'], 'forecast')} "
        f"{'was' if adjusted['n'] == 1 else 'were'} adjusted."
    ]
    if adjusted["n"] == 0:
        parts.append("If planners do adjust, the export may have overwritten the system forecast.")
    else:
        parts.append(f"Of those, {percent(adjusted['rows_improved'])} came closer to the actual.")
        parts.append("The verdict is for a typical SKU, large or small.")
    if overall["resampled"] == "series and periods":
        parts.append(f"With under {FEW_SERIES} SKUs adjusted, the interval errs on the wide side.")
    if left_out := int((~report.sample.has_error_ratio).sum()):
        parts.append(
            f"Value added leaves out {count(left_out, 'SKU')} where a forecast had no error at all."
        )
    return " ".join(parts)


def tiles(report: Scorecard) -> list[Tile]:
    overall = report.group("all")
    return [
        Tile(
            f"{side.capitalize()} {word}",
            percent(overall[f"{side}_{key}"], 1, signed=key == "bias"),
            tile_note(key, overall[f"{side}_{key}"]),
            f"{MEASURES[key].label}. {MEASURES[key].help}",
        )
        for key, word in (("wape", "error"), ("bias", "bias"))
        for side in ("system", "final")
    ]


def tile_note(measure: str, value: float) -> str:
    """The unit of a WAPE or a bias, or why it is undefined."""
    if math.isnan(value):
        return "every actual is zero"
    if measure == "bias" and round(value, 1) != 0:
        return "forecast too high" if value > 0 else "forecast too low"
    return "of demand"


def direction_finding(report: Scorecard) -> str:
    if report.group("adjusted")["n"] == 0:
        return "No forecast was adjusted, up or down."
    return " ".join(_one_direction(report, direction) for direction in DIRECTION_WORDS)


def _one_direction(report: Scorecard, direction: str) -> str:
    figures, word = report.group(direction), DIRECTION_WORDS[direction]
    if figures["n"] == 0:
        return f"There were no {word} adjustments."
    doubt = "" if figures["verdict"] in (ADDS, LOSES) else ", though that could be chance"
    doubt = ", on too few rows to judge" if figures["too_few"] else doubt
    return f"{word.capitalize()} adjustments {effect(figures['value_added'])}{doubt}."


def size_finding(cells: pd.DataFrame, bands: Bands) -> str:
    """The best and the worst size band, among those with the evidence to say."""
    cells = cells.sort_values("value_added")
    sentences = []
    for title, wanted, place in (("Most helpful", ADDS, -1), ("Most harmful", LOSES, 0)):
        if len(found := cells[cells["verdict"] == wanted]):
            cell = found.iloc[place]
            name = size_name(cell["direction"], cell["band"], bands)
            sentences.append(f"{title}: {name}, which {effect(cell['value_added'])}.")
    return " ".join(sentences) or "No size of adjustment clearly helps or hurts on this evidence."


def pathway_finding(pathways: pd.DataFrame) -> str:
    shares = pathways.groupby("outcome")["share"].sum()
    return (
        f"{percent(shares.reindex(HELPFUL_OUTCOMES).sum())} of adjustments were in the right "
        f"direction and did no harm, {percent(shares.get('wrong_direction', 0))} went the wrong "
        f"way, and {percent(shares.get('excessive', 0))} went so far that they added error."
    )


_WHY_THEY_DIFFER = {
    "mape": "MAPE divides each error by its actual, so a few low actuals can decide it, and it "
    "punishes forecasting high more than forecasting low. Value added has neither fault, so "
    "go by value added.",
    "wape": "WAPE is decided by the biggest sellers, while value added treats large and small "
    "SKUs alike. So the adjustments work differently on the big ones.",
}
_SUBJECTS = {"all": "Overall", "up": "For upward adjustments", "down": "For downward adjustments"}


def disagreements(
    report: Scorecard, measure: str, groups: tuple[str, ...] = tuple(_SUBJECTS)
) -> str:
    """Where MAPE or WAPE points one way and the headline the other, and why. Else empty."""
    sentences = []
    for group in groups:
        figures = report.group(group)
        before, after = (figures[f"{side}_{measure}"] for side in SIDES)
        headline = figures["value_added"]
        if (
            (before - after) * headline < 0
            and abs(headline) >= _NOTICEABLE
            and round(before, 1) != round(after, 1)
        ):
            sentences.append(
                f"{_SUBJECTS[group]}, {measure.upper()} {'rose' if after > before else 'fell'} "
                f"from {percent(before, 1)} to {percent(after, 1)}, yet the adjustments "
                f"{effect(headline)} for a typical SKU."
            )
    return " ".join([*sentences, _WHY_THEY_DIFFER[measure]]) if sentences else ""


def rounding_hint(table: Table, min_adjustment: float) -> str:
    """A sentence if many of the counted adjustments are under one unit, else empty."""
    counted = np.count_nonzero(directions(table.rows, min_adjustment))
    tiny = counted - np.count_nonzero(directions(table.rows, max(min_adjustment, ROUNDING_UNITS)))
    if tiny < max(_ROUNDING_ROWS, _ROUNDING_SHARE * counted):
        return ""
    return (
        f"{count(int(tiny), 'adjustment')} ({percent(100 * tiny / counted)}) are under one unit. "
        "They look like rounding, not decisions."
    )


def measure_label(column: str) -> str:
    """A report column's name for people: "system_wape" is "Error (WAPE), system"."""
    side, _, key = column.partition("_")
    return f"{MEASURES[key].label}, {side}" if side in SIDES else MEASURES[column].label


def left_out_words(gap: Mapping[Any, Any]) -> str:
    """One row of `Report.left_out`, for people."""
    if gap["undefined"]:
        return f"Undefined: {gap['reason']}"
    noun = "SKU" if gap["of"] == "series" else "row"
    return f"Leaves out {count(gap['count'], noun)}: {gap['reason']}"


def risk_finding(spreads: Distributions) -> str:
    doubled = {
        direction: logs > math.log(2) + RELATIVE_TOLERANCE
        for direction, logs in spreads.row_logs.items()
    }
    if not doubled:
        return "No forecast was adjusted, so there is no spread to show."
    if not any(rows.any() for rows in doubled.values()):
        adjustments = count(sum(map(len, doubled.values())), "adjustment")
        return f"Of {adjustments}, none more than doubled the error."
    shares = [
        f"{percent(100 * rows.mean())} of {DIRECTION_WORDS[direction]} ones"
        + f" (from only {len(rows)})" * (len(rows) < FEW_ROWS)
        for direction, rows in doubled.items()
    ]
    return f"Some adjustments more than double the error: {listed(shares)}."


def improvement_finding(spreads: Distributions) -> str:
    figures = spreads.improvement
    return (
        f"Of {count(figures['n_series'], 'adjusted SKU')}, {percent(figures['accuracy'])} became "
        f"more accurate and {percent(figures['bias'])} less biased. The correlation between the "
        f"two changes is {number(figures['correlation'])}."
    )


def optimism_finding(spreads: Distributions) -> str:
    shares = [
        f"{percent(row['optimistic'])} of {DIRECTION_WORDS[row['direction']]} ones"
        for row in spreads.optimism.to_dict("records")
    ]
    return f"Adjustments that ended above the actual: {listed(shares)}."
