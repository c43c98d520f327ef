"""The challenger on simulated sales whose true means are known."""

import numpy as np
import pandas as pd
import pytest
from helpers import sweep

from fva_core import read_table
from fva_core.challenger.benchmark import benchmark_of
from fva_core.challenger.forecast import challenge, challenge_table
from fva_core.challenger.offers import offer_headers
from fva_core.data import demo_sales

SEEDS = sweep(range(4), 1)


def history_of(sold, **offers):
    skus, steps = np.indices(np.shape(sold)).reshape(2, -1)
    columns = {f"offer_{name}": np.ravel(one) for name, one in offers.items()}
    return pd.DataFrame(
        {"sku": skus.astype(str), "step": steps, "actual": np.ravel(sold), **columns}
    )


def ahead(sold, horizon=12, season=12):
    """By SKU and horizon, from the last period."""
    sold = np.atleast_2d(np.asarray(sold, float))
    asked = history_of(np.zeros((len(sold), horizon)))
    asked = asked.assign(step=asked["step"] + sold.shape[1], cycle=sold.shape[1] - 1)
    return challenge(history_of(sold), asked, season).values.reshape(-1, horizon)


def miss(forecasts, means):
    return np.abs(forecasts - means).sum() / means.sum()


def families(skus, periods, rng, season=12):
    shapes = rng.lognormal(0, 0.3, (3, season))[:, np.arange(periods) % season]
    return shapes[np.arange(skus) % 3] * rng.uniform(20, 40, (skus, 1))


def untidy(seed):
    """Seasons and promotions, with gaps, launches, delistings and returns."""
    rng = np.random.default_rng(seed)
    is_on = rng.random((24, 40)) < 0.2
    sold = rng.poisson(families(24, 40, rng) * (1 + is_on) * rng.choice([0.02, 1], (24, 1))) * 1.0
    sold[rng.random(sold.shape) < 0.1] = np.nan
    sold[0, :25], sold[1, :15], sold[2, 20:], sold[3, 30:] = np.nan, 0, 0, np.nan
    sold[4, 7], sold[:, 18] = -5, np.nan
    types = np.where(is_on, rng.choice(["leaflet", "display"], sold.shape), None)
    history = history_of(sold, price=2 - 0.5 * is_on, promotion=types)
    return history, pd.concat([history.assign(cycle=history["step"] - lag) for lag in (1, 3, 12)])


