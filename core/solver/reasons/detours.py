"""A tour of the plan with one more customer in it, timed by the search's own pricing."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.model.evaluation import Tour
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.search.evaluation.segments import LEG
from core.search.problem_data import ProblemData
from core.search.state.records import records


class Detours(NamedTuple):
    """What happens when a customer is inserted into a leg of a tour. Arrays are indexed by [leg, customer]."""

    km: Floats
    minutes: Floats
    """`km` and `minutes` measure the drive from the start of the leg to the customer, and on to its end."""
    day_km: Floats
    day_minutes: Floats
    """The new tour's shortest duration; infinite if it is late anywhere."""


class Timer:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @cached_property
    def _data(self) -> ProblemData:
        """The problem without limits on load, range and hours, so that only lateness makes a tour infeasible."""
        data = ProblemData(self.problem)
        vehicles = data.vehicles
        vehicles.capacity = vehicles.max_kg = vehicles.range_km = math.inf
        vehicles.max_minutes = vehicles.max_unbroken_minutes = math.inf
        return data

    def detours(self, vehicle: VehicleType, legs: Sequence[tuple[Tour, int]], nodes: Nodes) -> Detours:
        """Inserts each customer into each leg, which is given as a tour and the index of the visit that it leaves.

        The index of a tour's last visit stands for a further trip at the end of the day.
        """
        problem = self.problem
        metric, minutes = problem.metric(vehicle), problem.durations(vehicle)
        kind = problem.vehicle_type(vehicle.role, vehicle.name)
        origins = np.array([tour.visits[index].node for tour, index in legs])
        targets = np.array([tour.visits[(index + 1) % len(tour.visits)].node for tour, index in legs])
        km = metric.block(origins, nodes) + metric.block(nodes, targets).T
        out, back = minutes.block(origins, nodes), minutes.block(nodes, targets).T
        day_km, day_minutes = np.empty((2, *out.shape))
        for row, (tour, index) in enumerate(legs):
            visited = np.array([visit.node for visit in tour.visits])
            driven = minutes.legs(visited[:-1], visited[1:])
            stops = np.tile([*visited[: index + 1], 0, *visited[index + 1 : -1]], (len(nodes), 1))
            driving = np.tile([*driven[:index], 0.0, 0.0, *driven[index + 1 :]], (len(nodes), 1))
            stops[:, index + 1], driving[:, index], driving[:, index + 1] = nodes, out[row], back[row]
            timed = records(driving.size, LEG)
            timed.minutes = driving.ravel()
            prices = self._data.price_stops(kind or 0, stops.ravel(), timed, np.full(len(nodes), stops.shape[1]))
            day_km[row] = km[row] + sum(visit.km for place, visit in enumerate(tour.visits) if place != index + 1)
            day_minutes[row] = np.where(prices.feasible, prices.minutes, math.inf)
        return Detours(km, out + back, day_km, day_minutes)
