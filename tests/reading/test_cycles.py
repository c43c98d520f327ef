"""Planning cycles, however they come, give the same forecasts at the same lags."""

import pandas as pd
import pytest
from helpers import (
    QUANTITIES,
    csv_of,
    cycles,
    made_in,
    question_about,
    read_files,
    read_text,
    rows_of,
    thorough,
)

from fva_core import InputError, horizon, read_table, stairstep
from fva_core.data.horizons import every_lag, with_horizons
from fva_core.data.set_aside import TOO_LATE
from fva_core.reading.choices import Question
from fva_core.reporting.narrative.reading import describe_counts

ARCHIVE = cycles(2, 14, (1, 0, 0))
MADE = made_in(ARCHIVE)
PLANS = ARCHIVE.drop(columns="lag")
ACTUALS = ARCHIVE.query("lag == 1").dropna()[["sku", "period", "actual"]]


def assert_is_the_archive(files, **choices):
    found = horizon(read_files(files, **choices)).forecasts
    expected = horizon(ARCHIVE).forecasts
    pd.testing.assert_frame_equal(found.reset_index(drop=True), expected.reset_index(drop=True))
    for lag in (1, 3):
        wanted = ARCHIVE[ARCHIVE["lag"] == lag].drop(columns="lag")
        assert rows_of(read_files(files, lag=lag, **choices)) == rows_of(read_table(wanted))


def a_file_each(name, plans=PLANS):
    """The newest first, so that neither their order nor their names' is that of their dates."""
    each = {made.strftime(name): csv_of(plan) for made, plan in plans.groupby(MADE)}
    return dict(reversed(each.items()))


@pytest.mark.parametrize(
    "name",
    [
        "%Y-%m", "%b-%y S&OP", "S&OP %B %Y", "FC_%Y_%m", "Demand review %d.%m.%Y", "IBP %b%y final",
        "%Y%m consensus", "Cycle %Y M%m", "%b %y S&OP v2",
    ],
)  # fmt: skip
@thorough
def test_a_cycles_name_may_have_words_round_its_date(name):
    assert_is_the_archive({"a.csv": csv_of(PLANS.assign(Version=MADE.strftime(name)))})


def test_a_cycle_can_still_be_chosen_by_its_name():
    content = csv_of(PLANS.assign(Version=MADE.strftime("%b-%y S&OP")))
    assert [row[1] for row in rows_of(read_text(content, lag="Mar-20 S&OP"))][:3] == [
        "2020-04", "2020-05", "2020-06",
    ]  # fmt: skip


def test_a_second_try_at_a_cycle_replaces_the_first_even_when_told_to_sum():
    named = PLANS.assign(Version=MADE.strftime("%b-%y S&OP"))
    again = MADE == "2020-05"
    first_try = named[again].assign(final=0)
    named.loc[again, "Version"] += " v2"
    assert_is_the_archive({"a.csv": csv_of(pd.concat([named, first_try]))}, duplicates="sum")


@pytest.mark.parametrize(
    "names", [("Budget 2020-01", "Forecast 2020-01"), ("FC1 2020", "FC2 2020"), ("Low", "High")]
)
def test_scenarios_are_not_taken_for_cycles(names):
    both = pd.concat([PLANS[ARCHIVE["lag"] == 1].assign(Version=name) for name in names])
    assert "in no clear order" in str(question_about(csv_of(both)))


@pytest.mark.parametrize(
    "name", ["forecast_%Y-%m.csv", "%b %y plan.csv", "fc%Y%m15.csv", "Plan %m.%Y (1).csv"]
)
@thorough
def test_a_file_for_each_cycle(name):
    assert_is_the_archive(a_file_each(name), duplicates="sum")
    apart = a_file_each(name, PLANS.drop(columns="actual"))
    assert_is_the_archive(apart | {"actuals.csv": csv_of(ACTUALS)})


@thorough
def test_cycle_files_may_change_their_columns_and_keep_the_two_forecasts_apart():
    files = a_file_each("plan_%Y-%m.csv")
    later = PLANS[MADE == "2020-06"].rename(columns={"final": "Consensus", "sku": "Item"})
    assert_is_the_archive(files | {"plan_2020-06.csv": csv_of(later.assign(Note="x"))})
    system = a_file_each("stat_%Y-%m.csv", PLANS.drop(columns="final"))
    assert_is_the_archive(a_file_each("plan_%Y-%m.csv", PLANS.drop(columns="system")) | system)


