import numpy as np
import plotly.graph_objects as go
from helpers import company, table_of, teams, triples
from pytest import approx, raises

from fva_core import InputError, bias_curves, evaluate, plot, read_table
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.reporting.charts.bars import direction_chart, size_error_chart, size_value_chart
from fva_core.reporting.charts.curves import curve_chart
from fva_core.reporting.charts.pathways import pathway_tree
from pages.ui.elements.plots import PageFigure


def traces(figure):
    return {trace.name: trace for trace in figure.data}


def test_bars_show_each_sides_error_and_mark_thin_cells():
    report = evaluate(table_of(triples(*[(80, 90, 100)] * 20, (150, 120, 100))))
    bars = traces(direction_chart(report))
    assert list(bars["System forecast"].y) == approx([20, 20])
    assert list(bars["System forecast"].text) == ["20%", "↑50%"]
    assert list(bars["Final forecast"].y) == approx([10, 20])
    down, up = size_error_chart(report.sizes, PERCENT_BANDS).data[0].x
    assert "too few" in down and "too few" not in up
    value = traces(size_value_chart(report.sizes, PERCENT_BANDS))
    assert (list(value["Adds value"].y), list(value["Unclear"].y)) == (approx([50]), approx([54]))
    assert list(value["Unclear"].text) == ["60%"]


def test_a_handful_of_rows_cannot_flatten_the_other_bars():
    report = evaluate(table_of(triples(*[(80, 90, 100)] * 20, (900, 120, 100))))
    bars = traces(direction_chart(report))["System forecast"]
    assert (list(bars.y), list(bars.text)) == (approx([20, 20]), ["20%", "↑800%"])


def test_the_tree_gives_each_pathway_its_share():
    report = evaluate(table_of(triples(*[(100, 110, 120)] * 3, (100, 90, 120))))
    labels = " ".join(note.text for note in pathway_tree(report.pathways).layout.annotations)
    assert "Right way, not too far: 75%</b><br>Error × 0.50" in labels
    assert "Wrong way: 25%</b><br>Error × 1.50" in labels


def test_the_scatter_draws_all_rows_and_is_not_flattened_by_an_outlier():
    frame = company(200, 30)
    frame.loc[0, "final"] *= 1000
    curves = bias_curves(read_table(frame))
    chart = curve_chart(curves.analysis)
    drawn = traces(chart.figure)
    assert len(drawn["Adjustments"].x) == len(curves.points) > 3000
    assert np.ptp(chart.figure.layout.xaxis.range) < 20
    assert chart.outside_view >= 1
    line = drawn["LOESS curve"]
    assert line.y == approx(curves.analysis.loess(line.x))
    diagonal = drawn["E = −A: system was right"]
    assert diagonal.y == approx(-diagonal.x)
    assert not drawn["E = 0: final was right"].y.any()
    assert {"95% band", "Power curve", "Saturating curve"} < set(drawn)

    wide = curve_chart(curves.analysis, show_outliers=True)
    assert wide.outside_view == 0
    assert traces(wide.figure)["Adjustments"].x.max() == approx(curves.points["adjustment"].max())


def test_beyond_the_most_dots_every_row_in_view_is_counted_in_the_density():
    curves = bias_curves(company(1100, 30))
    chart = curve_chart(curves.analysis)
    shade, dots = chart.figure.data[:2]
    assert chart.is_density and len(curves.points) > 20_000 and len(dots.x) == 300
    counts = 10 ** np.array(shade.z) - 1
    assert counts.sum() == approx(len(curves.points) - chart.outside_view, rel=0.005)
    middles = shade.x0 + shade.dx * np.arange(counts.shape[1])
    is_up = curves.points["adjustment"] > middles[70] - shade.dx / 2
    assert counts[:, 70:].sum() == approx(is_up.sum(), abs=chart.outside_view + 50)


def test_a_split_gives_each_group_the_curve_that_it_has_alone():
    frame = teams(24).replace({"team": {"Poor": "<b>Poor"}})
    drawn = traces(plot(bias_curves(frame), by="team"))
    for team, name in (("Good", "Good"), ("<b>Poor", "&lt;b&gt;Poor")):
        alone = bias_curves(frame[frame["team"] == team])
        assert drawn[name].y == approx(alone.at(drawn[name].x)["loess"].to_numpy())
    with raises(InputError, match="Turn the sum off"):
        plot(bias_curves(frame, sum_periods="quarter"), by="team")
    with raises(InputError, match="too few for a curve"):
        plot(bias_curves(company(3, 12)), by="sku")


def test_the_loess_line_and_its_band_break_where_it_swings_across_a_gap():
    heaps = [(100, 110 + k / 1000, 105 + 9 * (k % 2)) for k in range(9)]
    curves = bias_curves(table_of(triples(*heaps, *[(100, 80 - k, 90) for k in range(4)])))
    figure = curve_chart(curves.analysis).figure
    line = traces(figure)["LOESS curve"]
    assert np.abs(curves.analysis.loess(line.x)).max() > 1000
    assert np.nanmax(np.abs(line.y)) < 10
    banded = {x for trace in figure.data if trace.name == "95% band" for x in trace.x}
    assert banded == set(line.x[~np.isnan(line.y)])


def test_hover_names_the_sku_and_period_as_text():
    frame = company(1, 30).assign(sku="<b>A&B</b>")
    hover = curve_chart(bias_curves(frame).analysis).figure.data[0].hovertext[0]
    assert hover.startswith("<b>&lt;b&gt;A&amp;B&lt;/b&gt;</b>, 202")


def test_the_browser_gets_plain_lists_no_template_and_a_revision_that_follows_the_data():
    def sent(values):
        figure = go.Figure(go.Bar(y=np.array(values)), {"xaxis": {"showgrid": True}})
        return PageFigure(figure, pickable=False).to_dict()

    spec = sent([1.5, np.nan])
    assert spec["data"] == [{"type": "bar", "y": [1.5, None]}]
    assert "template" not in spec["layout"]
    assert spec["layout"]["xaxis"]["showgrid"] and not spec["layout"]["xaxis"]["zeroline"]
    revisions = [sent([one, np.nan])["layout"]["datarevision"] for one in (1.5, 2.5)]
    assert spec["layout"]["datarevision"] == revisions[0] != revisions[1]


def test_an_unknown_interval_is_not_sent_as_one_of_no_width():
    report = evaluate(table_of(triples(*[(80, 90, 100)] * 20, (150, 120, 100))))
    sent = PageFigure(size_value_chart(report.sizes, PERCENT_BANDS), pickable=False).to_dict()
    whiskers = next(one for one in sent["data"] if one["name"] == "Unclear")["error_y"]
    assert whiskers["array"] == whiskers["arrayminus"] == ["NaN"]
