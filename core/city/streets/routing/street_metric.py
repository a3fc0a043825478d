"""Distances along streets: from a point to its stop, through the network, and from a stop to a point."""

import hashlib
import threading
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from cachetools import LRUCache, cached

from core.city.streets.network import UNITS_PER_METRE, Integers, Network
from core.city.streets.routing.matrix_cache import cached_matrix, remembered
from core.city.streets.street_data import Streets
from core.model.metric import Floats, Metric, Nodes

if TYPE_CHECKING:
    from core.city.streets.routing.stop_graph import StopGraph

UNITS_PER_KM = 1000 * UNITS_PER_METRE
WHOLE_MATRIX_LIMIT = 3_600
"""The most addresses for which a request for most of the matrix computes all of it, to serve every later request."""


class StreetMetric(Metric):
    """Safe to share between threads. Nodes at one address share a row and a column of every computation."""

    def __init__(self, network: Network, network_key: str, points: Floats) -> None:
        self._network, self._network_key = network, network_key
        self._points, address = np.unique(points, axis=0, return_inverse=True)
        self._address = address.ravel()
        self._stops = network.snap(self._points)
        self._whole_key = self._key(self._points, self._points)
        self._lock = threading.Lock()
        self._known_legs: LRUCache[int, Any] = LRUCache(4 * len(points) + 1000)
        self._known_polylines: LRUCache[int, Any] = LRUCache(2 * len(points) + 1000)

    @property
    def access_metres(self) -> Floats:
        """How far each node is from where the vehicle stops for it."""
        return self._stops.access[self._address] / UNITS_PER_METRE

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        start, end = np.broadcast_arrays(self._address[origins], self._address[targets])
        if (whole := remembered(self._whole_key)) is not None:
            return self._with_access(whole[start, end], start, end)
        lengths = self._recall(self._known_legs, start.ravel(), end.ravel(), self._graph.distances)
        return self._with_access(np.reshape(lengths, start.shape), start, end)

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        start, end = self._address[origins], self._address[targets]
        (rows, row), (columns, column) = np.unique(start, return_inverse=True), np.unique(end, return_inverse=True)
        count = len(self._points)
        if (table := remembered(self._whole_key)) is not None:
            row, column = start, end
        elif count <= min(WHOLE_MATRIX_LIMIT, 2 * len(rows), 2 * len(columns)):
            table, row, column = self._table(np.arange(count), np.arange(count)), start, end
        else:
            table = self._table(rows, columns)
        return self._with_access(table[np.ix_(row, column)], start[:, None], end[None, :])

    def paths(self, origins: Nodes, targets: Nodes) -> list[Floats]:
        return self._recall(self._known_polylines, self._address[origins], self._address[targets], self._polylines)

    @cached_property
    def _graph(self) -> "StopGraph":
        from core.city.streets.routing.stop_graph import (
            StopGraph,  # numba is slow to import, and a preview needs no routes
        )

        return StopGraph(self._network, self._stops)

    def _key(self, origins: Floats, targets: Floats) -> str:
        digest = hashlib.sha256(f"{self._network_key} {len(origins)}".encode() + origins.tobytes() + targets.tobytes())
        return digest.hexdigest()[:32]

    def _table(self, rows: Integers, columns: Integers) -> np.ndarray:
        key = self._key(self._points[rows], self._points[columns])
        return cached_matrix(key, (len(rows), len(columns)), lambda: self._graph.table(rows, columns))

    def _with_access(self, between_stops: np.ndarray, start: Integers, end: Integers) -> Floats:
        km = np.array(between_stops, np.float64)
        km += self._stops.access[start]
        km += self._stops.access[end]
        km *= start != end
        km /= UNITS_PER_KM
        return km

    def _polylines(self, start: Integers, end: Integers) -> Iterable[Floats]:
        for first, polyline, last in zip(start, self._graph.polylines(start, end), end, strict=True):
            line = np.vstack([self._points[first], polyline[: len(polyline) * (first != last)], self._points[last]])
            moves = np.any(line[1:] != line[:-1], axis=1)
            line = line[np.concatenate([[True], moves])] if moves.any() else line[:2]
            line.flags.writeable = False
            yield line

    def _recall(
        self, known: LRUCache[int, Any], start: Integers, end: Integers, find: Callable[[Integers, Integers], Iterable]
    ) -> list[Any]:
        """Successive plans of one search share most of their legs, so only the new ones are searched for."""
        pairs = (start * len(self._points) + end).tolist()
        with self._lock:
            found = {pair: known[pair] for pair in pairs if pair in known}
        if missing := list(set(pairs) - found.keys()):
            fresh = dict(zip(missing, find(*np.divmod(missing, len(self._points))), strict=True))
            found |= fresh
            with self._lock:
                known.update(fresh)
        return [found[pair] for pair in pairs]


@cached(LRUCache(6), key=lambda streets, points: (streets.key, points.tobytes()), lock=threading.Lock())
def street_metrics(streets: Streets, points: Floats) -> tuple[StreetMetric, StreetMetric]:
    """The truck's and the bike's, for nodes at these (lon, lat). Scenarios with the same points share them."""
    truck = StreetMetric(streets.truck, f"{streets.key} truck", points)
    return truck, StreetMetric(streets.bike, f"{streets.key} bike", points)
