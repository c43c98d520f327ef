"""The slides for the monthly meeting. One that the data cannot fill is left out."""

import re
from collections.abc import Iterator

import pandas as pd

from fva_core.correction.outlook import outlook
from fva_core.data.demo_company import DEMO_NAME
from fva_core.data.timeline import period_span
from fva_core.evaluation.periods.findings import PeriodFindings
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.stairstep import NoStairstepError, compare_steps
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting import period_sections as sections
from fva_core.reporting.charts import theme
from fva_core.reporting.charts.periods import trend_lines, trend_view
from fva_core.reporting.narrative.correction.outlook import outlook_basis, outlook_words
from fva_core.reporting.narrative.evaluation import period_parts as part_words
from fva_core.reporting.narrative.evaluation import periods as words
from fva_core.reporting.narrative.evaluation import review as stair_words
from fva_core.reporting.narrative.evaluation.accuracy import ErrorScale, error_scale
from fva_core.reporting.narrative.evaluation.actions import action_words, what_to_do
from fva_core.reporting.narrative.evaluation.cautions import caution_words
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_parts
from fva_core.reporting.narrative.scope import setting_words, view_words
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.period_sections import SavedAdvice
from fva_core.reporting.section import Section
from fva_core.reporting.slide import Chart, Deck, Point, Slide

_SIDES = [theme.SYSTEM, theme.FINAL]
_MOST_SEGMENTS, _MOST_RUNS = 8, 8
# In letters. More would not be legible beside the verdict's chart.
_ROOM_FOR_CAUTIONS = 400
# A full stop that is not inside a quoted name.
_SENTENCE_END = re.compile(r"(?<=\.) (?![^“]*”)")


def review_deck(
    report: Scorecard, found: PeriodFindings, options: ReportOptions, saved: SavedAdvice | None
) -> Deck:
    view, scale = report.view, error_scale(options.as_accuracy)
    slides = [
        *_verdict(report, scale),
        _period(found, scale),
        *_movers(found, scale),
        _of_section(sections.overrides_section(found), *_extremes(found)),
        _of_section(sections.runs_section(found, _MOST_RUNS)),
        *_stairstep(report, options, scale),
        *_advice(found, scale, saved),
        _actions(report, saved),
    ]
    is_demo = view.whole.source.name.startswith(DEMO_NAME)
    return Deck(
        title=f"Forecast value added, {words.period_name(found.change)}"
        + " (simulated data)" * is_demo,
        scope=" · ".join([*view_words(view), *setting_words(view.scope), view.whole.source.name]),
        slides=[one for one in slides if one.points or one.charts or not one.table.empty],
    )


def _points(*texts: str) -> list[Point]:
    return [Point("", text) for text in texts if text]


def _of_section(section: Section, *more: str) -> Slide:
    first, *rest = _SENTENCE_END.split(section.finding, maxsplit=1)
    points = _points(" ".join([*rest, *more]).strip())
    return Slide(section.title, first, points, table=section.table, note=" ".join(section.notes))


def _verdict(report: Scorecard, scale: ErrorScale) -> Iterator[Slide]:
    view, terms = report.view, terms_of(report.view.whole)
    cautions = [
        *(Point("Caution:", one.text) for one in caution_words(view)),
        *(Point("Warning:", one) for one in view.whole.warnings),
    ]
    do_fit = sum(len(one.text) for one in cautions) <= _ROOM_FOR_CAUTIONS
    names = {
        "all": "All rows",
        "up": f"{terms.adjustments} up",
        "down": f"{terms.adjustments} down",
    }
    groups = report.groups.loc[list(names)].query("n > 0")[["system_wape", "final_wape"]]
    errors = scale.of(groups).rename(index=lambda name: names[name].capitalize())
    errors.columns = [terms.system_label, terms.final_label]
    first, total = verdict_parts(report)
    points = _points(total, verdict_basis(report))
    span = period_span(view.cleaned.scored["period"], view.whole.frequency)
    yield Slide(
        f"Forecast value added, {span}",
        first,
        points
        + (cautions if do_fit else [Point("Read this with the cautions on the next slide.", "")]),
        [Chart("columns", _title(scale), errors, _SIDES)],
    )
    if not do_fit:
        yield Slide("Cautions", "These could change the verdict, or what it means.", cautions)


def _title(scale: ErrorScale) -> str:
    return scale.word.capitalize() + (", % " if scale.word == "error" else ", ") + scale.unit


