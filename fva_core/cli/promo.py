"""`fva promo`: forecast a plan of prices and promotions."""

import argparse
from collections.abc import Mapping
from dataclasses import fields
from datetime import date
from typing import Any

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted
from fva_core.api.promotions import forecast_promotions
from fva_core.cli import flags, inputs
from fva_core.cli.progress_bar import progress_bar
from fva_core.data.table import ACTUALS
from fva_core.promotions.comparison import compare
from fva_core.promotions.inputs.columns import ROLES, WEEK_DATES
from fva_core.promotions.options import (
    BOUND_LABELS,
    ESTIMATORS,
    SEASONALITIES,
    VARIANTS,
    ModelOptions,
)
from fva_core.promotions.planners import has_final_forecasts, score_planners
from fva_core.reporting.narrative import promotions as narrative
from fva_core.reporting.writers.payloads.promotion import promotion_json
from fva_core.reporting.writers.saving import output_path
from fva_core.reporting.writers.text import promotion_text

_DEFAULTS = ModelOptions()


def add_to(parser: argparse.ArgumentParser) -> None:
    flags.add_reading(parser)
    flags.add_json(parser)
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "-o", "--output", metavar="X.csv|X.xlsx", help="save the rows with a blank actual, forecast"
    )
    add("--explain", action="store_true", help="save each forecast's parts and note too")
    add("--compare", action="store_true", help="compare with ARIMA, and with any final forecasts")

    add = parser.add_argument_group(
        "prices and promotions", '"" says that there is none.'
    ).add_argument
    for role, setting in ROLES.items():
        add(flags.flag(role), metavar="COLUMN", help=setting.help)
    add(
        "--driver",
        action="append",
        dest="drivers",
        metavar="COLUMN",
        help="a further cause of sales, such as display share; may be repeated",
    )

    add = parser.add_argument_group("calendar").add_argument
    add("--country", metavar="CODE", help="its public holidays, such as GB, TW or DE-BY")
    add(
        "--event",
        action="append",
        metavar="NAME=FIRST[..LAST]",
        help="your own, with ISO dates; repeat for each time that it occurs",
    )
    add("--run-up", type=int, metavar="WEEKS", help=f"default: {_DEFAULTS.run_up}")
    add("--week-dates", choices=WEEK_DATES, help="which day of its week a date is; default: start")
    add("--weekend-factor", type=float, metavar="X", help="default: the one that fits best")

    add = parser.add_argument_group("model").add_argument
    add("--variant", choices=VARIANTS, help="default: by a backtest")
    add("--seasonality", choices=SEASONALITIES, help="default: by a backtest")
    add(
        "--weeks",
        type=int,
        metavar="N",
        help=f"fit each SKU's latest; default: {_DEFAULTS.weeks}",
    )
    for kind, label in BOUND_LABELS.items():
        low, high = getattr(_DEFAULTS.bounds, kind)
        add(
            f"--{kind}-bounds",
            type=float,
            nargs=2,
            metavar=("LOW", "HIGH"),
            help=f"{label.lower()}; default: {low:g} {high:g}",
        )
    add("--estimator", choices=ESTIMATORS, help=f"default: {_DEFAULTS.estimator}")
    add("--seed", type=int, help="for the genetic algorithm")


def run(options: argparse.Namespace) -> list[str]:
    output = options.output and output_path(options.output, options.files)
    read = inputs.read(options, required=ACTUALS)
    keywords = _keywords(options, read.dataset.settings if read.dataset else {})
    with progress_bar() as progress:
        result = forecast_promotions(read.table, progress=progress, **keywords)
        model = result.analysis.model
        comparison = compare(model, progress) if options.compare else None
        is_scored = options.compare and has_final_forecasts(model)
        score = score_planners(model, progress) if is_scored else None
    notes = [*read.notes, *model.sales.notes, *narrative.fit_notes(model)]
    notes += narrative.unused_words(model.sales, "with --driver")
    notes += [f"Warning: {warning}" for warning in model.sales.warnings]
    notes += [narrative.NO_PROMOTION_WEEKS] * (is_scored and score is None)
    if output:
        result.save(output, explain=options.explain)
        forecasts = result.analysis.forecasts
        notes += [
            narrative.method_words(model),
            narrative.accuracy_words(model),
            *narrative.forecast_notes(forecasts),
        ]
        notes.append(f"Saved {count(len(forecasts), 'row')} to {output}.")
    if options.json:
        print(promotion_json(model, comparison, score))
    elif options.compare or not output:
        print(promotion_text(model, comparison, score))
    return notes


def _keywords(options: argparse.Namespace, saved: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `forecast_promotions`: a dataset's own, unless a flag says otherwise."""
    kept = saved.get("promo_columns", {}) | saved.get("promo_model", {})
    ends = {kind: one for kind in BOUND_LABELS if (one := getattr(options, f"{kind}_bounds"))}
    given = vars(options) | {"bounds": kept.get("bounds", {}) | ends}
    names = (*ROLES, "drivers", "week_dates", *(one.name for one in fields(ModelOptions)))
    given["events"] = options.event and list(map(_event, options.event))
    return kept | {name: given[name] for name in names if given[name] is not None}


def _event(written: str) -> tuple[str, date, date]:
    name, _, dates = written.rpartition("=")
    first, _, last = dates.partition("..")
    try:
        return name, date.fromisoformat(first.strip()), date.fromisoformat((last or first).strip())
    except ValueError as error:
        raise InputError(
            f"Cannot read --event {quoted(written)}. Write it as Fair=2025-05-02, or as "
            "Fair=2025-05-02..2025-05-04."
        ) from error