def test_the_latest_file_has_the_last_word_on_an_actual():
    head = "sku,period,system,final,actual\n"
    files = {
        "p_2020-02.csv": head + "A,2020-02,,,9\nA,2020-03,3,4,0",
        "p_2020-01.csv": head + "A,2020-02,1,2,0\nA,2020-03,5,6,0",
    }
    assert rows_of(read_files(files))[0] == ["A", "2020-02", 1, 2, 9]


def test_dated_files_that_are_no_cycles_are_read_as_they_were():
    near = PLANS[ARCHIVE["lag"] == 1]
    monthly = {f"sales_{month}.csv": csv_of(rows) for month, rows in near.groupby("period")}
    assert read_files(monthly).source.columns.lag_column is None
    regions = {f"{r}_2019-1{n}.csv": csv_of(near.assign(Region=r)) for n, r in enumerate("NS")}
    assert read_files(regions, duplicates="sum").rows["system"].sum() == pytest.approx(
        2 * near["system"].sum()
    )
    extracts = {f"history_2024-0{n}.csv": csv_of(near) for n in (1, 2)}
    assert rows_of(read_files(extracts, duplicates="last")) == rows_of(read_table(near))


def test_keeping_the_last_of_dated_files_goes_by_their_dates():
    files = a_file_each("%b %y.csv")
    latest = read_table(ARCHIVE, lag="latest")
    assert rows_of(read_files(files, duplicates="last")) == rows_of(latest)


def test_history_from_before_the_first_cycle_file_is_not_dropped_in_silence():
    near = PLANS[ARCHIVE["lag"] == 1]
    files = {f"export_2020-{n}.csv": csv_of(near) for n in (10, 11)}
    assert "go back before their first cycle, 2020-10" in read_files(files).warnings[0]


def test_undated_files_say_how_to_date_them_and_do_not_offer_a_sum_first():
    with pytest.raises(Question, match="put its date in its name") as raised:
        read_files(
            {
                "old.csv": csv_of(PLANS[MADE == "2020-01"]),
                "new.csv": csv_of(PLANS[MADE == "2020-02"]),
            }
        )
    assert raised.value.answers[0].choices == {"duplicates": "last"}


def across(header):
    wide = ARCHIVE.pivot(index=["sku", "period"], columns="lag", values=["system", "final"])
    wide.columns = [
        header.format(name={"system": "Stat"}.get(role, role), lag=lag) for role, lag in wide
    ]
    return wide.reset_index().merge(ACTUALS, how="left")


@pytest.mark.parametrize(
    "header",
    [
        "{name} Lag {lag}",
        "lag{lag}_{name}",
        "{name} Fcst (M-{lag})",
        "{name} L{lag}",
        "{name} {lag} months ahead",
    ],
)
def test_lags_in_the_headers(header):
    frame = across(header).assign(**{"Category L1": "a", "Category L2": "b"})
    assert_is_the_archive({"a.csv": csv_of(frame)})
    assert "Category L2" in read_table(frame).attributes


def test_lags_in_the_names_of_stacked_key_figures():
    stacked = across("{name} Lag {lag}").melt(["sku", "period"], var_name="Key figure").dropna()
    assert_is_the_archive({"a.csv": csv_of(stacked)})


def test_a_row_for_each_cycle_with_the_months_ahead_across():
    wide = ARCHIVE.assign(Snapshot=MADE.strftime("%b-%y S&OP")).pivot(
        index=["sku", "Snapshot"], columns="lag", values=["system", "final"]
    )
    wide.columns = [f"{role} M+{lag}" for role, lag in wide]
    assert_is_the_archive({"plans.csv": csv_of(wide.reset_index()), "a.csv": csv_of(ACTUALS)})
    assert "could each be" in str(question_about(csv_of(across("{name} M+{lag}"))))


@pytest.mark.parametrize("name", ["%b-%y IBP", "%Y-%m", "plan_%Y-%m.csv", "%Y%m plan.csv"])
def test_monthly_cycles_of_weeks_are_not_read_as_week_numbers(name):
    weeks = pd.date_range("2024-01-01", periods=40, freq="7D")
    frame = pd.DataFrame(
        {"Week": week, "Cycle": made.strftime(name), "system": 1, "final": 2, "actual": 3}
        for made in pd.date_range("2024-01-01", periods=6, freq="MS")
        for week in weeks[(weeks >= made) & (weeks < made + pd.Timedelta(weeks=13))]
    )
    files = {str(one): csv_of(plan.drop(columns="Cycle")) for one, plan in frame.groupby("Cycle")}
    table = read_files(files if name.endswith(".csv") else {"a.csv": csv_of(frame)})
    assert with_horizons(every_lag(table))["lag"].max() == 13
    assert table.source.settings["lag"] == ("0" if name == "%Y-%m" else "latest")


