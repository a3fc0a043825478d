"""The starts of attempts to do with a cheaper fleet: a bike more, or a site fewer. The results may break limits."""

import math
from collections import defaultdict

import numpy as np

from core.construction.mixed_fleet.choice import Base
from core.construction.mixed_fleet.routing import one_day
from core.construction.reachability import Reachability
from core.model.metric import Nodes
from core.model.routes import Route, Trip, split_by_role

FULL_ENOUGH = 0.9
"""Of the sites with room for this share of the most customers, the one nearest to its customers is taken."""


def with_added_bike(reach: Reachability, routes: list[Route], bike: int, sites: list[int]) -> list[Route] | None:
    """A bike at one of `sites`, for the densest area that trucks serve. None if no site has room."""
    problem, data, vehicle = reach.problem, reach.data, reach.data.vehicles[bike]
    trucks, bikes = split_by_role(problem, routes)
    served = np.array([node for truck in trucks for node in truck.visits if node >= problem.first_customer], np.int64)
    served = served[reach.allowed[bike, served]]
    handled, stops = defaultdict[int, float](float), max(len(truck.visits) for truck in trucks)
    for route in bikes:
        handled[route.home] += data.load(route.visits).demand

    def area(site: int) -> tuple[int, float, int, Nodes]:
        """Sorts first if it holds the most customers, and the nearest."""
        km = np.hypot(*(problem.xy[served] - problem.xy[site]).T)
        nearest = np.argsort(km, kind="stable")[:stops]
        room = min(reach.site_capacity(site) - handled.get(site, 0.0), vehicle.capacity * vehicle.max_trips)
        nearest = nearest[np.cumsum(problem.demand[served[nearest]]) <= room]
        return -len(nearest), float(km[nearest].sum()), site, served[nearest]

    if not (areas := [area(site) for site in sites]):
        return None
    most = min(entry[0] for entry in areas)
    *_, site, customers = min(
        (entry for entry in areas if entry[0] <= FULL_ENOUGH * most),
        key=lambda entry: (entry[1] / max(1, -entry[0]), reach.site_price(entry[2])),
    )
    new = one_day(data, Base(bike, site), customers)
    taken = set(new.visits)
    suppliers = [index for index, truck in enumerate(trucks) if reach.allowed[truck.vehicle_type, site]]
    if not (taken and suppliers):
        return None
    relieved = max(suppliers, key=lambda index: len(taken.intersection(trucks[index].visits)))
    trucks = [truck.keeping(lambda node: node not in taken) for truck in trucks]
    if site not in handled:
        first, *later = trucks[relieved].trips or [Trip(())]
        trucks[relieved] = trucks[relieved]._replace(trips=(first._replace(visits=(site, *first.visits)), *later))
    return [*trucks, *bikes, new]


def without_a_site(reach: Reachability, routes: list[Route], sites: list[int], rank: int) -> list[Route] | None:
    """Of these open sites, the one that ranks so far from the least busy hands its bikes to the others.

    None if those lack the room.
    """
    problem, (trucks, bikes) = reach.problem, split_by_role(reach.problem, routes)
    room = {site: reach.site_capacity(site) for site in sites}
    for bike in bikes:
        room[bike.home] -= reach.data.load(bike.visits).demand
    closed = sorted(sites, key=lambda site: reach.site_capacity(site) - room[site])[rank % len(sites)]
    if len(sites) < 2 or sum(room.values()) < reach.site_capacity(closed):
        return None
    del room[closed]
    for index, bike in enumerate(bikes):
        if bike.home == closed:
            centre, load = problem.xy[list(bike.visits)].mean(axis=0), reach.data.load(bike.visits).demand
            home = min(room, key=lambda site: (max(0.0, load / 2 - room[site]), math.dist(problem.xy[site], centre)))
            bikes[index] = Route.of(bike.vehicle_type, home, *(trip.visits for trip in bike.trips))
            room[home] -= load
    trucks = [truck.keeping(lambda node: node != closed) for truck in trucks]
    return [*trucks, *bikes]
