import math

import longhand
import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, csv_of, formula_points, read_text, table_of, triples
from pytest import approx
from scipy import stats

from fva_core import InputError, evaluate, read_table
from fva_core._util import parallel
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.measures.student import student_p, student_t
from fva_core.evaluation.scorecard.scores import HEADLINES, scorecard
from fva_core.reporting.narrative.phrases import band_label


def lumpy(seed):
    """Small whole numbers, so zeros, ties, negatives and one-row series are all common."""
    rng = np.random.default_rng(seed)
    frames = [
        triples(*rng.integers(-1, 4, (rng.integers(1, 9), 3)), sku=f"S{i}") for i in range(30)
    ]
    constant = triples(*[(0.3, 0.2, 0.1)] * 3, sku="constant")
    return pd.concat([*frames, constant, triples((2, 3, 2), (1, 0, 1), sku="perfect")])


def test_the_headline_by_hand():
    # A halves its error over 3 rows and B doubles it over 1: exp((3 ln ½ + ln 2) / 4) = √½.
    table = table_of(
        triples((100, 110, 120), (100, 90, 80), (100, 105, 110)), triples((10, 12, 8), sku="B")
    )
    overall = evaluate(table).groups.loc["all"]
    assert overall["avg_rel_mae"] == approx(math.sqrt(0.5))
    assert overall["fva1"] == approx(1)
    assert overall["system_wape"] == approx(100 * 52 / 318)
    assert overall["final_bias"] == approx(100 * -1 / 318)


@pytest.mark.parametrize("seed", range(5))
def test_every_measure_in_every_group_matches_the_longhand_version(seed):
    frame = lumpy(seed)
    report, rows = evaluate(read_table(frame)), frame.to_dict("records")
    signs = {"all": (-1, 0, 1), "adjusted": (-1, 1), "up": (1,), "down": (-1,), "unadjusted": (0,)}
    for group, wanted in signs.items():
        members = [row for row in rows if np.sign(row["final"] - row["system"]) in wanted]
        expected = longhand.measures(members, rows)
        assert {key: report.groups.loc[group][key] for key in expected} == approx(
            expected, nan_ok=True
        )


@pytest.mark.parametrize("seed", range(3))
def test_shuffling_rows_and_rescaling_skus_change_no_scale_free_result(seed):
    frame = company(12 + 20 * seed, 12, seed=seed)
    changed = frame.sample(frac=1, random_state=seed)
    changed.loc[changed["sku"] == "S001", QUANTITIES] *= 1000
    changed.loc[changed["sku"] == "S002", QUANTITIES] /= 700
    before, after = (evaluate(read_table(one), preset="f24") for one in (frame, changed))
    for section in ("groups", "sizes", "scaled_sizes", "pathways"):
        pd.testing.assert_frame_equal(
            *(getattr(r, section).filter(regex="^(?!.*_(wape|bias)$)") for r in (before, after)),
            rtol=1e-7,
        )


@pytest.mark.parametrize(
    ("system", "final", "band"),
    [
        (100, 109.99, "0-10"),
        (3, 3.3, "10-50"),  # 9.999999999999993% in floating point
        (100, 50, "50-100"),
        (100, 0, "100-250"),
        (100, 350, "250+"),
        (0, 1, "250+"),
        (-100, -80, "10-50"),
    ],
)
def test_size_bands_include_their_lower_edge(system, final, band):
    assert evaluate(table_of(triples((system, final, 1)))).sizes["band"].tolist() == [band]


def test_the_second_view_bands_by_the_usual_system_error():
    report = evaluate(table_of(triples((100, 104, 110), (100, 120, 90), (100, 50, 110))))
    found = report.scaled_sizes[["direction", "band"]].to_numpy().tolist()
    assert found == [["down", "4+"], ["up", "0-0.5"], ["up", "2-4"]]
    assert band_label(PERCENT_BANDS, "down", "100-250") == "cut to zero"


