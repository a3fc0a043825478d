"""A network cut at a problem's stops, so that every stop is a vertex and no route has to turn at a junction first."""

from functools import cached_property

import numpy as np
import shapely

from core.city.streets.network import Flags, Integers, Network, Stops
from core.city.streets.routing.shortest_paths import Graph, distance_table, shortest_routes, sorted_graph
from core.model.metric import Floats

SIMPLIFY_DEGREES = 3e-5
"""About three metres: less than a street is wide."""
CROWD = 4
"""So many pairs with a common end are worth a search of their own."""


class StopGraph:
    """Methods take indices of stops. Distances are in the network's units and leave out the access."""

    def __init__(self, network: Network, stops: Stops) -> None:
        self._network, self._stops = network, stops
        links, length = np.arange(len(network.tail)), network.length
        stride = int(length.max()) + 1

        # A cut is a place on a link. Sorted, the cuts run along each link from its tail through its stops to its head.
        at_stops = stops.link * stride + stops.offset
        cuts = np.unique(np.concatenate([links * stride, at_stops, links * stride + length]))
        link, offset = np.divmod(cuts, stride)
        inner = (offset > 0) & (offset < length[link])
        junction = np.where(offset == 0, network.tail[link], network.head[link])
        vertex = np.where(inner, network.junction_count + np.cumsum(inner) - 1, junction)
        self._vertex = vertex[np.searchsorted(cuts, at_stops)]
        self._vertex_count = network.junction_count + int(inner.sum())

        ahead = np.flatnonzero(link[:-1] == link[1:])
        back = ahead[network.two_way[link[ahead]]]
        start, end = np.concatenate([ahead, back + 1]), np.concatenate([ahead + 1, back])
        arc_length = np.abs(offset[end] - offset[start])
        self._graph, order = sorted_graph(self._vertex_count, vertex[start], vertex[end], arc_length)
        marks = network.mark(link, offset)
        self._start_mark, self._end_mark = marks[start[order]], marks[end[order]]

    @cached_property
    def _reversed(self) -> Graph:
        return sorted_graph(self._vertex_count, self._graph.head, self._graph.tail, self._graph.length)[0]

    def table(self, origins: Integers, targets: Integers) -> np.ndarray:
        """There is one search for each stop of the shorter side."""
        if len(origins) <= len(targets):
            return distance_table(self._graph, self._vertex[origins], self._vertex[targets])
        return distance_table(self._reversed, self._vertex[targets], self._vertex[origins]).T

    def distances(self, origins: Integers, targets: Integers) -> Integers:
        """For pairs at the same index. Many pairs with one end in common, such as the depot, share one search."""
        found = np.full(len(origins), -1)
        for group in _crowds(origins, found < 0):
            found[group] = self.table(origins[group[:1]], targets[group])[0]
        for group in _crowds(targets, found < 0):
            found[group] = self.table(origins[group], targets[group[:1]])[:, 0]
        rest = found < 0
        found[rest] = shortest_routes(self._graph, self._vertex[origins[rest]], self._vertex[targets[rest]])[0]
        return found

    def polylines(self, origins: Integers, targets: Integers) -> list[Floats]:
        """Each route's simplified polyline as (lon, lat), from stop to stop."""
        _, arcs, counts = shortest_routes(self._graph, self._vertex[origins], self._vertex[targets])
        marks, arc_of_mark = self._marks_along(arcs)
        routes = np.arange(len(origins))
        # Each polyline starts at its origin twice over, which makes a line even of a route without arcs.
        departure = self._network.mark(self._stops.link[origins], self._stops.offset[origins])
        route_of_mark = np.concatenate([routes, routes, np.repeat(routes, counts)[arc_of_mark]])
        order = np.argsort(route_of_mark, kind="stable")
        points = self._network.points_at(np.concatenate([departure, departure, marks])[order])
        lines = shapely.linestrings(points, indices=route_of_mark[order])
        simple = shapely.simplify(lines, SIMPLIFY_DEGREES, preserve_topology=False)
        return np.split(shapely.get_coordinates(simple).round(5), np.cumsum(shapely.get_num_coordinates(simple))[:-1])

    def _marks_along(self, arcs: Integers) -> tuple[Floats, Integers]:
        """The marks of each arc's bends and then its end, and for each mark the index of its arc."""
        marks, start, end = self._network.marks, self._start_mark[arcs], self._end_mark[arcs]
        low = np.searchsorted(marks, np.minimum(start, end), side="right")
        high = np.searchsorted(marks, np.maximum(start, end), side="left")
        bends = np.maximum(high - low, 0)
        arc = np.repeat(np.arange(len(arcs)), bends + 1)
        step = np.arange(len(arc)) - (np.cumsum(bends + 1) - bends - 1)[arc]
        bend = np.where((start < end)[arc], low[arc] + step, high[arc] - 1 - step)
        return np.where(step == bends[arc], end[arc], marks.take(bend, mode="clip")), arc


def _crowds(ends: Integers, among: Flags) -> list[Integers]:
    """Groups of indices whose ends are equal."""
    crowded = np.flatnonzero(among & (np.bincount(ends, among)[ends] >= CROWD))
    crowded = crowded[np.argsort(ends[crowded], kind="stable")]
    return np.split(crowded, np.flatnonzero(np.diff(ends[crowded])) + 1) if len(crowded) else []
