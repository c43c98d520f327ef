"""Tables for the monthly review: the stairstep, value, policies, leagues and SKUs."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from fva_core._util.formatting import Tile, unused_name
from fva_core.data.timeline import period_labels
from fva_core.evaluation.review.segments import League
from fva_core.evaluation.review.skus import outcomes
from fva_core.evaluation.review.stairstep import CHALLENGER, NAIVE, StepComparison
from fva_core.evaluation.scope.view import View
from fva_core.reporting.narrative.evaluation.review import challenger_name, step_names
from fva_core.reporting.narrative.phrases import GROUP_LABELS, in_terms
from fva_core.reporting.narrative.terms import BENCHMARKED, PLANNED, Terms, terms_of
from fva_core.reporting.tables.cells import amount, number, percent, whole
from fva_core.reporting.tables.columns import COLUMNS, labelled
from fva_core.reporting.tables.scorecard import verdict_cells

_TILES = ("value_added", "units", "money", "system_wape", "final_wape")


def _saved(row: Mapping[Any, Any], has_money: bool) -> dict[str, object]:
    units = {"units": amount(row["units"], signed=True)}
    return units | ({"money": amount(row["money"], signed=True)} if has_money else {})


def _judged(row: Mapping[Any, Any], changes: int, otherwise: str) -> dict[str, object]:
    return verdict_cells(row) | ({} if changes else {"interval": "", "verdict": otherwise})


def _wapes(row: Mapping[Any, Any]) -> dict[str, object]:
    return {"system_wape": percent(row["system_wape"]), "final_wape": percent(row["final_wape"])}


def stairstep_table(stairs: StepComparison) -> pd.DataFrame:
    """Each step against the one before and the naive one, then the challenger's comparisons."""
    names, steps, ours = step_names(stairs), stairs.steps.to_dict("records"), stairs.challenger

    def line(name: str, wape: float, bias: float) -> dict[str, object]:
        return {"Forecast": name, "wape": percent(wape), "bias": percent(bias, signed=True)}

    def against(name: str, gain: Mapping[str, Any]) -> dict[str, object]:
        return {
            "Against": name,
            "wape_points": number(gain["wape_points"], 1, signed=True),
            "avg_rel_mae": number(gain["avg_rel_mae"]),
            **_judged(gain, gain["rows_changed"], "no change"),
        }

    lines = [line(name, one["wape"], one["bias"]) for name, one in zip(names, steps, strict=True)]
    rows = lines[:1]
    for place, own in enumerate(lines[1:], 1):
        for base, other in (("previous", place - 1), ("naive", 0))[:place]:
            rows.append(own | against(names[other], stairs.against(base, place)))
    if ours:
        name = challenger_name(stairs)
        rows += [
            line(name, ours.wape, ours.bias) | against(NAIVE, ours.gains["naive"]),
            lines[1] | against(name, ours.gains["system_gain"]),
            lines[-1] | against(name, ours.gains["final_gain"]),
        ]
    return labelled(rows, BENCHMARKED if stairs.benchmark else PLANNED).fillna("")


def stairstep_rows(stairs: StepComparison, view: View) -> pd.DataFrame:
    names = [view.series_label, "Period", "Actual", *step_names(stairs)]
    rows = stairs.rows.assign(period=period_labels(stairs.rows["period"], view.level.frequency))
    if stairs.challenger:
        rows, names = rows.assign(challenger=stairs.challenger.values), [*names, CHALLENGER]
    return rows.set_axis(_distinct(names), axis="columns")


def _distinct(names: list[str]) -> list[str]:
    """A user's header may be the same as one of ours."""
    taken: list[str] = []
    for name in names:
        taken.append(unused_name(name, taken))
    return taken


