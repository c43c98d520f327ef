"""Distributions: how widely do the results of adjusting spread around their averages?"""

from fva_core.evaluation.scorecard.distributions import Distributions
from fva_core.reporting.charts import distributions as charts
from fva_core.reporting.narrative.evaluation import scorecard as narrative
from fva_core.reporting.narrative.terms import Terms, terms_of
from fva_core.reporting.tables import analysis as tables
from pages.ui.elements import grids, show
from pages.ui.panels import drill
from pages.ui.session import results
from pages.ui.shell.frame import open_page


def ratios(spreads: Distributions, terms: Terms) -> None:
    show.chart(
        results.derived(charts.row_ratio_chart, spreads, terms),
        "Distribution of log FVA2 by direction",
    )
    grids.figures_table(results.derived(tables.row_spread_table, spreads, terms), "log_fva2")
    show.caption(
        "The table has the ratio's natural logarithm: at 0.69 the error doubled, and at −0.69 it "
        "halved. A zero error counts as 1 unit. The outermost bars hold the tails. After Fildes et "
        "al. (2024), appendix A.2."
    )


def by_sku(spreads: Distributions, terms: Terms) -> None:
    show.section("SKU by SKU", "The same ratio, for each SKU's mean absolute error (MAE).")
    show.chart(
        results.derived(charts.series_ratio_chart, spreads, terms),
        "Box plots of each SKU's log MAE ratio",
    )
    grids.figures_table(
        results.derived(tables.series_spread_table, spreads, terms), "log_mae_ratios"
    )
    show.caption(
        "A box holds the middle half of the SKUs, and its whiskers 90%. The table has logarithms. "
        "A SKU is left out where either forecast had no error. "
        "After Davydenko & Fildes (2013)."
    )


def accuracy_and_bias(spreads: Distributions, terms: Terms) -> None:
    show.section("Accuracy against bias", narrative.improvement_finding(spreads, terms))
    if len(spreads.series):
        alt = "Each SKU's change in bias against its change in error"
        drill.open_sku(
            show.chart(results.derived(charts.improvement_chart, spreads), alt, pick_key="sku_dots")
        )
    grids.figures_table(tables.improvement_table(spreads, terms), "accuracy_and_bias")
    show.caption(
        "Each dot is a SKU: click one to see it. Bottom left is better on both "
        "counts. After Fildes et al. (2024), table 2."
    )


def by_size(spreads: Distributions, terms: Terms) -> None:
    if len(spreads.by_size):
        show.section(
            "Error against size", f"Where orange lies below blue, {terms.adjustments} helped."
        )
        show.chart(
            results.derived(charts.scaled_error_chart, spreads, terms),
            f"Scaled error against {terms.adjustment} size",
        )
        grids.figures_table(tables.scaled_error_table(spreads, terms), "scaled_error", most_rows=6)
        show.caption(
            "Sizes and errors are in standard deviations of each SKU's actuals, so a SKU whose "
            "actuals never vary is left out. After Trapero et al. (2011), figures 4 and 5."
        )
    else:
        show.info("No SKU's actuals vary, so there is nothing to measure the sizes by.")


def habits(spreads: Distributions, terms: Terms) -> None:
    show.section("Optimism", narrative.optimism_finding(spreads, terms))
    grids.figures_table(tables.optimism_table(spreads, terms), "optimism")
    show.caption("After Trapero et al. (2011), table 3.")
    show.section(
        "Small against large",
        f"IMP is the {terms.system}'s percentage error less the {terms.final}'s. "
        "Positive is better.",
    )
    grids.figures_table(tables.imp_table(spreads, terms), "small_and_large")


with open_page("distributions"):
    spreads, terms = results.of_view(Distributions, "Adding up…"), terms_of(results.table())
    show.answer(results.derived(narrative.risk_finding, spreads, terms))
    views = {
        f"Each {terms.adjustment}": ratios,
        "Each SKU": by_sku,
        "Accuracy and bias": accuracy_and_bias,
        "Size": by_size,
        "Optimism": habits,
    }
    if spreads.row_logs:
        views[show.choice("Show", list(views), "distribution")](spreads, terms)
