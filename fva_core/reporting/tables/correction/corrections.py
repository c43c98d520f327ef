"""Tables for people: the backtest, the corrected forecasts and the power fits."""

import math

import pandas as pd

from fva_core._util.formatting import amount
from fva_core.correction.backtest import MethodComparison
from fva_core.correction.bias_curves import ErrorCurves
from fva_core.correction.corrected import Corrections
from fva_core.correction.methods.registry import FINAL, METHODS
from fva_core.data.timeline import period_labels
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.reporting.narrative.correction.corrections import explained
from fva_core.reporting.narrative.correction.methods import ranked_label
from fva_core.reporting.narrative.phrases import GROUP_LABELS, in_terms
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.cells import Shown, number, percent, percent_range, whole
from fva_core.reporting.tables.columns import labelled
from fva_core.reporting.tables.scorecard import TOO_FEW


def ranking_table(result: MethodComparison) -> pd.DataFrame:
    cells = (
        {
            "Method": ranked_label(str(method), result.table),
            "gain": "" if method == FINAL else percent(row["gain"], 1, signed=True),
            "interval": "" if method == FINAL else percent_range(row["gain_low"], row["gain_high"]),
            "gain_over_system": percent(row["gain_over_system"], 1, signed=True),
            "wape": percent(row["wape"], 1),
            "bias": percent(row["bias"], 1, signed=True),
        }
        for method, row in result.ranking.iterrows()
    )
    return labelled(cells, terms_of(result.table))


def auto_table(result: MethodComparison) -> pd.DataFrame:
    """The automatic choice in the test, by the direction of the planners' adjustment."""
    terms = terms_of(result.table)
    cells = (
        {
            "Group": in_terms(GROUP_LABELS[str(group)], terms),
            "Rows": whole(row["n"]),
            **_gain_cells(row),
            "final_bias": percent(row["final_bias"], 1, signed=True),
            "corrected_bias": percent(row["bias"], 1, signed=True),
            "coverage": percent(row["coverage"], 0),
        }
        for group, row in result.auto.drop("adjusted").query("n > 0").iterrows()
    )
    return labelled(cells, terms)


def lags_table(result: MethodComparison) -> pd.DataFrame:
    """The automatic choice in the test, by lag. Empty if the test has only one."""
    cells = (
        {
            "lag": str(lag),
            "Rows": whole(row["n"]),
            **_gain_cells(row),
            "final_wape": percent(row["final_wape"]),
            "corrected_wape": percent(row["wape"]),
            "coverage": percent(row["coverage"], 0),
        }
        for lag, row in result.lags.iterrows()
        if len(result.lags) > 1
    )
    return labelled(cells, terms_of(result.table))


def _gain_cells(row: pd.Series) -> dict[str, object]:
    if not row["rows_changed"]:
        return {"gain": "left alone", "interval": ""}
    return {
        "gain": percent(row["gain"], 1, signed=True),
        "interval": percent_range(row["gain_low"], row["gain_high"]),
    }


def corrected_table(ranked: Corrections, limit: int) -> pd.DataFrame:
    """The first rows. Quantities stay numbers, so that the columns sort."""
    rows, terms = explained(ranked.rows.head(limit), ranked.table), terms_of(ranked.table)
    shown = labelled(
        {
            "SKU": rows["sku"].astype("str"),
            "Period": period_labels(rows["period"], ranked.table.frequency),
            **(
                {"lag": rows["lag"].astype("str")}
                if ranked.history.has_lags or ranked.rows["lag"].nunique() > 1
                else {}
            ),
            terms.system_label: rows["system"],
            terms.final_label: rows["final"],
            "Corrected": rows["corrected"],
            "prediction_interval": [
                None if math.isnan(low) else f"{amount(low)} to {amount(high)}"
                for low, high in zip(rows["corrected_low"], rows["corrected_high"], strict=True)
            ],
            "Actual": rows["actual"],
            "at_stake": rows["at_stake"],
            "p_helps": 100 * rows["p_helps"],
            "advice": rows["advice"].str.capitalize(),
            "Why": rows["advice_reason"],
            "Note": rows["note"].mask(rows["note"] == ""),
        },
        terms,
    )
    return shown.dropna(axis="columns", how="all")


def parameters_table(curves: ErrorCurves) -> pd.DataFrame:
    cells = (
        {
            "Curve": METHODS[row["method"]].label,
            "Direction": GROUP_LABELS[row["direction"]],
            "Rows": whole(row["n"]),
            "beta": Shown(row["beta"], f"{row['beta']:.3g}".replace("-", "−"), "General"),
            "gamma": number(row["gamma"] if row["beta"] else math.nan),
            "sum_of_squares": number(row["sum_of_squares"], 1),
            "Note": ", ".join(
                [TOO_FEW] * (row["n"] < FEW_ROWS) + ["at its limit"] * row["at_limit"]
            ),
        }
        for row in curves.parameters.to_dict("records")
    )
    table = labelled(cells, terms_of(curves.table))
    return table if table["Note"].any() else table.drop(columns="Note")
