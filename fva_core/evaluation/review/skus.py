"""Each series' own record: a ranking by what its adjustments were worth, and its history."""

from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.arrays import divide, known_sum_by
from fva_core.data.table import directions, places_in
from fva_core.evaluation.scope.filters import in_periods
from fva_core.evaluation.scope.view import View

HELPED, HURT, NO_DIFFERENCE = "Helped", "Hurt", "No difference"


def sku_ranking(view: View) -> pd.DataFrame:
    """The biggest loss first: in `money` if there is a price, or else in `units`."""
    sample = view.sample
    total, is_adjusted = sample.sum_by_series, sample.direction != 0
    demand, (system, final) = total(sample.demands), sample.absolute_errors_by_series
    ranking = pd.DataFrame(
        {
            "sku": view.table.rows["sku"].cat.categories[sample.series_present],
            "n": sample.rows_by_series,
            "n_adjusted": total(is_adjusted).astype(int),
            "n_helped": total(is_adjusted & (sample.error_saved > 0)).astype(int),
            "value_added": 100 * (1 - divide(final, system)),
            "system_wape": 100 * divide(system, demand),
            "final_wape": 100 * divide(final, demand),
            "system_bias": -100 * divide(total(sample.baseline_error), demand),
            "final_bias": -100 * divide(total(sample.candidate_error), demand),
            "units": total(sample.error_saved),
            "money": known_sum_by(sample.series, view.money)[sample.series_present],
        }
    )
    return ranking.sort_values(["money", "units"], kind="stable", ignore_index=True)


def searched(ranking: pd.DataFrame, text: str, *, gains_first: bool) -> pd.DataFrame:
    found = ranking[ranking["sku"].str.contains(text.strip(), case=False, regex=False)]
    if gains_first:
        return found.sort_values(["money", "units"], ascending=False, kind="stable")
    return found


def sku_record(ranking: pd.DataFrame, sku: str | None) -> dict[Any, Any]:
    """That SKU's, or the first if it is not among them."""
    return ranking.iloc[[int((ranking["sku"] == sku).argmax())]].to_dict("records")[0]


def most_changed(rows: pd.DataFrame, limit: int) -> pd.DataFrame:
    """Of some of `view.scored`, those whose error changed most, either way."""
    return rows.loc[rows["units"].abs().nlargest(limit).index]


def sku_history(
    view: View, sku: str, corrected: pd.Series | None = None, later: pd.DataFrame | None = None
) -> pd.DataFrame:
    """One series over time, open periods included. `corrected` is indexed like the file's rows.

    `later` are the corrected rows of a second file or of an archive, which a sum leaves out.

    At the file's own level, rows outside the filters stay, so that the lines are whole. Only
    those that count toward the figures have `units`, `money` and an `outcome`.
    """
    whole, level = view.whole, view.level
    if level.keys is None:
        is_its_own = (whole.rows["sku"] == sku).to_numpy()
        rows = whole.rows[is_its_own & in_periods(view.scope, view.dimensions, whole)]
    else:
        rows = view.cleaned.rows
        rows = rows[(level.keys["sku"] == sku).to_numpy().take(places_in(whole, rows))]
    values = np.nan if corrected is None else corrected.reindex(rows.index)
    rows = rows.assign(corrected=values)
    rows = rows.assign(uncorrected=1.0 * rows["corrected"].isna())
    # A sum takes scored rows or open ones, never both.
    is_open = rows["actual"].isna()
    history = pd.concat([level.sum(rows[~is_open]), level.sum(rows[is_open])])
    if later is not None and level.keys is None and not view.scope.last:
        later = later.loc[later["sku"] == sku, history.columns.drop("uncorrected")]
        if later["period"].dtype.kind == history["period"].dtype.kind:
            later = later.astype({"period": history["period"].dtype})
            history = pd.concat([history.dropna(subset="actual"), later, history])
    history = history.drop_duplicates("period").sort_values("period", ignore_index=True)
    history["corrected"] = history["corrected"].mask(history.pop("uncorrected") > 0)

    counted = view.scored[view.scored["sku"] == sku]
    savings = counted[["period", "units", "money"]].assign(outcome=outcomes(view, counted))
    return history.merge(savings, on="period", how="left").fillna({"outcome": ""})


def outcomes(view: View, rows: pd.DataFrame) -> np.ndarray:
    """For some of `view.scored`. A row that was not adjusted has none."""
    is_unadjusted = directions(rows, view.scope.min_adjustment) == 0
    conditions = [is_unadjusted, rows["units"] > 0, rows["units"] < 0]
    return np.select(conditions, ["", HELPED, HURT], NO_DIFFERENCE)
