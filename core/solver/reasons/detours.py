"""A tour of the plan with one more customer in it, timed by the search's own pricing."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from core.model.evaluation import Tour
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.search.evaluation.segments import LEG
from core.search.packed_routes import PackedRoutes
from core.search.problem_data import ProblemData
from core.search.state.records import records
from core.solver.reasons.checks import Check, Checks, Flags, Limit, at_most


class Detours(NamedTuple):
    """What happens when a customer is inserted into a leg of a tour. Arrays are indexed by [leg, customer]."""

    km: Floats
    minutes: Floats
    """`km` and `minutes` measure the drive from the start of the leg to the customer, and on to its end."""
    day_km: Floats
    day_minutes: Floats
    """The new tour's shortest duration; infinite if it is late anywhere."""
    misses_break: Flags
    """A break is due and fits nowhere. `day_minutes` is then without it."""

    def hours_checks(self, vehicle: VehicleType) -> Checks:
        return {
            Limit.MAX_HOURS: at_most(self.day_minutes, 60 * vehicle.limit("max_hours")),
            Limit.BREAK: Check(self.misses_break, self.day_minutes),
        }


class Timer:
    """Times the tours of a plan with one more customer in them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._data = cache(self._unlimited)

    def _unlimited(self, *, breaks: bool) -> ProblemData:
        """The problem without limits on load, range and hours, so that only lateness makes a tour infeasible."""
        data = ProblemData(self.problem)
        vehicles = data.vehicles
        vehicles.capacity = vehicles.max_kg = vehicles.range_km = math.inf
        vehicles.max_minutes = vehicles.max_unbroken_minutes = math.inf
        if breaks:
            vehicles.max_unbroken_minutes = [60 * vehicle.break_after_hours for vehicle in self.problem.vehicles]
            vehicles.cost_per_minute, vehicles.min_paid_minutes = 1.0, 0.0  # The best break gives the shortest day.
        else:
            vehicles.break_minutes = 0.0
        return data

    def detours(self, vehicle: VehicleType, legs: Sequence[tuple[Tour, int]], nodes: Nodes) -> Detours:
        """Inserts each customer into each leg, which is given as a tour and the index of the visit that it leaves.

        The index of a tour's last visit stands for a further trip at the end of the day. Where sites hand over on
        arrival, no truck unloads later than in the plan, and no bike loads earlier.
        """
        problem = self.problem
        metric, minutes = problem.metric(vehicle), problem.durations(vehicle)
        kind = problem.vehicle_type(vehicle.role, vehicle.name)
        origins = np.array([tour.visits[index].node for tour, index in legs])
        targets = np.array([tour.visits[(index + 1) % len(tour.visits)].node for tour, index in legs])
        km = metric.block(origins, nodes) + metric.block(nodes, targets).T
        out, back = minutes.block(origins, nodes), minutes.block(nodes, targets).T
        (day_km, day_minutes), misses_break = np.empty((2, *out.shape)), np.zeros(out.shape, bool)
        for row, (tour, index) in enumerate(legs):
            visited = np.array([visit.node for visit in tour.visits])
            driven = minutes.legs(visited[:-1], visited[1:])
            stops = np.tile([*visited[: index + 1], 0, *visited[index + 1 : -1]], (len(nodes), 1))
            driving = np.tile([*driven[:index], 0.0, 0.0, *driven[index + 1 :]], (len(nodes), 1))
            stops[:, index + 1], driving[:, index], driving[:, index + 1] = nodes, out[row], back[row]
            timed = records(driving.size, LEG)
            timed.minutes = driving.ravel()
            routes = PackedRoutes(problem, kind or 0, stops.ravel(), np.full(len(nodes), stops.shape[1]))
            times = [visit.departure if vehicle.role == "truck" else visit.start for visit in tour.visits]
            by_stop = np.tile([*times[: index + 1], 0.0, *times[index + 1 : -1]], len(nodes))
            handovers = by_stop[routes.calls] if problem.on_arrival else math.inf
            day_km[row] = km[row] + sum(visit.km for place, visit in enumerate(tour.visits) if place != index + 1)
            prices = self._data(breaks=False).price_packed(routes, timed, handovers)[0]
            day_minutes[row] = np.where(prices.feasible, prices.minutes, math.inf)
            if vehicle.break_minutes:
                prices = self._data(breaks=True).price_packed(routes, timed, handovers)[0]
                misses_break[row] = ~prices.feasible
                day_minutes[row, prices.feasible] = prices.minutes[prices.feasible]
        return Detours(km, out + back, day_km, day_minutes, misses_break)
