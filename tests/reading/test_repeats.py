"""Several forecasts of one period: lags, other duplicates, and several files."""

import pytest
from helpers import HEADER, question_about, read_files, read_text, rows_of, workbook

from fva_core import InputError

HEAD = "SKU,Month,System,Final,Actual"


def snapshots(header, near, far):
    return (
        f"{HEAD},{header}\nA,2024-03,30,31,5,{far[0]}\nA,2024-03,10,11,5,{near[0]}\n"
        f"A,2024-04,12,13,6,{near[1]}\nA,2024-04,32,33,6,{far[1]}\n"
    )


NEAR = [["A", "2024-03", 10, 11, 5], ["A", "2024-04", 12, 13, 6]]
FAR = [["A", "2024-03", 30, 31, 5], ["A", "2024-04", 32, 33, 6]]


@pytest.mark.parametrize(
    ("header", "near", "far", "other"),
    [
        ("Lag", ("2", "2"), ("10", "10"), 10),
        ("Horizon", ("M-1", "M-1"), ("M-3", "M-3"), 3),
        ("Lag", ("-1", "-1"), ("-3", "-3"), 3),
        ("Lag", ("1", "1"), ("-1", "-1"), -1),
        ("Version", ("Lag 1", "Lag 1"), ("Lag 3", "Lag 3"), 3),
        ("cutoff", ("2024-02-29", "2024-03-31"), ("2023-12-31", "2024-01-31"), 3),
        ("Snapshot Date", ("15/02/2024", "14/03/2024"), ("15/12/2023", "16/01/2024"), 3),
        ("Version", ("Feb 24", "Mar 24"), ("Jan 24", "Feb 24"), 2),
        ("Forecast Date", ("202402", "202403"), ("202405", "202406"), -2),
        ("Version", ("V10", "V10"), ("V9", "V9"), "V9"),
    ],
)
def test_lags_are_kept_apart_and_the_shortest_is_the_default(header, near, far, other):
    content = snapshots(header, near, far)
    for choices in ({}, {"duplicates": "sum"}):
        table = read_text(content, **choices)
        assert rows_of(table) == NEAR
        assert table.set_aside["reason"].tolist() == ["Another lag or version is used"] * 2
    assert rows_of(read_text(content, lag=other)) == FAR
    assert "no lag or version “99”" in str(question_about(content, lag=99))


def test_versions_in_no_order_are_a_question():
    content = snapshots("Scenario", ("Likely", "Likely"), ("Upside", "Upside"))
    assert {answer.label for answer in question_about(content).answers} == {"Likely", "Upside"}
    assert rows_of(read_text(content, lag="Upside")) == FAR


def test_an_unknown_snapshot_column_is_found_by_its_dates():
    content = snapshots("Run", ("2024-02", "2024-03"), ("2024-01", "2024-02"))
    assert rows_of(read_text(content)) == NEAR
    assert rows_of(read_text(content, lag_column="Run")) == NEAR


def test_a_second_version_column_is_never_summed_over():
    content = f"{HEAD},Lag,Version\nA,2024-01,1,1,1,1,V1\nA,2024-01,2,2,1,1,V2\n"
    assert question_about(content, duplicates="sum").answers[0].choices == {"lag_column": "Version"}


def test_one_forecast_a_period_is_kept_whatever_its_lag():
    assert read_text(f"{HEAD},Lag\nA,2024-01,1,2,3,1\nA,2024-02,1,2,,2\n").counts.set_aside == 0
    assert question_about(HEADER + "A,1,1,2,3", lag=1).keys == ("lag_column",)


def test_an_actual_given_once_serves_every_lag():
    stacked = "SKU,Month,Lag,Type,Qty\nA,2024-03,,Actual,5\n" + "".join(
        f"A,2024-03,{lag},{name},{10 * lag + n}\n"
        for lag in (1, 3)
        for n, name in enumerate(["System", "Final"])
    )
    assert rows_of(read_text(stacked)) == NEAR[:1]
    assert rows_of(read_text(stacked, lag=3)) == FAR[:1]


SITES = (
    "SKU,Price,Site,Channel,Month,System,Final,Actual\nA,1,N,Web,2024-01,0.1,2,3\n"
    "A,2,N,Shop,2024-01,0.2,5,6\nA,3,S,Web,2024-01,7,8,9\nB,4,N,Web,2024-01,1,1,1\n"
)


def test_duplicates_show_examples_name_the_separating_columns_and_offer_a_sum():
    question = question_about(SITES)
    assert "“A” in 2024-01 (row 2 and row 3). “Site” and “Channel” tell them apart" in str(question)
    by_key, by_sum = (read_text(SITES, **answer.choices) for answer in question.answers[:2])
    assert list(by_key.rows["sku"])[:3] == ["A | N | Shop", "A | N | Web", "A | S | Web"]
    assert rows_of(by_sum) == [["A", "2024-01", 7.3, 15, 18], ["B", "2024-01", 1, 1, 1]]
    assert by_sum.attributes["Site"].fillna("").tolist() == ["", "N"]
    assert (by_sum.counts.read, by_sum.counts.set_aside) == (4, 2)


