"""Forecasts for a plan of prices and promotions."""

import datetime
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.progress import Progress
from fva_core.api.inputs import Data, Where, keywords_noted, read, several, view_of
from fva_core.api.result import Result
from fva_core.data.table import ACTUALS, Table
from fva_core.promotions.inputs.sales import sales_of
from fva_core.promotions.model.checks import effects_of
from fva_core.promotions.model.design import LONGEST_PLAN
from fva_core.promotions.model.fitted import fit_model
from fva_core.promotions.options import ModelOptions
from fva_core.promotions.plan import Plan, require_coming_weeks
from fva_core.reading.choices import Reading
from fva_core.reporting.narrative.promotions import (
    accuracy_words,
    fit_notes,
    forecast_notes,
    method_words,
    plan_words,
)
from fva_core.reporting.section import Section
from fva_core.reporting.tables.promotions import skus_table
from fva_core.reporting.writers.promotion_file import forecast_columns, forecasts_file
from fva_core.reporting.writers.saving import output_path, write
from fva_core.store.promo_settings import model_from_json


@dataclass(frozen=True, eq=False, repr=False)
class PromotionForecast(Result[Plan]):
    """What `forecast_promotions` found.

    Attributes:
        variant, seasonality: Those that were used.
    """

    variant: str
    seasonality: str

    @cached_property
    def rows(self) -> pd.DataFrame:
        """For each week with no actual: `sku`, `period` and `forecast`, then its parts
        (`forecast_base`, `_price`, `_promotion`, `_holiday`, `_drivers`) and `forecast_note`."""
        weeks = self.analysis.forecasts
        return weeks[["sku", "period"]].join(forecast_columns(weeks, explained=True))

    @cached_property
    def effects(self) -> pd.DataFrame:
        """For each `sku` and effect: its `kind`, `name`, `lead`, `value` (the elasticity, or a
        multiplier), the `weeks` that it was seen in, and its `status`."""
        model = self.analysis.model
        each = {sku: effects_of(model.items[sku], model.fits[sku]) for sku in self.analysis.skus}
        together = pd.concat(each, names=["sku"]).drop(columns="label")
        return together.reset_index("sku").reset_index(drop=True)

    def save(self, path: str | os.PathLike[str], *, explain: bool = False) -> None:
        """Save the forecasts beside the file's own columns, as `fva promo -o` does.

        Args:
            path: Its ending, .csv or .xlsx, sets the format.
            explain: Save each forecast's parts and its note too.

        Returns:
            Nothing.

        Example:
            >>> sales = pd.DataFrame({"Week": range(1, 31), "Price": 2, "Units": 90})
            >>> fva.forecast_promotions(sales, add_weeks=4).save("forecasts.csv")
        """
        plan, output = self.analysis, output_path(path, self.view.whole.source.paths)
        require_coming_weeks(plan.rows, self.view.whole)
        write(
            output, forecasts_file(plan, plan.forecasts, output.suffix.lower(), explained=explain)
        )

    def _summary(self) -> Section:
        plan, model = self.analysis, self.analysis.model
        table = skus_table(model)
        finding = f"{plan_words(plan.forecasts)} {accuracy_words(model)}".strip()
        notes = (method_words(model), *model.sales.notes, *fit_notes(model))
        return Section("", finding, table[table["SKU"].isin(plan.skus)], notes)

    def _own_warnings(self) -> list[str]:
        return [*self.analysis.model.sales.warnings, *forecast_notes(self.analysis.forecasts)]

    def _account(self) -> Table:
        return self.view.whole


def forecast_promotions(
    table: Data,
    *,
    price: str | None = None,
    list_price: str | None = None,
    promo_type: str | None = None,
    promo_start: str | None = None,
    promo_end: str | None = None,
    drivers: Sequence[str] = (),
    week_dates: str | None = None,
    country: str | None = None,
    events: Sequence[Sequence[str | datetime.date]] = (),
    run_up: int = ModelOptions.run_up,
    weekend_factor: float | None = None,
    variant: str | None = None,
    seasonality: str | None = None,
    weeks: int = ModelOptions.weeks,
    bounds: Mapping[str, Sequence[float]] | None = None,
    estimator: str = "exact",
    seed: int = 0,
    add_weeks: int = 0,
    where: Where | None = None,
    reading: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> PromotionForecast:
    """Learn what prices, promotions and holidays add to weekly sales, and forecast the plan.

    The plan is the rows with a blank actual. No forecast column is needed. docs/promotions.md
    describes the keywords, which are the flags of `fva promo`. What is not given is guessed.

    Args:
        table: A DataFrame, a path, or a `Table`.
        price, list_price, promo_type, promo_start, promo_end: Columns. "" says that there is none.
        drivers: Further columns that move sales, such as display share.
        week_dates: Whether a date is the "start" or the "end" of its week.
        country: Whose public holidays to use, such as "GB" or "DE-BY".
        events: Your own, each as (name, first day) or (name, first day, last day).
        run_up, weekend_factor, variant, seasonality, weeks, estimator, seed: As the flags.
        bounds: The lowest and highest "elasticity", "promotion", "holiday" or "driver" effect.
        add_weeks: Further weeks to forecast, at the list price and with no promotion.
        where: As for `evaluate`. It chooses the SKUs that are returned, and changes no forecast.
        reading: Keywords of `read_table`, such as {"actual": "Volume"}.
        progress: As for `backtest`.

    Returns:
        A `PromotionForecast`.

    Raises:
        InputError: If the sales are not weekly, or a column or a setting cannot be used.

    Example:
        >>> sales = pd.DataFrame({"Week": range(1, 41), "Price": [10, 10, 10, 8] * 10})
        >>> sales["Units"] = (6400 / sales["Price"] ** 2).where(sales["Week"] <= 38)
        >>> result = fva.forecast_promotions(sales)
        >>> result.rows["forecast"].round().tolist(), result.effects["value"].round(2).tolist()
        ([64.0, 100.0], [-2.0])
    """
    calendar = model_from_json({"events": events, "bounds": bounds or {}})
    options = ModelOptions(
        country=country, run_up=run_up, weekend_factor=weekend_factor, variant=variant,
        seasonality=seasonality, weeks=weeks, estimator=estimator, seed=seed, **calendar,
    )  # fmt: skip
    columns = {
        "price": price, "list_price": list_price, "promo_type": promo_type,
        "promo_start": promo_start, "promo_end": promo_end, "drivers": several(drivers),
        "week_dates": week_dates,
    }  # fmt: skip
    if not 0 <= add_weeks <= LONGEST_PLAN:
        raise InputError(f"From 0 to {LONGEST_PLAN} weeks can be added, not {add_weeks}.")
    view = view_of(_read_for_sales(table, reading or {}), where=where)
    with keywords_noted("forecast_promotions"):
        sales = sales_of(view.whole, columns)
    if not (skus := list(view.skus_kept(view.whole))):
        raise InputError("No SKU is left by these filters. Widen them.")
    model = fit_model(sales, options, progress)
    plan = Plan.of(model, add_weeks).of_skus(skus)
    return PromotionForecast(plan, view, model.method.variant, model.method.seasonality)


def _read_for_sales(data: Data, choices: Mapping[str, Any]) -> Table:
    """A table of triples has set aside the planned weeks that have no forecast yet."""
    if not isinstance(data, Table):
        return read(data, Reading(choices, required=ACTUALS))
    is_ready = data.source.required == ACTUALS and not choices
    return data if is_ready else data.source.reread(ACTUALS, **choices)
