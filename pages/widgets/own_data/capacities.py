"""A scenario in another demand unit, with every capacity restated so that it keeps its meaning."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.io.tables.values.units import factor, unit_or_label
from core.model.scenario import Scenario

VEHICLES = ("truck", "bike")
_LARGEST_ORDER = 10**6


def conversion(source: str, target: str) -> float | None:
    return factor(unit_or_label(source), unit_or_label(target))


def needs_capacities(scenario: Scenario, unit: str) -> bool:
    """No factor leads from a volume to a weight or a count: only the user knows what a vehicle then carries."""
    return unit not in ("", scenario.demand_unit) and not conversion(scenario.demand_unit, unit)


def in_demand_unit(scenario: Scenario, unit: str, capacities: Mapping[str, float | None]) -> Scenario:
    """For a new table of customers, so the present rows are not converted. Sites scale as the truck does."""
    if unit in ("", scenario.demand_unit):
        return scenario
    truck = capacities.get("truck") or scenario.truck.capacity
    ratio = conversion(scenario.demand_unit, unit) or truck / scenario.truck.capacity

    def scaled(value: float) -> float:
        return float(f"{value * ratio:.6g}")

    customers, sites = scenario.customers, scenario.sites
    changes: dict[str, Any] = {
        "demand_unit": unit,
        **{f"{name}.capacity": capacities.get(name) or scaled(scenario.get(f"{name}.capacity")) for name in VEHICLES},
        "sites.mobile_capacity": scaled(sites.mobile_capacity),
        "sites.stationary_capacity": scaled(sites.stationary_capacity),
        "sites.rows": sites.rows and [replace(site, capacity=scaled(site.capacity)) for site in sites.rows],
        # Their mean fills blank cells.
        "customers.demand_min": min(round(customers.demand_min * ratio), _LARGEST_ORDER),
        "customers.demand_max": min(math.ceil(customers.demand_max * ratio), _LARGEST_ORDER),
        "customers.rows": customers.rows,
    }
    return scenario.with_changes(changes)
