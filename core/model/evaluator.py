"""Prices and checks a plan in plain Python. Every figure shown to a user comes from here."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from core.model.driving import Day, Leg, drive
from core.model.evaluation import Evaluation, Rule, SiteLoad, Tour, Violation
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.settings.fleet import ROLES, Role, VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Never raises on a bad plan: unknown ids are reported and left out of the figures."""
    faults: list[Violation] = []
    trucks, bikes, listed = _resolve(problem, plan, faults)
    orders_at: dict[int, list[int]] = defaultdict(list)
    for day in bikes:
        orders_at[day.nodes[0]] += [node for node in day.nodes if node >= problem.first_customer]
    throughput = {site: sum(problem.customer(n).demand for n in orders) for site, orders in orders_at.items()}

    truck_tours = _drive_all(problem, trucks, orders_at, faults)
    bike_tours = _drive_all(problem, bikes, {}, faults)
    supplies = Counter(n for day in trucks for n in day.nodes if problem.first_site <= n < problem.first_customer)
    forced = {node for node, site in enumerate(problem.sites, problem.first_site) if site.status == "open"}
    opened = sorted({*listed, *forced, *supplies, *throughput})

    faults += _site_faults(problem, opened, throughput, supplies)
    faults += _direct_faults(problem, truck_tours, set(throughput))
    faults += _fleet_faults(problem, [*truck_tours, *bike_tours])
    faults += _service_faults(problem, plan, [*truck_tours, *bike_tours])
    loads = tuple(_site_load(problem, node, throughput.get(node, 0.0), bike_tours) for node in opened)
    unserved = tuple(entry for entry in plan.unserved if entry.id in problem.customer_node)
    handling = {load.site.id: load.customers * problem.handling_cost(load.site) for load in loads}
    found = Evaluation((*truck_tours, *bike_tours), loads, unserved, tuple(faults), handling)
    if plan.cost is None or math.isclose(plan.cost, found.cost, rel_tol=1e-6, abs_tol=0.01):
        return found
    fault = Violation(Rule.STATED_COST, f"The plan states a cost of {plan.cost:,.2f} but costs {found.cost:,.2f}.")
    return replace(found, violations=(*faults, fault))


def with_shortest_days(problem: Problem, plan: Plan, known: Evaluation | None = None) -> tuple[Plan, Evaluation]:
    """The same routes, priced, with each vehicle leaving at the time that makes its day shortest.

    The plan states its starts only if it needs them. `known` is its evaluation, where the caller has that.
    """
    evaluation = known if known and not plan.starts else evaluate(problem, plan.routes_only())
    plan = plan.routes_only()
    if any(tour.avoidable_wait > LATE_TOLERANCE for tour in evaluation.tours):
        # Rounded up, since a later start never makes a day longer or dearer.
        best = {t.name: math.ceil((t.visits[0].start + t.avoidable_wait) * 1e4 - 1e-6) / 1e4 for t in evaluation.tours}
        plan = plan.with_starts(map(best.get, plan.names))
        evaluation = evaluate(problem, plan)
    return replace(plan, cost=evaluation.cost), evaluation


def _resolve(problem: Problem, plan: Plan, faults: list[Violation]) -> tuple[list[Day], list[Day], list[int]]:
    """The trucks and the bikes that are used, and the sites listed as open."""

    def nodes_of(kind: str, *ids: str) -> list[int]:
        table = problem.site_node if kind == "site" else problem.customer_node
        faults.extend(Violation(Rule.UNKNOWN_ID, f"The scenario has no {kind} {i}.") for i in ids if i not in table)
        return [table[i] for i in ids if i in table]

    def type_of(role: Role, name: str) -> VehicleType | None:
        """An unknown type is reported, and priced as the first of its role."""
        if (index := problem.vehicle_type(role, name)) is None:
            faults.append(Violation(Rule.UNKNOWN_ID, f"The scenario has no {role}{name and f' of the type {name}'}."))
            index = problem.vehicle_type(role)
        return None if index is None else problem.vehicles[index]

    days: dict[Role, list[Day]] = {role: [] for role in ROLES}
    names = iter(plan.names)
    for role, found in days.items():
        for day in plan.of(role):
            name = next(names)
            site = nodes_of("site", day.site) if role == "bike" else []
            trips = [nodes for trip in day.trips if (nodes := [node for stop in trip for node in nodes_of(*stop)])]
            if not (trips and (vehicle := type_of(role, day.type))):
                continue
            if home := (site if role == "bike" else [problem.depot_of(vehicle)]):
                found.append(Day(name, vehicle, home + [node for trip in trips for node in trip + home], day.start))
            if len(trips) > vehicle.max_trips:
                message = f"{name.capitalize()} makes {len(trips)} trips; the limit is {vehicle.max_trips}."
                faults.append(Violation(Rule.TRIPS, message))
    nodes_of("customer", *(entry.id for entry in plan.unserved))
    return days["truck"], days["bike"], nodes_of("site", *plan.open_sites)


