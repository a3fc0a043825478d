"""The least distance and time that each customer costs a vehicle, found without a matrix over all of them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from core.model.metric import EARTH_KM, Floats, GreatCircleMetric, MatrixMetric, Metric, Nodes, PlaneMetric
from core.model.problem import Problem
from core.model.settings.fleet import Vehicle
from core.model.tolerances import LATE_TOLERANCE

ROUNDING_LOSS = {"nearest": 0.5, "tenths_down": 0.1}
STREET_FLOOR, STREET_LOSS_KM = 0.99, 0.001
"""No drive is shorter than the straight line. The margins cover how streets are measured and rounded."""


class DistanceFloor:
    """Symmetric distances that are never more than `loss` above the true leg, in either direction."""

    def __init__(self, problem: Problem, metric: Metric) -> None:
        self._matrix = metric.km if isinstance(metric, MatrixMetric) else None
        self.loss = 0.0
        if isinstance(metric, PlaneMetric):
            self._points = metric.scale * np.column_stack([metric.x, metric.y])
            self.loss = ROUNDING_LOSS.get(metric.rounding, 0.0)
        else:
            factor = problem.scenario.distances.detour
            if not isinstance(metric, GreatCircleMetric | MatrixMetric):
                factor, self.loss = STREET_FLOOR, STREET_LOSS_KM
            phi, lam = np.radians(problem.lat), np.radians(problem.lon)
            unit = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
            self._points = factor * EARTH_KM * unit

    def nearest(self, nodes: Nodes, among: Nodes, count: int = 1) -> Floats:
        """Each node's `count` shortest distances to `among`, ascending; infinite where there are too few."""
        if self._matrix is None:
            return np.asarray(KDTree(self._points[among]).query(self._points[nodes], range(1, count + 1))[0])
        km = np.minimum(self._matrix[np.ix_(nodes, among)], self._matrix[np.ix_(among, nodes)].T)
        return np.sort(np.column_stack([km, np.full((len(nodes), count), np.inf)]))[:, :count]


@dataclass(frozen=True)
class Workload:
    """What customers ask of one kind of vehicle at the least. Each array adds up over the customers it serves."""

    local_km: Floats
    """Half of the leg that arrives and half of the one that leaves."""
    radial_km: Floats
    """The round trip from the nearest home, times the share of the vehicle filled. Not additive with `local_km`."""
    door_minutes: Floats
    busy_minutes: Floats
    """Time at the door and on the way between doors, all of which falls within `busy_span`."""
    busy_span: float
    """Minutes from the first window's start to the last service's end, and what the first and last stop save."""


def workload(
    problem: Problem, vehicle: Vehicle, floor: DistanceFloor, customers: Nodes, homes: Nodes, sites: Nodes
) -> Workload:
    """`homes` are where the vehicle may start, `sites` where else it may call."""
    people = [problem.customer(node) for node in customers.tolist()]
    to_home = floor.nearest(customers, homes)[:, 0]
    to_base = floor.nearest(customers, np.union1d(homes, sites))
    # A customer is its own nearest neighbour, and only a base can be both the stop before and the stop after.
    ends = np.sort(np.column_stack([floor.nearest(customers, customers, 3)[:, 1:], to_base, to_base]))[:, :2]
    halves = np.maximum(ends - floor.loss, 0.0) / 2

    address = problem.address[customers]
    at_base = np.isin(address, problem.address[: problem.first_customer])
    parking = np.where(at_base, 0.0, vehicle.parking_minutes / np.bincount(address)[address])
    door = np.array([person.service_minutes for person in people]) + parking

    # The half legs before the first door and after the last fall outside the windows; capping them caps that loss.
    longest = float(np.quantile(halves, 0.95))
    busy = door + vehicle.minutes_per_km * np.minimum(halves, longest).sum(axis=1)
    start, end = vehicle.shift_minutes
    start = max(start, min(person.earliest for person in people))
    end = min(end, max(person.latest + person.service_minutes for person in people))
    span = max(end - start, 0.0) + LATE_TOLERANCE + vehicle.parking_minutes + 2 * longest * vehicle.minutes_per_km
    radial = 2 * to_home * problem.demand[customers] / vehicle.capacity
    return Workload(halves.sum(axis=1), radial, door, busy, span)
