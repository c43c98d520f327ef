"""The backtest's tables in the papers' manner, against longhand versions."""

import json

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import company, cycles, thorough
from pytest import approx
from scipy.optimize import curve_fit

from fva_core import backtest
from fva_core.reporting.writers.backtest_text import backtest_text
from fva_core.reporting.writers.payloads.backtest import backtest_json

FRAME = company(30, 20)
TRAINING, TEST = FRAME[FRAME["period"] < "2021-05"], FRAME[FRAME["period"] >= "2021-05"]


@pytest.fixture(scope="module")
def tested():
    return backtest(FRAME)


def longhand(rows):
    """For `half`."""
    miss = (rows["actual"] - (rows["system"] + rows["final"]) / 2).abs()
    system_miss, by_sku = (rows["actual"] - rows["system"]).abs(), TRAINING["sku"]
    eta = (TRAINING["actual"] - TRAINING["system"]).abs().groupby(by_sku).mean()
    sums = [one.groupby(rows["sku"]).transform("sum") for one in (miss, system_miss)]
    return {
        "n": len(rows),
        "mape": 100 * (miss / rows["actual"]).mean(),
        "mdape": 100 * (miss / rows["actual"]).median(),
        "mapes": 100 * (miss / rows["sku"].map(TRAINING["actual"].groupby(by_sku).std())).mean(),
        "mase": (miss / rows["sku"].map(eta)).mean(),
        "gmrae": np.exp(np.log(miss / system_miss).mean()),
        "wlr": np.log(sums[0] / sums[1]).mean(),
    }


def test_each_measure_overall_and_by_sign_and_size(tested):
    expected = longhand(TEST)
    assert tested.measures.loc["half", list(expected)].to_dict() == approx(expected)
    assert list(tested.measures.index) == list(tested.ranking.index)
    sizes = tested.sizes.query("method == 'half'").set_index(["direction", "band"])
    change = TEST["final"] / TEST["system"] - 1
    for cell, rows in {
        ("up", "10-50"): TEST[change.between(0.1, 0.5)],
        ("down", "all"): TEST[change < 0],
    }.items():
        assert sizes.loc[cell, list(expected)].to_dict() == approx(longhand(rows))
    assert sizes.xs("all", level="band")["n"].sum() == len(TEST)


def test_a_linear_models_coefficients_and_clustered_errors_match_statsmodels(tested):
    spread = TRAINING.groupby("sku")["system"].transform("std")
    rows = TRAINING.assign(adjustment=TRAINING["final"] - TRAINING["system"])
    up = rows["adjustment"] > 0
    model = sm.OLS(
        ((rows["actual"] - rows["final"]) / spread)[up],
        rows[["system", "adjustment"]].div(spread, axis="index")[up],
    )
    fits = [
        model.fit(cov_type="cluster", cov_kwds={"groups": rows[by][up].factorize()[0]})
        for by in ("sku", "period")
    ]
    ours = tested.coefficients.query("method == 'optimal_weight' and direction == 'up'")
    assert ours["term"].tolist() == ["system", "adjustment"] and set(ours["n"]) == {up.sum()}
    assert ours["estimate"].tolist() == approx(fits[0].params.tolist())
    larger = np.maximum(fits[0].bse, fits[1].bse)
    assert ours["standard_error"].tolist() == approx(larger.tolist(), rel=1e-4)


def test_the_power_laws_match_scipy_and_hold_the_truth(tested):
    eta = (TRAINING["actual"] - TRAINING["system"]).abs().groupby(TRAINING["sku"]).transform("mean")
    a = (TRAINING["final"] - TRAINING["system"]) / eta
    e = (TRAINING["actual"] - TRAINING["final"]) / eta
    found, covariance = curve_fit(lambda x, beta, gamma: beta * x**gamma, a[a > 0], e[a > 0])
    ours = tested.coefficients.query("method == 'power' and direction == 'up'")
    assert ours["estimate"].tolist() == approx(list(found), rel=1e-4)
    assert ours["standard_error"].tolist() == approx(list(np.sqrt(np.diag(covariance))), rel=0.35)
    assert ((ours["estimate"] - [-0.5, 1]).abs() < 3 * ours["standard_error"]).all()


@thorough
def test_terms_that_cannot_be_told_apart_have_no_standard_error():
    only_rises = company(8, 14).assign(final=lambda rows: rows[["system", "final"]].max(axis=1))
    found = backtest(only_rises).coefficients.query("method == 'optimal_adjust'")
    assert found["standard_error"].isna().tolist() == [False, True, False, True]


def test_the_command_and_the_json_show_them(tested):
    text, found = backtest_text(tested.analysis), json.loads(backtest_json(tested.analysis))
    for heading in ("GMRAE", "MdAPE on upward adjustments, by size", "Standard error"):
        assert heading in text
    assert found["sizes"] == tested.sizes.to_dict("records")
    assert len(found["measures"]) == len(found["ranking"])
    assert len(found["coefficients"]) == len(tested.coefficients)


@thorough
def test_each_band_of_lags_has_its_own_coefficients():
    found = backtest(cycles(20, 16, (1, 0))).coefficients
    weights = found.query("method == 'optimal_adjust' and term == 'gamma_2'")
    assert weights.set_index("from_lag")["estimate"].to_dict() == approx({1: 1, 2: 0}, abs=0.35)