@pytest.mark.parametrize(
    ("row", "outcome"),
    [
        ((100, 110, 90), "wrong_direction"),
        ((100, 110, 100), "wrong_direction"),
        ((100, 120, 120), "short"),
        ((100, 140, 120), "overshoot"),
        ((0.1, 0.5, 0.3), "overshoot"),
        ((100, 141, 120), "excessive"),
        ((100, 90, 80), "short"),
        ((100, 59, 80), "excessive"),
    ],
)
def test_pathways(row, outcome):
    assert evaluate(table_of(triples(row))).pathways["outcome"].tolist() == [outcome]


def test_float_dust_is_no_adjustment_and_the_threshold_can_be_raised():
    table = table_of(triples((0.1 + 0.2, 0.3, 1), (10.4, 10, 9), (0.1, 1.1, 9), (10, 15, 9)))
    assert evaluate(table).groups.loc["adjusted"]["n"] == 3
    assert evaluate(table, min_adjustment=1).groups.loc["adjusted"]["n"] == 2
    with pytest.raises(InputError, match="0 or more units"):
        evaluate(table, min_adjustment=-1)


def test_undefined_figures_are_nan_with_a_reason_and_a_count():
    report = evaluate(table_of(triples((0, 1, 0), (0, 2, 0))))
    overall = report.groups.loc["all"]
    gaps = report.left_out.query("group == 'all'").set_index("measure")
    for key in ("avg_rel_mae", "final_mape", "final_wape", "final_mase", "final_mapes", "gmrae"):
        assert math.isnan(overall[key])
        assert gaps.loc[key, "undefined"]
    assert gaps.loc["final_mape", ["count", "of", "reason"]].tolist() == [
        2,
        "rows",
        "the actual is zero",
    ]
    assert gaps.loc["avg_rel_mae", ["count", "of"]].tolist() == [1, "series"]


@pytest.mark.parametrize(("rows", "p"), [(120, 1.643592373e-17), (15, 0.001159667969)])
def test_wilcoxon_matches_r(rows, p):
    # R 4.2: wilcox.test(abs(x), abs(y + 0.9 * x), paired = TRUE, correct = FALSE)
    x, y = (values[:rows] for values in formula_points())
    table = table_of(triples(*zip(50 - x, 50 - y - 0.9 * x, [50] * rows, strict=True)))
    assert evaluate(table).groups.loc["all"]["wilcoxon_p"] == approx(p, rel=1e-6, abs=0)


@pytest.mark.parametrize("series", [200, 2500])
def test_the_interval_is_near_the_textbook_one_for_a_mean_over_series(series):
    frame = company(series, 8, worth=0.7)
    errors = (
        frame[["system", "final"]].sub(frame["actual"], axis=0).abs().groupby(frame["sku"]).sum()
    )
    logs = np.log(errors["final"] / errors["system"])
    overall = evaluate(read_table(frame)).groups.loc["all"]
    width = math.log(overall["avg_rel_mae_high"] / overall["avg_rel_mae_low"])
    # What periods seem to share by chance can only widen it.
    assert 0.99 < width / (2 * 1.96 * logs.sem()) < 1.6


@pytest.mark.parametrize("series", [1, 8, 40])
def test_verdicts_follow_the_truth(series):
    def verdict(worth, seed=0):
        return evaluate(read_table(company(series, 60, worth=worth, seed=seed))).groups.loc["all"][
            "verdict"
        ]

    assert (verdict(1), verdict(0)) == ("adds value", "loses value")
    # At half their worth, adjustments miss by exactly as much as the system does.
    assert [verdict(0.5, seed) for seed in range(12)].count("unclear") >= 10


def test_the_interval_is_the_same_whatever_the_seed_and_allows_for_periods():
    table = read_table(company(4, 30))
    first, again, other = (evaluate(table, seed=seed).groups.loc["all"] for seed in (1, 1, 2))
    assert first["resampled"] == "series and periods"
    assert first["avg_rel_mae_low"] == again["avg_rel_mae_low"] == other["avg_rel_mae_low"]


def test_a_few_lucky_rows_earn_no_verdict():
    overall = evaluate(table_of(triples(*[(100, 118, 120)] * 5))).groups.loc["all"]
    assert (overall["verdict"], overall["too_few"]) == ("unclear", True)
    assert math.isnan(overall["avg_rel_mae_low"])


