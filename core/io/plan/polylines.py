"""The line that each tour takes on the map: along streets where the metric knows them."""

from itertools import islice, pairwise
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from core.model.evaluation import Echelon, Evaluation
from core.model.metric import Metric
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


def position(problem: Problem, node: int) -> list[float]:
    return [round(float(problem.lon[node]), DECIMALS), round(float(problem.lat[node]), DECIMALS)]


def _straight(problem: Problem, routes: tuple[Route, ...]) -> list[Polyline]:
    return [[position(problem, node) for node in route] for route in routes]


def _along_streets(problem: Problem, metrics: Metrics, routes: tuple[Route, ...]) -> list[Polyline]:
    remaining, driven = {}, list(zip(metrics, routes, strict=True))
    for metric in dict.fromkeys(metrics):
        legs = np.array([leg for own, route in driven if own is metric for leg in pairwise(route)], dtype=np.int64)
        if (paths := metric.paths(legs[:, 0], legs[:, 1])) is None:
            return _straight(problem, routes)
        remaining[metric] = iter(paths)
    lines = [shapely.LineString(np.concatenate(list(islice(remaining[m], len(route) - 1)))) for m, route in driven]
    for tolerance in 2 * 10.0**-DECIMALS * 2 ** np.arange(8):
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            break
    return [shapely.get_coordinates(line).round(DECIMALS).tolist() for line in simple]
