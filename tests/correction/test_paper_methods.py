"""T11's and F24's models recover planted parameters, and the Kalman smoother equals longhand."""

import numpy as np
import pandas as pd
import pytest
from helpers import company, table_of, triples, view_of
from pytest import approx
from scipy import stats

from fva_core import correct, read_table
from fva_core.correction.inputs.history import History
from fva_core.correction.methods import sdp
from fva_core.correction.methods.error_models import FULL, OPTIMAL_WEIGHT, ErrorModel
from fva_core.correction.methods.protocol import Note
from fva_core.correction.methods.weights import fit_non_linear, fit_optimal_adjust
from fva_core.correction.weight_curves import weight_curves
from fva_core.reporting.charts.weights import weight_chart
from fva_core.reporting.narrative.correction.corrections import NOTES
from fva_core.reporting.narrative.correction.curves import weight_finding


def scaled(n, seed=0):
    rng = np.random.default_rng(seed)
    adjustment = rng.normal(0.4, 1.5, n) * (rng.random(n) < 0.7)
    return rng.uniform(1, 6, n), adjustment, rng.normal(0, 0.3, n)


def t11_weight(a):
    """With the estimates that the paper prints."""
    return 0.824 + (-0.94 + 1.323 * np.exp(-0.247 * a)) * (a > 0)


def test_optimal_adjust_recovers_the_papers_estimates():
    s, a, noise = scaled(20_000)
    actual = 0.96 * s + 0.81 * a + (0.07 * s - 0.42 * a) * (a > 0) + noise
    assert fit_optimal_adjust(s, a, actual).gamma == approx([0.96, 0.81, 0.07, -0.42], abs=0.01)


def test_nl_recovers_the_papers_estimates():
    s, a, noise = scaled(20_000)
    fit = fit_non_linear(s, a, 0.949 * s + t11_weight(a) * a + noise / 10)
    assert fit.beta == approx([0.949, 0.824, -0.94, 1.323, 0.247], abs=0.02)


@pytest.mark.parametrize("n", [3000, 300_000])
def test_sdp_recovers_a_weight_curve_within_its_band(n):
    s, a, noise = scaled(n)
    fit = sdp.fit_sdp(s, a, 0.95 * s + t11_weight(a) * a + noise)
    at = np.array([-3, -2, -1, 0.5, 1, 2, 3])
    assert fit.system_weight == approx(0.95, abs=0.005)
    assert fit.of_adjustment(at) == approx(t11_weight(at), abs=0.06)
    assert (abs(fit.of_adjustment(at) - t11_weight(at)) < 4 * fit.standard_error_at(at)).all()
    assert len(fit.adjustments) <= sdp.MOST_BINS + 2


def longhand_sdp(s, a, actual, ratio):
    """The smoother is least squares with a penalty on the weight's second differences."""
    n = len(a)
    design, bends = np.c_[np.diag(a), s], np.c_[np.diff(np.eye(n), 2, axis=0), np.zeros(n - 2)]
    precision = design.T @ design + bends.T @ bends / ratio
    fit = np.linalg.solve(precision, design.T @ actual)
    variance = (actual @ actual - fit @ design.T @ actual) / (n - 3)
    deviance = (
        (n - 3) * np.log(variance) + np.linalg.slogdet(precision)[1] + (n - 2) * np.log(ratio)
    )
    return fit, np.sqrt(variance * np.diag(np.linalg.inv(precision))), deviance


def sorted_case():
    rng = np.random.default_rng(1)
    a, s = np.sort(rng.normal(0.4, 1.5, 300)), rng.uniform(1, 6, 300)
    return s, a, 0.95 * s + t11_weight(a) * a + rng.normal(0, 0.3, 300)


def test_sdp_equals_penalised_least_squares_at_the_likeliest_ratio():
    fit = sdp.fit_sdp(*sorted_case())
    ratio = fit.noise_variance_ratio
    expected, errors, deviance = longhand_sdp(*sorted_case(), ratio)
    assert [*fit.weight, fit.system_weight] == approx(expected, abs=1e-5)
    assert fit.standard_error == approx(errors[:-1], rel=1e-3)
    for factor in (1e-3, 0.1, 0.8, 1.25, 10, 1e3):
        assert longhand_sdp(*sorted_case(), ratio * factor)[2] > deviance


def test_binning_hardly_moves_the_sdp_curve(monkeypatch):
    s, a, noise = scaled(4000)
    case, at = (s, a, s + t11_weight(a) * a + noise), np.linspace(-3, 4, 20)
    binned = sdp.fit_sdp(*case).of_adjustment(at)
    monkeypatch.setattr(sdp, "MOST_BINS", 4000)
    assert binned == approx(sdp.fit_sdp(*case).of_adjustment(at), abs=0.01)


