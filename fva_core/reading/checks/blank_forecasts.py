"""Blank forecasts, which may stand for zero or for no change. The user decides."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags
from fva_core._util.formatting import count, percent, quoted
from fva_core.data.set_aside import BEFORE_FORECASTS
from fva_core.data.table import QUANTITIES, ROLE_LABELS
from fva_core.data.timeline import period_codes
from fva_core.reading.choices import Answer, Reading, answers
from fva_core.reading.parsed_rows import ParsedRows
from fva_core.reading.records import BLANK_DETAIL

BLANK_REASONS = {role: f"The {ROLE_LABELS[role]} is blank" for role in ("system", "final")}
LONE_BLANK = "The forecast is blank"
_OFTEN, _NOTABLE = 0.2, 0.01
# A period in which this many rows all lack a forecast was not planned at all.
_WHOLE_PERIOD = 5


def with_blank_forecasts_settled(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """With every one of the QUANTITIES. A lone forecast leaves `system` blank for its benchmark."""
    roles = [role for role in BLANK_REASONS if role == "final" or "system" in parsed.values]
    if list(parsed.values) != (wanted := [*parsed.key, *QUANTITIES]):
        parsed = replace(parsed, values=parsed.values.reindex(columns=wanted))
    if not reading.needs_forecasts or not parsed.values[roles].isna().any(axis=None):
        return parsed
    values, columns = parsed.values, parsed.columns
    planned = values["period"][values[roles].notna().any(axis="columns")]
    blanks = _possible_zeros(parsed, roles, planned)
    if (is_blank := np.logical_or.reduce(list(blanks.values()))).any():
        if reading.decide("blank_forecasts", "unknown") == "zero":
            reading.notes.append(
                f"The blank forecasts of {count(int(is_blank.sum()), 'row')} were read as zero."
            )
            values = values.assign(**{one: values[one].mask(blanks[one], 0.0) for one in roles})
            parsed = _at_the_usual_horizon(replace(parsed, values=values), parsed.has_forecast)
        elif "blank_forecasts" not in reading.chosen:
            _warn(parsed, is_blank, reading)
    if len(planned):
        is_early = (values["period"] < planned.min()) & values["actual"].notna()
        parsed = parsed.without(values.index[is_early], BEFORE_FORECASTS)
    for role in roles:
        blank = parsed.values.index[parsed.values[role].isna()]
        header = getattr(columns, role) or columns.adjustment
        reason = BLANK_REASONS[role] if roles[1:] else LONE_BLANK
        parsed = parsed.without(blank, reason, BLANK_DETAIL, header)
    return parsed


def _at_the_usual_horizon(parsed: ParsedRows, had_forecast: pd.Series) -> ParsedRows:
    """Sales that nobody forecast have no lag of their own."""
    if parsed.horizons is None:
        return parsed
    known = parsed.horizons.reindex(had_forecast.index).where(had_forecast)
    return replace(parsed, horizons=known.fillna(np.floor(known.median())))


def _possible_zeros(parsed: ParsedRows, roles: list[str], planned: pd.Series) -> dict[str, Flags]:
    """Not in periods that nobody planned, nor on rows that say nothing at all."""
    values = parsed.values
    when = period_codes(values["period"])[0]
    is_open_to_it = (
        values["period"].between(planned.min(), planned.max())
        & values[list(QUANTITIES)].notna().any(axis="columns")
        & ~parsed.is_faulty
    ).to_numpy()
    blanks = {}
    for role in roles:
        is_blank = values[role].isna().to_numpy()
        was_planned = (np.bincount(when, ~is_blank) > 0) | (np.bincount(when) < _WHOLE_PERIOD)
        blanks[role] = is_blank & is_open_to_it & was_planned[when]
    return blanks


def _warn(parsed: ParsedRows, is_blank: Flags, reading: Reading) -> None:
    values, final = parsed.values, parsed.columns.final
    offers = answers("blank_forecasts")[::-1]
    if final and (values["final"].isna() & values["system"].notna()).mean() >= _OFTEN:
        override = {"adjustment_is": "replacement"}
        reading.warn(
            f"{quoted(final)} is often blank, and those rows are set aside. If a blank means no "
            "change, read the column as an override. If it means that nothing was to be sold, as "
            "after a delisting, count blank forecasts as zero.",
            [Answer("A blank means no change", override), *offers],
        )
        return
    sizes = values[list(QUANTITIES)].abs().max(axis="columns")
    if sizes[is_blank].sum() > _NOTABLE * sizes.sum():
        sales = values["actual"].abs()
        share = 100 * sales[is_blank].sum() / (sales.sum() or 1)
        reading.warn(
            f"A forecast is blank on {count(int(is_blank.sum()), 'row')}, with {percent(share)} of "
            "the sales. They are set aside, which flatters the forecasts if they are launches, "
            "delistings or sales that nobody forecast.",
            offers,
        )
