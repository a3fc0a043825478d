"""Moves a bike's whole tour to another site."""

import numpy as np

from core.search.evaluation.costs import MIN_GAIN, distance, km_rate, supply_cost
from core.search.evaluation.segments import load_of, minus, no_load
from core.search.routes.edits import is_open, reassign, reverse
from core.search.routes.route_state import touch
from core.search.state.instance import BIKE, Instance
from core.search.state.records import NONE
from core.search.state.solution import State
from core.util.jit import helper

SITES_TRIED = 4


@helper
def reanchor(instance: Instance, state: State, index: int) -> None:
    """Treat a one-trip bike tour as a cycle, and hang it on the best open site at the best point.

    With clocks the order of the customers must stay, so only the site may change.
    """
    route, stops = state.routes[index], state.stops[index]
    if not (route.in_use and route.role == BIKE and route.trips == 1 and route.customers):
        return
    bike, last = instance.vehicles[route.vehicle_type], route.length - 2
    closing_leg = distance(instance, bike, stops[last].node, stops[1].node)
    best = km_rate(bike) * (stops[0].leg + stops[last].leg - closing_leg) - MIN_GAIN
    best_site, best_cut, tried = NONE, last, 0
    relief = supply_cost(instance, state, route.home, minus(no_load(), load_of(route)), -route.orders)
    for rank in range(instance.near_sites.shape[1]):
        site = instance.near_sites[stops[1 + last // 2].node, rank]
        if not (is_open(state, site) and instance.nodes[route.vehicle_type, site].allowed):
            continue
        base = relief + supply_cost(instance, state, site, load_of(route), route.orders) if site != route.home else 0.0
        to_site, from_site = instance.km[bike.inbound, site], instance.km[bike.outbound, site]
        for cut in range(last if instance.rules.timed else 1, last + 1 if base < best else 0):
            follower, leg = (stops[cut + 1].node, stops[cut].leg) if cut < last else (stops[1].node, closing_leg)
            cost = base + km_rate(bike) * (np.float64(to_site[stops[cut].node]) + from_site[follower] - leg)
            if cost < best:
                best, best_site, best_cut = cost, site, cut
        tried += 1
        if tried == SITES_TRIED:
            break
    if best_site != NONE:
        touch(state, index)
        reverse(state, index, 1, best_cut)
        reverse(state, index, best_cut + 1, last)
        reverse(state, index, 1, last)
        reassign(instance, state, index, route.vehicle_type, best_site)
