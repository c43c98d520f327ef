"""The measures, named as in the literature. A new one is a function and a line in a registry.

D10 is Davydenko, Fildes & Trapero (2010), D13 Davydenko & Fildes (2013), T11 Trapero, Fildes &
Davydenko (2011) and F24 Fildes, Goodwin & De Baets (2024).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Final, Generic, Literal, TypeVar

import numpy as np

from fva_core._util.arrays import Flags, Floats, divide
from fva_core._util.parallel import cached_property
from fva_core.data.table import RELATIVE_TOLERANCE
from fva_core.evaluation.measures.sample import Sample, is_smaller, log_ratio

# Places in a sample's pairs of arrays.
Side = Literal[0, 1]
BASELINE: Final = 0
CANDIDATE: Final = 1


@dataclass(frozen=True)
class MeasureResult:
    """A value, NaN if undefined, and how many rows or series could not take part, and why."""

    value: float
    left_out: int = 0
    of: str = "rows"
    why: str = ""


@dataclass(frozen=True, eq=False)
class Errors:
    """One forecast's errors in a sample. `trim` is the share of largest values that means drop."""

    sample: Sample
    side: Side
    trim: float = 0.0

    @property
    def values(self) -> Floats:
        return self.sample.candidate_error if self.side == CANDIDATE else self.sample.baseline_error

    @property
    def sizes(self) -> Floats:
        return self.sample.absolute_errors[self.side]

    @property
    def sizes_by_series(self) -> Floats:
        return self.sample.absolute_errors_by_series[self.side]

    @cached_property
    def percentages(self) -> Floats:
        """NaN where the actual is zero."""
        return 100 * divide(self.sizes, self.sample.demands)

    @cached_property
    def known_percentages(self) -> Floats:
        is_known = self.sample.has_demand
        return self.percentages if is_known.all() else self.percentages[is_known]


Subject = TypeVar("Subject", Sample, Errors)


@dataclass(frozen=True)
class Measure(Generic[Subject]):
    key: str
    compute: Callable[[Subject], MeasureResult]
    label: str
    unit: str
    help: str


_PERFECT_SERIES = "one of the two forecasts has no error there"
_ZERO_ACTUAL = "the actual is zero"


def _summary(
    values: Floats | Flags,
    total: int,
    why: str = "",
    of: str = "rows",
    average: Callable[[Any], Any] = np.mean,
) -> MeasureResult:
    """The average of the `values`, which are those of the `total` that can take part."""
    value = float(average(values)) if len(values) else math.nan
    return MeasureResult(value, total - len(values), of, why)


def _percent_true(flags: Flags, of: str = "rows") -> MeasureResult:
    return _summary(
        flags, len(flags), of=of, average=lambda ones: 100 * np.count_nonzero(ones) / len(ones)
    )


def _exp(result: MeasureResult) -> MeasureResult:
    with np.errstate(over="ignore"):
        return replace(result, value=float(np.exp(result.value)))


def _middle(values: Floats) -> Floats:
    """The one or two in the middle. NumPy's median looks for NaN too, which makes it slow."""
    half = len(values) // 2
    parted = np.partition(values, half)
    return np.array([parted[half]] if len(values) % 2 else [parted[:half].max(), parted[half]])


def _known(values: Floats) -> Floats:
    return values[~is_unknown] if (is_unknown := np.isnan(values)).any() else values


def wlr(sample: Sample) -> MeasureResult:
    """Mean of the series' log MAE ratios, weighted by their rows (D10)."""
    rows = sample.rows_by_series
    weighted = partial(np.average, weights=rows[sample.has_error_ratio])
    return _summary(sample.series_log_ratios, len(rows), _PERFECT_SERIES, "series", weighted)


def avg_rel_mae(sample: Sample) -> MeasureResult:
    """Weighted geometric mean of the series' MAE ratios (D13)."""
    return _exp(wlr(sample))


def value_added(sample: Sample) -> MeasureResult:
    """The headline: the percentage of error removed. Unlike AvgRelMAE, it counts perfect series."""
    if sample.typical_log_ratio == math.inf:
        why = "there was no error to remove"
        return MeasureResult(math.nan, len(sample.series_present), "series", why)
    idle, why = int((~sample.has_error).sum()), "neither forecast has any error there"
    ratio = _exp(MeasureResult(sample.typical_log_ratio, idle, "series", why))
    return replace(ratio, value=100 * (1 - ratio.value))


