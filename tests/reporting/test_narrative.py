import numpy as np
import pytest
from helpers import company, table_of, triples

from fva_core import demo_table, evaluate, read_table
from fva_core.reporting.narrative.evaluation.actions import what_to_do
from fva_core.reporting.narrative.evaluation.scorecard import (
    disagreements,
    rounding_hint,
)
from fva_core.reporting.narrative.evaluation.verdict import verdict_basis, verdict_sentence


def scored(table):
    return evaluate(table).analysis


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (triples(*[(100, 110, 120)] * 30), "add value: they cut error by 50% (95% interval: 50%"),
        (triples(*[(100, 80, 120)] * 30), "lose value: they raised error by 100%"),
        (company(), "No clear verdict"),
        (
            triples((100, 110, 120)),
            "Too few adjustments for a verdict. So far they cut error by 50%",
        ),
        (triples((100, 100, 120)), "No forecast was adjusted"),
        (triples((100, 110, 100)), "system forecast was exactly right"),
        (triples((100, 110, 110)), "Check that it was not overwritten"),
    ],
)
def test_the_verdict_sentence(frame, words):
    assert words in verdict_sentence(scored(read_table(frame)))


def test_the_verdict_says_how_it_counts_a_perfect_sku():
    report = scored(table_of(triples((100, 110, 120)), triples((5, 9, 5), sku="B")))
    assert "For 1 SKU, one forecast had no error at all" in verdict_basis(report)


def test_mape_is_explained_only_when_it_disagrees():
    agreeing = [(100, 190, 200)] * 3
    assert disagreements(scored(table_of(triples(*agreeing))), "mape") == ""
    # Errors fall from 310 to 60 units, but the one low actual takes MAPE from 62.5% to 78.75%.
    text = disagreements(scored(table_of(triples(*agreeing, (20, 40, 10)))), "mape")
    assert "MAPE rose from 62.5% to 78.8%, yet the adjustments cut error by 81%" in text


def test_rounding_is_noticed_until_the_threshold_covers_it():
    table = table_of(triples(*[(10.4, 10, 9)] * 6, *[(10, 15, 9)] * 4))
    assert "6 adjustments (60%) are under one unit" in rounding_hint(table, 0)
    assert rounding_hint(table, 1) == ""
    assert rounding_hint(demo_table(), 0) == ""


@pytest.mark.parametrize(
    ("up", "down", "title"),
    [
        (0, 1, "Ask for evidence before adjusting up"),
        (1, 0, "Ask for evidence before adjusting down"),
        (0.5, 1, "Make upward adjustments smaller"),
    ],
)
def test_the_first_action_names_the_planted_fault(up, down, title):
    frame = company(worth=0)
    adjustment = frame["final"] - frame["system"]
    frame["actual"] += adjustment * np.where(adjustment > 0, up, down)
    actions = what_to_do(scored(read_table(frame)))
    assert len(actions) == 3
    assert actions[0].title == title


def test_an_actions_saving_by_hand():
    # Raising adds 30 × 10 units to a total error of 30 × 20 + 30 × 10.
    table = table_of(triples(*[(50, 60, 40)] * 30, *[(50, 50, 40)] * 30))
    assert "total error would have been 33% lower" in what_to_do(scored(table))[0].detail


@pytest.mark.parametrize("seed", [0, 1])
def test_the_demo_behaves_as_the_papers_report(seed):
    table = demo_table(seed)
    assert (table.counts.scored, table.counts.open) == (300 * 36, 300 * 3)
    assert list(table.attributes) == ["Category", "Planner", "Reason", "Unit price"]
    assert table.rows.equals(demo_table(seed).rows)
    report = scored(table)
    up, down = report.groups.loc["up"], report.groups.loc["down"]
    assert up["n"] > down["n"]
    assert (up["verdict"], down["verdict"]) == ("loses value", "adds value")
    assert up["optimistic"] > 60
    assert 45 < report.groups.loc["adjusted"]["rows_improved"] < 55
