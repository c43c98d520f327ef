"""Item masters, ids that are spelt another way, the account of units, and all that in datasets."""

import pandas as pd
import pytest
from helpers import csv_of, cycles, read_files, workbook
from sales_sources import (
    answered,
    asked,
    by,
    invoice_lines,
    monday_of,
    month_of,
    period_in,
    plan_of,
    read,
    same,
    truth,
)  # fmt: skip

from fva_core import InputError, open_dataset, read_table

LINES = invoice_lines()
MONTHS = truth(LINES, month_of)
ITEMS = pd.DataFrame({"Item": ["A0", "A1", "A2", "Z9"], "Category": ["Tea", "Jam", "Tea", "Oil"]})


def categories(table):
    return table.attributes["Category"].fillna("").groupby(table.rows["sku"]).agg(set).tolist()


def test_a_file_or_sheet_with_no_period_describes_the_skus():
    sheets = {"Plan": MONTHS, "Items": ITEMS}
    book = workbook(**{k: [list(one), *one.to_numpy().tolist()] for k, one in sheets.items()})
    for table in (
        read(MONTHS, ITEMS),
        read(ITEMS, plan_of(MONTHS), LINES),
        read_files({"b.xlsx": book}),
    ):
        assert same(table, MONTHS)
        assert categories(table) == [{"Tea"}, {"Jam"}, {"Tea"}, {""}]
        assert table.sources["role"].iloc[-1] == "item master"


def test_a_master_has_its_own_decimal_mark_and_serves_each_site():
    sites = pd.concat([MONTHS.assign(Site=site) for site in "NS"])
    files = {"plan.csv": csv_of(sites), "items.csv": "SKU;Price\nA0;1,5\nA1;2,25\n"}
    prices = read_files(files, sku=["SKU", "Site"]).attributes["Price"]
    assert prices.value_counts().to_dict() == {1.5: 12, 2.25: 12}


def test_a_master_that_disagrees_with_itself_or_fits_nothing_is_named():
    table = read(MONTHS, pd.concat([ITEMS, ITEMS.head(1).assign(Category="Jam")]))
    assert "“lines.csv” gives 1 SKU, such as “A0”, more than one “Category”" in table.warnings[0]
    assert categories(table)[:2] == [{""}, {"Jam"}]
    with pytest.raises(InputError, match=r"“lines.csv” has no period.* none of its SKUs"):
        read(MONTHS, ITEMS.tail(1))


PADDED = MONTHS.assign(SKU=MONTHS["SKU"].str.replace("A", "00001"))
BARE = LINES.assign(SKU=LINES["SKU"].str.replace("A", "1"))


def test_ids_that_differ_in_zeros_or_case_are_matched_if_the_user_agrees():
    assert "such as “1" in str(asked(plan_of(PADDED), BARE))
    assert same(answered(plan_of(PADDED), BARE), PADDED)
    mixed = LINES.assign(SKU=LINES["SKU"].mask(LINES.index % 9 == 0, LINES["SKU"].str.lower()))
    assert "They were not matched" in read(plan_of(MONTHS), mixed).warnings[0]
    assert same(read(plan_of(MONTHS), mixed, match_ids="loose"), MONTHS)
    items = ITEMS.assign(Item=ITEMS["Item"].str.lower())
    assert categories(answered(MONTHS, items))[0] == {"Tea"}


def test_ids_that_the_forecasts_keep_apart_are_never_merged():
    plan = pd.DataFrame({"SKU": ["007", "07", "8"], "Month": "2025-01", "System": 5, "Final": 6})
    sales = pd.DataFrame({"SKU": ["7", "08"], "Month": "2025-01", "Actual": [4, 5]})
    assert read(plan, sales, match_ids="loose").scored["sku"].tolist() == ["8"]


def test_each_sources_units_add_up(fva):
    plan = plan_of(MONTHS).query("SKU != 'A3'")
    total, lost = LINES["Shipped"].sum(), LINES.query("SKU == 'A3'")["Shipped"].sum()
    units = read(plan, LINES).sources.set_index("figure")[["in_file", "used", "left_out"]]
    assert units.loc["actual"].tolist() == [total, total - lost, lost]
    assert units.loc["final"].tolist() == [plan["Final"].sum(), plan["Final"].sum(), 0]
    said = fva("tidy plan.csv lines.csv", plan=plan, lines=LINES)[1]
    (line,) = (one for one in said.splitlines() if "Source “lines.csv”: actuals" in one)
    assert f"{total:,} in the file, {total - lost:,} used, {lost:,} left out" in line
    counted = read(plan, LINES, blank_forecasts="zero")
    assert counted.sources["left_out"].tolist() == [0, 0, 0]
    assert counted.rows.query("sku == 'A3'")["final"].tolist() == [0] * 6


