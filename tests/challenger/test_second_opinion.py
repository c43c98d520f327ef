"""The challenger in the stairstep."""

import json

import numpy as np
import pandas as pd
import pytest

from fva_core import evaluate, plot, read_table, stairstep
from fva_core.challenger.forecast import challenge_table
from fva_core.evaluation.review import second_opinion


def company(system, months=36, size=100):
    """`system` makes that forecast from the true means."""
    rng = np.random.default_rng(0)
    means = size * rng.uniform(1, 3, (40, 1)) * (1 + 0.4 * np.sin(np.arange(months) * np.pi / 6))
    forecast = system(means, rng).ravel()
    return pd.DataFrame(
        {
            "sku": np.repeat([f"S{n:02}" for n in range(40)], months),
            "period": np.tile(pd.period_range("2021-01", periods=months, freq="M").astype(str), 40),
            "system": forecast,
            "final": 1.01 * forecast,
            "actual": rng.poisson(means).ravel(),
        }
    )


def ideal(means, rng):
    return means


def last_year(means, rng):
    """As good as last year's actual: right in season, and as noisy as a sale."""
    return np.random.default_rng(1).poisson(means)


def noisy(means, rng):
    return means * rng.lognormal(0, 0.4, means.shape)


@pytest.mark.parametrize(
    ("frame", "ahead", "words"),
    [
        (company(ideal), None, "The system forecast is good: it beats the challenger"),
        (company(ideal, months=14), None, "too short for the challenger to learn the seasons"),
        (company(last_year, months=24), 1, "Its lead comes from the challenger's start"),
        (company(noisy), 1, "could be better: it loses to the challenger"),
        (company(noisy), None, "fair if the system forecast was also made 1 period ahead"),
        (company(lambda means, rng: 0.2 * means, size=0.1), None, "by adding bias"),
    ],
    ids=["good", "short file", "head start", "poor", "unknown lag", "too low for spare parts"],
)
def test_the_sentence_says_whether_the_system_is_any_good(frame, ahead, words):
    finding = stairstep(frame, ahead=ahead).finding
    assert words in finding
    assert ("is good" in finding) == ("is good" in words)


def test_it_is_scored_on_the_same_rows_and_moves_no_step(fva, monkeypatch):
    frame = company(noisy)
    table = read_table(frame)
    result = stairstep(table, first="2022-01", ahead=2)
    rows = table.rows.assign(ours=challenge_table(table, np.full(len(frame), 2)).values)
    rows = rows[rows["period"] >= "2022-01"]
    wape = 100 * (rows["ours"] - rows["actual"]).abs().sum() / rows["actual"].sum()
    assert result.challenger["wape"] == pytest.approx(wape)
    assert result.challenger["system_gain_wape_points"] == pytest.approx(
        wape - result.steps.loc["System", "wape"]
    )
    assert plot(result).data[0].y[-1] == pytest.approx(wape)

    line = "report in.csv --json --full --from 2022-01 --ahead 2"
    printed = json.loads(fva(line, **{"in": frame})[0])["stairstep"]
    assert printed["challenger"]["wape"] == pytest.approx(wape)
    assert printed["challenger"]["system_gain"]["verdict"] == "loses value"
    monkeypatch.setattr(second_opinion, "LEAST_PERIODS", 99)
    assert json.loads(fva(line)[0])["stairstep"] == printed | {"challenger": None}
    assert [step["step"] for step in printed["steps"]] == ["Naive", "System", "Final"]


def test_a_table_is_forecast_once_and_never_for_the_plain_json(fva, monkeypatch):
    calls = []
    monkeypatch.setattr(
        "fva_core.challenger.forecast.challenge_table",
        lambda *given: calls.append(1) or challenge_table(*given),
    )
    fva("report in.csv --json", **{"in": company(ideal)})
    assert not calls
    table = read_table(company(ideal))
    for scope in ({}, {"first": "2022-06"}, {"where": {"sku": "S01"}}, {"sum_to": "total"}):
        assert stairstep(table, **scope).challenger["wape"] > 0
    assert len(calls) == 1


def test_a_short_history_has_a_stairstep_without_it():
    result = stairstep(company(ideal, months=5))
    assert result.challenger is None
    assert "From 6 periods on" in " ".join(repr(result).split())


def test_a_benchmark_is_made_as_far_ahead_as_the_user_says():
    frame = company(ideal, months=18)
    alone = frame.drop(columns="system")
    at_lag_4 = evaluate(alone.assign(lag=4)).groups.loc["all"]
    said = evaluate(alone, ahead=4).groups.loc["all"]
    assert said["n"] == at_lag_4["n"] == 40 * 14
    assert said["system_wape"] == pytest.approx(at_lag_4["system_wape"])
    assert said["system_wape"] == pytest.approx(stairstep(frame, ahead=4).challenger["wape"])
