"""Tables for the review of one period."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from fva_core._util.formatting import unused_name
from fva_core.evaluation.measures.definitions import MEASURES
from fva_core.evaluation.periods.changes import PeriodChange
from fva_core.evaluation.periods.earlier_advice import Outcome
from fva_core.evaluation.periods.movers import Movers
from fva_core.evaluation.periods.overrides import Overrides
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation import period_parts as part_words
from fva_core.reporting.narrative.evaluation import periods as words
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale
from fva_core.reporting.narrative.evaluation.actions import action_words
from fva_core.reporting.narrative.terms import PLANNED, Terms, terms_of
from fva_core.reporting.tables.cells import Range, Shown, amount, number, percent, whole
from fva_core.reporting.tables.columns import labelled

_CHANGE = "Better or worse only if it is outside the usual swing. Otherwise it could be chance."
_USUAL = "The closed periods before, up to twelve, taken together."


def _table(
    rows: Iterable[Mapping[str, object]],
    helps: Mapping[str, str],
    judged: str | None = None,
    terms: Terms = PLANNED,
) -> pd.DataFrame:
    """`judged` heads the column whose words are marked as good or bad."""
    table = labelled(list(rows), terms)
    table.attrs |= {"help": dict(helps), "judged": [judged] if judged else []}
    return table


def _with_texts(table: pd.DataFrame, columns: Mapping[str, Iterable[str]]) -> pd.DataFrame:
    """The user's own columns go first, and may be named like ours."""
    for place, (label, texts) in enumerate(columns.items()):
        table.insert(place, unused_name(label, table.columns), list(texts))
    return table


def _or_blank(cell: Shown) -> Shown | str:
    return "" if math.isnan(cell.value) else cell


def change_table(change: PeriodChange, scale: ErrorScale) -> pd.DataFrame:
    def row(key: str, label: str) -> dict[str, object]:
        def shown(value: float) -> Shown:
            if key == "wape_points":
                return number(value, 1, signed=True)
            return percent(value, signed=True) if key.endswith("bias") else percent(scale.of(value))

        figure = change.of(key)
        ends = sorted((shown(figure[end]) for end in ("low", "high")), key=lambda one: one.value)
        return {
            "Measure": label + ", points" * (key == "wape_points"),
            words.period_name(change): shown(figure["value"]),
            "Usual": _or_blank(shown(figure["usual"])),
            "Usual swing": "" if math.isnan(figure["low"]) else Range(*ends),
            "Change": words.standing(key, figure),
        }

    rows = [row(*one) for one in words.change_labels(change.sums.view, scale).items()]
    return _table(rows, {"Usual": _USUAL, "Change": _CHANGE}, "Change")


def trend_table(sums: PeriodSums, scale: ErrorScale) -> pd.DataFrame:
    """The latest first."""
    terms, labels = terms_of(sums.view.whole), words.change_labels(sums.view, scale)
    rows = [
        {
            "Period": label + " (not closed)" * bool(why_open),
            "Rows": whole(row["n"]),
            labels["system_wape"]: percent(scale.of(row["system_wape"])),
            labels["final_wape"]: percent(scale.of(row["final_wape"])),
            "wape_points": number(row["wape_points"], 1, signed=True),
            f"{terms.system_label} bias": percent(row["system_bias"], signed=True),
            labels["final_bias"]: percent(row["final_bias"], signed=True),
        }
        for label, why_open, row in zip(
            sums.labels, sums.why_open, sums.figures.to_dict("records"), strict=True
        )
    ]
    return _table(
        rows[::-1], dict.fromkeys([labels["system_wape"], labels["final_wape"]], scale.help)
    )


