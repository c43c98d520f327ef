import csv
import datetime
import io
import json
import re
import shlex
import socket
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest
from helpers import HEADER, awkward_files, company, csv_of, sweep, thorough

from fva_core.cli import main

AWKWARD = awkward_files()


@pytest.fixture
def fva(tmp_path, monkeypatch, capsys):
    """Runs a command line on `content`, saved as in.csv."""
    monkeypatch.chdir(tmp_path)

    def run(line, content=None):
        if content is not None:
            (tmp_path / "in.csv").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        return (main(shlex.split(line)), *capsys.readouterr())

    return run


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.mark.parametrize("name", AWKWARD)
@thorough
def test_awkward_files_give_a_result_or_one_message(fva, name):
    place = list(AWKWARD).index(name)
    # Each of these fits every method. The files take turns at them, and at the other commands.
    whole = ["backtest --json", "correct -o out.xlsx", "backtest"]
    single = [f"correct -o out.xlsx --method {m}" for m in ("loess", "sdp", "full", "learned")]
    reports = ["report", "report --json --preset f24", "report --json", "report --preset f24"]
    commands = [*sweep(reports, 2), "tidy"]
    for some in (whole, single):
        commands += sweep(some[place % len(some) :] + some[: place % len(some)], 1)
    for command in commands:
        code, out, err = fva(f"{command} in.csv", AWKWARD[name])
        if code:
            assert (code, out, err.count("\n")) == (2, "", 1)
        elif "--json" in command:
            rows = json.loads(out, parse_constant=refuse_constant)["rows"]
            assert rows["read"] == rows["scored"] + rows["open"] + rows["set_aside"]
        else:
            assert not {"nan", "inf", "nan%", "inf%"} & set(out.lower().split())


def test_report_json_has_null_for_what_is_undefined_and_stderr_counts_bad_rows(fva):
    _, out, err = fva("report in.csv --json", HEADER + "A,1,2,3,0\nA,2,2,x,0\nA,3,2,3,\n")
    report = json.loads(out)
    assert report["rows"] == {"read": 3, "scored": 1, "open": 1, "set_aside": 1}
    assert report["groups"]["all"]["avg_rel_mae"] == pytest.approx(1.5)
    assert report["groups"]["all"]["final"]["mape"] is None
    assert report["groups"]["down"]["n"] == 0
    assert "1 row set aside" in err and "row 3: “x” in column “final”" in err


def test_tidy_renames_and_keeps_everything_else(fva):
    content = "Note;Ref;Month;Stat Fcst;Plan;Sales;final\n"
    content += "x;007;01/02/2024;1,5;2;;a\n;NA;01/03/2024;3;4;5;b"
    assert fva("tidy in.csv --sku Ref --final Plan", content)[:2] == (
        0,
        "sku,period,system,final,actual,Note,final (uploaded)\n"
        "007,2024-02,1.5,2.0,,x,a\nNA,2024-03,3.0,4.0,5.0,,b\n",
    )


def test_correct_keeps_the_users_headers_ids_labels_and_order(fva, tmp_path):
    content = "Item,Month,Baseline,Consensus,Sales,method\n"
    content += "9,Feb 2024,10,20,,mine\n007,Jan 2024,10,12,11,\n007,Feb 2024,10,6,,\n"
    assert fva("correct in.csv --method half -o out.csv", content)[0] == 0
    no_range = "half,There is too little history for a range.,,,,damp,Keep about 50% of this"
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        "Item,Month,Baseline,Consensus,Sales,method (uploaded),corrected,method,note,"
        "corrected_low,corrected_high,p_helps,advice,advice_reason,lag",
        f"9,Feb 2024,10.0,20.0,,mine,15.0,{no_range} rise.,1",
        f"007,Feb 2024,10.0,6.0,,,8.0,{no_range} cut.,1",
    ]


def test_correct_ranks_by_money_and_says_which_attributes_it_used(fva):
    frame = company(open_periods=1)
    frame = frame.assign(Cost=frame["sku"].str[1:].astype(int) + 0.5, Revenue=2 * frame["actual"])
    _, _, err = fva("correct in.csv --rank money -o out.csv", csv_of(frame))
    assert "uses “Cost”." in err and "“Revenue”, as it is blank on the open rows" in err
    rows = pd.read_csv("out.csv")
    stakes = (rows["corrected"] - rows["final"]).abs() * rows["Cost"]
    assert rows["at_stake"].tolist() == pytest.approx(sorted(stakes, reverse=True))

    result = json.loads(fva("backtest in.csv --json --no-attributes")[1])
    assert result["attributes"][0] == {
        "attribute": "Cost",
        "used": False,
        "why": "it was not chosen",
    }
    assert result["auto"]["up"]["gain_low"] > 0
    assert sum(result["weights"]["up"].values()) == pytest.approx(1)


