"""What a report to send holds, whether it becomes HTML or a workbook."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from fva_core._util.formatting import count, listed, quoted
from fva_core.data.demo_company import DEMO_NAME
from fva_core.data.timeline import period_span
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.review import segments
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.random_walk import random_walk_errors
from fva_core.evaluation.review.skus import sku_ranking
from fva_core.evaluation.review.stairstep import (
    NoStairstepError,
    StairOptions,
    StepComparison,
    compare_steps,
)
from fva_core.evaluation.review.value import policies, value_by_group
from fva_core.evaluation.scope.cleaning import PRESETS
from fva_core.evaluation.scope.dimensions import Dimension
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.reporting.horizon_sections import horizon_sections
from fva_core.reporting.narrative import reading as reading_words
from fva_core.reporting.narrative.evaluation import review as review_words
from fva_core.reporting.narrative.evaluation import scorecard as scorecard_words
from fva_core.reporting.narrative.evaluation.actions import ActionWords, what_to_do
from fva_core.reporting.narrative.evaluation.cautions import Caution, caution_words
from fva_core.reporting.narrative.evaluation.segments import (
    LEAGUE_BASIS,
    league_finding,
    league_gaps,
)
from fva_core.reporting.narrative.evaluation.skus import ranking_finding
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_sentence
from fva_core.reporting.narrative.phrases import in_terms
from fva_core.reporting.narrative.scope import filter_words, level_words, remedy_words, view_words
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.section import Section
from fva_core.reporting.tables import review as tables
from fva_core.reporting.tables.scorecard import (
    groups_table,
    pathways_table,
    random_walk_table,
    sizes_table,
)


@dataclass(frozen=True, eq=False)
class Document:
    title: str
    scope: str
    verdict: str
    basis: str
    warnings: tuple[str, ...]
    cautions: list[Caution]
    actions: list[ActionWords]
    about: list[tuple[str, str]]
    sections: list[Section]


def review_document(
    report: Scorecard, options: ReportOptions, of_period: Sequence[Section] = ()
) -> Document:
    view = report.view
    stairs, stair_section = stairstep_section(view, options.stairs)
    span = period_span(view.cleaned.scored["period"], view.whole.frequency)
    is_demo = view.whole.source.name.startswith(DEMO_NAME)
    return Document(
        title="Forecast value added" + " (simulated data)" * is_demo,
        scope=" · ".join(
            [view.whole.source.name, span, *view_words(view), *remedy_words(view.scope)]
        ),
        verdict=verdict_sentence(report),
        basis=verdict_basis(report),
        warnings=view.whole.warnings,
        cautions=caution_words(view),
        actions=what_to_do(report),
        about=_about(view, options, stairs),
        sections=[
            *of_period,
            directions_section(report),
            stair_section,
            value_section(view),
            policy_section(view, options.limits),
            *horizon_sections(view, options),
            *size_sections(report),
            random_walk_section(view),
            *_leagues(view, options.by),
            _skus(view),
        ],
    )


def directions_section(report: Scorecard) -> Section:
    notes = tuple(scorecard_words.disagreements(report, measure) for measure in ("mape", "wape"))
    finding, table = scorecard_words.direction_finding(report), groups_table(report)
    return Section("Up against down", finding, table, notes, "Value added")


def stairstep_section(view: View, options: StairOptions) -> tuple[StepComparison | None, Section]:
    """A short history has no stairstep, which is no reason to refuse the rest of a report."""
    try:
        stairs = compare_steps(view, options)
    except NoStairstepError as error:
        return None, Section("Stairstep", str(error), pd.DataFrame())
    finding = [review_words.stair_finding(stairs), *review_words.stair_warnings(stairs)]
    table, notes = tables.stairstep_table(stairs), (review_words.stair_basis(stairs),)
    return stairs, Section("Stairstep", " ".join(finding), table, notes, "Error (WAPE)")


def value_section(view: View) -> Section:
    value = value_by_group(view)
    finding, table = (
        review_words.value_finding(value, view),
        tables.value_table(value, terms_of(view.whole)),
    )
    return Section("Units and money", finding, table, (review_words.money_basis(view),))


def policy_section(view: View, limits: Sequence[float]) -> Section:
    rules, terms = policies(view, limits), terms_of(view.whole)
    finding, table = review_words.policy_finding(rules, terms), tables.policy_table(rules, terms)
    return Section(
        "What a rule would have done", finding, table, (review_words.policy_basis(terms),)
    )


def size_sections(report: Scorecard) -> Iterator[Section]:
    if not report.sizes.empty:
        terms = terms_of(report.view.whole)
        spare = [in_terms(one, terms) for one in ("System MAPE", "Final MAPE", "FVA1", "FVA2")]
        yield Section(
            "By size",
            scorecard_words.size_finding(report.sizes, PERCENT_BANDS, terms),
            sizes_table(report.sizes, PERCENT_BANDS, terms).drop(columns=spare),
            chart="Value added",
        )
        yield Section(
            f"How {terms.adjustments} turned out",
            scorecard_words.pathway_finding(report.pathways, terms),
            pathways_table(report.pathways, terms),
        )


def random_walk_section(view: View) -> Section:
    errors, terms = random_walk_errors(view), terms_of(view.whole)
    finding = scorecard_words.random_walk_finding(errors, terms)
    return Section("Against a random walk", finding, random_walk_table(errors, terms))


def _leagues(view: View, names: Sequence[str]) -> list[Section]:
    """Those that nobody asked for share one chance of a false finding."""
    named = list(dict.fromkeys(map(view.dimensions.named, names)))
    # Lags that are known as such have sections of their own, on common periods.
    lags = [] if view.whole.source.archive else view.dimensions.of_kind("lag")
    usual = [*segments.worth_screening(view), *lags, segments.time_dimension(view)]
    usual = [one for one in usual if one not in named]
    return [segments_section(view, one) for one in named] + [
        segments_section(view, one, among=len(usual)) for one in usual
    ]


def segments_section(view: View, dimension: Dimension, among: int = 1) -> Section:
    try:
        return league_section(segments.league(view, dimension).among(among))
    except segments.NoLeagueError as error:
        return Section(f"By {dimension.label}", str(error), pd.DataFrame())


def league_section(league: segments.League) -> Section:
    dimension = league.dimension
    notes = (dimension.help, league_gaps(league), LEAGUE_BASIS)
    title, is_long = f"By {dimension.label}", dimension.kind != "time"
    return Section(
        title, league_finding(league), tables.league_table(league), notes, "Value added", is_long
    )


def _skus(view: View) -> Section:
    ranking = sku_ranking(view)
    return Section(
        "Biggest losses and gains",
        ranking_finding(ranking, terms_of(view.whole)),
        tables.sku_table(ranking, view),
        ("One SKU's record is a short one: take it as a place to look, not as a verdict.",),
        long=True,
    )


def _about(
    view: View, options: ReportOptions, stairs: StepComparison | None
) -> list[tuple[str, str]]:
    """All that it would take to get the same figures again."""
    whole, scope, dimensions = view.whole, view.scope, view.dimensions
    filters = filter_words(scope, dimensions, most_values=len(whole.rows))
    level = level_words(scope, dimensions)
    about = {
        "File": whole.source.name,
        "Data": f"{reading_words.describe_table(whole)}.",
        "Rows": reading_words.describe_counts(view.cleaned),
        "How it was read": " ".join(
            [*reading_words.guesses(whole)[1:], *reading_words.reading_messages(view.cleaned)]
        ),
        "Filters": "; ".join(filters) or "None",
        "Level": f"{level}: {count(len(view.table.rows), 'row')}" if level else "The file's own",
        "Cleaning": f"{PRESETS[scope.preset].label}. {PRESETS[scope.preset].help}",
        "Changes ignored": f"Under {scope.min_adjustment:g} units"
        if scope.min_adjustment
        else "None",
        "Remedies": "; ".join(remedy_words(scope)),
        "Money": f"Valued at {quoted(view.price)}" if view.price else "No price or cost",
    }
    if stairs:
        steps = list(stairs.steps["step"][2:-1])
        blanks = ". A blank counts as no change" * options.stairs.blank_is_unchanged
        about["Naive forecast"] = review_words.naive_words(stairs)
        about["Further steps"] = listed(map(quoted, steps)) + blanks if steps else "None"
    about["Made on"] = datetime.date.today().isoformat()
    return [(label, words) for label, words in about.items() if words]
