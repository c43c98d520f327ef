"""A report as one HTML file with no script and nothing to fetch, so it opens anywhere."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fva_core.reporting.charts import theme
from fva_core.reporting.document import Document
from fva_core.reporting.section import Section
from fva_core.reporting.tables.cells import Range, Shown, holds_figures
from fva_core.reporting.tables.columns import tooltips
from fva_core.reporting.tables.marks import GOOD, marks

_AT_EACH_END = 12


@dataclass(frozen=True)
class Bar:
    """Places are percentages of the chart's width."""

    label: str
    text: str
    colour: str
    zero: float
    end: float
    whisker: tuple[float, float] | None


def html_bytes(document: Document) -> bytes:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    used = {name: words for one in document.sections for name, words in tooltips(one.table).items()}
    own = {name for one in document.sections for name in one.table.attrs.get("help", {})}
    page = environment.from_string(template).render(
        document=document,
        parts=[(section, _printed(section)) for section in document.sections],
        glossary={name: words for name, words in used.items() if name not in own},
        bars=_bars,
        marks=marks,
        good=GOOD,
        holds_figures=holds_figures,
    )
    return page.encode("utf-8")


def _printed(section: Section) -> pd.DataFrame:
    table = section.table
    if section.long and len(table) > 2 * _AT_EACH_END:
        return table.take([*range(_AT_EACH_END), *range(-_AT_EACH_END, 0)])
    return table


def _bars(section: Section, table: pd.DataFrame) -> list[Bar]:
    if section.chart is None or section.chart not in table:
        return []
    is_gain = section.chart == "Value added"
    rows = [
        row
        for row in table.drop_duplicates(table.columns[0]).to_dict("records")
        if isinstance(row[section.chart], Shown) and math.isfinite(row[section.chart].value)
    ]
    limits = [_limits(row.get("95% interval")) if is_gain else None for row in rows]
    # A wild figure on a handful of rows must not flatten the others.
    judged = [row[section.chart].value for row, one in zip(rows, limits, strict=True) if one]
    ends = judged or [row[section.chart].value for row in rows]
    ends = [0, *ends, *(max(end, -100) for one in limits if one for end in one)]

    is_ours = bool(rows) and str(rows[-1][table.columns[0]]).startswith("Challenger")
    colours = [] if is_gain else [*theme.step_colours(len(rows) - is_ours), theme.WHISKER]

    def place(value: float) -> float:
        return round(float(np.interp(value, [min(ends), max(ends)], [1, 99])), 2)

    return [
        Bar(
            label=row[table.columns[0]],
            text=str(row[section.chart]),
            colour=theme.VERDICT_COLOURS.get(row["Verdict"], theme.NEUTRAL)
            if is_gain
            else colours[n],
            zero=place(0),
            end=place(row[section.chart].value),
            whisker=one and (place(one[0]), place(one[1])),
        )
        for n, (row, one) in enumerate(zip(rows, limits, strict=True))
    ]


def _limits(cell: object) -> tuple[float, float] | None:
    if isinstance(cell, Range) and math.isfinite(cell.low.value):
        return cell.low.value, cell.high.value
    return None
