"""A backtest → text for a terminal."""

from collections.abc import Iterator

from fva_core.correction.backtest import MethodComparison
from fva_core.correction.papers.coefficients import coefficients
from fva_core.correction.papers.held_out import by_measure, by_sign_and_size
from fva_core.reporting.narrative.correction import backtest as backtest_words
from fva_core.reporting.narrative.datasets import track_words
from fva_core.reporting.narrative.phrases import DIRECTION_WORDS
from fva_core.reporting.narrative.terms import terms_of
from fva_core.reporting.section import Section
from fva_core.reporting.tables.correction.corrections import auto_table, lags_table, ranking_table
from fva_core.reporting.tables.correction.paper_evidence import (
    coefficients_table,
    measures_table,
    sizes_table,
)
from fva_core.reporting.tables.datasets import track_table
from fva_core.reporting.writers.terminal import (
    data_line,
    joined,
    paragraphs,
    section_text,
    titled_table,
)
from fva_core.store.issued import TrackRecord


def backtest_text(result: MethodComparison, record: TrackRecord | None = None) -> str:
    ranking = ranking_table(result).assign(**{"--method": result.ranking.index})
    terms = terms_of(result.table)
    return joined(
        paragraphs(
            backtest_words.recommendation(result),
            backtest_words.recommendation_basis(result),
        ),
        _track_record(record) if record else "",
        titled_table("The automatic choice on unseen periods", auto_table(result)),
        titled_table("The same by lag", lags_table(result)),
        paragraphs(backtest_words.calibration(result), backtest_words.blend_words(result)),
        titled_table(f"Every method on unseen periods, against the {terms.final}", ranking),
        *_as_the_papers_do(result),
        paragraphs(*backtest_words.left_out_notes(result.history)),
        paragraphs(*backtest_words.attribute_notes(result.history)),
        paragraphs(backtest_words.skipped_methods(result)),
        data_line(result.table, result.table),
    )


def _as_the_papers_do(result: MethodComparison) -> Iterator[str]:
    table, sizes = result.table, by_sign_and_size(result)
    basis, measures = backtest_words.measures_basis(result), by_measure(result)
    yield section_text(Section("Error under each measure", basis, measures_table(measures, table)))
    for direction, word in DIRECTION_WORDS.items():
        title = f"MdAPE on {word} {terms_of(table).adjustments}, by size"
        yield titled_table(title, sizes_table(sizes, direction, "mdape", table))
    if len(found := coefficients(result)):
        # A band of lags has forty of them. The JSON has every band's.
        nearest = found[found["from_lag"] == found["from_lag"].min()]
        title = "Fitted coefficients" + ", at the shortest lag" * (len(nearest) < len(found))
        basis = backtest_words.coefficients_basis(result)
        yield section_text(Section(title, basis, coefficients_table(nearest, table)))


def _track_record(record: TrackRecord) -> str:
    return section_text(Section("Track record", track_words(record), track_table(record)))
