"""The papers' distributions, against cases worked by hand."""

import math
import statistics

import numpy as np
import pandas as pd
from helpers import company, triples, view_of
from pytest import approx

from fva_core.evaluation.scorecard.distributions import Distributions, spread
from fva_core.reporting.narrative.evaluation.scorecard import risk_finding


def test_log_ratios_by_row_and_by_series():
    a = triples((10, 14, 12), (10, 20, 12), (10, 12, 12), (10, 5, 6))
    result = Distributions(view_of(a, triples((10, 11, 13), sku="B")))
    assert np.exp(result.row_logs["up"]) == approx([1, 4, 1 / 2, 2 / 3])
    assert np.exp(result.series_logs["up"]) == approx([10 / 6, 2 / 3])
    assert np.exp(result.series_logs["down"]) == approx([1 / 4])
    figures = spread(np.arange(11.0))
    assert [figures[key] for key in ("p5", "p50", "p90", "skew")] == approx([0.5, 5, 9, 0])


def test_an_error_that_exactly_doubles_has_not_more_than_doubled():
    exact = [(100, 100 + error, 100 - error) for error in range(1, 20)]
    assert risk_finding(Distributions(view_of(triples(*exact)))).startswith(
        "Of 19 adjustments, none"
    )
    assert "5.0% of upward" in risk_finding(Distributions(view_of(triples(*exact, (10, 20, 9)))))


def test_accuracy_against_bias():
    more_accurate = triples((10, 14, 15), (10, 8, 6))
    less_biased = triples((10, 20, 12), (10, 5, 12), sku="B")
    both = triples((10, 12, 14), (10, 12, 14), sku="C")
    figures = Distributions(view_of(more_accurate, less_biased, both)).improvement
    assert (figures["accuracy"], figures["bias"]) == approx((200 / 3, 200 / 3))
    accuracy, bias = ([*map(math.log, one)] for one in ([3 / 9, 15 / 4, 1 / 2], [1, 1 / 4, 1 / 2]))
    assert figures["correlation"] == approx(statistics.correlation(accuracy, bias))


def test_the_optimism_table():
    up = [(10, 20, 15), (10, 20, 5), (10, 20, 25), (10, 20, 30)]
    down = [(10, 5, 8), (10, 5, 12), (10, 5, 2), (10, 5, 1), (10, 5, 0)]
    table = Distributions(view_of(triples(*up, *down))).optimism
    assert table.to_numpy().tolist() == [["up", 4, 25, 25, 50], ["down", 5, 20, 20, 60]]


def test_imp_and_the_right_direction_with_its_tolerance():
    small = [(101, 103, 100), (101, 104, 100), (90, 95, 100), (100, 105, 0)]
    large = [(100, 110, 200), (100, 150, 50)]
    table = Distributions(view_of(triples(*small, *large))).small_and_large
    up = table[table["group"] == "up"].set_index("size")
    assert up.loc["small", ["n", "right_direction", "imp", "zero_actuals"]].tolist() == [
        4,
        50,
        0,
        1,
    ]
    assert up.loc["large", ["right_direction", "imp"]].tolist() == [50, (5 - 100) / 2]


def test_scaled_error_by_size_against_a_longhand_version():
    frame = company(8, 20)
    deviation = frame.groupby("sku")["actual"].transform(statistics.stdev)
    scaled = pd.DataFrame({"size": frame["final"] - frame["system"]})
    scaled["final"] = (frame["actual"] - frame["final"]).abs()
    ups = scaled.div(deviation, axis="index").query("size > 0").sort_values("size")
    bins = Distributions(view_of(frame)).by_size.query("direction == 'up'")
    assert len(bins) > 1 and bins["n"].sum() == len(ups)
    first = ups.head(bins["n"].iloc[0]).mean().tolist()
    assert bins[["size", "final_mae"]].iloc[0].tolist() == approx(first)
