"""The plans found for each day. A plan holds for every network that has the sites it uses."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from core.model.plan import Plan, Stop
from core.model.scenario import Scenario
from core.studies.design.networks import Candidates, Network, used_sites
from core.studies.scheduling.outcomes import Outcome, type_kpi

_AS_GOOD = 1.002
_CLOSE_SHARE = 0.25
"""Of a plan's sites, a search makes up for the loss of this many. Among few sites, a construction does better."""
_NEAR = 2
"""A lost site's bikes move to an idle one if it is among this many nearest of the network."""


class DayPlan(NamedTuple):
    plan: Plan
    used: Network
    routes_cost: float
    """Without the sites."""
    co2_kg: float
    unserved: int
    vehicles: dict[str, int]

    @classmethod
    def of(cls, outcome: Outcome, scenario: Scenario) -> "DayPlan":
        vehicles = {v.name: round(outcome.figure(type_kpi(v.name, "used")) or 0) for v in scenario.fleet}
        if outcome.kpis is None or (plan := outcome.plan) is None:
            return cls(Plan(), frozenset(), 0.0, 0.0, scenario.customer_count, vehicles)
        used, figures = used_sites(plan), outcome.kpis
        return cls(plan, used, figures.cost - figures.site_cost, figures.co2_kg, figures.unserved, vehicles)


class Priced(NamedTuple):
    """A day under a network."""

    cost: float
    day: DayPlan

    @property
    def rank(self) -> tuple[int, float]:
        return self.day.unserved, self.cost


class WarmStart(NamedTuple):
    plan: Plan | None
    suffices: bool
    """The network differs so little from one solved before that a short solve need construct no rivals to it."""


class PlanPool:
    def __init__(self, candidates: Candidates) -> None:
        self._candidates, self._plans = candidates, defaultdict[str, list[DayPlan]](list)
        self._solved = defaultdict[str, list[tuple[Network, Network]]](list)

    def add(self, day: str, network: Network | None, plan: DayPlan) -> None:
        self._plans[day].append(plan)
        if network is not None:
            self._solved[day].append((plan.used, network))

    def covers(self, day: str, network: Network) -> bool:
        """Whether it was solved, or a larger network that left the further sites idle."""
        return any(used <= network <= offered for used, offered in self._solved[day])

    def best(self, day: str, network: Network) -> Priced:
        return min(self._within(day, network), key=lambda priced: priced.rank)

    def own_best(self, day: str) -> tuple[Network, Priced] | None:
        """Among the networks that hold just the sites of one of this day's plans."""
        options = []
        for plan in self._plans[day]:
            network = self._candidates.kept_open(frozenset(plan.plan.open_sites), plan.used)
            if self._candidates.admits(network):
                options.append((network, self._priced(plan, network)))
        return min(options, key=lambda option: option[1].rank, default=None)

    def warm_start(self, day: str, network: Network | None) -> WarmStart:
        """The network's best plan if it is about as good as any; else the day's best, with lost sites replaced."""
        if not (plans := [self._priced(plan, plan.used) for plan in self._plans[day] if plan.plan.trucks]):
            return WarmStart(None, False)
        cost, source = min(plans, key=lambda priced: priced.rank)
        if network is None:
            return WarmStart(source.plan, False)
        within = (priced for priced in plans if priced.day.used <= network)
        own = min(within, key=lambda priced: priced.rank, default=None)
        if own and own.rank <= (source.unserved, cost * _AS_GOOD):
            source = own.day
        close = not source.unserved and len(source.used - network) <= _CLOSE_SHARE * len(source.used)
        # A search seldom finds the other fleet that several further sites allow.
        close &= any(len(network - offered) <= 1 for _, offered in self._solved[day])
        return WarmStart(self._rehomed(source, network), close and len(source.used) >= 1 / _CLOSE_SHARE)

    def _within(self, day: str, network: Network) -> list[Priced]:
        return [self._priced(plan, network) for plan in self._plans[day] if plan.used <= network]

    def _priced(self, plan: DayPlan, network: Network) -> Priced:
        return Priced(plan.routes_cost + self._candidates.site_cost(network, plan.used), plan)

    def _rehomed(self, source: DayPlan, network: Network) -> Plan:
        plan, moves = source.plan, dict[str, str]()
        for site in self._candidates.ordered(source.used - network):
            near = [id for id in self._candidates.nearest[site] if id in network][:_NEAR]
            if idle := [id for id in near if id not in source.used and id not in moves.values()]:
                moves[site] = idle[0]

        def moved(stop: Stop) -> Stop:
            return stop._replace(id=moves.get(stop.id, stop.id)) if stop.kind == "site" else stop

        return replace(
            plan,
            open_sites=tuple(id for id in (moves.get(id, id) for id in plan.open_sites) if id in network),
            vehicles=tuple(
                day._replace(site=moves.get(day.site, day.site), trips=tuple(tuple(map(moved, t)) for t in day.trips))
                for day in plan.vehicles
            ),
        )