def fva1(sample: Sample) -> MeasureResult:
    """Unweighted geometric mean of the series' MAE ratios (F24)."""
    series = len(sample.series_present)
    return _exp(_summary(sample.series_log_ratios, series, _PERFECT_SERIES, "series"))


def gmrae(sample: Sample) -> MeasureResult:
    """Geometric mean of the rows' absolute error ratios (D10)."""
    logs = sample.log_ratios[(sample.baseline_error != 0) & (sample.candidate_error != 0)]
    return _exp(_summary(logs, len(sample), "one of the two errors is zero"))


def fva2(sample: Sample) -> MeasureResult:
    """GMRAE with each zero error replaced by one unit (F24)."""
    return _exp(_summary(sample.log_ratios, len(sample)))


def fva2_median(sample: Sample) -> MeasureResult:
    """Median of the ratios behind FVA2 (F24)."""
    with np.errstate(over="ignore"):
        return _summary(
            sample.log_ratios, len(sample), average=lambda logs: np.exp(_middle(logs)).mean()
        )


def rel_ame(sample: Sample) -> MeasureResult:
    """Geometric mean of the series' absolute mean error ratios (F24)."""
    kept = sample.has_bias_ratio
    before, after = (np.abs(one[kept]) for one in sample.net_errors_by_series)
    why = "one of the two forecasts has no bias there"
    return _exp(_summary(log_ratio(after, before), len(kept), why, "series"))


def rows_improved(sample: Sample) -> MeasureResult:
    return _percent_true(sample.error_saved > 0)


def series_improved(sample: Sample) -> MeasureResult:
    """F24, table 2."""
    before, after = sample.absolute_errors_by_series
    return _percent_true(is_smaller(after, before), "series")


def series_bias_improved(sample: Sample) -> MeasureResult:
    """F24, table 2."""
    before, after = np.abs(sample.net_errors_by_series)
    noise = RELATIVE_TOLERANCE * sample.absolute_errors_by_series[0]
    return _percent_true(after < before - noise, "series")


def optimistic(sample: Sample) -> MeasureResult:
    """F24, section 7."""
    return _percent_true(sample.candidate_error < 0)


def _trimmed_mean(known: Floats, errors: Errors, why: str) -> MeasureResult:
    """Of the figures of those rows that have one. `why` the others have none."""
    rows = len(errors.sample)
    if dropped := int(errors.trim * len(known)):
        why = f"{why}, or trimmed" if len(known) < rows else "trimmed"
        known = np.sort(known)[:-dropped]
    return _summary(known, rows, why)


def mape(errors: Errors) -> MeasureResult:
    return _trimmed_mean(errors.known_percentages, errors, _ZERO_ACTUAL)


def mdape(errors: Errors) -> MeasureResult:
    known, rows = errors.known_percentages, len(errors.sample)
    return _summary(known, rows, _ZERO_ACTUAL, average=lambda ones: _middle(ones).mean())


def _over_series(each: Floats) -> MeasureResult:
    return _summary(_known(each), len(each), "every actual is zero", "series")


def mape_by_series(errors: Errors) -> MeasureResult:
    """Each series' MAPE, then their mean (T11, F24)."""
    totals = errors.sample.sum_by_series(np.fmax(errors.percentages, 0))
    return _over_series(divide(totals, errors.sample.rows_with_demand_by_series))


def mdape_by_series(errors: Errors) -> MeasureResult:
    """Each series' MdAPE, then their mean (T11)."""
    known = errors.sample.rows_with_demand_by_series
    return _over_series(errors.sample.median_by_series(errors.percentages, known))


def _scaled_mean(errors: Errors, scales: Floats, why: str) -> MeasureResult:
    """`scales` go by series code. A series whose scale is zero or unknown takes no part."""
    sample = errors.sample
    if errors.trim:
        return _trimmed_mean(_known(divide(errors.sizes, scales[sample.series])), errors, why)
    totals = divide(errors.sizes_by_series, scales[sample.series_present])
    rows = int(sample.rows_by_series[~np.isnan(totals)].sum())
    mean = float(np.nansum(totals)) / rows if rows else math.nan
    return MeasureResult(mean, len(sample) - rows, why=why)


def mapes(errors: Errors) -> MeasureResult:
    """Mean absolute error as a percentage of the actuals' standard deviation (D10)."""
    return _scaled_mean(errors, errors.sample.spreads / 100, "the SKU's actuals never vary")


def mase(errors: Errors) -> MeasureResult:
    """Mean absolute error scaled by the system forecast's, not by a naive forecast's (D10)."""
    return _scaled_mean(errors, errors.sample.etas, "the SKU has no system error to scale by")


