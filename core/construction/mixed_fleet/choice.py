"""Chooses the sites and the mix of vehicles for any fleet, from the estimates."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.construction.estimates import Groups, supply_tour
from core.construction.mixed_fleet import allocation
from core.construction.mixed_fleet.allocation import Allocation, Choice, anneal_allocation
from core.construction.reachability import Reachability
from core.construction.stationary import cheapest_stationary
from core.model.metric import Floats, Nodes
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import NONE, Records, records

LEAST_GROUPS = 80
"""The customers form at least so many groups."""
MOST_GROUPS = 3000
"""They form at most so many."""
GROUPS_PER_SITE = 20
"""A site of the usual size holds about so many, since a group is not split between sites."""
NEAR_SITES = 40
"""Where few sites open, a group's nearest open one may be this far down its list."""
STEPS_PER_GROUP = 20
"""The annealing takes so many steps for each group."""
CROWDING = 20
"""Overfilling a site by a share s costs this times s² times what its groups cost at the least."""
UNSERVED_FACTOR = 10
"""Leaving a group out costs this many times its dearest option, with a site and vehicles of its own."""


class Base(NamedTuple):
    """The vehicles of one type at one depot or site."""

    vehicle_type: int
    home: int


class Mix(NamedTuple):
    """Which base serves which customers, and with how many vehicles."""

    estimate: float
    customers: dict[Base, Nodes]
    vehicles: dict[Base, int]
    required_stationary: tuple[int, ...]

    @property
    def homes(self) -> frozenset[int]:
        return frozenset(base.home for base in self.customers)


