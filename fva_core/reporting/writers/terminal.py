"""Paragraphs and tables laid out for a terminal."""

import textwrap

import pandas as pd

from fva_core.data.table import Table
from fva_core.reporting.narrative.reading import describe_counts, describe_table
from fva_core.reporting.section import Section
from fva_core.reporting.tables.cells import as_text

WIDTH = 100


def data_line(table: Table, used: Table) -> str:
    return paragraphs(f"{table.source.name}: {describe_table(table)}. {describe_counts(used)}")


def section_text(section: Section) -> str:
    heading = f"{section.title}\n{paragraphs(section.finding)}"
    return "\n".join(
        filter(None, [titled_table(heading, section.table) or heading, paragraphs(*section.notes)])
    )


def titled_table(title: str, frame: pd.DataFrame) -> str:
    return "" if frame.empty else f"{title}\n{as_text(frame).to_string(index=False)}"


def paragraphs(*texts: str) -> str:
    return "\n".join(textwrap.fill(text, WIDTH) for text in texts if text)


def joined(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block)