def _share_of_demand(sample: Sample, units: float) -> MeasureResult:
    if (demand := sample.demand) == 0:
        return MeasureResult(math.nan, len(sample), why=_ZERO_ACTUAL)
    return MeasureResult(100 * units / demand)


def wape(errors: Errors) -> MeasureResult:
    return _share_of_demand(errors.sample, float(errors.sizes.sum()))


def bias(errors: Errors) -> MeasureResult:
    return _share_of_demand(errors.sample, 0.0 - float(errors.values.sum()))


def wape_and_bias(sample: Sample) -> dict[str, float]:
    """`baseline_wape`, `baseline_bias`, `candidate_wape` and `candidate_bias`."""
    sides = {"baseline": Errors(sample, BASELINE), "candidate": Errors(sample, CANDIDATE)}
    return {
        f"{side}_{measure.__name__}": measure(errors).value
        for side, errors in sides.items()
        for measure in (wape, bias)
    }


_RATIO = "Below 1, the final forecast is the better one."

# fmt: off
COMPARISONS: tuple[Measure[Sample], ...] = (
    Measure("value_added", value_added, "Value added", "%",
            "How much of the system forecast's error the adjustments removed, for a typical SKU. "
            "Negative means that they added error."),
    Measure("avg_rel_mae", avg_rel_mae, "Error ratio (AvgRelMAE)", "ratio",
            "Final error over system error for each SKU, averaged by its rows. It leaves out SKUs "
            f"where either forecast was perfect. {_RATIO}"),
    Measure("wlr", wlr, "Log error ratio (WLR)", "log ratio",
            "The natural logarithm of AvgRelMAE. Below 0, the final forecast is the better one."),
    Measure("fva1", fva1, "FVA1", "ratio",
            "Final error over system error, with every SKU counting the same. It leaves out SKUs "
            f"where either forecast was perfect. {_RATIO}"),
    Measure("gmrae", gmrae, "GMRAE", "ratio",
            f"Final error over system error row by row, where neither is zero. {_RATIO}"),
    Measure("fva2", fva2, "FVA2", "ratio",
            f"Final error over system error row by row; a zero error counts as 1 unit. {_RATIO}"),
    Measure("fva2_median", fva2_median, "FVA2, median", "ratio",
            f"The middle row's final error over system error. {_RATIO}"),
    Measure("rel_ame", rel_ame, "Bias ratio (RelAME)", "ratio",
            "The size of the final forecast's bias over the system's, per SKU. It leaves out SKUs "
            f"where either has none. {_RATIO}"),
    Measure("rows_improved", rows_improved, "Rows improved", "%",
            "The share of rows where the final forecast was closer to the actual."),
    Measure("series_improved", series_improved, "SKUs more accurate", "%",
            "The share of SKUs where the final forecast's total error was smaller."),
    Measure("series_bias_improved", series_bias_improved, "SKUs less biased", "%",
            "The share of SKUs where the final forecast's total was closer to total demand."),
    Measure("optimistic", optimistic, "Rows over-forecast", "%",
            "The share of rows where the final forecast was above the actual."),
)

ACCURACIES: tuple[Measure[Errors], ...] = (
    Measure("wape", wape, "Error (WAPE)", "%",
            "Total error as a percentage of total demand. Big sellers count most."),
    Measure("bias", bias, "Bias", "%",
            "Total forecast minus total demand, as a percentage of demand. Positive is "
            "over-forecasting. Nearer zero is better."),
    Measure("mape", mape, "MAPE", "%",
            "The mean error as a percentage of each actual. Small actuals inflate it."),
    Measure("mdape", mdape, "MdAPE", "%",
            "The middle row's error as a percentage of its actual."),
    Measure("mape_by_series", mape_by_series, "MAPE per SKU", "%",
            "Each SKU's MAPE, averaged over SKUs."),
    Measure("mdape_by_series", mdape_by_series, "MdAPE per SKU", "%",
            "Each SKU's MdAPE, averaged over SKUs."),
    Measure("mapes", mapes, "MAPES", "%",
            "The mean error as a percentage of the standard deviation of the SKU's actuals."),
    Measure("mase", mase, "MASE (scaled by the system forecast)", "ratio",
            "The mean error in multiples of the SKU's average system error."),
)
# fmt: on

MEASURES: dict[str, Measure[Sample] | Measure[Errors]] = {
    **{measure.key: measure for measure in COMPARISONS},
    **{measure.key: measure for measure in ACCURACIES},
}
