"""A file of sales → their sums for the forecasts' own SKUs and periods."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import count, quoted
from fva_core.data.timeline import period_span
from fva_core.reading.choices import Reading
from fva_core.reading.combining.duplicates import refuse_mixed_lags
from fva_core.reading.matching import sums
from fva_core.reading.matching.keys import warn_of_wider_sales, with_skus_written
from fva_core.reading.matching.lines import ready_to_add, without_repeats
from fva_core.reading.matching.placing import placed, unmoved
from fva_core.reading.parsed_rows import KEY, ParsedRows, has_repeats, sampled_skus
from fva_core.reading.records import Records


def summed_to(
    sales: ParsedRows, plan: ParsedRows, calendar: Records | None, reading: Reading
) -> ParsedRows:
    """As they are, if they have one row for each of its SKUs and periods already."""
    placement = placed(sales, plan, calendar, reading)
    if placement is None:
        if reading.chosen.get("duplicates") == "last" or not has_repeats(sales.values):
            return sales
        # If the frequencies differ all the same, the join will say so.
        placement, plan = unmoved(sales), replace(plan, periods=sales.periods)
    if not placement.is_finer:
        sample = sampled_skus(sales.values)
        refuse_mixed_lags(sales, sample[sample.duplicated(KEY, keep=False)], reading)
    kept = without_repeats(sales, placement, plan, reading)
    if kept is not sales:
        is_kept = sales.values.index.isin(kept.values.index)
        placement = replace(placement, codes=placement.codes[is_kept])
    sales = ready_to_add(kept, reading)
    warn_of_wider_sales(sales, plan, reading)
    lines = sums.lines_of(sales, placement)
    if not len(lines.places):
        spans = (period_span(one.values["period"], one.frequency) for one in (sales, plan))
        raise InputError(
            f"The sales in {quoted(sales.records.name)} are from {next(spans)}, and none falls in "
            f"the periods of {quoted(plan.records.name)}, {next(spans)}. Export the same span."
        )
    columns = replace(sales.columns, lag_column=None)
    result = sums.summed(replace(sales, columns=columns), lines, plan)
    verb = "summed" if len(result.values) < len(lines.places) else "matched"
    result = result.matched_by(
        f"{count(len(sales.values), 'row')} were {verb} to the forecasts' SKUs and "
        f"{placement.words}"
    )
    reading.notes.append(f"In {quoted(sales.records.name)}, {result.tally.match}.")
    counts = pd.Series(np.bincount(placement.codes))
    if outside := int(counts.drop(placement.pieces["code"]).sum()):
        reading.notes.append(
            f"{count(outside, 'row')} of {quoted(sales.records.name)} lie outside the forecasts' "
            "periods, and were left out."
        )
    result, placement = sums.with_partial_periods_settled(result, placement, reading)
    if sums.counts_silence_as_zero(placement, reading):
        result = _with_silent_periods(result, sums.whole_periods(result, placement), plan, reading)
    return result


def _with_silent_periods(
    sales: ParsedRows, periods: pd.Index, plan: ParsedRows, reading: Reading
) -> ParsedRows:
    """No line is written where nothing is sold. But a SKU that never sells may be misspelt."""
    planned = plan.values.astype({"sku": "str"})
    has_actual = planned["actual"].notna() if "actual" in planned else planned["sku"].isna()
    sold = sales.values.astype({"sku": "str"})
    is_silent = planned["period"].isin(periods) & (
        planned["sku"].isin(sold["sku"].unique()) | planned["sku"].isin(planned["sku"][has_actual])
    )
    keys = pd.MultiIndex.from_frame(planned.loc[is_silent, KEY]).unique()
    if not plan.columns.system:
        keys = keys.append(_before_the_plan(sold, periods, planned))
    known = pd.concat([sold[KEY], planned.loc[has_actual, KEY]])
    keys = keys[~keys.isin(pd.MultiIndex.from_frame(known))]
    if keys.empty:
        return sales
    reading.record("blank_actuals", "zero")
    reading.notes.append(
        f"Where a SKU has no line in a period that {quoted(sales.records.name)} covers, it sold "
        f"nothing: {count(len(keys), 'time')}."
    )
    return with_skus_written(sums.with_zeros(sales, keys.to_frame(index=False), plan))


def _before_the_plan(sold: pd.DataFrame, periods: pd.Index, planned: pd.DataFrame) -> pd.MultiIndex:
    """Each SKU's periods since its first sale. Without the quiet ones, a benchmark is too high."""
    firsts = sold[sold["sku"].isin(planned["sku"].unique())].groupby("sku")["period"].min()
    earlier = periods[periods < planned["period"].min()]
    keys = pd.MultiIndex.from_product([firsts.index, earlier], names=KEY)
    return keys[keys.get_level_values("period") > firsts.to_numpy().repeat(len(earlier))]
