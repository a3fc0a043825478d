"""The Python face of the jitted search: one mutable solution, and the calls that work on it."""

import math
from itertools import chain, groupby

import numpy as np

from core.search import loop
from core.search.parameters import OPERATOR, OPERATOR_COUNT, PARAMETERS
from core.search.state.route_state import broken_count, unserved_count
from core.search.state.solution import LOAD, NONE, TRUCK, Instance, Records, new_state, records

Tours = list[tuple[int, ...]]
UNLIMITED = 2**40


class Engine:
    """Not for use by two threads at once; engines may share an instance."""

    def __init__(self, instance: Instance, sites: Records, longest_route: int, seed: int) -> None:
        self.instance = instance
        self.state = new_state(instance, sites.copy(), longest_route)
        self.params = records(1, PARAMETERS)[0]
        self.operators = records(OPERATOR_COUNT, OPERATOR)
        self._best = np.zeros(self.state.saved.shape, np.int64)
        self.state.totals.random, self.state.totals.cost_cutoff = seed, math.inf
        self.state.totals.sweep_start = seed % 2**31
        self.limit_fleets()

    def load(self, tours: Tours, *, keep_best: bool = False) -> None:
        """Start afresh from these tours. Customers in none stay out until `complete`."""
        # Stops beyond the room of a route are far beyond any vehicle's capacity, so they may as well be left out.
        room, first_customer = self.state.stops.shape[1] - 2, self.instance.rules.first_customer
        tours = [t if len(t) <= room else _shortened(t, room, first_customer) for t in tours]
        if not keep_best:
            self.routes.best_length, self.state.totals.slots, self.state.totals.best = 0, 0, math.inf
        nodes = np.fromiter(chain.from_iterable(tours), np.int64)
        loop.load(self.instance, self.state, nodes, np.array([len(tour) for tour in tours], np.int64))
        self.params.feasible_at = self.params.iterations

    def limit_fleets(self, trucks: int = UNLIMITED, bikes: int = UNLIMITED) -> None:
        self.state.totals.max_trucks, self.state.totals.max_bikes = trucks, bikes

    def set_penalties(self, weights: np.ndarray) -> None:
        self.state.penalties.weight = weights

    def run(self, iterations: int) -> None:
        self._call(loop.NOTHING, NONE, iterations)

    def complete(self, without_route: int = NONE) -> None:
        """Insert everyone left out, and all whom the given route served, paying penalties where needed."""
        self._call(loop.COMPLETE, without_route, 0)

    def restore_feasibility(self) -> None:
        """Make the solution feasible with as many vehicles as it takes. Whoever then fits nowhere stays out."""
        self.limit_fleets()
        start, overfull_truck = self.tours(), self.state.penalties[LOAD + TRUCK].broken
        self._call(loop.RESTORE, NONE, 0)
        if self.unserved and overfull_truck:
            first = self.tours()
            self.load(start)
            self._call(loop.RESTORE_BY_SPLITTING, NONE, 0)
            self.consider(first)

    def restore_best(self) -> None:
        self.load(self.best_tours())
        self.run(0)

    def consider(self, tours: Tours) -> None:
        """Carry on from these tours, once mended, if that beats the best; else from where the search was."""
        current, best, objective = self.tours(), self.best_tours(), self.best_objective
        self.load(tours)
        self._call(loop.RESTORE, NONE, 0)
        if self.best_objective >= objective:
            self.load(best)
            self.run(0)
            self.load(current, keep_best=True)

    def _call(self, task: int, route: int, iterations: int) -> None:
        loop.run(self.instance, self.state, self.params, self.operators, self._best, task, route, iterations)

    @property
    def routes(self) -> Records:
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

    def tours(self) -> Tours:
        return _read_tours(self.state.stops["node"], self.routes["length"])

    def best_tours(self) -> Tours:
        return _read_tours(self._best, self.routes["best_length"])


def _shortened(tour: tuple[int, ...], room: int, first_customer: int) -> tuple[int, ...]:
    customers = [node for node in tour if node >= first_customer]
    dropped = set(customers[room - len(tour) :])
    kept = [node for node, _ in groupby(node for node in tour if node not in dropped)]
    return tuple(kept[:-1] if kept[-1] == kept[0] else kept)


def _read_tours(nodes: np.ndarray, sizes: np.ndarray) -> Tours:
    rows = nodes[: len(sizes), : int(np.max(sizes, initial=0))].tolist()
    return [tuple(row[: size - 1]) for row, size in zip(rows, sizes.tolist(), strict=True) if size]
