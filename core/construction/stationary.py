"""Which stationary sites make up `sites.stationary_count` when no estimate has chosen them."""

from itertools import product

import numpy as np

from core.construction.reachability import Reachability
from core.search.state.instance import BIKE

COVER_UP_TO = 20_000
"""With more pairs of a site and a customer, some site is taken to reach nearly everyone."""


def cheapest_stationary(reach: Reachability) -> tuple[int, ...]:
    """The cheapest, those that can be supplied first; swapped for others while that brings more customers in reach."""
    problem, usable, at_location = reach.problem, set(reach.sites.tolist()), dict[int, int]()
    offered = sorted(
        filter(reach.is_required_stationary, reach.candidates), key=lambda n: (n not in usable, problem.site(n).cost)
    )
    for node in offered:
        at_location.setdefault(problem.location[node], node)
    chosen = list(at_location.values())[: reach.stationary_sites_wanted]
    if chosen and 0 < len(reach.sites) * len(reach.customers) <= COVER_UP_TO:
        chosen = _covering_more(reach, chosen, offered)
    return tuple(sorted(chosen))


def _covering_more(reach: Reachability, chosen: list[int], offered: list[int]) -> list[int]:
    location, sites, customers = reach.problem.location, reach.sites, reach.customers
    covers = np.logical_or.reduce([reach.bike_reaches(bike, sites, customers) for bike in reach.data.types(BIKE)])
    free = np.array([not reach.is_required_stationary(site) for site in sites.tolist()])

    def covered(choice: list[int]) -> int:
        may_open = np.isin(sites, choice) | (free & ~np.isin(location[sites], location[choice]))
        return int(covers[may_open].any(axis=0).sum())

    most, in_reach = covered(chosen), int(covers.any(axis=0).sum())
    for position, node in product(range(len(chosen)), offered):
        if most == in_reach:
            break
        swapped = [*chosen[:position], node, *chosen[position + 1 :]]
        if len(set(location[swapped].tolist())) == len(chosen) and covered(swapped) > most:
            chosen, most = swapped, covered(swapped)
    return chosen
