"""The options that an appraisal compares, each as changes to the scenario."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.solver.options import SolveOptions
from core.studies.comparisons.variants import electric_vans
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.work import Context

TODAY, REPLANNED, VANS, E_VANS, MIX, BIKES = "today", "replanned", "vans", "e-vans", "mix", "bikes"
TITLES = {
    TODAY: "Today's tours",
    REPLANNED: "Replanned at today's hours",
    VANS: "Vans alone",
    E_VANS: "Electric vans alone",
    MIX: "Sites where they pay",
    BIKES: "Bikes in the zone",
}
EXTRA_HOURS = 0.5
"""A replanned day lasts at most this much longer than today's mean."""
Changes = dict[str, Any]


@dataclass(frozen=True)
class Today:
    """What today's tours use."""

    types: frozenset[str]
    sites: frozenset[str]


def option_changes(option: str, scenario: Scenario, today: Today | None = None, mean_hours: float = 0.0) -> Changes:
    """`mean_hours` are today's, at this scenario's times. The option `bikes` needs `restricted` as well."""
    if option == BIKES:
        return {scenario.key_of(v, "count"): None for v in scenario.fleet if v.role == "bike" and v.count}
    if option == VANS:
        return scenario.trucks_only
    if option == E_VANS:
        electric = electric_vans(scenario)
        return scenario.trucks_only | ({} if isinstance(electric, str) else electric)
    if option == REPLANNED and today:
        return _replanned(scenario, today, mean_hours + EXTRA_HOURS)
    return {}


def _replanned(scenario: Scenario, today: Today, hours: float) -> Changes:
    changes = scenario.trucks_only
    if today.sites:
        changes = {"direct.mode": "any_truck", "sites.stationary_count": None}
    for vehicle in scenario.fleet:
        if vehicle.name in today.types:
            changes[scenario.key_of(vehicle, "max_hours")] = min(hours, vehicle.limit("max_hours"))
            changes[scenario.key_of(vehicle, "count")] = None
        else:
            changes[scenario.key_of(vehicle, "count")] = 0
    return changes


def restricted(problem: Problem, by_bike: Collection[str] = (), sites: Collection[str] | None = None) -> Problem:
    """The orders of these ids admit only bikes, and only these sites may open, if any are given."""
    bikes = [vehicle for vehicle in problem.vehicles if vehicle.role == "bike"]

    def access(admitted: list[VehicleType]) -> str:
        return "bike" if len(admitted) == len(bikes) else "/".join(bike.name for bike in admitted)

    customers = tuple(
        replace(c, access=access([bike for bike in bikes if problem.admits(c, bike)])) if c.id in by_bike else c
        for c in problem.customers
    )
    kept = tuple(s if sites is None or s.id in sites else replace(s, status="closed") for s in problem.sites)
    return replace(problem, customers=customers, sites=kept)


@dataclass(frozen=True)
class Rules:
    """One option at one set of inputs."""

    scenario: Scenario
    changes: Mapping[str, Any]
    by_bike: frozenset[str] = frozenset()
    sites: frozenset[str] | None = None

    def problem(self, context: Context) -> Problem:
        problem = context.problem(self.scenario.with_changes(self.changes))
        return restricted(problem, self.by_bike, self.sites) if self.by_bike or self.sites is not None else problem


@dataclass(frozen=True)
class Solve:
    """The `call` of a piece of work."""

    rules: Rules
    options: SolveOptions
    warm_start: Plan | None = None

    def __call__(self, context: Context) -> Outcome:
        return context.solve(self.rules.problem(context), self.options, self.warm_start)
