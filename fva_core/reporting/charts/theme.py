"""One look for every chart. The colours follow Okabe and Ito's colour-blind-safe palette.

Backgrounds and text colours are left unset, so that a chart suits a light or a dark page.
"""

from collections.abc import Iterable

import plotly.graph_objects as go

from fva_core.evaluation.measures.intervals import ADDS, LOSES, UNCLEAR

ACTUAL = "#8A94A0"
SYSTEM = "#3A8FD0"
FINAL = "#E69F00"
CORRECTED = "#CC79A7"
HELPED = "#009E73"
HURT = "#D55E00"
NEUTRAL = "#8A94A0"
WHISKER = "#66717E"
SECOND_CURVE = "#785EF0"
VERDICT_COLOURS = {ADDS: HELPED, LOSES: HURT, UNCLEAR: NEUTRAL}
DIRECTION_COLOURS = {"up": SECOND_CURVE, "down": "#A6761D"}
GROUP_COLOURS = (SECOND_CURVE, "#A6761D", CORRECTED, "#56B4E9", HELPED, HURT)
ZERO_LINE = {"zeroline": True, "zerolinecolor": NEUTRAL}


def step_colours(steps: int) -> list[str]:
    """From the naive forecast to the final one."""
    return [NEUTRAL, SYSTEM, *[SECOND_CURVE] * (steps - 3), FINAL]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def tint(*, is_good: bool) -> str:
    """Behind a table's cell. Text of either theme stays legible on it."""
    return translucent(HELPED if is_good else HURT, 0.16)


def leave_room(figure: go.Figure, left: int = 78, bottom: int = 62) -> None:
    """For ticks and titles. Where a margin has to grow, Plotly draws everything again."""
    figure.update_layout(margin={"l": left, "b": bottom})


def width_of(labels: Iterable[str]) -> int:
    """Roughly, in pixels."""
    return 22 + 6 * max(map(len, labels), default=0)


def blank_figure(height: int) -> go.Figure:
    return go.Figure(
        layout={
            "height": height,
            "margin": {"l": 8, "r": 8, "t": 40, "b": 8},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "font": {"size": 13},
            "xaxis": {"automargin": True},
            "yaxis": {"automargin": True},
        }
    )
