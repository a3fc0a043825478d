"""The estimated cost of days under a network: which sites each day opens, and which groups of customers they serve."""

from typing import Any, NamedTuple

import numpy as np

from core.util.jit import kernel

NEAR = 3
"""A site is exchanged for this many of its neighbours."""
EPSILON = 1e-7


class Days(NamedTuple):
    unit_cost: Any  # [day, group, site], for each unit of load; one more column, of unlimited capacity, is no site
    load: Any  # [day, group]
    capacity: Any  # [site]
    opening: Any  # [site]: paid on a day that uses it
    ranks: Any  # [site, rank]: the sites by distance


@kernel
def transport_cost(unit_cost: Any, load: Any, capacity: Any) -> float:
    """The transportation problem, by successive shortest paths between the columns. One must have room for all."""
    groups, columns = unit_cost.shape
    flow, room, price = np.zeros((columns, groups)), capacity.copy(), np.zeros(columns)
    for group in range(groups):
        cheapest = unit_cost[group].argmin()
        flow[cheapest, group] = load[group]
        room[cheapest] -= load[group]
    distance, done = np.empty(columns), np.empty(columns, np.bool_)
    before, moved = np.empty(columns, np.int64), np.empty(columns, np.int64)
    for source in range(columns):
        while room[source] < -EPSILON:
            distance[:], done[:], at = np.inf, False, source
            distance[source] = 0.0
            while room[at] <= EPSILON:
                done[at] = True
                for group in range(groups):
                    if flow[at, group] > 0:
                        here = distance[at] - unit_cost[group, at] - price[at]
                        for other in range(columns):
                            there = here + unit_cost[group, other] + price[other]
                            if there < distance[other] and not done[other]:
                                distance[other], before[other], moved[other] = there, at, group
                for other in range(columns):
                    if not done[other] and (done[at] or distance[other] < distance[at]):
                        at = other
            for other in range(columns):
                if done[other]:
                    price[other] += distance[at] - distance[other]
            amount, step = min(room[at], -room[source]), at
            while step != source:
                amount, step = min(amount, flow[before[step], moved[step]]), before[step]
            room[at] -= amount
            room[source] += amount
            while at != source:
                flow[at, moved[at]] += amount
                flow[before[at], moved[at]] -= amount
                at = before[at]
    cost = 0.0
    for column in range(columns):
        for group in range(groups):
            cost += flow[column, group] * unit_cost[group, column]
    return cost


@kernel
def _day_cost(days: Days, day: int, opened: Any) -> float:
    sites, groups = np.flatnonzero(opened), days.load.shape[1]
    unit_cost, capacity = np.empty((groups, len(sites) + 1)), np.full(len(sites) + 1, np.inf)
    cost = 0.0
    for column, site in enumerate(sites):
        capacity[column] = days.capacity[site]
        cost += days.opening[site]
    for group in range(groups):
        for column, site in enumerate(sites):
            unit_cost[group, column] = days.unit_cost[day, group, site]
        unit_cost[group, len(sites)] = days.unit_cost[day, group, len(opened)]
    return cost + transport_cost(unit_cost, days.load[day], capacity)


@kernel
def _improve_at(days: Days, day: int, network: Any, opened: Any, site: int, cost: float) -> float:
    """Open or close a site, alone or in exchange for a neighbour, if that is cheaper. Gives the cost afterwards."""
    opened[site] = not opened[site]
    best, partner, tried = _day_cost(days, day, opened), site, 0
    for other in days.ranks[site]:
        if tried < NEAR and other != site and network[other] and opened[other] == opened[site]:
            tried += 1
            opened[other] = not opened[other]
            exchanged = _day_cost(days, day, opened)
            opened[other] = not opened[other]
            if exchanged < best:
                best, partner = exchanged, other
    if best >= cost * (1 - EPSILON):
        opened[site] = not opened[site]
        return cost
    if partner != site:
        opened[partner] = not opened[partner]
    return best


@kernel
def reopen(days: Days, network: Any, added: Any, opened: Any, costs: Any, thorough: bool) -> None:
    """Bring each day's `opened` sites and its cost in line with a changed network.

    Unless `thorough`, only the `added` sites and the neighbours of lost ones are looked at.
    """
    for day in range(len(costs)):
        own, pending = opened[day], added.copy()
        for site in range(len(network)):
            if own[site] and not network[site]:
                own[site], costs[day], woken = False, np.inf, 0
                for other in days.ranks[site]:
                    if woken < NEAR and network[other] and not own[other]:
                        pending[other], woken = True, woken + 1
        if costs[day] == np.inf:
            costs[day] = _day_cost(days, day, own)
        while True:
            start = costs[day]
            for site in range(len(network)):
                if network[site] and (thorough or pending[site]):
                    costs[day] = _improve_at(days, day, network, own, site, costs[day])
            if not thorough or costs[day] == start:
                break
