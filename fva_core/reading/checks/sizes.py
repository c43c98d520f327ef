"""Actuals of another sign or size than the forecasts: a ledger's, in money, or in other units."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core._util.formatting import count, number, quoted
from fva_core.data.header_clues import is_no_quantity, likely_figure
from fva_core.data.numbers import amounts_in, holds_numbers
from fva_core.data.table import ROLE_LABELS, Table, attribute_headers
from fva_core.data.timeline import period_span
from fva_core.data.vocabulary import fold, mentions_a_price
from fva_core.reading.choices import Answer, Question, Reading, answers
from fva_core.reading.parsed_rows import KEY, ParsedRows, sampled_skus

_MOST, _FEW_ROWS, _ENOUGH_ROWS = 0.8, 3, 6
# As logarithms of ratios. Few forecasts of a whole range are out by the last, period after period.
_NOTICEABLE, _CLEAR, _FAR = np.log(1.1), np.log(1.4), np.log(1.8)
_BEYOND_BIAS, _STEADY = np.log(4), 0.1
_PACK_SIZE = re.compile("pack|case|carton|conversion|weight|per (?:box|pallet)|gebinde")


def with_sign_settled(parsed: ParsedRows, reading: Reading) -> ParsedRows:
    """All actuals, or those of whole periods, as when one month's file comes from the ledger."""
    values = parsed.values
    if "actual" not in values or not (values["actual"] < 0).any():
        return parsed
    (when, periods), actual = parsed.period_codes, values["actual"].to_numpy()
    is_signed = np.abs(actual) > 0
    known = np.bincount(when, is_signed)
    negative = np.bincount(when[actual < 0], minlength=len(periods))
    if negative.sum() >= _MOST * known.sum():
        is_turned = (known < _FEW_ROWS) | (negative > (1 - _MOST) * known)
    else:
        is_turned = (known >= _FEW_ROWS) & (negative >= _MOST * known)
    rows, forecasts = is_turned.take(when) & is_signed, values.filter(["system", "final"])
    if not rows.any() or (len(forecasts.columns) and not forecasts.sum(axis=None) > 0):
        return parsed
    span = period_span(values["period"][rows], parsed.frequency)
    if reading.decide("actual_sign", "keep") == "turn":
        reading.notes.append(f"The sign of the actuals of {span} was turned.")
        turned = values["actual"].mask(rows, -values["actual"])
        return replace(parsed, values=values.assign(actual=turned))
    if "actual_sign" not in reading.chosen:
        reading.warn(
            f"The actuals of {span} are negative and the forecasts positive, as where a stock "
            "ledger writes goods that leave. Scored so, every forecast misses by about 200%.",
            answers("actual_sign")[::-1],
        )
    return parsed


def forecast_sizes(plan: ParsedRows, among: pd.DataFrame) -> pd.Series:
    """The `forecast` of each period of those rows' SKUs: the mean of its roles and its lags."""
    values = plan.values[plan.values["sku"].isin(among["sku"].unique().astype("str"))]
    sizes = values.filter(["system", "final"]).abs().mean(axis="columns")
    keys = [values["sku"].astype("str"), values["period"], plan.written_lags(values.index)]
    by_lag = sizes.groupby(keys).sum(min_count=1)
    return by_lag.groupby(level=KEY).mean().dropna().rename("forecast")


