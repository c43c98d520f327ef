import longhand
import numpy as np
import pytest
from claim_companies import planned
from helpers import formula_points, sweep
from pytest import approx

from fva_core import bias_curves
from fva_core.correction.methods.loess import fit_loess
from fva_core.correction.methods.power import fit_power, fit_saturating
from fva_core.reporting.charts.curves import curve_chart
from fva_core.reporting.narrative.correction.curves import curve_finding

# R 4.2:
# predict(loess(y ~ x, span, degree = 2, surface = "direct", statistics = "exact"), se = TRUE)
R_PLACES = np.array([-3, -1, 0, 0.5, 2, 4])
R_LOESS = {
    0.75: (
        [2.03378123, 0.550800646, -0.00342006509, -0.271817649, -1.21429206, -2.95581304],
        [0.10438614, 0.0508811797, 0.0466015944, 0.0457422013, 0.0506526616, 0.10297192],
    ),
    0.4: (
        [2.00670416, 0.405063341, 0.0617337065, -0.239020717, -1.11680129, -2.93758425],
        [0.107516189, 0.0781810015, 0.0608005136, 0.078667826, 0.0767579539, 0.109229657],
    ),
}


@pytest.mark.parametrize("span", R_LOESS)
def test_loess_and_its_standard_errors_match_r(span):
    fit, standard_error, margin = fit_loess(*formula_points(), span).with_band(R_PLACES)
    assert fit == approx(R_LOESS[span][0], abs=1e-7)
    assert standard_error == approx(R_LOESS[span][1], abs=1e-7)
    assert margin == approx(1.98 * standard_error, rel=0.003)


@pytest.mark.parametrize("n", [40, 4000, 60_000])
@pytest.mark.parametrize("shape", ["normal", "heavy tails", "skewed", "outlier", "whole numbers"])
def test_loess_stays_near_the_direct_fit_over_the_whole_range(n, shape):
    rng = np.random.default_rng(n)
    x = {
        "normal": rng.normal(0, 2, n),
        "heavy tails": rng.standard_t(1.5, n),
        "skewed": rng.lognormal(0, 1.5, n) * rng.choice([-0.3, 1], n),
        "outlier": np.append(rng.normal(0, 1, n - 1), 500),
        "whole numbers": rng.normal(0, 6, n).round(),
    }[shape]
    y = np.sin(x) - 0.5 * x + rng.normal(0, 1, n) * (1 + 0.2 * np.abs(x))
    curve = fit_loess(x, y)
    bulk, ends = np.quantile(x, np.linspace(0.01, 0.99, 15)), np.sort(x)[[0, 1, 2, -3, -2, -1]]
    for places, tolerance in ((bulk, 1e-3), (np.r_[ends, np.linspace(x.min(), x.max(), 15)], 0.01)):
        assert curve(places) == approx([longhand.loess(x, y, p) for p in places], abs=tolerance)


def test_loess_follows_a_bend_that_crosses_the_straight_line_halfway():
    rng = np.random.default_rng(29)
    x = rng.standard_cauchy(4000)
    y = np.sin(x) - 0.5 * x + rng.normal(0, 1, len(x)) * (1 + 0.2 * np.abs(x))
    places = np.linspace(-20, 20, 161)
    direct = [longhand.loess(x, y, p, 0.3) for p in places]
    assert fit_loess(x, y, 0.3)(places) == approx(direct, abs=0.003)


def test_loess_stays_near_the_direct_fit_in_very_noisy_tails():
    rng = np.random.default_rng(3)
    x = rng.lognormal(0, 2.5, 60_000) * rng.choice([-0.3, 1], 60_000)
    y = np.sin(x) - 0.5 * x + rng.normal(0, 1, len(x)) * (1 + 5 * np.abs(x))
    places = np.sort(x)[-np.geomspace(1, 30_000, 25).astype(int)]
    assert fit_loess(x, y)(places) == approx([longhand.loess(x, y, p) for p in places], abs=0.01)


def test_loess_does_no_more_local_fits_for_more_rows():
    x = np.random.default_rng(0).standard_t(4, 300_000)
    curve = fit_loess(x, np.sin(x))
    assert len(curve.binned.x) < 4000
    assert len(curve.knots) < 2000
    assert curve.smooth[np.searchsorted(curve.knots, x, "right") - 1].mean() > 0.99


