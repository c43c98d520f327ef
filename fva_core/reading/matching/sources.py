"""Every source on the keys and periods of the forecasts, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import quoted
from fva_core.data.sources import SourceAccount
from fva_core.data.table import Columns
from fva_core.reading.checks.sizes import ask_if_another_column_fits
from fva_core.reading.choices import Reading
from fva_core.reading.combining.cycle_files import stacked
from fva_core.reading.matching import fiscal, item_masters, keys
from fva_core.reading.matching.calendars import is_weekly
from fva_core.reading.matching.item_masters import ITEM_COLUMNS, ItemMaster, described
from fva_core.reading.matching.one_file import with_own_sales_summed
from fva_core.reading.matching.placing import placed, relabelled
from fva_core.reading.matching.sales_files import summed_to
from fva_core.reading.matching.split_weeks import with_split_weeks_joined
from fva_core.reading.parsed_rows import KEY, ParsedRows, leader_first
from fva_core.reading.records import Records


@dataclass(frozen=True, eq=False)
class Companions:
    """What goes with the forecasts and sales. `saved` are the rows of the dataset they join."""

    masters: Sequence[ItemMaster]
    calendar: Records | None
    saved: ParsedRows | None


def matched(parts: list[ParsedRows], companions: Companions, reading: Reading) -> list[ParsedRows]:
    saved = companions.saved
    if saved and not parts:
        return [_newly_described(saved, companions.masters, reading)]
    parts = _with_like_weeks([_by_itself(one, reading) for one in leader_first(parts)], saved)
    plans = [_like_the_history(one, saved, reading) for one in parts if one.holds_forecasts]
    plans[1:] = [_like_the_leader(one, plans[0], reading) for one in plans[1:]]
    sales = [one for one in parts if not one.holds_forecasts]
    if sales and (plan := _together([*plans, *filter(None, [saved])])):
        found = [_like_the_plan(one, plan, companions, reading) for one in sales]
        lines = [one for one in found if one.tally.match and len(one.values)]
        sales = _apart_or_stacked(found)
        for one in lines if plans and plan.columns.sku else ():
            own = item_masters.master_within(one, item_masters.item_columns(one))
            plans = _all_described(plans, [own] * keys.shares_ids(one, plan), _quiet(reading))
    if calendar := companions.calendar:
        match = "It says which days each period covers"
        reading.accounts.append(SourceAccount(calendar.name, "calendar", len(calendar.live), match))
    parts = _all_described([*plans, *sales], companions.masters, reading)
    if saved and saved.columns.sku and (headers := reading.usual(ITEM_COLUMNS)):
        earlier = item_masters.master_within(saved, list(headers))
        parts = [
            described(one, earlier, _quiet(reading)) if keys.shares_ids(one, saved) else one
            for one in parts
        ]
    return parts


def _quiet(reading: Reading) -> Reading:
    """For a step that repeats one which has been reported."""
    return reading.resumed({"match_ids": reading.given("match_ids") or "exact"})


def _by_itself(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    if not parsed.holds_forecasts or parsed.values.empty:
        return parsed
    result = with_own_sales_summed(parsed, reading)
    ask_if_another_column_fits(parsed, result, result, reading)
    return with_split_weeks_joined(result, reading)


def _with_like_weeks(parts: list[ParsedRows], saved: ParsedRows | None) -> list[ParsedRows]:
    """One file has the week 53 that ISO lacks, and another's weeks happen to end before it."""
    numbered = [
        one
        for one in (*parts, *filter(None, [saved]))
        if len(one.values) and fiscal.has_week_numbers(one)
    ]
    model = next((one for one in numbered if one.frequency == "fiscal weeks"), None)
    return [
        fiscal.as_fiscal_weeks(one, model)
        if model and one in numbered and one.frequency == "weekly"
        else one
        for one in parts
    ]


def _like_the_history(plan: ParsedRows, saved: ParsedRows | None, reading: Reading) -> ParsedRows:
    history = reading.like and reading.like.table
    rows = saved.values if saved else history.rows if history else None
    if rows is None:
        return plan
    return keys.with_ids_matched(plan, rows["sku"].cat.categories, "the history", reading)


