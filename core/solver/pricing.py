"""Prices and checks thousands of tours at once, each on its own, for the pools."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from core.milp.halts import halt, leg_minutes
from core.model.evaluator import LATE_TOLERANCE, LOAD_TOLERANCE
from core.model.problem import DEPOT, Problem
from core.model.routes import Tours


class Price(NamedTuple):
    """A truck's `load` and `feasible` leave out what its sites take."""

    cost: float
    load: float
    feasible: bool


class Pricer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._halts = {
            by_truck: np.array([halt(problem, node, by_truck=by_truck) for node in range(problem.node_count)]).T
            for by_truck in (False, True)
        }

    def prices(self, tours: Tours) -> dict[tuple[int, ...], Price]:
        trucks, bikes = [tour for tour in tours if tour[0] == DEPOT], [tour for tour in tours if tour[0] != DEPOT]
        return {
            tour: price for kind in (trucks, bikes) if kind for tour, price in zip(kind, self._drive(kind), strict=True)
        }

    def _drive(self, tours: Tours) -> list[Price]:
        """All tours, of one kind of vehicle, take their first leg together, then their second, and so on."""
        problem, by_truck = self._problem, tours[0][0] == DEPOT
        vehicle, metric = (problem.truck, problem.truck_metric) if by_truck else (problem.bike, problem.bike_metric)
        earliest, latest, stay = self._halts[by_truck]
        lengths = np.array([len(tour) for tour in tours])
        starts = np.cumsum(lengths) - lengths
        tails = np.fromiter(chain.from_iterable(tours), np.int64)
        homes, heads = tails[starts], np.roll(tails, -1)
        heads[starts + lengths - 1] = homes
        km = metric.legs(tails, heads).astype(np.float64)
        minutes = leg_minutes(problem, vehicle, tails, heads, km)

        clock, aboard = earliest[homes], np.zeros(len(tours))
        if by_truck:
            feasible = ~np.logical_or.reduceat(problem.truck_banned[tails], starts)
        else:
            feasible = np.add.reduceat(tails < problem.first_customer, starts) <= problem.bike.max_trips
        for step in range(lengths.max()):
            moving = np.flatnonzero(lengths > step)
            legs = starts[moving] + step
            stops = heads[legs]
            begins = np.maximum(clock[moving] + minutes[legs], earliest[stops])
            clock[moving] = begins + stay[stops]
            aboard[moving] = np.where(stops == homes[moving], 0.0, aboard[moving] + problem.demand[stops])
            feasible[moving] &= begins <= latest[stops] + LATE_TOLERANCE
            feasible[moving] &= aboard[moving] <= vehicle.capacity + LOAD_TOLERANCE
        costs = vehicle.fixed_cost + vehicle.cost_per_km * np.add.reduceat(km, starts)
        loads = np.add.reduceat(problem.demand[tails], starts)
        return list(map(Price, costs.tolist(), loads.tolist(), feasible.tolist()))
