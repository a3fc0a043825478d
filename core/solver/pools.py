"""The paper's set cover: a pool of what the search has seen, from which a model puts together a better plan."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import chain, islice

import numpy as np

from core.construction.reachability import candidate_sites
from core.milp.set_cover import Column, ColumnBound, choose
from core.model.problem import DEPOT, Problem
from core.model.routes import Route, split_by_role
from core.model.tolerances import LOAD_TOLERANCE
from core.search.problem_data import ProblemData
from core.search.state.instance import TRUCK

Piece = tuple[Route, ...]
"""The paper's mini-network: a site with all its bike routes."""


class NetworkPool:
    """The latest `size` pieces. They are priced only when needed, so that adding costs next to nothing."""

    def __init__(self, data: ProblemData, size: int = 2000) -> None:
        self._data, self._problem, self._size = data, data.problem, size
        self._pieces: dict[Piece, Column | None] = {}

    def __len__(self) -> int:
        return len(self._pieces)

    def add(self, routes: list[Route]) -> None:
        for piece in _networks(routes):
            self._pieces.setdefault(piece)
        if len(self._pieces) > self._size:
            # Dropping a quarter at once keeps this rare.
            self._pieces = dict(islice(self._pieces.items(), len(self._pieces) - self._size * 3 // 4, None))

    def _columns(self, pieces: list[Piece]) -> list[tuple[Column, bool]]:
        """Each piece as a column, and whether it is feasible."""
        problem, prices = self._problem, self._data.prices(list(dict.fromkeys(chain.from_iterable(pieces))))
        columns = []
        for piece in pieces:
            home, parts = piece[0].home, [prices[route] for route in piece]
            load, cost = sum(part.demand for part in parts), sum(part.cost for part in parts)
            fits = load <= problem.site(home).capacity + LOAD_TOLERANCE
            column = Column(
                home,
                frozenset(node for route in piece for node in route.visits),
                load,
                cost,
                piece[0].vehicle_type,
                len(piece),
            )
            columns.append((column, fits and all(part.feasible for part in parts)))
        return columns

    def _filter(self) -> None:
        """Drop infeasible pieces, and of those with one type, one home and the same customers keep the cheapest."""
        known = {piece: column for piece, column in self._pieces.items() if column}
        new = [piece for piece in self._pieces if piece not in known]
        known |= {piece: column for piece, (column, feasible) in zip(new, self._columns(new), strict=True) if feasible}
        cheapest: dict[tuple[int, int, frozenset[int]], Piece] = {}
        for piece, column in known.items():
            key = column.vehicle_type, column.home, column.customers
            if column.cost < known[cheapest.setdefault(key, piece)].cost:
                cheapest[key] = piece
        self._pieces = {piece: known[piece] for piece in cheapest.values()}

    def _offer(self, start: list[Piece], allowed: Callable[[Column], bool]) -> tuple[list[Piece], list[Column]]:
        """The pieces of `start`, then the allowed ones from the pool."""
        self._filter()
        offer = {piece: column for piece, (column, _) in zip(start, self._columns(start), strict=True)}
        offer |= {piece: column for piece, column in self._pieces.items() if column and allowed(column)}
        return list(offer), list(offer.values())

    def _sites_of(self, truck: Route) -> list[int]:
        return [node for node in truck.visits if node < self._problem.first_customer]

    def _room_on(self, truck: Route) -> float:
        return self._data.vehicles.capacity[truck.vehicle_type] - self._data.load(truck.visits).demand

    def _counts(self, homes: Collection[int], kept: list[Route]) -> list[ColumnBound]:
        """What the routes that stay leave of each limited type."""
        return [
            ColumnBound(
                homes, most=vehicle.count - sum(route.vehicle_type == index for route in kept), vehicle_type=index
            )
            for index, vehicle in enumerate(self._problem.vehicles)
            if vehicle.count is not None
        ]

    def recombine(self, best: list[Route], time_limit: float | None) -> list[Route] | None:
        """Cover the bike customers of the feasible plan `best` anew; None if the model finds nothing cheaper.

        Its trucks keep their direct customers and the sites that stay. A site new to it gets a truck of its own.
        """
        start, trucks = _networks(best), split_by_role(self._problem, best)[0]
        if not start:
            return None
        charges = self._charges({piece[0].home for piece in start})
        pieces, columns = self._offer(start, lambda c: c.home in charges and c.load <= self._problem.truck.capacity)
        columns = [column._replace(cost=column.cost + charges[column.home]) for column in columns]
        limits = self._limits(trucks, charges) + self._counts(charges, trucks)
        if (chosen := choose(columns, range(len(start)), limits, time_limit)) is None:
            return None
        wanted = {node for column in columns[: len(start)] for node in column.customers}
        bikes = correct(self._problem, [route for index in chosen for route in pieces[index]], wanted)
        return self._supplied(bikes, trucks)

    def _charges(self, in_use: set[int]) -> dict[int, float]:
        """What it adds to use each site that may be used. Under `stationary_count` no new site may."""
        problem = self._problem
        own = {n: problem.site(n).cost * (problem.site(n).status != "open") for n in candidate_sites(problem)}
        new = [Route.of(TRUCK, DEPOT, [node]) for node in own.keys() - in_use if problem.stationary_count is None]
        trucks = {route.visits[0]: price.cost for route, price in self._data.prices(new).items() if price.feasible}
        return {node: own[node] + trucks.get(node, 0.0) for node in own if node in in_use or node in trucks}

    def _limits(self, trucks: list[Route], sites: Iterable[int]) -> list[ColumnBound]:
        at_location = defaultdict(list)
        for node in sites:
            at_location[self._problem.location[node]].append(node)
        limits = [ColumnBound(alternatives, most=1) for alternatives in at_location.values()]
        for truck in trucks:
            supplied = self._sites_of(truck)
            limits.append(ColumnBound(supplied, self._room_on(truck), fewest=int(self._needs_a_site(truck))))
            limits += [ColumnBound([site], fewest=1) for site in supplied if self._is_required_stationary(site)]
        return limits

    def _needs_a_site(self, truck: Route) -> bool:
        return self._problem.direct.mode == "supply_trucks" and max(truck.nodes) >= self._problem.first_customer

    def _is_required_stationary(self, site: int) -> bool:
        return self._problem.stationary_count is not None and self._problem.site(site).kind == "stationary"

    def _supplied(self, bikes: list[Route], trucks: list[Route]) -> list[Route] | None:
        """Adds the trucks. None in the rare case that the correction has emptied a site that is needed."""
        in_use = {route.home for route in bikes}
        before = {site for truck in trucks for site in self._sites_of(truck)}
        gone = before - in_use
        trucks = [truck.keeping(lambda node: node not in gone) for truck in trucks]
        if any(map(self._is_required_stationary, gone)) or any(
            self._needs_a_site(t) and not self._sites_of(t) for t in trucks
        ):
            return None
        routes = [truck for truck in trucks if truck.visits] + [
            Route.of(TRUCK, DEPOT, [site]) for site in sorted(in_use - before)
        ]
        routes += bikes
        return routes if all(price.feasible for price in self._data.prices(routes).values()) else None


def _networks(routes: list[Route]) -> list[Piece]:
    by_site = defaultdict(list)
    for route in routes:
        if route.home != DEPOT and route.visits:
            by_site[route.home].append(route)
    return [tuple(sorted(routes)) for routes in by_site.values()]


def correct(problem: Problem, bikes: list[Route], wanted: set[int]) -> list[Route]:
    """Serve each wanted customer once, in the route that would save least without it, and no other customer."""
    loops = [[node for node in bike.nodes if node in wanted or node == bike.home] + [bike.home] for bike in bikes]
    visits = defaultdict(list)
    for loop in loops:
        for node in loop:
            if node in wanted:
                visits[node].append(loop)
    for customer, serving in sorted(visits.items()):
        if len(serving) > 1:
            for loop in sorted(serving, key=lambda loop: _removal_saving(problem, loop, customer))[1:]:
                loop.remove(customer)
    days = (bike.keeping(set(loop).__contains__) for bike, loop in zip(bikes, loops, strict=True))
    return [day for day in days if day.trips]


def _removal_saving(problem: Problem, route: list[int], customer: int) -> float:
    position = route.index(customer)
    before, after = route[position - 1], route[position + 1]
    km = problem.metric(problem.bike).legs(np.array([before, customer, before]), np.array([customer, after, after]))
    last_stop = len(set(route)) == 2
    return problem.bike.cost_per_km * float(km[0] + km[1] - km[2]) + problem.bike.fixed_cost * last_stop
