"""The line that each tour takes on the map: along streets where the metric knows them."""

from collections.abc import Sequence
from itertools import islice, pairwise
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from core.model.evaluation import Echelon, Evaluation, Tour
from core.model.metric import Floats, Metric
from core.model.problem import Problem

Route = tuple[int, ...]
Metrics = tuple[Metric, ...]
"""One for each route, as types with road speeds take other paths."""
Polyline = list[list[float]]

DECIMALS = 5
"""About a metre."""
MOST_POINTS = 60_000
"""For each echelon. Browsers parse a map slowly, so larger plans get coarser lines."""
REMEMBERED = 6

# Finding the paths takes far longer than drawing them, and every click draws the map again.
_found: WeakKeyDictionary[Problem, dict[tuple[Metrics, tuple[Route, ...]], list[Polyline]]] = WeakKeyDictionary()


def polylines(problem: Problem, evaluation: Evaluation, echelon: Echelon, follow_streets: bool) -> list[Polyline]:
    """One list of [lon, lat] for each tour of the echelon, in the evaluation's order."""
    tours = evaluation.of(echelon)
    routes = tuple(tuple(visit.node for visit in tour.visits) for tour in tours)
    if not routes or not follow_streets:
        return _straight(problem, routes)
    known, key = _found.get(problem, {}), (tuple(problem.metric(tour.vehicle) for tour in tours), routes)
    lines = known.get(key) or _along_streets(problem, *key)
    # Replaced whole, never changed in place: several visitors' threads may share a problem.
    _found[problem] = dict(list((known | {key: lines}).items())[-REMEMBERED:])
    return lines


def leg_paths(problem: Problem, tours: Sequence[Tour]) -> list[list[Floats]]:
    """For each tour, the (lon, lat) along each of its legs, in full detail."""
    routes = tuple(tuple(visit.node for visit in tour.visits) for tour in tours)
    found = _paths(tuple(problem.metric(tour.vehicle) for tour in tours), routes)
    return found or [[np.array(leg) for leg in pairwise(line)] for line in _straight(problem, routes)]


def position(problem: Problem, node: int) -> list[float]:
    return [round(float(problem.lon[node]), DECIMALS), round(float(problem.lat[node]), DECIMALS)]


def _straight(problem: Problem, routes: tuple[Route, ...]) -> list[Polyline]:
    return [[position(problem, node) for node in route] for route in routes]


def _paths(metrics: Metrics, routes: tuple[Route, ...]) -> list[list[Floats]] | None:
    """None unless the metrics know the course of every leg."""
    remaining, driven = {}, list(zip(metrics, routes, strict=True))
    for metric in dict.fromkeys(metrics):
        legs = np.array([leg for own, route in driven if own is metric for leg in pairwise(route)], dtype=np.int64)
        if (paths := metric.paths(legs[:, 0], legs[:, 1])) is None:
            return None
        remaining[metric] = iter(paths)
    return [list(islice(remaining[metric], len(route) - 1)) for metric, route in driven]


def _along_streets(problem: Problem, metrics: Metrics, routes: tuple[Route, ...]) -> list[Polyline]:
    if (paths := _paths(metrics, routes)) is None:
        return _straight(problem, routes)
    lines = [shapely.LineString(np.concatenate(legs)) for legs in paths]
    for tolerance in 2 * 10.0**-DECIMALS * 2 ** np.arange(8):
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            break
    return [shapely.get_coordinates(line).round(DECIMALS).tolist() for line in simple]
