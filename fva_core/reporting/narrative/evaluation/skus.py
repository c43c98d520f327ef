"""The ranking of SKUs, and one SKU's record."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import count, quoted
from fva_core.reporting.narrative.phrases import effect
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms


def sku_finding(record: Mapping[Any, Any], terms: Terms = PLANNED) -> str:
    name, change = quoted(record["sku"]), effect(record["value_added"])
    if terms is BENCHMARKED:
        return (
            f"For {name}, the forecast beat the benchmark in {record['n_helped']:,} of "
            f"{count(record['n'], 'period')}. Over all of them it {change}."
        )
    if not record["n_adjusted"]:
        return f"{name} was never adjusted."
    return (
        f"For {name}, {record['n_helped']:,} of {count(record['n_adjusted'], 'adjustment')} "
        f"helped. Together they {change}."
    )


def history_basis(history: pd.DataFrame) -> str:
    uncounted = int((history["actual"].notna() & history["units"].isna()).sum())
    notes = [
        "Corrected values are for the backtest's periods and those to come, so none has seen its "
        "own actual." * bool(history["corrected"].count()),
        f"The marks and figures leave out {count(uncounted, 'period')} that the filters or the "
        "cleaning set aside." * bool(uncounted),
    ]
    return " ".join(filter(None, notes))


def ranking_finding(ranking: pd.DataFrame, terms: Terms = PLANNED) -> str:
    by = "money" if ranking["money"].count() else "units"
    if len(ranking) == 1:
        return ""
    saved = ranking[by].fillna(ranking["units"])
    helped, hurt = (f"{n:,}" if n else "none" for n in ((saved > 0).sum(), (saved < 0).sum()))
    record = (
        f"the forecast beat the benchmark on {helped} and lost to it on {hurt}"
        if terms is BENCHMARKED
        else f"adjustments helped {helped} and hurt {hurt}"
    )
    return f"Of {count(len(ranking), 'SKU')}, {record}. They are ranked by {by} saved."
