"""The pathway tree (Fildes, Goodwin & De Baets 2024, figure 1). A branch's width is its share."""

import numpy as np
import plotly.graph_objects as go

from fva_core.charts import theme
from fva_core.evaluation.groups import GROUP_LABELS, HELPFUL_OUTCOMES, OUTCOME_LABELS
from fva_core.evaluation.report import Report
from fva_core.formatting import count, number, percent

_ROOT_X, _FORK_X, _LEAF_X = 0.13, 0.38, 0.64
_HALF_LABEL = 0.045
_FULL_WIDTH = 50
Point = tuple[float, float]


def pathway_tree(report: Report) -> go.Figure:
    cells = report.pathways.set_index(["direction", "outcome"]).to_dict("index")
    directions = [name for name in ("up", "down") if report.group(name)["n"]]
    rows_each = len(OUTCOME_LABELS) + 0.5
    figure = theme.blank_figure(int(46 * rows_each * len(directions)))
    adjusted = report.group("adjusted")["n"]
    forks = [rows_each * place + (len(OUTCOME_LABELS) - 1) / 2 for place in range(len(directions))]
    root = (_ROOT_X, float(np.mean(forks)))
    _label(figure, root, f"<b>Adjusted</b><br>{count(adjusted, 'row')}", "right")

    for place, (direction, fork) in enumerate(zip(directions, forks, strict=True)):
        share = 100 * report.group(direction)["n"] / adjusted
        _branch(figure, root, (_FORK_X - _HALF_LABEL, fork), share, theme.NEUTRAL)
        _label(
            figure,
            (_FORK_X, fork),
            f"<b>{GROUP_LABELS[direction]}</b><br>{percent(share)}",
            "center",
        )
        for row, (outcome, name) in enumerate(OUTCOME_LABELS.items()):
            leaf, cell = (_LEAF_X, rows_each * place + row), cells.get((direction, outcome))
            colour = theme.HELPED if outcome in HELPFUL_OUTCOMES else theme.HURT
            _branch(
                figure, (_FORK_X + _HALF_LABEL, fork), leaf, cell["share"] if cell else 0, colour
            )
            text = f"{name}: none"
            if cell:
                rows = count(cell["n"], "row") + (", too few to judge" if cell["too_few"] else "")
                text = (
                    f"<b>{name}: {percent(cell['share'])}</b><br>"
                    f"Error × {number(cell['fva2'])} ({rows})"
                )
            _label(figure, leaf, text, "left")

    figure.update_layout(showlegend=False, margin_t=4)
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


def _label(figure: go.Figure, point: Point, text: str, side: str) -> None:
    shift = {"left": 6, "right": -6, "center": 0}[side]
    figure.add_annotation(
        x=point[0], y=point[1], text=text, xanchor=side, align=side, xshift=shift, showarrow=False
    )
