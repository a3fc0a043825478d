"""The sites and the truck as the layout searches take them."""

import numpy as np

from core.alns.state import records
from core.alns.supply_tours import SUPPLY_SITE, SUPPLY_TRUCK, Supply
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.solver.scope import Scope


def supply_of(scope: Scope) -> Supply:
    """Index i + 1 is `scope.sites[i]`."""
    problem, nodes = scope.problem, np.concatenate([[DEPOT], scope.sites])
    sites, vehicle = records(len(nodes), SUPPLY_SITE), problem.truck
    for entry, node in zip(sites[1:], scope.sites.tolist(), strict=True):
        entry.capacity, entry.cost, entry.location = (
            scope.site_capacity(node),
            scope.site_price(node),
            problem.location[node],
        )
        entry.counted, entry.opens = scope.is_counted(node), problem.site(node).opens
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


def round_trips(scope: Scope, customers: Nodes) -> Floats:
    """A bike's km from each site to each customer and back, as [customer, index of `supply_of`]."""
    metric = scope.problem.bike_metric
    km = np.zeros((len(customers), 1 + len(scope.sites)))
    km[:, 1:] = metric.block(customers, scope.sites) + metric.block(scope.sites, customers).T
    return km
