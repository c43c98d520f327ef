"""What a planner could see before each adjustment, and what was still to come (F24, table 4)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fva_core._util.arrays import Flags, Floats, Ints, std_by
from fva_core.data.table import directions, places_in, series_codes
from fva_core.data.timeline import series_steps, values_before
from fva_core.evaluation.scope.view import View

NO_PREVIOUS = "the period before is missing"
NO_SCALE = "the SKU's system forecast never varies"
NOT_SAMPLED = "a random sample of SKUs is enough"
MOST_ROWS, _ENOUGH_ADJUSTMENTS = 12_000, 3000
_TAIL = 0.005
_ONE_SWING, _EXTREME = 1, 2


@dataclass(frozen=True)
class Cue:
    """`is_information` if it comes from the coming actual."""

    label: str
    is_flag: bool = False
    is_information: bool = False


CUES = {
    "previous_up": Cue("Last adjustment was up", is_flag=True),
    "previous_down": Cue("Last adjustment was down", is_flag=True),
    "previous_adjustment": Cue("Last adjustment"),
    "system": Cue("System forecast"),
    "change": Cue("System forecast above last actual"),
    "last_system_error": Cue("Last actual above system forecast"),
    "last_final_error": Cue("Last actual above final forecast"),
    "good_news": Cue("Demand to come is higher", is_information=True),
    "bad_news": Cue("Demand to come is lower", is_information=True),
    "extreme_system_error": Cue("Extreme last system error", is_flag=True),
    "extreme_final_error": Cue("Extreme last final error", is_flag=True),
    "extreme_change": Cue("Extreme gap to last actual", is_flag=True),
    "large_good_news": Cue("Large rise to come", is_flag=True, is_information=True),
    "extreme_good_news": Cue("Extreme rise to come", is_flag=True, is_information=True),
    "large_bad_news": Cue("Large fall to come", is_flag=True, is_information=True),
    "extreme_bad_news": Cue("Extreme fall to come", is_flag=True, is_information=True),
}
EXTREME_CUES = tuple(key for key in CUES if key.startswith(("extreme", "large")))


@dataclass(frozen=True, eq=False)
class CuedRows:
    """`rows` go by `series` and `step`, with `direction`, `size` and a column for each cue."""

    rows: pd.DataFrame
    left_out: dict[str, int]


def cued_rows(view: View) -> CuedRows:
    """Amounts are in swings: standard deviations of the SKU's system forecast."""
    every = view.table.scored
    codes, is_adjusted = series_codes(every), directions(every, view.scope.min_adjustment) != 0
    is_sampled = sampled_series(codes, MOST_ROWS)
    is_sampled |= sampled_series(codes, _ENOUGH_ADJUSTMENTS, is_adjusted)
    scored = every[is_sampled.take(codes)]
    # A filter must not hide the period before. A sum has only what is in it.
    table = view.table if view.scope.is_summed else view.whole
    needed = np.flatnonzero(np.isin(series_codes(table.rows), np.flatnonzero(is_sampled)))
    rows, places = table.rows.take(needed), np.searchsorted(needed, places_in(table, scored))
    horizon = np.ones(len(rows), np.intp) if view.scope.is_summed else view.horizons.take(needed)
    if view.scope.is_summed and not view.scope.sum_periods:
        horizon *= view.horizons.max()
    series, steps = (
        series_codes(rows),
        series_steps(table.rows["period"], table.frequency).take(needed),
    )
    system, direction = rows["system"].to_numpy(), directions(rows, view.scope.min_adjustment)
    amounts = _amounts(rows, steps, horizon, direction).iloc[places]
    swing = std_by(series[places], system[places])[series[places]]
    has_previous, has_scale = amounts.notna().all(axis="columns").to_numpy(), swing > 0
    kept = has_previous & has_scale
    cued = amounts[kept].div(swing[kept], axis="index")
    cued["system"] -= cued["system"].groupby(series[places][kept]).transform("mean")
    at = places[kept]
    cued = _with_flags(cued).assign(series=series[at], step=steps[at], direction=direction[at])
    left_out = {
        NOT_SAMPLED: len(every) - len(scored),
        NO_PREVIOUS: (~has_previous).sum(),
        NO_SCALE: (has_previous & ~has_scale).sum(),
    }
    return CuedRows(
        _drawn_in(cued.reset_index(drop=True)), {why: int(n) for why, n in left_out.items() if n}
    )


def _amounts(rows: pd.DataFrame, steps: Ints, horizon: Ints, direction: Ints) -> pd.DataFrame:
    """In units, and NaN where the earlier period is missing."""
    system, final, actual = (rows[name].to_numpy() for name in ("system", "final", "actual"))
    series = series_codes(rows)

    def last_known(values: Floats) -> Floats:
        return values_before(series, steps, values, horizon)

    return pd.DataFrame(
        {
            "size": np.abs(final - system),
            "previous_adjustment": values_before(
                series, steps, (final - system) * abs(direction), 1
            ),
            "system": system,
            "change": system - last_known(actual),
            "last_system_error": last_known(actual - system),
            "last_final_error": last_known(actual - final),
            "good_news": (actual - system).clip(min=0),
            "bad_news": (system - actual).clip(min=0),
        }
    )


def sampled_series(series: Ints, enough: int, counted: Flags | None = None) -> Flags:
    """By code: whole series in one seeded order, until they have `enough` of the `counted` rows."""
    sizes = np.bincount(series, counted)
    order = np.argsort(np.random.default_rng(0).random(len(sizes)))
    is_sampled = np.zeros(len(sizes), bool)
    is_sampled[order] = np.cumsum(sizes[order]) - sizes[order] < enough
    return is_sampled


def _with_flags(cued: pd.DataFrame) -> pd.DataFrame:
    size = cued.abs().round(9)
    flags = {
        "previous_up": cued["previous_adjustment"] > 0,
        "previous_down": cued["previous_adjustment"] < 0,
        "extreme_system_error": size["last_system_error"] > _EXTREME,
        "extreme_final_error": size["last_final_error"] > _EXTREME,
        "extreme_change": size["change"] > _EXTREME,
    }
    for news in ("good_news", "bad_news"):
        flags[f"large_{news}"] = size[news].between(_ONE_SWING, _EXTREME)
        flags[f"extreme_{news}"] = size[news] > _EXTREME
    return cued.join(pd.DataFrame(flags).astype(float))


def _drawn_in(cued: pd.DataFrame) -> pd.DataFrame:
    """A nearly flat system forecast gives cues of hundreds of swings, which would decide a fit."""
    amounts = cued[[key for key, cue in CUES.items() if not cue.is_flag]]
    low, high = amounts.quantile(_TAIL), amounts.quantile(1 - _TAIL)
    return cued.drop(columns=amounts.columns).join(amounts.clip(low, high, axis="columns"))


def independent(design: pd.DataFrame) -> list[str]:
    """The columns that add something to those before them."""
    kept: list[int] = []
    products = design.to_numpy().T @ design.to_numpy()
    for place, own in enumerate(np.diag(products)):
        shared = products[kept, place]
        explained = shared @ np.linalg.solve(products[np.ix_(kept, kept)], shared) if kept else 0
        if own > 1e-18 * len(design) and own - explained > 1e-8 * own:
            kept.append(place)
    return list(design.columns[kept])
