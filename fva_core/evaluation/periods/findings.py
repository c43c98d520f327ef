"""The review of one period. Each part is worked out when it is first asked for."""

from dataclasses import dataclass

import pandas as pd

from fva_core._util.errors import InputError
from fva_core._util.parallel import cached_property
from fva_core.data.timeline import period_starts
from fva_core.evaluation.periods.bias_runs import bias_runs
from fva_core.evaluation.periods.changes import PeriodChange, period_change
from fva_core.evaluation.periods.earlier_advice import Outcome, earlier_advice
from fva_core.evaluation.periods.movers import Movers, movers
from fva_core.evaluation.periods.overrides import Overrides, overrides
from fva_core.evaluation.periods.sums import PeriodSums
from fva_core.evaluation.scope.stock_outs import stock_outs
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.faults import ROUNDING, faults_of


@dataclass(frozen=True, eq=False)
class PeriodFindings:
    change: PeriodChange

    @property
    def view(self) -> View:
        return self.change.sums.view

    @property
    def period(self) -> str:
        return self.change.sums.labels[self.change.place]

    @cached_property
    def fair(self) -> PeriodChange:
        """The same period without stock-outs or rounding, for which nobody is to be named."""
        view, outs = self.view, stock_outs(self.view.whole)
        faults = {
            "skip_stock_outs": bool(outs and outs.flags.any()),
            "ignore_rounding": ROUNDING in faults_of(view).found,
        }
        if not (remedies := {name: True for name, is_found in faults.items() if is_found}):
            return self.change
        try:
            return period_change(PeriodSums(view.within(**remedies)), self.period)
        except InputError:  # Every row of the period is flagged.
            return self.change

    @cached_property
    def movers(self) -> Movers:
        return movers(self.change)

    @cached_property
    def overrides(self) -> Overrides:
        return overrides(self.fair)

    @cached_property
    def runs(self) -> pd.DataFrame:
        return bias_runs(self.fair)

    @cached_property
    def advice(self) -> list[Outcome]:
        return earlier_advice(self.change)

    @cached_property
    def file_rows(self) -> pd.DataFrame:
        """The file's own scored rows that make up the period."""
        rows, sums = self.view.cleaned.scored, self.change.sums
        periods = rows["period"]
        if self.view.scope.sum_periods:
            periods = period_starts(periods, sums.frequency)
        return rows[periods == sums.periods.iloc[self.change.place]]


def period_findings(sums: PeriodSums, period: str | None = None) -> PeriodFindings:
    """Of that period, or of the latest closed one."""
    return PeriodFindings(period_change(sums, period))