@pytest.mark.parametrize("season", [None, 4, 7, 12, 52])
def test_every_row_has_a_forecast_that_the_future_cannot_change(season):
    history, asked = untidy(0)
    whole = challenge(history, asked, season).values
    assert np.isfinite(whole).all()
    assert (whole >= 0).all()
    for cycle in sweep([26, 2, 12, 18, 33], 2):
        is_later, is_made = history["step"] > cycle, (asked["cycle"] <= cycle).to_numpy()
        changed = history.assign(
            actual=history["actual"].mask(is_later, 1e6),
            offer_price=history["offer_price"].mask(is_later, 9.0),
        )
        for other in (changed, history[~is_later].dropna(subset="actual")):
            found = challenge(other, asked, season).values
            np.testing.assert_allclose(found[is_made], whole[is_made], rtol=1e-9, atol=1e-12)
            assert not np.allclose(found, whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_units_and_row_order_change_nothing(seed):
    history, asked = untidy(seed)
    before = challenge(history, asked, 12).values
    scaled = history.assign(actual=history["actual"] * np.where(history["sku"] == "5", 1000, 1))
    after = challenge(scaled.sample(frac=1, random_state=seed), asked, 12).values
    np.testing.assert_allclose(after / np.where(asked["sku"] == "5", 1000, 1), before, rtol=1e-6)


def test_a_sku_with_no_sales_yet_gets_zero_and_says_so():
    asked = pd.DataFrame({"sku": ["0", "0", "0", "new"], "step": 5, "cycle": [-1, 0, 2, 2]})
    found = challenge(history_of([[8.0, 8, 8]]), asked, 12)
    assert list(found.values) == pytest.approx([0, 8, 8, 0])
    assert list(found.known) == [0, 1, 3, 0]
    assert not challenge(history_of([[np.nan]]), asked, 12).values.any()


@pytest.mark.parametrize("level", [0, 1e-6, 7, 1e12, -40])
def test_constant_sales_go_on(level):
    assert ahead([level] * 30) == pytest.approx(np.full((1, 12), level), rel=1e-6)


def test_a_trend_goes_on_and_a_step_is_followed():
    rising = ahead(100 + 5 * np.arange(36), 3)[0]
    assert rising == pytest.approx([280, 285, 290], rel=0.02)
    assert rising[0] < rising[1] < rising[2]
    assert ahead([100] * 30 + [200] * 4, 1)[0, 0] == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("season", [7, 12, 52])
def test_a_sku_learns_its_season_better_among_its_family(seed, season):
    rng, known = np.random.default_rng(seed), 2 * season + 4
    means = families(150, known + season, rng, season)
    sold, truth = rng.poisson(means[:, :known]), means[:, known:]
    together = ahead(sold, season, season)
    alone = np.vstack([ahead(one, season, season) for one in sold[:6]])
    assert miss(together[:6], truth[:6]) < 0.75 * miss(alone, truth[:6])
    assert miss(together, truth) < 0.09


def test_a_launch_takes_the_company_s_christmas():
    means = 100 * np.where(np.arange(42) % 12 == 11, 2, 1) * np.ones((30, 1))
    sold = np.random.default_rng(0).poisson(means[:, :30]) * 1.0
    sold[0, :25], sold[1, :29] = np.nan, 0
    assert ahead(sold)[:2] == pytest.approx(means[:2, 30:], rel=0.2)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("periods", [15, 26, 40])
def test_sporadic_demand_gets_its_mean_and_no_false_season(seed, periods):
    rng = np.random.default_rng(seed)
    sold = (rng.random((400, periods)) < 0.2) * rng.integers(1, 10, (400, periods))
    found = ahead(sold)
    assert found.mean() == pytest.approx(sold.mean(), rel=0.1)
    swings = np.ptp(found, axis=1) / sold.mean()
    assert np.median(swings) < 0.1
    assert np.quantile(swings, 0.95) < 0.5


def test_spare_parts_share_a_season_that_none_could_show_alone():
    means = 0.3 * (1 + 0.6 * np.cos(np.arange(42) * np.pi / 6)) * np.ones((400, 1))
    found = ahead(np.random.default_rng(0).poisson(means[:, :30]))
    assert found.mean(axis=0) == pytest.approx(means[0, 30:], abs=0.07)


def test_a_product_that_sells_in_summer_alone_comes_back():
    means = 200.0 * np.isin(np.arange(52) % 12, [5, 6, 7])
    found = ahead(np.random.default_rng(0).poisson(means[:40]))[0]
    assert found == pytest.approx(means[40:], abs=35)


def test_a_day_on_which_the_company_is_closed_gets_next_to_nothing():
    rng = np.random.default_rng(0)
    is_open = np.arange(84) % 7 != 5
    sold = (rng.lognormal(1, 1.5, (30, 84)) * (rng.random((30, 84)) < 0.6)).round() * is_open
    week = ahead(sold, horizon=7, season=7).sum(axis=0)
    assert week[5] < 0.03 * week.mean()
    assert week.sum() == pytest.approx(sold.sum() / 12, rel=0.2)


def test_a_steady_seller_that_stops_is_delisted_but_not_after_one_empty_month():
    sold = np.random.default_rng(0).poisson(100, (20, 30))
    sold[0, -4:], sold[1, -1:] = 0, 0
    found = ahead(sold, 3)
    assert found[0].max() < 1
    assert found[1].min() > 50


def test_one_bulk_order_barely_lifts_the_level_but_a_lasting_rise_is_followed():
    rng = np.random.default_rng(0)
    sold = 100 * np.exp(rng.normal(0, 0.06, (60, 30)).cumsum(1)) * rng.lognormal(0, 0.15, (60, 30))
    changed = sold.copy()
    changed[:5, -1] *= 10
    changed[5:10, -6:] *= 2
    lift = (ahead(changed, 1) / ahead(sold, 1))[:, 0]
    # Its share of the mean of 30 periods is 1.3.
    assert lift[:5].mean() < 1.7
    assert lift[5:10].mean() == pytest.approx(2, rel=0.1)


def test_a_gap_is_not_a_zero():
    assert ahead([50] * 10 + [np.nan] * 6 + [50, np.nan], 2)[0] == pytest.approx([50, 50])


def test_a_level_outlasts_a_long_absence():
    sold = np.full((2, 120), 50.0)
    sold[0, 10:] = np.nan
    assert ahead(sold, 1, season=7) == pytest.approx(50)


def test_planned_prices_and_promotions_cut_the_error():
    frame = demo_sales.simulate(skus=6, weeks=90).frame.dropna(subset="Actual")
    errors = []
    for columns in (frame.columns, ["SKU", "Week", "Actual"]):
        table = read_table(frame[columns].assign(**{"System": 1, "Final forecast": 1}))
        found, late = (
            challenge_table(table, np.full(len(frame), 4)),
            np.arange(len(frame)) % 90 > 45,
        )
        errors.append(miss(found.values[late], table.rows["actual"].to_numpy()[late]))
    assert errors[0] < 0.6 * errors[1]


def test_a_known_elasticity_is_found():
    rng = np.random.default_rng(0)
    price = rng.choice([10, 10, 10, 8, 7], (20, 60))
    history = history_of(rng.poisson(500 * (price / 10) ** -2.0) * 1.0, price=price)
    asked = pd.DataFrame({"sku": "0", "step": 60, "cycle": 59, "offer_price": [10, 7.5, np.nan]})
    assert challenge(history, asked, 52).values == pytest.approx(
        [500, 500 / 0.75**2, 500], rel=0.05
    )


def test_columns_that_tell_the_outcome_are_not_offers():
    frame = history_of(np.arange(80.0).reshape(2, 40)).rename(columns={"step": "period"})
    more = {"Promo sales": frame["actual"] / 2, "Actual price": 2.5, "Promo": "no", "Price": 3}
    table = read_table(frame.assign(system=1, final=1, **more), actual="actual")
    assert set(offer_headers(table).values()) == {"Price", "Promo"}
    assert not challenge_table(table, np.ones(80, int)).has_offers


def test_a_short_history_s_benchmark_is_the_last_actual_known_at_the_lag():
    frame = history_of([[10, 20, np.nan, 40, 50], [np.nan, 7, 8, 9, np.nan]])
    table = read_table(frame.rename(columns={"step": "period"}).assign(system=1, final=1))
    found = benchmark_of(table, np.full(10, 2))
    assert found.name == "naive"
    nan = np.nan
    np.testing.assert_array_equal(found.values, [nan, nan, 10, 20, 20, nan, nan, nan, 7, 8])
