"""The studies as lists of points. A cell is one point solved with one seed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.model.errors import InputError
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.model.settings.tables import LARGEST, Direct
from core.solver.effort import DEFAULT_EFFORT, effort_iterations, expected_seconds
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.studies.comparisons.keys import declaration, scenario_keys, setting_label, type_of
from core.studies.comparisons.variants import MOBILE_ONLY, NO_BIKES, STATIONARY_ONLY

TITLES = {
    "direct": "Direct shipment",
    "sensitivity": "Sensitivity",
    "depot-mix": "Depot mix",
    "sweep": "Sweep",
    "front": "Cost against CO₂",
}
DEFAULT_SEEDS = 3
MAX_SEEDS = 30
MAX_STEPS = 50

OFF, ON, ANY_TRUCK, ONLY_TRUCKS, BASE = "Direct off", "Direct on", "Any truck", "Trucks only", "Base"
CAP, BIKES, SIX_WAY = "Cap on direct stops", "With bikes", "Six ways"
CAPS = (2, 10, 20, 40)
FACTORS = {
    "Time windows": "customers.window_factor",
    "Demand": "customers.demand_factor",
    "Mobile cost": "sites.mobile_cost_factor",
    "Stationary cost": "sites.stationary_cost_factor",
}
PERCENTS = (-20, -10, 10, 20)
MIXES: dict[str, Mapping[str, Any]] = {
    "Stationary only": STATIONARY_ONLY,
    "Mobile only": MOBILE_ONLY,
    "Hybrid": {"sites.stationary_count": None},
}
PRICES = "CO₂ price"
CO2_PRICES = (0, 1_000, 3_000, 10_000, 30_000)
"""€ a tonne. A city's deliveries emit kilograms and cost thousands, so only prices this high change fleets."""
MAX_COUNTS = 7
"""The most values of k that a depot-mix study takes unless told. With three seeds it then has 60 cells."""


class Point(NamedTuple):
    """`series` and `x` place it in the figures."""

    label: str
    changes: dict[str, Any]
    series: str = ""
    x: float | None = None


@dataclass(frozen=True)
class Study:
    """Changes are measured against the first point. A point starts from the plans of stricter ones before it."""

    kind: str
    scenario: Scenario
    points: tuple[Point, ...]
    seeds: int = DEFAULT_SEEDS
    effort: str = DEFAULT_EFFORT
    iterations: int | None = None
    """For each cell, in place of `effort`."""
    key: str = ""
    """The input that a sweep varies."""

    def __post_init__(self) -> None:
        if not 1 <= self.seeds <= MAX_SEEDS:
            raise InputError(f"seeds: {self.seeds} does not fit; give a number from 1 to {MAX_SEEDS}.")
        self.options(self.scenario, 1)

    @cached_property
    def scenarios(self) -> dict[str, Scenario | InputError]:
        """Each point's scenario by its label, or why it has none."""
        found: dict[str, Scenario | InputError] = {}
        for point in self.points:
            try:
                found[point.label] = self.scenario.with_changes(point.changes)
            except InputError as error:
                found[point.label] = error
        return found

    @property
    def title(self) -> str:
        swept = f" of “{setting_label(self.key, self.scenario)}”" if self.key else ""
        return f"{TITLES[self.kind]}{swept}: {self.scenario.name}"

    @property
    def cells(self) -> list[tuple[str, int]]:
        """Labels and seeds. All points share the seeds."""
        return [(point.label, seed) for point in self.points for seed in range(1, self.seeds + 1)]

    def options(self, scenario: Scenario, seed: int) -> SolveOptions:
        usual = effort_iterations(self.effort, scenario.customer_count, Method())
        return SolveOptions(iterations=usual if self.iterations is None else self.iterations, seed=seed)

    def requests(self, cells: Iterable[tuple[str, int]] | None = None) -> list[tuple[Scenario, SolveOptions]]:
        scenarios = ((self.scenarios[label], seed) for label, seed in (self.cells if cells is None else cells))
        return [(s, self.options(s, seed)) for s, seed in scenarios if isinstance(s, Scenario)]

    def forecast(self, cores: int, cells: Iterable[tuple[str, int]] | None = None) -> float:
        """Seconds for these cells, or for all."""
        return forecast(self.requests(cells), cores)

    @property
    def keeps_plans(self) -> bool:
        """A front is a set of plans to choose from, so they are saved with it. Other studies need only figures."""
        return self.kind == "front"

    @property
    def types(self) -> list[str]:
        """The vehicle types to report on. The truck and the bike have KPIs of their own."""
        return [vehicle.name for vehicle in self.scenario.fleet] if self.scenario.vehicles else []

    def series(self, name: str) -> list[Point]:
        return sorted((point for point in self.points if point.series == name), key=lambda point: point.x or 0)


