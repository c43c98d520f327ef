"""What the numbers mean: overrides, blanks and zeros, and signs of a misleading export."""

import numpy as np
import pandas as pd
import pytest
from helpers import QUANTITIES, company, csv_of, question_about, read_text, rows_of, shared
from pytest import approx

from fva_core import correct, demo_table, read_table
from fva_core.reporting.tables.correction.downloads import corrected_frame

FRAME = company(8, 12, open_periods=1)
CHANGE = (FRAME["final"] - FRAME["system"]).replace(0, np.nan)


def with_column(name, values):
    return csv_of(FRAME.drop(columns="final").assign(**{name: values}))


def test_an_adjustment_is_added_without_rounding_errors_and_comes_back_in_the_download():
    content = (
        "sku,period,system,Adj,actual\nA,1,0.1,0.2,1\nA,2,5,,1\nA,3,5,x,1\nA,4,2536.5,-1692.1,"
    )
    table = read_text(content)
    assert [row[3] for row in rows_of(table)] == [0.3, 5, 844.4]
    assert table.set_aside["reason"].tolist() == ["The adjustment is not a number"]
    assert corrected_frame(correct(table, "half").analysis)["Adj"].tolist() == [-1692.1]


@pytest.mark.parametrize("values", [CHANGE, CHANGE.fillna(0), FRAME["final"].where(CHANGE.notna())])
def test_the_data_can_settle_what_an_override_is(values):
    table = read_text(with_column("Override", values))
    assert table.rows["final"].tolist() == approx(FRAME["final"].tolist())


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Override", CHANGE.abs()),
        ("Override", FRAME["final"].where(CHANGE.notna(), 0)),
        ("Adjustment", FRAME["final"].where(CHANGE.notna())),
    ],
)
def test_otherwise_it_is_asked(name, values):
    content, system = with_column(name, values), FRAME["system"]
    assert len(question_about(content).answers) == 3
    for meaning, final in {
        "delta": system + values.fillna(0),
        "replacement": values.fillna(system),
        "replacement-unless-zero": values.replace(0, np.nan).fillna(system),
    }.items():
        table = read_text(content, adjustment_is=meaning)
        assert table.rows["final"].tolist() == approx(final.tolist())


def test_promotions_that_double_demand_are_not_taken_for_replacements():
    doubled = FRAME.assign(Override=FRAME["system"], actual=2 * FRAME["system"])
    assert question_about(csv_of(doubled.drop(columns="final"))).answers


def test_a_final_forecast_that_is_blank_where_unchanged_gets_an_offer():
    content = with_column("final", FRAME["final"].where(CHANGE.notna()))
    assert "often blank" in read_text(content).warnings[0]
    table = read_text(content, adjustment="final", adjustment_is="replacement")
    assert table.rows["final"].tolist() == approx(FRAME["final"].tolist())


EARLY, DRINKS = FRAME["period"] < "2020-03", FRAME["sku"] < "S003"


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"system": FRAME["final"].mask(FRAME.index == 0, 1)}, "system forecast was overwritten"),
        ({"system": FRAME["actual"].fillna(1)}, "system forecast equals the actual on 100%"),
        (
            {"final": FRAME["final"].mask(EARLY, FRAME["actual"])},
            "final forecast equals the actual throughout 2 periods (Jan 2020 to Feb 2020)",
        ),
        (
            {"actual": FRAME["actual"].mask(DRINKS, 12 * FRAME["actual"]), "Range": DRINKS},
            "3 SKUs (“S000”, “S001” and “S002”) with “Range” = “True”, the actual is about 12",
        ),
        (
            {"system": FRAME["system"].mask(EARLY, FRAME["system"] / 1000)},
            "2 periods (Jan 2020 to Feb 2020), the system forecast is about",
        ),
        ({"actual": FRAME["actual"].fillna(0)}, "the last 1 period (Jan 2021) is zero"),
        ({"actual": FRAME["actual"].mask(EARLY, 0)}, "the first 2 periods"),
        ({"actual": FRAME["actual"].mask(FRAME.index == 3)}, "Past periods have 1 blank actual"),
    ],
)
def test_what_would_mislead_gets_one_warning(changed, words):
    (warning,) = read_table(FRAME.assign(**changed)).warnings
    assert words in warning


def test_placeholder_zeros_can_be_made_unknown_and_past_blanks_zero():
    zeros = FRAME.assign(actual=FRAME["actual"].fillna(0).mask(EARLY, 0))
    assert read_table(zeros).counts.scored == 104
    settled = read_table(zeros, zero_actuals="unknown")
    assert (settled.counts.open, settled.counts.set_aside, settled.warnings) == (8, 16, ())
    assert read_table(zeros, zero_actuals="zero").warnings == ()

    blanks = FRAME.astype({"actual": object})
    blanks.loc[[3, 4], "actual"] = [None, "oops"]
    settled = read_table(blanks, blank_actuals="zero")
    assert (settled.counts.open, settled.counts.set_aside, settled.warnings) == (8, 1, ())
    assert (settled.scored["actual"] == 0).sum() == 1


@pytest.mark.parametrize("seed", range(5))
def test_intermittent_demand_raises_no_false_alarm(seed):
    rng, shape = np.random.default_rng(seed), (200, 24)
    chance, size = rng.uniform(0.05, 0.6, (200, 1)), rng.choice([1, 2, 10, 50], (200, 1))
    system = np.ceil(chance * size * rng.uniform(0.8, 1.2, shape))
    final = system + rng.choice([0, 0, 1], shape)
    actual = (rng.random(shape) < chance) * rng.poisson(size, shape)
    frame = company(*shape)
    frame[QUANTITIES] = pd.DataFrame(np.stack([system, final, actual], -1).reshape(-1, 3))
    assert read_table(frame).warnings == ()


def test_sound_data_raises_no_alarm():
    assert demo_table().warnings == ()
    assert read_table(shared("data/fmcg_weekly.csv")).warnings == ()
