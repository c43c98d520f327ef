"""Results → tables for people: words for keys, and numbers rounded and in their units."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core.correction.backtest import Backtest
from fva_core.correction.bias_curves import BiasCurves
from fva_core.correction.corrected import Corrected
from fva_core.correction.methods import BLEND, FINAL, METHODS, method_label
from fva_core.evaluation.findings import left_out_words, measure_label, value_added_limits
from fva_core.evaluation.groups import GROUP_LABELS, OUTCOME_LABELS, Bands
from fva_core.evaluation.measures import ACCURACIES, COMPARISONS, MEASURES
from fva_core.evaluation.report import SIDES, Report
from fva_core.evaluation.uncertainty import FEW_ROWS
from fva_core.export.cells import Shown, number, percent, percent_range, whole
from fva_core.formatting import UNDEFINED, amount
from fva_core.timeline import period_labels

TOO_FEW = "too few rows"


def _measure_cell(key: str, value: float) -> Shown:
    if MEASURES[key].unit == "%":
        return percent(value, 1, signed=key in ("value_added", "bias"))
    return number(value)


def verdict_cells(row: Mapping[Any, Any]) -> dict[str, object]:
    """The headline of any comparison, with how sure it is."""
    is_undefined = math.isnan(row["value_added"]) and not row.get("too_few")
    return {
        "Value added": _measure_cell("value_added", row["value_added"]),
        "95% interval": percent_range(*value_added_limits(row))
        if pd.notna(row["resampled"])
        else "",
        "Verdict": row["verdict"]
        if pd.notna(row["resampled"])
        else UNDEFINED
        if is_undefined
        else TOO_FEW,
    }


def _comparison(row: Mapping[Any, Any]) -> dict[str, object]:
    return {
        "Rows": whole(row["n"]),
        **verdict_cells(row),
        "Helped": percent(row["rows_improved"], 0),
        **{
            f"{side.capitalize()} {key.upper()}": percent(row[f"{side}_{key}"], 1)
            for key in ("wape", "mape")
            for side in SIDES
        },
    }


def groups_table(report: Report) -> pd.DataFrame:
    rows = []
    for name, label in GROUP_LABELS.items():
        shown = {"Group": label} | _comparison(report.group(name))
        if name == "unadjusted":
            shown |= dict.fromkeys(["Value added", "95% interval", "Verdict", "Helped"], "")
        rows.append(shown)
    return pd.DataFrame(rows)


def sizes_table(cells: pd.DataFrame, bands: Bands) -> pd.DataFrame:
    """Indexed by direction and band."""
    cells = cells.sort_values("direction", ascending=False, kind="stable")
    rows = {
        (direction, band): {"Size": f"{GROUP_LABELS[direction]} {bands.label(direction, band)}"}
        | _comparison(row)
        | {"FVA1": number(row["fva1"]), "FVA2": number(row["fva2"])}
        for row in cells.to_dict("records")
        for direction, band in [(row["direction"], row["band"])]
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def pathways_table(pathways: pd.DataFrame) -> pd.DataFrame:
    """Indexed by direction and outcome."""
    cells = pathways.set_index(["direction", "outcome"]).to_dict("index")
    rows = {
        (direction, outcome): {
            "Direction": GROUP_LABELS[direction],
            "Outcome": label,
            "Rows": whole(row["n"], " (too few)" * row["too_few"]),
            "Share": percent(row["share"], 1),
            "System WAPE": percent(row["system_wape"], 1),
            "Final WAPE": percent(row["final_wape"], 1),
            "FVA2": number(row["fva2"]),
        }
        for direction in ("up", "down")
        for outcome, label in OUTCOME_LABELS.items()
        if (row := cells.get((direction, outcome)))
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def measures_table(report: Report) -> pd.DataFrame:
    """Every registered measure for every group."""
    columns = [(m.key, m.key) for m in COMPARISONS]
    columns += [(f"{side}_{m.key}", m.key) for m in ACCURACIES for side in SIDES]
    rows = [
        {"Measure": measure_label(column), "Unit": MEASURES[key].unit}
        | {GROUP_LABELS[str(g)]: _measure_cell(key, v) for g, v in report.groups[column].items()}
        | {"Meaning": MEASURES[key].help}
        for column, key in columns
    ]
    rows.append(
        {"Measure": "Wilcoxon test (p)", "Unit": "chance"}
        | {GROUP_LABELS[str(g)]: _p_value(p) for g, p in report.groups["wilcoxon_p"].items()}
        | {"Meaning": "Under 0.05, the two forecasts' scaled errors differ by more than chance."}
    )
    return pd.DataFrame(rows)


def _p_value(p: float) -> Shown:
    return Shown(p, "< 0.001", "0.000") if p < 0.001 else number(p, 3)


def left_out_table(report: Report) -> pd.DataFrame:
    """What the groups' figures left out, and why. An empty group is plain from its row count."""
    gaps = report.left_out
    gaps = gaps[(gaps["section"] == "groups") & (gaps["count"] > 0)]
    return pd.DataFrame(
        {
            "Group": GROUP_LABELS[gap["group"]],
            "Measure": measure_label(gap["measure"]),
            "Note": left_out_words(gap),
        }
        for gap in gaps.to_dict("records")
    )


