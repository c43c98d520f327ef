"""An adjustment or override column → the final forecast. Blank means no change."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, round_like
from fva_core._util.formatting import count, quoted
from fva_core.data.header_clues import likely_figure
from fva_core.data.text_columns import contains
from fva_core.data.vocabulary import fold
from fva_core.reading.choices import SETTINGS, Answer, Question, Reading
from fva_core.reading.columns.adjustment_cells import is_in_percent, parts_of
from fva_core.reading.parsed_rows import ParsedRows

_WORDS = SETTINGS["adjustment_is"].options
_REPLACEMENTS = ("replacement", "replacement-unless-zero")
_IN_UNITS = ("delta", *_REPLACEMENTS)
# For each relative meaning: the value that changes nothing, and the step that doubles a forecast.
_RELATIVE = {"percent": (0, 100), "fraction": (0, 1), "factor": (1, 1), "index": (100, 100)}
_FACTOR_WORDS = re.compile("fa[ck]tor|facteur|fator|fattore|multipl|[ck]oeff?i|index|indice")
_ENOUGH_ROWS = 5
_SOME, _MANY, _MOST = 0.05, 0.2, 0.8
# Beside forecasts of this many units, changes under the smaller number are no units.
_LARGE_FORECAST, _SMALL_CHANGE = 20, 3


def with_final_forecast(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    values, header = parsed.values, str(parsed.columns.adjustment)
    if not {"system", "adjustment"} <= set(values):
        return _with_untouched_finals(parsed, reading)
    meaning = reading.given("adjustment_is")
    if not meaning:
        meaning, *rivals = _meanings(parsed, header)
        if rivals:
            raise _question(parsed, header, [meaning, *rivals], reading)
    reading.record("adjustment_is", meaning)
    reading.notes.append(
        f"The final forecast comes from {quoted(header)}. It is {_WORDS[meaning].lower()}."
    )
    system, given = values["system"].to_numpy(), values["adjustment"].to_numpy()
    if meaning in ("factor", "index") and _zeros_sold_as_usual(values, given == 0):
        reading.notes.append(f"A 0 in {quoted(header)} was read as no change: those rows sold.")
        given = np.where(given == 0, np.nan, given)
    final = pd.Series(_applied(meaning, system, given), values.index)
    if "final" in values:
        final = values["final"].fillna(final)
    return replace(parsed, values=values.drop(columns="adjustment").assign(final=final))


def _applied(meaning: str, system: Floats, given: Floats) -> Floats:
    unchanged = np.isnan(given)
    if meaning in _RELATIVE:
        neutral, step = _RELATIVE[meaning]
        final = round_like(system * (1 + (given - neutral) / step), np.abs(system), digits=12)
        return np.where(unchanged | (given == neutral), system, final)
    unchanged |= (given == 0) & (meaning != "replacement")
    if meaning == "delta":
        # A launch has no system forecast. If that counts as zero, the adjustment is the forecast.
        total = np.nan_to_num(system) + given
        given = round_like(total, np.fmax(np.abs(system), np.abs(given)), digits=14)
    return np.where(unchanged, system, given)


def _with_untouched_finals(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """A column that passed for the final forecast may hold only the overrides."""
    values, columns = parsed.values, parsed.columns
    if not (columns.system and columns.final) or columns.adjustment:
        return parsed
    meaning = reading.chosen.get("adjustment_is")
    if meaning not in _REPLACEMENTS:
        return parsed
    is_untouched = values["final"].isna() | ((values["final"] == 0) & (meaning != "replacement"))
    reading.record("adjustment_is", meaning, {one: _WORDS[one] for one in _REPLACEMENTS})
    reading.notes.append(f"{quoted(columns.final)} is {_WORDS[meaning].lower()}.")
    final = values["final"].mask(is_untouched, values["system"])
    return replace(parsed, values=values.assign(final=final))


def warn_of_untouched_zeros(parsed: ParsedRows, reading: Reading) -> None:
    """Where rows that nobody touched repeat the system forecast, a zero is a real cut."""
    values, header = parsed.values, parsed.columns.final
    if not (header and parsed.columns.system and reading.needs_forecasts):
        return
    if "adjustment_is" in reading.chosen:
        return
    is_forecast = (values["system"] > 0).to_numpy()
    zeros = is_forecast & (values["final"] == 0).to_numpy()
    repeats = is_forecast & (values["final"] == values["system"]).to_numpy()
    if zeros.sum() < max(_SOME * is_forecast.sum(), repeats.sum(), 2):
        return
    if _zeros_sold_as_usual(values, zeros):
        reading.warn(
            f"{quoted(header)} is 0 on {count(int(zeros.sum()), 'row')} that sold about as the "
            "system forecast said. They are scored as cuts to zero, which is wrong if 0 means "
            "that nobody typed a forecast.",
            [
                Answer("0 means no change", {"adjustment_is": "replacement-unless-zero"}),
                Answer("0 is a forecast of zero", {"adjustment_is": "replacement"}),
            ],
        )


def _zeros_sold_as_usual(values: pd.DataFrame, zeros: Flags) -> bool:
    """Slow sellers are rightly cut to zero, as most of their periods sell nothing."""
    if "actual" not in values:
        return False
    rows = values[zeros].dropna(subset="actual")
    is_nearer_the_system = 2 * rows["actual"] > rows["system"]
    return bool(len(rows) and is_nearer_the_system.mean() >= 2 / 3)


def _meanings(parsed: ParsedRows, header: str) -> list[str]:
    """Those that the header and the numbers leave possible, the likeliest first."""
    rows = parsed.values.dropna(subset="adjustment")
    changes = rows[(rows["adjustment"] != 0) & (rows["system"] > 0)]
    given, parts = changes["adjustment"], parts_of(header, parsed.records.cells.columns)
    is_small = bool(len(given) and given.abs().max() <= _SMALL_CHANGE and (given % 1).any())
    around_one = given.min() > 0 and 0.5 <= given.median() <= 2
    around_100 = given.min() > 0 and 75 <= given.median() <= 150
    is_marked = any(contains(parsed.records.cells[one], "%") for one in parts)
    if is_marked or any(map(is_in_percent, parts)):
        if is_small and not is_marked:
            # A spreadsheet stores 10% as 0.1.
            return ["factor", "fraction", "percent"] if around_one else ["fraction"]
        return ["index", "percent"] if around_100 else ["percent"]
    if _FACTOR_WORDS.search(fold(header)) and (around_one or around_100):
        return ["factor" if around_one else "index"]
    if is_small and changes["system"].median() >= _LARGE_FORECAST and given.min() >= -1:
        return [*["factor"] * bool(around_one), "fraction", "delta"]
    if _fits_as_percent(changes):
        return ["percent", "delta"]
    is_named_a_change = all(likely_figure(one) == "adjustment" for one in parts)
    settled = _in_units(rows, changes, is_named_a_change)
    return [settled] if settled == "delta" or (settled and not parts[1:]) else list(_IN_UNITS)


def _fits_as_percent(changes: pd.DataFrame) -> bool:
    """Changes in units grow with the forecast. Percentages do not, and fit the actuals better."""
    if "actual" not in changes or changes["adjustment"].abs().max() > 100:
        return False
    rows = changes.dropna(subset="actual")
    given, system = rows["adjustment"], rows["system"]
    if len(rows) < _ENOUGH_ROWS or system.max() < 3 * system.min():
        return False
    # Slow sellers are adjusted by a unit or two, and nobody adjusts by a percent or two.
    if given.abs().median() <= _SMALL_CHANGE:
        return False
    is_large = system > system.median()
    if given[is_large].abs().mean() > 1.5 * given[~is_large].abs().mean():
        return False
    as_percent, as_delta = (
        (rows["actual"] - system - change).abs().sum() for change in (system * given / 100, given)
    )
    return bool(as_percent < _MOST * as_delta)


def _in_units(rows: pd.DataFrame, changes: pd.DataFrame, is_named_a_change: bool) -> str | None:
    given = rows["adjustment"]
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


def _question(parsed: ParsedRows, header: str, meanings: list[str], reading: Reading) -> Question:
    """Each answer says what it makes of one row."""
    reading.record("adjustment_is", None)
    rows = parsed.values.dropna(subset=["system", "adjustment"])
    example = rows[rows["adjustment"] != 0].nlargest(1, "system")
    system, given = example["system"].to_numpy(), example["adjustment"].to_numpy()
    offers = [
        Answer(
            _WORDS[one] + "".join(f", giving {x:,.10g}" for x in _applied(one, system, given)),
            {"adjustment_is": one},
        )
        for one in meanings
    ]
    asked = (
        f"Is {quoted(header)} added to the system forecast, or used in its place?"
        if set(meanings) <= set(_IN_UNITS)
        else f"Is {quoted(header)} a percentage or a factor, rather than a number of units?"
        if "delta" in meanings
        else f"How does {quoted(header)} change the system forecast?"
    )
    shown = "".join(
        f" One row has {change:,.10g} beside a system forecast of {size:,.10g}."
        for size, change in zip(system, given, strict=True)
    )
    return Question(f"{asked} The numbers do not settle it.{shown}", offers)