def forecast(requests: Sequence[tuple[Scenario, SolveOptions]], cores: int) -> float:
    seconds = [expected_seconds(scenario, options) for scenario, options in requests]
    return sum(seconds) / len(seconds) * math.ceil(len(seconds) / cores) if seconds else 0.0


def duration_text(seconds: float) -> str:
    """As exact as a forecast deserves."""
    if seconds < 90:
        return f"{max(1, round(seconds)) if seconds < 15 else 5 * round(seconds / 5)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def study_points(kind: str, problem: Problem, key: str = "", values: Sequence[float] = ()) -> tuple[Point, ...]:
    """`values` are the caps, percentages, counts of stationary sites or CO₂ prices, or those of a sweep's `key`."""
    if len(values) > MAX_STEPS or not all(map(math.isfinite, values)):
        raise InputError(f"A study takes up to {MAX_STEPS} values, all of them finite. Give fewer, or plain numbers.")
    if kind in ("direct", "depot-mix") and not has_bikes(problem.scenario):
        raise InputError(f"This study is about sites and their bikes, but {NO_BIKES}. Add some, or run another study.")
    match kind:
        case "direct":
            return _direct(problem.scenario, _whole(values or CAPS))
        case "sensitivity":
            return _sensitivity(problem.scenario, sorted(set(values) - {0}) or PERCENTS)
        case "depot-mix":
            return _depot_mix(problem.scenario, _whole(values or _stationary_counts(problem)))
        case "sweep":
            return _sweep(problem.scenario, key, values)
        case "front":
            return _front(problem.scenario, values or CO2_PRICES)
    raise InputError(f"{kind}: unknown study. Choose one of {', '.join(TITLES)}.")


def usual_effort(kind: str) -> str:
    """A front keeps the best of all its solves, which makes up for less search in each."""
    return "quick" if kind == "front" else DEFAULT_EFFORT


def even_steps(first: float, last: float, count: float) -> list[float]:
    if not 2 <= count <= MAX_STEPS:
        raise InputError(f"steps: {count:g} does not fit; give a number from 2 to {MAX_STEPS}.")
    return np.linspace(first, last, int(count)).tolist()


def numeric_keys(scenario: Scenario) -> dict[str, bool]:
    """The inputs that can be swept, and whether each is a whole number."""
    whole: dict[Any, bool] = {int: True, int | None: True, float: False, float | None: False}
    idle = scenario.idle_keys()
    kinds = ((key, declaration(key, scenario).annotation) for key in scenario_keys(scenario) if key not in idle)
    return {key: whole[kind] for key, kind in kinds if kind in whole}


def has_bikes(scenario: Scenario) -> bool:
    return any(vehicle.role == "bike" for vehicle in scenario.fleet)


def swept_name(scenario: Scenario) -> str:
    """What a sweep calls the scenario's own plans, beside those with trucks only."""
    return BIKES if has_bikes(scenario) else "This fleet"


def mix_label(mix: str, direct: str) -> str:
    return f"{mix}, {direct.lower()}"


def _whole(values: Iterable[float]) -> list[int]:
    return sorted({round(value) for value in values})