class MixChooser:
    """Estimates once, and then chooses as often as it is asked. Each choice is annealed with other random numbers."""

    def __init__(self, reach: Reachability, seed: int) -> None:
        self._reach, self._rng, problem = reach, np.random.default_rng(seed), reach.problem
        self._homes, self._suppliers = self._homes_and_suppliers()
        usual = np.median(self._homes.capacity[reach.sites]) if len(reach.sites) else math.inf
        needed = min(len(reach.sites), problem.demand[reach.customers].sum() / (usual or math.inf))
        count = int(np.clip(GROUPS_PER_SITE * needed, LEAST_GROUPS, MOST_GROUPS))
        self._groups = groups = Groups(reach, count, seed)
        self._fleet = records(len(reach.data.vehicles), allocation.FLEET)
        self._fleet.idle_cost, self._fleet.available = reach.data.vehicles.fixed_cost, reach.data.vehicles.available
        self._bases, self._options = self._bases_and_options()
        centres = (groups.total(problem.xy[groups.nodes].T) / groups.sizes).T
        self._neighbours = KDTree(centres).query(centres, list(range(1, min(len(centres), 2 * LEAST_GROUPS) + 1)))[1]

    @property
    def truck_cost(self) -> float:
        """Of the dearest truck that delivers, with next to nothing to do. An estimate may well be one truck off."""
        direct = self._bases.vehicle_type[1:][~self._homes.is_site[self._bases.home[1:]]]
        return float(self._fleet.idle_cost[direct].max(initial=0))

    @property
    def work(self) -> float:
        """What a choice takes, as a multiple of one among the fewest groups. Each step looks at all groups."""
        return max(1.0, len(self._options) / LEAST_GROUPS) ** 2

    def choose(self, factors: Floats, *, with_site: bool = False) -> Mix:
        """As if each vehicle type took its factor more, in cost and in vehicles. An infinite one rules the type out.

        That tilts the choice. Its estimate and its numbers of vehicles are without the factors.
        With `with_site`, it uses at least one site. Trucks that deliver too then bring the supplies, if they can,
        which is the smallest step away from trucks alone.
        """
        options, bases = self._options.copy(), self._bases
        weights = factors[bases.vehicle_type[options.base_id]]
        options.vehicles *= np.minimum(weights, 2)
        options.cost = np.multiply(options.cost, weights, out=weights.astype(float), where=weights < np.inf)
        order = options.cost.argsort(axis=1, kind="stable")
        options, plain = (np.take_along_axis(each, order, 1) for each in (options, self._options))
        choice, start, trial = (Choice(np.full(len(options), NONE), ~self._homes.is_site) for _ in range(3))
        start.is_open[list(cheapest_stationary(self._reach))] = True
        delivering = self._suppliers[np.isin(self._suppliers.vehicle_type, bases.vehicle_type[1:])]
        model = self._model(options, delivering if with_site and len(delivering) else self._suppliers)
        steps = STEPS_PER_GROUP * len(options)
        model.tally.price_of_no_site = with_site * model.groups.unserved_cost.min()
        anneal_allocation(model, choice, start, trial, trial.option.copy(), steps)
        estimate = anneal_allocation(model._replace(options=plain), choice, start, trial, trial.option.copy(), 0)

        chosen = np.flatnonzero(choice.option != NONE), choice.option[choice.option != NONE]
        named, served = list(map(Base, bases.vehicle_type.tolist(), bases.home.tolist())), defaultdict(list)
        for group, base in zip(chosen[0], options["base_id"][chosen], strict=True):
            served[base].append(self._groups.members[group])
        return Mix(
            estimate,
            {named[base]: np.concatenate(members) for base, members in served.items()},
            {named[base]: math.ceil(bases.vehicles[base]) for base in served},
            tuple(np.flatnonzero(choice.is_open & self._homes.required).tolist()),
        )

    def _model(self, options: Records, suppliers: Records) -> Allocation:
        costs, demand = np.ma.masked_invalid(self._options.cost), self._groups.demand.sum() or 1.0
        own = 1 + self._homes.price.max() + self._fleet.idle_cost.max() + self._suppliers.cost.max(initial=0)
        groups, tally = records(len(options), allocation.GROUP), records(1, allocation.TALLY)[0]
        groups.demand, groups.weight = self._groups.demand, self._groups.weight
        groups.depot = self._groups.depot
        groups.unserved_cost = UNSERVED_FACTOR * (own + costs.max(axis=1).filled(0))
        direct = ~self._homes.is_site[self._bases.home[options.base_id]] & np.isfinite(options.cost)
        groups.needs_site = ~direct.any(axis=1)
        tally.shortage_price = groups.unserved_cost.sum() / demand
        tally.crowding_price = CROWDING * costs.min(axis=1).filled(0).sum() / demand
        tally.random = self._rng.integers(2**62)
        homes = self._homes.copy()
        for limit in ("capacity", "max_kg"):
            most = np.where(homes.is_site, self._reach.most_supplied(suppliers[limit]) or math.inf, math.inf)
            homes[limit] = np.minimum(homes[limit], most)
        return Allocation(groups, options, self._neighbours, self._bases, homes, self._fleet, suppliers, tally)

    def _homes_and_suppliers(self) -> tuple[Records, Records]:
        reach, vehicles = self._reach, self._reach.data.vehicles
        tours = {truck: tour for truck in reach.data.types(TRUCK) if (tour := supply_tour(reach, truck))}
        suppliers = records(len(tours), allocation.SUPPLIER)
        for record, (truck, tour) in zip(suppliers, tours.items(), strict=True):
            record.cost, record.most_sites, record.available = (
                tour.cost,
                tour.most_sites,
                vehicles.available[truck] * tour.trips,
            )
            record.vehicle_type = truck
            record.capacity, record.max_kg = vehicles.capacity[truck], vehicles.max_kg[truck]
        demand, weight = reach.data.load(reach.customers)
        needed = np.maximum(demand / suppliers.capacity, weight / suppliers.max_kg)

        homes = records(reach.problem.first_customer, allocation.HOME)
        homes.capacity, homes.max_kg, homes.location = math.inf, math.inf, reach.problem.location[: len(homes)]
        homes.is_site[reach.problem.first_site :] = True
        homes.required[[node for node in reach.candidates if reach.is_required_stationary(node)]] = True
        call = min((tour.cost_per_site for tour in tours.values()), default=0.0)
        homes.price[reach.sites] = [reach.site_price(node) + call for node in reach.sites.tolist()]
        homes.capacity[reach.sites] = [reach.site_capacity(node) for node in reach.sites.tolist()]
        return homes, suppliers[np.argsort(needed * suppliers.cost, kind="stable")]

    def _bases_and_options(self) -> tuple[Records, Records]:
        """The bases, and each group's options: its nearest sites for each type of bike, and the trucks."""
        reach, vehicles, groups = self._reach, self._reach.data.vehicles, self._groups
        bases, columns = [(0, 0, 0.0)], [records((1, len(groups.members)), allocation.OPTION)]
        columns[0].cost = np.inf  # so that every group has an entry
        for role in (BIKE,) + (TRUCK,) * (reach.problem.direct.mode == "any_truck"):
            for kind in reach.data.types(role):
                homes = reach.sites[reach.allowed[kind, reach.sites]] if role == BIKE else vehicles.depot[[kind]]
                if not (len(homes) and reach.allowed[kind, groups.nodes].any()):
                    continue
                work = groups.work(kind, homes)
                if role == TRUCK:
                    truck = vehicles[kind]
                    rate = truck.cost_per_km + truck.cost_per_minute * (truck.least_pace or truck.pace)
                    self._fleet.idle_cost[kind] += 2 * np.median(work.km) * rate
                offered = records(work.km.shape, allocation.OPTION)
                offered.base_id, offered.vehicles = len(bases) + np.arange(len(homes))[:, None], work.vehicles
                cost = work.running_cost + vehicles.fixed_cost[kind] * work.vehicles
                offered.cost = np.where(work.possible, cost, np.inf)
                columns.append(np.take_along_axis(offered, offered.cost.argsort(axis=0, kind="stable")[:NEAR_SITES], 0))
                bases += [(kind, home, 0.0) for home in homes.tolist()]
        options = np.concatenate(columns, dtype=allocation.OPTION).T
        return np.array(bases, allocation.BASE).view(np.recarray), np.ascontiguousarray(options).view(np.recarray)
