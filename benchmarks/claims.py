"""How often a report makes each kind of claim: where nothing is true, and where something is."""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import claim_companies as b
import numpy as np
import pandas as pd

from fva_core import backtest, bias_curves, read_table
from fva_core.correction.methods.registry import BLEND, SYSTEM
from fva_core.data.table import QUANTITIES
from fva_core.evaluation.horizon.forecasts import Forecasts
from fva_core.evaluation.horizon.lags import compare_lags
from fva_core.evaluation.measures.groups import PERCENT_BANDS
from fva_core.evaluation.measures.intervals import UNCLEAR
from fva_core.evaluation.review import segments
from fva_core.evaluation.scope.view import View
from fva_core.evaluation.scorecard.actions import top_actions
from fva_core.evaluation.scorecard.cautions import cautions_of
from fva_core.evaluation.scorecard.scores import HEADLINES, cell_figures, scorecard
from fva_core.reporting.narrative.correction.curves import curve_finding
from fva_core.reporting.narrative.evaluation.scorecard import size_finding

Business = Callable[[int], pd.DataFrame]
_ONE_POOR_FAMILY = np.where(np.arange(200) % 4 == 0, 0.35, 0.5)[:, None]
NOTHING_TRUE: dict[str, Business] = {
    "Each SKU on its own": b.planned,
    "30 SKUs, 12 months": partial(b.planned, series=30, periods=12),
    "Top-down, 4 families, 12 months": partial(b.planned, top_down=1, periods=12),
    "Top-down, 20 families": partial(b.planned, top_down=1, families=20),
    "Half top-down, lasting": partial(b.planned, top_down=0.5, lasting=0.5),
    "Top-down, 1 month": partial(b.planned, top_down=1, periods=1),
}
SOMETHING_TRUE: dict[str, Business] = {
    "55% is real": partial(b.planned, worth=0.55),
    "70% is real": partial(b.planned, worth=0.7),
    "70% is real, top-down": partial(b.planned, worth=0.7, top_down=1),
    "35% is real in one family": partial(b.planned, worth=_ONE_POOR_FAMILY),
}
FAULTY: dict[str, tuple[str, Business]] = {
    "8 big SKUs are hurt": ("totals_disagree", b.two_kinds),
    "8 dear SKUs are hurt": ("totals_disagree", partial(b.two_kinds, dear=True)),
    "30% of slow movers' forecasts are zeroed": ("bias", partial(b.slow_movers, zeroed=0.3)),
    "Packs of 6, 12 and 50": ("rounding", lambda seed: b.in_packs(b.planned(seed))),
    "80% of the last month": ("part_period", lambda seed: b.exported_early(b.planned(seed), 0.8)),
    "Supply is 110% of the forecast": (
        "stock_outs",
        lambda seed: b.short_of_stock(b.planned(seed)),
    ),
    "5% of forecasts are blank": ("unscored_volume", lambda seed: b.with_blanks(b.planned(seed))),
    "From 30% real to 100%, 3 months ago": ("changed_behaviour", partial(b.coached, since=3)),
    "From 60% real to 100%, 8 months ago": (
        "changed_behaviour",
        partial(b.coached, since=8, before=0.6),
    ),
}
KINDS: dict[str, dict[str, Any]] = {
    "Each SKU on its own": {"series": 100},
    "Top-down, 4 families": {"series": 100, "top_down": 1},
    "Half top-down, lasting": {"series": 100, "top_down": 0.5, "lasting": 0.5},
}
CLAIMS = ("Verdict", "Best or worst size", "Families ranked", "Weakest spot", "Keep or stop",
          "Names a segment or SKU", "Any caution")  # fmt: skip


def views(business: Business, companies: int) -> Iterator[View]:
    """They share the first one's SKUs and columns, as reading each would take most of the time."""
    first = read_table(business(0))
    for seed in range(companies):
        frame = business(seed)
        figures = {role: frame[role].to_numpy() for role in QUANTITIES}
        yield View.of(replace(first, rows=first.rows.assign(**figures)))


