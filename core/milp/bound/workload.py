"""The least load, distance and time that each customer costs each type of vehicle."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from core.milp.bound.floor import DistanceFloor
from core.model.metric import Floats, LeastMetric, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.model.settings.fleet import TOWN_KM, Role, VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE, RANGE_TOLERANCE

T = TypeVar("T")


class Amounts(NamedTuple, Generic[T]):
    """Each adds up over the customers of a vehicle. The distances are alternatives, and so are the busy times."""

    orders: T
    demand: T
    weight: T
    door_minutes: T
    """With what the slower first km of its legs take more than the least pace."""
    local_km: T
    """Half of the leg that arrives and half of the one that leaves."""
    remote_km: T
    """Beyond some radius from home: a share of the spanning tree, and of the drive to that radius and back."""
    load_km: T
    """The round trip from the nearest home, times the demand."""
    busy_by_legs: T
    busy_by_tree: T
    """Minutes at the door and on the way between doors."""


@dataclass(frozen=True)
class Workload:
    vehicle: VehicleType
    floor: DistanceFloor
    able: NDArray[np.bool_]
    """False for the customers whom this type surely cannot serve."""
    amounts: Amounts[Floats]
    shortest_km: float
    """Of a trip that serves a customer."""
    day_minutes: float
    """The longest that one vehicle is out."""
    busy_spans: tuple[float, float]
    """The most of `busy_by_legs` and of `busy_by_tree` that one vehicle takes on within the customers' windows."""


def workloads(problem: Problem, types: list[int], customers: Nodes, sites: Nodes) -> list[Workload]:
    """`sites` are those that may be used."""
    vehicles = [problem.vehicles[index] for index in types]
    roles = {role: _Area(problem, role, vehicles, customers, sites) for role in {v.role for v in vehicles}}
    return [roles[problem.vehicles[index].role].workload(index) for index in types]


