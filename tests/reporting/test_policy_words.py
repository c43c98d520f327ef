"""The sentence on rules, where the typical SKU and the totals disagree."""

import pandas as pd
import pytest
from helpers import company, view_of

from fva_core.reporting.document import policy_section


@pytest.mark.parametrize(
    ("size", "price", "words"),
    [(300, 1, "points, but for a typical SKU"), (1, 300, "in money, but for a typical SKU")],
)
def test_a_rule_that_helps_only_the_total_is_named_with_its_cost(size, price, words):
    helped = company(60, 24, worth=1).assign(price=1.0)
    hurt = company(8, 24, worth=0, seed=1).assign(price=price)
    hurt["sku"] += " big"
    hurt[["system", "final", "actual"]] *= size
    finding = policy_section(view_of(pd.concat([helped, hurt])), (10,)).finding
    assert "cut total error by" in finding
    assert words in finding
