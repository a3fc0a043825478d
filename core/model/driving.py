"""The evaluator's account of one vehicle's day: its times, its loads and the limits that it breaks."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby, pairwise
from typing import NamedTuple

from core.model.clock import to_clock, to_minutes
from core.model.evaluation import Break, Rule, Tour, Violation, Visit
from core.model.metric import Floats
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE, RANGE_TOLERANCE

SupplyKey = tuple[int, int]
"""A site's node, and the number of one of the truck visits to it."""


class Day(NamedTuple):
    """`nodes` run from home to home."""

    name: str
    vehicle: VehicleType
    nodes: list[int]
    supplies: dict[int, SupplyKey]
    """By index in `nodes`: what a truck brings there, or a bike loads."""
    start: float | None = None
    break_after: int | None = None


class Leg(NamedTuple):
    km: float
    minutes: float
    """Of driving alone."""


class Parcels(NamedTuple):
    """What the trucks must know of the bikes, and the bikes of the trucks."""

    orders: Mapping[SupplyKey, list[int]]
    unloaded: Mapping[SupplyKey, float]
    """Empty unless sites hand over on arrival."""


class _Timing(NamedTuple):
    visits: list[Visit]
    deadlines: list[float]
    """By when each visit is due to start."""
    rest: Break | None


def drive(problem: Problem, day: Day, legs: list[Leg], parcels: Parcels, faults: list[Violation]) -> Tour:
    """`legs` lead from node to node."""
    nodes, vehicle, earliest = day.nodes, day.vehicle, day.vehicle.shift_minutes[0]
    demand = _aboard(day, problem.demand, problem.pickup, parcels)
    weight = _aboard(day, problem.weight, problem.pickup_weight, parcels)
    if vehicle.role == "bike":
        site = problem.site(nodes[0])
        earliest = max(earliest, site.opens if problem.on_arrival else site.ready)
    first = max(earliest, _parcels_there(day, 0, parcels)) if day.start is None else day.start
    timing = _timed(problem, day, legs, demand, parcels, first)
    faults += _late(day, timing)
    visits, avoidable = timing.visits, _useful_delay(problem, day, timing)
    if day.start is not None:
        if day.start < earliest - LATE_TOLERANCE:
            message = f"starts {earliest - day.start:.1f} min too early; it may start at {to_clock(earliest)}."
            faults.append(Violation(Rule.START, f"{day.name.capitalize()} {message}"))
    elif vehicle.cost_per_hour or vehicle.max_hours or vehicle.break_minutes:
        timing, avoidable = _timed(problem, day, legs, demand, parcels, first + avoidable), 0.0
    else:
        # Nobody waits at the first door: leaving that much later changes no other time. Stored plans rely on this rule.
        wait = visits[1].start - visits[1].arrival
        avoidable -= wait
        loads_at = visits[0].start + wait
        visits[0] = visits[0]._replace(arrival=loads_at, start=loads_at, departure=visits[0].departure + wait)
        visits[1] = visits[1]._replace(arrival=visits[1].start)
    loadings = [index for index, node in enumerate(nodes[:-1]) if node == nodes[0]]
    loads, weights = (tuple(aboard[index] for index in loadings) for aboard in (demand, weight))
    peaks = [[max(aboard[a:b]) for a, b in pairwise([*loadings, len(nodes)])] for aboard in (demand, weight)]
    stops, co2_price = _stops(problem, nodes), problem.scenario.co2_price
    tour = Tour(day.name, vehicle, tuple(timing.visits), loads, weights, stops, co2_price, avoidable, timing.rest)
    faults += _beyond_limits(tour, *peaks)
    faults += _break_faults(day, tour)
    return tour


def _aboard(day: Day, amounts: Floats, pickups: Floats, parcels: Parcels) -> list[float]:
    """What is aboard on leaving each node: all that its trip has yet to drop, and all that it has picked up."""
    nodes, aboard = day.nodes, [0.0]
    dropped = amounts[nodes].tolist()
    for index, supply in day.supplies.items():
        dropped[index] = float(sum(amounts[order] for order in parcels.orders.get(supply, ())))
    for node, amount in zip(nodes[:0:-1], dropped[:0:-1], strict=True):
        aboard.append(0.0 if node == nodes[0] else aboard[-1] + amount)
    aboard.reverse()
    picked_up = 0.0
    for index, amount in enumerate(taken.tolist() if (taken := pickups[nodes]).any() else ()):
        picked_up = 0.0 if nodes[index] == nodes[0] else picked_up + amount
        aboard[index] += picked_up
    return aboard


def _parcels_there(day: Day, index: int, parcels: Parcels) -> float:
    """When the loading at this index can begin."""
    return parcels.unloaded.get(day.supplies[index], 0.0) if day.vehicle.role == "bike" else 0.0


def _stops(problem: Problem, nodes: list[int]) -> int:
    first, address = problem.first_customer, problem.address
    return sum(1 for a, b in pairwise(nodes) if b >= first and (a < first or address[a] != address[b]))


