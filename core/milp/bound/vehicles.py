"""The vehicles of one type in the bound, pooled: their number, load, distance and time, and the limits on these."""

import math

from core.milp.bound.workload import Amounts, Workload
from core.milp.program import Expression, Program
from core.model.problem import Problem
from core.model.tolerances import RANGE_TOLERANCE


class Pool:
    """`served` holds the sums over the customers at whose doors these vehicles stop."""

    def __init__(self, program: Program, problem: Problem, work: Workload, served: Amounts[Expression]) -> None:
        self._program, self.work, self.served = program, work, served
        self.vehicle = vehicle = work.vehicle
        self.count, self.km = program.integer(vehicle.count), program.real()
        self.day_load = vehicle.capacity * vehicle.max_trips
        supplies = vehicle.role == "truck" and vehicle.supplies
        self.suppliers = program.integer(None if supplies else 0)
        """Those that call at a site."""
        self.site_visits, self.site_demand, self.site_weight = (program.real(None if supplies else 0) for _ in range(3))
        self.load_km = program.real()
        """Each order aboard, times the round trip to where it is dropped."""
        self._trips = self.count + (reloaded := program.real())
        self._supply_trips = vehicle.max_trips * self.suppliers
        """At most so many trips call at a site."""
        program.require(
            reloaded <= (vehicle.max_trips - 1) * self.count,
            served.orders <= int(work.able.sum()) * self.count,
            self.suppliers <= self.count,
            self.suppliers <= self.site_visits,
            self.site_demand <= vehicle.capacity * self._supply_trips,
        )
        self._at_most(served.demand + self.site_demand, vehicle.capacity, self._trips)
        self._at_most(served.weight + self.site_weight, vehicle.limit("max_kg"), self._trips)
        self._at_most(self.site_weight, vehicle.limit("max_kg"), self._supply_trips)

        lost_km = 2 * work.floor.loss * (served.orders + self.site_visits)
        self._drive(lost_km)
        reloading = vehicle.reload_minutes * reloaded
        minutes = served.door_minutes + reloading + vehicle.unload_minutes * self.site_visits
        pace = problem.least_pace(vehicle)
        minutes += pace * self.km + vehicle.load_minutes * self.count
        self._at_most(minutes, work.day_minutes, self.count)
        by_tree = served.busy_by_tree - pace * lost_km
        for busy, span in zip((served.busy_by_legs, by_tree), work.busy_spans, strict=True):
            # A truck may reload for its sites before the first window opens.
            self._at_most(busy if supplies else busy + reloading, span, self.count)
        if vehicle.min_paid_hours:
            worked, minutes = minutes, program.real() + 60 * vehicle.min_paid_hours * self.count
            program.require(minutes >= worked)
        self.running_cost = problem.price_per_km(vehicle) * self.km + vehicle.cost_per_hour / 60 * minutes

    def _drive(self, lost_km: Expression) -> None:
        """A trip is no shorter than the round trip to any of its stops, so no shorter than their mean by load."""
        vehicle, served = self.vehicle, self.served
        self._program.require(
            self.load_km >= served.load_km,
            self.km >= served.local_km,
            self.km >= served.remote_km - lost_km,
            self.km >= self.work.shortest_km * (self._trips - self._supply_trips) - lost_km,
            self.km >= self.load_km * (1 / vehicle.capacity) - lost_km,
        )
        charges = self._trips if vehicle.battery_swap else self.count
        self._at_most(self.km, vehicle.limit("range_km") + RANGE_TOLERANCE, charges)

    def _at_most(self, used: Expression, limit: float, times: Expression) -> None:
        if math.isfinite(limit):
            self._program.require(used <= limit * times)
