"""The reports to send, and the tables' downloads."""

import json
from html.parser import HTMLParser

import openpyxl
import pytest
from helpers import awkward_files, sweep, teams, thorough, view_of
from pytest import approx

from fva_core import evaluate, read_table
from fva_core.cli import main
from fva_core.evaluation.review.skus import sku_ranking
from fva_core.reporting.tables.cells import as_numbers
from fva_core.reporting.tables.review import sku_table
from fva_core.reporting.writers.files import csv_text

HOSTILE = [
    "<script>alert(1)</script>",
    '=HYPERLINK("http://x")',
    "{=1+1}",
    "{{ 7*7 }} **b**",
    "007",
]
HEADER = "=<i>Team: [a/b]</i> with a very long name"
AWKWARD = awkward_files()


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def saved(folder, frame, *flags):
    frame.to_csv(folder / "in.csv", index=False)
    for name in ("out.html", "out.xlsx"):
        assert main(["report", str(folder / "in.csv"), "-o", str(folder / name), *flags]) == 0
    return Page(folder / "out.html"), openpyxl.load_workbook(folder / "out.xlsx")


def hostile():
    frame = teams(6).rename(columns={"team": HEADER})
    names = dict(zip(frame["sku"].unique(), HOSTILE, strict=False))
    return frame.replace({"sku": names, HEADER: {"Good": HOSTILE[0], "Fair": HOSTILE[1]}})


def test_both_state_the_data_filters_and_settings_and_hold_the_filtered_figures(tmp_path):
    frame = teams()
    flags = [
        "--where",
        "team=Good",
        "--where",
        "team=Poor",
        "--from",
        "2020-04",
        "--naive",
        "average",
    ]
    page, book = saved(tmp_path, frame, *flags, "--min-adjustment", "2", "--preset", "t11")
    summary = [cell.value for row in book["Summary"] for cell in row if cell.value]
    for words in (" ".join(page.texts), " ".join(summary)):
        for stated in (
            "in.csv", "Periods from 2020-04; team: Good or Poor", "Under 2 units", "Trapero 2011",
            "Average of the last 3", "Valued at “price”", "816 rows read: 416 scored",
        ):  # fmt: skip
            assert stated in words

    kept = frame[(frame["team"] != "Fair") & (frame["period"] >= "2020-04")]
    truth = evaluate(read_table(kept), min_adjustment=2).groups.loc["all"]
    rows, gain = book["Up against down"][6][1:3]
    assert (rows.value, gain.value) == approx((416, truth["value_added"] / 100))
    assert gain.number_format.startswith("+#,##0.0%")
    assert f"{truth['final_wape']:.1f}%" in page.texts
    assert book["Biggest losses and gains"].auto_filter.ref.endswith(str(5 + 32))
    assert {"Stairstep", "Units and money", "By team", "By ABC class"} <= set(book.sheetnames)


@pytest.mark.parametrize("flags", [["--by", HEADER], ["--sum-to", HEADER]])
def test_users_text_stays_text_and_the_page_fetches_nothing(tmp_path, flags):
    page, book = saved(tmp_path, hostile(), *flags)
    assert not page.tags & {"script", "i", "a", "img", "link", "iframe"}
    assert not page.attributes & {"src", "href"}
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)
    expected = {HEADER, *(HOSTILE if flags[0] == "--by" else HOSTILE[:2])}
    assert expected <= set(page.texts) & {cell.value for cell in cells}


def test_a_tables_download_has_plain_numbers_and_no_formula():
    view = view_of(hostile())
    ranking = sku_ranking(view)
    header, *lines = csv_text(as_numbers(sku_table(ranking, view))).splitlines()
    assert header.startswith("SKU,Units saved,Money saved,Value added (%),Rows")
    assert not any(line.lstrip('"').startswith("=") for line in lines)
    assert [float(line.split(",")[3]) for line in lines] == approx(ranking["value_added"].tolist())


def test_the_full_json(tmp_path, capsys):
    frame = teams(6)
    frame.to_csv(tmp_path / "in.csv", index=False)
    assert main(["report", str(tmp_path / "in.csv"), "--json", "--full", "--under", "7"]) == 0
    payload = json.loads(capsys.readouterr().out)
    saved = (frame["actual"] - frame["system"]).abs() - (frame["actual"] - frame["final"]).abs()
    assert payload["value"]["all"]["money_net"] == approx((saved * frame["price"]).sum())
    assert payload["policies"][0]["policy"] == "No adjustments under 7%"
    naive, system, _ = payload["stairstep"]["steps"]
    assert system["naive"]["wape_points"] == approx(naive["wape"] - system["wape"])


@pytest.mark.parametrize("name", sweep([*list(AWKWARD)[::2], *list(AWKWARD)[1::2]], 11))
@thorough
def test_any_file_that_has_a_scorecard_has_both_reports(tmp_path, capsys, name):
    (tmp_path / "in.csv").write_bytes(AWKWARD[name])
    command = ["report", str(tmp_path / "in.csv")]
    status = main([*command, "--json"])
    assert main([*command, "--by", "abc", "-o", str(tmp_path / "out.html")]) == status
    flags = ["--sum-to", "total", "--json", "--full", "--by", "period"]
    assert main([*command, *flags, "-o", str(tmp_path / "out.xlsx")]) == status
    if status == 0:
        assert not {"nan", "inf", "None%"} & set(
            " ".join(Page(tmp_path / "out.html").texts).split()
        )