def _direct_modes(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """As in the paper, "on" tops up the trucks that supply sites."""
    cap = scenario.direct.max_stops or Direct().max_stops
    return {OFF: {"direct.mode": "off"}, ON: {"direct.mode": "supply_trucks", "direct.max_stops": cap}}


def _direct(scenario: Scenario, caps: list[int]) -> tuple[Point, ...]:
    modes = _direct_modes(scenario)
    own = modes[ON]["direct.max_stops"]
    others = [cap for cap in caps if cap not in (0, own)]
    return (
        Point(OFF, modes[OFF], CAP, 0),
        Point(ON, modes[ON], CAP, own),
        Point(ONLY_TRUCKS, scenario.trucks_only),
        *(Point(f"Cap {cap}", modes[ON] | {"direct.max_stops": cap}, CAP, cap) for cap in others),
        Point(ANY_TRUCK, {"direct.mode": "any_truck"}),
    )


def _sensitivity(scenario: Scenario, percents: Sequence[float]) -> tuple[Point, ...]:
    varied = (
        Point(f"{name} {p:+.10g}%".replace("-", "−"), {key: scenario.get(key) * (100 + p) / 100}, name, p)
        for name, key in FACTORS.items()
        for p in percents
    )
    return Point(BASE, {}, x=0), *varied


def _stationary_counts(problem: Problem) -> list[float]:
    """From none to as many as could handle all demand, in steps that widen."""
    offered = [site for site in problem.sites if site.kind == "stationary"]
    if not offered:
        raise InputError("This scenario has no stationary sites to mix in. Add some, or generate the sites.")
    suppliers = [v for v in problem.vehicles if v.role == "truck" and v.supplies and v.count != 0]
    if not suppliers:
        raise InputError("No truck of this fleet supplies sites. Let one supply them, or run another study.")
    # One truck visit brings all that a site handles.
    capacity = min(float(np.mean([site.capacity for site in offered])), max(v.capacity for v in suppliers))
    by_weight = problem.weight.sum() / max(v.limit("max_kg") for v in suppliers)
    needed = math.ceil(max(problem.demand.sum() / capacity, by_weight)) if capacity else len(offered)
    most = min(needed, len({site.location or site.id for site in offered}))
    share = np.linspace(0, 1, MAX_COUNTS)
    return list(range(most + 1) if most < MAX_COUNTS else share * (MAX_COUNTS - 1) + share**2 * (most - MAX_COUNTS + 1))


def _depot_mix(scenario: Scenario, counts: list[int]) -> tuple[Point, ...]:
    modes = {name: change | {"sites.kinds": "both"} for name, change in _direct_modes(scenario).items()}

    def mixes(*names: str) -> list[Point]:
        return [Point(mix_label(name, d), {**modes[d], **MIXES[name]}, SIX_WAY) for name in names for d in modes]

    exact = (
        Point(mix_label(f"{k} stationary", direct), change | {"sites.stationary_count": k}, direct, k)
        for k in counts
        for direct, change in modes.items()
    )
    return *mixes("Stationary only", "Mobile only"), *exact, *mixes("Hybrid")


def _sweep(scenario: Scenario, key: str, values: Sequence[float]) -> tuple[Point, ...]:
    if reason := scenario.idle_keys().get(key):
        raise InputError(reason)
    keys, given = numeric_keys(scenario), key
    if vehicle := type_of(key, scenario):
        key = scenario.key_of(vehicle, key.rpartition(".")[2])
    elif key.startswith("main_depot.") and len(scenario.depots) == 1:
        key = key.replace("main_depot", f"depots.{scenario.depots[0].id}")
    if key not in keys:
        choices = ", ".join(get_close_matches(key, keys, 3, 0) if key else keys)
        raise InputError(f"{given or 'A sweep'} needs to name a numeric input of this scenario, such as {choices}.")
    steps: Sequence[float] = _whole(values) if keys[key] else sorted({float(f"{value:.10g}") for value in values})
    if len(steps) < 2:
        raise InputError("A sweep needs at least two different values. Widen its range.")
    own = [Point(f"{swept_name(scenario)} at {x:.10g}", {key: x}, BIKES, x) for x in steps]
    if not _matters_to_trucks_only(key, vehicle):
        return *own, Point(ONLY_TRUCKS, scenario.trucks_only, ONLY_TRUCKS)
    trucks = [Point(f"{ONLY_TRUCKS} at {x:.10g}", {key: x} | scenario.trucks_only, ONLY_TRUCKS, x) for x in steps]
    return tuple(point for pair in zip(own, trucks, strict=True) for point in pair)


def _front(scenario: Scenario, values: Sequence[float]) -> tuple[Point, ...]:
    if not scenario.geographic or not any(vehicle.co2_kg_per_km for vehicle in scenario.fleet):
        raise InputError("This scenario has no CO₂ to avoid. Take real places, and vehicles with co2_kg_per_km.")
    if not all(0 <= value <= LARGEST for value in values):
        raise InputError(f"A CO₂ price runs from 0 to {LARGEST:,.0f} € a tonne. Give prices in that range.")
    prices = {f"€{price + 0.0:,.10g} a tonne": price + 0.0 for price in (*sorted(values), scenario.co2_price)}
    if len(prices) < 2:
        raise InputError("A front needs a CO₂ price other than the scenario's own. Give higher ones.")
    points = [Point(label, {"co2_price": price}, PRICES, price) for label, price in prices.items()]
    delivering = any(vehicle.role == "truck" and vehicle.delivers for vehicle in scenario.fleet)
    return (*points, Point(ONLY_TRUCKS, scenario.trucks_only)) if delivering else tuple(points)


def _matters_to_trucks_only(key: str, vehicle: VehicleType | None) -> bool:
    """That plan has no sites, no bikes, no mere suppliers and no counts."""
    if vehicle is None:
        return not key.startswith(("sites.", "direct.", "distances.bike"))
    return vehicle.role == "truck" and vehicle.delivers and not key.endswith((".count", ".unload_minutes"))
