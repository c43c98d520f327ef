"""Tables for people: the backtest's evidence as the papers show theirs."""

import math

import pandas as pd

from fva_core._util import formatting
from fva_core.correction.papers.held_out import ALL_SIZES, MEASURE_KEYS
from fva_core.data.table import Table
from fva_core.evaluation.measures.definitions import MEASURES
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.reporting.narrative.correction.methods import method_label, ranked_label
from fva_core.reporting.narrative.phrases import GROUP_LABELS, band_label, in_terms
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.tables.cells import Shown, number, percent, whole

MEASURE_LABELS = dict(
    zip(
        MEASURE_KEYS,
        ("MAPE", "MdAPE", "MAPES", "MASE", "GMRAE", "WLR", "AvgRelMAE", "WAPE"),
        strict=True,
    )
)
# As the papers and docs/corrections.md number them.
_TERMS = {
    "beta": "β, size of the effect",
    "gamma": "γ, power",
    "gamma_1": "γ₁, system forecast",
    "gamma_2": "γ₂, adjustment",
    "gamma_3": "γ₃, system forecast, extra if up",
    "gamma_4": "γ₄, adjustment, extra if up",
    "beta_1": "β₁, system forecast",
    "beta_2": "β₂, adjustment",
    "beta_3": "β₃, adjustment, extra if up",
    "beta_4": "β₄, the extra that fades",
    "beta_5": "β₅, rate of fading",
    "system": "System forecast",
    "change": "System forecast less last actual",
}
_SMALL = 0.001


def measures_table(measures: pd.DataFrame, table: Table) -> pd.DataFrame:
    shown = pd.DataFrame(
        {"Method": ranked_label(str(method), table)}
        | {label: _cell(key, row[key]) for key, label in MEASURE_LABELS.items()}
        for method, row in measures.iterrows()
    )
    helps = {label: MEASURES[key].help for key, label in MEASURE_LABELS.items()}
    ratio = "The method's error over the system forecast's"
    helps["GMRAE"] = f"{ratio}, row by row. Below 1 is better."
    helps["AvgRelMAE"] = f"{ratio} for each SKU, averaged by its rows. Below 1 is better."
    helps["WLR"] = "The natural logarithm of AvgRelMAE. Below 0 is better."
    shown.attrs["help"] = {label: in_terms(one, terms_of(table)) for label, one in helps.items()}
    return shown


def sizes_table(sizes: pd.DataFrame, direction: str, key: str, table: Table) -> pd.DataFrame:
    """A column for each size in that direction. The first line counts their rows."""
    own = sizes[sizes["direction"] == direction]
    methods = [ranked_label(one, table) for one in own["method"].unique()]
    columns: dict[str, list[object]] = {"Method": ["Rows in the test", *methods]}
    for band, rows in own.groupby("band", sort=False):
        label = "All" if band == ALL_SIZES else band_label(PERCENT_BANDS, direction, str(band))
        cells = [_cell(key, value) for value in rows[key]]
        columns[label.capitalize()] = [whole(rows["n"].iloc[0]), *cells]
    return pd.DataFrame(columns if methods else {})


def coefficients_table(coefficients: pd.DataFrame, table: Table) -> pd.DataFrame:
    has_lags = coefficients["from_lag"].nunique() > 1
    return pd.DataFrame(
        {
            "Method": method_label(row["method"], table),
            **({"From lag": str(row["from_lag"])} if has_lags else {}),
            "Direction": GROUP_LABELS[row["direction"]],
            "Term": in_terms(_term(row["term"]), terms_of(table)),
            "Estimate": _figure(row["estimate"]),
            "Standard error": _figure(row["standard_error"]),
            "Rows": whole(row["n"]),
        }
        for row in coefficients.to_dict("records")
    )


def _term(key: str) -> str:
    return _TERMS.get(key, key.replace("_", " ").capitalize())


def _cell(key: str, value: float) -> Shown:
    return percent(value) if MEASURES[key].unit == "%" else number(value, 3)


def _figure(value: float) -> Shown:
    if math.isnan(value) or not value or _SMALL <= abs(value) < 1 / _SMALL:
        return Shown(value, formatting.number(value, 3), "0.000")
    return Shown(value, f"{value:.2g}".replace("-", "−"), "General")