def test_f24_cleaning():
    long = triples(*[(10, 11, 12)] * 99, (10, 500, 12), (0, 0, 5), (10, 11, None))
    report = evaluate(table_of(long, triples(*[(10, 11, 12)] * 5, sku="B")), preset="f24")
    assert report.view.cleaned.set_aside["reason"].value_counts().to_dict() == {
        "Cleaning: the SKU has under 6 rows": 5,
        "Cleaning: both forecasts are zero": 1,
        "Cleaning: among the 1% largest final errors": 1,
    }
    assert (report.rows.scored, report.rows.open) == (99, 1)
    assert report.groups.loc["all"]["avg_rel_mae"] == approx(0.5)


def test_f24_trims_exactly_one_percent_when_the_largest_errors_tie():
    rows = [(10, 11, 12)] * 195 + [(10, 20, 12)] * 4 + [(10, 40, 12)]
    kept = evaluate(table_of(triples(*rows)), preset="f24").view.cleaned.rows["final"]
    assert kept.value_counts().to_dict() == {11: 195, 20: 3}


def test_t11_cleaning():
    row = (10, 11, 12)
    table = table_of(
        triples(*[row] * 12),
        triples(*[row] * 11, sku="B"),
        triples(*[row] * 12, (1, 1, 0), sku="C"),
    )
    assert set(evaluate(table, preset="t11").view.cleaned.rows["sku"]) == {"A"}
    with pytest.raises(InputError, match="preset sets aside every row"):
        evaluate(table_of(triples(row)), preset="t11")


def test_d10_trims_means_but_drops_no_row():
    table = table_of(triples(*[(8, 9, 10)] * 99, (8, 1010, 10)))
    plain, trimmed = (evaluate(table, preset=preset) for preset in ("none", "d10"))
    assert plain.groups.loc["all"]["final_mape"] == approx(109.9)
    assert trimmed.groups.loc["all"]["final_mape"] == approx(10)
    assert trimmed.groups.loc["all"]["final_wape"] == plain.groups.loc["all"]["final_wape"]
    assert trimmed.rows.scored == 100


def test_students_t_is_scipys():
    freedoms = [2, 28, 29, 100, 28_000]
    assert list(map(student_t, freedoms)) == approx(stats.t.ppf(0.975, freedoms), rel=2e-8)
    for freedom in (2, 3, 4, 7, 28, 101):
        assert student_p(2.7, freedom) == approx(2 * stats.t.sf(2.7, freedom))
        assert student_t(freedom, 0.001) == approx(stats.t.isf(0.0005, freedom), rel=1e-5)


def test_threads_change_no_figure_and_wilcoxon_is_scipys(monkeypatch):
    frame = company(60, 20).round(0)
    plain = evaluate(read_text(csv_of(frame)), min_adjustment=3)
    monkeypatch.setattr(parallel, "_FEWEST_ROWS", 0)
    table = read_text(csv_of(frame))
    quick = evaluate(table, min_adjustment=3)
    for name in ("groups", "sizes", "scaled_sizes", "pathways", "left_out"):
        pd.testing.assert_frame_equal(getattr(quick, name), getattr(plain, name))
    brief = scorecard(quick.view, HEADLINES).groups
    pd.testing.assert_frame_equal(brief, plain.groups[brief.columns])

    before, after = ((frame["actual"] - frame[side]).abs() for side in ("system", "final"))
    change = frame["final"] - frame["system"]
    scales = {
        "wilcoxon_p": before.groupby(frame["sku"]).transform("mean"),
        "wilcoxon_ape_p": frame["actual"],
    }
    for key, scale in scales.items():
        gains = ((before - after) / scale).round(9)
        for name, own in {"all": gains[change.abs() >= 3], "up": gains[change >= 3]}.items():
            expected = stats.wilcoxon(own[own != 0], method="asymptotic").pvalue
            assert quick.groups.loc[name][key] == approx(expected, rel=1e-6)
