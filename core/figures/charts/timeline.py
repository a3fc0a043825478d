"""Each vehicle's day as one row of bars."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import plotly.graph_objects as go

from core.figures import style
from core.figures.fleet_summary import fleet_colours
from core.figures.tooltips import span_text, tour_tip, window_text
from core.model.clock import to_clock
from core.model.evaluation import Tour, Visit
from core.model.problem import Problem
from core.util.text import amount, plotly_text

ROWS_PER_CHART = 40
"""As many as fit on a screen together with the time axis."""
ROW_PIXELS = 17
LONGEST_LABEL = 14
ACTIVITIES = {
    "On the road": (style.translucent(style.MUTED, 0.45), 0.3),
    "Delivering": (style.BIKE, 0.75),
    "Supplying a site": (style.TRUCK, 0.75),
    "Reloading": (style.TRAVEL, 0.75),
    "Waiting": (style.translucent(style.SITE, 0.6), 0.45),
}
"""Each one's colour, and the share of the row that its bars fill."""


class _Bar(NamedTuple):
    row: int
    start: float
    minutes: float
    tip: str


def timeline_pages(problem: Problem, tours: Sequence[Tour]) -> list[list[Tour]]:
    """Trucks, then bikes site by site, each by type, in even batches of at most `ROWS_PER_CHART`."""
    rank = {vehicle.name: index for index, vehicle in enumerate(problem.vehicles)}
    ordered = sorted(tours, key=lambda tour: (problem.site_node.get(tour.site or "", 0), rank[tour.vehicle.name]))
    pages = math.ceil(len(ordered) / ROWS_PER_CHART)
    return [ordered[len(ordered) * page // pages : len(ordered) * (page + 1) // pages] for page in range(pages)]


def timeline(problem: Problem, tours: Sequence[Tour]) -> go.Figure:
    bars: dict[str, list[_Bar]] = defaultdict(list)
    for row, tour in enumerate(tours):
        for activity, start, end, tip in _activities(problem, tour):
            bars[activity].append(_Bar(row, start, end - start, plotly_text(tip).replace("\n", "<br>")))
    traces = [
        go.Bar(
            name=activity,
            y=[bar.row for bar in bars[activity]],
            base=[bar.start for bar in bars[activity]],
            x=[bar.minutes for bar in bars[activity]],
            hovertext=[bar.tip for bar in bars[activity]],
            hoverinfo="text",
            orientation="h",
            width=thickness,
            marker={"color": colour, "line_width": 0},
        )
        for activity, (colour, thickness) in ACTIVITIES.items()
        if activity in bars
    ]
    colours = fleet_colours(problem.scenario)
    rows = {
        "tickvals": list(range(len(tours))),
        "ticktext": [_row_label(problem, tour, colours) for tour in tours],
        "range": [len(tours) - 0.4, -0.6],
        "tickfont_size": 11,
        "showgrid": False,
        "zeroline": False,
        "fixedrange": True,
    }
    height = 90 + len(tours) * (ROW_PIXELS if len(tours) > 12 else 28)
    return style.styled(
        go.Figure(traces),
        height=height,
        barmode="overlay",
        hovermode="closest",
        showlegend=True,
        xaxis=_time_axis(problem, tours),
        yaxis=rows,
    )


def _activities(problem: Problem, tour: Tour) -> Iterator[tuple[str, float, float, str]]:
    """The whole day as one bar, and the halts that lie on top of it."""
    span = partial(span_text, problem.scenario)
    yield "On the road", tour.visits[0].departure, tour.visits[-1].arrival, tour_tip(problem.scenario, tour)
    for visit in tour.visits[1:-1]:
        if visit.start > visit.arrival:
            tip = f"Waits at {visit.id}\n{span(visit.arrival, visit.start)}"
            yield "Waiting", visit.arrival, visit.start, tip
        activity, what = _halt(problem, tour, visit)
        left = f"Leaves with {amount(visit.load)} {problem.scenario.demand_unit}"
        yield activity, visit.start, visit.departure, f"{what}\n{span(visit.start, visit.departure)}\n{left}"


def _halt(problem: Problem, tour: Tour, visit: Visit) -> tuple[str, str]:
    if visit.kind == "customer":
        return "Delivering", f"Customer {visit.id} ({window_text(problem.scenario, problem.customer(visit.node))})"
    if tour.echelon == "truck":
        return "Supplying a site", f"Supplies site {visit.id}"
    return "Reloading", f"Reloads at {visit.id} for trip {visit.trip}"


def _row_label(problem: Problem, tour: Tour, colours: dict[str, str]) -> str:
    """In a fleet, with the type and its colour on the map."""
    name, home = tour.vehicle.name, tour.home if tour.site or len(problem.depots) > 1 else ""
    parts = (tour.name.capitalize(), name if colours else "", home)
    label = plotly_text(" · ".join(part[:LONGEST_LABEL] for part in parts if part))
    return f'{label} <span style="color:{colours[name]}">■</span>' if colours else label


def _time_axis(problem: Problem, tours: Sequence[Tour]) -> dict[str, Any]:
    first = min((tour.visits[0].departure for tour in tours), default=0.0)
    last = max((tour.visits[-1].arrival for tour in tours), default=0.0)
    margin = 0.02 * (last - first) or 1
    axis = {"range": [first - margin, last + margin], "showgrid": True, "zeroline": False}
    if not problem.scenario.geographic:
        return axis
    step = 15 if last - first <= 120 else 60 * math.ceil((last - first) / 720)
    ticks = list(range(int(first // step * step), int(last) + step, step))
    return axis | {"tickvals": ticks, "ticktext": [to_clock(tick) for tick in ticks]}
