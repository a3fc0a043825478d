"""Brute force with breaks, pick-ups, orders at certain depots, trucks that reload and several supplies.

Hand-overs tie the vehicles' times together, so a linear program times each plan that might be the cheapest.
"""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from core.model.clock import to_minutes
from core.model.routes import Route, Supply, Trip, to_plan
from tests.milp.brute_force import SLACK, BruteForce, Optimum, partitions


class Drop(NamedTuple):
    """What a truck leaves at one stop: a customer's order, or a supply."""

    node: int
    orders: tuple[int, ...]


class Event(NamedTuple):
    gap: float
    """The least time since the event before."""
    earliest: float
    latest: float
    supply: Drop | None = None
    """It has been unloaded by then, or its loading starts."""


class Day(NamedTuple):
    cost: float
    """Were it timed on its own."""
    route: Route
    break_after: int | None
    events: list[Event]
    overtime: float
    """The wage in `cost` beyond the minimum pay."""
    handovers: dict[Drop, float]
    """The earliest times for a truck, and the latest for a bike."""


def soonest(events, clock):
    return [clock := max(clock + event.gap, event.earliest) for event in events]


def cut_into_trips(stops, most):
    for order in permutations(stops):
        for cuts in (c for reloads in range(most) for c in combinations(range(1, len(order)), reloads)):
            yield [order[a:b] for a, b in pairwise((0, *cuts, len(order)))]


