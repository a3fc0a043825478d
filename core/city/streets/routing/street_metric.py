"""Distances and durations along streets: from a point to its stop, through the network, and from a stop to a point."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from cachetools import LRUCache, cached

from core.city.streets.network import UNITS_PER_METRE, Integers, Network, Stops
from core.city.streets.routing import costs
from core.model.metric import FastestPaths, Floats, Metric, Nodes

if TYPE_CHECKING:
    from core.city.streets.routing.router import Router


@dataclass(frozen=True, eq=False)
class _Doors:
    """A problem's addresses on one network."""

    network: Network
    points: Floats
    address: Integers
    """By node: the index into `points` and `stops`."""
    stops: Stops


class StreetMetric(Metric):
    """The km of shortest or of fastest paths. The first request prepares for all others; threads may share it."""

    def __init__(self, doors: _Doors, *, fastest: bool = False) -> None:
        self._doors, self._takes_fastest = doors, fastest
        self._lock = threading.Lock()
        self._prepared: Router | None = None
        self._known_polylines: LRUCache[int, Floats] = LRUCache(2 * len(doors.address) + 1000)

    @classmethod
    def between(cls, network: Network, points: Floats, kerbs: Floats | None = None) -> "StreetMetric":
        """For nodes at these (lon, lat)."""
        distinct, address = np.unique(points, axis=0, return_inverse=True)
        own = np.full_like(distinct, np.nan)
        if kerbs is not None:
            known = np.isfinite(kerbs[:, 0])
            own[address.ravel()[known]] = kerbs[known]
        return cls(_Doors(network, distinct, address.ravel(), network.snap(distinct, own)))

    @property
    def access_metres(self) -> Floats:
        """How far each node is from where the vehicle stops for it."""
        return self._doors.stops.access[self._doors.address] / UNITS_PER_METRE

    @cached_property
    def fastest(self) -> FastestPaths | None:
        """Between the same nodes. None if the network has no speeds."""
        if (speeds := self._doors.network.speed_kmh) is None:
            return None
        km = StreetMetric(self._doors, fastest=True)
        return FastestPaths(km, _StreetMinutes(km), least_pace=60 / float(speeds.max()))

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return costs.to_km(self.leg_costs(origins, targets))

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return costs.to_km(self.block_costs(origins, targets))

    def leg_costs(self, origins: Nodes, targets: Nodes) -> Integers:
        start, end = np.broadcast_arrays(self._doors.address[origins], self._doors.address[targets])
        return self._router.costs(start.flatten(), end.flatten()).reshape(start.shape)

    def block_costs(self, origins: Nodes, targets: Nodes) -> Integers:
        return self._router.table(self._doors.address[origins], self._doors.address[targets])

    def paths(self, origins: Nodes, targets: Nodes) -> list[Floats]:
        """Successive plans of one search share most of their legs, so only the new ones are traced."""
        address, count, known = self._doors.address, len(self._doors.points), self._known_polylines
        pairs = (address[origins] * count + address[targets]).tolist()
        with self._lock:
            found = {pair: known[pair] for pair in pairs if pair in known}
        if missing := list(set(pairs) - found.keys()):
            fresh = dict(zip(missing, self._polylines(*np.divmod(missing, count)), strict=True))
            found |= fresh
            with self._lock:
                known.update(fresh)
        return [found[pair] for pair in pairs]

    @property
    def _router(self) -> "Router":
        with self._lock:
            if self._prepared is None:
                # numba is slow to import, and a preview needs no routes.
                from core.city.streets.routing.router import Router, street_graph

                self._prepared = Router(street_graph(self._doors.network, self._takes_fastest), self._doors.stops)
            return self._prepared

    def _polylines(self, start: Integers, end: Integers) -> Iterator[Floats]:
        points = self._doors.points
        for first, polyline, last in zip(start, self._router.polylines(start, end), end, strict=True):
            line = np.vstack([points[first], polyline[: len(polyline) * (first != last)], points[last]])
            moves = np.any(line[1:] != line[:-1], axis=1)
            line = line[np.concatenate([[True], moves])] if moves.any() else line[:2]
            line.flags.writeable = False
            yield line


@dataclass(frozen=True, eq=False)
class _StreetMinutes(Metric):
    """At free flow, along the paths of `km`."""

    km: StreetMetric

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return costs.to_minutes(self.km.leg_costs(origins, targets))

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return costs.to_minutes(self.km.block_costs(origins, targets))


@cached(LRUCache(12), key=lambda network, *arrays: (network, *map(np.ndarray.tobytes, arrays)), lock=threading.Lock())
def street_metric(network: Network, points: Floats, kerbs: Floats) -> StreetMetric:
    """For nodes at these (lon, lat). Scenarios with the same points share it."""
    return StreetMetric.between(network, points, kerbs)
