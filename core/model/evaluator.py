"""Prices and checks a plan in plain Python. Every figure shown to a user comes from here."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.model.clock import to_clock
from core.model.evaluation import Echelon, Evaluation, Rule, SiteLoad, Tour, Violation, Visit
from core.model.metric import Metric
from core.model.plan import Plan
from core.model.problem import DEPOT, Problem
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Never raises on a bad plan: unknown ids are reported and left out of the figures."""
    faults: list[Violation] = []
    trucks, bikes, listed = _resolve(problem, plan, faults)
    throughput: dict[int, float] = defaultdict(float)
    for nodes in bikes.values():
        throughput[nodes[0]] += sum(problem.customer(n).demand for n in nodes if n >= problem.first_customer)

    truck_tours = _drive_all(problem, "truck", trucks, throughput, faults)
    bike_tours = _drive_all(problem, "bike", bikes, {}, faults)
    supplies = Counter(n for nodes in trucks.values() for n in nodes if DEPOT < n < problem.first_customer)
    forced = {node for node, site in enumerate(problem.sites, 1) if site.status == "open"}
    opened = sorted({*listed, *forced, *supplies, *throughput})

    faults += _site_faults(problem, opened, throughput, supplies)
    faults += _direct_faults(problem, truck_tours, set(throughput))
    faults += _service_faults(problem, plan, [*truck_tours, *bike_tours])
    based: dict[str | None, list[int]] = defaultdict(list)
    for tour in bike_tours:
        based[tour.site].append(tour.customer_count)
    loads = tuple(
        SiteLoad(site := problem.site(n), throughput.get(n, 0.0), len(based[site.id]), sum(based[site.id]))
        for n in opened
    )
    unserved = tuple(entry for entry in plan.unserved if entry.id in problem.customer_node)
    found = Evaluation((*truck_tours, *bike_tours), loads, unserved, tuple(faults))
    if plan.cost is None or math.isclose(plan.cost, found.cost, rel_tol=1e-6, abs_tol=0.01):
        return found
    fault = Violation(Rule.STATED_COST, f"The plan states a cost of {plan.cost:,.2f} but costs {found.cost:,.2f}.")
    return replace(found, violations=(*faults, fault))


def _resolve(
    problem: Problem, plan: Plan, faults: list[Violation]
) -> tuple[dict[str, list[int]], dict[str, list[int]], list[int]]:
    """Each used vehicle's nodes from home to home, by its name, and the sites listed as open."""

    def nodes_of(kind: str, *ids: str) -> list[int]:
        table = problem.site_node if kind == "site" else problem.customer_node
        faults.extend(Violation(Rule.UNKNOWN_ID, f"The scenario has no {kind} {i}.") for i in ids if i not in table)
        return [table[i] for i in ids if i in table]

    trucks, bikes = {}, {}
    for number, stops in enumerate(plan.trucks, 1):
        if nodes := [node for stop in stops for node in nodes_of(*stop)]:
            trucks[f"truck {number}"] = [DEPOT, *nodes, DEPOT]
    for number, bike in enumerate(plan.bikes, 1):
        home = nodes_of("site", bike.site)
        trips = [nodes for trip in bike.trips if (nodes := nodes_of("customer", *trip))]
        if home and trips:
            bikes[f"bike {number}"] = home + [node for trip in trips for node in trip + home]
        if len(trips) > problem.bike.max_trips:
            message = f"Bike {number} makes {len(trips)} trips; the limit is {problem.bike.max_trips}."
            faults.append(Violation(Rule.TRIPS, message))
    nodes_of("customer", *(entry.id for entry in plan.unserved))
    return trucks, bikes, nodes_of("site", *plan.open_sites)


def _leg_lengths(metric: Metric, routes: list[list[int]]) -> Iterator[float]:
    """All legs in one request, which lets a street metric share its searches."""
    legs = np.array([leg for nodes in routes for leg in pairwise(nodes)], dtype=np.int64)
    return iter(metric.legs(legs[:, 0], legs[:, 1]).tolist() if routes else ())


def _drive_all(
    problem: Problem, echelon: Echelon, routes: dict[str, list[int]], drops: dict[int, float], faults: list[Violation]
) -> list[Tour]:
    vehicle = problem.truck if echelon == "truck" else problem.bike
    lengths = _leg_lengths(problem.truck_metric if echelon == "truck" else problem.bike_metric, list(routes.values()))
    prices = vehicle.capacity, vehicle.fixed_cost, vehicle.cost_per_km, vehicle.co2_kg_per_km
    tours = []
    for name, nodes in routes.items():
        aboard = _loads_aboard(problem, nodes, drops)
        trip_loads = tuple(load for node, load in zip(nodes[:-1], aboard, strict=False) if node == nodes[0])
        faults.extend(
            Violation(Rule.VEHICLE_CAPACITY, f"{name.capitalize()} carries {load:g}; it holds {vehicle.capacity:g}.")
            for load in trip_loads
            if load > vehicle.capacity + LOAD_TOLERANCE
        )
        visits = _drive(problem, name, nodes, lengths, aboard, faults)
        site = visits[0].id if echelon == "bike" else None
        tours.append(Tour(name, echelon, site, visits, trip_loads, _stop_count(problem, nodes), *prices))
    return tours


def _stop_count(problem: Problem, nodes: list[int]) -> int:
    first, address = problem.first_customer, problem.address
    return sum(1 for a, b in pairwise(nodes) if b >= first and (a < first or address[a] != address[b]))


