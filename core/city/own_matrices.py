"""Puts a problem on the user's own matrices, and names every point and pair that they lack."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.city.geometry import flat_scale
from core.city.names import some_of
from core.model.errors import InputError
from core.model.metric import FastestPaths, Floats, MatrixMetric, Metric, Nodes, ScaledMetric
from core.model.own_matrix import ALL, MEASURES, MISSING, STEPS, UNREACHABLE, Measure, OwnMatrix, Steps
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType

SAME_POINT_METRES = 2
"""Coordinates lose digits on their way through other programs."""
MOST_DETOURS = 20_000
NO_ROUTE = "out of reach by the own matrices"
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class OwnMetric(Metric):
    """Legs without a value are those that no valid plan drives. `elsewhere` keeps them finite."""

    steps: Steps
    per_unit: int
    point: Nodes
    """By node. One that the matrix lacks has the last row and column, which are all missing."""
    elsewhere: Metric

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        steps = self.steps[self.point[origins], self.point[targets]]
        if (unknown := steps >= UNREACHABLE).any():
            return np.where(unknown, self.elsewhere.legs(origins, targets), steps / self.per_unit)
        return steps / self.per_unit


def on_matrices(problem: Problem) -> Problem:
    """`problem` is on straight lines. Raises InputError unless every leg that a plan could drive has a value."""
    distances, straight = problem.scenario.distances, problem.truck_metric
    if not distances.matrices:
        cause = "has not been read. Load the scenario from its file" if distances.file else "names no matrix. Name one"
        raise InputError(f'distances.file {cause}, upload a matrix, or set distances.source to "straight".')
    km: dict[str, Metric] = {"truck": straight, "bike": straight}
    fastest, stranded, notes, problems = {}, dict[str, Flags](), _idle_notes(problem), list[str]()
    for key, (matrix, vehicles) in _networks(problem).items():
        needed = np.logical_or.reduce([_visited(problem, vehicle) for vehicle in vehicles])
        names, first = " and ".join(v.name + "s" * (v.name == v.role) for v in vehicles), vehicles[0]
        if matrix is None:
            remedy = "Name one in distances.file, or set the type's count to 0."
            problems += [f"No matrix is for {names}. {remedy}"] * bool(needed.any())
            continue
        timed = distances.gives_durations(first.name, first.role)
        network = _Network(problem, matrix, needed, timed)
        problems += network.check(names, first.role)
        notes += [*network.notes, *_use_notes(problem, matrix, names, timed)] * bool(needed.any())
        km[key], stranded[key] = network.metric("distance", straight), network.stranded
        if timed:
            minutes = network.metric("duration", ScaledMetric(straight, first.minutes_per_km))
            fastest[key] = FastestPaths(km[key], minutes, least_pace=0.0)
    if problems:
        raise InputError(*dict.fromkeys(problems))
    keys = "".join([problem.distance_key, *(matrix.key for matrix in distances.matrices)])
    measured = replace(
        problem,
        truck_metric=km.pop("truck"),
        bike_metric=km.pop("bike"),
        sized_metrics=km,
        fastest=fastest,
        distance_source="matrix",
        distance_key=hashlib.sha256(keys.encode()).hexdigest()[:16],
        notes=(*problem.notes, *dict.fromkeys(notes)),
    )
    return _without_stranded(measured, stranded)


def on_plane_matrix(problem: Problem) -> Problem:
    """On a plane, the distances of a matrix for all take the place of the straight lines. It must have every leg."""
    matrix = next((m for m in problem.scenario.distances.matrices if m.users == ALL and m.distance), None)
    if matrix is None:
        return problem
    known = {point: at for at, point in enumerate(matrix.points)}
    points = np.array([known.get((round(x, 6), round(y, 6)), -1) for x, y in problem.xy.tolist()])
    if lacking := np.flatnonzero(points < 0).tolist():
        raise InputError(_lacking(problem, matrix.name, lacking))
    steps = _unpacked(matrix, "distance")[np.ix_(points, points)]
    if (unknown := steps >= UNREACHABLE).any():
        raise InputError(
            f"{matrix.name} has no value for {_pairs(problem, np.arange(len(points)), unknown)}. Give one."
        )
    km = MatrixMetric(steps / STEPS["distance"])
    return replace(problem, truck_metric=km, bike_metric=km, distance_source="matrix", distance_key=matrix.key[:16])


def _networks(problem: Problem) -> dict[str, tuple[OwnMatrix | None, list[VehicleType]]]:
    """By `Problem.network`, the matrix and the types that use it."""
    networks: dict[str, tuple[OwnMatrix | None, list[VehicleType]]] = {}
    for vehicle in problem.vehicles:
        matrix = problem.scenario.distances.matrix_of(vehicle.name, vehicle.role)
        key = vehicle.named_role if matrix and matrix.users not in (ALL, vehicle.role) else vehicle.role
        networks.setdefault(key, (matrix, []))[1].append(vehicle)
    return networks


def _visited(problem: Problem, vehicle: VehicleType) -> Flags:
    """The nodes at which it may stop. Bans do not count, since comparisons lift them."""
    nodes, usable = np.zeros(problem.node_count, bool), [site.status != "closed" for site in problem.sites]
    if vehicle.count == 0 or (vehicle.role == "bike" and not any(usable)):
        return nodes
    nodes[problem.first_customer :] = vehicle.delivers
    if vehicle.role == "bike" or vehicle.supplies:
        nodes[problem.first_site : problem.first_customer] = usable
    if vehicle.role == "truck":
        nodes[problem.depot_of(vehicle)] = True
    return nodes


@lru_cache(maxsize=4)
def _unpacked(matrix: OwnMatrix, measure: Measure) -> Steps:
    """A study builds many problems from one matrix."""
    return np.pad(matrix.steps(measure), (0, 1), constant_values=MISSING)


class _Network:
    """One matrix between the nodes that its users need. `stranded` are those that they cannot reach, or not leave."""

    def __init__(self, problem: Problem, matrix: OwnMatrix, needed: Flags, timed: bool) -> None:
        self._problem, self._matrix, self._needed = problem, matrix, needed
        used = [measure for measure in MEASURES if getattr(matrix, measure) and (timed or measure == "distance")]
        self._steps = {measure: _unpacked(matrix, measure) for measure in used}
        scale = flat_scale(problem.lat[0])
        places = np.column_stack([problem.lon, problem.lat]) * scale
        known = np.nan_to_num(np.array(matrix.points)) * scale
        self._point = KDTree(known).query(places, distance_upper_bound=SAME_POINT_METRES)[1]
        self.stranded, self.notes = np.zeros(problem.node_count, bool), list[str]()

    def metric(self, measure: Measure, elsewhere: Metric) -> Metric:
        steps = self._steps.get(measure)
        return elsewhere if steps is None else OwnMetric(steps, STEPS[measure], self._point, elsewhere)

    def check(self, users: str, role: str) -> list[str]:
        """Finds the stranded nodes, and routes the other pairs that have no route. Returns what it cannot mend."""
        problem, name, absent = self._problem, self._matrix.name, self._point == len(self._matrix.points)
        if not self._steps or not self._needed.any():
            return []
        if lacking := np.flatnonzero(self._needed & absent).tolist():
            return [_lacking(problem, name, lacking)]
        # The last node at a point stands for it, so that a customer goes before a site or a depot.
        last = np.flatnonzero(self._needed)[::-1]
        nodes = np.sort(last[np.unique(self._point[last], return_index=True)[1]])
        cells = [steps.take(self._point[nodes], 0).take(self._point[nodes], 1) for steps in self._steps.values()]
        if (worst := np.maximum.reduce(cells)).max() < UNREACHABLE:
            return []
        is_site = np.isin(self._point[nodes], self._point[problem.first_site :][self._needed[problem.first_site :]])
        homes = nodes < problem.first_customer if role == "bike" else ~is_site
        driven = ~(homes[:, None] & homes)  # Nobody drives from one home to another.
        no_route = np.logical_or.reduce([each == UNREACHABLE for each in cells]) & driven
        if (missing := (worst == MISSING) & ~no_route & driven).any():
            remedy = "Give each pair in both directions, and write inf where there is no route."
            return [f"{name} has no value for {_pairs(problem, nodes, missing)}. {remedy}"]
        component = connected_components(worst < UNREACHABLE, connection="strong")[1]
        joined = component == np.bincount(component).argmax()
        self.stranded = self._needed & np.isin(self._point, self._point[nodes[~joined]])
        if depots := [_label(problem, node) for node in np.flatnonzero(self.stranded[: problem.first_site]).tolist()]:
            return [f"{name} has no route to or from {some_of(depots)}. Move it, and compute the matrix anew."]
        if (gaps := no_route & joined[:, None] & joined).any():
            found = f"{name} has no route for {_pairs(problem, nodes, gaps)}"
            if gaps.sum() > MOST_DETOURS or not self._bridge(nodes, gaps, worst < UNREACHABLE):
                return [f"{found}. Give these a value, since {users} can reach both ends from elsewhere."]
            self.notes.append(f"{found}. Each such leg is driven by way of the best third point.")
        return []

    def _bridge(self, nodes: Nodes, gaps: Flags, known: Flags) -> bool:
        """False if some gap has no third point. The best is the fastest, where there are durations."""
        self._steps = {measure: steps.copy() for measure, steps in self._steps.items()}
        points, judged = self._point[nodes], [*self._steps.values()][-1]
        for first, second in np.argwhere(gaps):
            if not len(others := points[known[first] & known[:, second]]):
                return False
            origin, target = points[first], points[second]
            via = others[(judged[origin, others].astype(float) + judged[others, target]).argmin()]
            for steps in self._steps.values():
                steps[origin, target] = min(int(steps[origin, via]) + int(steps[via, target]), UNREACHABLE - 1)
        return True


def _label(problem: Problem, node: int) -> str:
    if node < problem.first_site:
        return f"depot {problem.depots[node].id}" if problem.scenario.depots else "the main depot"
    return f"site {problem.site(node).id}" if node < problem.first_customer else f"customer {problem.customer(node).id}"


def _pairs(problem: Problem, nodes: Nodes, flags: Flags) -> str:
    first = nodes[np.argwhere(flags)[:5]].tolist()
    named = "; ".join(f"from {_label(problem, origin)} to {_label(problem, target)}" for origin, target in first)
    return f"the leg{'s' * (len(first) > 1)} {named}" + f"; and {flags.sum() - 5:,} more" * int(flags.sum() > 5)


def _lacking(problem: Problem, name: str, nodes: list[int]) -> str:
    remedy = "Compute it anew for the present list of points, or take these out."
    if problem.scenario.sites.rows is None and any(problem.first_site <= n < problem.first_customer for n in nodes):
        remedy += ' The sites were generated: give a table of sites, or set sites.kinds to "none".'
    return f"{name} lacks {some_of([_label(problem, node) for node in nodes])}, or has them at another place. {remedy}"


def _idle_notes(problem: Problem) -> list[str]:
    known = {ALL, *(name for vehicle in problem.vehicles for name in (vehicle.name, vehicle.role))}
    idle = (matrix for matrix in problem.scenario.distances.matrices if matrix.users not in known)
    return [f"{matrix.name} is not used, since the fleet has no {matrix.users}." for matrix in idle]


def _use_notes(problem: Problem, matrix: OwnMatrix, users: str, timed: bool) -> list[str]:
    detour = problem.scenario.distances.detour
    notes = [f"{matrix.name} has no distances, so those of {users} are straight lines × {detour:g}."] * (
        not matrix.distance
    )
    if timed:
        notes.append(f"The driving times of {users} come from {matrix.name}, and not from a speed.")
    elif matrix.duration:
        notes.append(f"The durations of {matrix.name} hold for trucks only. For {users}, add a matrix of their own.")
    return notes


def _without_stranded(problem: Problem, stranded: dict[str, Flags]) -> Problem:
    """As on streets, a site that any vehicle cannot reach is closed, and a customer is left to those that can."""
    lost = np.logical_or.reduce([np.zeros(problem.node_count, bool), *stranded.values()])
    closed = [site for site, node in zip(problem.sites, lost[problem.first_site :], strict=False) if node]
    if forced := [site.id for site in closed if site.status == "open"]:
        raise InputError(f"Forced open, but {NO_ROUTE}: {some_of(forced)}. Check the coordinates, or drop the force.")
    serving = {problem.network(v): v.name for v in problem.vehicles if _visited(problem, v)[-1]}
    barred = defaultdict[str, list[str]](list)
    off_network = {}
    for node in (np.flatnonzero(lost[problem.first_customer :]) + problem.first_customer).tolist():
        if len(keys := [key for key in serving if stranded[key][node]]) == len(serving):
            off_network[problem.customer(node).id] = NO_ROUTE
        else:
            for key in keys:
                barred[key].append(problem.customer(node).id)
    lists = {
        f"Sites closed because they are {NO_ROUTE}": [site.id for site in closed],
        f"Customers left unserved because they are {NO_ROUTE}": list(off_network),
        **{f"Customers whom no {serving[key]} serves, as its matrix has no route": ids for key, ids in barred.items()},
    }
    return replace(
        problem,
        sites=tuple(replace(site, status="closed") if site in closed else site for site in problem.sites),
        off_network=off_network,
        cut_off={key: frozenset(ids) for key, ids in barred.items()},
        notes=(*problem.notes, *(f"{what}: {some_of(ids)}." for what, ids in lists.items() if ids)),
    )
