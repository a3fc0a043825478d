"""Numbers the supplies of a solution as the search does, which has a node for each supply that a site can get."""

from collections import Counter

from core.construction.reachability import Reachability
from core.model.driving import SupplyKey
from core.model.problem import ANY_DEPOT
from core.model.routes import Route, Supply, Trip, split_by_role


def numbered(reach: Reachability, routes: list[Route]) -> list[Route]:
    """A site's numbers belong to the depots of `reach.supply_depots` in turn. A number that fits stays as it is.

    A supply for which its site has no number left is dropped, and so is an order that lies at another depot than its
    supply.
    """
    problem, depots, count = reach.problem, reach.supply_depots, reach.supplies_per_site
    if count == 1 and not problem.on_arrival:
        return routes
    known, taken = dict[SupplyKey, Supply | None](), set[SupplyKey]()

    def key(supply: Supply) -> SupplyKey:
        return supply.site, supply.number if problem.on_arrival else 1

    def claim(supply: Supply, depot: int) -> None:
        turn = depots.index(depot) if depot in depots else 0
        free = [number for number in range(turn + 1, count + 1, len(depots)) if (supply.site, number) not in taken]
        new = supply._replace(number=supply.number if supply.number in free else free[0]) if free else None
        known[key(supply)] = new
        taken.update([new.key] if new else [])

    def truck_trip(truck: Route, trip: Trip) -> Trip:
        visits, supplies, stated = [], [], iter(trip.supplies)
        for node in trip.visits:
            if node < problem.first_customer:
                if key(supply := next(stated)) in known:
                    continue
                claim(supply, truck.home)
                if not (new := known[key(supply)]):
                    continue
                supplies.append(new)
            visits.append(node)
        return Trip(tuple(visits), tuple(supplies))

    def bike_trip(_: Route, trip: Trip) -> Trip:
        if key(supply := trip.supplies[0]) not in known:
            tied = Counter(problem.lies_at[list(trip.visits)].tolist())
            claim(supply, max(depots, key=tied.__getitem__))
        if not (new := known[key(supply)]):
            return Trip(())
        carried = ANY_DEPOT, depots[(new.number - 1) % len(depots)]
        return Trip(tuple(node for node in trip.visits if problem.lies_at[node] in carried), (new,))

    changed = []
    for own, trip_of in zip(split_by_role(problem, routes), (truck_trip, bike_trip), strict=True):
        for route in own:
            trips = [trip_of(route, trip) for trip in route.with_supplies(problem).trips]
            if any(trip.visits for trip in trips) or not trips:
                changed.append(route._replace(trips=tuple(trip for trip in trips if trip.visits)))
    return changed
