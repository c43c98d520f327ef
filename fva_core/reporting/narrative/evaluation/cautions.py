"""The cautions that stand beside a verdict, each with its remedy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fva_core._util.formatting import amount, count, listed, percent, quoted
from fva_core.data.timeline import period_labels
from fva_core.evaluation.measures.definitions import value_added
from fva_core.evaluation.measures.groups import DIRECTIONS
from fva_core.evaluation.measures.intervals import MONEY
from fva_core.evaluation.scope.part_period import PartPeriod
from fva_core.evaluation.scope.unscored import Unscored
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard import cautions, faults
from fva_core.reporting.narrative.phrases import direction_name, effect
from fva_core.reporting.narrative.terms import terms_of


@dataclass(frozen=True)
class Remedy:
    """It changes the `scope`, or how the file is read (`choices`), or compares `by` a dimension."""

    label: str
    flag: str
    scope: Mapping[str, Any] = field(default_factory=dict)
    choices: Mapping[str, str] = field(default_factory=dict)
    by: str | None = None


@dataclass(frozen=True)
class Caution:
    kind: str
    text: str
    remedy: Remedy | None

    @property
    def with_remedy(self) -> str:
        """For where there is nothing to click."""
        return self.text + (f" {self.remedy.label} with {self.remedy.flag}." if self.remedy else "")


Words = tuple[str, Remedy | None]


def caution_words(view: View) -> list[Caution]:
    return [
        Caution(kind, *_WORDS[kind](one, view)) for kind, one in cautions.cautions_of(view).items()
    ]


def caution_records(view: View) -> list[dict[str, str | None]]:
    return [
        {"kind": one.kind, "text": one.text, "remedy": one.remedy.flag if one.remedy else None}
        for one in caution_words(view)
    ]


def _switch(label: str, name: str) -> Remedy:
    return Remedy(label, f"--{name.replace('_', '-')}", {name: True})


def _compare(view: View, label: str, name: str) -> Remedy:
    key = view.dimensions.own[name].key
    return Remedy(label, f"--by {key}" if key.isalpha() else f'--by "{key}"', by=key)


def _rounding(found: faults.Rounded, view: View) -> Words:
    packs = [f"{one:,.0f}" for one in sorted(found.packs) if one > 1]
    to = ["whole units"] * (1 in found.packs) + [f"packs of {listed(packs, 4, 'or')}"] * bool(packs)
    return (
        f"{count(found.rows, 'difference')} between the two forecasts ({percent(found.percent)}) "
        f"are only the system forecast rounded to {' or to '.join(to)}. Nobody decided those, so "
        "they should earn neither credit nor blame.",
        _switch("Ignore the rounding", "ignore_rounding"),
    )


def _part_period(found: PartPeriod, view: View) -> Words:
    label = period_labels(pd.Series([found.period]), view.whole.frequency).iloc[0]
    return (
        f"Sales in {label} are {percent(found.percent, 0)} of what is usual for the forecast. "
        "If that period had not closed when the file was exported, its errors are false.",
        _switch("Leave it open", "open_part_period"),
    )


def _stock_outs(found: faults.Flagged, view: View) -> Words:
    is_left_out = view.scope.skip_stock_outs
    rows = f"{count(found.rows, 'row')} ({percent(found.percent)})"
    text = (
        f"The {rows} that {quoted(found.header)} flags are left out, but that is no cure."
        if is_left_out
        else f"{quoted(found.header)} flags {rows} as stock-outs. Sales there were less than "
        "demand, which rewards forecasting low."
    )
    if found.follows_cuts:
        text += (
            f" Stock ran out after {percent(found.of_cuts)} of cuts and {percent(found.of_others)} "
            "of other forecasts, so "
            + ("the cuts that remain are the lucky ones." if is_left_out else "cuts are flattered.")
        )
    return text, None if is_left_out else _switch("Leave those rows out", "skip_stock_outs")


def _changed(found: faults.Changed, view: View) -> Words:
    since, whole = faults.sound_view(view), faults.sound_view(view).within(first=view.scope.first)
    sign, recent = DIRECTIONS[found.direction], since.sample
    new = len(np.unique(recent.period))
    is_earlier = whole.sample.period <= whole.sample.period.max() - new
    before = whole.sample.where(is_earlier & (whole.sample.direction == sign))
    after = recent.where(recent.direction == sign)
    subject = direction_name(found.direction, terms_of(view.whole)).capitalize()
    return (
        f"{subject} have fared differently since {found.first}. Before, they "
        f"{effect(value_added(before).value)}. Since then they {effect(value_added(after).value)}, "
        "so the advice rests on the periods since.",
        Remedy(
            "Review only those periods", f"--from {_typed(found.first)}", {"first": found.first}
        ),
    )


def _typed(value: str) -> str:
    return f'"{value}"' if " " in value else value


def _unscored(found: Unscored, view: View) -> Words:
    text = (
        f"{percent(found.percent)} of the file's sales are not scored, as "
        f"{count(found.rows, 'row')} with sales had to be set aside. The main reason: "
        f"{found.reason[0].lower()}{found.reason[1:]}."
    )
    if not math.isnan(found.wape):
        text += (
            f" Over all sales, with a blank as zero, the {terms_of(view.whole).final}'s error is "
            f"{percent(found.wape, 1)}."
        )
    if not found.has_blanks:
        return f"{text} Mend those rows in the file.", None
    choices = {"blank_forecasts": "zero"}
    return text, Remedy("Count blank forecasts as zero", "--blank-forecasts zero", choices=choices)


def _totals(found: cautions.Disagreement, view: View) -> Words:
    size, way = amount(abs(found.saved)), "fell" if found.saved > 0 else "rose"
    total = f"In money, error {way} by {size}"
    if found.unit != MONEY:
        total = f"In total, error {way} by {size} units"
    if faults.faults_of(view).sound:
        total = f"With the faults above mended, {total[0].lower()}{total[1:]}"
    other = "in units" if found.against_units else "for a typical SKU"
    first, second = found.with_total, found.others
    names = who_words(found)
    return (
        f"{total}, though {other} it {'rose' if found.saved > 0 else 'fell'}. "
        f"It {_moved(first)} on {names[0]}, and {_moved(second)} on {names[1]}.",
        _compare(view, "Compare big and small SKUs", "abc"),
    )


def who_words(split: cautions.Disagreement) -> tuple[str, str]:
    """The SKUs that go with the total, then the others."""
    with_total, others = split.with_total.series, split.others.series
    if not split.is_by_size:
        return count(with_total, "SKU"), count(others, "other")
    biggest = "the biggest SKU" if with_total == 1 else f"the {with_total:,} biggest SKUs"
    return biggest + " by value" * (split.unit == MONEY), f"the other {others:,}"


def _moved(side: cautions.Side) -> str:
    if math.isnan(side.percent):
        return "changed"
    return f"{'fell' if side.percent > 0 else 'rose'} {percent(abs(side.percent))}"


def _bias(found: cautions.Shaded, view: View) -> Words:
    terms, is_low = terms_of(view.whole), found.after < 0
    rows = {"down": "downward adjustments", "up": "upward adjustments", "zero": "cuts to zero"}
    where = f"On the {found.n:,} {rows[found.rows]}, error" if found.rows in rows else "Error"
    size = percent(abs(found.after))
    harm = f"leaves {size} of demand unforecast" if is_low else f"runs {size} above demand"
    return (
        f"{where} fell by forecasting too {'little' if is_low else 'much'}: the {terms.final} "
        f"{harm}, where the {terms.system}'s bias is {percent(found.before, signed=True)}. Simply "
        f"{'lowering' if is_low else 'raising'} all those forecasts by as much would earn most of "
        "that gain, or more.",
        _compare(view, "Compare demand patterns", "pattern"),
    )


_WORDS: dict[str, Callable[[Any, View], Words]] = {
    faults.ROUNDING: _rounding,
    faults.PART_PERIOD: _part_period,
    faults.STOCK_OUTS: _stock_outs,
    faults.CHANGED_BEHAVIOUR: _changed,
    cautions.UNSCORED_VOLUME: _unscored,
    cautions.TOTALS_DISAGREE: _totals,
    cautions.BIAS: _bias,
}
