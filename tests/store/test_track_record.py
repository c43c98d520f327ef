"""How the issued forecasts and the planners' decisions turned out."""

from helpers import company
from pytest import approx

from fva_core import open_dataset
from fva_core.store.datasets import Datasets


def test_the_record_of_one_period_counts_that_period_alone(fva):
    whole = company(6, 14, worth=0.2)
    is_open = whole["period"] >= "2021-01"
    fva("datasets add d m.csv", m=whole.assign(actual=whole["actual"].mask(is_open)))
    fva("correct --dataset d --method half -o o.csv")
    fva("datasets add d m.csv", m=whole[is_open])
    table = open_dataset("d")

    def record(month):
        return Datasets().track_record("d", table, table.rows[table.rows["period"] == month])

    own = whole[whole["period"] == "2021-02"]
    error = (own["actual"] - (own["system"] + own["final"]) / 2).abs().sum()
    assert record("2021-02").overall["n"] == 6
    assert record("2021-02").overall["corrected_wape"] == approx(
        100 * error / own["actual"].sum(), rel=1e-3
    )
    assert record("2020-12") is None
