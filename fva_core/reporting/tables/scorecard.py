"""The scorecard → tables for people: words for keys, and numbers rounded and in their units."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import UNDEFINED
from fva_core.evaluation.measures.definitions import ACCURACIES, COMPARISONS, MEASURES
from fva_core.evaluation.measures.groups import Bands
from fva_core.evaluation.review.random_walk import FORECASTS
from fva_core.evaluation.scorecard.scores import SIDES, Scorecard
from fva_core.reporting.narrative.evaluation.scorecard import left_out_words, measure_label
from fva_core.reporting.narrative.phrases import (
    GROUP_LABELS,
    OUTCOME_LABELS,
    band_label,
    in_terms,
    value_added_limits,
)
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of
from fva_core.reporting.tables.cells import Shown, number, percent, percent_range, whole
from fva_core.reporting.tables.columns import labelled

TOO_FEW = "too few rows"
# All that those two tables need.
GROUP_MEASURES = ("value_added", "rows_improved", "wape", "mape")
PATHWAY_MEASURES = ("wape", "fva2", "rel_ame")


def _measure_cell(key: str, value: float) -> Shown:
    if MEASURES[key].unit == "%":
        return percent(value, 1, signed=key in ("value_added", "bias"))
    return number(value)


def verdict_cells(row: Mapping[Any, Any]) -> dict[str, object]:
    """The headline of any comparison, with how sure it is."""
    is_undefined = math.isnan(row["value_added"]) and not row.get("too_few")
    return {
        "value_added": _measure_cell("value_added", row["value_added"]),
        "interval": percent_range(*value_added_limits(row)) if pd.notna(row["resampled"]) else "",
        "verdict": row["verdict"]
        if pd.notna(row["resampled"])
        else UNDEFINED
        if is_undefined
        else TOO_FEW,
    }


def _comparison(row: Mapping[Any, Any]) -> dict[str, object]:
    return {
        "Rows": whole(row["n"]),
        **verdict_cells(row),
        "rows_improved": percent(row["rows_improved"], 0),
        **{
            f"{side}_{key}": percent(row[f"{side}_{key}"], 1)
            for key in ("wape", "mape")
            for side in SIDES
        },
    }


def groups_table(report: Scorecard) -> pd.DataFrame:
    rows, terms = [], terms_of(report.view.whole)
    for name, label in GROUP_LABELS.items():
        shown = {"Group": in_terms(label, terms)} | _comparison(report.group(name))
        if name == "unadjusted":
            shown |= dict.fromkeys(["value_added", "interval", "verdict", "rows_improved"], "")
        rows.append(shown)
    return labelled(rows, terms)


def random_walk_table(errors: pd.DataFrame, terms: Terms = PLANNED) -> pd.DataFrame:
    keys = [f"{name}_{measure}" for measure in ("wape", "mape_by_series") for name in FORECASTS]
    rows = [
        {"Group": in_terms(GROUP_LABELS[str(group)], terms), "Rows": whole(row["n"])}
        | {key: percent(row[key], 1) for key in keys}
        for group, row in errors[errors["n"] > 0].iterrows()
    ]
    return labelled(rows, terms)


def sizes_table(cells: pd.DataFrame, bands: Bands, terms: Terms = PLANNED) -> pd.DataFrame:
    """Indexed by direction and band."""
    cells = cells.sort_values("direction", ascending=False, kind="stable")
    rows = {
        (direction, band): {
            "Size": f"{GROUP_LABELS[direction]} {band_label(bands, direction, band)}"
        }
        | _comparison(row)
        | {key: number(row[key]) for key in ("fva1", "fva2", "rel_ame")}
        for row in cells.to_dict("records")
        for direction, band in [(row["direction"], row["band"])]
    }
    return labelled(pd.DataFrame.from_dict(rows, orient="index"), terms)


def pathways_table(pathways: pd.DataFrame, terms: Terms = PLANNED) -> pd.DataFrame:
    """Indexed by direction and outcome."""
    cells = pathways.set_index(["direction", "outcome"]).to_dict("index")
    rows = {
        (direction, outcome): {
            "Direction": GROUP_LABELS[direction],
            "Outcome": label,
            "Rows": whole(row["n"], " (too few)" * row["too_few"]),
            "share": percent(row["share"], 1),
            "system_wape": percent(row["system_wape"], 1),
            "final_wape": percent(row["final_wape"], 1),
            "fva2": number(row["fva2"]),
            "rel_ame": number(row["rel_ame"]),
        }
        for direction in ("up", "down")
        for outcome, label in OUTCOME_LABELS.items()
        if (row := cells.get((direction, outcome)))
    }
    return labelled(pd.DataFrame.from_dict(rows, orient="index"), terms)


def measures_table(report: Scorecard) -> pd.DataFrame:
    """Every registered measure for every group."""
    columns = [(m.key, m.key) for m in COMPARISONS]
    columns += [(f"{side}_{m.key}", m.key) for m in ACCURACIES for side in SIDES]
    rows = [
        {"Measure": measure_label(column), "Unit": MEASURES[key].unit}
        | {GROUP_LABELS[str(g)]: _measure_cell(key, v) for g, v in report.groups[column].items()}
        | {"Meaning": MEASURES[key].help}
        for column, key in columns
    ]
    rows += [
        {"Measure": f"Wilcoxon test, {errors} (p)", "Unit": "chance"}
        | {GROUP_LABELS[str(g)]: _p_value(p) for g, p in report.groups[key].items()}
        | {
            "Meaning": f"Under 0.05, the two forecasts' {errors} differ by more than chance, if "
            "rows are independent."
        }
        for key, errors in (
            ("wilcoxon_p", "scaled errors"),
            ("wilcoxon_ape_p", "percentage errors"),
        )
    ]
    return _reworded(pd.DataFrame(rows), report)


def _reworded(table: pd.DataFrame, report: Scorecard) -> pd.DataFrame:
    """Of a table that holds no text of the user's."""
    terms = terms_of(report.view.whole)
    table = table.map(lambda cell: in_terms(cell, terms) if isinstance(cell, str) else cell)
    return table.rename(columns=lambda header: in_terms(header, terms))


def _p_value(p: float) -> Shown:
    return Shown(p, "< 0.001", '[<0.001]"< 0.001";0.000') if p < 0.001 else number(p, 3)


def left_out_table(report: Scorecard) -> pd.DataFrame:
    """What the groups' figures left out, and why. An empty group is plain from its row count."""
    gaps = report.left_out
    gaps = gaps[(gaps["section"] == "groups") & (gaps["count"] > 0)]
    table = pd.DataFrame(
        {
            "Group": GROUP_LABELS[gap["group"]],
            "Measure": measure_label(gap["measure"]),
            "Note": left_out_words(gap),
        }
        for gap in gaps.to_dict("records")
    )
    return _reworded(table, report)
