"""Simulated invoice lines, and forecasts for any calendar, with the right sums worked out apart."""

import numpy as np
import pandas as pd
import pytest
from helpers import csv_of, read_files, rows_of

from fva_core.reading.choices import Question


def invoice_lines(first="2024-01-01", last="2024-06-30", skus=4, seed=0):
    """Each SKU sells on most days, to several customers. One line in twenty is a return."""
    rng, days = np.random.default_rng(seed), pd.date_range(first, last)
    size = 2 * len(days) * skus
    lines = pd.DataFrame(
        {
            "SKU": rng.choice([f"A{n}" for n in range(skus)], size),
            "Date": np.r_[days, rng.choice(days, size - len(days))],
            "Customer": rng.choice(["North", "South", "West"], size),
            "Shipped": rng.integers(1, 40, size) * rng.choice([1, -1], size, p=[0.95, 0.05]),
        }
    )
    return lines.sort_values("Date", kind="stable", ignore_index=True)


def truth(lines, period_of, seed=0):
    """`period_of` names a day's period. The forecasts miss the sums by a tenth or so."""
    periods = [period_of(day) for day in lines["Date"]]
    sums = lines.assign(Period=periods).groupby(["SKU", "Period"])["Shipped"].sum()
    table = sums.rename("Actual").reset_index()
    noise = np.random.default_rng(seed).lognormal(0, 0.1, (2, len(table)))
    system, final = (table["Actual"].abs().to_numpy() * noise).round() + 1
    return table.assign(System=system, Final=final)[["SKU", "Period", "System", "Final", "Actual"]]


def month_of(day):
    return f"{day:%Y-%m}"


def monday_of(day):
    return f"{day - pd.Timedelta(days=day.weekday()):%Y-%m-%d}"


def period_in(start, weeks):
    """For years of those periods from `start`: a day's period number, first day and last day."""
    edges = pd.Timestamp(start) + pd.to_timedelta(7 * np.cumsum([0, *weeks]), "D")

    def find(day):
        place = sum(edge <= day for edge in edges)
        return place, edges[place - 1], edges[place] - pd.Timedelta(days=1)

    return find


def plan_of(table, header="Period"):
    return table.drop(columns="Actual").rename(columns={"Period": header})


def by(lines, period_of, header):
    sums = truth(lines, period_of)[["SKU", "Period", "Actual"]]
    return sums.rename(columns={"Period": header})


def read(*frames, **choices):
    names = ["forecast.csv", "lines.csv", "third.csv", "fourth.csv"]
    return read_files(dict(zip(names, map(csv_of, frames), strict=False)), **choices)


def asked(*frames, **choices):
    with pytest.raises(Question) as raised:
        read(*frames, **choices)
    return raised.value


def answered(*frames, answer=0, **choices):
    return read(*frames, **choices | dict(asked(*frames, **choices).answers[answer].choices))


def same(table, expected):
    """Whether it has just those rows, whatever the periods are called."""
    found = [[row[0], *row[2:]] for row in rows_of(table)]
    return found == expected.drop(columns="Period").to_numpy().tolist()
