"""The optimum of a tiny problem by trying everything. It shares nothing with the models but the problem itself."""

import math
from functools import cache, reduce
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np

from core.model.plan import Plan
from core.model.routes import Route, to_plan

DIRECT = -1
SLACK = 1e-9
NO_VEHICLE = {(): (0.0, ())}
"""Such tables give the cheapest cost and routes for each multiset of the types that have a count."""


class Optimum(NamedTuple):
    unserved: list[str]
    cost: float
    plan: Plan


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for index, part in enumerate(rest):
            yield [*rest[:index], (items[0], *part), *rest[index + 1 :]]


def cheapest(entries):
    table = {}
    for counted, cost, routes in entries:
        if cost < table.get(counted, (math.inf,))[0]:
            table[counted] = cost, routes
    return table


class BruteForce:
    def __init__(self, problem):
        self.problem, self.vehicles = problem, problem.vehicles
        nodes = np.arange(problem.node_count)
        self.km = [problem.metric(vehicle).block(nodes, nodes).tolist() for vehicle in self.vehicles]
        self.minutes = {v.name: problem.durations(v).block(nodes, nodes).tolist() for v in self.vehicles}
        self.one_bike, self.bikes, self.one_truck = cache(self.one_bike), cache(self.bikes), cache(self.one_truck)
        self.load, self.truck_tour = cache(self.load), cache(self.truck_tour)

    def load(self, customers):
        people = [self.problem.customer(node) for node in customers]
        return sum(person.demand for person in people), sum(person.weight_kg for person in people)

    def holds(self, vehicle, customers):
        demand, weight = self.load(customers)
        return demand <= vehicle.capacity + SLACK and weight <= (vehicle.max_kg or math.inf) + SLACK

    def may_call(self, vehicle, node):
        problem = self.problem
        if node < problem.first_customer:
            return vehicle.supplies
        person = problem.customer(node)
        in_zone = vehicle.role == "truck" and person.district in problem.direct.truck_free_districts
        admitted = not person.access or {vehicle.role, vehicle.name} & set(person.access.split("/"))
        small = person.demand <= (vehicle.max_order_size or math.inf)
        light = person.weight_kg <= (vehicle.max_order_kg or math.inf)
        return vehicle.delivers and admitted and small and light and (vehicle.zone_access or not in_zone)

    def minutes_out(self, vehicle, route, legs):
        """Leaving later never lengthens a day, so the latest departure that keeps all windows is a best one."""
        problem, home, (start, end) = self.problem, route[0], vehicle.shift_minutes
        if vehicle.role == "bike":
            start, end = max(start, problem.site(home).ready), min(end, problem.site(home).closes)
        halts = []
        for before, node in pairwise(route):
            way = self.minutes[vehicle.name][before][node]
            way += vehicle.load_minutes * (not halts)
            if node == home:
                halts.append((way, 0, end, vehicle.reload_minutes * (len(halts) < len(legs) - 1)))
            elif node < problem.first_customer:
                site = problem.site(node)
                halts.append((way, site.opens, site.ready - vehicle.unload_minutes, vehicle.unload_minutes))
            else:
                person, moved = problem.customer(node), problem.address[before] != problem.address[node]
                way += vehicle.parking_by_district.get(person.district, vehicle.parking_minutes) * moved
                way += vehicle.order_minutes
                halts.append((way, person.earliest, person.latest, person.service_minutes))
        leaves = math.inf
        for way, _, latest, stay in reversed(halts):
            leaves = min(leaves - stay, latest) - way
        clock = leaves = max(start, min(leaves, max(earliest for _, earliest, _, _ in halts)))
        for way, earliest, latest, stay in halts:
            if (clock := max(clock + way, earliest)) > latest + SLACK:
                return math.inf
            clock += stay
        return clock - leaves

    def drive(self, route):
        """The cost of one vehicle's day, loads aside."""
        vehicle, nodes = self.vehicles[route.vehicle_type], (*route.nodes, route.home)
        legs, charge = [self.km[route.vehicle_type][a][b] for a, b in pairwise(nodes)], 0.0
        for node, km in zip(nodes[1:], legs, strict=True):
            if (charge := charge + km) > (vehicle.range_km or math.inf) + SLACK:
                return math.inf
            charge *= not (node == route.home and vehicle.battery_swap)
        hours = self.minutes_out(vehicle, nodes, legs) / 60
        if math.isinf(hours) or hours > (vehicle.max_hours or math.inf) + SLACK:
            return math.inf
        per_km = vehicle.cost_per_km + vehicle.co2_kg_per_km / 1000 * self.problem.scenario.co2_price
        cost = vehicle.fixed_cost + per_km * sum(legs) + vehicle.cost_per_hour * max(hours, vehicle.min_paid_hours)
        if vehicle.role == "bike":
            cost += self.problem.handling_cost(self.problem.site(route.home)) * len(route.visits)
        return cost

    def types(self, role, stops):
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.role == role and vehicle.count != 0 and all(self.may_call(vehicle, stop) for stop in stops):
                yield index, vehicle

    def entry(self, route):
        counted = () if self.vehicles[route.vehicle_type].count is None else (route.vehicle_type,)
        return counted, self.drive(route), (route,)

    def together(self, tables):
        def pairs(first, second):
            for (a, (cost, routes)), (b, (more, others)) in product(first.items(), second.items()):
                if all((a + b).count(index) <= self.vehicles[index].count for index in b):
                    yield tuple(sorted(a + b)), cost + more, routes + others

        return reduce(lambda first, second: cheapest(pairs(first, second)), tables, NO_VEHICLE)

    def split(self, items, one_vehicle):
        tables = (self.together(map(one_vehicle, parts)) for parts in partitions(items))
        return cheapest((counted, *best) for table in tables for counted, best in table.items())

    def one_bike(self, site, customers):
        entries = []
        for (index, bike), order in product(self.types("bike", customers), permutations(customers)):
            for cuts in (c for reloads in range(bike.max_trips) for c in combinations(range(1, len(order)), reloads)):
                trips = [order[a:b] for a, b in pairwise((0, *cuts, len(order)))]
                if all(self.holds(bike, trip) for trip in trips):
                    entries.append(self.entry(Route.of(index, site, *trips)))
        return cheapest(entries)

    def bikes(self, site, customers):
        if self.load(customers)[0] > self.problem.site(site).capacity + SLACK:
            return {}
        return self.split(customers, lambda part: self.one_bike(site, part))

    def truck_tour(self, index, stops):
        named = [depot.id for depot in self.problem.depots]
        depot = named.index(self.vehicles[index].depot or named[0])
        return min(self.entry(Route.of(index, depot, order)) for order in permutations(stops))

    def one_truck(self, stops, orders):
        direct, doors = self.problem.direct, sum(stop >= self.problem.first_customer for stop in stops)
        if direct.mode == "supply_trucks" and (doors == len(stops) or doors > direct.max_stops):
            return {}
        fitting = (index for index, truck in self.types("truck", stops) if self.holds(truck, orders))
        return cheapest(self.truck_tour(index, stops) for index in fitting)

    def trucks(self, drops):
        return self.split(sorted(drops), lambda stops: self.one_truck(stops, sum((drops[s] for s in stops), ())))

    def openings(self):
        problem, sites = self.problem, range(self.problem.first_site, self.problem.first_customer)
        for size in range(len(sites) + 1):
            for nodes in combinations(sites, size):
                opened = [problem.site(node) for node in nodes]
                places = [site.location for site in opened if site.location]
                if (
                    len(set(places)) == len(places)
                    and all(site.status != "closed" for site in opened)
                    and all(site in opened for site in problem.sites if site.status == "open")
                    and problem.stationary_count in (None, sum(site.kind == "stationary" for site in opened))
                ):
                    yield nodes, sum(site.cost for site in opened)

    def serving(self, customers):
        """The cost, the routes and the open sites."""
        best = math.inf, (), ()
        by_truck = [self.problem.direct.mode != "off" and any(self.types("truck", [c])) for c in customers]
        for sites, rent in self.openings():
            for homes in product(*((*sites, DIRECT) if allowed else sites for allowed in by_truck)):
                based = {h: tuple(c for c, home in zip(customers, homes, strict=True) if home == h) for h in homes}
                drops = {customer: (customer,) for customer in based.pop(DIRECT, ())} | based
                bikes = self.together(self.bikes(*entry) for entry in based.items())
                if bikes and rent + min(bikes.values())[0] < best[0]:
                    for cost, routes in self.together([bikes, self.trucks(drops)]).values():
                        best = min(best, (rent + cost, routes, sites))
        return best


def optimum(problem):
    """The cheapest plan that serves as many as possible. None if the rules on sites admit no plan."""
    force, everyone = BruteForce(problem), range(problem.first_customer, problem.node_count)
    for size in range(len(everyone), -1, -1):
        cost, routes, sites = min(map(force.serving, combinations(everyone, size)))
        if cost < math.inf:
            plan = to_plan(problem, list(routes), sites)
            return Optimum([entry.id for entry in plan.unserved], cost, plan)
    return None


def is_optimum(result, best):
    """Whether a solve's result is valid, serves as many as `best` and costs the same."""
    as_many = len(result.plan.unserved) == len(best.unserved)
    return result.evaluation.feasible and as_many and math.isclose(result.cost, best.cost, abs_tol=1e-4)
