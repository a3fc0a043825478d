"""The arcs of one type of vehicle in the exact model, with the flows and clocks that make them tours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from core.milp.program import Expression, Outcome, Program, Variable, total, weighted
from core.model.routes import Route
from core.search.evaluation.segments import TIME_EPSILON
from core.search.problem_data import ProblemData

Arc = tuple[int, int]


class Arcs:
    """Single trips from `homes` that enter and leave each stop as often as `visited` says: once or never."""

    def __init__(
        self,
        program: Program,
        data: ProblemData,
        vehicle_type: int,
        homes: Sequence[int],
        visited: Mapping[int, Expression],
    ) -> None:
        self._program, self._vehicle_type, self.homes, self.visited = program, vehicle_type, homes, visited
        vehicle, nodes = data.vehicles[vehicle_type], {n: data.nodes[vehicle_type, n] for n in (*homes, *visited)}
        # A vehicle leaves home once it is loaded; elsewhere the clock is read when service starts.
        self._windows = {
            n: (float(node.earliest + node.service * (n in homes)), float(node.latest)) for n, node in nodes.items()
        }
        pairs = [(i, j) for i in nodes for j in nodes if i != j and (i in visited or j in visited)]
        tails, heads = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
        metrics = data.metric(vehicle_type), data.problem.durations(data.problem.vehicles[vehicle_type])
        km, driving = (dict(zip(pairs, m.legs(tails, heads).tolist() if pairs else (), strict=True)) for m in metrics)
        parks = {(i, j): nodes[j].parking * (nodes[i].address != nodes[j].address) for i, j in pairs}
        self._minutes = {
            (i, j): float(driving[i, j] + parks[i, j] + nodes[i].service * (i in visited)) for i, j in pairs
        }

        self.driven = {arc: program.integer(1) for arc in pairs if self._in_time(arc)}
        self._into: dict[int, list[Arc]] = defaultdict(list)
        self._out_of: dict[int, list[Arc]] = defaultdict(list)
        for arc in self.driven:
            self._out_of[arc[0]].append(arc)
            self._into[arc[1]].append(arc)
        for stop, visits in visited.items():
            program.require(total(self.driven[arc] for arc in self._into[stop]) == visits, self.leaving(stop) == visits)
        # A whole number of vehicles is the best thing to branch on.
        self.vehicles = program.integer(min(len(visited), vehicle.available))
        program.require(self.vehicles == total(self.leaving(home) for home in homes))
        self.cost = weighted((driven, vehicle.cost_per_km * km[arc]) for arc, driven in self.driven.items())
        self.cost += float(vehicle.fixed_cost) * self.vehicles
        self._keep_time()
        if np.isfinite(vehicle.range_km):
            self._keep_range({arc: km[arc] / vehicle.range_km for arc in self.driven})

    def leaving(self, node: int) -> Expression:
        return total(self.driven[arc] for arc in self._out_of[node])

    def _in_time(self, arc: Arc) -> bool:
        return self._windows[arc[0]][0] + self._minutes[arc] <= self._windows[arc[1]][1] + TIME_EPSILON

    def carry(self, drops: Mapping[int, Expression], most: float, least: float = 0.0) -> None:
        """Each trip leaves home with between `least` and `most` of something, and drops all of it on its way.

        Where every stop takes some, this also rules out circles that never see a home.
        """
        aboard = {arc: self._program.real() for arc in self.driven if arc[1] in self.visited}
        for arc, amount in aboard.items():
            self._program.require(amount <= most * self.driven[arc])
            if least and arc[0] in self.homes:
                self._program.require(amount >= least * self.driven[arc])
        for stop in self.visited:
            onward = total(aboard[arc] for arc in self._out_of[stop] if arc in aboard)
            self._program.require(total(aboard[arc] for arc in self._into[stop]) - onward == drops.get(stop, 0.0))

    def _keep_range(self, shares: Mapping[Arc, float]) -> None:
        """A charge is carried like a load: each stop takes the leg that leads to it, and the last the way home too."""
        drops = {}
        for stop in self.visited:
            legs = self._into[stop] + [arc for arc in self._out_of[stop] if arc[1] in self.homes]
            drops[stop] = weighted((self.driven[arc], shares[arc]) for arc in legs)
        self.carry(drops, 1.0)

    def _keep_time(self) -> None:
        """Service starts within its window, after the drive from the stop before, and in time to get home."""
        if all(np.isinf(latest) for _, latest in self._windows.values()) or not self.driven:
            return
        longest = max(self._minutes.values())
        horizon = max(earliest for earliest, _ in self._windows.values()) + (len(self.visited) + 1) * longest
        window = {
            node: (first, max(min(last, horizon) + TIME_EPSILON, first))
            for node, (first, last) in self._windows.items()
        }
        starts: dict[int, Variable] = {
            stop: self._program.real(window[stop][1], window[stop][0]) for stop in self.visited
        }
        for (i, j), driven in self.driven.items():
            before, after = starts.get(i, window[i][0]), starts.get(j, window[j][1])
            latest_before = window[i][1] if i in starts else window[i][0]
            earliest_after = window[j][0] if j in starts else window[j][1]
            if (overrun := latest_before + self._minutes[i, j] - earliest_after) > 0:
                self._program.require(before + self._minutes[i, j] - overrun * (1 - driven) <= after)

    def routes(self, outcome: Outcome) -> list[Route]:
        chosen = [arc for arc, driven in self.driven.items() if outcome.count(driven)]
        after, routes = dict(chosen), []
        for home, stop in chosen:
            if home in self.homes:
                visits = [stop]
                while after[visits[-1]] not in self.homes:
                    visits.append(after[visits[-1]])
                routes.append(Route.of(self._vehicle_type, home, visits))
        return routes