@pytest.mark.parametrize("method", ["optimal_adjust", "nl", "sdp"])
def test_weights_apply_to_every_row_and_hold_at_the_edge(method):
    frame = company(100, worth=0.6, noise=1)
    frame["actual"] -= 0.1 * frame["system"]
    coming = triples((500, 500, None), (500, 400, None), (500, 5e4, None), sku="S000")
    coming["period"] = ["2030-01", "2030-02", "2030-03"]
    rows = correct(table_of(frame, coming), method).rows
    assert rows["corrected"].tolist() == approx([450, 390, 450 + 0.6 * 49_500], rel=0.02)
    assert NOTES[Note.BEYOND_RANGE] in rows["note"].iloc[2]


def fitted(models, table):
    rows = History.of(table).scored
    return ErrorModel.fit(models, rows, rows)


def with_cues_planted():
    """Upward: error = −0.03 S − 0.6 a + 0.2 last a − 0.1 change + 0.3 last error."""
    rng = np.random.default_rng(0)
    frame = company(200, 24)
    system, final = (frame[name].to_numpy().reshape(200, 24) for name in ("system", "final"))
    a, actual = final - system, np.empty((200, 24))
    noise = 0.002 * system * rng.normal(size=system.shape)
    actual[:, 0] = final[:, 0] + 30 * noise[:, 0]
    for t in range(1, 24):
        cues = 0.2 * a[:, t - 1] - 0.1 * (system[:, t] - actual[:, t - 1])
        cues += 0.3 * (actual[:, t - 1] - final[:, t - 1])
        up = -0.03 * system[:, t] - 0.6 * a[:, t] + cues
        actual[:, t] = final[:, t] + np.where(a[:, t] > 0, up, -0.2 * a[:, t]) + noise[:, t]
    return frame.assign(actual=actual.ravel())


def test_the_full_model_recovers_its_cues_for_each_sign():
    fit = fitted(FULL, read_table(with_cues_planted()))
    assert fit.coefficients[1, FULL[0]] == approx([0, -0.03, -0.6, 0.2, -0.1, 0.3], abs=0.03)
    assert fit.coefficients[-1, FULL[0]] == approx([0, 0, -0.2, 0, 0, 0], abs=0.03)


def test_optimal_weight_recovers_the_papers_medians():
    frame = company(200, worth=0.402, noise=2)
    up = frame["final"] > frame["system"]
    frame["actual"] += np.where(up, -0.033, -0.019) * frame["system"]
    fit = fitted(OPTIMAL_WEIGHT, read_table(frame)).coefficients
    assert fit[1, OPTIMAL_WEIGHT[0]] == approx([-0.033, -0.598], abs=0.005)
    assert fit[-1, OPTIMAL_WEIGHT[0]] == approx([-0.019, -0.598], abs=0.005)


def test_the_full_model_does_without_a_cue_rather_than_take_it_for_zero():
    frame = with_cues_planted()
    known = frame["period"] < "2021-11"
    rows = correct(read_table(frame.assign(actual=frame["actual"].where(known))), "full").rows
    truth = frame.loc[~known, "actual"].to_numpy()
    share = ((rows["corrected"] - truth) / truth)[rows["final"] > rows["system"]]
    near, far = (share[rows["period"] == month] for month in pd.unique(rows["period"]))
    assert near.abs().mean() < 0.003
    assert abs(far.mean()) < 0.005 < far.abs().mean()


def test_the_weight_chart_shows_each_models_weight_for_each_sign():
    frame = company(150, worth=0.9)
    frame["actual"] -= 0.5 * (frame["final"] - frame["system"]).clip(lower=0)
    view = view_of(frame)
    lines = {one.name: one for one in weight_chart(weight_curves(view), view.whole).data}
    assert "95% band" in lines
    assert set(lines["Half of each adjustment"].y) == {50}
    for name in ("Flexible weight (SDP)", "Fading weight (NL)", "Optimal adjust"):
        assert np.interp([-2, 2], lines[name].x, lines[name].y) == approx([90, 40], abs=5)


def test_the_weight_finding_says_when_the_system_forecast_is_reweighed_too():
    frame = company(150)
    assert "system forecast" not in weight_finding(weight_curves(view_of(frame)))
    frame["actual"] -= 0.1 * frame["system"]
    assert "itself deserves 90%" in weight_finding(weight_curves(view_of(frame)))


def test_the_weight_curves_bins_keep_ties_together_and_signs_apart():
    normal = np.random.default_rng(0).normal(size=50_001)
    sizes = normal.round(2) * (normal[::-1] > -0.5)
    ranks = stats.rankdata(sizes, "min").astype(int) - 1
    expected = stats.rankdata(ranks * sdp.MOST_BINS // len(sizes) + np.sign(sizes), "dense") - 1
    assert (sdp._bins(sizes) == expected).all()


def test_a_negative_weight_is_said_in_plain_words():
    finding = weight_finding(weight_curves(view_of(company(150, worth=-0.3))))
    assert "rise tends to go the wrong way: its weight is −" in finding