def test_a_bad_cell_under_a_lag_is_reported_in_its_own_column():
    frame = across("{name} Lag {lag}").astype({"final Lag 2": object})
    frame.loc[3, "final Lag 2"] = "tbd"
    faults = every_lag(read_table(frame)).set_aside
    assert faults[["row", "detail"]].to_numpy().tolist() == [
        [5, "“tbd” in column “final Lag 2” is not a number"]
    ]


def test_chosen_headers_carry_their_lag_and_a_mismatch_is_warned_of():
    frame = across("{name} Lag {lag}")
    table = read_table(frame, system="Stat Lag 3", final="final Lag 3")
    assert stairstep(table).steps.equals(stairstep(read_table(ARCHIVE, lag=3)).steps)
    assert not table.warnings
    mixed = read_table(frame[["sku", "period", "Stat Lag 3", "final Lag 1", "actual"]])
    assert "are at different lags" in mixed.warnings[0]


@pytest.mark.parametrize(
    ("target", "run", "form"),
    [
        ("Target Month", "Month", "%Y-%m"),
        ("Forecast Month", "Date", "%Y-%m-15"),
        ("Target Period", "Period", "%Y-%m"),
        ("Month", "Run Month", "%b %y"),
        ("Forecast Period", "Version Date", "%d/%m/%Y"),
        ("Month", "Forecast Month", "%Y-%m"),
    ],
)
@thorough
def test_the_target_month_is_the_period_and_the_run_month_its_cycle(target, run, form):
    frame = PLANS.rename(columns={"period": target}).assign(**{run: MADE.strftime(form)})
    assert_is_the_archive({"a.csv": csv_of(frame)})
    one_lag = read_table(frame[ARCHIVE["lag"] == 3])
    assert rows_of(one_lag) == rows_of(read_table(ARCHIVE, lag=3))
    assert set(with_horizons(one_lag)["horizon"]) == {3}


def test_a_later_forecast_date_is_a_question_unless_it_is_one_day_of_export():
    near = PLANS[ARCHIVE["lag"] == 1].rename(columns={"period": "Month"})
    later = (pd.PeriodIndex(near["Month"], freq="M") + 1).strftime("%Y-%m-03")
    assert "could each be the period" in str(
        question_about(csv_of(near.assign(**{"Forecast Date": later})))
    )
    assert read_table(near.assign(**{"Forecast Date": "2024-05-03"})).source.columns.period == (
        "Month",
    )


def test_other_lags_are_counted_as_such_and_the_archive_accounts_for_every_row():
    hindsight = PLANS.head(2).assign(lag=-1)
    table = read_table(pd.concat([ARCHIVE, hindsight]))
    assert describe_counts(table).endswith("2 open, 68 at other lags, 0 set aside.")
    archive = every_lag(table)
    assert (archive.counts.read, archive.counts.scored, archive.counts.open) == (98, 84, 12)
    assert archive.set_aside["reason"].tolist() == [TOO_LATE] * 2


@pytest.mark.parametrize("form", ["FY%y P%m", "number"])
def test_fiscal_and_numbered_cycles(form):
    def written(months):
        return months.asi8 if form == "number" else months.strftime(form)

    frame = PLANS.assign(
        period=written(pd.PeriodIndex(PLANS["period"], freq="M")), Cycle=written(MADE)
    )
    found = horizon(frame)
    assert found.lags.equals(horizon(ARCHIVE).lags)
    assert found.waterfall("S000")["cycle"][0] == ("597" if form == "number" else "FY2019 P10")


def test_lags_from_zero_keep_their_names_and_are_one_short_of_the_horizon():
    rows = with_horizons(every_lag(read_table(ARCHIVE.assign(lag=ARCHIVE["lag"] - 1))))
    assert set(zip(rows["lag"], rows["horizon"], strict=True)) == {(0, 1), (1, 2), (2, 3)}


def test_locations_are_summed_within_a_cycle_only():
    halves = ARCHIVE.assign(**{name: ARCHIVE[name] / 2 for name in QUANTITIES})
    sites = pd.concat([halves.assign(Site=site) for site in "NS"])
    assert_is_the_archive({"a.csv": csv_of(sites)}, duplicates="sum")


def test_a_system_forecast_with_no_lags_is_not_spread_over_the_final_forecasts():
    system = ARCHIVE.query("lag == 1")[["sku", "period", "system"]]
    table = read_table([system, ARCHIVE.drop(columns="system")])
    with pytest.raises(InputError, match="no lags to compare"):
        horizon(table)
