"""Cost against CO₂: the front, with the plans that it beats and those that stand beside it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from core.figures.style import BAD, BIKE, GRID, MUTED, SELECTED, SITE, TRUCK, styled
from core.model.kpis import KPI_SPECS, Kpis
from core.studies.front.pareto import Front, Option, Solve
from core.studies.front.wording import COST, origin_text
from core.util.text import plotly_text

FRONT_KEY = (
    "The CO₂ price only steers the search, so every cost here leaves the charge out. The current plan is the best at "
    "the scenario's own price. Trucks only lifts its bans and counts. A tonne is priced only where both the extra cost "
    "and the CO₂ avoided stand out from the search's noise."
)


def front_chart(front: Front, shown: Kpis | None = None) -> go.Figure:
    """`shown` is a plan from outside the study. A mark's custom data is the name of its option, if it has one."""
    figure = go.Figure()
    if front.dominated:
        figure.add_trace(_solves("Beaten on both", front.dominated, color=MUTED, size=6, opacity=0.6))
    if front.incomparable:
        figure.add_trace(_solves("Different customers", front.incomparable, color=BAD, size=8, symbol="x"))
    numbers = [option.name.rpartition(" ")[2] for option in front.options]
    line = {"color": BIKE, "width": 2}
    on_front = _options("Front", front.options, color=BIKE, size=11)
    figure.add_trace(on_front.update(mode="lines+markers+text", line=line, text=numbers, textposition="bottom left"))
    if front.current:
        ring = {"symbol": "circle-open", "size": 22, "line_width": 2.5}
        figure.add_trace(_options("Current plan", [front.current], color=SITE, **ring))
    if shown:
        mark = [(shown.cost - shown.co2_cost, shown.co2_kg, "The plan on show", "")]
        diamond = _marks("Plan on show", mark, color=SELECTED, size=16, symbol="diamond-open", line_width=2)
        # Over a plan of the front it would take the clicks that are meant for that one.
        covers = any(np.isclose(option.solve.co2_kg, shown.co2_kg) for option in front.options)
        figure.add_trace(diamond.update(hoverinfo="skip") if covers else diamond)
    xaxis = {"title": "CO₂ a day", "ticksuffix": " kg", "showgrid": True, "zeroline": False, "tickformat": ",~f"}
    yaxis = {"title": COST, "tickprefix": "€", "zeroline": False, "tickformat": ",~f"}
    layout = {"xaxis": xaxis, "yaxis": yaxis}
    if trucks := front.trucks_only:
        alike = front.comparable(trucks.solve)
        name = trucks.name + ", different customers" * (not alike)
        square = _options(name, [trucks], color=TRUCK, size=12, symbol="square" if alike else "x")
        if _dwarfs(trucks.solve, front.options):
            small = _options("Front", front.options, color=BIKE, size=5).update(mode="lines+markers", showlegend=False)
            figure.add_trace(small.update(xaxis="x2", yaxis="y2"))
            square.update(xaxis="x2", yaxis="y2")
            layout = {
                "xaxis": xaxis | {"domain": [0, 0.68]},
                "yaxis": yaxis,
                "xaxis2": xaxis | {"domain": [0.74, 1], "anchor": "y2", "title": "Zoomed out", "gridcolor": GRID},
                "yaxis2": yaxis | {"anchor": "x2", "side": "right", "title": None, "gridcolor": GRID},
            }
        figure.add_trace(square)
    return styled(figure, height=440, showlegend=True, hovermode="closest", **layout).update_yaxes(automargin=True)


def _dwarfs(trucks: Solve, options: Sequence[Option]) -> bool:
    """Whether the front would shrink to less than half of an axis that also holds trucks only."""
    for figure in ("cost", "co2_kg") if len(options) > 1 else ():
        ends = [getattr(options[end].solve, figure) for end in (0, -1)]
        if np.ptp([*ends, getattr(trucks, figure)]) > 2 * np.ptp(ends):
            return True
    return False


def _options(name: str, options: Sequence[Option], **marker: Any) -> go.Scatter:
    marks = [(option.solve.cost, option.solve.co2_kg, option.name, origin_text(option)) for option in options]
    return _marks(name, marks, **marker).update(customdata=[[option.name] for option in options])


def _solves(name: str, solves: Sequence[Solve], **marker: Any) -> go.Scatter:
    marks = [(s.cost, s.co2_kg, name, f"At €{s.price:,.10g} a tonne, with seed {s.seed}") for s in solves]
    return _marks(name, marks, **marker)


def _marks(name: str, marks: Sequence[tuple[float, float, str, str]], **marker: Any) -> go.Scatter:
    """Each mark is its cost, its CO₂, and the first and last line of its tooltip."""
    money, kg = KPI_SPECS["cost"].format, KPI_SPECS["co2_kg"].format
    tips = [filter(None, (first, f"{money(cost)}, {kg(co2)}", last)) for cost, co2, first, last in marks]
    return go.Scatter(
        name=name,
        x=[mark[1] for mark in marks],
        y=[mark[0] for mark in marks],
        mode="markers",
        marker=marker,
        hovertext=["<br>".join(map(plotly_text, lines)) for lines in tips],
        hoverinfo="text",
        cliponaxis=False,
    )
