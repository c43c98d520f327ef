"""The scorecard, and the reports to send."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from fva_core.api.inputs import Data, Period, Where, several, view_of
from fva_core.api.result import Result
from fva_core.data.table import RowCounts
from fva_core.evaluation.review.options import ReportOptions
from fva_core.evaluation.review.random_walk import random_walk_errors
from fva_core.evaluation.review.skus import sku_ranking
from fva_core.evaluation.review.stairstep import StairOptions
from fva_core.evaluation.review.value import SMALL_LIMITS, policies, value_by_group
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.scores import Scorecard, scorecard
from fva_core.reading.formats.grid import cell_text
from fva_core.reporting.narrative.evaluation.actions import action_records
from fva_core.reporting.narrative.evaluation.cautions import caution_records
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_sentence
from fva_core.reporting.section import Section
from fva_core.reporting.writers.payloads.parts import POLICY_KEYS
from fva_core.reporting.writers.saving import REPORT_SUFFIXES, output_path, report_file, write


@dataclass(frozen=True, eq=False, repr=False)
class Report(Result[Scorecard]):
    """What `evaluate` found. In its frames, NaN is a figure that cannot be computed.

    Attributes:
        groups: One row each for all, adjusted, up, down and unadjusted.
        sizes: By direction and the adjustment as a percentage of the system forecast.
        scaled_sizes: By direction and the adjustment in multiples of the usual system error.
        pathways: By direction and outcome.
        left_out: For each figure that left something out or is undefined: how much, and why.
        rows: Where the file's rows went, after filters and cleaning.
    """

    groups: pd.DataFrame
    sizes: pd.DataFrame
    scaled_sizes: pd.DataFrame
    pathways: pd.DataFrame
    left_out: pd.DataFrame
    rows: RowCounts

    @cached_property
    def value(self) -> pd.DataFrame:
        """For each group, the error that adjustments removed and added, in units and money."""
        return value_by_group(self.view)

    @cached_property
    def skus(self) -> pd.DataFrame:
        """Each SKU's record, the biggest loss first."""
        return sku_ranking(self.view)

    @cached_property
    def cautions(self) -> pd.DataFrame:
        """What could make the verdict mislead: each one's `kind`, `text` and `remedy`."""
        return pd.DataFrame(caution_records(self.view), columns=["kind", "text", "remedy"])

    @cached_property
    def actions(self) -> pd.DataFrame:
        """What to `do`, to `which` SKUs or adjustments, and why, the most useful first."""
        columns = ["do", "which", "adjustments", "text"]
        return pd.DataFrame(action_records(self.analysis), columns=columns)

    @cached_property
    def random_walk(self) -> pd.DataFrame:
        """The error of repeating the last actual, beside the two forecasts', by direction."""
        return random_walk_errors(self.view)

    def policies(self, *, under: Sequence[float] = SMALL_LIMITS) -> pd.DataFrame:
        """What banning some adjustments would have done, such as those `under` these percentages.

        Returns:
            A row for each `policy`, with the error that it would have removed.

        Example:
            >>> fva.evaluate(fva.demo_table()).policies(under=[15]).loc[0, "policy"]
            'No adjustments under 15%'
        """
        return policies(self.view, several(under))[POLICY_KEYS]

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        by: str | Sequence[str] = (),
        naive: str = "last",
        steps: Sequence[str] | None = None,
        blank_steps_unchanged: bool = False,
        under: Sequence[float] = SMALL_LIMITS,
        lead_time: int | None = None,
        waterfall: str | None = None,
        review_period: Period | None = None,
        accuracy: bool = False,
    ) -> None:
        """Save the report to send, as `fva report -o` does. The file is whole or not written.

        Args:
            path: Its ending, .html, .xlsx or .pptx for slides, sets the format.
            by: Columns or classes to compare, beside those that every report has.
            naive, steps, blank_steps_unchanged: As for `stairstep`.
            under: As for `policies`.
            lead_time: As for `horizon`, which the report has if there are several lags.
            waterfall: The SKU to show cycle by cycle. By default the one that lost most.
            review_period: As for `period_review`. By default the latest closed one.
            accuracy: Show error as accuracy in that period's review and on the slides.

        Returns:
            Nothing.

        Example:
            >>> fva.evaluate(fva.demo_table(), first="2025").save("review.html", by="Planner")
        """
        output = output_path(path, self.view.whole.source.paths, REPORT_SUFFIXES)
        stairs = stair_options(naive, steps, blank_steps_unchanged)
        period = None if review_period is None else cell_text(review_period)
        options = ReportOptions(
            stairs, several(under), several(by), lead_time, waterfall, period, accuracy
        )
        write(output, report_file(self.analysis, options, output.suffix.lower()))

    def _summary(self) -> Section:
        # It brings every table, which `fva report --json` should not wait for.
        from fva_core.reporting.document import directions_section

        card = self.analysis
        basis = (verdict_basis(card),)
        return replace(directions_section(card), finding=verdict_sentence(card), notes=basis)

    def _own_warnings(self) -> list[str]:
        return list(self.cautions["text"])


def evaluate(
    table: Data | View,
    *,
    first: Period | None = None,
    last: Period | None = None,
    where: Where | None = None,
    sum_to: str | None = None,
    sum_periods: str | None = None,
    preset: str = "none",
    min_adjustment: float = 0.0,
    price: str | None = None,
    ahead: int | None = None,
    seed: int = 0,
    ignore_rounding: bool = False,
    open_part_period: bool = False,
    skip_stock_outs: bool = False,
) -> Report:
    """Compare the final forecast with the system forecast on the rows that have an actual.

    Args:
        table: A DataFrame, a path, or a `Table`.
        first, last: The periods to keep, such as "2024-01". A year stands for all of its periods.
        where: For each column or class ("abc", "xyz", "pattern", "sku"), the values to keep.
        sum_to: A column or class to add SKUs up by, or "total".
        sum_periods: "month" or "quarter".
        preset: A paper's cleaning rules: "none", "f24", "t11" or "d10".
        min_adjustment: Changes smaller than this many units count as unadjusted.
        price: The column that turns units into money. By default the likeliest, and "" is none.
        ahead: As for `stairstep`, which a saved report has.
        seed: No longer used: the intervals draw nothing.
        ignore_rounding: Rounding to whole units or to packs counts as no adjustment.
        open_part_period: An unfinished last period is left open.
        skip_stock_outs: Rows that a column flags as stock-outs are left out.

    Returns:
        A `Report`, with every measure by direction, size and outcome.

    Raises:
        InputError: If no row has an actual, or a setting is not valid.

    Example:
        >>> report = fva.evaluate(fva.demo_table(), first="2024", where={"Category": "Drinks"})
        >>> report.groups.loc[["up", "down"], "verdict"].tolist()
        ['loses value', 'adds value']
    """
    view = view_of(
        table, first, last, where, sum_to=sum_to, sum_periods=sum_periods, preset=preset,
        min_adjustment=min_adjustment, price=price, ahead=ahead, ignore_rounding=ignore_rounding,
        open_part_period=open_part_period, skip_stock_outs=skip_stock_outs,
    )  # fmt: skip
    card = scorecard(view)
    frames = (card.groups, card.sizes, card.scaled_sizes, card.pathways, card.left_out)
    return Report(card, view, *frames, view.cleaned.counts)


def stair_options(
    naive: str, steps: Sequence[str] | None, blank_is_unchanged: bool
) -> StairOptions:
    headers = None if steps is None else tuple(filter(None, several(steps)))
    return StairOptions(naive, headers, blank_is_unchanged)
