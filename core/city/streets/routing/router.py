"""Cheapest paths between a problem's stops: their costs, and their course on the map."""

import threading
from functools import cache

import numpy as np
import shapely
from cachetools import LRUCache, cached

from core.city.streets.network import Integers, Network, Stops
from core.city.streets.routing.dijkstra import UNREACHED
from core.city.streets.routing.hub_labels import cost_table, labels_of, pair_costs
from core.city.streets.routing.street_graph import NO_LINK, StreetGraph
from core.city.streets.routing.unpacking import cheapest_paths
from core.model.metric import Floats

SIMPLIFY_DEGREES = 3e-5
"""About three metres: less than a street is wide."""
PAIRS_AT_ONCE = 2**20
"""Bounds the memory even if all stops lie on one link."""


@cached(LRUCache(8), condition=threading.Condition())
def street_graph(network: Network, fastest: bool) -> StreetGraph:
    """Shared by all problems on these streets. Every kernel is compiled first, so that none is left for a search."""
    warm_up()
    return StreetGraph(network, fastest=fastest)


class Router:
    """Methods take indices of stops. Costs are from door to door, and the way to a door has its link's speed."""

    def __init__(self, graph: StreetGraph, stops: Stops) -> None:
        self._graph, self._network, self._stops = graph, graph.network, stops
        self._exits, self._entries = graph.entries(stops, leaving=True), graph.entries(stops, leaving=False)
        self._access = graph.cost(stops.link, stops.access)
        hierarchy = graph.hierarchy
        self._leaving = labels_of(self._exits, hierarchy.leaving, hierarchy.arriving)
        self._arriving = labels_of(self._entries, hierarchy.arriving, hierarchy.leaving)
        for labels in (self._leaving, self._arriving):
            labels.cost[:] += np.repeat(self._access, np.diff(labels.start))

    def table(self, origins: Integers, targets: Integers) -> Integers:
        table = cost_table(self._leaving, self._arriving, origins, targets, len(self._graph.hierarchy.rank))
        step = PAIRS_AT_ONCE // max(len(targets), 1) + 1
        for first in range(0, len(origins), step):
            row, column = _equal_pairs(self._stops.link[origins[first : first + step]], self._stops.link[targets])
            row += first
            table[row, column] = np.minimum(table[row, column], self._along_one_link(origins[row], targets[column]))
        return table

    def costs(self, origins: Integers, targets: Integers) -> Integers:
        """For pairs at the same index."""
        by_junctions = pair_costs(self._leaving, self._arriving, origins, targets)
        return np.minimum(by_junctions, self._along_one_link(origins, targets))

    def _along_one_link(self, origins: Integers, targets: Integers) -> Integers:
        """Without passing a junction; UNREACHED where that is not possible."""
        link, ahead = self._stops.link[origins], self._stops.offset[targets] - self._stops.offset[origins]
        possible = (link == self._stops.link[targets]) & ((ahead >= 0) | self._network.two_way[link])
        cost = self._access[origins] + self._graph.cost(link, np.abs(ahead)) + self._access[targets]
        return np.where(possible, cost * (origins != targets), UNREACHED)

    def polylines(self, origins: Integers, targets: Integers) -> list[Floats]:
        """Each path's simplified polyline as (lon, lat), from stop to stop."""
        departure = self._network.mark(self._stops.link[origins], self._stops.offset[origins])
        start, end, path_of_stretch = self._stretches(origins, targets)
        marks, stretch_of_mark = _marks_along(self._network.marks, start, end)
        path_of_mark = np.concatenate([np.arange(len(origins)), path_of_stretch[stretch_of_mark]])
        order = np.argsort(path_of_mark, kind="stable")
        points = self._network.points_at(np.concatenate([departure, marks])[order])
        lines = shapely.linestrings(points, indices=path_of_mark[order])
        simple = shapely.simplify(lines, SIMPLIFY_DEGREES, preserve_topology=False)
        return np.split(shapely.get_coordinates(simple).round(5), np.cumsum(shapely.get_num_coordinates(simple))[:-1])

    def _stretches(self, origins: Integers, targets: Integers) -> tuple[Floats, Floats, Integers]:
        """The marks at which each stretch of a link starts and ends, and its path. A path's stretches are in order."""
        graph, stops, length = self._graph, self._stops, self._network.length
        costs = pair_costs(self._leaving, self._arriving, origins, targets)
        direct = self._along_one_link(origins, targets) <= costs
        far = np.flatnonzero(~direct)
        first, last = origins[far], targets[far]
        paths = cheapest_paths(graph.hierarchy, self._exits, self._entries, first, last, costs[far])
        on_a_link = graph.link[paths.arcs] != NO_LINK
        links, forward = graph.link[paths.arcs[on_a_link]], graph.forward[paths.arcs[on_a_link]]
        kinds = (
            (np.flatnonzero(direct), stops.link[origins[direct]], *stops.offset[[origins[direct], targets[direct]]]),
            (far, stops.link[first], stops.offset[first], paths.left_by * length[stops.link[first]]),
            (np.repeat(far, paths.sizes)[on_a_link], links, ~forward * length[links], forward * length[links]),
            (far, stops.link[last], paths.reached_by * length[stops.link[last]], stops.offset[last]),
        )
        path, link, start, end = map(np.concatenate, zip(*kinds, strict=True))
        return self._network.mark(link, start), self._network.mark(link, end), path


@cache
def warm_up() -> None:
    """Compile or load the kernels."""
    pair, yes = np.arange(2), np.ones(2, bool)
    points = np.array([[0, 0], [0, 1], [0, 1], [0, 0]]) / 1000
    ring = Network(points, np.array([0, 2, 4]), pair, 1 - pair, two_way=yes, stoppable=yes, local=~yes)
    router = Router(StreetGraph(ring, fastest=False), Stops(pair, pair + 1, pair + 1))
    router.table(pair, pair)
    router.polylines(pair, 1 - pair)


def _equal_pairs(left: Integers, right: Integers) -> tuple[Integers, Integers]:
    """All (i, j) with left[i] == right[j]."""
    order = np.argsort(right)
    low, high = (np.searchsorted(right[order], left, side) for side in ("left", "right"))
    owner, step = _numbered(high - low)
    return owner, order[low[owner] + step]


def _marks_along(marks: Floats, start: Floats, end: Floats) -> tuple[Floats, Integers]:
    """The marks of each stretch's bends and then its end, and for each mark the index of its stretch."""
    low = np.searchsorted(marks, np.minimum(start, end), side="right")
    high = np.searchsorted(marks, np.maximum(start, end), side="left")
    bends = np.maximum(high - low, 0)
    stretch, step = _numbered(bends + 1)
    bend = np.where((start < end)[stretch], low[stretch] + step, high[stretch] - 1 - step)
    return np.where(step == bends[stretch], end[stretch], marks.take(bend, mode="clip")), stretch


def _numbered(sizes: Integers) -> tuple[Integers, Integers]:
    """For the members of groups of these sizes: each one's group, and its place in it."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    return group, np.arange(len(group)) - (np.cumsum(sizes) - sizes)[group]
