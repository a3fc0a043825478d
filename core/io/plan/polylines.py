"""The line that each tour takes on the map: along streets where the metric knows them."""

from itertools import islice, pairwise
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from core.model.evaluation import Echelon, Evaluation
from core.model.problem import Problem

Route = tuple[int, ...]
Polyline = list[list[float]]

DECIMALS = 5
"""About a metre."""
MOST_POINTS = 60_000
"""For each echelon. Browsers parse a map slowly, so larger plans get coarser lines."""
REMEMBERED = 6

# Finding the paths takes far longer than drawing them, and every click draws the map again.
_found: WeakKeyDictionary[Problem, dict[tuple[Echelon, tuple[Route, ...]], list[Polyline]]] = WeakKeyDictionary()


def polylines(problem: Problem, evaluation: Evaluation, echelon: Echelon, follow_streets: bool) -> list[Polyline]:
    """One list of [lon, lat] for each tour of the echelon, in the evaluation's order."""
    routes = tuple(tuple(visit.node for visit in tour.visits) for tour in evaluation.of(echelon))
    if not routes or not follow_streets:
        return _straight(problem, routes)
    known = _found.get(problem, {})
    lines = known.get((echelon, routes)) or _along_streets(problem, echelon, routes)
    # Replaced whole, never changed in place: several visitors' threads may share a problem.
    _found[problem] = dict(list((known | {(echelon, routes): lines}).items())[-REMEMBERED:])
    return lines


def position(problem: Problem, node: int) -> list[float]:
    return [round(float(problem.lon[node]), DECIMALS), round(float(problem.lat[node]), DECIMALS)]


def _straight(problem: Problem, routes: tuple[Route, ...]) -> list[Polyline]:
    return [[position(problem, node) for node in route] for route in routes]


def _along_streets(problem: Problem, echelon: Echelon, routes: tuple[Route, ...]) -> list[Polyline]:
    metric = problem.truck_metric if echelon == "truck" else problem.bike_metric
    legs = np.array([leg for route in routes for leg in pairwise(route)], dtype=np.int64)
    paths = metric.paths(legs[:, 0], legs[:, 1])
    if paths is None:
        return _straight(problem, routes)
    remaining = iter(paths)
    lines = [shapely.LineString(np.concatenate(list(islice(remaining, len(route) - 1)))) for route in routes]
    for tolerance in 2 * 10.0**-DECIMALS * 2 ** np.arange(8):
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(simple).sum() <= MOST_POINTS:
            break
    return [shapely.get_coordinates(line).round(DECIMALS).tolist() for line in simple]
