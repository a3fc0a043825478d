"""Each vehicle's day as one row of bars."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import plotly.graph_objects as go

from core.figures import style
from core.figures.charts.time_axis import time_axis
from core.figures.fleet_summary import fleet_colours
from core.figures.tooltips import pickup_text, span_text, time_text, tour_tip, window_text
from core.io.plan.site_stock import SiteDay, site_days
from core.io.plan.trips import stays
from core.model.evaluation import Evaluation, Tour, Visit
from core.model.problem import Problem
from core.util.text import amount, plotly_text

ROWS_PER_CHART = 40
"""As many as fit on a screen together with the time axis."""
ROW_PIXELS = 17
LONGEST_LABEL = 14
ACTIVITIES = {
    "On the road": (style.translucent(style.MUTED, 0.45), 0.3),
    "Delivering": (style.BIKE, 0.75),
    "Picking up": (style.PICKUP, 0.75),
    "Supplying a site": (style.TRUCK, 0.75),
    "Loading": (style.translucent(style.TRAVEL, 0.6), 0.75),
    "Reloading": (style.TRAVEL, 0.75),
    "Waiting": (style.translucent(style.SITE, 0.6), 0.45),
    "Waiting for a supply": (style.HANDLING, 0.45),
    "Break": (style.BREAK, 0.45),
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


def timeline(problem: Problem, evaluation: Evaluation, tours: Sequence[Tour]) -> go.Figure:
    """Of some of the evaluation's `tours`."""
    days = site_days(evaluation)
    bars: dict[str, list[_Bar]] = defaultdict(list)
    for row, tour in enumerate(tours):
        for activity, start, end, tip in _activities(problem, tour, days):
            bars[activity].append(_Bar(row, start, end - start, _hover(tip)))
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
    if problem.on_arrival:
        traces.append(_supply_numbers(problem, tours, days))
    first = min((tour.visits[0].arrival for tour in tours), default=0.0)
    last = max((tour.visits[-1].arrival for tour in tours), default=0.0)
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
        xaxis=time_axis(problem.scenario, first, last),
        yaxis=rows,
    )


def _activities(problem: Problem, tour: Tour, days: Mapping[str, SiteDay]) -> Iterator[tuple[str, float, float, str]]:
    """The whole day as one bar, and the halts that lie on top of it."""
    span = partial(span_text, problem.scenario)
    yield "On the road", tour.visits[0].departure, tour.visits[-1].arrival, tour_tip(problem.scenario, tour)
    for index, stay in enumerate(stays(tour)[:-1]):
        visit = stay.visit
        if (wait := stay.wait_for_visit) and tour.site is not None and visit.supply:
            yield "Waiting for a supply", *wait, f"Waits {span(*wait)}\n{_supply_tip(problem, visit, days)}"
        elif wait:
            yield "Waiting", *wait, f"Waits at {visit.id}\n{span(*wait)}"
        if index or visit.departure > visit.start:
            activity, what = _halt(problem, tour, visit)
            left = f"Leaves with {amount(visit.load)} {problem.scenario.demand_unit}"
            yield activity, visit.start, visit.departure, f"{what}\n{span(visit.start, visit.departure)}\n{left}"
        if wait := stay.wait_for_break:
            yield "Waiting", *wait, f"Waits until the break may start\n{span(*wait)}"
        if rest := stay.rest:
            yield "Break", rest.start, rest.end, f"Break at {visit.id}\n{span(rest.start, rest.end)}"


def _halt(problem: Problem, tour: Tour, visit: Visit) -> tuple[str, str]:
    if visit.kind == "customer":
        customer = problem.customer(visit.node)
        who = f"Customer {visit.id} ({window_text(problem.scenario, customer)})"
        pickup = pickup_text(problem.scenario, customer)
        return ("Picking up", f"{who}\n{pickup}") if pickup else ("Delivering", who)
    if visit.node != tour.visits[0].node:
        return "Supplying a site", f"Supplies site {visit.id}"
    if visit.trip == 1:
        return "Loading", f"Loads at {visit.id}"
    return "Reloading", f"Reloads at {visit.id} for trip {visit.trip}"


def _supply_numbers(problem: Problem, tours: Sequence[Tour], days: Mapping[str, SiteDay]) -> go.Scatter:
    """The same number marks the end of a supply's unloading, and the start of each trip that takes it."""
    marks = [
        (row, visit.departure if tour.site is None else visit.start, visit)
        for row, tour in enumerate(tours)
        for visit in tour.visits
        if visit.supply
    ]
    return go.Scatter(
        name="Number of the supply",
        y=[row for row, _, _ in marks],
        x=[time for _, time, _ in marks],
        text=[str(visit.supply) for _, _, visit in marks],
        hovertext=[_hover(_supply_tip(problem, visit, days)) for _, _, visit in marks],
        hoverinfo="text",
        mode="markers+text",
        marker={"size": 15, "color": "white", "line": {"color": style.TRUCK, "width": 1}},
        textfont={"size": 10, "color": style.OUTLINE},
    )


def _supply_tip(problem: Problem, visit: Visit, days: Mapping[str, SiteDay]) -> str:
    name = f"Supply {visit.supply} of site {visit.id}"
    if supply := days[visit.id].supply(visit.supply):
        return f"{name}\nUnloaded from {supply.truck.name} by {time_text(problem.scenario, supply.visit.departure)}"
    return f"{name}\nNo truck brings it"


def _hover(tip: str) -> str:
    return plotly_text(tip).replace("\n", "<br>")


def _row_label(problem: Problem, tour: Tour, colours: dict[str, str]) -> str:
    """In a fleet, with the type and its colour on the map."""
    name, home = tour.vehicle.name, tour.home if tour.site or len(problem.depots) > 1 else ""
    parts = (tour.name.capitalize(), name if colours else "", home)
    label = plotly_text(" · ".join(part[:LONGEST_LABEL] for part in parts if part))
    return f'{label} <span style="color:{colours[name]}">■</span>' if colours else label