class WholeDay(BruteForce):
    def __init__(self, problem):
        super().__init__(problem)
        self.days, self.least, self.may_call = cache(self.days), cache(self.least), cache(self.may_call)

    def types(self, role, stops):
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.role == role and vehicle.count != 0 and all(self.may_call(index, stop) for stop in stops):
                yield index, vehicle

    def may_call(self, index, node):
        problem, vehicle = self.problem, self.vehicles[index]
        small = problem.pickup[node] <= (vehicle.max_order_size or math.inf)
        light = problem.pickup_weight[node] <= (vehicle.max_order_kg or math.inf)
        return small and light and super().may_call(vehicle, node)

    def minutes_out(self, vehicle, route, legs):
        """`drive` is asked only for the range, and for the cost at the minimum pay."""
        return 0

    def carries(self, vehicle, drops):
        people = [self.problem.customer(d.node) if d.node >= self.problem.first_customer else None for d in drops]
        for done in range(len(drops) + 1):
            size, kg = self.load(sum((drop.orders for drop in drops[done:]), ()))
            size += sum(person.pickup for person in people[:done] if person)
            kg += sum(person.pickup_kg for person in people[:done] if person)
            if size > vehicle.capacity + SLACK or kg > (vehicle.max_kg or math.inf) + SLACK:
                return False
        return True

    def events(self, vehicle, home, trips, loaded, break_after):
        """`loaded` holds the supply of each trip of a bike."""
        problem, (start, end), minutes = self.problem, vehicle.shift_minutes, self.minutes[vehicle.name]
        if vehicle.role == "bike":
            site = problem.site(home)
            start, end = max(start, site.opens if problem.on_arrival else site.ready), min(end, site.closes)
        loaded, stay = iter(loaded), vehicle.load_minutes
        events = [Event(0, start, end, next(loaded, None))]
        stops = [Drop(home, ()), *(drop for trip in trips for drop in (*trip, Drop(home, ())))]
        for visit, (before, drop) in enumerate(pairwise(stops), 1):
            gap, stay = stay + minutes[before.node][drop.node], 0
            if drop.node == home:
                events.append(Event(gap, 0, end))
            elif drop.node < problem.first_customer:
                site, unloading = problem.site(drop.node), vehicle.unload_minutes
                due = site.closes if problem.on_arrival else site.ready
                events.append(Event(gap + unloading, site.opens + unloading, due, drop))
            else:
                person, moved = problem.customer(drop.node), problem.address[before.node] != problem.address[drop.node]
                gap += vehicle.parking_by_district.get(person.district, vehicle.parking_minutes) * moved
                events.append(Event(gap + vehicle.order_minutes, person.earliest, person.latest))
                stay = person.service_minutes
            if visit == break_after:
                events.append(Event(stay, *map(to_minutes, vehicle.break_window)))
                stay = vehicle.break_minutes
            if drop.node == home and visit < len(stops) - 1:
                events.append(Event(stay, 0, end, next(loaded, None)))
                stay = vehicle.reload_minutes
        return events

    def allowance(self, vehicle, break_after):
        """The longest time from start to end, and the longest that the minimum pay covers."""
        rest, hours = vehicle.break_minutes * bool(break_after), vehicle.max_hours or 48
        if vehicle.break_minutes and not break_after:
            hours = min(hours, vehicle.break_after_hours)
        return 60 * hours + rest, 60 * vehicle.min_paid_hours + rest

    def timed(self, index, home, trips, loaded):
        """One day for each place where the break fits, and one without it."""
        vehicle = self.vehicles[index]

        def trip(drops, supply):
            brought = [d for d in (supply, *drops) if d and d.node < self.problem.first_customer]
            supplies = tuple(Supply(d.node, d.orders[0]) for d in brought if self.problem.on_arrival)
            return Trip(tuple(drop.node for drop in drops), supplies)

        route = Route(index, home, tuple(map(trip, trips, loaded or [None] * len(trips))))
        if math.isinf(cost := self.drive(route)):
            return
        for break_after in (None, *range(1, len(route.nodes) * bool(vehicle.break_minutes))):
            events = self.events(vehicle, home, trips, loaded, break_after)
            times = soonest(events, 0)
            if any(time > event.latest + SLACK for time, event in zip(times, events, strict=True)):
                if not break_after:
                    return  # A break makes nothing earlier.
                continue
            latest = [events[-1].latest]
            for after, event in pairwise(events[::-1]):
                latest.insert(0, min(event.latest, latest[0] - after.gap))
            longest, paid = self.allowance(vehicle, break_after)
            if (span := soonest(events, latest[0])[-1] - latest[0]) <= longest + SLACK:
                overtime = vehicle.cost_per_hour / 60 * max(0, span - paid)
                ends = zip(events[::-1], (latest if loaded else times)[::-1], strict=True)
                handovers = {event.supply: time for event, time in ends if event.supply and self.problem.on_arrival}
                yield Day(cost + overtime, route, break_after, events, overtime, handovers)

    def days(self, site, stops):
        """All days of one vehicle, cheapest first. A bike's stops are pairs of a customer and their supply."""
        problem, direct, found = self.problem, self.problem.direct, []
        if site:
            drops = {Drop(customer, (customer,)): supply for customer, supply in stops}
        else:
            drops, doors = dict.fromkeys(stops), sum(drop.node >= problem.first_customer for drop in stops)
            if direct.mode == "supply_trucks" and (doors == len(stops) or doors > direct.max_stops):
                return []
        for index, vehicle in self.types("bike" if site else "truck", [drop.node for drop in drops]):
            home = site or problem.depot_of(vehicle)
            depots = {problem.customer(order).depot for drop in drops for order in drop.orders}
            if not site and depots - {"", problem.depots[home].id}:
                continue
            own = []
            for trips in cut_into_trips(drops, vehicle.max_trips):
                if all(len({drops[drop] for drop in trip}) == 1 and self.carries(vehicle, trip) for trip in trips):
                    own += self.timed(index, home, trips, [drops[trip[0]] for trip in trips] if site else [])
            own.sort(key=lambda day: day.cost)
            found += own if own and own[0].handovers else own[:1]
        return sorted(found, key=lambda day: day.cost)

    def first_vehicles(self, site, stops):
        """The days of the vehicle that takes the first stop, with the stops that it leaves to others."""
        for size in range(len(stops)):
            for others in combinations(stops[1:], size):
                if days := self.days(site, (stops[0], *others)):
                    yield days, tuple(stop for stop in stops[1:] if stop not in others)

    def least(self, site, stops):
        """The cost of these stops if vehicles were unlimited and never had to meet."""
        options = (days[0].cost + self.least(site, rest) for days, rest in self.first_vehicles(site, stops))
        return min(options, default=math.inf) if stops else 0

    def timetable(self, days):
        """The days' least cost together, and their starts. The variables are each day's events and its overtime."""
        firsts = np.cumsum([0, *(len(day.events) + 1 for day in days)])
        prices, bounds, rows, unloaded, loaded = np.zeros(firsts[-1]), [], [], {}, []
        for day, first in zip(days, firsts, strict=False):
            vehicle, last = self.vehicles[day.route.vehicle_type], first + len(day.events) - 1
            longest, paid = self.allowance(vehicle, day.break_after)
            bounds += [*((event.earliest, event.latest) for event in day.events), (0, None)]
            prices[last + 1] = vehicle.cost_per_hour / 60
            rows += [(last, [first], longest), (last, [first, last + 1], paid)]
            for at, event in enumerate(day.events, first):
                rows += [(at - 1, [at], -event.gap)] * int(at > first)
                if event.supply and vehicle.role == "truck":
                    unloaded[event.supply] = at
                elif event.supply:
                    loaded.append((event.supply, at))
        rows += [(unloaded[supply], [at], 0) for supply, at in loaded]
        matrix = np.zeros((len(rows), len(prices)))
        for row, (plus, minus, _) in zip(matrix, rows, strict=True):
            row[plus], row[minus] = 1, -1
        found = linprog(prices, matrix, [limit for *_, limit in rows], bounds=bounds)
        if not found.success:
            return math.inf, ()
        return found.fun + sum(day.cost - day.overtime for day in days), found.x[firsts[:-1]].tolist()

    def cheapest_plan(self, work, days, budget):
        """Completes `days`, if that costs less than `budget`. `work` holds each site's stops, and then the trucks'."""
        best = budget, None
        if not work:
            cost, starts = self.timetable(days) if days else (0, ())
            return (cost, list(zip(days, starts, strict=True))) if cost < budget - 1e-7 else best
        (site, stops), *later = work
        due = [entry for day in days if day.route.home >= self.problem.first_site for entry in day.handovers.items()]
        for options, rest in self.first_vehicles(site, stops):
            left = [(site, rest), *later] if rest else later
            others = sum(day.cost for day in days) + sum(self.least(*entry) for entry in left)
            for day in options:
                if others + day.cost >= best[0] - 1e-7:
                    break
                index = day.route.vehicle_type
                free = sum(other.route.vehicle_type == index for other in days) < self.vehicles[index].limit("count")
                if free and (site or all(day.handovers.get(supply, 0) <= time + SLACK for supply, time in due)):
                    found = self.cheapest_plan(left, [*days, day], best[0])
                    best = found if found[1] else best
        return best

    def ways(self, customers, sites):
        """The work of the bikes at each site and of the trucks, for each way to group the orders into supplies."""
        problem = self.problem
        for groups in partitions(customers):
            direct = (g * (len(g) == 1 and problem.direct.mode != "off") for g in groups)
            for nodes in product(*((*sites, *door) for door in direct)):
                drops = tuple(sorted(map(Drop, nodes, groups)))
                at = {s: tuple((c, d) for d in drops if d.node == s for c in d.orders) for s in sites if s in nodes}
                fits = all(sum(problem.demand[c] for c, _ in at[s]) <= problem.site(s).capacity + SLACK for s in at)
                if fits and (problem.on_arrival or len(set(nodes)) == len(nodes)):
                    yield [*at.items(), (0, drops)] if drops else []

    def serving(self, customers):
        """The cost and the plan."""
        best = math.inf, None
        for sites, rent in self.openings():
            for work in self.ways(customers, sites):
                if rent + sum(self.least(*entry) for entry in work[:-1]) >= best[0]:
                    continue
                cost, days = self.cheapest_plan(work, [], best[0] - rent)
                if days is not None:
                    times = {day.route: (start, day.break_after) for day, start in days}
                    best = rent + cost, to_plan(self.problem, list(times), sites, times)
        return best


def whole_day_optimum(problem):
    force, everyone = WholeDay(problem), range(problem.first_customer, problem.node_count)
    for size in range(len(everyone), -1, -1):
        cost, plan = min(map(force.serving, combinations(everyone, size)), key=lambda found: found[0])
        if plan:
            return Optimum([entry.id for entry in plan.unserved], cost, plan)
    return None