def test_a_bad_cell_spoils_its_sum_and_a_blank_one_is_flagged():
    assert rows_of(read_text(SITES.replace(",9\n", ",x\n"), duplicates="sum"))[0][0] == "B"
    assert "had a blank" in read_text(SITES.replace(",9\n", ",\n"), duplicates="sum").warnings[0]


def test_copies_are_called_copies():
    content = HEADER + "A,1,1,2,3\n" * 2
    question = question_about(content)
    assert "count them twice" in str(question)
    assert rows_of(read_text(content, **question.answers[0].choices)) == [["A", "1", 1, 2, 3]]


FORECASTS = "SKU,Month,System,Final\nA,2024-03,10,11\nA,2024-04,12,13\n"
ACTUALS = "Artikel;Datum;Ist\nA;31.03.2024;5,0\nA;30.04.2024;6,0\n"


@pytest.mark.parametrize(
    "files",
    [
        {"1.csv": f"{HEAD}\nA,01/03/2024,10,11,5", "2.csv": f"{HEAD}\nA,01/04/2024,12,13,6"},
        {"1.csv": f"{HEAD}\nA,2024-03,10,11,5", "2.csv": "y;ds;final;stat;item\n6;Apr 24;13;12;A"},
        {"f.csv": FORECASTS, "a.csv": ACTUALS},
        {"a.csv": ACTUALS, "f.csv": FORECASTS},
        {
            "f.csv": FORECASTS,
            "a.xlsx": workbook(
                S=[["Item", "Year", "Month", "Sales"], ["A", 2024, 3, 5], ["A", 2024, 4, 6]]
            ),
        },
        {"f.csv": FORECASTS, "actuals.csv": "SKU,Mar 24,Apr 24\nA,5,6"},
        {
            "f.csv": snapshots("Lag", "11", "33").replace(",5,", ",,").replace(",6,", ",,"),
            "a.csv": ACTUALS,
        },
        {
            "f.csv": FORECASTS.replace("Final", "Adj").replace(",11", ",1").replace(",13", ",1"),
            "a.csv": ACTUALS,
        },
        {
            "o.csv": "SKU,Month,Adjustment\nA,2024-04,1\nA,2024-03,1",
            "system.csv": "SKU,Month,Qty\nA,2024-03,10\nA,2024-04,12",
            "a.csv": ACTUALS,
        },
        {
            "plan_2024-03.csv": "SKU,System,Final,Actual\nA,10,11,5",
            "plan_2024-04.csv": "SKU,System,Final,Actual\nA,12,13,6",
        },
    ],
    ids=lambda files: "+".join(files),
)
def test_several_files_are_appended_or_joined(files):
    assert rows_of(read_files(files)) == NEAR


def test_a_join_accounts_for_unmatched_rows_and_names_the_file_of_a_bad_cell():
    actuals = ACTUALS.replace("6,0", "six") + "Z;31.03.2024;1\n"
    table = read_files({"f.csv": FORECASTS + "A,2024-05,1,2\n", "a.csv": actuals})
    assert rows_of(table) == [NEAR[0], ["A", "2024-05", 1, 2, None]]
    assert table.set_aside[["file", "row", "reason"]].to_numpy().tolist() == [
        ["a.csv", 3, "The actual is not a number"],
        ["a.csv", 4, "The system forecast is blank"],
    ]


def test_actuals_by_order_line_are_summed_before_the_join():
    actuals = "SKU,Month,Sales\nA,2024-03,2\nA,2024-03,3\nA,2024-04,6"
    assert rows_of(read_files({"f.csv": FORECASTS, "a.csv": actuals}, duplicates="sum")) == NEAR


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("SKU,Month,Sales\na,2024-03,5", "No row of “b.csv” matches"),
        ("SKU,Quarter,Sales\nA,2024-Q1,5", "are monthly, but those of “b.csv” are quarterly"),
        ("Month,Sales\n2024-03,5", "same number of SKU columns"),
        ("SKU,Month,Final,Sales\nA,2024-03,99,5", "row 2 of “a.csv” has 11, but “b.csv” has 99"),
        (FORECASTS, "No column was found for the actual"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(second, message):
    with pytest.raises(InputError, match=message):
        read_files({"a.csv": FORECASTS, "b.csv": second})


def test_overlapping_files_name_both():
    content = f"{HEAD}\nA,2024-03,10,11,5"
    with pytest.raises(
        InputError, match="row 2 of “a.csv” and row 2 of “b.csv”".replace(".", r"\.")
    ):
        read_files({"a.csv": content, "b.csv": content})