def _timed(problem: Problem, day: Day, legs: list[Leg], aboard: list[float], parcels: Parcels, clock: float) -> _Timing:
    """The visits and the break of a vehicle that is ready to load at `clock`."""
    vehicle, nodes, numbers = day.vehicle, day.nodes, {index: number for index, (_, number) in day.supplies.items()}
    home, back_by, start = nodes[0], vehicle.shift_minutes[1], max(clock, _parcels_there(day, 0, parcels))
    figures = 1, 0.0, clock, start, start + vehicle.load_minutes, aboard[0], numbers.get(0, 0)
    if vehicle.role == "truck":
        at_home = Visit(home, "depot", problem.depots[home].id, *figures)
    else:
        back_by, at_home = min(back_by, problem.site(home).closes), Visit(home, "site", problem.site(home).id, *figures)

    def take_break(index: int, ready: float) -> Break:
        begins = max(ready, to_minutes(vehicle.break_window[0]))
        return Break(index, begins, begins + vehicle.break_minutes)

    visits, deadlines, trip, clock, rest = [at_home], [math.inf], 1, at_home.departure, None
    for index, ((before, node), (km, minutes)) in enumerate(zip(pairwise(nodes), legs, strict=True), 1):
        arrival = clock + minutes
        if node == home:
            reloads = index < len(nodes) - 1
            trip += reloads
            kind, label = at_home.kind, at_home.id
            earliest, latest, stay = 0.0, back_by, vehicle.reload_minutes * reloads
            if reloads:
                rest = take_break(index, arrival) if index == day.break_after else rest
                earliest = max(_parcels_there(day, index, parcels), rest.end if rest else 0.0)
        elif node < problem.first_customer:
            site, stay = problem.site(node), vehicle.unload_minutes
            kind, label, earliest = "site", site.id, site.opens
            latest = (site.closes if problem.on_arrival else site.ready) - stay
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
        visits.append(Visit(node, kind, label, trip, km, arrival, start, clock, aboard[index], numbers.get(index, 0)))
        deadlines.append(latest)
        if index == day.break_after and node != home:
            rest = take_break(index, clock)
            clock = rest.end
    return _Timing(visits, deadlines, rest)


def _useful_delay(problem: Problem, day: Day, timing: _Timing) -> float:
    """Leaving later uses up waiting, until there is none left, something would be late, or bikes would have to wait."""
    waited, most, rest = 0.0, math.inf, timing.rest
    awaited = day.supplies if problem.on_arrival and day.vehicle.role == "truck" else ()
    for index, (visit, latest) in enumerate(zip(timing.visits, timing.deadlines, strict=True)):
        steps = [(visit.arrival, visit.start, visit.start if index in awaited else latest)]
        if rest and rest.after == index:
            closes = to_minutes(day.vehicle.break_window[1])
            if visit.node == day.nodes[0]:
                steps = [(visit.arrival, rest.start, closes), (rest.end, visit.start, latest)]
            else:
                steps.append((visit.departure, rest.start, closes))
        for ready, start, due in steps:
            waited += start - ready
            most = min(most, waited + max(0.0, due - start))
    return min(waited, most)


def _late(day: Day, timing: _Timing) -> Iterator[Violation]:
    for visit, latest in zip(timing.visits, timing.deadlines, strict=True):
        if (late := (visit.arrival if visit.node == day.nodes[0] else visit.start) - latest) > LATE_TOLERANCE:
            away = Rule.TIME_WINDOW if visit.kind == "customer" else Rule.HAND_OVER
            message = f"{day.name.capitalize()} is {late:.1f} min late at {visit.id}, due by {to_clock(latest)}."
            if day.start is not None:
                message += f" The plan has it start at {to_clock(day.start)}."
            yield Violation(Rule.SHIFT if visit.node == day.nodes[0] else away, message)


def _break_faults(day: Day, tour: Tour) -> Iterator[Violation]:
    name, vehicle = tour.name.capitalize(), tour.vehicle
    if tour.rest:
        if (late := tour.rest.start - to_minutes(vehicle.break_window[1])) > LATE_TOLERANCE:
            message = f"{name} starts its break {late:.1f} min late; it must start by {vehicle.break_window[1]}."
            yield Violation(Rule.BREAK, message)
    elif day.break_after is not None:
        message = f"{name} is to take its break after visit {day.break_after}, but makes {len(day.nodes) - 2} visits."
        yield Violation(Rule.BREAK, message)
    elif vehicle.break_minutes and 60 * (tour.hours - vehicle.break_after_hours) > LATE_TOLERANCE:
        message = f"works for {tour.hours:.2f} h without a break, which is due after {vehicle.break_after_hours:g} h."
        yield Violation(Rule.BREAK, f"{name} {message}")


def _beyond_limits(tour: Tour, loads: list[float], weights: list[float]) -> Iterator[Violation]:
    """`loads` and `weights` are the most that is aboard on each trip."""
    name, vehicle = tour.name.capitalize(), tour.vehicle
    for load in loads:
        if load > vehicle.capacity + LOAD_TOLERANCE:
            yield Violation(Rule.VEHICLE_CAPACITY, f"{name} carries {load:g}; it holds {vehicle.capacity:g}.")
    for weight in weights:
        if weight > vehicle.limit("max_kg") + LOAD_TOLERANCE:
            yield Violation(Rule.PAYLOAD, f"{name} carries {weight:g} kg; its payload is {vehicle.max_kg:g} kg.")
    # A leg belongs to the trip of the visit that it leaves.
    charges = groupby(pairwise(tour.visits), lambda leg: leg[0].trip if vehicle.battery_swap else 1)
    for km in (sum(arrival.km for _, arrival in legs) for _, legs in charges):
        if km > vehicle.limit("range_km") + RANGE_TOLERANCE:
            yield Violation(Rule.RANGE, f"{name} drives {km:.1f} km on a charge; its range is {vehicle.range_km:g} km.")
    if 60 * tour.hours > 60 * vehicle.limit("max_hours") + LATE_TOLERANCE:
        yield Violation(Rule.MAX_HOURS, f"{name} is out for {tour.hours:.2f} h; the limit is {vehicle.max_hours:g} h.")
