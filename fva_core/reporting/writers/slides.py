"""A deck as a PowerPoint file. Titles, text, tables and charts are all its own, and editable."""

import datetime
import io
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pptx import Presentation
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE, PP_ALIGN
from pptx.util import Pt

from fva_core._util.formatting import shortened
from fva_core.reporting.slide import Deck, Point, Slide
from fva_core.reporting.tables.cells import holds_figures
from fva_core.reporting.tables.marks import GOOD, marks
from fva_core.reporting.writers.cell_sizes import width_of
from fva_core.reporting.writers.slide_charts import FAINT, INK, add_chart, for_slides, rgb


class Box(NamedTuple):
    """In points."""

    left: float
    top: float
    width: float
    height: float

    @property
    def lengths(self) -> tuple[int, int, int, int]:
        return Pt(self.left), Pt(self.top), Pt(self.width), Pt(self.height)


_PAGE = Box(0, 0, 960, 540)
_TOPIC, _TITLE = Box(44, 20, 872, 20), Box(44, 40, 872, 68)
_BODY, _NOTE, _FOOTER = Box(44, 116, 872, 352), Box(44, 474, 872, 34), Box(44, 512, 872, 16)
_GAP, _BESIDE_A_CHART, _PADDING = 14, 320, 16
_ACCENT, _HEADER, _GOOD, _BAD, _WHITE = "#0B6BA8", "#E8EEF4", "#D6EFE9", "#F8E5D6", "#FFFFFF"
_TITLE_ONLY = 5
# A digit's width and a line's height, in multiples of the font's size. Both err on the large side.
_DIGIT, _LINE = 0.55, 1.25
# Less than two lines' worth of letters, as a line breaks between words.
_TWO_LINES = 1.7
_SMALLEST, _LONGEST_FOOTER = 8, 150


def slides_bytes(deck: Deck) -> bytes:
    file = Presentation()
    file.slide_width, file.slide_height = Pt(_PAGE.width), Pt(_PAGE.height)
    layout = _only_layout(file)
    for number, slide in enumerate(deck.slides, 1):
        shapes = file.slides.add_slide(layout).shapes
        _write(shapes.title, [Point(slide.finding, "")], _TITLE, 26)
        _add_text(shapes, [Point(slide.topic, "")], _TOPIC, 13, _ACCENT)
        _add_body(shapes, slide)
        if slide.note:
            _add_text(shapes, [Point("", slide.note)], _NOTE, 12, FAINT)
        footer = f"{number} · {deck.title} · {shortened(deck.scope, _LONGEST_FOOTER)}"
        _add_text(shapes, [Point("", footer)], _FOOTER, 10, FAINT)
    about = file.core_properties
    about.title, about.author, about.last_modified_by, about.comments = deck.title, "", "", ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    file.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _only_layout(file: Any) -> Any:
    """The library's template is for a narrower page, so its placeholders are moved to fit."""
    layout, master = file.slide_layouts[_TITLE_ONLY], file.slide_master
    for other in [one for one in file.slide_layouts if one != layout]:
        file.slide_layouts.remove(other)
    title, body, *small = master.placeholders
    for shape, box in ((title, _TITLE), (body, _BODY)):
        shape.left, shape.top, shape.width, shape.height = box.lengths
    for place, shape in enumerate(small):
        width = _FOOTER.width / len(small)
        box = _FOOTER._replace(left=_FOOTER.left + place * width, width=width)
        shape.left, shape.top, shape.width, shape.height = box.lengths
    return layout


def _add_body(shapes: Any, slide: Slide) -> None:
    """Words go beside a single chart, and above anything wider."""
    left, top, width, height = room = _BODY
    if slide.points and not slide.charts and slide.table.empty:
        _add_text(shapes, slide.points, room, 20)
    elif slide.points and len(slide.charts) == 1:
        _add_text(shapes, slide.points, room._replace(width=_BESIDE_A_CHART), 17)
        room = Box(left + _BESIDE_A_CHART + _GAP, top, width - _BESIDE_A_CHART - _GAP, height)
    elif slide.points:
        used = min(_height(slide.points, width, 15), height / 3)
        _add_text(shapes, slide.points, room._replace(height=used), 15)
        room = Box(left, top + used + _GAP / 2, width, height - used - _GAP / 2)
    for place, chart in enumerate(slide.charts):
        each = room.width / len(slide.charts)
        add_chart(shapes, chart, room._replace(left=room.left + place * each, width=each).lengths)
    if not slide.table.empty:
        _add_table(shapes, slide.table, room)


def _height(points: Sequence[Point], width: float, size: int) -> float:
    widths = (width_of(f"{one.lead} ", bold=True) + width_of(one.text) for one in points)
    lines = sum(math.ceil(one * _DIGIT * size / width) for one in widths)
    return size * (lines * _LINE + (len(points) - 1) / 2)


