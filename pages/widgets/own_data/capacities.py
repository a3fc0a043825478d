"""A scenario in another demand unit, with every capacity restated so that it keeps its meaning."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.io.tables.values.units import factor, unit_or_label
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.util.text import amount

_LARGEST_ORDER = 10**6


def conversion(source: str, target: str) -> float | None:
    return factor(unit_or_label(source), unit_or_label(target))


def needs_capacities(scenario: Scenario, unit: str) -> bool:
    """No factor leads from a volume to a weight or a count: only the user knows what a vehicle then carries."""
    return unit not in ("", scenario.demand_unit) and not conversion(scenario.demand_unit, unit)


def largest_truck(scenario: Scenario) -> VehicleType:
    return max((vehicle for vehicle in scenario.fleet if vehicle.role == "truck"), key=lambda truck: truck.capacity)


def capacities_text(scenario: Scenario) -> str:
    """`truck 865, bike 77`."""
    return ", ".join(f"{vehicle.name} {amount(vehicle.capacity)}" for vehicle in scenario.fleet)


def in_demand_unit(scenario: Scenario, unit: str, capacities: Mapping[str, float | None]) -> Scenario:
    """For a new table of customers, so the present rows are not converted. Sites scale as the largest truck does."""
    if unit in ("", scenario.demand_unit):
        return scenario
    truck = largest_truck(scenario)
    ratio = conversion(scenario.demand_unit, unit) or (capacities.get(truck.name) or truck.capacity) / truck.capacity

    def scaled(value: float) -> float:
        return float(f"{value * ratio:.6g}")

    customers, sites = scenario.customers, scenario.sites
    changes: dict[str, Any] = {
        "demand_unit": unit,
        **{scenario.key_of(v, "capacity"): capacities.get(v.name) or scaled(v.capacity) for v in scenario.fleet},
        "sites.mobile_capacity": scaled(sites.mobile_capacity),
        "sites.stationary_capacity": scaled(sites.stationary_capacity),
        "sites.rows": sites.rows and [replace(site, capacity=scaled(site.capacity)) for site in sites.rows],
        # Their mean fills blank cells.
        "customers.demand_min": min(round(customers.demand_min * ratio), _LARGEST_ORDER),
        "customers.demand_max": min(math.ceil(customers.demand_max * ratio), _LARGEST_ORDER),
        "customers.rows": customers.rows,
    }
    return scenario.with_changes(changes)