def test_loess_falls_back_to_what_tied_points_can_support():
    y = np.tile([1.0, 3.0], 20)
    assert fit_loess(np.ones(40), y)(np.array([1.0])) == approx([2])
    heaps = np.repeat([-1.0, 1.0], 20)
    assert fit_loess(heaps, y + heaps)(np.array([-1.0, 0, 1])) == approx([1, 2, 3])


@pytest.mark.parametrize("dust", [2e-16, 1e-12, 1e-9])
def test_ties_that_differ_by_a_files_rounding_are_still_ties(dust):
    heaps = np.repeat([-0.5, -0.1, 1.2, 2.2], [2, 2, 2, 7])
    rng = np.random.default_rng(0)
    y, places = rng.normal(-heaps), np.linspace(-0.5, 2.2, 30)
    dusty = fit_loess(heaps * (1 + dust * rng.uniform(-1, 1, len(heaps))), y)
    assert dusty(places) == approx(fit_loess(heaps, y)(places), abs=1e-5)
    assert dusty(np.array([2.2])) == approx([y[-7:].mean()], abs=1e-5)


def test_loess_gives_no_answer_where_it_swings_across_a_gap():
    x = np.append(np.random.default_rng(0).normal(0, 1, 500), 1000)
    curve = fit_loess(x, np.append(x[:-1] ** 2, -500))
    assert curve(np.array([300.0]))[0] > 10_000
    assert np.isnan(curve.where_supported(np.array([1.0, 300.0]))).tolist() == [False, True]


@pytest.mark.parametrize(
    ("fit", "up", "down"),
    [  # R 4.2: nls, for each sign
        (fit_power, (-0.5463804857, 1.2020354840), (0.5193210876, 1.2496177318)),
        (fit_saturating, (1.2154976797, 0.5249410741), (1.0295050811, 0.6765526346)),
    ],
)
def test_power_laws_match_r(fit, up, down):
    laws = fit(*formula_points()).laws
    assert (laws[1].beta, laws[1].gamma) == approx(up, abs=1e-4)
    assert (laws[-1].beta, laws[-1].gamma) == approx(down, abs=1e-4)


def test_power_laws_recover_planted_parameters():
    rng = np.random.default_rng(0)
    a, noise = rng.normal(0, 3, 40_000), rng.normal(0, 0.3, 40_000)
    pull = np.where(a > 0, 0.3 * np.abs(a) ** 1.4, 2 * np.abs(a) ** 0.5)
    for curve in (fit_power(a, noise + pull), fit_saturating(a, noise - a * pull / (pull + 1))):
        laws = curve.laws
        assert (laws[1].beta, laws[1].gamma) == approx((0.3, 1.4), rel=0.03)
        assert (laws[-1].beta, laws[-1].gamma) == approx((2, 0.5), rel=0.05)


def test_saturating_does_nothing_to_adjustments_that_fall_short():
    a = np.linspace(0.1, 3, 50)
    curve = fit_saturating(a, 0.5 * a)
    assert curve.laws[1].beta == 0
    assert curve(a) == approx(0)


def test_the_band_that_is_drawn_allows_for_shared_luck_as_the_sentence_does():
    def band(top_down):
        curves = bias_curves(planned(0, series=40, top_down=top_down)).analysis
        drawn = next(one for one in curve_chart(curves).figure.data if one.name == "95% band")
        high, low = np.split(np.asarray(drawn.y), 2)
        alone = curves.at(drawn.x[: len(high)])
        return np.median((high - low[::-1]) / (alone["loess_high"] - alone["loess_low"]))

    assert 1 < band(top_down=0) < 1.5 < band(top_down=1)


def test_a_family_s_shared_luck_is_not_put_down_to_bias():
    def findings(worth):
        companies = (planned(seed, series=40, worth=worth, top_down=1) for seed in seeds)
        return [curve_finding(bias_curves(one).analysis) for one in companies]

    seeds = sweep(range(20), 5)
    assert np.mean([one.count("no clear bias") < 2 for one in findings(1)]) <= 0.2
    assert np.mean(["goes too far" in one for one in findings(0.4)]) >= 0.8
