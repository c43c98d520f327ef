"""Tables for the papers' distributions and the behaviour models."""

import pandas as pd

from fva_core.evaluation.behaviour.cues import CUES
from fva_core.evaluation.behaviour.effects import REPLICATIONS, clear_effects
from fva_core.evaluation.scorecard.distributions import PERCENTILES, Distributions, spread
from fva_core.reporting.narrative.phrases import GROUP_LABELS, in_terms
from fva_core.reporting.narrative.terms import PLANNED, Terms
from fva_core.reporting.tables.cells import Range, number, percent, whole
from fva_core.reporting.tables.columns import labelled

_MOMENTS = {"mean": "Mean", "std": "Std. dev.", "skew": "Skew", "kurt": "Excess kurtosis"}


def row_spread_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    return pd.DataFrame(
        {"Group": in_terms(GROUP_LABELS[group], terms), "Rows": whole(len(logs))}
        | _spread_cells(spread(logs))
        for group, logs in spreads.row_logs.items()
    )


def series_spread_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Group": in_terms(GROUP_LABELS[group], terms),
            "SKUs": whole(len(logs)),
            "Left out": whole(spreads.series_left_out[group]),
        }
        | _spread_cells(spread(logs))
        for group, logs in spreads.series_logs.items()
    )


def _spread_cells(figures: dict[str, float]) -> dict[str, object]:
    return {
        **{"Median" if p == 50 else f"{p}%": number(figures[f"p{p}"]) for p in PERCENTILES},
        **{label: number(figures[key]) for key, label in _MOMENTS.items()},
    }


def improvement_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    figures = spreads.improvement
    row = {
        f"SKUs {terms.adjusted}": whole(figures["n_series"]),
        "More accurate": percent(figures["accuracy"]),
        "Less biased": percent(figures["bias"]),
        "Correlation": number(figures["correlation"]),
        "SKUs in the correlation": whole(len(spreads.series)),
    }
    return pd.DataFrame([row])


def scaled_error_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Direction": GROUP_LABELS[row["direction"]],
            "Size": Range(number(row["least"]), number(row["most"])),
            "Rows": whole(row["n"]),
            "Mean size": number(row["size"]),
            f"{terms.system_label} error": number(row["system_mae"]),
            f"{terms.final_label} error": number(row["final_mae"]),
        }
        for row in spreads.by_size.to_dict("records")
    )


def optimism_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    lines = (
        {
            "Direction": GROUP_LABELS[row["direction"]],
            "Rows": whole(row["n"]),
            "too_large": percent(row["too_large"]),
            "wrong_direction": percent(row["wrong_direction"]),
            "optimistic": percent(row["optimistic"]),
        }
        for row in spreads.optimism.to_dict("records")
    )
    return labelled(lines, terms)


def imp_table(spreads: Distributions, terms: Terms = PLANNED) -> pd.DataFrame:
    lines = (
        {
            "Group": in_terms(GROUP_LABELS[row["group"]], terms),
            "Size": "Under 10%" if row["size"] == "small" else "10% or more",
            "Rows": whole(row["n"]),
            "right_direction": percent(row["right_direction"]),
            "imp": number(row["imp"], 1, signed=True),
            "median_imp": number(row["median_imp"], 1, signed=True),
            "Zero actuals, not in IMP": whole(row["zero_actuals"]),
        }
        for row in spreads.small_and_large.to_dict("records")
    )
    return labelled(lines, terms)


def effects_table(effects: pd.DataFrame, ratio_key: str) -> pd.DataFrame:
    effects = effects.reset_index(drop=True)
    is_clear = effects.index.isin(clear_effects(effects).index)
    return labelled(
        {
            "Direction": GROUP_LABELS[row["direction"]],
            "Cue": CUES[row["cue"]].label + ", per swing" * (not CUES[row["cue"]].is_flag),
            ratio_key: number(row["ratio"]),
            "interval": Range(number(row["low"]), number(row["high"])),
            "same_sign": whole(row["same_sign"], f" of {REPLICATIONS}" * (not row["why"])),
            "Finding": row["why"] or ("clear" if clear else "slight, or could be chance"),
        }
        for row, clear in zip(effects.to_dict("records"), is_clear, strict=True)
    )
