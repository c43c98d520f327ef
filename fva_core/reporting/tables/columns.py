"""The label and the tooltip of each measure that a table shows, by its key."""

from typing import Any, NamedTuple

import pandas as pd

from fva_core.evaluation.measures.definitions import MEASURES
from fva_core.evaluation.measures.intervals import FEW_ROWS
from fva_core.evaluation.scorecard.scores import SIDES
from fva_core.reporting.narrative.phrases import in_terms
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms


class Column(NamedTuple):
    label: str
    help: str


# fmt: off
COLUMNS = {
    "value_added": Column("Value added", MEASURES["value_added"].help),
    "interval": Column("95% interval", "The range in which the true effect probably lies. If it "
        "includes no effect, the result could be chance."),
    "verdict": Column("Verdict", "“Adds value” or “loses value” only when the interval excludes "
        "0, and neither the total nor a caution speaks clearly against it. Under "
        f"{FEW_ROWS} rows are too few to judge."),
    "rows_improved": Column("Helped", MEASURES["rows_improved"].help),
    **{
        f"{side}_{key}": Column(f"{side.capitalize()} {key.upper()}", MEASURES[key].help)
        for key in ("wape", "mape")
        for side in SIDES
    },
    "fva1": Column("FVA1", MEASURES["fva1"].help),
    "fva2": Column("FVA2", MEASURES["fva2"].help),
    "rel_ame": Column("Bias ratio", MEASURES["rel_ame"].help),
    "random_walk_wape": Column("Random walk WAPE", "The error of repeating the last known actual, "
        "as a percentage of demand."),
    **{
        f"{side}_mape_by_series": Column(f"{side.replace('_', ' ').capitalize()} MAPE per SKU",
            MEASURES["mape_by_series"].help)
        for side in ("random_walk", *SIDES)
    },
    "lag": Column("Lag", "How many periods ahead the forecast was made."),
    **{
        f"{side}_churn": Column(f"{side.capitalize()} churn", f"How far the {side} forecast moves "
            "from one cycle to the next, up or down, as a percentage of its volume.")
        for side in SIDES
    },
    "final_revised": Column("Revisions", "Changes to the final forecast that have an actual."),
    "toward": Column("Right way", "The share that moved toward the actual, even if too far."),
    "final_closer": Column("Ended closer", "The share that ended closer to the actual."),
    "system_closer": Column("System closer", "The same, for the system's own revisions."),
    "revision_gain": Column("Error cut", "How much less error the final forecast has than it had a "
        "cycle before, for a typical SKU."),
    "share": Column("Share", "The share of all adjustments."),
    "gain": Column("Gain", "How much of the final forecast's error the method removed on unseen "
        "periods, for a typical SKU. Negative means that it added error."),
    "gain_over_system": Column("Gain over system", "The same, against the system forecast."),
    "wape": Column("Error (WAPE)", MEASURES["wape"].help),
    "bias": Column("Bias", MEASURES["bias"].help),
    "system_bias": Column("System bias", MEASURES["bias"].help),
    "final_bias": Column("Final bias", MEASURES["bias"].help),
    "corrected_bias": Column("Corrected bias", MEASURES["bias"].help),
    "coverage": Column("In range", "The share of actuals that fell inside the 80% range."),
    "prediction_interval": Column("80% range", "Demand falls in this range 8 times in 10."),
    "p_helps": Column("Helps", "The chance that your final forecast is closer to the actual than "
        "the system's."),
    "advice": Column("Advice", "What to do with the adjustment: keep it, damp it (make it "
        "smaller), enlarge it or drop it."),
    "at_stake": Column("At stake", "The gap between the corrected and final forecasts, in units "
        "or money."),
    "beta": Column("β", "The size of the effect, for an adjustment of one usual system error."),
    "gamma": Column("γ", "How the effect changes with the size of the adjustment."),
    "sum_of_squares": Column("Sum of squares", "What the curve leaves unexplained. Within a "
        "direction, lower fits better."),
    "units_removed": Column("Error removed", "The error that helpful adjustments removed."),
    "units_added": Column("Error added", "The error that harmful adjustments added."),
    "money_removed": Column("Removed, in money", "The error that helpful adjustments removed, "
        "valued at the price or cost."),
    "money_added": Column("Added, in money", "The error that harmful adjustments added, valued at "
        "the price or cost."),
    "n_adjusted": Column("Adjusted", "The number of rows where the final forecast differs from "
        "the system's."),
    "shrunk_value_added": Column("Best estimate", "Value added, drawn toward that of the other "
        "segments. The less evidence a segment has, the further it is drawn. The ranking goes by "
        "this."),
    "rank": Column("Rank", "One more than the number of segments that are clearly better."),
    "standing": Column("Standing", "Whether it can be told from the typical segment."),
    "units": Column("Units saved", "System error less final error, in units. Negative means more "
        "error."),
    "money": Column("Money saved", "The same error, valued at the price or cost. It is not "
        "profit."),
    "wape_points": Column("WAPE points", "The fall in error as a percentage of demand. Positive "
        "is better."),
    "avg_rel_mae": Column("Error ratio", MEASURES["avg_rel_mae"].help),
    "adjustments_saved": Column("Adjustments saved", "The adjustments that nobody would have had "
        "to make."),
    "right_direction": Column("Right direction", "The share that moved toward the actual, or "
        "stayed within 3% of it."),
    "imp": Column("Mean IMP", "The fall in percentage error, in points. Small actuals can decide "
        "it."),
    "median_imp": Column("Median IMP", "The middle row's fall in percentage error, in points."),
    "too_large": Column("Too large", "The right way, but past the actual."),
    "wrong_direction": Column("Wrong way", "Away from the actual."),
    "optimistic": Column("Over-optimistic", MEASURES["optimistic"].help),
    "promised": Column("Promised", "The gain that the backtest showed when these forecasts were "
        "issued."),
    "delivered": Column("Delivered", "How much of the final forecast's error they removed, for a "
        "typical SKU."),
    "corrected_wape": Column("Corrected WAPE", MEASURES["wape"].help),
    "uplift": Column("Uplift", "What it adds to a week's sales."),
    "elasticity": Column("Elasticity", "The percentage change in sales for each 1% change in "
        "price."),
    "status": Column("Evidence", "At a bound, the true effect may lie beyond it. Borrowed is the "
        "median of the SKUs that have seen it. What was seen once or twice could be chance."),
    "cautions": Column("Cautions", "How many of the five checks call for care."),
    "planners_wape": Column("Planners' error", MEASURES["wape"].help),
    "model_wape": Column("Model's error", MEASURES["wape"].help),
    "odds_ratio": Column("Odds ratio", "What the cue multiplies the odds by. 1 is no effect."),
    "size_ratio": Column("Size ratio", "What the cue multiplies the adjustment's size by. 1 is no "
        "effect."),
    "same_sign": Column("Same sign", "In how many of ten refits, each on a random three quarters, "
        "the effect points the same way."),
}
# fmt: on


def labelled(cells: Any, terms: Terms = PLANNED) -> pd.DataFrame:
    """A frame of them, whose keys become labels. It remembers those keys, for `tooltips`."""
    frame = pd.DataFrame(cells)
    frame.attrs |= {"keys": [key for key in COLUMNS if key in frame], "planned": terms is PLANNED}
    return frame.rename(columns={key: in_terms(COLUMNS[key].label, terms) for key in COLUMNS})


def tooltips(table: pd.DataFrame) -> dict[str, str]:
    """By header. A user's own column gets none, even if it is named like a measure."""
    terms = PLANNED if table.attrs.get("planned", True) else BENCHMARKED
    columns = (
        [in_terms(one, terms) for one in COLUMNS[key]] for key in table.attrs.get("keys", ())
    )
    return {label: words for label, words in columns if label in table} | table.attrs.get(
        "help", {}
    )