def _led_by(label: str, names: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
    table.insert(0, unused_name(label, table.columns), names.astype("str").to_numpy())
    return table


def value_table(value: pd.DataFrame, terms: Terms = PLANNED) -> pd.DataFrame:
    units = ["units", "money"] if value["money_net"].notna().any() else ["units"]
    keys = [f"{unit}_{part}" for unit in units for part in ("removed", "added", "net")]
    lines = (
        {"Group": GROUP_LABELS[str(group)], "Rows": whole(row["n"])}
        | {key.removesuffix("_net"): amount(row[key], signed=key.endswith("_net")) for key in keys}
        for group, row in value.loc[["all", "up", "down"]].iterrows()
    )
    return labelled(lines, terms)


def policy_table(policies: pd.DataFrame, terms: Terms = PLANNED) -> pd.DataFrame:
    lines = (
        {
            "Rule": row["policy"],
            **_judged(row, row["adjustments_saved"], "no change"),
            "adjustments_saved": whole(row["adjustments_saved"]),
            "share": percent(row["share_saved"], 0),
            "wape_points": number(row["wape_points"], signed=True),
            **_saved(row, policies["money"].count() > 0),
        }
        for row in policies.to_dict("records")
    )
    return labelled(lines, terms)


def league_table(league: League) -> pd.DataFrame:
    """In the order of `league.ranked`."""
    segments, rows = league.ranked, []
    terms = BENCHMARKED if league.is_benchmarked else PLANNED
    for row in segments.to_dict("records"):
        shrunk = row["shrunk_value_added"]
        rows.append(
            {
                "rank": "" if math.isnan(row["rank"]) else whole(row["rank"]),
                "Rows": whole(row["n"]),
                "n_adjusted": whole(row["n_adjusted"]),
                **_judged(row, row["n_adjusted"], f"no {terms.adjustments}"),
                "shrunk_value_added": "" if math.isnan(shrunk) else percent(shrunk, signed=True),
                "standing": row["standing"],
                **_saved(row, segments["money"].count() > 0),
            }
        )
    table = labelled(rows, terms)
    table = table.drop(columns=[name for name, one in table.items() if (one == "").all()])
    return _led_by(league.dimension.label, segments["segment"], table)


def sku_table(ranking: pd.DataFrame, view: View) -> pd.DataFrame:
    lines = (
        {
            **_saved(row, view.price is not None),
            "value_added": percent(row["value_added"], signed=True),
            "Rows": whole(row["n"]),
            "n_adjusted": whole(row["n_adjusted"]),
            "Times helped": whole(row["n_helped"]),
            **_wapes(row),
            "system_bias": percent(row["system_bias"], signed=True),
            "final_bias": percent(row["final_bias"], signed=True),
        }
        for row in ranking.to_dict("records")
    )
    return _led_by(view.series_label, ranking["sku"], labelled(lines, terms_of(view.whole)))


def sku_tiles(record: Mapping[Any, Any], view: View) -> list[Tile]:
    figures = sku_table(pd.DataFrame([record]), view).iloc[0, 1:]

    terms = terms_of(view.whole)

    def label(key: str) -> str:
        return in_terms(COLUMNS[key].label, terms)

    def tile(key: str) -> Tile:
        bias = f"bias {figures[label(key.replace('wape', 'bias'))]}" if "_wape" in key else ""
        about = in_terms(COLUMNS[key].help, terms)
        return Tile(label(key).replace("WAPE", "error"), str(figures[label(key)]), bias, about)

    return [tile(key) for key in _TILES if label(key) in figures]


def rows_table(rows: pd.DataFrame, view: View) -> pd.DataFrame:
    """Some of `view.scored`, or a series' history. Plain numbers, as there may be a million."""
    terms = terms_of(view.whole)
    table = labelled(
        {
            "Period": period_labels(rows["period"], view.level.frequency),
            **{
                terms.label(name): rows[name]
                for name in ("system", "final", "corrected", "actual")
                if name in rows
            },
            terms.adjustment.capitalize(): (rows["final"] - rows["system"]).round(9),
            "Outcome": rows["outcome"] if "outcome" in rows else outcomes(view, rows),
            "units": rows["units"].round(9),
            "money": rows["money"].round(9),
        },
        terms,
    )
    return _led_by(view.series_label, rows["sku"], table.dropna(axis="columns", how="all"))