def _site_load(problem: Problem, node: int, throughput: float, bikes: list[Tour]) -> SiteLoad:
    site, based = problem.site(node), [tour for tour in bikes if tour.visits[0].node == node]
    orders = int(problem.orders[[visit.node for tour in based for visit in tour.visits]].sum())
    return SiteLoad(site, throughput, len(based), orders)


def _drive_all(
    problem: Problem, days: list[Day], orders_at: Mapping[int, list[int]], faults: list[Violation]
) -> list[Tour]:
    """All legs of a vehicle type go in one request, which is much faster than one for each day."""
    legs: dict[str, Iterator[Leg]] = {}
    for name, vehicle in {day.vehicle.name: day.vehicle for day in days}.items():
        pairs = [pair for day in days if day.vehicle.name == name for pair in pairwise(day.nodes)]
        origins, targets = np.array(pairs, dtype=np.int64).T
        km = problem.metric(vehicle).legs(origins, targets)
        by_road = problem.has_road_speeds(vehicle)
        minutes = problem.durations(vehicle).legs(origins, targets) if by_road else problem.driving(vehicle).minutes(km)
        legs[name] = map(Leg, km.tolist(), minutes.tolist())
    return [
        drive(problem, day, list(islice(legs[day.vehicle.name], len(day.nodes) - 1)), orders_at, faults) for day in days
    ]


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


def _fleet_faults(problem: Problem, tours: list[Tour]) -> Iterator[Violation]:
    for tour in tours:
        name, vehicle = tour.name.capitalize(), tour.vehicle
        if tour.customer_count and not vehicle.delivers:
            yield Violation(Rule.DELIVERS, f"{name} serves customers, but its type {vehicle.name} does not deliver.")
        if vehicle.role == "truck" and not vehicle.supplies and any(visit.kind == "site" for visit in tour.visits):
            yield Violation(Rule.SUPPLIES, f"{name} supplies a site, but its type {vehicle.name} does not supply.")
        largest, heaviest = vehicle.limit("max_order_size"), vehicle.limit("max_order_kg")
        cut_off = problem.cut_off.get(problem.network(vehicle), ())
        for visit in (visit for visit in tour.visits if visit.kind == "customer"):
            customer = problem.customer(visit.node)
            if customer.id in cut_off:
                message = f"{name} serves {visit.id}, whose street is cut off for {vehicle.role}s."
                yield Violation(Rule.OFF_NETWORK, message)
            for excess in ["large"] * (customer.demand > largest) + ["heavy"] * (customer.weight_kg > heaviest):
                message = f"{name} serves {visit.id}, whose order is too {excess} for the type {vehicle.name}."
                yield Violation(Rule.ORDER_SIZE, message)
            in_zone = problem.zone_bars(customer, vehicle)
            if problem.admits(customer, vehicle) and not in_zone:
                continue
            if vehicle.role == "truck" and problem.truck_banned[visit.node]:
                yield Violation(Rule.TRUCK_BAN, f"{name} serves {visit.id}, who gets no truck.")
            elif in_zone:
                message = f"{name} serves {visit.id} in {customer.district}, where {vehicle.name} has no zone access."
                yield Violation(Rule.TRUCK_BAN, message)
            else:
                message = f"{name}, of the type {vehicle.name}, serves {visit.id}, who admits only {customer.access}."
                yield Violation(Rule.ACCESS, message)
    used = Counter(tour.vehicle.name for tour in tours)
    for vehicle in problem.vehicles:
        if used[vehicle.name] > vehicle.limit("count"):
            message = f"The plan uses {used[vehicle.name]} of the type {vehicle.name}; there are {vehicle.count}."
            yield Violation(Rule.VEHICLE_COUNT, message)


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
