"""Zeros that may stand for "not known", and blanks that may stand for zero. The user decides."""

from dataclasses import replace

import numpy as np

from fva_core._util.formatting import count
from fva_core.data.set_aside import BEFORE_SALES
from fva_core.data.timeline import period_span
from fva_core.reading.choices import Reading, answers
from fva_core.reading.parsed_rows import ParsedRows

_UNLIKELY = 0.01


def with_zeros_settled(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """Whole periods of zero actuals at either end are more often placeholders than sales."""
    values = parsed.values
    actual, periods = values["actual"].to_numpy(), parsed.period_codes[0]
    is_known = ~(np.isnan(actual) | parsed.is_faulty.to_numpy())
    sales = is_known & (actual != 0)
    if not sales.any():
        return parsed
    selling = periods[sales]
    ends = {
        "first": is_known & (periods < selling.min()),
        "last": is_known & (periods > selling.max()),
    }
    between = is_known.sum() - ends["first"].sum() - ends["last"].sum()
    # Slow sellers have runs of zeros anyway.
    zero_chance = (between - sales.sum() + 1) / (between + 2)
    for end, rows in ends.items():
        if "zero_actuals" not in reading.chosen and zero_chance ** rows.sum() > _UNLIKELY:
            continue
        if not rows.any():
            continue
        zeros = values[rows]
        what = (
            f"the {end} {count(zeros['period'].nunique(), 'period')} "
            f"({period_span(zeros['period'], parsed.frequency)})"
        )
        if reading.decide("zero_actuals", "zero") == "unknown":
            reading.notes.append(f"The zero actuals of {what} were read as not known.")
            if end == "first":
                parsed = parsed.without(zeros.index, "Its zero actual stands for not known")
            else:
                masked = parsed.values["actual"].mask(parsed.values.index.isin(zeros.index))
                parsed = replace(parsed, values=parsed.values.assign(actual=masked))
        elif "zero_actuals" not in reading.chosen:
            reading.warn(
                f"Every actual in {what} is zero. They count as zero sales, which distorts every "
                "figure if they really mean that the actual is not known.",
                answers("zero_actuals")[::-1],
            )
    return parsed


def _without_uncovered_periods(parsed: ParsedRows) -> ParsedRows:
    """Before a file of sales begins, a blank is neither zero nor still to come."""
    if parsed.sales_from is None:
        return parsed
    values = parsed.values
    is_unknown = values["actual"].groupby(values["period"]).transform("count") == 0
    rows = values.index[is_unknown & (values["period"] < parsed.sales_from)]
    return parsed.without(rows, BEFORE_SALES)


def with_blanks_settled(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    parsed = _without_uncovered_periods(parsed)
    values = parsed.values
    actual = values["actual"]
    if actual.isna().all() or actual.notna().all():
        return parsed
    is_past = values["period"] <= values["period"][actual.notna()].max()
    if not reading.needs_forecasts and "blank_actuals" not in reading.chosen:
        # Each SKU's plan starts where its own sales end.
        last = values["period"].where(actual.notna()).groupby(values["sku"]).transform("max")
        is_past = values["period"] <= last
    blanks = actual.isna() & is_past & ~parsed.is_faulty
    if not blanks.any():
        return parsed
    if reading.decide("blank_actuals", "unknown") == "zero":
        reading.notes.append(
            f"{count(int(blanks.sum()), 'blank actual')} in past periods: read as zero."
        )
        return replace(parsed, values=values.assign(actual=actual.mask(blanks, 0.0)))
    if "blank_actuals" not in reading.chosen:
        effect = "scored. If a blank means no sales, leaving them out flatters the forecasts."
        if not reading.needs_forecasts:
            effect = "learned from, and get a forecast. Does a blank mean no sales?"
        reading.warn(
            f"Past periods have {count(int(blanks.sum()), 'blank actual')}. Those rows are not "
            + effect,
            answers("blank_actuals")[::-1],
        )
    return parsed
