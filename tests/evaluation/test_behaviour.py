"""The behaviour models: against independent fits, and on planners whose habits are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import QUANTITIES, triples, view_of
from planners import planners
from pytest import approx
from scipy.special import logsumexp

from fva_core.evaluation.behaviour.cues import NO_PREVIOUS, NO_SCALE, cued_rows
from fva_core.evaluation.behaviour.logit import fit_logit
from fva_core.evaluation.behaviour.models import fit_behaviour
from fva_core.evaluation.behaviour.sizes import CORE_CUES, sizes
from fva_core.reporting.narrative.evaluation.behaviour import (
    behaviour_finding,
    decision_findings,
    missing_sizes,
    size_basis,
    size_findings,
    undefined_effects,
)


def choices(series, periods, spread):
    rng = np.random.default_rng(0)
    codes = np.arange(series).repeat(periods)
    x = np.column_stack([np.ones(len(codes)), rng.normal(size=(len(codes), 2))])
    odds = (
        x @ [[0, 0.3, -0.2], [0, 1, 0], [0, -0.5, 0.7]]
        + spread * rng.normal(size=(series, 3))[codes]
    )
    return x, (odds + rng.gumbel(size=odds.shape)).argmax(axis=1), codes


def test_one_series_gives_statsmodels_multinomial_logit():
    x, choice, series = choices(1, 600, 0)
    ours, theirs = fit_logit(x, choice, series, 3), sm.MNLogit(choice, x).fit(disp=False)
    assert ours.coefficients == approx(theirs.params.T, abs=2e-3)
    assert ours.standard_errors == approx(theirs.bse.T, rel=2e-3)


def test_sku_effects_against_a_likelihood_summed_over_a_fine_grid():
    x, choice, series = choices(25, 12, 0.8)
    fit = fit_logit(x, choice, series, 3)
    grid = np.stack(np.meshgrid(*[np.linspace(-5, 5, 27)] * 2), axis=-1).reshape(-1, 2)
    prior = -(grid**2).sum(axis=1) / 2

    def likelihood(parameters):
        odds = (x @ parameters[:, :3].T)[:, None] + grid @ parameters[:, 3:].T
        odds = np.pad(odds, [(0, 0), (0, 0), (1, 0)])
        each = odds[np.arange(len(x)), :, choice] - logsumexp(odds, axis=2)
        return logsumexp(each.reshape(25, 12, -1).sum(axis=1) + prior - logsumexp(prior), 1).sum()

    best = likelihood(fit.parameters)
    assert fit.log_likelihood == approx(best, abs=0.02)
    for place in [(0, 0), (0, 1), (1, 2), (0, 3), (1, 3), (1, 4)]:
        nudge = np.zeros_like(fit.parameters)
        nudge[place] = 0.03
        assert max(likelihood(fit.parameters + nudge), likelihood(fit.parameters - nudge)) < best


def test_cues_are_from_the_period_before_in_swings_of_the_system_forecast():
    rows = [(8, 12, 9), (10, 10, 14), (12, 11, 12), (10, 10, 10), (10, 13, 7)]
    flat = triples((5, 6, 7), (5, 6, 7), sku="B")
    frame = triples(*rows).assign(period=[1, 2, 4, 6, 8])
    cued = cued_rows(view_of(frame, flat))
    assert cued.left_out == {NO_PREVIOUS: 5, NO_SCALE: 1}
    names = ["previous_adjustment", "change", "last_system_error", "last_final_error", "good_news"]
    assert (cued.rows.loc[0, names] * 2**0.5).tolist() == approx([4, 1, 1, -3, 4])
    assert cued.rows.loc[0, ["previous_up", "extreme_final_error", "extreme_change"]].tolist() == [
        1,
        1,
        0,
    ]


def test_planted_effects_are_recovered_and_said_plainly():
    planted = {
        "repeat": 2.3,
        "chase": 1.3,
        "foresee": 1.5,
        "size_repeat": 1.15,
        "size_foresee": 1.2,
    }
    result = fit_behaviour(view_of(planners(500, 24, **planted)))
    up = result.decisions.effects.query("direction == 'up'").set_index("cue")
    size = result.sizes[0].effects.set_index("cue")
    found = [up.loc[cue] for cue in ("previous_up", "last_final_error", "good_news")]
    found += [size.loc[cue] for cue in ("previous_adjustment", "good_news")]
    for effect, truth in zip(found, planted.values(), strict=True):
        assert effect["ratio"] == approx(truth, rel=0.1)
        assert effect["low"] > 1 and effect["same_sign"] == 10
    said = decision_findings(result.decisions)
    assert len(said) == 3
    assert any(
        one.startswith("After an upward adjustment, the odds of another are 2.") for one in said
    )
    assert result.decisions.accuracy > result.decisions.majority_rate + 10
    assert result.sizes[0].information_share > 5 > result.sizes[1].information_share


@pytest.mark.parametrize(
    ("series", "periods", "options"),
    [(600, 12, {}), (8, 150, {}), (400, 24, {"never_adjusted": 0.5})],
)
def test_differences_between_skus_are_not_taken_for_habits(series, periods, options):
    result = fit_behaviour(view_of(planners(series, periods, **options)), extremes=not options)
    assert decision_findings(result.decisions) == []
    assert size_findings(result.sizes) == []
    assert behaviour_finding(result) == "No cue clearly prompts an adjustment."


def test_a_large_file_is_sampled_by_whole_skus_and_every_row_is_counted(monkeypatch):
    view = view_of(planners(300, 20, repeat=2.3))
    whole = fit_behaviour(view)
    monkeypatch.setattr("fva_core.evaluation.behaviour.cues.MOST_ROWS", 2000)
    monkeypatch.setattr("fva_core.evaluation.behaviour.decisions.MOST_ROWS", 2000)
    monkeypatch.setattr("fva_core.evaluation.behaviour.cues._ENOUGH_ADJUSTMENTS", 1500)
    sampled = fit_behaviour(view)
    model = sampled.decisions
    assert (model.n, model.n_series) == (106 * 19, 106)
    assert model.n + sum(model.left_out.values()) == 6000
    assert 1300 < sum(one.n for one in sampled.sizes) <= 1520 < sum(one.n for one in whole.sizes)
    assert "random sample" in size_basis(sampled)
    assert "random sample" not in size_basis(whole)
    assert model.effects["low"][0] < whole.decisions.effects["ratio"][0] < model.effects["high"][0]


def test_one_newton_step_stands_in_for_a_refit_without_some_skus():
    rows = cued_rows(view_of(planners(200, 20, repeat=2))).rows
    x = rows.assign(constant=1.0)[["constant", "previous_up", "change"]].to_numpy()
    choice, series = rows["direction"].to_numpy() % 3, rows["series"].to_numpy()
    fit, kept = fit_logit(x, choice, series, 3), series % 4 > 0
    refit = fit_logit(x[kept], choice[kept], series[kept], 3)
    stepped = fit.coefficients + fit.pulls[np.arange(200) % 4 > 0].sum(axis=0) / 0.75
    assert (abs(stepped - refit.coefficients) < 0.15 * fit.standard_errors).all()
    assert (abs(fit.coefficients - refit.coefficients) > 0.5 * fit.standard_errors).any()


def test_the_shares_explained_match_a_regression_with_a_dummy_for_each_sku():
    cued = cued_rows(view_of(planners(40, 30, size_repeat=1.3, size_foresee=1.3)))
    rows = cued.rows.query("direction == 1")
    dummies, y = pd.get_dummies(rows["series"], dtype=float), np.log(rows["size"])
    none, cues, both = (
        sm.OLS(y, dummies.join(rows[list(CORE_CUES[:n])])).fit().mse_resid for n in (0, 4, 6)
    )
    model = sizes(cued, "up")
    assert (model.cue_share, model.information_share) == approx(
        (100 * (1 - cues / none), 100 * (cues - both) / none)
    )


def test_rescaling_a_sku_or_shuffling_rows_changes_no_ratio():
    frame = planners(40, 20, repeat=2)
    changed = frame.sample(frac=1, random_state=0)
    changed.loc[changed["sku"] == "S00003", QUANTITIES] *= 1000
    before, after = (fit_behaviour(view_of(one)) for one in (frame, changed))
    pd.testing.assert_frame_equal(before.decisions.effects, after.decisions.effects)
    pd.testing.assert_frame_equal(before.sizes[0].effects, after.sizes[0].effects)


def test_where_every_row_is_adjusted_up_is_set_against_down():
    frame = planners(60, 20)
    frame["final"] = frame["final"].mask(frame["final"] == frame["system"], frame["system"] * 1.01)
    model = fit_behaviour(view_of(frame)).decisions
    assert (model.baseline, set(model.effects["direction"])) == ("down", {"up"})
    assert "No estimate for “Last adjustment was down”" in undefined_effects(model.effects)


def test_separation_gives_a_message():
    frame = planners(30, 20)
    by_rule = frame.assign(final=frame["system"] + np.sign(frame["actual"] - frame["system"]))
    assert "separates the choices" in fit_behaviour(view_of(by_rule)).why_no_decisions
    always = frame.assign(final=frame["system"] + (frame["sku"] < "S00015") * 2 - 1)
    result = fit_behaviour(view_of(always))
    assert result.why_no_decisions or not decision_findings(result.decisions)

    is_up = frame["final"] > frame["system"]
    never_twice = frame.assign(final=frame["final"].mask(is_up & is_up.shift(), frame["system"]))
    effects = fit_behaviour(view_of(never_twice)).decisions.effects
    assert "“Last adjustment was up”: it settles the choice" in undefined_effects(effects)
    assert effects["ratio"].count() == len(effects) - 1


def test_too_few_rows_give_a_message():
    result = fit_behaviour(view_of(planners(2, 10)))
    assert "Too few rows" in result.why_no_decisions and "Add history" in result.why_no_decisions
    assert [one[:7] for one in result.why_no_sizes] == ["Too few"] * 2
    assert "Add history" not in missing_sizes(result)
    with_odds = replace(result, decisions=fit_behaviour(view_of(planners(20, 24))).decisions)
    assert missing_sizes(with_odds).count("Add history") == 1
    assert "Too few periods" in fit_behaviour(view_of(planners(200, 3))).why_no_decisions
