"""How often the league tables and the behaviour models find what is there, and what is not."""

from functools import partial

import numpy as np
import pandas as pd
from claim_companies import planned
from claims import views
from planners import planners

from fva_core import evaluate
from fva_core.evaluation.behaviour.cues import CUES
from fva_core.evaluation.behaviour.effects import clear_effects
from fva_core.evaluation.behaviour.models import BehaviourModels, fit_behaviour
from fva_core.evaluation.review.segments import league
from fva_core.reporting.narrative.evaluation.behaviour import decision_findings, size_findings

# SKUs, periods and companies. Few SKUs are the hardest case, so it has the most.
SHAPES = ((8, 150, 200), (50, 24, 60), (300, 12, 60), (300, 36, 60))
TEAM_SHARES = np.array([2, 3, 4, 6, 10, 15, 25, 35]) / 100
REPEAT, SIZE_REPEAT = 2.3, 1.15


def _fitted(series: int, periods: int, companies: int, *, planted: bool) -> list[BehaviourModels]:
    repeat, size_repeat = (REPEAT, SIZE_REPEAT) if planted else (1, 1)

    def company(seed: int) -> pd.DataFrame:
        return planners(series, periods, repeat=repeat, size_repeat=size_repeat, seed=seed)

    return list(map(fit_behaviour, views(company, companies)))


def habits() -> None:
    print("| SKUs × periods | Odds ratio | Held | Size ratio | Held | False, odds | False, size |")
    for series, periods, companies in SHAPES:
        planted, blank = (_fitted(series, periods, companies, planted=one) for one in (True, False))
        odds = [one.decisions.effects.iloc[0] for one in planted if one.decisions]
        sizes = [one.sizes[0].effects.iloc[0] for one in planted]
        cells = [f"{series} × {periods}"]
        for effects, truth in ((odds, REPEAT), (sizes, SIZE_REPEAT)):
            cells.append(f"{np.exp(np.mean([np.log(one['ratio']) for one in effects])):.2f}")
            cells.append(f"{np.mean([one['low'] < truth < one['high'] for one in effects]):.0%}")
        false_odds = [bool(one.decisions and decision_findings(one.decisions)) for one in blank]
        false_sizes = [bool(size_findings(one.sizes)) for one in blank]
        cells += [f"{np.mean(false):.0%}" for false in (false_odds, false_sizes)]
        print(f"| {' | '.join(cells)} |", flush=True)


def top_down_habits(companies: int = 60) -> None:
    print("| SKUs × periods | False, odds | False, size |")
    fitted = list(map(fit_behaviour, views(partial(planned, series=100, top_down=1), companies)))
    # Half of each adjustment is real news, so only a finding on another cue is false.
    odds = [one.decisions and _is_habit(one.decisions.effects) for one in fitted]
    sizes = [any(_is_habit(each.effects) for each in one.sizes) for one in fitted]
    print(f"| 100 × 24 | {np.mean(np.array(odds, bool)):.0%} | {np.mean(sizes):.0%} |", flush=True)


def _is_habit(effects: pd.DataFrame) -> bool:
    return not all(CUES[cue].is_information for cue in clear_effects(effects)["cue"])


def _with_teams(series: int, seed: int) -> pd.DataFrame:
    teams = np.searchsorted(TEAM_SHARES.cumsum(), (np.arange(series) + 0.5) / series)
    return planners(series, 24, seed=seed).assign(team=teams.repeat(24))


def equal_teams(companies: int = 200) -> None:
    print("| SKUs × periods | Any ranking | Miss as measured | Miss when shrunk |")
    truth = evaluate(planners(20_000, 24)).groups["value_added"]["all"]
    for series in (50, 300):
        ranked, misses = [], []
        for view in views(partial(_with_teams, series), companies):
            table = league(view, view.dimensions.named("team")).segments
            ranked.append(table["rank"].notna().any())
            misses.append((table[["value_added", "shrunk_value_added"]] - truth).abs().mean())
        raw, shrunk = np.mean(misses, axis=0)
        print(f"| {series} × 24 | {np.mean(ranked):.1%} | {raw:.1f} | {shrunk:.1f} |", flush=True)


if __name__ == "__main__":
    habits()
    top_down_habits()
    equal_teams()