class _Area:
    """What all types of one role have in common: the customers, and the distances among them."""

    def __init__(self, problem: Problem, role: Role, fleet: list[VehicleType], customers: Nodes, sites: Nodes) -> None:
        self.problem, self.customers, self.sites = problem, customers, sites
        # A fastest path is no shorter than the shortest, so one floor serves both.
        paths = tuple(dict.fromkeys(problem.shortest(v) for v in problem.vehicles if v.role == role))
        usual = problem.truck_metric if role == "truck" else problem.bike_metric
        self.floor = floor = DistanceFloor(problem, LeastMetric(paths) if len(paths) > 1 else (*paths, usual)[0])
        self.demand, self.weight = problem.demand[customers], problem.weight[customers]
        people = [problem.customer(node) for node in customers.tolist()]
        self.service = np.array([person.service_minutes for person in people])
        self.first_start = min(person.earliest for person in people)
        self.last_end = max(person.latest + person.service_minutes for person in people)
        address = problem.address[customers]
        at_base = np.isin(address, problem.address[: problem.first_customer])
        self.address = address
        self.parkings = np.where(at_base, 0.0, 1 / np.bincount(address)[address])

        bases = np.union1d(np.arange(problem.first_site), sites) if role == "truck" else sites
        to_base = floor.nearest(customers, bases)
        # A customer is its own nearest neighbour, and only a base can be both the stop before and the stop after.
        ends = np.sort(np.column_stack([floor.nearest(customers, customers, 3)[:, 1:], to_base, to_base]))[:, :2]
        self.halves = np.maximum(ends - floor.loss, 0.0) / 2
        tours = min(self._fill(vehicle).sum() for vehicle in fleet if vehicle.role == role)
        self.tree, self.cap = floor.tree_shares(customers, max(math.ceil(tours), 1))

    def workload(self, index: int) -> Workload:
        problem, vehicle = self.problem, self.problem.vehicles[index]
        homes = np.array([problem.depot_of(vehicle)]) if vehicle.role == "truck" else self.sites
        to_home, pace = self.floor.nearest(self.customers, homes)[:, 0], problem.least_pace(vehicle)
        able = ~(problem.banned | problem.oversized)[index, self.customers]
        able &= vehicle.delivers and _may_stop(problem, vehicle)
        able &= np.maximum(self.demand, problem.pickup[self.customers]) <= vehicle.capacity + LOAD_TOLERANCE
        heaviest = np.maximum(self.weight, problem.pickup_weight[self.customers])
        able &= heaviest <= vehicle.limit("max_kg") + LOAD_TOLERANCE
        if vehicle.role == "truck":
            able &= np.isin(problem.lies_at[self.customers], (ANY_DEPOT, *homes))
        able &= 2 * to_home - self.floor.loss * problem.node_count <= vehicle.limit("range_km") + RANGE_TOLERANCE

        # The half legs before the first door and after the last fall outside the windows; capping them caps that loss.
        longest, door = float(np.quantile(self.halves, 0.95)), self._door(vehicle)
        slower = 0.0 if problem.has_road_speeds(vehicle) else vehicle.minutes_per_km - pace
        amounts = Amounts(
            orders=np.ones(len(door)),
            demand=self.demand,
            weight=self.weight,
            door_minutes=door + slower * np.minimum(self.halves, TOWN_KM / 2).sum(axis=1),
            local_km=self.halves.sum(axis=1),
            remote_km=self._remote_km(to_home, self._fill(vehicle), able),
            load_km=2 * to_home * self.demand,
            busy_by_legs=door + pace * np.minimum(self.halves, longest).sum(axis=1),
            busy_by_tree=door + pace * self.tree,
        )
        span = self._span(vehicle)
        spans = span + pace * 2 * longest, span + pace * self.cap
        shortest = 2 * float(to_home[able].min()) if able.any() else 0.0
        return Workload(vehicle, self.floor, able, amounts, shortest, self._day(vehicle), spans)

    def _door(self, vehicle: VehicleType) -> Floats:
        parking = np.full(self.address.max() + 1, np.inf)
        np.minimum.at(parking, self.address, self.problem.parking(vehicle)[self.customers])
        return self.service + vehicle.order_minutes + parking[self.address] * self.parkings

    def _hours(self, vehicle: VehicleType) -> tuple[float, float]:
        start, end = vehicle.shift_minutes
        if vehicle.role == "truck":
            return start, end
        sites = [self.problem.site(node) for node in self.sites.tolist()]
        first = min(site.opens if self.problem.on_arrival else site.ready for site in sites)
        return max(start, first), min(end, max(site.closes for site in sites))

    def _day(self, vehicle: VehicleType) -> float:
        start, end = self._hours(vehicle)
        return min(max(end - start, 0.0), 60 * vehicle.limit("max_hours")) + LATE_TOLERANCE

    def _span(self, vehicle: VehicleType) -> float:
        """From parking at the first door to leaving the last."""
        start, end = self._hours(vehicle)
        span = max(min(end, self.last_end) - max(start, self.first_start), 0.0)
        span += max([vehicle.parking_minutes, *vehicle.parking_by_district.values()]) + vehicle.order_minutes
        return min(span + LATE_TOLERANCE, self._day(vehicle))

    def _fill(self, vehicle: VehicleType) -> Floats:
        """The share of one trip that each customer takes up: by volume, weight or time, whichever is scarcest."""
        by_load = self.demand / vehicle.capacity, self.weight / vehicle.limit("max_kg")
        return max(*by_load, self._door(vehicle) / self._span(vehicle), key=np.sum)

    def _remote_km(self, to_home: Floats, fill: Floats, able: NDArray[np.bool_]) -> Floats:
        """A trip drives out to its first customer beyond a radius, along a path through all such, and back.

        Any radius gives a bound. This takes the one that gives the most if this type served all that it can.
        """
        order = np.argsort(-to_home, kind="stable")
        stems = 2 * to_home[order] - self.cap
        totals = np.cumsum((self.tree * able)[order]) + stems * np.cumsum((fill * able)[order])
        stem = max(float(stems[np.argmax(np.where(stems >= 0, totals, -1.0))]), 0.0)
        return np.where(2 * to_home - self.cap >= stem, self.tree + stem * fill, 0.0)


def _may_stop(problem: Problem, vehicle: VehicleType) -> bool:
    if vehicle.role == "bike" or problem.direct.mode == "any_truck":
        return True
    return problem.direct.mode == "supply_trucks" and vehicle.supplies and problem.direct.max_stops > 0