def claims(view: View) -> list[bool]:
    report, sizes = scorecard(view, HEADLINES), cell_figures(view, "sizes", ("value_added",))
    leagues = [segments.league(view, one) for one in segments.worth_screening(view)]
    actions = top_actions(report, limit=10)
    return [
        report.group("all")["verdict"] != UNCLEAR,
        size_finding(sizes, PERCENT_BANDS).startswith("Most"),
        not leagues[0].by_rank.empty,
        segments.worst_segment(leagues) is not None,
        # Halving is right where half of each adjustment is real, so it is no false claim.
        any(one.kind in ("keep", "stop", "challenge band", "second look") for one in actions),
        any(one.segment or one.skus for one in actions),
        bool(cautions_of(view)),
    ]


def shares(businesses: dict[str, Business], companies: int) -> None:
    print(f"| Company | {' | '.join(CLAIMS)} |")
    for name, business in businesses.items():
        made = np.mean(list(map(claims, views(business, companies))), axis=0)
        print(f"| {name} | {' | '.join(f'{one:.0%}' for one in made)} |", flush=True)


def lags(companies: int) -> None:
    print("| Company | Any lag is judged, where half is real | Pays up to lag 2, where 70% is |")
    for name, ways in KINDS.items():
        idle, fading = (
            [
                compare_lags(Forecasts.of(View.of(read_table(frame))))
                for frame in (b.at_several_lags(seed, worths=worths, **ways) for seed in range(n))
            ]
            for worths, n in (((0.5,) * 4, companies), ((0.7, 0.7, 0.5, 0.5), companies // 4))
        )
        judged = np.mean([(one.firm != UNCLEAR).any() for one in idle])
        found = np.mean([one.pays_until == 2 for one in fading])
        print(f"| {name} | {judged:.0%} | {found:.0%} |", flush=True)


def curves(companies: int) -> None:
    print("| Company | A bias is named, where all is real | The same, where 70% is |")
    for name, ways in KINDS.items():
        made = [
            [
                curve_finding(bias_curves(view.whole).analysis).count("no clear bias") < 2
                for view in views(partial(b.planned, worth=worth, **ways), n)
            ]
            for worth, n in ((1, companies), (0.7, companies // 4))
        ]
        print(f"| {name} | {' | '.join(f'{np.mean(one):.0%}' for one in made)} |", flush=True)


def backtests(companies: int) -> None:
    """Where half is real, the system forecast is exactly as good as the final one."""
    print("| Company | `system` is judged | `auto` is proven, all real | The same, half real |")
    for name, ways in KINDS.items():
        sound, excessive = (
            pd.concat(
                backtest(view.whole).ranking
                for view in views(partial(b.planned, worth=worth, **ways), companies)
            )
            for worth in (1, 0.5)
        )
        system = excessive[excessive.index == SYSTEM]
        made = (
            (system["gain_low"] > 0) | (system["gain_high"] < 0),
            *(one["is_proven"][one.index == BLEND] for one in (sound, excessive)),
        )
        print(f"| {name} | {' | '.join(f'{np.mean(one):.0%}' for one in made)} |", flush=True)


def cautions(companies: int) -> None:
    print("| Fault | Caution | Raised |")
    for name, (kind, business) in FAULTY.items():
        each = (View.of(read_table(business(seed))) for seed in range(companies))
        raised = np.mean([kind in cautions_of(view) for view in each])
        print(f"| {name} | `{kind}` | {raised:.0%} |", flush=True)


PARTS: dict[str, Callable[[], None]] = {
    "false": partial(shares, NOTHING_TRUE, 200),
    "power": partial(shares, SOMETHING_TRUE, 50),
    "cautions": partial(cautions, 20),
    "lags": partial(lags, 120),
    "curves": partial(curves, 200),
    "backtests": partial(backtests, 40),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
