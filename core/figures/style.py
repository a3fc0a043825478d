"""One look for all figures. Every colour is a mid-tone that reads on a light and on a dark background."""

import math
import re
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

TRUCK = "#64789b"
BIKE = "#14a085"
SITE = "#e39b1b"
TRAVEL = "#b07cc6"
WAGES = "#3b8eea"
HANDLING = "#e8772e"
CO2 = "#b5704d"
BREAK = "#d6549b"
PICKUP = "#3b8eea"
CUSTOMER = "#3b8eea"
SELECTED = "#d6549b"
MUTED = "#8b939e"
GOOD = "#22a94f"
BAD = "#e5383b"
OUTLINE = "#1c2430"
GRID = "rgba(139, 147, 158, 0.25)"

SERIES = ("#14a085", "#e8772e", "#3b8eea", "#d6549b", "#8cb020", "#9467e0", "#d9a514", "#1fb5d1", "#b5704d", "#f0808a")
"""For things with no colour of their own: sites on the map, runs in a comparison."""

TYPE_SERIES = ("#3b8eea", "#e8602e", "#14a085", "#d6549b", "#8cb020", "#8a5cf0", "#a5714a", "#35c3dd", "#64789b")
"""For vehicle types. Neighbours differ most, and none is the colour of the sites that their tours meet."""

KPI_COLOURS = {
    "site_cost": SITE,
    "truck_cost": TRUCK,
    "bike_cost": BIKE,
    "travel_cost": TRAVEL,
    "wages": WAGES,
    "handling_cost": HANDLING,
    "co2_cost": CO2,
    "truck_co2_kg": TRUCK,
    "bike_co2_kg": BIKE,
}

PLOTLY_CONFIG = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]], "responsive": True}
"""A short toolbar, with nothing that links to or uploads to plotly's servers."""

_LEGEND_LINE, _NARROW_TICKS = 19, 4
_CLOCK = re.compile(r"\d+:\d\d")


def type_colours(names: Iterable[str]) -> dict[str, str]:
    """Pass every type, used or not: each then keeps its colour from one plan to the next."""
    return dict(zip(names, cycle(TYPE_SERIES), strict=False))


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """`#rrggbb` as the four bytes that pydeck wants."""
    return [*bytes.fromhex(colour[1:]), round(255 * opacity)]


def translucent(colour: str, opacity: float) -> str:
    """`#rrggbb` as a CSS colour that lets the background through."""
    return "rgba({}, {}, {}, {})".format(*rgba(colour)[:3], opacity)


def styled(figure: go.Figure, *, height: int = 320, **layout: Any) -> go.Figure:
    """Apply the house style, then `layout`. Background and text colour are left to the page."""
    figure.update_layout(
        height=height,
        colorway=SERIES,
        paper_bgcolor="rgba(0, 0, 0, 0)",
        plot_bgcolor="rgba(0, 0, 0, 0)",
        modebar={"bgcolor": "rgba(0, 0, 0, 0)", "color": MUTED, "activecolor": BIKE},
        margin={"l": 8, "r": 8, "t": 32, "b": 8},
        legend={"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "title": None, "traceorder": "normal"},
    )
    figure.update_xaxes(gridcolor=GRID, zerolinecolor=GRID, automargin=True)
    figure.update_yaxes(gridcolor=GRID, zerolinecolor=GRID, automargin=True)
    return figure.update_layout(**layout)


def for_narrow_window(figure: go.Figure) -> go.Figure:
    """A copy with room for a legend of one entry a line, and with few enough times of day to stand upright."""
    narrow, axis = go.Figure(figure), figure.layout.xaxis
    if figure.layout.showlegend and figure.layout.height:
        entries = sum(bool(trace.name) and trace.showlegend is not False for trace in figure.data)
        narrow.update_layout(height=figure.layout.height + _LEGEND_LINE * max(entries - 2, 0))
    if axis.ticktext and all(_CLOCK.fullmatch(str(text)) for text in axis.ticktext):
        step = math.ceil(len(axis.ticktext) / _NARROW_TICKS)
        narrow.update_xaxes(tickvals=axis.tickvals[::step], ticktext=axis.ticktext[::step], tickangle=0)
    return narrow
