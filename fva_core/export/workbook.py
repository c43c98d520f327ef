"""A report as an Excel workbook: a summary, then a sheet of formatted numbers for each section."""

import io
import math
import re
from functools import cache
from typing import Any

from fva_core.evaluation.uncertainty import ADDS, LOSES
from fva_core.export.cells import Shown, holds_figures, with_ranges_split
from fva_core.export.document import Document, Section
from fva_core.export.tooltips import COLUMN_HELP

_LONGEST_NAME, _WIDEST_COLUMN, _PROSE_WIDTH, _LINE_HEIGHT = 31, 50, 100, 15
_TITLE = {"bold": True, "font_size": 14}
_HEADING = {"bold": True, "bg_color": "#E8EEF4", "bottom": 1, "text_wrap": True, "valign": "top"}
_PROSE = {"text_wrap": True, "valign": "top"}
_NOTE = {"font_color": "#55616E"}
_VERDICTS = {ADDS: {"font_color": "#00664A"}, LOSES: {"font_color": "#B04A00"}}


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
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 1, _PROSE_WIDTH)
        sheet.write_string(0, 0, document.title, self.style(**_TITLE))
        blocks = {
            "Verdict": [("Overall", document.verdict), ("Basis", document.basis)]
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
            row += len(lines) + 2

    def section(self, section: Section, scope: str) -> None:
        sheet, table = self._sheet(section.title), with_ranges_split(section.table)
        widths = [
            min(
                max(10, *map(len, str(name).split()), *map(len, map(str, cells))) + 3,
                _WIDEST_COLUMN,
            )
            for name, cells in table.items()
        ]
        widths += [12] * math.ceil((_PROSE_WIDTH - sum(widths)) / 12)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

        def prose(row: int, words: str, **options: Any) -> None:
            style = self.style(**_PROSE, **options)
            sheet.merge_range(row, 0, row, len(widths) - 1, "", style)
            sheet.write_string(row, 0, words, style)
            # Excel does not fit a row's height to a merged cell.
            sheet.set_row(row, _LINE_HEIGHT * math.ceil(len(words) / sum(widths)))

        sheet.write_string(0, 0, section.title, self.style(**_TITLE))
        prose(1, scope, **_NOTE)
        prose(2, section.finding)
        top = 4
        for column, (name, cells) in enumerate(table.items()):
            align = "right" if holds_figures(cells) else "left"
            sheet.write_string(top, column, name, self.style(align=align, **_HEADING))
            if column and (meaning := COLUMN_HELP.get(str(name))):
                sheet.write_comment(top, column, meaning, {"x_scale": 2, "y_scale": 1.3})
            for row, cell in enumerate(cells, top + 1):
                self._cell(sheet, row, column, cell, align)
        for row, note in enumerate(filter(None, section.notes), top + len(table) + 2):
            prose(row, note, **_NOTE)
        if len(table):
            sheet.set_row(top, 2 * _LINE_HEIGHT)
            sheet.freeze_panes(top + 1, 0)
            sheet.repeat_rows(top)
            if section.long:
                sheet.autofilter(top, 0, top + len(table), table.shape[1] - 1)

    def _cell(self, sheet: Any, row: int, column: int, cell: object, align: str) -> None:
        if isinstance(cell, Shown) and math.isfinite(cell.value):
            value = cell.value / 100 if cell.is_percent else cell.value
            sheet.write_number(row, column, value, self.style(num_format=cell.excel_format))
        elif text := str(cell):
            look = _VERDICTS.get(text, {})
            style = self.style(align=align, indent=int(column > 0 and align == "left"), **look)
            sheet.write_string(row, column, text, style)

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
