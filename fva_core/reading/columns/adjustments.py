"""An adjustment or override column → the final forecast. Blank means no change."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import round_like
from fva_core._util.formatting import quoted
from fva_core.data.vocabulary import kind_of
from fva_core.reading.choices import SETTINGS, Reading
from fva_core.reading.parsed_rows import ParsedRows

_ENOUGH_ROWS = 5
_SOME, _MANY, _MOST = 0.05, 0.2, 0.8


def with_final_forecast(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    values, header = parsed.values, str(parsed.columns.adjustment)
    if not {"system", "adjustment"} <= set(values):
        return parsed
    system, given = values["system"].to_numpy(), values["adjustment"].to_numpy()
    meaning = (
        reading.chosen.get("adjustment_is")
        or reading.usual("adjustment_is")
        or _settled_meaning(values[~np.isnan(given)], kind_of(header) == "adjustment")
    )
    if meaning is None:
        raise reading.ask(
            "adjustment_is",
            f"Is {quoted(header)} added to the system forecast, or used in its place? "
            "The numbers do not settle it.",
        )
    reading.record("adjustment_is", meaning)
    words = SETTINGS["adjustment_is"].options[meaning].lower()
    reading.notes.append(f"The final forecast comes from {quoted(header)}: {words}.")

    unchanged = np.isnan(given) | ((given == 0) & (meaning != "replacement"))
    if meaning == "delta":
        # A launch has no system forecast. If that counts as zero, the adjustment is the forecast.
        total = np.nan_to_num(system) + given
        given = round_like(total, np.fmax(np.abs(system), np.abs(given)), digits=14)
    final = pd.Series(np.where(unchanged, system, given), values.index)
    if "final" in values:
        final = values["final"].fillna(final)
    return replace(parsed, values=values.drop(columns="adjustment").assign(final=final))


def _settled_meaning(rows: pd.DataFrame, is_named_a_change: bool) -> str | None:
    given, system = rows["adjustment"], rows["system"]
    changes = rows[(given != 0) & (system > 0)]
    if (given == 0).all() and (is_named_a_change or rows.empty):
        return "delta"
    # Nobody forecasts negative sales that often.
    if (changes["adjustment"] < 0).mean() >= _SOME:
        return "delta"
    ratio = changes["adjustment"] / changes["system"]
    if len(changes) < _ENOUGH_ROWS or ratio.between(0.5, 2).mean() < _MOST:
        return "delta" if is_named_a_change else None
    # Promotions can double demand, so the size alone does not rule out a delta.
    miss = changes.get("actual", np.nan) - changes["adjustment"]
    as_replacement, as_delta = (
        (error.abs() / changes["system"]).median() for error in (miss, miss - changes["system"])
    )
    if is_named_a_change:
        return "delta" if as_delta <= as_replacement else None
    is_clear = 2 * as_replacement < as_delta and (given == 0).mean() < _MANY
    return "replacement" if is_clear else None
