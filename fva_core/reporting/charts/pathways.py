"""The pathway tree (Fildes, Goodwin & De Baets 2024, figure 1). A branch's width is its share."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from fva_core._util.formatting import count, number, percent
from fva_core.evaluation.measures.groups import HELPFUL_OUTCOMES
from fva_core.reporting.charts import theme
from fva_core.reporting.narrative.phrases import GROUP_LABELS, OUTCOME_LABELS
from fva_core.reporting.narrative.terms import PLANNED, Terms

_ROOT_X, _FORK_X, _LEAF_X = 0.15, 0.33, 0.55
_HALF_LABEL = 0.045
_FULL_WIDTH = 50
Point = tuple[float, float]


def pathway_tree(pathways: pd.DataFrame, terms: Terms = PLANNED) -> go.Figure:
    cells = pathways.set_index(["direction", "outcome"]).to_dict("index")
    sizes = pathways.groupby("direction")["n"].sum()
    directions, adjusted = [name for name in ("up", "down") if name in sizes], int(sizes.sum())
    rows_each = len(OUTCOME_LABELS) + 0.5
    figure = theme.blank_figure(int(46 * rows_each * len(directions)))
    forks = [rows_each * place + (len(OUTCOME_LABELS) - 1) / 2 for place in range(len(directions))]
    root = (_ROOT_X, float(np.mean(forks)))
    labels = [
        _label(root, f"<b>{terms.adjusted.capitalize()}</b><br>{count(adjusted, 'row')}", "right")
    ]

    for place, (direction, fork) in enumerate(zip(directions, forks, strict=True)):
        share = 100 * sizes[direction] / adjusted
        _branch(figure, root, (_FORK_X - _HALF_LABEL, fork), share, theme.NEUTRAL)
        words = f"<b>{GROUP_LABELS[direction]}</b><br>{percent(share)}"
        labels.append(_label((_FORK_X, fork), words, "center"))
        for row, (outcome, name) in enumerate(OUTCOME_LABELS.items()):
            leaf, cell = (_LEAF_X, rows_each * place + row), cells.get((direction, outcome))
            colour = theme.HELPED if outcome in HELPFUL_OUTCOMES else theme.HURT
            _branch(
                figure, (_FORK_X + _HALF_LABEL, fork), leaf, cell["share"] if cell else 0, colour
            )
            text = f"{name}: none"
            if cell:
                rows = count(cell["n"], "row") + (", too few" if cell["too_few"] else "")
                text = (
                    f"<b>{name}: {percent(cell['share'])}</b><br>"
                    f"Error × {number(cell['fva2'])} ({rows})"
                )
            labels.append(_label(leaf, text, "left"))

    figure.update_layout(annotations=labels, showlegend=False, margin_t=4)
    figure.update_xaxes(visible=False, range=[0, 1], fixedrange=True)
    figure.update_yaxes(
        visible=False, range=[rows_each * len(directions) - 0.9, -0.6], fixedrange=True
    )
    return figure


def _branch(figure: go.Figure, start: Point, end: Point, share: float, colour: str) -> None:
    along = np.linspace(0, 1, 60)
    eased = (1 - np.cos(np.pi * along)) / 2
    figure.add_scatter(
        x=start[0] + (end[0] - start[0]) * along,
        y=start[1] + (end[1] - start[1]) * eased,
        mode="lines",
        line={
            "color": theme.translucent(colour, 0.7),
            "width": max(_FULL_WIDTH * share / 100, 0.7),
            "simplify": False,
        },
        hoverinfo="skip",
    )


def _label(point: Point, text: str, side: str) -> dict[str, object]:
    shift = {"left": 6, "right": -6, "center": 0}[side]
    place = {"x": point[0], "y": point[1], "xanchor": side, "align": side, "xshift": shift}
    return place | {"text": text, "showarrow": False}