def _period(found: PeriodFindings, scale: ErrorScale) -> Slide:
    change = found.change
    slide = _of_section(sections.change_section(found, scale))
    if not len(change.earlier):
        return slide
    titles = {"wape": _title(scale), "bias": "Bias: above zero is forecasting too much"}
    lines = {key: trend_lines(change.sums, key, scale, change.place) for key in titles}
    charts = [
        Chart("lines", titles[key], one, _SIDES, trend_view(one)) for key, one in lines.items()
    ]
    sentences = [*(one.text for one in slide.points), words.trend_finding(change)]
    if not found.overrides.n:  # Their own slide is then left out.
        sentences.append(part_words.overrides_finding(change, found.overrides))
    points = _points(" ".join(sentences))
    return Slide(slide.topic, slide.finding, points, charts, note=slide.note)


def _movers(found: PeriodFindings, scale: ErrorScale) -> Iterator[Slide]:
    if (by := found.movers.most_telling) is None or not found.change.is_closed:
        return
    slide, segments = _of_section(sections.movers_section(found, scale)), found.movers.by(by)
    weight = segments.assign(
        is_unusual=segments.index.isin(found.movers.unusual.index),
        size=segments["effect"].abs().fillna(0),
    )
    largest = weight.sort_values(["is_unusual", "size"], ascending=False).head(_MOST_SEGMENTS)
    shown = segments[segments.index.isin(largest.index)]
    marks = {words.BETTER: "✓ ", words.WORSE: "✗ "}
    names = [
        marks.get(words.standing("final_wape", row), "") + row["segment"]
        for _, row in shown.iterrows()
    ]
    percents = scale.of(shown[["usual", "value"]]).set_axis(names)
    percents.columns = ["Usual", words.period_name(found.change)]
    measure = words.change_labels(found.view, scale)["final_wape"]
    title = f"{measure} by {found.movers.dimensions[by].label}"
    cut = f"The chart has the {len(shown)} of {len(segments)} that moved the total most."
    yield Slide(
        slide.topic,
        slide.finding,
        slide.points,
        [Chart("bars", title, percents, [theme.NEUTRAL, theme.FINAL])],
        note=f"{slide.note} {cut * (len(shown) < len(segments))}",
    )


def _extremes(found: PeriodFindings) -> list[str]:
    return [
        part_words.extreme_override(found.change, found.overrides, best=one)
        for one in (True, False)
    ]


def _stairstep(report: Scorecard, options: ReportOptions, scale: ErrorScale) -> Iterator[Slide]:
    try:
        stairs = compare_steps(report.view, options.stairs)
    except NoStairstepError:
        return
    first, *rest = _SENTENCE_END.split(stair_words.stair_finding(stairs), maxsplit=1)
    errors = pd.Series(stairs.steps["wape"].to_numpy(), stair_words.step_names(stairs))
    colours = theme.step_colours(len(errors))
    if stairs.challenger:
        errors[f"{stair_words.challenger_name(stairs)} (ours)"] = stairs.challenger.wape
        colours.append(theme.WHISKER)
    yield Slide(
        "Each step, over all periods",
        first,
        _points(*rest, *stair_words.stair_warnings(stairs)),
        [Chart("columns", _title(scale), scale.of(errors).to_frame(_title(scale)), colours)],
        note="The heading is for a typical SKU, and the chart for the total. "
        f"Naive: {stair_words.naive_words(stairs).lower()}.",
    )


def _advice(found: PeriodFindings, scale: ErrorScale, saved: SavedAdvice | None) -> Iterator[Slide]:
    rules, *issued = map(_of_section, sections.advice_sections(found, scale, saved))
    if tried := [one for one in found.advice if one.n]:
        titles = [action_words(one.action, found.view.whole).title for one in tried]
        errors = pd.DataFrame(
            [(one.wape_without, one.wape_with) for one in tried], titles, ["Without it", "With it"]
        )
        points = [
            Point(f"{title}:", part_words.outcome_words(one))
            for title, one in zip(titles, tried, strict=True)
        ]
        chart = Chart("columns", _title(scale), scale.of(errors), [theme.NEUTRAL, theme.CORRECTED])
        yield Slide(rules.topic, rules.finding, points, [chart], note=rules.note)
    yield from issued


def _actions(report: Scorecard, saved: SavedAdvice | None) -> Slide:
    view, actions = report.view, what_to_do(report)
    worth = outlook(view.whole, view.scope.min_adjustment, saved.issued() if saved else None)
    points = [Point(f"{n}. {one.title}.", one.detail) for n, one in enumerate(actions, 1)]
    points.append(Point("The next plan:", outlook_words(worth, view.whole)))
    finding = (
        f"First: {actions[0].title[0].lower()}{actions[0].title[1:]}."
        if actions
        else "Nothing in the record calls for a change."
    )
    return Slide("What to do", finding, points, note=outlook_basis(worth, view.whole))
