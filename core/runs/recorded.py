"""A plan's own distances and districts, so that it can be priced and drawn without the streets it was made on."""

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely

from core.city.districts.outlines import Districts
from core.city.streets.street_data import current_districts
from core.model.evaluation import Evaluation, Tour
from core.model.metric import FastestPaths, Floats, GreatCircleMetric, Metric, Nodes, ScaledMetric
from core.model.problem import Problem

Leg = tuple[int, int]


@dataclass(frozen=True, eq=False)
class RecordedMetric(Metric):
    """Exact on the recorded legs. Any other leg is measured by `elsewhere`."""

    values: dict[Leg, float]
    """In km, or in minutes."""
    polylines: dict[Leg, Floats]
    elsewhere: Metric

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        pairs = zip(origins.tolist(), targets.tolist(), strict=True)
        others = self.elsewhere.legs(origins, targets).tolist()
        return np.array([self.values.get(pair, other) for pair, other in zip(pairs, others, strict=True)])

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.elsewhere.block(origins, targets)

    def paths(self, origins: Nodes, targets: Nodes) -> list[Floats] | None:
        pairs = list(zip(origins.tolist(), targets.tolist(), strict=True))
        if self.polylines and all(pair in self.polylines for pair in pairs):
            return [self.polylines[pair] for pair in pairs]
        return None


@dataclass(frozen=True, eq=False)
class RecordedProblem(Problem):
    districts: Districts | None = None
    """Those that were loaded when it was solved."""


def districts_of(problem: Problem) -> Districts:
    """The districts to draw under a problem."""
    return (isinstance(problem, RecordedProblem) and problem.districts) or current_districts()


def recorded_problem(problem: Problem, evaluation: Evaluation) -> Problem:
    """The problem with only the plan's legs in its metrics, which frees it of the street network."""
    if problem.scenario.geographic:
        parts = {field.name: getattr(problem, field.name) for field in fields(Problem)}
        problem = RecordedProblem(**parts, districts=_coarse(districts_of(problem)))
    if problem.distance_source not in ("streets", "matrix"):
        return problem
    straight = GreatCircleMetric(problem.lat, problem.lon, 1.0)
    return replace(
        problem,
        truck_metric=_record(problem.truck_metric, tours_on(problem, evaluation, "truck", fastest=False), straight),
        bike_metric=_record(problem.bike_metric, tours_on(problem, evaluation, "bike", fastest=False), straight),
        sized_metrics={
            key: _record(metric, tours_on(problem, evaluation, key, fastest=False), straight)
            for key, metric in problem.sized_metrics.items()
        },
        fastest={
            key: _record_fastest(paths, tours_on(problem, evaluation, key, fastest=True), straight)
            for key, paths in fastest_in_use(problem).items()
        },
    )


def fastest_in_use(problem: Problem) -> dict[str, FastestPaths]:
    used = (problem.network(vehicle) for vehicle in problem.vehicles if problem.has_road_speeds(vehicle))
    return {key: problem.fastest[key] for key in used}


def tours_on(problem: Problem, evaluation: Evaluation, network: str, *, fastest: bool) -> list[Tour]:
    """Those on this network that take fastest paths, or else those that take shortest ones."""
    own = (tour for tour in evaluation.tours if problem.network(tour.vehicle) == network)
    return [tour for tour in own if problem.has_road_speeds(tour.vehicle) == fastest]


def recorded_paths(km: RecordedMetric, minutes: list[float], least_pace: float) -> FastestPaths:
    """`minutes` are in the order of the recorded legs."""
    durations = RecordedMetric(dict(zip(km.values, minutes, strict=True)), {}, ScaledMetric(km.elsewhere, least_pace))
    return FastestPaths(km, durations, least_pace)


def free_flow_minutes(paths: FastestPaths, tours: list[Tour]) -> list[float]:
    """Of the `driven_legs`, in their order."""
    return list(paths.minutes.legs(*np.array(list(driven_legs(tours))).T).tolist()) if tours else []


def driven_legs(tours: list[Tour]) -> dict[Leg, float]:
    return {(before.node, visit.node): visit.km for tour in tours for before, visit in pairwise(tour.visits)}


@lru_cache(maxsize=2)
def _coarse(districts: Districts) -> Districts:
    """To about ten metres, which is all that a map shows."""
    outlines = (shapely.transform(d.outline.simplify(1e-4), lambda points: points.round(5)) for d in districts.members)
    members = (
        replace(district, outline=outline) for district, outline in zip(districts.members, outlines, strict=True)
    )
    return replace(districts, members=tuple(members))


def _record_fastest(paths: FastestPaths, tours: list[Tour], elsewhere: Metric) -> FastestPaths:
    return recorded_paths(_record(paths.km, tours, elsewhere), free_flow_minutes(paths, tours), paths.least_pace)


def _record(metric: Metric, tours: list[Tour], elsewhere: Metric) -> RecordedMetric:
    km = driven_legs(tours)
    polylines = metric.paths(*np.array(list(km)).T) if km else None
    return RecordedMetric(km, dict(zip(km, polylines, strict=True)) if polylines else {}, elsewhere)
