"""The sites and the truck as the layout searches take them."""

import numpy as np

from core.construction.layouts.supply_tours import SUPPLY_SITE, SUPPLY_TRUCK, Supply
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.search.state.solution import records


def supply_of(reach: Reachability) -> Supply:
    """Index i + 1 is `reach.sites[i]`."""
    problem, nodes = reach.problem, np.concatenate([[DEPOT], reach.sites])
    sites, vehicle = records(len(nodes), SUPPLY_SITE), problem.truck
    for entry, node in zip(sites[1:], reach.sites.tolist(), strict=True):
        entry.capacity, entry.cost, entry.location = (
            reach.site_capacity(node),
            reach.site_price(node),
            problem.location[node],
        )
        entry.required_stationary, entry.opens = reach.is_required_stationary(node), problem.site(node).opens
        entry.due = problem.site(node).ready - vehicle.unload_minutes
    truck = records(1, SUPPLY_TRUCK)[0]
    truck.capacity, truck.fixed_cost, truck.cost_per_km = vehicle.capacity, vehicle.fixed_cost, vehicle.cost_per_km
    truck.pace, truck.unloading, truck.minute_late = (
        vehicle.minutes_per_km,
        vehicle.unload_minutes,
        vehicle.fixed_cost + 1,
    )
    truck.leaves, truck.back_by = vehicle.shift_minutes
    return Supply(np.ascontiguousarray(problem.truck_metric.block(nodes, nodes)), sites, truck)


def round_trips(reach: Reachability, customers: Nodes) -> Floats:
    """A bike's km from each site to each customer and back, as [customer, index of `supply_of`]."""
    metric = reach.problem.bike_metric
    km = np.zeros((len(customers), 1 + len(reach.sites)))
    km[:, 1:] = metric.block(customers, reach.sites) + metric.block(reach.sites, customers).T
    return km
