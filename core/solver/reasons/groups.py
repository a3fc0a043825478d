"""Sorts unserved customers by the limits that stop them on one way of serving."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from core.model.evaluation import Evaluation
from core.model.metric import Floats, Nodes
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import TOLERANCE, Limit, Slots, tours_of

CUSTOMERS_AT_ONCE = 1000
_WEIGHTS = {
    **dict.fromkeys([Limit.COUNT, Limit.SUPPLY_COUNT], 8),
    Limit.STATIONARY_COUNT: 9,
    **dict.fromkeys([Limit.SITE_KINDS, Limit.FORCED_CLOSED, Limit.SITE_STATUS], 11),
    **dict.fromkeys([Limit.DELIVERS, Limit.SUPPLIES, Limit.ZONE_ACCESS, Limit.ACCESS], 12),
    Limit.DEPOT: 25,  # It would move the order, so the trucks of its own depot come first.
    Limit.CUT_OFF: 50,
}
"""How unwelcome it is to change each limit; those not listed weigh 10. The slot with the least total is advised.

So more vehicles are advised first, and lifting a deliberate ban late. Straight lines come last, since they only hide
that a street is cut off."""
_LIMIT_BITS = len(Limit) + 1
_NO_SLOT = np.iinfo(np.int64).max

Way = Callable[[Nodes], list[Slots]]


@dataclass(eq=False)
class Group:
    """Customers whom the same limits stop. `needs` holds the value that each of them needs of each such limit."""

    vehicle: VehicleType
    supplier: VehicleType
    weight: int
    needs: dict[Limit, list[float]]
    customers: list[Customer] = field(default_factory=list)
    sites: set[Site] = field(default_factory=set)


def least_weights(way: Way, nodes: Nodes) -> Floats:
    """For each customer, the total weight of the limits that its best slot breaks. It is infinite with no slot."""
    ranks = np.concatenate([np.min([_ranks(s).min(axis=0) for s in way(some)], axis=0) for some in _batches(nodes)])
    return np.where(ranks == _NO_SLOT, math.inf, ranks >> _LIMIT_BITS)


def grouped(problem: Problem, plan: Evaluation, way: Way, nodes: Nodes) -> dict[str, Group]:
    """Groups the customers by the limits that their best slot breaks. Those with no slot are left out."""
    groups: dict[tuple[str, int], Group] = {}
    taken: dict[tuple[Group, Limit], Floats] = defaultdict(lambda: np.zeros(problem.node_count))
    found = {}
    for some in _batches(nodes):
        # Of suppliers that do equally well, one that the plan uses is advised, and then the largest.
        options = sorted(way(some), key=lambda s: (not tours_of(plan, s.supplier), -s.supplier.capacity))
        ranked = [_ranks(slots) for slots in options]
        best = np.argmin([ranks.min(axis=0) for ranks in ranked], axis=0)
        for index, (slots, ranks) in enumerate(zip(options, ranked, strict=True)):
            needs = {limit: np.broadcast_to(check.need, ranks.shape) for limit, check in slots.checks.items()}
            for column, rank in enumerate(ranks.min(axis=0).tolist()):
                if rank == _NO_SLOT or best[column] != index:
                    continue
                if (key := (slots.supplier.name, rank)) not in groups:
                    broken = (limit for limit in Limit if rank >> limit.value & 1)
                    groups[key] = Group(slots.vehicle, slots.supplier, rank >> _LIMIT_BITS, {k: [] for k in broken})
                group, tied = groups[key], np.flatnonzero(ranks[:, column] == rank)
                # The group's orders add up in the sites or trucks that take them, and each goes to the emptiest.
                shares = {k: share[column] for k in group.needs if (share := slots.checks[k].share) is not None}
                pools = slots.pools[tied]
                totals = {k: needs[k][tied, column] + taken[group, k][pools] for k in shares}
                choice = next(iter(totals.values()), slots.minutes[tied, column]).argmin()
                for k, values in group.needs.items():
                    values.append(float(totals[k][choice] if k in shares else needs[k][tied[choice], column]))
                for k, share in shares.items():
                    taken[group, k][pools[choice]] += share
                if slots.vehicle.role == "bike":
                    group.sites.add(problem.site(slots.homes[tied[choice]]))
                group.customers.append(customer := problem.customer(some[column]))
                found[customer.id] = group
    for group in groups.values():
        if Limit.COUNT in group.needs:
            group.needs[Limit.COUNT] = [_fleet_size(plan, group.vehicle, group.customers, delivers=True)]
        if Limit.SUPPLY_COUNT in group.needs:
            group.needs[Limit.SUPPLY_COUNT] = [_fleet_size(plan, group.supplier, group.customers, delivers=False)]
    return found


def _batches(nodes: Nodes) -> Iterator[Nodes]:
    return (nodes[start : start + CUSTOMERS_AT_ONCE] for start in range(0, len(nodes), CUSTOMERS_AT_ONCE))


def _ranks(slots: Slots) -> Nodes:
    """A number to sort slots by. Its high bits hold the broken limits' total weight, and its low bits name them."""
    ranks = np.zeros(slots.minutes.shape, np.int64)
    for limit, check in slots.checks.items():
        if np.any(check.broken):
            ranks += np.where(check.broken, _WEIGHTS.get(limit, 10) << _LIMIT_BITS | 1 << limit.value, 0)
    return np.where(np.isfinite(slots.minutes), ranks, _NO_SLOT)


def _fleet_size(plan: Evaluation, vehicle: VehicleType, people: list[Customer], *, delivers: bool) -> int:
    """Estimates how many vehicles would serve these customers too. It is always enough for any one of them."""
    tours, trips, (starts, ends) = tours_of(plan, vehicle), vehicle.max_trips, vehicle.shift_minutes
    loads = [(c.demand, c.weight_kg, c.pickup * delivers, c.pickup_kg * delivers) for c in people]
    further = (np.minimum(np.divide(loads, [vehicle.capacity, vehicle.limit("max_kg")] * 2), 1).sum(0) / trips).tolist()
    if delivers:
        day = max(min(ends - starts, 60 * vehicle.limit("max_hours")), 1)
        further.append(sum(min((c.service_minutes + vehicle.order_minutes) / day, 1) for c in people))
        # The plan's own tours show what driving, windows and range leave of a day.
        if rounds := [t.customer_count for t in tours if all(v.kind != "site" or t.site for v in t.visits)]:
            further.append(len(people) / max(rounds))
    return len(tours) + max(1, math.ceil(max(further) - TOLERANCE))
