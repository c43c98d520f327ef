"""The flags of `fva report` that do what the sidebar and the review's controls do."""

import argparse

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.cli import flags
from fva_core.data.table import Table
from fva_core.evaluation.review.naive import NAIVES
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.filters import REMEDIES, SUMMED_PERIODS, TOTAL

SETTINGS = (
    "preset",
    "price",
    "ahead",
    "naive",
    "step",
    "blank_steps_unchanged",
    "under",
    "lead_time",
    *REMEDIES,
)
_REMEDIES = {
    "--ignore-rounding": "rounding to units or packs is no adjustment",
    "--open-part-period": "leave an unfinished last period open",
    "--skip-stock-outs": "leave out rows flagged as stock-outs",
}


def add_to(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "what to review",
        "A COLUMN is a header, or abc, xyz, pattern, sku, lag, period, month, quarter or year.",
    ).add_argument
    add("--by", metavar="COLUMN", help="compare the segments of this column")
    add("--from", dest="first", metavar="PERIOD", help="the first period, such as 2024-01")
    add("--to", dest="last", metavar="PERIOD", help="the last period")
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep these rows; may be repeated")
    add("--sum-to", metavar="COLUMN", help=f"add SKUs up by this column, or to the {TOTAL}")
    add("--sum-periods", choices=SUMMED_PERIODS, help="add periods up")
    add("--preset", choices=PRESETS, help="a paper's cleaning")

    add = parser.add_argument_group("one period against those before").add_argument
    add("--review-period", metavar="PERIOD", help="default: the latest closed one")
    add("--accuracy", action="store_true", help="show its error as accuracy, and the slides' too")

    add = parser.add_argument_group("remedies for the cautions").add_argument
    for flag, meaning in _REMEDIES.items():
        add(flag, action="store_true", default=None, help=meaning)

    group = parser.add_argument_group("stairstep, money and policies")
    add = group.add_argument
    add("--full", action="store_true", help="put these, the period and the horizon in the JSON too")
    add("--naive", choices=NAIVES, help="default: last")
    flags.add_ahead(group)
    add(
        "--step",
        action="append",
        metavar="COLUMN",
        help='a further forecast, in order; "" for none',
    )
    add(
        "--blank-steps-unchanged",
        action="store_true",
        default=None,
        help="a blank step repeats the one before",
    )
    add("--price", metavar="COLUMN", help='value errors at this price or cost; "" for none')
    add(
        "--under",
        action="append",
        type=float,
        metavar="PERCENT",
        help="try banning smaller changes",
    )

    add = parser.add_argument_group("the horizon, where the file has several lags").add_argument
    add("--lead-time", type=int, metavar="N", help="sum errors over this many periods; default: 3")
    add("--waterfall", metavar="SKU", help="show its forecasts cycle by cycle")


def where_of(options: argparse.Namespace, table: Table) -> dict[str, list[str]]:
    """A header may hold an equals sign of its own."""
    where: dict[str, list[str]] = {}
    for text in options.where or ():
        if "=" not in text:
            raise InputError(f"Cannot read --where {quoted(text)}. Write it as COLUMN=VALUE.")
        headers = [one for one in table.source.cells.columns if text.startswith(f"{one}=")]
        name = max(headers, key=len, default=text.partition("=")[0])
        where.setdefault(name.strip(), []).append(text[len(name) + 1 :])
    return where