def movers_table(change: PeriodChange, found: Movers, by: str, scale: ErrorScale) -> pd.DataFrame:
    labels, segments = words.change_labels(change.sums.view, scale), found.by(by)
    final, system = labels["final_wape"], labels["system_wape"]
    usual_system = f"{terms_of(change.sums.view.whole).system_label}, usual"
    rows = (
        {
            "Rows": whole(row["n"]),
            final: percent(scale.of(row["value"])),
            "Usual": _or_blank(percent(scale.of(row["usual"]))),
            "Change": words.standing("final_wape", row),
            "Added to total error": _or_blank(number(row["effect"], 1, signed=True)),
            system: percent(scale.of(row["system_wape"])),
            usual_system: _or_blank(percent(scale.of(row["usual_system_wape"]))),
        }
        for _, row in segments.iterrows()
    )
    helps = {
        final: scale.help,
        system: scale.help,
        "Usual": _USUAL,
        usual_system: _USUAL,
        "Change": _CHANGE,
        "Added to total error": "The points of the period's total error that this segment had "
        "above its usual rate. Negative is less than usual.",
    }
    label = found.dimensions[by].label
    return _with_texts(_table(rows, helps, "Change"), {label: segments["segment"]})


def overrides_table(view: View, found: Overrides) -> pd.DataFrame:
    """The best, then the worst."""
    if found.rows.empty:
        return pd.DataFrame()
    terms = terms_of(view.whole)
    rows = (
        {
            terms.system_label: amount(row["system"]),
            terms.final_label: amount(row["final"]),
            "Actual": amount(row["actual"]),
            "units": amount(row["units"], signed=True),
        }
        | ({"money": amount(row["money"], signed=True)} if found.by == "money" else {})
        for row in found.rows.to_dict("records")
    )
    about = {str(label): texts for label, texts in found.about.items() if texts.any()}
    series = unused_name(view.series_label, about)
    return _with_texts(_table(rows, {}, terms=terms), {series: found.rows["sku"], **about})


def runs_table(change: PeriodChange, runs: pd.DataFrame) -> pd.DataFrame:
    if runs.empty:
        return pd.DataFrame()
    view, terms = change.sums.view, terms_of(change.sums.view.whole)
    length = f"{words.period_noun(change.sums).capitalize()}s running"
    final, system = f"{terms.final_label} bias", f"{terms.system_label} bias"
    has_money = runs["money"].notna().any()
    rows = (
        {
            "Forecast was": "too high" if row["units"] > 0 else "too low",
            length: whole(row["periods"]),
            "Evidence": "beyond chance" if row["beyond_chance"] else words.USUAL,
            "Excess units": amount(row["units"], signed=True),
            **({"In money": amount(row["money"], signed=True)} if has_money else {}),
            final: _bias(row["bias"]),
            system: _bias(row["system_bias"]),
        }
        for row in runs.to_dict("records")
    )
    helps = {
        "Evidence": "Whether the run's total is too large for this series' noise.",
        "Excess units": "Forecast less demand, over the run.",
        "In money": "The same, valued at the price or cost.",
        final: f"Over the run. {MEASURES['bias'].help}",
        system: f"Over the same run. If it is as large, the {terms.system} shares the fault.",
    }
    return _with_texts(_table(rows, helps, "Evidence"), {view.series_label: runs["sku"]})


def _bias(value: float) -> Shown | str:
    return "no sales" if math.isnan(value) else percent(value, 0, signed=True)


def advice_table(view: View, outcomes: list[Outcome], scale: ErrorScale) -> pd.DataFrame:
    without, with_it = (f"{scale.word.capitalize()} {one} it" for one in ("without", "with"))
    rows = (
        {
            "Advice": action_words(one.action, view.whole).title,
            "Rows affected": whole(one.n),
            without: percent(scale.of(one.wape_without)),
            with_it: percent(scale.of(one.wape_with)),
            "Units of error saved": amount(one.units, signed=True),
            "Result": part_words.outcome_word(one),
        }
        for one in outcomes
    )
    helps = dict.fromkeys([without, with_it], f"Of all the period's rows. {scale.help}")
    return _table(rows, helps | {"Result": "Better or worse only if beyond chance."}, "Result")
