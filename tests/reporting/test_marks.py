import math

import pandas as pd

from fva_core.reporting.tables.cells import amount, percent, percent_range
from fva_core.reporting.tables.columns import labelled
from fva_core.reporting.tables.marks import BAD, GOOD, marks


def test_a_row_is_marked_only_as_far_as_its_verdict_bears_it_out():
    rows = [(8, 50, "adds value"), (30, 50, "unclear"), (-8, 50, "loses value")]
    table = labelled(
        {"value_added": percent(added), "money": amount(money), "verdict": verdict}
        for added, money, verdict in rows
    )
    assert marks(table) == {
        (0, "Value added"): GOOD,
        (0, "Money saved"): GOOD,
        (0, "Verdict"): GOOD,
        (2, "Value added"): BAD,
        (2, "Verdict"): BAD,
    }


def test_without_a_verdict_the_interval_decides():
    rows = [(5, 1, 9), (5, -1, 9), (-5, -9, -1), (5, math.nan, math.nan)]
    table = labelled({"gain": percent(a), "interval": percent_range(b, c)} for a, b, c in rows)
    assert marks(table) == {(0, "Gain"): GOOD, (2, "Gain"): BAD}


def test_plain_amounts_go_by_their_sign_and_what_rounds_to_nothing_has_none():
    table = labelled({"units": amount(one)} for one in (3, -3, 0.001, math.nan))
    assert marks(table) == {(0, "Units saved"): GOOD, (1, "Units saved"): BAD}


def test_a_users_column_is_not_marked_for_its_name():
    assert marks(pd.DataFrame({"Verdict": ["adds value"]})) == {}
