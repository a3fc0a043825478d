"""Merges the orders of one address into one stop, which shortens the routes that the search has to work on."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.model.places import Customer
from core.model.plan import Plan, Stop, Unserved, VehicleDay
from core.model.problem import Problem
from core.model.support import FLEETS_AND_TIMES, SEVERAL_SUPPLIES, WORKING_DAY, unsupported

LEAST_SAVING = 0.1
"""Merging rules out some plans, so it must save this share of the stops."""
LARGEST_SHARE = 0.125
"""A merged stop takes at most this share of the smallest vehicle, site, time window and working day."""
SINGLE_SHARE = 0.1
"""At least this share of the orders stays single, to fill the gaps that whole stops leave in a vehicle."""
SUPPORTED = FLEETS_AND_TIMES | WORKING_DAY | SEVERAL_SUPPLIES | {"distances.file"}
_ADDED_UP = ("demand", "weight_kg", "pickup", "pickup_kg", "service_minutes")


@dataclass(frozen=True)
class Merged:
    """A problem whose customers are merged stops. Each has its first order's id, and `members` lists all its orders."""

    problem: Problem
    members: dict[str, tuple[str, ...]]

    def expand(self, plan: Plan) -> Plan:
        """Turns a plan of merged stops into a plan of orders, at the same cost."""
        return self._renamed(plan, self.members)

    def contract(self, plan: Plan) -> Plan:
        """Turns a plan of orders into a plan of merged stops. Each goes where the plan has its first order."""
        return self._renamed(plan, {first: (first,) for first in self.members})

    @staticmethod
    def _renamed(plan: Plan, names: dict[str, tuple[str, ...]]) -> Plan:
        def stops(stop: Stop) -> list[Stop]:
            return [stop] if stop.kind == "site" else [Stop("customer", name) for name in names.get(stop.id, ())]

        def renamed(day: VehicleDay) -> VehicleDay:
            sizes = [size for trip in day.trips for size in (*(len(stops(stop)) for stop in trip), 1)]
            trips = tuple(tuple(new for stop in trip for new in stops(stop)) for trip in day.trips)
            return day._replace(trips=trips, break_after=sum(sizes[: day.break_after or 0]) or None)

        return replace(
            plan,
            vehicles=tuple(map(renamed, plan.vehicles)),
            unserved=tuple(Unserved(name, why) for first, why in plan.unserved for name in names.get(first, ())),
        )


def merge_orders(problem: Problem) -> Merged | None:
    """Merges the orders that have the same address, time window, access and depot.

    The result is None if that saves few stops, if a cap on direct stops counts orders, or if the problem uses a key
    that merging does not support.
    """
    if (problem.direct.mode == "supply_trucks" and problem.direct.max_stops) or unsupported(problem, SUPPORTED):
        return None
    alike: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for node, order in enumerate(problem.customers, problem.first_customer):
        access = problem.banned[:, node].tobytes(), order.id in problem.off_network
        # Where all orders of a stop add to the load, or none does, the load is highest before it or after it.
        adds = order.pickup > order.demand, order.pickup_kg > order.weight_kg
        alike[problem.address[node], order.earliest, order.latest, access, order.depot, adds].append(node)
    most = (1 - LEAST_SAVING) * len(problem.customers)
    if len(alike) > most:
        return None
    largest = _largest_stop(problem)
    stops = sorted(
        _with_enough_singles([stop for nodes in alike.values() for stop in _in_pieces(problem, nodes, largest)])
    )
    if len(stops) > most:
        return None
    orders = [[problem.customer(node) for node in stop] for stop in stops]
    merged = problem.with_customers(tuple(map(_as_one, orders)), np.array([stop[0] for stop in stops]))
    merged = replace(merged, order_counts=tuple(map(len, orders)))
    return Merged(merged, {own[0].id: tuple(order.id for order in own) for own in orders})


def _largest_stop(problem: Problem) -> tuple[float, float, float]:
    """The most demand, weight and service time of a merged stop."""
    sites = [site for site in problem.sites if site.status != "closed"]
    used = [vehicle for vehicle in problem.vehicles if vehicle.role == "truck" or sites]
    demand = min([vehicle.capacity for vehicle in used] + [site.capacity for site in sites])
    days = (min(60 * v.limit("max_hours"), v.shift_minutes[1] - v.shift_minutes[0]) for v in used)
    # A merged stop counts as one order against these two limits.
    largest = min(LARGEST_SHARE * demand, *(v.limit("max_order_size") for v in used))
    heaviest = min(min(LARGEST_SHARE * v.limit("max_kg"), v.limit("max_order_kg")) for v in used)
    return largest, heaviest, LARGEST_SHARE * min(days)


def _in_pieces(problem: Problem, nodes: list[int], largest: tuple[float, float, float]) -> list[list[int]]:
    """Cuts the orders of one address into stops that are no larger than `largest`, and fit their time window."""
    first = problem.customer(nodes[0])
    most = np.minimum(largest, (np.inf, np.inf, LARGEST_SHARE * (first.latest - first.earliest)))
    per_order = np.array([0.0, 0.0, max(vehicle.order_minutes for vehicle in problem.vehicles)])
    pieces, taken = [[nodes[0]]], per_order + _size(first)
    for node in nodes[1:]:
        taken += (size := per_order + _size(problem.customer(node)))
        if (taken > most).any():
            pieces.append([])
            taken = size
        pieces[-1].append(node)
    return pieces


def _with_enough_singles(stops: list[list[int]]) -> list[list[int]]:
    """Splits merged stops again until enough orders are single. It picks them evenly from the whole list."""
    merged = [stop for stop in stops if len(stop) > 1]
    singles, orders = [stop for stop in stops if len(stop) == 1], sum(map(len, merged))
    lacking = SINGLE_SHARE * (orders + len(singles)) - len(singles)
    if lacking > 0:
        step = int(orders / lacking)
        singles += [[node] for stop in merged[::step] for node in stop]
        del merged[::step]
    return merged + singles


def _size(order: Customer) -> tuple[float, float, float]:
    return (
        float(max(order.demand, order.pickup)),
        float(max(order.weight_kg, order.pickup_kg)),
        float(order.service_minutes),
    )


def _as_one(orders: list[Customer]) -> Customer:
    """One customer for all these orders. Its window closes early enough for the last order, too, to start in time."""
    totals: dict[str, Any] = {key: sum(getattr(order, key) for order in orders) for key in _ADDED_UP}
    latest = orders[0].latest - sum(order.service_minutes for order in orders[:-1])
    return replace(orders[0], latest=latest, **totals)
