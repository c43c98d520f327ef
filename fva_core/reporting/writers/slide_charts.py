"""Charts that PowerPoint draws itself, so that they can be restyled and their data edited."""

import io
import math
import re
from typing import Any

import pandas as pd
import xlsxwriter
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import (
    XL_CHART_TYPE,
    XL_LABEL_POSITION,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
    XL_TICK_MARK,
)
from pptx.enum.dml import MSO_LINE
from pptx.oxml.ns import qn
from pptx.util import Pt

from fva_core._util.formatting import shortened
from fva_core.reporting.slide import Chart

INK, FAINT, RULE = "#1B2733", "#55616E", "#DDE3EA"
_KINDS = {
    "lines": XL_CHART_TYPE.LINE_MARKERS,
    "columns": XL_CHART_TYPE.COLUMN_CLUSTERED,
    "bars": XL_CHART_TYPE.BAR_CLUSTERED,
}
_LONGEST_CATEGORY, _MOST_TICKS, _FEW_POINTS = 36, 6, 12
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour[1:])  # type: ignore[no-untyped-call]


def for_slides(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


class _ChartData(CategoryChartData):
    """The library's own workbook would run a name such as =1+1 as a formula."""

    def __init__(self, shares: pd.DataFrame) -> None:
        super().__init__(number_format="0.0%")  # type: ignore[no-untyped-call]
        self.shares, self.categories = shares, list(shares.index)
        for name, values in shares.items():
            known = [one if math.isfinite(one) else None for one in values]
            self.add_series(name, known)  # type: ignore[no-untyped-call]

    @property
    def xlsx_blob(self) -> bytes:
        buffer = io.BytesIO()
        options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        with xlsxwriter.Workbook(buffer, options) as book:
            sheet, style = book.add_worksheet(), book.add_format({"num_format": "0.0%"})
            sheet.set_column(0, 0, _LONGEST_CATEGORY)
            for row, name in enumerate(self.shares.index, 1):
                sheet.write_string(row, 0, name)
            for column, series in enumerate(self, 1):
                sheet.write_string(0, column, series.name)
                sheet.write_column(1, column, series.values, style)
        return buffer.getvalue()


def add_chart(shapes: Any, wanted: Chart, box: tuple[int, int, int, int]) -> None:
    shares = (wanted.percents / 100).rename(
        index=lambda name: for_slides(shortened(name, _LONGEST_CATEGORY))
    )
    frame = shapes.add_chart(_KINDS[wanted.kind], *box, _ChartData(shares))
    frame.name = wanted.title
    chart = frame.chart
    chart.font.size, chart.font.color.rgb = Pt(12), rgb(FAINT)
    title = chart.chart_title.text_frame.paragraphs[0].add_run()
    title.text, title.font.size, title.font.bold = for_slides(wanted.title), Pt(14), True
    title.font.color.rgb = rgb(INK)
    chart.has_legend = shares.shape[1] > 1
    if chart.has_legend:
        chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    names, values = chart.category_axis, chart.value_axis
    names.tick_label_position, names.major_tick_mark = XL_TICK_LABEL_POSITION.LOW, XL_TICK_MARK.NONE
    names.format.line.color.rgb = rgb(FAINT)
    values.major_gridlines.format.line.color.rgb = rgb(RULE)
    values.major_tick_mark = XL_TICK_MARK.NONE
    values.format.line.fill.background()
    is_narrow = shares.max().max() - shares.min().min() < 0.06
    values.tick_labels.number_format = "0.0%" if is_narrow else "0%"
    if wanted.limits:
        values.minimum_scale, values.maximum_scale = (end / 100 for end in wanted.limits)
    (_style_lines if wanted.kind == "lines" else _style_bars)(chart, wanted)


def _style_lines(chart: Any, wanted: Chart) -> None:
    points = len(wanted.percents)
    for series, colour in zip(chart.series, wanted.colours, strict=True):
        series.smooth = False
        series.format.line.color.rgb, series.format.line.width = rgb(colour), Pt(2.25)
        series.marker.style = (
            XL_MARKER_STYLE.NONE if points > _FEW_POINTS else XL_MARKER_STYLE.CIRCLE
        )
        series.marker.format.fill.solid()
        series.marker.format.fill.fore_color.rgb = series.marker.format.line.color.rgb = rgb(colour)
    chart.series[0].format.line.dash_style = MSO_LINE.SQUARE_DOT
    # The library has no setting for how many labels to skip. The schema wants it before this one.
    last = chart.category_axis._element.find(qn("c:noMultiLvlLbl"))
    last.addprevious(
        last.makeelement(qn("c:tickLblSkip"), val=str(math.ceil(points / _MOST_TICKS)))
    )


def _style_bars(chart: Any, wanted: Chart) -> None:
    """Each bar has its figure, so the axis is not needed."""
    plot = chart.plots[0]
    plot.gap_width, plot.overlap, plot.vary_by_categories = 60, -5, False
    chart.value_axis.visible = chart.value_axis.has_major_gridlines = False
    chart.value_axis.minimum_scale = 0
    chart.category_axis.reverse_order = wanted.kind == "bars"
    for series in plot.series:
        labels = series.data_labels
        labels.show_value, labels.position = True, XL_LABEL_POSITION.OUTSIDE_END
        labels.number_format = "0.0%"
    parts = plot.series if len(plot.series) > 1 else plot.series[0].points
    for part, colour in zip(parts, wanted.colours, strict=True):
        part.format.fill.solid()
        part.format.fill.fore_color.rgb = rgb(colour)