def _add_text(shapes: Any, points: Sequence[Point], box: Box, size: int, colour: str = INK) -> None:
    _write(shapes.add_textbox(*box.lengths), points, box, size, colour)


def _write(shape: Any, points: Sequence[Point], box: Box, most: int, colour: str = INK) -> None:
    """As large as will fit. PowerPoint itself shrinks text only once somebody edits it."""
    fitting = (
        one for one in range(most, _SMALLEST, -1) if _height(points, box.width, one) <= box.height
    )
    size, frame = next(fitting, _SMALLEST), shape.text_frame
    frame.word_wrap, frame.auto_size, frame.vertical_anchor = (
        True,
        MSO_AUTO_SIZE.NONE,
        MSO_ANCHOR.TOP,
    )
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    for place, (lead, text) in enumerate(points):
        paragraph = frame.add_paragraph() if place else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = PP_ALIGN.LEFT, Pt(size / 2 * bool(place))
        if lead:
            _add_run(paragraph, lead + " " * bool(text), size, colour, bold=True)
        if text:
            _add_run(paragraph, text, size, colour, bold=False)


def _add_run(paragraph: Any, text: str, size: int, colour: str, *, bold: bool) -> None:
    run = paragraph.add_run()
    run.text, run.font.size, run.font.bold = for_slides(text), Pt(size), bold
    run.font.color.rgb = rgb(colour)


def _add_table(shapes: Any, table: pd.DataFrame, box: Box) -> None:
    """Long texts are cut to the lines that a row has room for, and figures never."""
    signs, size = marks(table), 14 if table.shape[1] < 7 and len(table) < 7 else 12
    digit, top_row = _DIGIT * size, 2 * _LINE * size + 4
    row_height = min(top_row + 4, (box.height - top_row) / len(table))
    texts = {
        str(header): [
            f"{signs.get((n, str(header)), '')} {one}".strip() for n, one in enumerate(cells)
        ]
        for header, cells in table.items()
    }
    is_figure = np.array([holds_figures(column) for _, column in table.items()])
    wanted = [
        max(_width_in_two_lines(name), *map(width_of, cells)) for name, cells in texts.items()
    ]
    # A sign or a tick is wider than a digit, and a figure must never wrap.
    widths = _shared((np.array(wanted) + 2 * is_figure) * digit + _PADDING, is_figure, box.width)
    place = box._replace(height=top_row + row_height * len(table))
    grid = shapes.add_table(len(table) + 1, table.shape[1], *place.lengths).table
    grid.horz_banding = False
    for number, row in enumerate(grid.rows):
        row.height = Pt(row_height if number else top_row)
    for column, (header, cells) in enumerate(texts.items()):
        grid.columns[column].width = Pt(widths[column])
        for row, text in enumerate([header, *cells]):
            cell, sign = grid.cell(row, column), signs.get((row - 1, header))
            _shade(cell, (_GOOD if sign == GOOD else _BAD) if sign else _WHITE if row else _HEADER)
            paragraph = cell.text_frame.paragraphs[0]
            paragraph.alignment = PP_ALIGN.RIGHT if is_figure[column] else PP_ALIGN.LEFT
            lines = _TWO_LINES if row_height >= top_row or not row else 1
            shown = _cut(text, lines * (widths[column] - _PADDING) / digit)
            _add_run(paragraph, shown or " ", size, INK, bold=not row)


def _shade(cell: Any, colour: str) -> None:
    cell.margin_top = cell.margin_bottom = 0
    cell.margin_left = cell.margin_right = Pt(_PADDING / 2 - 1)
    cell.vertical_anchor = MSO_ANCHOR.MIDDLE
    cell.fill.solid()
    cell.fill.fore_color.rgb = rgb(colour)


def _width_in_two_lines(header: str) -> float:
    parts = header.split()
    splits = ((parts[:place], parts[place:]) for place in range(len(parts) + 1))
    return 1 + min(max(width_of(" ".join(line), bold=True) for line in one) for one in splits)


def _shared(wanted: np.ndarray, is_fixed: np.ndarray, total: float) -> np.ndarray:
    """Widths that fill the `total`. If they must shrink, the widest of the others give way."""
    for most in np.arange(wanted.max(), 3 * _PADDING, -2.0):
        if (widths := np.where(is_fixed, wanted, wanted.clip(max=most))).sum() <= total:
            return widths * total / widths.sum()
    return wanted * total / wanted.sum()


def _cut(text: str, room: float) -> str:
    lengths = range(min(len(text), math.ceil(3 * room)), 1, -1)
    cuts = (shortened(text, length) for length in lengths)
    return next((one for one in cuts if width_of(one) <= room + 0.01), text[:1])
