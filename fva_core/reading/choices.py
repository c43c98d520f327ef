"""What a user may say about a file, and the record of what the reader decided where they did not.

Each entry of `SETTINGS` is a keyword of `read_table`, a flag of the command and a control on the
Data page.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.formatting import listed, quoted
from fva_core.data.sources import SourceAccount
from fva_core.data.table import FORECASTS, TRIPLES, Columns, Roles, Table


@dataclass(frozen=True)
class Setting:
    """`options` maps each value to its words. Without them, the file supplies the options."""

    label: str
    help: str
    options: Mapping[str, str] = field(default_factory=dict)


# fmt: off
COLUMN_SETTINGS = {
    "sku": Setting("SKU", "What is forecast. Several columns make one key, such as a product "
                   "at a location. With none, the file is one series."),
    "period": Setting("Period", "The date, week, month or quarter. Two columns if the year "
                      "stands apart."),
    "system": Setting("System forecast", "The software's forecast, before anyone changed it. With "
                      "none, the one forecast is scored against a benchmark."),
    "final": Setting("Final forecast", "The forecast after the planners' adjustments."),
    "actual": Setting("Actual", "What really happened. Blank where it is not known yet."),
    "adjustment": Setting("Adjustment or override", "In place of a final forecast. Blank means "
                          "no change. Several are added together."),
    "lag_column": Setting("Lag or snapshot", "The lag, cutoff date or version that tells several "
                          "forecasts of one period apart."),
    "measure": Setting("Key figure column", "The column that says whether a row holds the system "
                       "forecast, the final forecast or the actual."),
    "value": Setting("Value column", "The column that holds each key figure's number."),
}
SETTINGS = COLUMN_SETTINGS | {
    "sheet": Setting("Sheet", "The workbook's sheet. Several are combined, as files are."),
    "encoding": Setting("Text encoding", "Change it if accented or non-Latin letters look wrong."),
    "separator": Setting("Separator", "What stands between the cells of a text file.", {
        "comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "pipe": "Vertical bar",
        "space": "Space", "aligned": "Aligned columns",
    }),
    "header_row": Setting("Header row", "The number of the row with the column names."),
    "layout": Setting("Layout", "A row for each SKU and period, the key figures stacked in one "
                      "column, or the periods across the columns.", {
        "long": "Row per period",
        "stacked": "Stacked figures",
        "wide": "Periods across",
    }),
    "totals": Setting("Total rows", "Rows labelled as totals would count the same demand twice.", {
        "set-aside": "Set them aside", "keep": "Keep them as SKUs",
    }),
    "blank_keys": Setting("Blank SKU or period", "Pivot tables and merged cells name each once.", {
        "fill": "Same as the row above", "set-aside": "Set the row aside",
    }),
    "period_format": Setting("Periods are", "How the period column is written.", {
        "year-first": "Dates, year first", "day-first": "Dates, day first",
        "month-first": "Dates, month first", "serial": "Excel date numbers", "month": "Months",
        "week": "Weeks", "quarter": "Quarters", "fiscal": "Fiscal periods",
        "number": "Plain numbers",
    }),
    "decimal": Setting("Decimal mark", "The other mark is then read as grouping thousands.", {
        "point": "Point: 1,234.5", "comma": "Comma: 1.234,5",
    }),
    "adjustment_is": Setting("The adjustment is", "How it turns into the final forecast.", {
        "delta": "Added to the system forecast",
        "replacement": "Used in place of the system forecast",
        "replacement-unless-zero": "Used in its place, but 0 means no change",
        "percent": "A percentage: 10 adds a tenth",
        "fraction": "A fraction: 0.1 adds a tenth",
        "factor": "A factor: 1.1 adds a tenth",
        "index": "An index: 110 adds a tenth",
    }),
    "lag": Setting("Lag or version to use", "Forecasts made at different times are never added "
                   "up. By default a review takes the shortest lag, and corrections take all."),
    "duplicates": Setting("Repeated SKU and period", "What to do with rows that share both.", {
        "sum": "Add them up", "last": "Keep the last of each",
    }),
    "blank_actuals": Setting("Blank actuals in the past", "Some systems leave zero sales blank.", {
        "unknown": "Leave them unknown", "zero": "Count them as zero sales",
    }),
    "zero_actuals": Setting("All-zero first or last periods", "Some systems write 0 for an actual "
                            "that is not known.", {
        "zero": "Keep them as zero sales", "unknown": "Treat them as not known",
    }),
    "blank_forecasts": Setting("Blank forecasts", "Launches, delistings and sales that nobody "
                               "forecast have a blank where the forecast was 0.", {
        "unknown": "Set those rows aside", "zero": "Count them as forecasts of zero",
    }),
    "compare_with": Setting("Score the forecast against", "The benchmark is made from earlier "
                            "actuals, and serves where the system forecast was not kept.", {
        "system": "The system forecast", "benchmark": "A benchmark",
    }),
    "actual_sign": Setting("Sign of the actuals", "A stock ledger writes sales as negative.", {
        "keep": "Keep it", "turn": "Turn it, so that sales are positive",
    }),
    "partial_periods": Setting("Incomplete periods", "A period of which only some days' sales are "
                               "in makes every forecast look too high.", {
        "open": "Leave them unscored", "score": "Score them as they are",
    }),
    "only": Setting("Read only the rows with", "As COLUMN=VALUE, for a file that gives each "
                    "figure in several units, such as pieces and money."),
    "match_ids": Setting("SKUs match", "Excel drops leading zeros, and systems differ in case.", {
        "exact": "Only as written", "loose": "Ignoring case and leading zeros",
    }),
    "repeated_forecasts": Setting("Forecasts on sales lines", "A forecast that was looked up on to "
                                  "each sales line must not be added up with them.", {
        "once": "Count each once, and add up the sales", "each": "Each line has its own",
    }),
    "returns": Setting("Returns written as positive", "Negative quantities always net off.", {
        "subtract": "Subtract them from the sales", "as-written": "Leave the sales as written",
    }),
    "weeks_dated": Setting("Weeks are dated by", "For files whose header and weekday leave it in "
                           "doubt. It also serves for dated fiscal periods.", {
        "start": "Their first day", "end": "Their last day",
    }),
    "split_weeks": Setting("A week in two months goes", "For weekly sales and longer forecasts.", {
        "days": "To both, shared by its days", "most": "To the one with most of its days",
        "start": "To the one it starts in", "end": "To the one it ends in",
    }),
    "fiscal_calendar": Setting("Fiscal calendar", "Which days the fiscal periods or weeks cover.", {
        "4-4-5": "4-4-5 weeks", "4-5-4": "4-5-4 weeks", "5-4-4": "5-4-4 weeks",
        "13x4": "13 periods of 4 weeks", "months": "Calendar months",
        "sunday-weeks": "Weeks from Sunday, cut at 1 January",
        "monday-weeks": "Weeks from Monday, cut at 1 January",
    }),
    "year_start": Setting("Fiscal year starts on", "The first day of the forecasts' first fiscal "
                          "year, as 2024-12-30. Give later years' too, to place a 53rd week."),
}
# fmt: on
REPEATABLE = ("sku", "period", "sheet", "year_start")
ADJUSTMENT_JOINER = " + "
_DEPENDANTS = {
    "sheet": ("header_row", "layout"),
    "period": ("period_format",),
    "final": ("adjustment",),
    "adjustment": ("final", "adjustment_is"),
    "lag_column": ("lag",),
}


@dataclass(frozen=True)
class Answer:
    """One reply to a question or a warning: a button on the page, or flags on the command line."""

    label: str
    choices: Mapping[str, Any]


def answers(key: str, values: Iterable[str] | None = None) -> tuple[Answer, ...]:
    options = SETTINGS[key].options
    return tuple(Answer(options.get(one, one), {key: one}) for one in values or options)


class Question(InputError):
    """The user can settle this: by one of the `answers`, or else by the settings in `keys`."""

    def __init__(
        self, message: str, answers: Sequence[Answer] = (), keys: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.answers, self.keys = tuple(answers), tuple(keys)


@dataclass(frozen=True)
class Decision:
    """What a setting came to, None if it is still a question, and what else it could be."""

    value: Any
    options: Mapping[str, str]


@dataclass(frozen=True)
class Precedent:
    """How the history that a file belongs to was read. A file of forecasts gets its `table` too."""

    columns: Columns
    settings: Mapping[str, Any]
    table: Table | None = None


class Reading:
    """One attempt at a set of files. What it gathers outlives a failure, for the Data page.

    `like` is the history that a second file belongs to: its decisions settle what is in doubt.
    The `required` roles must each have a column. Forecasts that are not required may be blank.
    """

    def __init__(
        self,
        choices: Mapping[str, Any],
        like: Table | Precedent | None = None,
        required: Roles = TRIPLES,
    ) -> None:
        self.chosen = {key: _checked(key, one) for key, one in choices.items() if one is not None}
        if isinstance(like, Table):
            like = Precedent(like.source.columns, like.source.settings, like)
        self.like, self.required = like, required
        self.made: dict[str, Decision] = {}
        self.phrases: list[str] = []
        self.notes: list[str] = []
        self.warnings: dict[str, tuple[Answer, ...]] = {}
        self.sheets: dict[str, list[str]] = {}
        self.openings: dict[str, pd.DataFrame] = {}
        self.previews: list[pd.DataFrame] = []
        self.several_files = False
        self.accounts: list[SourceAccount] = []
        self.item_columns: list[str] = []

    def resumed(self, choices: Mapping[str, Any]) -> Reading:
        """A copy that goes on from here, with these further choices."""
        other = copy.copy(self)
        other.chosen = self.chosen | Reading(choices).chosen
        other.made, other.warnings = dict(self.made), dict(self.warnings)
        other.phrases, other.notes = list(self.phrases), list(self.notes)
        other.accounts, other.item_columns = list(self.accounts), list(self.item_columns)
        return other

    @property
    def needs_forecasts(self) -> bool:
        return self.required >= FORECASTS

    def usual(self, key: str) -> Any:
        return self.like.settings.get(key) if self.like else None

    def given(self, key: str) -> Any:
        """The user's choice, or else the history's."""
        return self.chosen.get(key) or self.usual(key)

    def record(self, key: str, value: Any, options: Mapping[str, str] | None = None) -> None:
        """Of several files, the first one's decision is shown, unless a later one has to ask."""
        if key not in self.made or value is None:
            self.made[key] = Decision(value, options or SETTINGS[key].options)

    def decide(self, key: str, guess: str, options: Mapping[str, str] | None = None) -> str:
        """The user's choice, or else the guess."""
        value = str(self.chosen.get(key, guess))
        self.record(key, value, options)
        return value

    def ask(self, key: str, question: str, options: Mapping[str, str] | None = None) -> Question:
        self.record(key, None, options)
        offered = options or SETTINGS[key].options
        return Question(question, [Answer(label, {key: one}) for one, label in offered.items()])

    def warn(self, message: str, offers: Sequence[Answer] = ()) -> None:
        self.warnings[message] = tuple(offers)


def amended(choices: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The choices with these changes, less the earlier ones that they make void."""
    void: set[str] = set()
    if {"sheet", "encoding", "separator", "header_row", "layout", "measure"} & set(changes):
        void |= {*COLUMN_SETTINGS, "lag", "period_format"}
    for key, dependants in _DEPENDANTS.items():
        void |= set(dependants if key in changes else ())
    return {key: one for key, one in choices.items() if key not in void} | dict(changes)


def _checked(key: str, value: Any) -> Any:
    if key not in SETTINGS:
        raise TypeError(f"There is no reading option {key!r}. Choose from {', '.join(SETTINGS)}.")
    if key == "adjustment" and isinstance(value, list | tuple):
        return ADJUSTMENT_JOINER.join(value)
    if key in REPEATABLE:
        return tuple(filter(None, [value] if isinstance(value, str) else value))
    if (options := SETTINGS[key].options) and value not in options:
        raise InputError(f"{key} cannot be {quoted(str(value))}. Use {listed(options, last='or')}.")
    return str(value)
