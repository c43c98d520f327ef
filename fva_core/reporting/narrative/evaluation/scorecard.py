"""The scorecard, and the spread behind its averages."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.formatting import Tile, count, listed, number, percent
from fva_core._util.parallel import in_parallel
from fva_core.data.table import RELATIVE_TOLERANCE, Table, directions
from fva_core.evaluation.measures.definitions import MEASURES
from fva_core.evaluation.measures.groups import HELPFUL_OUTCOMES, PERCENT_BANDS, SCALED_BANDS, Bands
from fva_core.evaluation.measures.intervals import ADDS, FEW_ROWS, LOSES, firm_among
from fva_core.evaluation.scorecard.distributions import Distributions
from fva_core.evaluation.scorecard.scores import SIDES, Scorecard
from fva_core.reporting.narrative.evaluation.accuracy import error_scale
from fva_core.reporting.narrative.phrases import (
    DIRECTION_WORDS,
    direction_name,
    doubt_words,
    effect,
    size_name,
)
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of

ROUNDING_UNITS = 1.0
_ROUNDING_SHARE, _ROUNDING_ROWS = 0.1, 5
# Below this many points, a difference in sign between two measures is not worth explaining.
_NOTICEABLE = 0.5
# In both directions, and by both measures of size.
_ALL_BANDS = 2 * len(PERCENT_BANDS.names + SCALED_BANDS.names)


def tiles(report: Scorecard, as_accuracy: bool = False) -> list[Tile]:
    overall, terms = report.group("all"), terms_of(report.view.whole)
    scale, bias = error_scale(as_accuracy), MEASURES["bias"]
    labels = dict(zip(SIDES, (terms.system_label, terms.final_label), strict=True))
    errors = [
        Tile(
            f"{label} {scale.word}",
            percent(scale.of(wape := overall[f"{side}_wape"]), 1),
            tile_note("wape", wape) if math.isnan(wape) else scale.unit,
            scale.help,
        )
        for side, label in labels.items()
    ]
    return errors + [
        Tile(
            f"{label} bias",
            percent(overall[f"{side}_bias"], 1, signed=True),
            tile_note("bias", overall[f"{side}_bias"]),
            f"{bias.label}. {bias.help}",
        )
        for side, label in labels.items()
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
        if report.view.whole.source.benchmark:
            return "No forecast was above or below the benchmark."
        return "No forecast was adjusted, up or down."
    return " ".join(_one_direction(report, direction) for direction in DIRECTION_WORDS)


def _one_direction(report: Scorecard, direction: str) -> str:
    figures, rows = report.group(direction), direction_name(direction, terms_of(report.view.whole))
    if figures["n"] == 0:
        return f"There were no {rows}."
    doubt = ", on too few rows to judge" if figures["too_few"] else doubt_words(figures)
    return f"{rows.capitalize()} {effect(figures['value_added'])}{doubt}."


def size_finding(cells: pd.DataFrame, bands: Bands, terms: Terms = PLANNED) -> str:
    """The best and the worst size band, of those that stand out among all that there are."""
    cells = cells[firm_among(cells["p_value"].astype(float), _ALL_BANDS)].sort_values("value_added")
    sentences = []
    for title, wanted, place in (("Most helpful", ADDS, -1), ("Most harmful", LOSES, 0)):
        if len(found := cells[cells["verdict"] == wanted]):
            cell = found.iloc[place]
            name = size_name(cell["direction"], cell["band"], bands, terms)
            sentences.append(f"{title}: {name}, which {effect(cell['value_added'])}.")
    none = f"No size of {terms.adjustment} clearly helps or hurts on this evidence."
    return " ".join(sentences) or none


def pathway_finding(pathways: pd.DataFrame, terms: Terms = PLANNED) -> str:
    shares = pathways.groupby("outcome")["share"].sum()
    return (
        f"{percent(shares.reindex(HELPFUL_OUTCOMES).sum())} of {terms.adjustments} were in the "
        f"right direction and did no harm, {percent(shares.get('wrong_direction', 0))} went the "
        f"wrong way, and {percent(shares.get('excessive', 0))} went so far that they added error."
    )


def random_walk_finding(errors: pd.DataFrame, terms: Terms = PLANNED) -> str:
    """Of `random_walk_errors`."""
    if not errors["n"]["all"]:
        return "No row has an earlier actual to repeat."
    parts = [
        f"On {direction_name(direction, terms)}, repeating the last actual was out by "
        f"{percent(row['random_walk_wape'], 1)}, the {terms.system} by "
        f"{percent(row['system_wape'], 1)} and the {terms.final} by "
        f"{percent(row['final_wape'], 1)}."
        for direction in DIRECTION_WORDS
        if (row := errors.loc[direction].to_dict())["n"]
    ]
    return " ".join(parts) or "The two forecasts never differ."


_HOW_THEY_DIFFER = {
    "mape": "MAPE divides each error by its actual, so a few low actuals can decide it, and it "
    "punishes forecasting high more than forecasting low.",
    "wape": "WAPE weighs SKUs by their size, and value added counts them alike.",
}


def disagreements(
    report: Scorecard, measure: str, groups: tuple[str, ...] = ("all", "up", "down")
) -> str:
    """Where MAPE or WAPE points one way and the headline the other. Else empty."""
    sentences, terms = [], terms_of(report.view.whole)
    for group in groups:
        figures = report.group(group)
        before, after = (figures[f"{side}_{measure}"] for side in SIDES)
        headline = figures["value_added"]
        if (
            (before - after) * headline < 0
            and abs(headline) >= _NOTICEABLE
            and round(before, 1) != round(after, 1)
        ):
            subject = "Overall" if group == "all" else f"For {direction_name(group, terms)}"
            sentences.append(
                f"{subject}, {measure.upper()} {'rose' if after > before else 'fell'} "
                f"from {percent(before, 1)} to {percent(after, 1)}, yet the {terms.adjustments} "
                f"{effect(headline)} for a typical SKU."
            )
    return " ".join([*sentences, _HOW_THEY_DIFFER[measure]]) if sentences else ""


def rounding_hint(table: Table, min_adjustment: float) -> str:
    """A sentence if many of the counted adjustments are under one unit, else empty."""
    if table.source.benchmark:
        return ""
    limits = (min_adjustment, max(min_adjustment, ROUNDING_UNITS))
    jobs = [partial(directions, table.rows, limit) for limit in limits]
    counted, larger = map(np.count_nonzero, in_parallel(jobs, len(table.rows)))
    tiny = counted - larger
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


def risk_finding(spreads: Distributions, terms: Terms = PLANNED) -> str:
    doubled = {
        direction: logs > math.log(2) + RELATIVE_TOLERANCE
        for direction, logs in spreads.row_logs.items()
    }
    if not doubled:
        return "The two forecasts never differ, so there is no spread to show."
    if not any(rows.any() for rows in doubled.values()):
        adjustments = count(sum(map(len, doubled.values())), terms.adjustment)
        return f"Of {adjustments}, none more than doubled the error."
    shares = [
        f"{percent(100 * rows.mean())} of {DIRECTION_WORDS[direction]} ones"
        + f" (from only {len(rows)})" * (len(rows) < FEW_ROWS)
        for direction, rows in doubled.items()
    ]
    return f"Some {terms.adjustments} more than double the error: {listed(shares)}."


def improvement_finding(spreads: Distributions, terms: Terms = PLANNED) -> str:
    figures = spreads.improvement
    return (
        f"Of {count(figures['n_series'], terms.adjusted + ' SKU')}, "
        f"{percent(figures['accuracy'])} became more accurate and {percent(figures['bias'])} less "
        f"biased. The correlation between the two changes is {number(figures['correlation'])}."
    )


def optimism_finding(spreads: Distributions, terms: Terms = PLANNED) -> str:
    shares = [
        f"{percent(row['optimistic'])} of {DIRECTION_WORDS[row['direction']]} ones"
        for row in spreads.optimism.to_dict("records")
    ]
    return f"{terms.adjustments.capitalize()} that ended above the actual: {listed(shares)}."
