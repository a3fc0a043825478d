"""What the two layout searches know of sites and of the trucks' tours between them."""

from typing import Any, NamedTuple

import numpy as np

from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.search.evaluation.pricing import cost_of, drive, drive_home, leave
from core.search.evaluation.segments import lateness
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import Record, Records, record_type, records
from core.util.jit import helper

SUPPLY_SITE = record_type(capacity=float, cost=float, location=int, required_stationary=bool)


class SiteTable(NamedTuple):
    """The truck, and the places that it drives between. Index 0 is the depot, and i + 1 is `reach.sites[i]`."""

    legs: Records
    sites: Records
    nodes: Records
    truck: Record


def site_table(reach: Reachability) -> SiteTable:
    nodes = np.concatenate([[DEPOT], reach.sites])
    sites = records(len(nodes), SUPPLY_SITE)
    for entry, node in zip(sites[1:], reach.sites.tolist(), strict=True):
        entry.capacity, entry.cost = reach.site_capacity(node), reach.site_price(node)
        entry.location, entry.required_stationary = reach.problem.location[node], reach.is_required_stationary(node)
    return SiteTable(
        reach.data.block(TRUCK, nodes, nodes), sites, reach.data.nodes[TRUCK, nodes], reach.data.vehicles[TRUCK]
    )


def round_trips(reach: Reachability, customers: Nodes) -> Floats:
    """A bike's km from each site to each customer and back, as [customer, index in `SiteTable`]."""
    metric = reach.data.metric(BIKE)
    km = np.zeros((len(customers), 1 + len(reach.sites)))
    km[:, 1:] = metric.block(customers, reach.sites) + metric.block(reach.sites, customers).T
    return km


@helper
def tour_cost(table: SiteTable, sites: Any) -> float:
    """The cost of these sites, and of a truck that calls at them in order.

    Each minute of lateness costs as much as a further truck.
    """
    truck, nodes, here, site_costs = table.truck, table.nodes, DEPOT, 0.0
    route = leave(nodes[DEPOT])
    for position in range(len(sites)):
        site = sites[position]
        route = drive(route, table.legs[here, site], nodes[here], nodes[site])
        site_costs, here = site_costs + table.sites[site].cost, site
    route = drive_home(truck, route, table.legs[here, DEPOT], nodes[here], nodes[DEPOT])
    return cost_of(truck, route) + site_costs + (truck.fixed_cost + 1) * lateness(truck, route.schedule)
