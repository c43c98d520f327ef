"""A simulated dataset in format 3, with decisions on two monthly plans. Never regenerate it."""

import json
import shutil

import pandas as pd
import pytest
from helpers import ROOT

from fva_core import correct, open_dataset
from fva_core.data.horizons import every_lag
from fva_core.planning.decisions import TYPED, Signature, entries, with_decisions
from fva_core.store.datasets import Datasets, all_datasets

NAME = "Simulated decisions"


def test_its_decisions_its_deciders_and_its_record_are_there(fva, home):
    shutil.copytree(ROOT / "tests" / "fixtures" / "format_3", home)

    def march():
        fva(f"correct --dataset '{NAME}' --method half --no-record -o o.csv")
        file = pd.read_csv("o.csv", keep_default_na=False).query("period == '2025-03'")
        return file[["corrected", "decision", "decided_by", "decision_note"]].to_numpy().tolist()

    typed = [133, "typed", "planner@example.com", "Tender won"]
    assert march() == [typed, [150, "lapsed", "owner@example.com", ""], [130, "", "", ""]]
    people = [Datasets(f"{who}@example.com") for who in ("owner", "planner", "reader")]
    assert [one.may_decide(one.find(NAME)) for one in people] == [True, True, False]
    record = all_datasets().track_record(NAME, open_dataset(NAME))
    assert [record.overruled.overall[key] for key in ("decided_error", "advised_error")] == [7, 30]
    assert record.advice["corrected_wape"] == pytest.approx(100 * 45 / 405)
    fva(f"datasets undo '{NAME}'")
    assert march() == [typed, [160, "kept", "owner@example.com", ""], [130, "", "", ""]]


@pytest.mark.filterwarnings("ignore:.* was saved with")
@pytest.mark.parametrize("fixture", ["format_1", "format_2"])
def test_an_earlier_format_is_unchanged_until_a_decision_and_whole_after_it(home, fixture):
    shutil.copytree(ROOT / "tests" / "fixtures" / fixture, home)
    store, path = all_datasets(), next(home.rglob("manifest.json"))
    (before,), stored = store.entries(), path.read_bytes()
    table, issued = open_dataset(before.id), store.issued(before.id)
    record = store.track_record(before.id, table)
    assert (before.deciders, record.advice, record.overruled) == ((), None, None)
    plan = with_decisions(correct(table, "half").analysis, store.decisions(before.id))
    assert path.read_bytes() == stored

    store.decide(before, entries(plan, TYPED, Signature("Ann", ""), 7), 0)
    now, then = json.loads(path.read_bytes()), json.loads(stored)
    assert now["format"] == 3
    assert {key for key in then if now[key] != then[key]} <= {"format", "checksums"}
    pd.testing.assert_frame_equal(every_lag(open_dataset(before.id)).rows, every_lag(table).rows)
    pd.testing.assert_frame_equal(store.issued(before.id), issued)
    assert store.decisions(before.id)["value"].tolist() == [7] * len(plan.rows)


@pytest.mark.parametrize("key", ["decisions", "deciders"])
def test_a_field_that_format_3_has_lost_is_damage_not_an_empty_value(fva, home, key):
    shutil.copytree(ROOT / "tests" / "fixtures" / "format_3", home)
    path = next(home.rglob("manifest.json"))
    path.write_text(json.dumps({k: v for k, v in json.loads(path.read_text()).items() if k != key}))
    assert f"The manifest of the dataset “{NAME}” is damaged" in fva("datasets list")[1]
