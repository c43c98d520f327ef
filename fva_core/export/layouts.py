"""Corrected forecasts put back as they were uploaded: stacked, or with periods across."""

import numpy as np
import pandas as pd

from fva_core.table import Arrangement

KEY_FIGURES = ("corrected", "corrected_low", "corrected_high", "p_helps")


def rearranged(frame: pd.DataFrame, layout: Arrangement, period_order: pd.Series) -> pd.DataFrame:
    """`frame` has a row for each SKU and period. The corrections become further key figures."""
    figures = [name for name in (*layout.figures, *KEY_FIGURES) if name in frame]
    figures = list(dict.fromkeys(figures))
    labels = [name for name in layout.headers if name in frame and name not in figures]
    if layout.period is None:
        stacked = _stacked(frame[labels], figures, layout)
        return stacked.assign(**{layout.value: _flat(frame[figures].to_numpy())}).filter(
            layout.headers
        )

    line: np.ndarray = np.zeros(len(frame), np.intp)
    if labels:
        line = frame.groupby(labels, sort=False, dropna=False).ngroup().to_numpy()
    column, periods = pd.factorize(period_order.loc[frame.index], sort=True)
    titles = list(frame[layout.period].iloc[np.unique(column, return_index=True)[1]])
    lines = frame[labels].iloc[np.unique(line, return_index=True)[1]].reset_index(drop=True)
    cells = np.full((len(lines), len(figures), len(periods)), np.nan, dtype=object)
    cells[line, :, column] = frame[figures].to_numpy()

    if layout.upper_header is None:
        left = _stacked(lines, figures, layout).filter(layout.headers)
        right = pd.DataFrame(cells.reshape(len(left), -1), columns=pd.Index(titles, dtype=object))
    else:
        levels = [figures, titles]
        if layout.upper_header == "period":
            levels, cells = levels[::-1], cells.swapaxes(1, 2)
        left = pd.concat({"": lines}, axis="columns")
        right = pd.DataFrame(cells.reshape(len(left), -1), None, pd.MultiIndex.from_product(levels))
    return pd.concat([left, right.infer_objects()], axis="columns")


def _stacked(labels: pd.DataFrame, figures: list[str], layout: Arrangement) -> pd.DataFrame:
    repeated = labels.iloc[np.repeat(np.arange(len(labels)), len(figures))].reset_index(drop=True)
    return repeated.assign(**{layout.measure: np.tile(figures, len(labels))})


def _flat(cells: np.ndarray) -> pd.Series:
    return pd.Series(cells.ravel()).infer_objects()
