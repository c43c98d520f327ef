"""A backtest → text for a terminal."""

from fva_core.correction.backtest import MethodComparison
from fva_core.reporting.narrative import backtest as backtest_words
from fva_core.reporting.narrative.datasets import track_words
from fva_core.reporting.section import Section
from fva_core.reporting.tables.corrections import auto_table, lags_table, ranking_table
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
    return joined(
        paragraphs(
            backtest_words.recommendation(result),
            backtest_words.recommendation_basis(result),
        ),
        _track_record(record) if record else "",
        titled_table("The automatic choice on unseen periods", auto_table(result)),
        titled_table("The same by lag", lags_table(result)),
        paragraphs(backtest_words.calibration(result), backtest_words.blend_words(result)),
        titled_table("Every method on unseen periods, against the final forecast", ranking),
        paragraphs(*backtest_words.attribute_notes(result.history)),
        paragraphs(backtest_words.skipped_methods(result)),
        data_line(result.table, result.table),
    )


def _track_record(record: TrackRecord) -> str:
    return section_text(Section("Track record", track_words(record), track_table(record)))