def ask_if_another_column_fits(
    lines: ParsedRows, sums: ParsedRows, plan: ParsedRows, reading: Reading
) -> None:
    """ "Sales" may be money beside "Units". `sums` are the `lines` on the periods of the `plan`."""
    header, records = lines.columns.actual, lines.records
    is_settled = header in (
        reading.chosen.get("actual"),
        reading.like and reading.like.columns.actual,
    )
    if not header or is_settled or sums.frequency != plan.frequency:
        return
    used = {one for role in ROLE_LABELS for one in lines.columns.headers(role)}
    kinds = {one: likely_figure(one) for one in records.cells.columns if one not in used}
    spare = [
        one
        for one, kind in kinds.items()
        if kind in ("actual", "value") or (kind is None and not is_no_quantity(one))
        if holds_numbers(records.cells[one])
    ]
    if not spare:
        return
    sample = sampled_skus(lines.values)
    sales = sums.values[sums.values["sku"].isin(sample["sku"].unique().astype("str"))]
    actual = sales.astype({"sku": "str"}).groupby(KEY)["actual"].mean().abs()
    both = pd.concat([actual, forecast_sizes(plan, sample)], axis="columns").dropna()
    totals = both.groupby(level="sku").sum()
    totals = totals[(totals > 0).all(axis="columns")]
    misfit = np.log(totals["actual"] / totals["forecast"])
    if not misfit.abs().median() > _NOTICEABLE:
        return
    decimal = reading.made["decimal"].value if "decimal" in reading.made else "point"
    for other in spare:
        amounts = amounts_in(records.cells[other][sample.index], decimal, records.separator).abs()
        pairs = pd.DataFrame({"other": amounts, "own": sample["actual"].abs()})
        pairs = pairs[(pairs > 0).all(axis="columns")]
        skus = sample["sku"][pairs.index].astype("str")
        by_sku = np.log(pairs.groupby(skus).sum())
        ratios = np.log(pairs["other"] / pairs["own"])
        is_steady = (ratios - ratios.groupby(skus).transform("median")).abs().mean() < _STEADY
        before, after = (
            misfit.abs().median(),
            (misfit + by_sku["other"] - by_sku["own"]).abs().median(),
        )
        margin = _NOTICEABLE if kinds[other] and is_steady else _CLEAR
        if not ((kinds[other] or is_steady) and after < min(before / 2, before - margin)):
            continue
        times = number(float(np.exp(misfit.median())), 1)
        found = (
            f"{quoted(other)} in {quoted(records.name)} is of the forecasts' size, while "
            f"{quoted(header)} is about {times} times that, as if it were in money or another unit."
        )
        offers = [
            Answer(other, {"actual": other}),
            Answer(f"{header}, at {times} times the forecasts", {"actual": header}),
        ]
        # Sales that are no multiple of the other column may just have been badly forecast.
        is_plain = before > _BEYOND_BIAS or (is_steady and len(pairs) >= _ENOUGH_ROWS)
        if lines is plan and not is_plain:
            reading.warn(f"{found} {quoted(header)} was taken for the actual.", offers)
            return
        reading.record("actual", None, reading.made["actual"].options)
        raise Question(f"{found} Which is the actual?", offers)


def another_unit(table: Table) -> str | None:
    """Most SKUs sell a steady multiple of both their forecasts, or a price explains the gap."""
    rows = sampled_skus(table.scored)
    if len(rows) < _ENOUGH_ROWS:
        return None
    actual, system, final = rows["actual"].abs(), rows["system"], rows["final"]
    forecast = np.clip(actual.to_numpy(), np.minimum(system, final), np.maximum(system, final))
    rows = pd.DataFrame({"actual": actual, "forecast": forecast, "sku": rows["sku"]})
    totals = rows.groupby("sku").sum()
    totals = totals[(totals > 0).all(axis="columns")]
    misfit = np.log(totals["actual"] / totals["forecast"])
    if not misfit.abs().median() > _NOTICEABLE:
        return None
    header = quoted(str(table.source.columns.actual))
    remedy = "Every error is then overstated. Export the actuals in the forecasts' unit."
    if cause := _explaining_column(table, rows):
        return f"{header} is of the forecasts' size only when {cause}. {remedy}"
    both = rows[(rows["actual"] > 0) & (rows["forecast"] > 0)]
    sides = np.sign(misfit).reindex(both["sku"]).to_numpy()
    is_out = (np.log(both["actual"] / both["forecast"]) * sides > _CLEAR).groupby(both["sku"])
    is_far = (misfit.abs() > _FAR) & (is_out.mean() >= _MOST) & (is_out.size() >= _FEW_ROWS)
    if 2 * is_far.sum() <= len(misfit):
        return None
    return (
        f"For {count(int(is_far.sum()), 'SKU')} of {len(misfit):,}, {header} is a steady multiple "
        f"of the forecast, typically {np.exp(misfit[is_far].median()):.2g} times. It may be in "
        f"money, or in other units such as cases. {remedy}"
    )


def _explaining_column(table: Table, rows: pd.DataFrame) -> str | None:
    source, rows = table.source, rows[(rows["actual"] > 0) & (rows["forecast"] > 0)]
    gaps = np.log(rows["actual"] / rows["forecast"])
    for header in attribute_headers(source):
        is_price = mentions_a_price(header)
        if is_price or _PACK_SIZE.search(fold(header)):
            amounts = amounts_in(source.cells[header][rows.index], source.decimal, source.separator)
            sizes = np.log(amounts[amounts > 0])
            for verb, sign in (("divided", -1), ("multiplied", 1)):
                if len(sizes) >= _ENOUGH_ROWS and (
                    2 * (gaps + sign * sizes).abs().median() < gaps[sizes.index].abs().median()
                ):
                    unit = "money" if is_price and sign < 0 else "another unit"
                    return f"{verb} by {quoted(header)}, so it seems to be in {unit}"
    return None
