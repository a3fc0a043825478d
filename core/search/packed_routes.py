"""Many routes of one vehicle type as arrays, which is how they are priced in bulk."""

from collections.abc import Sequence
from itertools import chain
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from core.model.metric import Floats, Metric
from core.model.problem import Problem
from core.model.routes import Route


class PackedRoutes:
    """`stops` holds the `Route.nodes` of routes end to end, and `lengths` says how many each route has."""

    def __init__(
        self, problem: Problem, vehicle_type: int, stops: ArrayLike, lengths: ArrayLike, supplies: ArrayLike = ()
    ) -> None:
        self.vehicle_type, self.is_bike = vehicle_type, problem.vehicles[vehicle_type].role == "bike"
        self.stops, self.lengths = np.asarray(stops, np.int64), np.asarray(lengths, np.int64)
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.homes, self._following = self.stops[self.starts], np.roll(self.stops, -1)
        self._following[self.starts + self.lengths - 1] = self.homes
        at_sites = (self.stops >= problem.first_site) & (self.stops < problem.first_customer)
        self.calls = np.flatnonzero(at_sites & np.repeat(self.lengths > 1, self.lengths))
        """The indices of the stops at which a truck brings a supply, or a bike loads from one."""
        self.supplies = np.array(supplies, np.int64)
        """For each of the `calls`, the index of its supply in an array of hand-over times."""

    @classmethod
    def of(cls, problem: Problem, routes: Sequence[Route], supplies: ArrayLike = ()) -> Self:
        rows = [route.nodes for route in routes]
        stops = np.fromiter(chain.from_iterable(rows), np.int64)
        return cls(problem, routes[0].vehicle_type, stops, [len(row) for row in rows], supplies)

    def measure(self, metric: Metric) -> Floats:
        """The leg that leaves each stop."""
        return metric.legs(self.stops, self._following)

    def total(self, by_stop: np.ndarray) -> Floats:
        """The sum for each route."""
        return np.add.reduceat(by_stop, self.starts, axis=-1)
