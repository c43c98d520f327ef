"""Segments, classes, filters and the league tables' guard against noise."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import company, shared, teams, triples, view_of
from pytest import approx
from statsmodels.stats.meta_analysis import combine_effects

from fva_core import InputError
from fva_core.cli import main
from fva_core.evaluation.review.segments import league, worst_segment, worth_screening
from fva_core.evaluation.review.shrinkage import shrink


@pytest.fixture
def report(tmp_path, capsys):
    def run(frame, *flags):
        frame.to_csv(tmp_path / "in.csv", index=False)
        assert main(["report", str(tmp_path / "in.csv"), "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("column", "flags"),
    [
        ("team", []),
        ("promo", ["--preset", "f24", "--min-adjustment", "5"]),
        ("promo", ["--sum-to", "team", "--sum-periods", "quarter"]),
    ],
)
def test_each_segment_equals_a_file_that_holds_it_alone(report, column, flags):
    frame = teams()
    segments = report(frame, "--by", column, *flags)["segments"]
    assert sorted(segments) == sorted(frame[column].astype(str).unique())
    for value, part in frame.groupby(column):
        alone = report(part, *flags)
        filtered = report(frame, "--where", f"{column}={value}", *flags)
        assert segments[str(value)]["groups"] == alone["groups"] == filtered["groups"]
        assert filtered["sizes"] == alone["sizes"]
        assert filtered["rows"]["set_aside"] - alone["rows"]["set_aside"] == len(frame) - len(part)


def test_real_segments_equal_their_own_files_and_blanks_are_a_segment(report):
    frame = pd.read_csv(shared("data/fmcg_weekly.csv"), dtype=str, keep_default_na=False)
    segments = report(frame, "--by", "promo_type")["segments"]
    assert sum(one["groups"]["all"]["n"] for one in segments.values()) == len(frame)
    for value, part in frame.groupby("promo_type"):
        assert segments[value or "(blank)"]["groups"] == report(part)["groups"]


def test_each_lag_equals_a_file_at_that_lag_within_the_filters(report):
    lags = {1: teams(24, 10), 3: teams(24, 10).assign(final=lambda rows: rows["final"] * 1.2)}
    frame = pd.concat([rows.assign(Horizon=lag) for lag, rows in lags.items()])
    segments = report(frame, "--by", "lag", "--where", "team=Good", "--from", "2020-03")["segments"]
    for lag, rows in lags.items():
        kept = rows[(rows["team"] == "Good") & (rows["period"] >= "2020-03")]
        assert segments[str(lag)]["groups"] == report(kept)["groups"]


def test_a_lag_or_segment_with_nothing_to_score_is_named(tmp_path, capsys):
    frame = teams(6).assign(Lag=1)
    later = frame[frame["actual"].isna()].assign(Lag=2)
    pd.concat([frame, later]).to_csv(tmp_path / "in.csv", index=False)
    assert main(["report", str(tmp_path / "in.csv"), "--by", "lag"]) == 0
    assert "No usable row is left for “2”" in capsys.readouterr().out
    view = view_of(teams(6), preset="t11")
    assert league(view, view.dimensions.named("year")).unscored == ["2021"]


def test_a_stretch_of_time_equals_its_own_file(report):
    frame = teams(12)
    alone = report(frame[frame["period"] < "2021"])["groups"]
    assert report(frame, "--by", "year")["segments"]["2020"]["groups"] == alone
    assert report(frame, "--to", "2020")["groups"] == alone


def classes(name, **actuals):
    frames = [triples(*[(1, 1, one) for one in rows], sku=sku) for sku, rows in actuals.items()]
    view = view_of(*frames)
    return view.dimensions.named(name).values.groupby(view.whole.rows["sku"]).first().tolist()


def test_classes_worked_by_hand():
    assert classes("abc", a=[50], b=[30], c=[10], d=[5], e=[3], f=[2]) == [*"AABBCC"]
    assert classes("abc", a=[5], b=[5], c=[5], d=[5], e=[5], f=[5]) == [*"AAAAAA"]
    xyz = classes("xyz", a=[1, 2, 3], b=[0, 2, 4], c=[0, 0, 9], d=[0, 0, 0])
    assert xyz == [*"XYZ", "Too little demand"]
    patterns = classes("pattern", a=[4, 5, 6], b=[1, 1, 20], c=[0, 5, 5], d=[0, 1, 20])
    assert patterns == ["Smooth", "Erratic", "Intermittent", "Lumpy"]


def test_abc_goes_by_money_and_a_users_own_column_wins_the_name():
    frames = [triples((1, 1, 99)).assign(price=1), triples((1, 1, 1), sku="B").assign(price=9999)]
    assert view_of(*frames).dimensions.named("abc").values.tolist() == ["C", "A"]
    dimensions = view_of(*(one.assign(ABC="mine") for one in frames)).dimensions
    assert dimensions.named("ABC").options == ["mine"]


def test_amounts_are_also_offered_in_five_bands():
    frame = company(10, 10).assign(weight=np.arange(1, 101))
    bands = view_of(frame).dimensions.named("weight band")
    assert bands.options == ["1 to 20", "21 to 40", "41 to 60", "61 to 80", "81 to 100"]


def test_shrinkage_matches_statsmodels():
    estimates, variances = np.array([0.1, -0.4, 0.3, 0.9]), np.array([0.01, 0.02, 0.05, 0.3])
    ours = shrink(estimates, variances, np.ones(4, bool))
    theirs = combine_effects(estimates, variances, method_re="dl")
    assert (ours.mean, ours.p_value) == approx(
        (theirs.mean_effect_re, theirs.test_homogeneity().pvalue)
    )
    assert ours.kept == approx(theirs.tau2 / (theirs.tau2 + variances))


def test_real_differences_are_ranked_and_a_lucky_small_team_is_not():
    lucky = triples(*[(100, 150, 151)] * 3).assign(
        team="Lucky", period=["2020-01", "2020-02", "2020-03"]
    )
    view = view_of(teams(), lucky)
    table = league(view, view.dimensions.named("team")).ranked.set_index("segment")
    assert table["rank"].dropna().to_dict() == {"Good": 1, "Fair": 2, "Poor": 3}
    assert table["shrunk_value_added"]["Lucky"] < table["value_added"]["Lucky"]
    dimension, worst = worst_segment([league(view, one) for one in worth_screening(view)])
    assert (dimension.key, worst["segment"]) == ("team", "Poor")


def test_equal_planners_are_seldom_ranked_and_shrinking_brings_them_nearer_the_truth():
    ranked, raw, shrunk = 0, [], []
    for seed in range(20):
        frame = company(90, 12, seed=seed)
        planner = np.repeat([*"ABCDEFGH"], np.array([2, 3, 4, 6, 10, 15, 20, 30]) * 12)
        view = view_of(frame.assign(planner=planner))
        table = league(view, view.dimensions.named("planner")).segments
        ranked += table["rank"].notna().any()
        # Half of each adjustment is real, so the true value added is zero.
        raw += table["value_added"].tolist()
        shrunk += table["shrunk_value_added"].tolist()
    assert ranked <= 2
    assert np.mean(np.square(shrunk)) < np.mean(np.square(raw)) / 3


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--by", "colour"], "no column or class “colour”. Choose “team”"),
        (["--where", "team=Best"], "“team” is never “Best”. Choose from “Fair”"),
        (["--where", "team"], "COLUMN=VALUE"),
        (["--from", "May"], "They run from 2020-01 to 2021-05"),
        (["--from", "2020-13"], "no period “2020-13”"),
        (["--from", "2021-05"], "No row with an actual is left"),
        (["--sum-periods", "month"], "cannot be summed to a month. Choose quarter"),
        (["--sum-to", "year"], "Sum the periods instead"),
        (["--price", "team"], "no further column of numbers named “team”"),
        (["--step", "team"], "no further column of numbers named “team”"),
        (["--ahead", "0"], "1 or more periods ahead"),
        (["--under", "-1"], "above 0%"),
        (["-o", "report.pdf"], ".html, .xlsx or .pptx"),
    ],
)
def test_a_wrong_flag_names_the_cause_and_the_fix(tmp_path, capsys, flags, message):
    teams(6).to_csv(tmp_path / "in.csv", index=False)
    assert main(["report", str(tmp_path / "in.csv"), *flags]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out


def test_too_many_segments_are_refused():
    view = view_of(company(1001, 1))
    with pytest.raises(InputError, match="1,001 values"):
        league(view, view.dimensions.named("sku"))
