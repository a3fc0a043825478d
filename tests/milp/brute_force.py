"""The optimum of a tiny problem by trying everything. It shares nothing with the models but the problem itself."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from core.model.problem import DEPOT


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [(items[0],), *rest]
        for index, part in enumerate(rest):
            yield [*rest[:index], (items[0], *part), *rest[index + 1 :]]


class BruteForce:
    def __init__(self, problem):
        self.problem = problem
        nodes = np.arange(problem.node_count)
        self.truck_km, self.bike_km = (m.block(nodes, nodes) for m in (problem.truck_metric, problem.bike_metric))
        self.one_bike, self.bikes, self.one_truck = cache(self.one_bike), cache(self.bikes), cache(self.one_truck)

    def load(self, customers):
        return sum(self.problem.demand[customer] for customer in customers)

    def drive(self, route):
        """The cost of one vehicle's day, from home to home."""
        problem, home = self.problem, route[0]
        vehicle, km = (problem.truck, self.truck_km) if home == DEPOT else (problem.bike, self.bike_km)
        clock, end = vehicle.shift_minutes
        if home != DEPOT:
            clock, end = max(clock, problem.site(home).ready), min(end, problem.site(home).closes)
        for before, node in pairwise(route):
            clock += km[before, node] * 60 / vehicle.speed_kmh
            if node == home:
                if clock > end:
                    return math.inf
                clock += problem.bike.reload_minutes
            elif node < problem.first_customer:
                clock = max(clock, problem.site(node).opens) + vehicle.unload_minutes
                if clock > problem.site(node).ready:
                    return math.inf
            else:
                customer, moved = problem.customer(node), problem.address[before] != problem.address[node]
                clock = max(clock + vehicle.parking_minutes * moved, customer.earliest)
                if clock > customer.latest:
                    return math.inf
                clock += customer.service_minutes
        return vehicle.fixed_cost + vehicle.cost_per_km * sum(km[leg] for leg in pairwise(route))

    def one_bike(self, site, customers):
        bike, best = self.problem.bike, math.inf
        for order, reloads in product(permutations(customers), range(bike.max_trips)):
            for cuts in combinations(range(1, len(order)), reloads):
                trips = [order[a:b] for a, b in pairwise((0, *cuts, len(order)))]
                if all(self.load(trip) <= bike.capacity + 1e-9 for trip in trips):
                    best = min(best, self.drive([site, *(node for trip in trips for node in (*trip, site))]))
        return best

    def bikes(self, site, customers):
        if self.load(customers) > self.problem.site(site).capacity + 1e-9:
            return math.inf
        return min(sum(self.one_bike(site, part) for part in parts) for parts in partitions(customers))

    def one_truck(self, stops):
        problem, direct = self.problem, self.problem.direct
        customers = [stop for stop in stops if stop >= problem.first_customer]
        if direct.mode == "supply_trucks" and (len(customers) == len(stops) or len(customers) > direct.max_stops):
            return math.inf
        return min(self.drive([DEPOT, *order, DEPOT]) for order in permutations(stops))

    def trucks(self, drops):
        def cost(stops):
            fits = sum(drops[stop] for stop in stops) <= self.problem.truck.capacity + 1e-9
            return self.one_truck(stops) if fits else math.inf

        return min(sum(map(cost, parts)) for parts in partitions(sorted(drops)))

    def openings(self):
        problem, sites = self.problem, range(1, self.problem.first_customer)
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

    def cost_of_serving(self, customers):
        problem, best = self.problem, math.inf
        for sites, rent in self.openings():
            by_truck = [problem.direct.mode != "off" and not problem.truck_banned[c] for c in customers]
            for homes in product(*((*sites, DEPOT) if allowed else sites for allowed in by_truck)):
                based = {h: tuple(c for c, home in zip(customers, homes, strict=True) if home == h) for h in homes}
                drops = {customer: problem.demand[customer] for customer in based.pop(DEPOT, ())}
                cost = rent + sum(self.bikes(*entry) for entry in based.items())
                if cost < best:
                    best = min(best, cost + self.trucks(drops | {s: self.load(c) for s, c in based.items()}))
        return best


def optimum(problem):
    """The ids left unserved and the cost, serving as many as possible. None if the rules on sites admit no plan."""
    force, everyone = BruteForce(problem), range(problem.first_customer, problem.node_count)
    for size in range(len(everyone), -1, -1):
        cost, served = min((force.cost_of_serving(subset), subset) for subset in combinations(everyone, size))
        if cost < math.inf:
            return [problem.customer(node).id for node in everyone if node not in served], cost
    return None
