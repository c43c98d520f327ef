"""A period's best and worst overrides, with who made them and why."""

import re
from dataclasses import dataclass

import pandas as pd

from fva_core.data.numeric_columns import amount_columns
from fva_core.data.table import directions, places_in
from fva_core.data.vocabulary import header_words
from fva_core.evaluation.periods.changes import PeriodChange
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.families import BLANK
from fva_core.evaluation.scope.view import View

AT_EACH_END = 5
_WHO = re.compile(
    r"plann?er|planifica|pianifica|planejador|planista|disponent|forecaster|analyst|owner|author|"
    r"editor|responsa|responsib|verantwort|bearbeit|benutzer|utilisateur|usuario|manager|buyer|"
    r"\b(?:user|username|who|by|team)\b"
)
_WHY = re.compile(
    r"reason|comment|rationale|justifica|assumption|explanation|remark|grund|kommentar|bemerkung|"
    r"motif|motiv|raison|razon|comentario|reden|\b(?:why|notes?|cause|causa|driver|event)\b"
)
_MOST_OF_A_KIND = 2


@dataclass(frozen=True, eq=False)
class Overrides:
    """`rows` has `sku`, `system`, `final`, `actual`, and the error saved in `units` and `money`.

    They are the best few, then the worst few, each with the greatest first, `by` units or money.
    `about` has the file's own words on each. `who` and `why` are its headers of those kinds.
    """

    rows: pd.DataFrame
    about: pd.DataFrame
    by: str
    n: int
    n_helped: int
    n_hurt: int
    who: list[str]
    why: list[str]


def overrides(change: PeriodChange, at_each_end: int = AT_EACH_END) -> Overrides:
    """Ranked in money if every one has a price, since one with none could not be placed."""
    view, sample = change.sums.view, change.sums.view.sample
    places = change.rows[sample.direction[change.rows] != 0]
    rows = view.table.scored.take(places)[["sku", "period", "system", "final", "actual"]]
    rows = rows.assign(units=sample.error_saved[places], money=view.money[places])
    by = "money" if rows["money"].notna().all() else "units"
    best = rows[rows[by] > 0].nlargest(at_each_end, by)
    shown = pd.concat([best, rows[rows[by] < 0].nsmallest(at_each_end, by)])
    who, why = _named(view, _WHO), _named(view, _WHY)
    others = [one for one in _text_columns(view) if one not in (*who, *why)]
    columns = list(dict.fromkeys([*who, *why, *others[: int(not why) + int(not who)]]))
    return Overrides(
        rows=shown.drop(columns="period").astype({"sku": "str"}).reset_index(drop=True),
        about=_about(view, shown, columns),
        by=by,
        n=len(rows),
        n_helped=int((rows["units"] > 0).sum()),
        n_hurt=int((rows["units"] < 0).sum()),
        who=[one.label for one in who],
        why=[one.label for one in why],
    )


def _text_columns(view: View) -> list[Dimension]:
    passed_over = {*amount_columns(view.whole), *view.whole.source.columns.sku}
    return [one for one in view.dimensions.of_kind("attribute") if one.key not in passed_over]


def _named(view: View, words: re.Pattern[str]) -> list[Dimension]:
    """A planner or a reason may be a code, so a column of a few numbers counts too."""
    found = [
        one for one in view.dimensions.of_kind("attribute") if words.search(header_words(one.key))
    ]
    return found[:_MOST_OF_A_KIND]


def _about(view: View, shown: pd.DataFrame, columns: list[Dimension]) -> pd.DataFrame:
    """For a sum, the different texts of the file's adjusted rows that went into it."""
    behind = (
        [[place] for place in places_in(view.whole, shown)]
        if view.level.keys is None
        else _summed_rows(view, shown)
    )

    def texts(column: Dimension, places: list[int]) -> str:
        return ", ".join(one for one in column.values.take(places).unique() if one != BLANK)

    return pd.DataFrame(
        {one.label: [texts(one, places) for places in behind] for one in columns},
        pd.RangeIndex(len(shown)),
    )


def _summed_rows(view: View, shown: pd.DataFrame) -> list[list[int]]:
    assert view.level.keys is not None
    rows = view.cleaned.scored
    places = places_in(view.whole, rows[directions(rows, view.scope.min_adjustment) != 0])
    keys = view.level.keys.take(places).assign(place=places)
    keys = keys[keys["period"].isin(shown["period"])]
    return [list(keys["place"][keys["sku"] == sku]) for sku in shown["sku"]]
