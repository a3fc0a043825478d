"""The day as an animation. plotly plays its frames in the browser, so the server is not asked again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from core.figures import style
from core.figures.fleet_summary import fleet_colours
from core.figures.maps.basemap import on_main_streets
from core.figures.maps.flat_map import flat_map
from core.figures.maps.map_spec import Layer, MapSpec
from core.figures.maps.plan_layers import plan_map_spec, tours_in_focus
from core.figures.tooltips import time_text, tour_title
from core.io.plan.polylines import DECIMALS, leg_paths
from core.io.plan.trips import stays
from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats
from core.model.problem import Problem
from core.util.text import plotly_text

STEPS = (1, 2, 5, 10, 15, 30, 60)
"""Minutes between frames: the finest that the limits allow."""
MOST_FRAMES, MOST_POSITIONS = 400, 80_000
FRAME_MS = 100
FADED = 0.35


def replay(
    problem: Problem, evaluation: Evaluation, *, focus: str | None = None, vehicle: str | None = None
) -> tuple[dict[str, Any], MapSpec]:
    """The figure, and the map under it. There must be a tour to show."""
    tours = tours_in_focus(evaluation, focus, vehicle)
    spec = on_main_streets(plan_map_spec(problem, evaluation, focus=focus, vehicle=vehicle))
    figure = flat_map(replace(spec, layers=tuple(map(_faded, spec.layers))), height=640)
    times = frame_times(tours)
    at = np.round(
        [positions(tour, paths, times) for tour, paths in zip(tours, leg_paths(problem, tours), strict=True)], DECIMALS
    )
    rings = _break_rings(tours, at, times)
    if rings:
        ring = {"symbol": "circle-open", "size": 28, "color": style.BREAK, "line_width": 3}
        figure.add_trace(go.Scatter(**rings[0], mode="markers", marker=ring, hoverinfo="skip", name="breaks"))
    figure.add_trace(_vehicles(problem, tours, at[:, 0]))
    labels = [time_text(problem.scenario, time) for time in times.tolist()]
    figure.update_layout(_controls(labels), margin_b=70)
    # Plain dictionaries, since plotly takes seconds to validate hundreds of frames.
    moved = [len(figure.data) - 1, len(figure.data) - 2][: 1 + bool(rings)]
    vehicles = ({"x": points[:, 0].tolist(), "y": points[:, 1].tolist()} for points in at.swapaxes(0, 1))
    frames = [
        {"name": str(index), "traces": moved, "data": [points, *rings[index : index + 1]]}
        for index, points in enumerate(vehicles)
    ]
    return figure.to_dict() | {"frames": frames}, spec


def frame_times(tours: Sequence[Tour]) -> Floats:
    first, last = min(tour.visits[0].departure for tour in tours), max(tour.visits[-1].arrival for tour in tours)
    least = (last - first) / max(min(MOST_FRAMES, MOST_POSITIONS // len(tours)), 20)
    step = next((step for step in STEPS if step >= least), math.ceil(least))
    return step * np.arange(math.floor(first / step), math.ceil(last / step) + 1, dtype=float)


def positions(tour: Tour, paths: Sequence[Floats], times: Floats) -> Floats:
    """The (lon, lat) at each time. A vehicle keeps one speed along a leg, and stands still between legs."""
    clocks = []
    for (before, after), path in zip(pairwise(stays(tour)), paths, strict=True):
        along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
        clocks.append(before.leaves + (after.visit.arrival - before.leaves) * along / (along[-1] or 1.0))
    return np.column_stack([np.interp(times, np.concatenate(clocks), axis) for axis in np.concatenate(paths).T])


def _break_rings(tours: Sequence[Tour], at: Floats, times: Floats) -> list[dict[str, list[float]]]:
    """For each time, where vehicles are on their break. It is empty if none ever is."""
    breaks = [(row, tour.rest) for row, tour in enumerate(tours) if tour.rest]
    resting = ([row for row, rest in breaks if rest.start <= time < rest.end] for time in times.tolist() if breaks)
    return [{"x": at[rows, frame, 0].tolist(), "y": at[rows, frame, 1].tolist()} for frame, rows in enumerate(resting)]


def _faded(layer: Layer) -> Layer:
    """Tours and customers step back, so that the vehicles stand out."""
    return layer if layer.outlined or layer.symbol == "area" else replace(layer, opacity=min(layer.opacity, FADED))


def _vehicles(problem: Problem, tours: Sequence[Tour], at: Floats) -> go.Scatter:
    of_type, by_truck = fleet_colours(problem.scenario), [tour.echelon == "truck" for tour in tours]
    plain = [style.TRUCK if truck else style.BIKE for truck in by_truck]
    marker = {
        "color": [of_type.get(tour.vehicle.name, colour) for tour, colour in zip(tours, plain, strict=True)],
        "size": [18 if truck else 12 for truck in by_truck],
        "line": {"color": style.OUTLINE, "width": 2},
        "opacity": 1,
    }
    names = [plotly_text(tour_title(problem.scenario, tour)) for tour in tours]
    x, y = at.T.tolist()
    return go.Scatter(x=x, y=y, mode="markers", marker=marker, hovertext=names, hoverinfo="text", name="vehicles")


def _controls(labels: Sequence[str]) -> dict[str, Any]:
    def pace(frame_ms: int) -> dict[str, Any]:
        timing = {"frame": {"duration": frame_ms, "redraw": False}, "transition": {"duration": 0}}
        return timing | {"mode": "immediate", "fromcurrent": True}

    buttons = [
        {"label": "Play", "method": "animate", "args": [None, pace(FRAME_MS)]},
        {"label": "Pause", "method": "animate", "args": [[None], pace(0)]},
    ]
    steps = [{"label": text, "method": "animate", "args": [[str(i)], pace(0)]} for i, text in enumerate(labels)]
    below = {"x": 0, "y": 0, "xanchor": "left", "yanchor": "top"}
    menu = {"type": "buttons", "direction": "right", "showactive": False, "buttons": buttons, "pad": {"t": 4}}
    looks = {"bgcolor": "white", "bordercolor": style.MUTED, "font": {"color": style.OUTLINE}}
    clock = {"xanchor": "right", "font": {"size": 22}}
    slider = {"steps": steps, "currentvalue": clock, "minorticklen": 0, "transition": {"duration": 0}, "pad": {"t": 4}}
    return {"updatemenus": [below | menu | looks], "sliders": [below | slider]}
