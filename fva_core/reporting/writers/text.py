"""Results → text for a terminal."""

import textwrap
from collections.abc import Sequence

from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.scorecard.scores import Scorecard
from fva_core.promotions.comparison import Comparison
from fva_core.promotions.model.fitted import Model
from fva_core.promotions.planners import PlannerScore
from fva_core.reporting.document import (
    policy_section,
    random_walk_section,
    segments_section,
    size_sections,
    stairstep_section,
    value_section,
)
from fva_core.reporting.horizon_sections import horizon_sections
from fva_core.reporting.narrative import promotions as promotion_words
from fva_core.reporting.narrative.evaluation.actions import what_to_do
from fva_core.reporting.narrative.evaluation.cautions import caution_words
from fva_core.reporting.narrative.evaluation.scorecard import disagreements
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_sentence
from fva_core.reporting.narrative.scope import remedy_words, view_words
from fva_core.reporting.section import Section
from fva_core.reporting.tables import promotions as tables
from fva_core.reporting.tables.scorecard import groups_table
from fva_core.reporting.writers.terminal import (
    WIDTH,
    data_line,
    joined,
    paragraphs,
    section_text,
    titled_table,
)


def report_text(
    report: Scorecard, options: ReportOptions, of_period: Sequence[Section] = ()
) -> str:
    view = report.view
    sections = [
        *of_period,
        *size_sections(report),
        random_walk_section(view),
        stairstep_section(view, options.stairs)[1],
        value_section(view),
        policy_section(view, options.limits),
        *horizon_sections(view, options),
        *(segments_section(view, view.dimensions.named(name)) for name in options.by),
    ]
    actions = [
        textwrap.fill(f"{n}. {action.title}. {action.detail}", WIDTH, subsequent_indent="   ")
        for n, action in enumerate(what_to_do(report), 1)
    ]
    cautions = [f"Caution: {one.with_remedy}" for one in caution_words(view)]
    scope = [*view_words(view), *remedy_words(view.scope)]
    return joined(
        paragraphs(verdict_sentence(report), verdict_basis(report), *scope),
        paragraphs(*cautions),
        titled_table("By direction", groups_table(report)),
        paragraphs(disagreements(report, "mape"), disagreements(report, "wape")),
        *map(section_text, sections),
        "\n".join(["What to do", *actions]),
        data_line(view.whole, view.cleaned),
    )


def promotion_text(model: Model, comparison: Comparison | None, score: PlannerScore | None) -> str:
    blocks = [
        paragraphs(
            f"{promotion_words.method_words(model)} {promotion_words.accuracy_words(model)}"
        ),
        titled_table("Each SKU's effects", tables.skus_table(model)),
    ]
    if comparison:
        blocks += [
            titled_table(paragraphs(promotion_words.CHOICE_RULE), tables.methods_table(model)),
            titled_table(
                paragraphs(promotion_words.comparison_words(comparison)),
                tables.mape_table(comparison),
            ),
            paragraphs(promotion_words.COMPARISON_BASIS),
            titled_table("What each adjustment added", tables.adjustments_table(comparison)),
        ]
    if score:
        words = (
            promotion_words.planner_words(score),
            promotion_words.planner_basis(model, score),
        )
        blocks.append(titled_table(paragraphs(*words), tables.planners_table(score)))
    return joined(*blocks, data_line(model.sales.table, model.sales.table))
