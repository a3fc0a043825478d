"""Which sets of sites are networks, what one costs before any route, and how it restricts a scenario."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from core.city.names import some_of, unknown_names
from core.construction.reachability import candidate_sites
from core.model.errors import InputError
from core.model.places import Site
from core.model.plan import Plan
from core.model.problem import Problem

Network = frozenset[str]


def leased(site: Site) -> bool:
    """Its cost runs on while it stays idle."""
    return site.kind == "stationary" or site.status == "open"


def idle_cost(sites: Iterable[Site], opened: Iterable[str]) -> float:
    """What a network's sites cost on a day beyond a plan that opens these."""
    paid = set(opened)
    return sum(site.standing_cost + site.cost * (leased(site) and site.id not in paid) for site in sites)


def network_changes(problem: Problem, network: Iterable[str]) -> dict[str, Any]:
    """The changes that confine a scenario to a network. Its leases are forced open, being paid for anyway."""
    ids = set(network)
    return {
        "sites.force_open": [site.id for site in problem.sites if site.id in ids and leased(site)],
        "sites.force_closed": [site.id for site in problem.sites if site.id not in ids],
    }


def check_network(problem: Problem, ids: Sequence[str], name: str) -> None:
    """Refuse a network that the scenario's own rules on sites do not admit."""
    sites = {site.id: site for site in problem.sites}
    if problems := unknown_names(name, "site", ids, set(sites)):
        raise InputError(*problems)
    if closed := [id for id in ids if sites[id].status == "closed"]:
        problems.append(f"{name}: the scenario closes {some_of(closed)}. Reopen that, or design the network anew.")
    if missing := [site.id for site in problem.sites if site.status == "open" and site.id not in ids]:
        problems.append(f"{name} lacks {some_of(missing)}, which the scenario forces open. Add that to its sites.")
    locations = Counter(sites[id].location for id in ids)
    if rivals := [id for id in ids if sites[id].location and locations[sites[id].location] > 1]:
        problems.append(f"{name}: {some_of(rivals)} share locations. Keep one site at each.")
    stationary = sum(sites[id].kind == "stationary" for id in ids)
    if problem.stationary_count not in (None, stationary):
        problems.append(
            f"{name} has {stationary} stationary sites, but sites.stationary_count is {problem.stationary_count}. "
            "Unset that key, or design the network anew."
        )
    if problems:
        raise InputError(*problems)


def without_idle_leases(problem: Problem, plan: Plan) -> Plan:
    """A plan that was made within a network, as one of the problem itself, which opens only what it must."""
    used = used_sites(plan)
    counted = problem.stationary_count is not None
    kept = [
        site.id
        for site in problem.sites
        if site.id in used
        or site.status == "open"
        or (counted and site.kind == "stationary" and site.id in plan.open_sites)
    ]
    return replace(plan, open_sites=tuple(kept), cost=None)


def used_sites(plan: Plan) -> Network:
    supplied = (stop.id for stops in plan.trucks for stop in stops if stop.kind == "site")
    return frozenset([*(bike.site for bike in plan.bikes), *supplied])


class Candidates:
    """The sites that a network may hold, in the table's order."""

    def __init__(self, problem: Problem, max_sites: int | None) -> None:
        self.nodes = candidate_sites(problem)
        self.sites = {problem.site(node).id: problem.site(node) for node in self.nodes}
        self.location = {id: int(problem.location[node]) for id, node in zip(self.sites, self.nodes, strict=True)}
        self.forced = frozenset(id for id, site in self.sites.items() if site.status == "open")
        self.stationary_count = problem.stationary_count
        locations = len(set(self.location.values()))
        self.most = locations if max_sites is None else min(max_sites, locations)
        xy, ids = problem.xy[self.nodes], list(self.sites)
        self.ranks = ((xy[:, None] - xy) ** 2).sum(axis=2).argsort(axis=1, kind="stable")
        """[site, rank]: the sites by distance, as positions in `sites`."""
        self.nearest = {id: [ids[at] for at in row if ids[at] != id] for id, row in zip(ids, self.ranks, strict=True)}
        least = len(self.forced) + max(0, self.stationary_lacking(self.forced))
        if max_sites is not None and max_sites < least:
            raise InputError(
                f"max sites: {max_sites} is too few, as the scenario's forced sites and its stationary_count "
                f"need {least}. Allow that many, or change those."
            )

    def ordered(self, network: Iterable[str]) -> list[str]:
        ids = set(network)
        return [id for id in self.sites if id in ids]

    def stationary_lacking(self, network: Network) -> int:
        """Negative if it has too many."""
        if self.stationary_count is None:
            return 0
        return self.stationary_count - sum(self.sites[id].kind == "stationary" for id in network)

    def free_beside(self, network: Network) -> list[str]:
        """The sites at locations that the network does not hold."""
        taken = {self.location[id] for id in network}
        return [id for id in self.sites if self.location[id] not in taken]

    def admits(self, network: Network) -> bool:
        apart = len({self.location[id] for id in network}) == len(network)
        return apart and self.forced <= network and len(network) <= self.most and not self.stationary_lacking(network)

    def site_cost(self, network: Network, used: Network = frozenset()) -> float:
        """On a day that uses these sites."""
        sites = [self.sites[id] for id in sorted(network)]
        return sum(site.cost for site in sites if site.id in used) + idle_cost(sites, used)

    def kept_open(self, network: Network, used: Network) -> Network:
        """The sites that a day's plan must list: those that it uses, and those that the scenario wants open."""
        counted = (id for id in network if self.stationary_count is not None and self.sites[id].kind == "stationary")
        return used | self.forced | frozenset(counted)

    def every_network(self) -> Iterator[Network]:
        """The smallest first."""
        optional = [id for id in self.sites if id not in self.forced]
        for size in range(self.most - len(self.forced) + 1):
            yield from filter(self.admits, (self.forced.union(ids) for ids in combinations(optional, size)))
