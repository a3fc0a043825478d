"""Divides what the sites of a first solution need into supplies, and puts these on trucks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.construction.mixed_fleet.choice import Mix
from core.construction.reachability import Reachability
from core.construction.timetable import at_times, deadlines
from core.model.routes import Route, Supply, Trip
from core.search.evaluation.segments import Load, excess_load

NEAR_TRUCKS = 8
"""A supply is offered to so many of the nearest trucks."""
Key = tuple[int, int]


class Need(NamedTuple):
    load: Load
    trucks: list[int]
    """The types that may bring it."""


def with_supplies(reach: Reachability, mix: Mix, trucks: list[Route], bikes: list[Route]) -> list[Route]:
    """All routes, after cheapest insertion of the supplies before the trucks' customers: wave by wave, heaviest first.

    If no truck can take a supply, a new one is of the type that brings the rest most cheaply. If there is none, the
    supply is left to the search.
    """
    data, xy, (bikes, needs) = reach.data, reach.problem.xy, _in_truckloads(reach, mix, bikes)
    waiting, due = dict(needs), deadlines(data, bikes)
    costs = {truck: price.cost for truck, price in data.prices(trucks).items()}

    def fits(truck: Route) -> bool:
        aboard = ([data.load(visits), *(needs[s.key].load for s in supplies)] for visits, supplies in truck.trips)
        return not any(excess_load(data.vehicles[truck.vehicle_type], Load(*np.sum(own, axis=0))) for own in aboard)

    def new_trucks(supply: Supply) -> dict[Route, float]:
        """Each with its price for each share of the waiting load that it can take."""
        used, vehicles = Counter(route.vehicle_type for route in costs), data.vehicles
        demand, weight = np.sum([need.load for need in waiting.values()], axis=0)
        needed = np.maximum(1, np.maximum(demand / vehicles.capacity, weight / vehicles.max_kg))
        free = [kind for kind in needs[supply.key].trucks if used[kind] < vehicles.available[kind]]
        prices = data.prices([Route(kind, int(vehicles.depot[kind]), (_only(supply),)) for kind in free])
        found = {truck: price.cost * needed[truck.vehicle_type] for truck, price in prices.items() if price.feasible}
        return {truck: cost for truck, cost in found.items() if fits(truck)} or found

    for key in sorted(needs, key=lambda key: (key[1], -needs[key].load.demand)):
        supply, able = Supply(*key, due.get(key, np.inf)), [t for t in costs if t.vehicle_type in needs[key].trucks]
        near = sorted(able, key=lambda truck: np.hypot(*(xy[list(truck.visits)] - xy[supply.site]).T).min())
        before = {new: truck for truck in near[:NEAR_TRUCKS] for new in _bringing(reach, truck, supply)}
        prices = data.prices(list(before))
        extra = {t: price.cost - costs[before[t]] for t, price in prices.items() if price.feasible and fits(t)}
        if extra := extra or new_trucks(supply):
            chosen = min(extra, key=extra.__getitem__)
            costs.pop(before.get(chosen, chosen), None)
            costs[chosen] = data.prices([chosen])[chosen].cost
        del waiting[key]
    routes = [*costs, *bikes]
    if reach.problem.on_arrival:
        return at_times(reach.problem, routes, {})
    return [Route.of(*route[:2], *(trip.visits for trip in route.trips)) for route in routes]


def _only(supply: Supply) -> Trip:
    return Trip((supply.site,), (supply,))


def _bringing(reach: Reachability, truck: Route, supply: Supply) -> Iterator[Route]:
    """With the supply at each place among a trip's other supplies, and as a trip of its own."""
    trips = truck.trips
    for number, (visits, supplies) in enumerate(trips):
        for at in range(len(supplies) + 1):
            trip = Trip((*visits[:at], supply.site, *visits[at:]), (*supplies[:at], supply, *supplies[at:]))
            yield truck._replace(trips=(*trips[:number], trip, *trips[number + 1 :]))
    if len(trips) < reach.data.vehicles.max_trips[truck.vehicle_type]:
        yield from (truck._replace(trips=(*trips[:at], _only(supply), *trips[at:])) for at in range(len(trips) + 1))


def _in_truckloads(reach: Reachability, mix: Mix, bikes: list[Route]) -> tuple[list[Route], dict[Key, Need]]:
    """The bikes with a supply for each trip. If sites hand over on arrival, first trips fill the first truckloads."""
    data, problem, orders, based = (
        reach.data,
        reach.problem,
        defaultdict[int, list[int]](list),
        defaultdict[int, list[Route]](list),
    )
    for base, customers in mix.customers.items():
        if base.home >= problem.first_site:
            orders[base.home] += customers.tolist()
    for bike in bikes:
        based[bike.home].append(bike)
    needs, supplies = dict[Key, Need](), dict[Trip, Supply]()
    for site, own in orders.items():
        trucks, total = reach.suppliers_from(site, problem.lies_at[own].max()), np.array(data.load(own))
        trips = [trip for _, trip in sorted(entry for bike in based[site] for entry in enumerate(bike.trips))]
        # Each trip stands for its share of those who are in no route yet, too.
        sizes = np.array([data.load(trip.visits) for trip in trips]).reshape(-1, 2)
        sizes *= total / np.maximum(sizes.sum(axis=0), 1e-9)
        loads = [np.zeros(2)]
        for trip, size in zip(trips, sizes, strict=True):
            full = all(excess_load(data.vehicles[truck], Load(*(loads[-1] + size))) for truck in trucks)
            if problem.on_arrival and full and loads[-1].any():
                loads.append(np.zeros(2))
            loads[-1] += size
            supplies[trip] = Supply(site, len(loads))
        needs |= {
            (site, number): Need(Load(*load), trucks)
            for number, load in enumerate(loads if len(loads) > 1 else [total], 1)
        }
    return [bike._replace(trips=tuple(Trip(t.visits, (supplies[t],)) for t in bike.trips)) for bike in bikes], needs
