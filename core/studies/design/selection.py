"""Choosing the network: estimates name the finalists, and real solves on common days settle them."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice
from statistics import fmean

from core.model.days import median_day
from core.model.metric import Floats
from core.studies.design.definition import LONG, with_busiest
from core.studies.design.estimates import DayEstimate, estimate_day
from core.studies.design.networks import Network
from core.studies.design.site_search import WORTH_A_SITE, SiteSearch
from core.studies.design.solves import Request, Solves

FINALISTS, FIRST_DAYS = 12, 5
LAST_FINALISTS, MOST_DAYS = 4, 24
"""Neither the estimates nor the last round look at more days."""
EXTRA_SHARE = 0.04
"""Of the time, for a step that few designs need. The last solves get that much less."""
TINY_ORDERS, TINY_SITES, TINY_SOLVES = 50, 16, 1500
"""Within these limits, on each day's orders and on networks times days, every network is solved."""


class Selection:
    def __init__(self, solves: Solves) -> None:
        self._solves, self._design, self._candidates = solves, solves.design, solves.candidates
        self._estimates: dict[str, DayEstimate] = {}
        self._days = with_busiest(self._design.seen, MOST_DAYS)

    @cached_property
    def search(self) -> SiteSearch:
        """On days that the design may see."""
        return self._search(self._days)

    def best_for(self, days: Sequence[str]) -> Network:
        """By the estimates alone."""
        return self._search(days).best_networks(1)[0]

    def median_sites(self, share: float) -> Network:
        """What a planner gets who solves only the day of median size."""
        day = median_day({day: self._design.orders(day) for day in self._design.seen})
        self._solves.run([(day, "any"), (day, self.best_for([day]))], share, LONG)
        own = self._solves.plans.own_best(day)
        assert own, "the estimates' network keeps the rules"
        return own[0]

    def choose(self, median: Network, share: float) -> Network:
        """Looks at the seen days only, and leaves each of them with a plan."""
        solves, seen = self._solves, self._design.seen
        solves.check("Estimating networks")
        solves.spent += 0.2 * share
        first = with_busiest(seen, FIRST_DAYS)
        count = int(min(max(solves.affordable(0.3 * share) / len(first), 2), FINALISTS))
        field = list(dict.fromkeys([*self.search.best_networks(count - 1), median]))
        leader = field[0]

        solves.check(f"Comparing {len(field)} networks on {len(first)} of the days")
        solves.run([(day, leader) for day in seen], 0.15 * share)
        solves.run(_each(first, field), 0.3 * share, optional=True)
        by_day = self.search.day_costs(leader)
        field = sorted((n for n in field if solves.has(first, n)), key=lambda n: self._first_rank(n, first, by_day))
        count = int(min(max(solves.affordable(0.35 * share) / len(self._days), 2), LAST_FINALISTS))
        # The leader stays, as the estimates have seen days on which the others might fail.
        field = list(dict.fromkeys([leader, *field]))[:count]

        solves.check(f"Comparing {len(field)} networks on {len(self._days)} days")
        solves.run(_each(self._days, field), (0.35 - 0.3 * bool(self._all_networks)) * share, optional=True)
        field = [self.without_idle_sites(n, self._days) for n in field if solves.has(self._days, n)]
        winner = min(field, key=lambda network: self._rank(network, self._days, WORTH_A_SITE))
        solves.run([(day, winner) for day in seen if not solves.has([day], winner)], EXTRA_SHARE)
        if self._all_networks:
            winner = self._enumerate(winner, seen, 0.3 * share)
        return self.without_idle_sites(winner, seen)

    def confirmed(self, network: Network) -> Network:
        """The network, unless a table's unseen days show that another serves more; or costs less, in a tiny case."""
        solves, days = self._solves, list(self._design.days)
        if len(days) == len(self._design.seen):
            return network
        if self._all_networks:
            return self._enumerate(network, days, EXTRA_SHARE)
        if not (short := [day for day in self._design.unseen if solves.priced(day, network).day.unserved]):
            return network
        other = self.best_for([*self._days, *short])
        solves.run([(day, other) for day in days if other != network], EXTRA_SHARE)
        return other if self._rank(other, days)[0] < self._rank(network, days)[0] else network

    def without_idle_sites(self, network: Network, days: Sequence[str]) -> Network:
        used = frozenset[str]().union(*(self._solves.priced(day, network).day.used for day in days))
        return self._candidates.kept_open(network, used)

    def _search(self, days: Sequence[str]) -> SiteSearch:
        solves = self._solves
        for day in days:
            if day not in self._estimates:
                solves.check()
                self._estimates[day] = estimate_day(solves.problem(day), self._candidates)

        def hurry() -> bool:
            solves.check()
            return solves.seconds_until(solves.spent + 0.05) < 0

        return SiteSearch([self._estimates[day] for day in days], self._candidates, hurry)

    def _rank(self, network: Network, days: Sequence[str], site_share: float = 0.0) -> tuple[int, float, int]:
        priced = [self._solves.priced(day, network) for day in days]
        cost = fmean(each.cost for each in priced) * (1 + site_share * len(network))
        return sum(each.day.unserved for each in priced), round(cost, 6), len(network)

    def _first_rank(self, network: Network, days: Sequence[str], leader: Floats) -> tuple[int, float]:
        """A few days may flatter a network. The estimates, which cover all days, say by how much."""
        unserved, cost, _ = self._rank(network, days, WORTH_A_SITE)
        gaps = self.search.day_costs(network) - leader
        if abs(gaps).max() > self.search.penalty / 100:
            return unserved, cost
        estimated = dict(zip(self._days, gaps.tolist(), strict=True))
        return unserved, cost + fmean(estimated.values()) - fmean(estimated.get(day, gaps.mean()) for day in days)

    @cached_property
    def _all_networks(self) -> list[Network]:
        """Empty unless the case is tiny."""
        if max(self._design.days.values()) > TINY_ORDERS or len(self._candidates.sites) > TINY_SITES:
            return []
        most = TINY_SOLVES // len(self._design.days)
        networks = list(islice(self._candidates.every_network(), most + 1))
        return networks if len(networks) <= most else []

    def _enumerate(self, known: Network, days: Sequence[str], share: float) -> Network:
        """The largest first, since a plan that leaves sites idle settles the smaller networks too."""
        solves, sizes = self._solves, sorted({len(network) for network in self._all_networks}, reverse=True)
        solves.check(f"Comparing all {len(self._all_networks):,} networks")
        for size in sizes:
            requests = _each(days, [network for network in self._all_networks if len(network) == size])
            if solves.seconds_until(0.9) > 0:
                solves.run([r for r in requests if not solves.has(r[:1], r[1])], share / len(sizes))
        field = [known, *(network for network in self._all_networks if solves.has(days, network))]
        return min(field, key=lambda network: self._rank(network, days))


def _each(days: Sequence[str], networks: Sequence[Network]) -> list[Request]:
    return [(day, network) for network in networks for day in days]