def ranking_table(result: Backtest) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Method": "Automatic choice" if method == BLEND else method_label(str(method)),
            "Gain": "" if method == FINAL else percent(row["gain"], 1, signed=True),
            "95% interval": ""
            if method == FINAL
            else percent_range(row["gain_low"], row["gain_high"]),
            "Gain over system": percent(row["gain_over_system"], 1, signed=True),
            "Error (WAPE)": percent(row["wape"], 1),
            "Bias": percent(row["bias"], 1, signed=True),
        }
        for method, row in result.ranking.iterrows()
    )


def auto_table(result: Backtest) -> pd.DataFrame:
    """The automatic choice in the test, by the direction of the planners' adjustment."""
    return pd.DataFrame(
        {
            "Group": GROUP_LABELS[str(group)],
            "Rows": whole(row["n"]),
            "Gain": percent(row["gain"], 1, signed=True) if row["rows_changed"] else "left alone",
            "95% interval": percent_range(row["gain_low"], row["gain_high"])
            if row["rows_changed"]
            else "",
            "Final bias": percent(row["final_bias"], 1, signed=True),
            "Corrected bias": percent(row["bias"], 1, signed=True),
            "In range": percent(row["coverage"], 0),
        }
        for group, row in result.auto.drop("adjusted").query("n > 0").iterrows()
    )


def corrected_table(ranked: Corrected, limit: int) -> pd.DataFrame:
    """The first rows. Quantities stay numbers, so that the columns sort."""
    rows = ranked.rows.head(limit)
    shown = pd.DataFrame(
        {
            "SKU": rows["sku"].astype("str"),
            "Period": period_labels(rows["period"], ranked.table.frequency),
            "System": rows["system"],
            "Final": rows["final"],
            "Corrected": rows["corrected"],
            "80% range": [
                None if math.isnan(low) else f"{amount(low)} to {amount(high)}"
                for low, high in zip(rows["corrected_low"], rows["corrected_high"], strict=True)
            ],
            "Actual": rows["actual"],
            "At stake": rows["at_stake"],
            "Helps": 100 * rows["p_helps"],
            "Advice": rows["advice"].str.capitalize(),
            "Why": rows["advice_reason"],
            "Note": rows["note"].mask(rows["note"] == ""),
        }
    )
    return shown.dropna(axis="columns", how="all")


def parameters_table(curves: BiasCurves) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "Curve": METHODS[row["method"]].label,
            "Direction": GROUP_LABELS[row["direction"]],
            "Rows": whole(row["n"]),
            "β": Shown(row["beta"], f"{row['beta']:.3g}".replace("-", "−"), "General"),
            "γ": number(row["gamma"] if row["beta"] else math.nan),
            "Sum of squares": number(row["sum_of_squares"], 1),
            "Note": ", ".join(
                [TOO_FEW] * (row["n"] < FEW_ROWS) + ["at its limit"] * row["at_limit"]
            ),
        }
        for row in curves.parameters.to_dict("records")
    )
    return table if table["Note"].any() else table.drop(columns="Note")