def test_a_terminal_gets_a_progress_bar(fva, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert "] Round 4 of 4: Learned model" in fva("backtest in.csv", csv_of(company(4, 12)))[2]


def test_formulas_stay_text_and_negative_numbers_stay_numbers(fva, tmp_path):
    skus = ["=1+1", "+SUM(A1)", "-cmd", "@x", "{=1+1}", "http://example.com", "007", "Müsli"]
    content = "sku,period,system,final,actual,=head,delta\nA,1,1,1,1,,0\n"
    content += "".join(f"{sku},2,-4,-2,,=2+2,-1.5\n" for sku in skus)
    for name in ("out.csv", "out.xlsx"):
        fva(f"correct in.csv --method half -o {name}", content)

    raw = (tmp_path / "out.csv").read_bytes()
    assert raw.startswith(b"\xef\xbb\xbf")
    rows = list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"))))
    assert [row["sku"] for row in rows] == [f"'{sku}" for sku in skus[:4]] + skus[4:]
    assert (rows[0]["'=head"], rows[0]["delta"], rows[0]["corrected"]) == ("'=2+2", "-1.5", "-3.0")

    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert [cell.value for cell in sheet["A"][1:]] == skus
    assert not [cell for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]
    assert (sheet["G2"].value, sheet["H2"].value) == (-1.5, -3)


def test_a_workbooks_dates_come_back_as_dates(fva, tmp_path):
    frame = company(1, 2, open_periods=1)
    frame.assign(period=pd.to_datetime(frame["period"])).to_excel(tmp_path / "in.xlsx", index=False)
    fva("correct in.xlsx -o out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx").active
    assert sheet["B2"].value == datetime.datetime(2020, 3, 1)


def test_history_alone_is_pointed_to_a_second_file_or_the_backtest(fva, tmp_path):
    code, _, err = fva("correct in.csv -o out.csv", csv_of(company()))
    assert code == 2 and "--forecasts" in err and "fva backtest FILE -o" in err
    assert not (tmp_path / "out.csv").exists()

    (tmp_path / "next.csv").write_text("sku,period,system,final\nS000,2030-01,100,140\n")
    assert fva("correct in.csv --forecasts next.csv -o out.csv")[0] == 0
    assert pd.read_csv("out.csv")["corrected"].tolist() == pytest.approx([120], abs=3)

    _, out, _ = fva("backtest in.csv --json --method half -o past.csv")
    past, result = pd.read_csv("past.csv"), json.loads(out)
    assert result["test"] == {"first": "2022-01", "last": "2022-06", "periods": 6, "n": len(past)}
    assert past["corrected"].tolist() == pytest.approx(
        past[["system", "final"]].mean(axis=1).tolist()
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("report absent.csv", "Cannot open absent.csv"),
        ("report .", "Cannot open ."),
        ("report in.csv --sheet One", "has no sheets"),
        ("report in.csv --system final", "Answer with --final system"),
        ("report in.csv --min-adjustment nan", "0 or more units"),
        ("correct in.csv -o in.csv", "is an input file"),
        ("correct in.csv -o out.txt", "End the name with .csv or .xlsx"),
        ("correct in.csv -o absent/out.csv", "Cannot write"),
        ("correct in.csv -o out.csv --rank money", "No price or cost column"),
        ("correct in.csv -o out.csv --attribute Planner", "no attribute “Planner”"),
        ("app --host 0.0.0.0", "--allow-no-login"),
    ],
)
def test_bad_input_names_the_cause_and_the_fix(fva, tmp_path, line, words):
    content = csv_of(company(2, 3, open_periods=1))
    code, out, err = fva(line, content)
    assert (code, out) == (2, "")
    assert words in err
    assert (tmp_path / "in.csv").read_bytes() == content


@pytest.mark.parametrize(
    "content",
    [
        "SKU,Month,System,Final,Actual,Net sales,Sales\nA,2024-01,1,2,3,4,5",
        HEADER + "A,03/04/2024,1,2,3\nA,05/06/2024,1,2,3",
        "sku;period;system;final;actual\nA;1;1.234;900;950",
        "sku,period,system,override,actual\nA,1,100,30,90",
        "sku,period,system,final,actual,Ship to\nA,1,1,2,3,N\nA,1,1,2,3,S",
        "sku,period,system,final,actual,Version\nA,1,1,2,3,Low\nA,1,1,2,3,High",
        "sku,period,type,a,b\nA,1,System,1,2\nA,1,Final,1,2\nA,1,Actual,1,2",
    ],
)
def test_every_flag_that_a_question_offers_answers_it(fva, content):
    code, _, err = fva("tidy in.csv", content)
    offers = re.split(r", | or ", err.partition("Answer with ")[2].rstrip(".\n"))
    assert code == 2 and len(offers) > 1
    for offer in offers:
        assert fva(f"tidy in.csv {offer}")[0] == 0


def test_warnings_reach_stderr_and_the_json_and_several_files_are_joined(fva, tmp_path):
    frame = company(6, 14, open_periods=1).fillna(0)
    frame.drop(columns=["system", "final"]).to_csv(tmp_path / "sales.csv", index=False)
    _, out, err = fva("report in.csv sales.csv --json", csv_of(frame.drop(columns="actual")))
    assert "Answer with --zero-actuals unknown" in err
    assert json.loads(out)["warnings"][0] in err


def test_a_busy_port_gets_a_message(fva):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, err = fva(f"app --no-browser --port {taken.getsockname()[1]}")
    assert code == 2 and "Choose another with --port" in err


def test_a_json_report_imports_no_heavy_library(tmp_path):
    company(200, 30).to_csv(path := tmp_path / "in.csv", index=False)
    command = [sys.executable, "-X", "importtime", "-m", "fva_core", "report", path, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert '"groups"' in done.stdout
    for heavy in ("scipy", "sklearn", "statsmodels", "plotly", "streamlit", "holidays"):
        assert heavy not in done.stderr
