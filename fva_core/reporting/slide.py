"""A finding with its evidence, as one slide shows it."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd


class Point(NamedTuple):
    """A paragraph, and the words in bold that lead it."""

    lead: str
    text: str


@dataclass(frozen=True, eq=False)
class Chart:
    """`percents` has a row for each category and a column for each series.

    There is a colour for each series, or for each category if there is only one series.
    """

    kind: Literal["lines", "columns", "bars"]
    title: str
    percents: pd.DataFrame
    colours: list[str]
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Slide:
    topic: str
    finding: str
    points: list[Point] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    table: pd.DataFrame = field(default_factory=pd.DataFrame)
    note: str = ""


@dataclass(frozen=True, eq=False)
class Deck:
    title: str
    scope: str
    slides: list[Slide]