def _loads_aboard(problem: Problem, nodes: list[int], drops: dict[int, float]) -> list[float]:
    """What is aboard on leaving each node: all that is dropped before the vehicle is next at home."""
    aboard = [0.0]
    for node in reversed(nodes[1:]):
        drop = problem.customer(node).demand if node >= problem.first_customer else drops.get(node, 0.0)
        aboard.append(0.0 if node == nodes[0] else aboard[-1] + drop)
    return aboard[::-1]


def _drive(
    problem: Problem,
    name: str,
    nodes: list[int],
    lengths: Iterator[float],
    aboard: list[float],
    faults: list[Violation],
) -> tuple[Visit, ...]:
    home = nodes[0]
    vehicle = problem.truck if home == DEPOT else problem.bike
    clock, back_by = vehicle.shift_minutes
    at_home = Visit(home, "depot", "depot", 1, 0.0, clock, clock, clock, aboard[0])
    if home != DEPOT:
        clock, back_by = max(clock, problem.site(home).ready), min(back_by, problem.site(home).closes)
        at_home = Visit(home, "site", problem.site(home).id, 1, 0.0, clock, clock, clock, aboard[0])

    visits, trip, pace = [at_home], 1, vehicle.minutes_per_km
    for index, (before, node) in enumerate(pairwise(nodes), 1):
        km = next(lengths)
        arrival = clock + km * pace
        if node == home:
            reloads = index < len(nodes) - 1
            trip += reloads
            kind, label, rule = at_home.kind, at_home.id, Rule.SHIFT
            earliest, latest, stay = 0.0, back_by, problem.bike.reload_minutes * reloads
        elif node < problem.first_customer:
            site, stay = problem.site(node), problem.truck.unload_minutes
            kind, label, rule, earliest, latest = "site", site.id, Rule.HAND_OVER, site.opens, site.ready - stay
        else:
            customer = problem.customer(node)
            kind, label, rule = "customer", customer.id, Rule.TIME_WINDOW
            earliest, latest, stay = customer.earliest, customer.latest, customer.service_minutes
            if problem.address[before] != problem.address[node]:
                arrival += vehicle.parking_minutes
        start = max(arrival, earliest)
        if start > latest + LATE_TOLERANCE:
            message = f"{name.capitalize()} is {start - latest:.1f} min late at {label}, due by {to_clock(latest)}."
            faults.append(Violation(rule, message))
        clock = start + stay
        visits.append(Visit(node, kind, label, trip, km, arrival, start, clock, aboard[index]))

    # Nobody waits at the first door: leaving that much later changes no other time.
    leaves = at_home.departure + visits[1].start - visits[1].arrival
    visits[0] = at_home._replace(arrival=leaves, start=leaves, departure=leaves)
    visits[1] = visits[1]._replace(arrival=visits[1].start)
    return tuple(visits)


def _site_faults(
    problem: Problem, opened: list[int], throughput: dict[int, float], supplies: Counter[int]
) -> Iterator[Violation]:
    for node in opened:
        site, load = problem.site(node), throughput.get(node, 0.0)
        if supplies[node] != (node in throughput):
            need = "needs exactly one" if node in throughput else "has no bike and needs none"
            yield Violation(Rule.SUPPLY, f"Site {site.id} gets {supplies[node]} truck visits but {need}.")
        if load > site.capacity + LOAD_TOLERANCE:
            yield Violation(Rule.SITE_CAPACITY, f"Site {site.id} handles {load:g}; it holds {site.capacity:g}.")
        if site.status == "closed":
            yield Violation(Rule.SITE_CLOSED, f"Site {site.id} is used though closed.")
    for location, count in Counter(problem.site(node).location for node in opened).items():
        if location and count > 1:
            yield Violation(Rule.LOCATION, f"Location {location} holds {count} open sites; at most one may open.")
    stationary = sum(problem.site(node).kind == "stationary" for node in opened)
    if problem.stationary_count not in (None, stationary):
        message = f"{stationary} stationary sites are open; the scenario asks for {problem.stationary_count}."
        yield Violation(Rule.STATIONARY_COUNT, message)


def _direct_faults(problem: Problem, trucks: list[Tour], in_use: set[int]) -> Iterator[Violation]:
    direct = problem.direct
    for tour in trucks:
        name, served = tour.name.capitalize(), [visit for visit in tour.visits if visit.kind == "customer"]
        if served and direct.mode == "off":
            yield Violation(Rule.DIRECT_MODE, f"{name} serves customers while direct shipment is off.")
        if served and direct.mode == "supply_trucks":
            if not any(visit.node in in_use for visit in tour.visits):
                yield Violation(Rule.DIRECT_MODE, f"{name} serves customers but supplies no site.")
            if len(served) > direct.max_stops:
                yield Violation(
                    Rule.DIRECT_MODE, f"{name} serves {len(served)} customers; the cap is {direct.max_stops}."
                )
        for visit in served:
            if problem.truck_banned[visit.node]:
                yield Violation(Rule.TRUCK_BAN, f"{name} serves {visit.id}, who gets no truck.")


def _service_faults(problem: Problem, plan: Plan, tours: list[Tour]) -> Iterator[Violation]:
    served = Counter(visit.id for tour in tours for visit in tour.visits if visit.kind == "customer")
    unserved = {entry.id for entry in plan.unserved}
    for customer in problem.customers:
        times, listed = served[customer.id], customer.id in unserved
        if times != (not listed):
            state = "is listed as unserved" if listed else "is not listed as unserved"
            yield Violation(Rule.SERVED_ONCE, f"Customer {customer.id} is served {times} times and {state}.")
        if times and customer.id in problem.off_network:
            yield Violation(Rule.OFF_NETWORK, f"Customer {customer.id}: {problem.off_network[customer.id]}")
