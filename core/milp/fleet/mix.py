"""Chooses sites and the mix of vehicles for groups of customers, from estimates of what each option costs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import NamedTuple

from core.milp.program import Deadline, Outcome, Program, Variable, total, weighted
from core.milp.site_choice import SiteChoice
from core.model.problem import Problem

NODES, GAP = 30, 0.002
UNUSED = 0.01
"""A site that the linear relaxation opens less than this stays out of the integer model."""
OPTIONS_PER_TYPE = 10
"""A group may take the nearest homes among those that are still in the model."""
UNSERVED_FACTOR = 10
"""Leaving a group out costs this many times its dearest option."""


class Base(NamedTuple):
    vehicle_type: int
    home: int


class Option(NamedTuple):
    """Serving a whole group from one base."""

    base: Base
    running_cost: float
    vehicle_days: float


class Group(NamedTuple):
    demand: float
    weight: float
    options: list[Option]
    """Type by type, the nearest home first."""


class Supplier(NamedTuple):
    """A type of truck on a typical supply tour."""

    cost: float
    most_sites: int


@dataclass(frozen=True)
class Mix:
    shares: list[dict[Base, float]]
    """Of each group."""
    vehicles: dict[Base, int]
    suppliers: dict[int, int]
    """By vehicle type."""
    open_sites: list[int]


def choose_mix(
    problem: Problem,
    groups: Sequence[Group],
    site_prices: Mapping[int, float],
    site_capacities: Mapping[int, float],
    suppliers: Mapping[int, Supplier],
    time_limit: float | None,
    *,
    prune: bool = True,
) -> Mix | None:
    """None if time ran out. Sites are chosen with fractions of bikes, which are made whole afterwards.

    With `prune`, only locations that the linear relaxation uses take part.
    """
    deadline = Deadline(time_limit)

    def model(sites: Sequence[int], whole_bikes: bool) -> _Model:
        prices = {site: site_prices[site] for site in sites}
        return _Model(problem, groups, prices, site_capacities, suppliers, whole_bikes)

    def opened(current: _Model, outcome: Outcome) -> list[int]:
        return [site for site, used in current.sites.used.items() if outcome.value(used) > UNUSED]

    sites = list(site_prices)
    if sites and prune:
        relaxed = model(sites, False)
        if not (outcome := relaxed.program.relax(relaxed.cost, deadline.left)).found:
            return None
        locations = set(problem.location[opened(relaxed, outcome)].tolist())
        sites = [site for site in sites if problem.location[site] in locations]
    if sites:
        located = model(sites, False)
        if not (outcome := located.solve(deadline)).found:
            return None
        sites = opened(located, outcome)
    final = model(sites, True)
    return final.read(outcome) if (outcome := final.solve(deadline)).found else None


class _Model:
    def __init__(
        self,
        problem: Problem,
        groups: Sequence[Group],
        prices: Mapping[int, float],
        capacities: Mapping[int, float],
        suppliers: Mapping[int, Supplier],
        whole_bikes: bool,
    ) -> None:
        self.program = program = Program()
        self._problem, self.sites = problem, SiteChoice(program, problem, prices)
        self._shares: list[dict[Base, Variable]] = []
        self._days: dict[Base, list[tuple[Variable, float]]] = defaultdict(list)
        self._through: dict[int, list[tuple[Variable, Group]]] = defaultdict(list)
        self.cost = self.sites.cost + total(self._assign(group, prices) for group in groups)

        self._vehicles = {
            base: program.integer() if whole_bikes or base.home < problem.first_site else program.real()
            for base in self._days
        }
        program.require(*(weighted(days) <= self._vehicles[base] for base, days in self._days.items()))
        self.cost += weighted((n, problem.vehicles[base.vehicle_type].fixed_cost) for base, n in self._vehicles.items())
        for site, used in self.sites.used.items():
            program.require(weighted((x, group.demand) for x, group in self._through[site]) <= capacities[site] * used)
            program.require(total(n for base, n in self._vehicles.items() if base.home == site) >= used)
        self._suppliers = {vehicle_type: program.integer() for vehicle_type in suppliers}
        self._supply(groups, suppliers)
        for index, vehicle in enumerate(problem.vehicles):
            if vehicle.count is not None:
                own = [n for base, n in self._vehicles.items() if base.vehicle_type == index]
                if own := own + [n for vehicle_type, n in self._suppliers.items() if vehicle_type == index]:
                    program.require(total(own) <= vehicle.count)

    def _assign(self, group: Group, prices: Mapping[int, float]) -> Variable:
        """Returns the group's cost."""
        program, vehicles, first_site = self.program, self._problem.vehicles, self._problem.first_site
        offered = (option for option in group.options if option.base.home < first_site or option.base.home in prices)
        by_type = groupby(offered, lambda option: option.base.vehicle_type)
        options = [option for _, own in by_type for option in islice(own, OPTIONS_PER_TYPE)]
        shares, at_site = {option.base: program.real(1) for option in options}, defaultdict(list)
        for base, _, days in options:
            self._days[base].append((shares[base], days))
            if base.home >= first_site:
                self._through[base.home].append((shares[base], group))
                at_site[base.home].append(shares[base])
        left_out = program.real(1)
        program.require(total(shares.values()) + left_out == 1)
        program.require(*(total(parts) <= self.sites.used[site] for site, parts in at_site.items()))
        self._shares.append(shares)
        dearest = max(
            (cost + (1 + days) * vehicles[base.vehicle_type].fixed_cost for base, cost, days in group.options),
            default=0,
        )
        dearest += max(prices.values(), default=0.0) + max(vehicle.fixed_cost for vehicle in vehicles) + 1
        costs = [(shares[option.base], option.running_cost) for option in options]
        return weighted([*costs, (left_out, UNSERVED_FACTOR * dearest)])

    def _supply(self, groups: Sequence[Group], suppliers: Mapping[int, Supplier]) -> None:
        """As if trucks could share a site."""
        if not self.sites.used:
            return
        passing = [entry for entries in self._through.values() for entry in entries]
        trucks = [(n, self._problem.vehicles[index], suppliers[index]) for index, n in self._suppliers.items()]
        all_weight = sum(group.weight for group in groups)
        self.program.require(
            weighted((x, g.demand) for x, g in passing) <= weighted((n, truck.capacity) for n, truck, _ in trucks),
            weighted((x, g.weight) for x, g in passing)
            <= weighted((n, min(truck.limit("max_kg"), all_weight)) for n, truck, _ in trucks),
            total(self.sites.used.values()) <= weighted((n, tour.most_sites) for n, _, tour in trucks),
        )
        self.cost += weighted((n, tour.cost) for n, _, tour in trucks)

    def solve(self, deadline: Deadline) -> Outcome:
        return self.program.minimise(self.cost, nodes=NODES, gap=GAP, time_limit=deadline.left)

    def read(self, outcome: Outcome) -> Mix:
        shares = [
            {base: x for base, share in own.items() if (x := outcome.value(share)) > 1e-6} for own in self._shares
        ]
        vehicles = {base: count for base, n in self._vehicles.items() if (count := outcome.count(n))}
        suppliers = {index: outcome.count(n) for index, n in self._suppliers.items()}
        used, idle = self.sites.read(outcome)
        return Mix(shares, vehicles, suppliers, used + idle)
