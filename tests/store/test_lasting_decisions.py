"""Decisions in a saved dataset: through the monthly cycle, and from several planners at once."""

import json

import pandas as pd
import pytest
from helpers import HEADER, company
from stores import decide, files_in, forking, in_another_process, planned

from fva_core import InputError
from fva_core._util import disk
from fva_core.planning.decisions import ACCEPTED, KEPT, TYPED, Signature, entries
from fva_core.store.catalogue import NoDatasetError
from fva_core.store.datasets import Datasets

JANUARY = HEADER + "".join(
    f"{sku},2025-01,90,90,95\n{sku},2025-02,100,110,\n{sku},2025-03,100,140,\n"
    for sku in ("007", "B", "C")
)
# The planning system writes its dates another way. B has been planned anew.
FEBRUARY = HEADER + "".join(
    f"{sku},2025-02-28,100,110,104\n{sku},2025-03-31,100,{final},\n{sku},2025-04-30,100,100,\n"
    for sku, final in (("007", 140), ("B", 200), ("C", 140))
)


def march(fva, flags=""):
    err = fva(f"correct --dataset d --method half --no-record -o o.csv {flags}")[1]
    file = pd.read_csv("o.csv", dtype={"sku": str}, keep_default_na=False)
    return file[file["period"].str.startswith("2025-03")].set_index("sku"), err


def test_the_command_carries_decisions_through_a_new_plan_and_its_undo(fva):
    fva("datasets add d m.csv", m=JANUARY)
    decide(Datasets(), "d", TYPED, 500, sku="007", note="=Tender won")
    decide(Datasets(), "d", KEPT, sku="B", by="Bo")
    first, err = march(fva)
    assert first[["corrected", "advised", "decision", "decided_by"]].to_numpy().tolist() == [
        [500, 120, "typed", "Ann"],
        [140, 120, "kept", "Bo"],
        [120, 120, "", ""],
    ]
    assert first.loc["007", "decision_note"] == "'=Tender won"
    assert "decisions on 4 rows. They overruled the advice on 4." in err
    assert march(fva, "--rank units")[0]["at_stake"].to_dict() == {"007": 360, "C": 20, "B": 0}

    fva("datasets add d m.csv", m=FEBRUARY)
    second, err = march(fva)
    assert second[["corrected", "decision"]].to_numpy().tolist() == [
        [500, "typed"],
        [150, "lapsed"],
        [120, ""],
    ]
    assert "Warning: 1 decision lapsed when the final forecast changed (1 had overruled" in err
    assert "no longer applies" in second.loc["B", "note"]

    decide(Datasets(), "d", ACCEPTED, sku="B")
    fva("datasets undo d")
    pd.testing.assert_frame_equal(march(fva)[0], first)
    fva("datasets add d m.csv", m=FEBRUARY)
    assert march(fva)[0].loc["B", "decision"] == "accepted"


def test_a_second_file_takes_the_decisions_that_fit_it(fva):
    fva("datasets add d m.csv", m=JANUARY)
    decide(Datasets(), "d", TYPED, 500)
    fva("datasets list", next="sku,period,system,final\nB,2025-03,90,140\nC,2025-03,100,160\n")
    assert march(fva, "--forecasts next.csv")[0]["corrected"].to_dict() == {"B": 500, "C": 130}


def test_a_decision_on_forecasts_that_have_just_been_replaced_is_refused(fva):
    fva("datasets add d m.csv", m=JANUARY)
    manifest, _, plan = planned(Datasets(), "d")
    fva("datasets add d m.csv", m=FEBRUARY)
    with pytest.raises(InputError, match="Nothing was saved, as the forecasts of “d” changed"):
        Datasets().decide(manifest, entries(plan, KEPT, Signature("Ann", "")), 0)
    assert Datasets().decisions("d").empty


def test_a_colleagues_decision_is_never_replaced_unseen(fva):
    fva("datasets add d m.csv", m=JANUARY)
    manifest, _, stale = planned(Datasets(), "d")
    decide(Datasets(), "d", TYPED, 7, sku="B", by="Bo")
    outcome = Datasets().decide(manifest, entries(stale, KEPT, Signature("Ann", "")), 0)
    assert (len(outcome.made), outcome.clashes["by"].tolist()) == (4, ["Bo", "Bo"])
    assert march(fva)[0]["corrected"].tolist() == [140, 7, 140]
    decide(Datasets(), "d", KEPT, sku="B")
    assert march(fva)[0]["corrected"].tolist() == [140] * 3
    assert (Datasets().decisions("d")["value"] == 7).sum() == 2