def _like_the_leader(plan: ParsedRows, leader: ParsedRows, reading: Reading) -> ParsedRows:
    """A second file of forecasts may spell the SKUs and date the weeks in its own way."""
    if plan.values.empty or leader.values.empty:
        return plan
    ours, name = leader.values["sku"].cat.categories, quoted(leader.records.name)
    plan = keys.with_ids_matched(plan, ours, name, reading)
    if is_weekly(plan) and is_weekly(leader) and (moved := placed(plan, leader, None, reading)):
        return relabelled(plan, moved, leader).matched_by(f"Matched to the {moved.words}")
    return plan


def _together(plans: list[ParsedRows]) -> ParsedRows | None:
    """All the SKUs and periods that have forecasts, under the first one's headers."""
    plans = [one for one in plans if len(one.values)]
    if not plans:
        return None
    first = next((one for one in plans if one.periods.is_certain), plans[0])
    alike = [one for one in plans if one.frequency == first.frequency or not one.periods.is_certain]
    others = [
        one for one in alike if one is not first and len(one.columns.sku) == len(first.columns.sku)
    ]
    if not others:
        return first
    return replace(stacked([first, *others], first), tally=first.tally)


def _like_the_plan(
    sales: ParsedRows, plan: ParsedRows, companions: Companions, reading: Reading
) -> ParsedRows:
    if sales.values.empty or "actual" not in sales.values:
        return sales
    if not keys.shares_ids(sales, plan):
        # The item master may say which family, or which other code, each SKU has.
        for master in companions.masters:
            if keys.key_columns(master.cells, list(master.cells.columns), sales):
                sales = described(sales, master, _quiet(reading))
    if plan.frequency == "weekly" and sales.frequency == "fiscal weeks":
        plan = _with_like_weeks([plan, sales], None)[0]
    sales = keys.on_the_plans_keys(sales, plan, reading)
    ours, name = plan.values["sku"].cat.categories, quoted(plan.records.name)
    sales = keys.with_ids_matched(sales, ours, name, reading)
    result = summed_to(sales, plan, companions.calendar, reading)
    ask_if_another_column_fits(sales, result, plan, reading)
    return result


def _apart_or_stacked(sales: list[ParsedRows]) -> list[ParsedRows]:
    """The shop's and the web's sales may have different headers. Whether to add them is asked."""
    files = [one for one in sales if "actual" in one.values]
    if len(files) < 2 or len({(one.frequency, len(one.columns.sku)) for one in files}) > 1:
        return sales
    rows = pd.concat(one.values.astype({"sku": "str"}) for one in files).dropna(subset="actual")
    if not rows.drop_duplicates([*KEY, "actual"]).duplicated(KEY).any():
        return sales
    return [stacked(files), *(one for one in sales if one not in files)]


def _all_described(
    parts: list[ParsedRows], masters: Sequence[ItemMaster], reading: Reading
) -> list[ParsedRows]:
    for master in masters:
        leader, *others = parts
        parts = [described(leader, master, reading)] + [
            described(one, master, _quiet(reading))
            if keys.key_columns(master.cells, list(master.cells.columns), one)
            else one
            for one in others
        ]
    return parts


def _newly_described(
    saved: ParsedRows, masters: Sequence[ItemMaster], reading: Reading
) -> ParsedRows:
    """An item master added by itself: the dataset's keys, with what it says of them."""
    if not masters:
        raise InputError("A calendar is used with the sales that it dates. Add the two together.")
    columns = saved.columns
    headers = [*columns.sku, *columns.period, *columns.headers("lag_column")]
    cells = saved.records.cells.loc[saved.values.index, headers]
    records = replace(saved.records, cells=cells, set_aside=saved.records.set_aside.iloc[:0])
    bare = Columns(columns.sku, columns.period, lag_column=columns.lag_column)
    rows = replace(saved, records=records, columns=bare, values=saved.values[KEY])
    reading.record("period_format", saved.periods.grammar.format)
    return _all_described([rows], masters, reading)[0]
