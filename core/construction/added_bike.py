"""Gives a new bike the densest area that trucks serve, as the start of an attempt to save a truck."""

from collections import defaultdict

import numpy as np

from core.construction.mixed_fleet.routing import one_day
from core.construction.reachability import Reachability
from core.milp.fleet.mix import Base
from core.model.metric import Nodes
from core.model.routes import Route, split_by_role

FULL_ENOUGH = 0.9
"""Of the sites with room for this share of the most customers, the one nearest to its customers is taken."""


def with_added_bike(reach: Reachability, routes: list[Route], bike: int, sites: list[int]) -> list[Route] | None:
    """At one of `sites`, for about a truck's worth of customers. The result may break limits. None if none has room."""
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
        trucks[relieved] = Route.of(*trucks[relieved][:2], (site, *trucks[relieved].visits))
    return [*trucks, *bikes, new]
