"""Prices and checks a plan in plain Python. Every figure shown to a user comes from here."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice, pairwise, repeat

import numpy as np

from core.model.clock import stated_start
from core.model.driving import Day, Leg, Parcels, SupplyKey, drive
from core.model.evaluation import Evaluation, Rule, SiteLoad, Tour, Violation
from core.model.plan import Plan, VehicleDay
from core.model.problem import ANY_DEPOT, Problem
from core.model.settings.fleet import ROLES, Role, VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    """Never raises on a bad plan: unknown ids are reported and left out of the figures."""
    faults: list[Violation] = []
    trucks, bikes, listed = _resolve(problem, plan, faults)
    orders: dict[SupplyKey, list[int]] = defaultdict(list)
    throughput: dict[int, float] = defaultdict(float)
    for day in bikes:
        for start, end in pairwise([*day.supplies, len(day.nodes) - 1]):
            orders[day.supplies[start]] += day.nodes[start + 1 : end]
    for (site, _), nodes in orders.items():
        throughput[site] += sum(problem.customer(node).demand for node in nodes)

    truck_tours = _drive_all(problem, trucks, Parcels(orders, {}), faults)
    calls = (visit for tour in truck_tours for visit in tour.visits if visit.supply and problem.on_arrival)
    bike_tours = _drive_all(problem, bikes, Parcels({}, {(v.node, v.supply): v.departure for v in calls}), faults)
    supplies = Counter(supply for day in trucks for supply in day.supplies.values())
    forced = {node for node, site in enumerate(problem.sites, problem.first_site) if site.status == "open"}
    opened = sorted({*listed, *forced, *(site for site, _ in supplies), *throughput})

    faults += _supply_faults(problem, supplies, orders)
    faults += _site_faults(problem, opened, throughput)
    faults += _depot_faults(problem, trucks, orders)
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

    Its breaks stay where they are. The plan states its starts only if it needs them. Where sites hand over on arrival,
    a stated start only ever moves later, and no supply does. `known` is its evaluation, where the caller has that.
    """
    if plan.starts and not problem.on_arrival:
        plan, known = plan.with_starts(()), None
    plan = replace(plan, cost=None)
    evaluation = known or evaluate(problem, plan)
    if plan.needs_format_2 or any(tour.avoidable_wait > LATE_TOLERANCE for tour in evaluation.tours):
        best = {t.name: stated_start(t.visits[0].arrival + t.avoidable_wait) for t in evaluation.tours}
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
            stops = [[nodes_of(*stop) for stop in trip] for trip in day.trips]
            trips = [trip for trip in stops if any(trip)]
            if not (trips and (vehicle := type_of(role, day.type))):
                continue
            if home := (site if role == "bike" else [problem.depot_of(vehicle)]):
                nodes, supplies = _route(day, home[0], stops)
                found.append(Day(name, vehicle, nodes, supplies, day.start, day.break_after))
            if role == "truck" and day.depot not in ("", own := problem.depots[home[0]].id):
                message = f"{name.capitalize()} reloads at {day.depot}; it may do so only at its own depot, {own}."
                faults.append(Violation(Rule.TRIPS, message))
            if len(trips) > vehicle.max_trips:
                message = f"{name.capitalize()} makes {len(trips)} trips; the limit is {vehicle.max_trips}."
                faults.append(Violation(Rule.TRIPS, message))
    nodes_of("customer", *(entry.id for entry in plan.unserved))
    return days["truck"], days["bike"], nodes_of("site", *plan.open_sites)


def _route(day: VehicleDay, home: int, stops: list[list[list[int]]]) -> tuple[list[int], dict[int, SupplyKey]]:
    """The `nodes` and `supplies` of a `Day`. `stops` holds, for each stop of each trip, its node if it is known."""
    nodes, supplies, numbers = [home], {}, chain(day.supplies, repeat(1))
    for trip, known in zip(day.trips, stops, strict=True):
        number = next(numbers) if day.role == "bike" else 0
        if number and any(known):
            supplies[len(nodes) - 1] = home, number
        for stop, node in zip(trip, known, strict=True):
            if stop.kind == "site":
                number = next(numbers)
                supplies |= {len(nodes): (site, number) for site in node}
            nodes += node
        nodes += [home] * any(known)
    return nodes, supplies


def _site_load(problem: Problem, node: int, throughput: float, bikes: list[Tour]) -> SiteLoad:
    site, based = problem.site(node), [tour for tour in bikes if tour.visits[0].node == node]
    orders = int(problem.orders[[visit.node for tour in based for visit in tour.visits]].sum())
    return SiteLoad(site, throughput, len(based), orders)


def _drive_all(problem: Problem, days: list[Day], parcels: Parcels, faults: list[Violation]) -> list[Tour]:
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
        drive(problem, day, list(islice(legs[day.vehicle.name], len(day.nodes) - 1)), parcels, faults) for day in days
    ]


def _supply_faults(
    problem: Problem, brought: Counter[SupplyKey], orders: Mapping[SupplyKey, list[int]]
) -> Iterator[Violation]:
    for supply in sorted({*brought, *orders}):
        site, number, needed = problem.site(supply[0]).id, supply[1], supply in orders
        if number != 1 and not problem.on_arrival:
            message = f"The plan names supply {number} of site {site}, but a site gets only one unless sites.handover"
            yield Violation(Rule.SUPPLY, f"{message} is arrival.")
        elif brought[supply] != needed and problem.on_arrival:
            need = "needs exactly one" if needed else "no trip takes it"
            yield Violation(
                Rule.SUPPLY, f"Supply {number} of site {site} gets {brought[supply]} truck visits but {need}."
            )
        elif brought[supply] != needed:
            need = "needs exactly one" if needed else "has no bike and needs none"
            yield Violation(Rule.SUPPLY, f"Site {site} gets {brought[supply]} truck visits but {need}.")


def _depot_faults(problem: Problem, trucks: list[Day], orders: Mapping[SupplyKey, list[int]]) -> Iterator[Violation]:
    for day in trucks:
        carried = np.array([*day.nodes, *(node for supply in day.supplies.values() for node in orders.get(supply, ()))])
        for node in carried[~np.isin(problem.lies_at[carried], (ANY_DEPOT, day.nodes[0]))].tolist():
            order, own = problem.customer(node), problem.depots[day.nodes[0]].id
            message = f"{day.name.capitalize()} starts at {own} but carries {order.id}, which lies at {order.depot}."
            yield Violation(Rule.DEPOT, message)


def _site_faults(problem: Problem, opened: list[int], throughput: dict[int, float]) -> Iterator[Violation]:
    for node in opened:
        site, load = problem.site(node), throughput.get(node, 0.0)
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
                by_matrix = problem.distance_source == "matrix"
                why = "whom its matrix does not reach" if by_matrix else f"whose street is cut off for {vehicle.role}s"
                yield Violation(Rule.OFF_NETWORK, f"{name} serves {visit.id}, {why}.")
            for excess, most, order, pickup in (
                ("large", largest, customer.demand, customer.pickup),
                ("heavy", heaviest, customer.weight_kg, customer.pickup_kg),
            ):
                if max(order, pickup) > most:
                    what = "order" if order > most else "pick-up"
                    message = f"{name} serves {visit.id}, whose {what} is too {excess} for the type {vehicle.name}."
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