RETAIL = period_in("2024-01-01", [4, 4, 5] * 4)


@pytest.mark.parametrize(
    "period_of", [month_of, monday_of, lambda day: f"{RETAIL(day)[1]:%Y-%m-%d}"]
)
def test_next_months_lines_are_summed_to_the_datasets_periods(fva, period_of):
    is_quiet = (LINES["SKU"] == "A1") & (LINES["Date"] >= "2024-04-01")
    lines = LINES.assign(Shipped=LINES["Shipped"].mask(is_quiet, 0))
    expected = truth(lines, period_of)
    first, later = lines[lines["Date"] < "2024-04-01"], lines[~is_quiet].query("Date >= '2024-04'")
    fva("datasets add D plan.csv first.csv", plan=plan_of(expected), first=first)
    said = fva("datasets add D later.csv", later=later)[1]
    assert "were summed" in said
    assert same(open_dataset("D"), expected)


def test_a_dataset_remembers_its_answers_and_its_item_master(fva):
    items = ITEMS.assign(Item=ITEMS["Item"].str.replace("A", "00001"))
    early = PADDED["Period"] < "2024-04"
    fva("datasets add D plan.csv", plan=plan_of(PADDED[early]))
    fva("datasets add D items.csv", items=items)
    first, later = (BARE[(BARE["Date"] < "2024-04") == side] for side in (True, False))
    assert "--match-ids loose" in fva("datasets add D first.csv", 2, first=first)[1]
    fva("datasets add D first.csv --match-ids loose")
    fva("datasets add D next.csv later.csv", next=plan_of(PADDED[~early]), later=later)
    table = open_dataset("D")
    assert same(table, PADDED)
    assert categories(table) == [{"Tea"}, {"Jam"}, {"Tea"}, {""}]


def test_half_a_months_lines_do_not_close_a_datasets_month(fva):
    fva("datasets add D plan.csv", plan=plan_of(MONTHS))
    said = fva("datasets add D lines.csv", lines=LINES.query("Date < '2024-06-12'"))[1]
    assert "only part of Jun 2024" in said
    assert open_dataset("D").counts.open == 4
    fva("datasets add D june.csv", june=LINES.query("Date >= '2024-06'"))
    assert same(open_dataset("D"), MONTHS)


def test_one_weeks_sales_by_week_ending_reach_a_dataset_of_week_starts(fva):
    weeks = truth(LINES, monday_of)
    fva("datasets add D plan.csv", plan=plan_of(weeks, "Week"))
    sales = by(LINES.query("Date < '2024-01-08'"), lambda day: "2024-01-07", "Week ending")
    fva("datasets add D sales.csv", sales=sales)
    assert open_dataset("D").scored["actual"].tolist() == sales["Actual"].tolist()


def test_a_file_of_forecasts_to_correct_is_matched_to_its_history():
    coming = plan_of(PADDED.query("Period == '2024-06'")).assign(Period="2024-07")
    coming["SKU"] = coming["SKU"].str.lstrip("0")
    history = read_table(PADDED, match_ids="loose")
    assert set(read_table(coming, like=history).rows["sku"]) == set(PADDED["SKU"])


def test_a_dataset_of_week_numbers_makes_room_for_a_week_53(fva):
    head = "SKU,Week,System,Final,Actual\n"
    fva("datasets add D a.csv", a=head + "A,2024-W51,1,2,3\nA,2024-W52,1,2,4\n")
    fva("datasets add D b.csv", b=head + "A,2024-W53,1,2,5\nA,2025-W01,1,2,6\n")
    fva("datasets add D c.csv", c=head + "A,2025-W02,1,2,7\n")
    rows = open_dataset("D").rows
    assert rows["period"].tolist() == [202451, 202452, 202453, 202501, 202502]
    assert rows["actual"].tolist() == [3, 4, 5, 6, 7]


def test_an_archives_other_lags_are_not_left_out():
    frame = cycles(3, 6)
    table = read_table(frame)
    actuals = frame.drop_duplicates(["sku", "period"])["actual"].sum()
    for one in (table, table.source.archive()):
        assert one.sources["left_out"].tolist() == [0, 0, 0]
        assert one.sources["used"].iloc[-1] == pytest.approx(actuals)
