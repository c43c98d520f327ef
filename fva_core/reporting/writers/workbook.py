"""A report as an Excel workbook: a summary, then a sheet of formatted numbers for each section."""

import io
import math
import re
from collections.abc import Iterable
from functools import cache
from typing import Any

from fva_core.evaluation.measures.intervals import ADDS, LOSES
from fva_core.reporting.document import Document
from fva_core.reporting.section import Section
from fva_core.reporting.tables.cells import Shown, holds_figures, with_ranges_split
from fva_core.reporting.tables.columns import tooltips
from fva_core.reporting.tables.marks import BAD, GOOD, marks
from fva_core.reporting.writers.cell_sizes import MOST_DECIMALS, height_for, width_of

_LONGEST_NAME, _WIDEST_COLUMN, _PROSE_WIDTH, _LABEL_WIDTH, _MARGIN = 31, 50, 100, 30, 3
_PADDING = 1.5
_TITLE = {"bold": True, "font_size": 14}
_HEADING = {"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "text_wrap": True, "valign": "top"}
_PROSE = {"text_wrap": True, "valign": "top"}
_NOTE = {"font_color": "#55616E"}
_VERDICTS = {ADDS: {"font_color": "#00664A"}, LOSES: {"font_color": "#B04A00"}}
_TINTS = {GOOD: {"bg_color": "#D6EFE9"}, BAD: {"bg_color": "#F8E5D6"}}


def workbook_bytes(document: Document) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        writer = _Writer(book)
        writer.summary(document)
        for section in document.sections:
            writer.section(section, document.scope)
    return buffer.getvalue()


class _Writer:
    """Text goes through `write_string` alone, which never makes a formula or a link of it."""

    def __init__(self, book: Any) -> None:
        self.book = book
        self.style = cache(lambda **options: book.add_format(options))

    def summary(self, document: Document) -> None:
        sheet = self._sheet("Summary")
        sheet.set_column(0, 0, _LABEL_WIDTH)
        sheet.set_column(1, 1, _PROSE_WIDTH)
        sheet.write_string(0, 0, document.title, self.style(**_TITLE))
        blocks = {
            "Verdict": [("Overall", document.verdict), ("Basis", document.basis)]
            + [("Caution", caution.with_remedy) for caution in document.cautions]
            + [("Warning", warning) for warning in document.warnings],
            "What to do": [(action.title, action.detail) for action in document.actions],
            "Data, filters and settings": document.about,
        }
        row = 2
        for heading, lines in blocks.items():
            for column, words in enumerate((heading, "")):
                sheet.write_string(row, column, words, self.style(**_HEADING))
            for place, (label, words) in enumerate(lines, row + 1):
                sheet.write_string(place, 0, label, self.style(bold=True, **_PROSE))
                sheet.write_string(place, 1, words, self.style(**_PROSE))
                heights = (
                    height_for([(label, _LABEL_WIDTH)], bold=True),
                    height_for([(words, _PROSE_WIDTH)]),
                )
                sheet.set_row(place, max(heights))
            row += len(lines) + 2

    def section(self, section: Section, scope: str) -> None:
        sheet, table = self._sheet(section.title), with_ranges_split(section.table)
        widths = [_column_width(str(name), cells) for name, cells in table.items()]
        widths += [12] * math.ceil((_PROSE_WIDTH - sum(widths)) / 12)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

        def prose(row: int, words: str, **options: Any) -> None:
            style = self.style(**_PROSE, **options)
            sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
            sheet.write_string(row, 0, words, style)
            sheet.set_row(row, height_for([(words, sum(widths))]))

        sheet.write_string(0, 0, section.title, self.style(**_TITLE))
        prose(1, scope, **_NOTE)
        prose(2, section.finding)
        top, marked = 4, marks(section.table)
        for column, (name, cells) in enumerate(table.items()):
            align = "right" if holds_figures(cells) else "left"
            placing = {"align": align, "indent": int(column > 0 and align == "left")}
            sheet.write_string(top, column, name, self.style(**placing, **_HEADING))
            if meaning := tooltips(section.table).get(str(name)):
                sheet.write_comment(top, column, meaning, {"x_scale": 2, "y_scale": 1.3})
            for row, cell in enumerate(cells, top + 1):
                tint = _TINTS.get(marked.get((row - top - 1, str(name)), ""), {})
                self._cell(sheet, row, column, cell, placing, tint)
        for row, note in enumerate(filter(None, section.notes), top + len(table) + 2):
            prose(row, note, **_NOTE)
        rooms = [width - _PADDING for width in widths[: table.shape[1]]]
        sheet.set_row(top, height_for(zip(map(str, table), rooms, strict=True), bold=True))
        for row, line in enumerate(table.itertuples(index=False), top + 1):
            sheet.set_row(row, height_for(zip(map(str, line), rooms, strict=True)))
        if len(table):
            sheet.freeze_panes(top + 1, 0)
            sheet.repeat_rows(top)
            if section.long:
                sheet.autofilter(top, 0, top + len(table), table.shape[1] - 1)

    def _cell(
        self,
        sheet: Any,
        row: int,
        column: int,
        cell: object,
        placing: dict[str, Any],
        tint: dict[str, str],
    ) -> None:
        if isinstance(cell, Shown) and math.isfinite(cell.value):
            value = cell.value / 100 if cell.is_percent else cell.value
            style = self.style(num_format=_as_written(cell)[0], valign="top", **tint)
            sheet.write_number(row, column, value, style)
        elif text := str(cell):
            look = _VERDICTS.get(text, {}) | _PROSE | tint
            sheet.write_string(row, column, text, self.style(**placing, **look))

    def _sheet(self, title: str) -> Any:
        taken = {sheet.name.casefold() for sheet in self.book.worksheets()}
        name = wanted = re.sub(r"[][:*?/\\'\x00-\x1f]", " ", title)[:_LONGEST_NAME].strip()
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{wanted[: _LONGEST_NAME - 5]} ({copy})"
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet


def _column_width(name: str, cells: Iterable[object]) -> float:
    """Text beyond the widest is wrapped, and so is a header, between its words."""
    words = [width_of(word, bold=True) for word in name.split()]
    shown = [width_of(str(cell)) + _as_written(cell)[1] for cell in cells]
    return min(max(10, *words, *shown) + _MARGIN, _WIDEST_COLUMN)


def _as_written(cell: object) -> tuple[str, int]:
    """A figure's format, with more decimals if it would show as 0, and the width that they add."""
    if not isinstance(cell, Shown):
        return "", 0
    digits = re.search(r"##0\.?(0*)", cell.excel_format)
    size = abs(cell.value)
    if not digits or not 10**-MOST_DECIMALS < size <= 0.5 * 10 ** -len(digits[1]):
        return cell.excel_format, 0
    decimals = -math.floor(math.log10(size))
    longer = cell.excel_format.replace(digits[0], "##0." + "0" * decimals)
    return longer, decimals - len(digits[1]) + 1
