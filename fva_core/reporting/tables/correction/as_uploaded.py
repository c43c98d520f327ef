"""Corrected forecasts put back as they were uploaded: stacked, or with periods across."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fva_core.correction.corrected import Corrections
from fva_core.data.table import Arrangement
from fva_core.reporting.tables.correction.downloads import uploaded_frame

KEY_FIGURES = ("corrected", "corrected_low", "corrected_high", "p_helps")


def rearranged(corrected: Corrections, layout: Arrangement) -> pd.DataFrame:
    """The corrections become further key figures, in place of any from an earlier download."""
    own = uploaded_frame(corrected, typed=True)
    figures = [name for name in layout.figures if name not in KEY_FIGURES]
    values = own[figures].join(corrected.rows[list(KEY_FIGURES)])
    labels = own.filter(layout.headers).drop(columns=figures, errors="ignore")
    figures += KEY_FIGURES
    # A saved dataset can have lags that its files had no column for.
    lags = corrected.table.source.columns.lag_column
    if lags and lags not in layout.headers and corrected.rows.duplicated(["sku", "period"]).any():
        layout, labels = replace(layout, headers=(lags, *layout.headers)), own[[lags]].join(labels)
    if layout.period is None:
        stacked = _stacked(labels, figures, layout)
        stacked[layout.value] = pd.Series(values.to_numpy(object).ravel()).infer_objects()
        return stacked.filter(layout.headers)

    line: np.ndarray = np.zeros(len(own), np.intp)
    if len(labels.columns):
        line = labels.groupby(list(labels.columns), sort=False, dropna=False).ngroup().to_numpy()
    lines = labels.iloc[np.unique(line, return_index=True)[1]].reset_index(drop=True)
    periods = pd.Index(
        own[layout.period].loc[corrected.rows["period"].sort_values().index].unique()
    )
    titles, column = list(periods), periods.get_indexer(pd.Index(own[layout.period]))
    cells = np.full((len(lines), len(figures), len(titles)), np.nan, dtype=object)
    cells[line, :, column] = values.to_numpy(object)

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
