"""The Python face of the jitted search: one mutable solution, and the calls that work on it."""

import math
from collections.abc import Callable
from itertools import chain, pairwise

import numpy as np

from core.model.routes import Route, Supply, Trip
from core.search import loop
from core.search.evaluation.costs import MIN_GAIN, broken_count, unserved_count
from core.search.operators import DRAWN
from core.search.parameters import OPERATOR, PARAMETERS
from core.search.problem_data import UNLIMITED
from core.search.routes.loading import load_routes
from core.search.state.instance import TRUCK, Instance
from core.search.state.records import NONE, Records, records
from core.search.state.solution import LOAD, new_state


class Engine:
    """Not for use by two threads at once; engines may share an instance."""

    def __init__(self, instance: Instance, sites: Records, longest_route: int, seed: int) -> None:
        self.instance = instance
        self.state = new_state(instance, sites.copy(), longest_route)
        self.params = records(1, PARAMETERS)[0]
        self.operators = records(len(DRAWN), OPERATOR)
        self.operators.strict = [operator.strict for operator in DRAWN]
        self.operators.mixed_fleet = [operator.mixed_fleet for operator in DRAWN]
        self._best = np.zeros(self.state.saved.shape, np.int64)
        self.state.totals.random, self.state.totals.cost_cutoff = seed, math.inf
        self.state.totals.sweep_start, self.state.totals.tolerance = seed % 2**31, -MIN_GAIN
        self.limit_fleets()

    def load(self, routes: list[Route], *, keep_best: bool = False) -> None:
        """Start afresh from these routes. Customers in none stay out until `complete`.

        A supply that lacks a time gets one. One that lacks a truck gets one if that breaks no limit, and otherwise its
        customers stay out.
        """
        rows, sites = [self._row(self._shortened(route)) for route in routes], self.state.sites
        if self.instance.rules.on_arrival:
            sites.deadline = math.inf
            for supply in (supply for route in routes for supply in route.supplies):
                sites.deadline[_node_of(supply)] = min(supply.handover, sites.deadline[_node_of(supply)])
            sites.release = np.where(np.isfinite(sites.deadline), sites.deadline, 0.0)
        if not keep_best:
            self.route_records.best_length, self.state.totals.slots, self.state.totals.best = 0, 0, math.inf
        types = np.array([route.vehicle_type for route in routes], np.int64)
        nodes = np.fromiter(chain.from_iterable(rows), np.int64)
        load_routes(self.instance, self.state, types, nodes, np.array([len(row) for row in rows], np.int64))
        lacking = (self.state.places.route[: len(sites)] == NONE) | (
            sites.deadline > sites.release
        ) & self.instance.rules.on_arrival
        if lacking[sites.loadings > 0].any():
            self._call(loop.SUPPLY, NONE, 0)
        self.params.feasible_at = self.params.iterations

    def limit_fleets(self, trucks: int = UNLIMITED, bikes: int = UNLIMITED, site_cost: float = math.inf) -> None:
        """The search may not go beyond these numbers of vehicles, nor this price of all open sites."""
        totals = self.state.totals
        totals.max_trucks, totals.max_bikes, totals.max_site_cost = trucks, bikes, site_cost

    def set_penalties(self, weights: np.ndarray) -> None:
        self.state.penalties.weight = weights

    def run(self, iterations: int) -> None:
        self._call(loop.NOTHING, NONE, iterations)

    def complete(self, without_route: int = NONE) -> None:
        """Insert everyone left out, and all whom the given route served, paying penalties where needed."""
        self._call(loop.COMPLETE, without_route, 0)

    def restore_feasibility(self) -> None:
        """With as many vehicles as it takes. Whoever then fits nowhere stays out."""
        self.limit_fleets()
        start, overfull_truck = self.routes(), self.state.penalties[LOAD + TRUCK].broken
        self._call(loop.RESTORE, NONE, 0)
        if self.unserved and overfull_truck:
            first = self.routes()
            self.load(start)
            self._call(loop.RESTORE_BY_SPLITTING, NONE, 0)
            self.consider(first)

    def restore_best(self) -> None:
        self.load(self.best_routes())
        self.run(0)

    def end_excursion(self) -> None:
        """If the search has left the feasible solutions, go back to the last one."""
        usual, self.params.longest_excursion = self.params.longest_excursion, 0
        self.run(1)
        self.params.longest_excursion = usual

    def consider(self, routes: list[Route]) -> None:
        """Carry on from these routes, made feasible, if that beats the best; else from where the search was."""
        current, best, objective = self.routes(), self.best_routes(), self.best_objective
        self.load(routes)
        self._call(loop.RESTORE, NONE, 0)
        if self.best_objective >= objective:
            self.load(best)
            self.run(0)
            self.load(current, keep_best=True)

    def _call(self, task: int, route: int, iterations: int) -> None:
        loop.run(self.instance, self.state, self.params, self.operators, self._best, task, route, iterations)

    @property
    def route_records(self) -> Records:
        return self.state.routes[: self.state.totals.slots]

    @property
    def feasible(self) -> bool:
        return not broken_count(self.state)

    @property
    def unserved(self) -> int:
        return int(unserved_count(self.instance, self.state))

    @property
    def best_objective(self) -> float:
        """Infinite until a solution has broken no limit."""
        return float(self.state.totals.best)

    def routes(self) -> list[Route]:
        slots = self.route_records
        return self._read_routes(slots["vehicle_type"], self.state.stops["node"], slots["length"], "release")

    def best_routes(self) -> list[Route]:
        slots = self.route_records
        return self._read_routes(slots["best_type"], self._best, slots["best_length"], "best_handover")

    def _shortened(self, route: Route) -> Route:
        """Stops beyond the room of a route are far beyond any vehicle's capacity, so they may as well be left out."""
        spare = self.state.stops.shape[1] - 2 - len(route.visits) - len(route.trips)
        if spare >= 0:
            return route
        dropped = set([node for node in route.visits if node >= self.instance.rules.first_customer][spare:])
        return route.keeping(lambda node: node not in dropped)

    def _row(self, route: Route) -> list[int]:
        """Its nodes from the first loading to the final return, with each supply's own node in place of its site."""
        if not route.supplies:
            return [*route.nodes, route.home]
        supplies, rules = map(_node_of, route.supplies), self.instance.rules
        return [next(supplies) if rules.first_site <= n < rules.first_customer else n for n in route.nodes] + [
            route.home
        ]

    def _read_routes(self, types: np.ndarray, nodes: np.ndarray, lengths: np.ndarray, handover: str) -> list[Route]:
        used, rules = np.flatnonzero(lengths), self.instance.rules
        rows, types, lengths = nodes[used, : int(np.max(lengths, initial=0))], types[used], lengths[used]
        first_visit = np.where(self.instance.vehicles.role[types] == TRUCK, rules.first_site, rules.first_customer)
        slots, positions = np.nonzero((rows < first_visit[:, None]) & (np.arange(rows.shape[1]) < lengths[:, None]))
        loadings = np.searchsorted(slots, np.arange(len(used) + 1)).tolist()
        routes, at, trip_of = [], positions.tolist(), self._trip_reader(handover)
        for vehicle_type, row, (first, last) in zip(types.tolist(), rows.tolist(), pairwise(loadings), strict=True):
            trips = (trip_of(row[a:b]) for a, b in pairwise(at[first:last]) if b > a + 1)
            routes.append(Route(vehicle_type, row[at[last - 1]], tuple(trips)))
        return routes

    def _trip_reader(self, handover: str) -> Callable[[list[int]], Trip]:
        """It takes the node of a loading and those of the visits. `handover` names the field of the times."""
        rules, sites = self.instance.rules, self.state.sites
        if rules.supplies_per_site == 1 and not rules.on_arrival:
            return lambda row: Trip(tuple(row[1:]))
        times = sites[handover].tolist() if rules.on_arrival else [math.inf] * len(sites)
        supplies = {
            node: Supply(site, node - site + 1, times[node])
            for node, site in enumerate(sites.site.tolist())
            if node >= rules.first_site
        }
        return lambda row: Trip(
            tuple(supplies[node].site if node in supplies else node for node in row[1:]),
            tuple(supplies[node] for node in row if node in supplies),
        )


def _node_of(supply: Supply) -> int:
    return supply.site + supply.number - 1
