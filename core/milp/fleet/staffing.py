"""What a fleet must deliver, and the fewest bikes that let given trucks and sites do so."""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from core.milp.fleet.patterns import Loads
from core.milp.site_choice import must_stay_open
from core.model.problem import Problem
from core.model.tolerances import LOAD_TOLERANCE


@dataclass(frozen=True)
class Needs:
    demand: float
    bike_only_demand: float
    """The part of `demand` that must pass through sites."""
    bike_load: float
    """What one bike delivers in a day."""
    truck_load: float
    direct_load: float
    """What one truck can deliver directly."""
    trucks_alone: bool
    """Whether a truck may run without a site."""
    max_sites_per_truck: int
    bike_cost: float
    truck_cost: float
    site_costs: dict[int, float]
    """The usable sites' prices, by node."""

    @cached_property
    def loads(self) -> Loads:
        bike, direct = min(self.bike_load, self.truck_load), min(self.direct_load, self.truck_load)
        return Loads(bike, self.truck_load, direct, self.max_sites_per_truck)

    @property
    def lone_load(self) -> float:
        """What a truck without a site delivers."""
        return self.loads.direct if self.trucks_alone else 0.0


@dataclass(frozen=True)
class Fleet:
    trucks: list[list[tuple[int, int]]]
    """Each truck's sites as (node, bikes). A truck that runs alone has none."""
    idle_sites: list[int]
    """Open but unused, at their own price."""
    cost: float


def staff(problem: Problem, needs: Needs, trucks: list[list[int]], idle_sites: Iterable[int]) -> Fleet | None:
    """Give each site a bike, then add the most useful bike until all is delivered. None if it cannot be."""
    loads = needs.loads
    bikes = {node: 1 for sites in trucks for node in sites}
    at_sites = [sum(min(problem.site(node).capacity, loads.bike) for node in sites) for sites in trucks]
    short = needs.demand - sum(loads.delivered(load)[0] for load in at_sites)
    short_by_bike = needs.bike_only_demand - sum(loads.delivered(load)[1] for load in at_sites)

    def offer(node: int, truck: int) -> tuple[float, float, int, int, int]:
        """Sorts the site's next bike by the shortage it ends, then by what it adds. Both only ever fall."""
        before, after = loads.delivered(at_sites[truck]), loads.delivered(at_sites[truck] + next_load(node))
        gain, by_bike = round(after[0] - before[0], 9), round(after[1] - before[1], 9)
        useful = min(gain, max(short, 0.0)) + min(by_bike, max(short_by_bike, 0.0))
        return -useful, -gain - by_bike, bikes[node], node, truck

    def next_load(node: int) -> float:
        return min(max(problem.site(node).capacity - bikes[node] * loads.bike, 0.0), loads.bike)

    offers = sorted(offer(node, truck) for truck, sites in enumerate(trucks) for node in sites)
    while max(short, short_by_bike) > LOAD_TOLERANCE:
        if not offers or offers[0][0] > -LOAD_TOLERANCE:
            return None
        node, truck = offers[0][-2:]
        if offers[0] == offer(node, truck):
            before = loads.delivered(at_sites[truck])
            # While far from done, take the site's share of the full bikes at once.
            room = problem.site(node).capacity - bikes[node] * loads.bike
            count = max(int(min(room, loads.truck - before[0], short / len(bikes)) // loads.bike), 1)
            at_sites[truck] += count * next_load(node)
            bikes[node] += count
            after = loads.delivered(at_sites[truck])
            short, short_by_bike = short - (after[0] - before[0]), short_by_bike - (after[1] - before[1])
        heapq.heapreplace(offers, offer(node, truck))

    idle = sorted(node for node in idle_sites if must_stay_open(problem, node))
    prices = [*(needs.site_costs[node] for node in bikes), *(problem.site(node).cost for node in idle)]
    cost = math.fsum(prices) + needs.truck_cost * len(trucks) + needs.bike_cost * sum(bikes.values())
    return Fleet([[(node, bikes[node]) for node in sites] for sites in trucks], idle, cost)
