"""The evaluator's account of one vehicle's day: its times, its loads and the limits that it breaks."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from core.model.clock import to_clock
from core.model.evaluation import Rule, Tour, Violation, Visit
from core.model.metric import Floats
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE, RANGE_TOLERANCE


class Day(NamedTuple):
    """`nodes` run from home to home."""

    name: str
    vehicle: VehicleType
    nodes: list[int]
    start: float | None = None


class Leg(NamedTuple):
    km: float
    minutes: float
    """Of driving alone."""


def drive(
    problem: Problem, day: Day, legs: list[Leg], orders_at: Mapping[int, list[int]], faults: list[Violation]
) -> Tour:
    """`legs` lead from node to node, and `orders_at` are the customers whose orders pass through each site."""
    nodes = day.nodes
    demand, weight = (_aboard(nodes, amounts, orders_at) for amounts in (problem.demand, problem.weight))
    earliest = max(day.vehicle.shift_minutes[0], problem.site(nodes[0]).ready if day.vehicle.role == "bike" else 0)
    visits, deadlines = _timed(problem, day, legs, demand, earliest if day.start is None else day.start)
    faults += _late(day, visits, deadlines)
    avoidable = _useful_delay(visits, deadlines)
    if day.start is not None:
        if day.start < earliest - LATE_TOLERANCE:
            message = f"starts {earliest - day.start:.1f} min too early; it may start at {to_clock(earliest)}."
            faults.append(Violation(Rule.START, f"{day.name.capitalize()} {message}"))
    elif day.vehicle.cost_per_hour or day.vehicle.max_hours:
        visits, avoidable = _timed(problem, day, legs, demand, earliest + avoidable)[0], 0.0
    else:
        # Nobody waits at the first door: leaving that much later changes no other time. Stored plans rely on this rule.
        wait = visits[1].start - visits[1].arrival
        avoidable -= wait
        loads_at = visits[0].start + wait
        visits[0] = visits[0]._replace(arrival=loads_at, start=loads_at, departure=visits[0].departure + wait)
        visits[1] = visits[1]._replace(arrival=visits[1].start)
    loadings = [index for index, node in enumerate(nodes[:-1]) if node == nodes[0]]
    loads, weights = (tuple(aboard[index] for index in loadings) for aboard in (demand, weight))
    stops, co2_price = _stops(problem, nodes), problem.scenario.co2_price
    tour = Tour(day.name, day.vehicle, tuple(visits), loads, weights, stops, co2_price, avoidable)
    faults += _beyond_limits(tour)
    return tour


def _aboard(nodes: list[int], amounts: Floats, orders_at: Mapping[int, list[int]]) -> list[float]:
    """What is aboard on leaving each node: all that is dropped before the vehicle is next at home."""
    aboard = [0.0]
    for node in reversed(nodes[1:]):
        dropped = sum(amounts[n] for n in orders_at[node]) if node in orders_at else amounts[node]
        aboard.append(0.0 if node == nodes[0] else aboard[-1] + float(dropped))
    return aboard[::-1]


def _stops(problem: Problem, nodes: list[int]) -> int:
    first, address = problem.first_customer, problem.address
    return sum(1 for a, b in pairwise(nodes) if b >= first and (a < first or address[a] != address[b]))


def _timed(
    problem: Problem, day: Day, legs: list[Leg], aboard: list[float], clock: float
) -> tuple[list[Visit], list[float]]:
    """The visits of a vehicle that begins to load at `clock`, and by when each is due to start."""
    vehicle, nodes = day.vehicle, day.nodes
    home, back_by = nodes[0], vehicle.shift_minutes[1]
    if vehicle.role == "truck":
        at_home = Visit(home, "depot", problem.depots[home].id, 1, 0.0, clock, clock, clock, aboard[0])
    else:
        back_by = min(back_by, problem.site(home).closes)
        at_home = Visit(home, "site", problem.site(home).id, 1, 0.0, clock, clock, clock, aboard[0])
    clock += vehicle.load_minutes
    at_home = at_home._replace(departure=clock)

    visits, deadlines, trip = [at_home], [math.inf], 1
    for index, ((before, node), (km, minutes)) in enumerate(zip(pairwise(nodes), legs, strict=True), 1):
        arrival = clock + minutes
        if node == home:
            reloads = index < len(nodes) - 1
            trip += reloads
            kind, label = at_home.kind, at_home.id
            earliest, latest, stay = 0.0, back_by, vehicle.reload_minutes * reloads
        elif node < problem.first_customer:
            site, stay = problem.site(node), vehicle.unload_minutes
            kind, label, earliest, latest = "site", site.id, site.opens, site.ready - stay
        else:
            customer = problem.customer(node)
            kind, label = "customer", customer.id
            earliest, latest, stay = customer.earliest, customer.latest, customer.service_minutes
            if problem.address[before] != problem.address[node]:
                arrival += vehicle.parking_in(customer.district)
            arrival += vehicle.order_minutes
            further = vehicle.order_minutes * (int(problem.orders[node]) - 1)  # for the other orders of a merged stop
            latest, stay = latest - further, stay + further
        start = max(arrival, earliest)
        clock = start + stay
        visits.append(Visit(node, kind, label, trip, km, arrival, start, clock, aboard[index]))
        deadlines.append(latest)
    return visits, deadlines


def _useful_delay(visits: list[Visit], deadlines: list[float]) -> float:
    """Leaving later uses up waiting, until there is none left or some visit would be late."""
    waited, most = 0.0, math.inf
    for visit, latest in zip(visits, deadlines, strict=True):
        waited += visit.start - visit.arrival
        most = min(most, waited + max(0.0, latest - visit.start))
    return min(waited, most)


def _late(day: Day, visits: list[Visit], deadlines: list[float]) -> Iterator[Violation]:
    for visit, latest in zip(visits, deadlines, strict=True):
        if (late := visit.start - latest) > LATE_TOLERANCE:
            away = Rule.TIME_WINDOW if visit.kind == "customer" else Rule.HAND_OVER
            message = f"{day.name.capitalize()} is {late:.1f} min late at {visit.id}, due by {to_clock(latest)}."
            if day.start is not None:
                message += f" The plan has it start at {to_clock(day.start)}."
            yield Violation(Rule.SHIFT if visit.node == day.nodes[0] else away, message)


def _beyond_limits(tour: Tour) -> Iterator[Violation]:
    name, vehicle = tour.name.capitalize(), tour.vehicle
    for load in tour.trip_loads:
        if load > vehicle.capacity + LOAD_TOLERANCE:
            yield Violation(Rule.VEHICLE_CAPACITY, f"{name} carries {load:g}; it holds {vehicle.capacity:g}.")
    for weight in tour.trip_weights:
        if weight > vehicle.limit("max_kg") + LOAD_TOLERANCE:
            yield Violation(Rule.PAYLOAD, f"{name} carries {weight:g} kg; its payload is {vehicle.max_kg:g} kg.")
    # A leg belongs to the trip of the visit that it leaves.
    charges = groupby(pairwise(tour.visits), lambda leg: leg[0].trip if vehicle.battery_swap else 1)
    for km in (sum(arrival.km for _, arrival in legs) for _, legs in charges):
        if km > vehicle.limit("range_km") + RANGE_TOLERANCE:
            yield Violation(Rule.RANGE, f"{name} drives {km:.1f} km on a charge; its range is {vehicle.range_km:g} km.")
    if 60 * tour.hours > 60 * vehicle.limit("max_hours") + LATE_TOLERANCE:
        yield Violation(Rule.MAX_HOURS, f"{name} is out for {tour.hours:.2f} h; the limit is {vehicle.max_hours:g} h.")