def test_only_those_whom_the_owner_names_may_decide_and_they_may_do_no_more(fva):
    fva("datasets add d m.csv --owner a@example.com", m=JANUARY)
    reader, planner, outsider = (Datasets(f"{name}@example.com") for name in "rpo")
    out = fva("datasets share d r@example.com --decider P@example.com")[0]
    assert "and p@example.com can decide" in out
    assert json.loads(fva("datasets list --json")[0])[0]["deciders"] == ["p@example.com"]
    assert len(decide(planner, "d", KEPT).made) == len(reader.decisions("d")) == 6
    with pytest.raises(InputError, match="you may read “d”, but not decide"):
        decide(reader, "d", ACCEPTED)
    for change in (planner.undo, planner.remove, lambda name: planner.share(name, [])):
        with pytest.raises(InputError, match="Only its owner"):
            change("d")

    manifest, log, plan = planned(planner, "d")
    again = entries(plan, ACCEPTED, Signature("", ""))
    fva("datasets share d r@example.com --decider everyone")
    for shut_out in (planner, outsider, Datasets()):
        with pytest.raises(NoDatasetError):
            shut_out.decide(manifest, again, len(log))
    assert len(reader.decide(manifest, again, len(log)).made) == 6
    fva("datasets share d r@example.com")
    assert not reader.may_decide(reader.find("d"))


@forking
def test_planners_in_other_processes_lose_nothing_and_one_wins_each_shared_row(fva, home):
    planners, own_rows = 4, 5
    fva("datasets add d m.csv", m=company(planners * own_rows + 1, 1, open_periods=1))
    manifest, _, plan = planned(Datasets(), "d")

    def work(who):
        for place in [*range(who * own_rows, (who + 1) * own_rows), -1]:
            row = plan.among(plan.rows.index[[place]])
            outcome = Datasets().decide(
                manifest, entries(row, TYPED, Signature(f"P{who}", ""), who), 0
            )
            assert len(outcome.made) + len(outcome.clashes) == 1
            Datasets().share("d", [f"p{who}@example.com"])

    processes = [in_another_process(work, who) for who in range(planners)]
    while any(one.is_alive() for one in processes):
        assert not Datasets().decisions("d").duplicated("sku").any()
        processes[0].join(0.1)
    assert [one.exitcode for one in processes] == [0] * planners
    rows = planned(Datasets(), "d")[2].rows
    assert rows["corrected"].tolist()[:-1] == sorted([*range(planners)] * own_rows)
    assert len(Datasets().decisions("d")) == len(rows)
    assert files_in(home) == ["copy", "decisions", "manifest.json", "rows"]


@pytest.mark.parametrize("failing", range(3))
def test_a_full_disk_leaves_the_earlier_decisions(fva, home, monkeypatch, failing):
    fva("datasets add d m.csv", m=JANUARY)
    decide(Datasets(), "d", TYPED, 7)
    write, calls = disk.write_durably, iter(range(100))

    def half_written(path, content, *mode):
        is_full = next(calls) == failing
        write(path, content[: len(content) // 2] if is_full else content, *mode)
        if is_full:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(disk, "write_durably", half_written)
    with pytest.raises(InputError, match="What was saved before is unchanged"):
        decide(Datasets(), "d", KEPT)
    assert Datasets().decisions("d")["value"].tolist() == [7] * 6
    assert fva("datasets list")[1] == ""
    fva("datasets remove d")
    assert files_in(home) == []


def test_an_issued_correction_that_comes_back_is_not_corrected_again(fva, home):
    fva("datasets add d m.csv", m=JANUARY)
    fva("correct --dataset d --method half -o o.csv")
    fva("datasets add d m.csv", m=FEBRUARY.replace(",140,", ",120,"))
    assert march(fva)[0]["corrected"].tolist() == [120, 150, 120]
    next(home.rglob("issued-*")).unlink()
    assert "may be corrected a second time" in march(fva)[1]
