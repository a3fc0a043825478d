"""A scenario in another demand unit, with every capacity restated so that it keeps its meaning."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from core.io.tables.values.units import factor, unit_or_label
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.util.text import amount
from pages.widgets.shared.fleet.changes import Edit

_LARGEST_ORDER = 10**6
_ROUNDING = 0.05
"""By this share, rounding the generated orders' range may change their mean."""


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
    ratio = _ratio(scenario, unit, capacities)
    scaled = partial(_scaled, ratio=ratio)
    customers, sites = scenario.customers, scenario.sites
    changes: dict[str, Any] = {
        "demand_unit": unit,
        **{scenario.key_of(v, "capacity"): capacities.get(v.name) or scaled(v.capacity) for v in scenario.fleet},
        **{scenario.key_of(v, "max_order_size"): scaled(v.max_order_size) for v in scenario.fleet if v.max_order_size},
        "sites.mobile_capacity": scaled(sites.mobile_capacity),
        "sites.stationary_capacity": scaled(sites.stationary_capacity),
        "sites.rows": sites.rows and [replace(site, capacity=scaled(site.capacity)) for site in sites.rows],
        # Their mean fills blank cells.
        "customers.demand_min": min(round(customers.demand_min * ratio), _LARGEST_ORDER),
        "customers.demand_max": min(max(round(customers.demand_max * ratio), 1), _LARGEST_ORDER),
        "customers.kg_per_unit": min(float(f"{customers.kg_per_unit / ratio:.6g}"), _LARGEST_ORDER),
        "customers.rows": customers.rows,
    }
    changed = scenario.with_changes(changes)
    ranges = {
        key: tuple(end if isinstance(end, str) else end * changed.get(key) / scenario.get(key) for end in ends)
        for key, ends in scenario.ranges.items()
        if key in changes and isinstance(scenario.get(key), int | float) and scenario.get(key)
    }
    return changed.with_changes({"ranges": scenario.ranges | ranges}) if ranges else changed


def converted(scenario: Scenario, unit: str, capacities: Mapping[str, float | None]) -> Edit:
    """With the present orders converted too."""
    if (changed := in_demand_unit(scenario, unit, capacities)) is scenario:
        return Edit(scenario)
    before, after, ratio = scenario.customers, changed.customers, _ratio(scenario, unit, capacities)
    note = f"Orders and capacities are now in {unit}: {capacities_text(changed)}."
    if before.rows is not None:
        rows = [replace(r, demand=_scaled(r.demand, ratio), pickup=_scaled(r.pickup, ratio)) for r in before.rows]
        return Edit(changed.with_changes({"customers.rows": rows}), note)
    least, most = before.demand_min * ratio, before.demand_max * ratio
    alike = math.isclose(after.demand_min + after.demand_max, least + most, rel_tol=_ROUNDING)
    if not alike and conversion(scenario.demand_unit, unit):
        raise InputError(
            f"Generated orders are whole numbers, and these would be {least:.3g} to {most:.3g} {unit}. "
            "Choose a smaller unit, or upload your own customers."
        )
    return Edit(changed, f"{note} Orders are generated anew, from {after.demand_min:,} to {after.demand_max:,} {unit}.")


def _scaled(value: float, ratio: float) -> float:
    return float(f"{value * ratio:.6g}")


def _ratio(scenario: Scenario, unit: str, capacities: Mapping[str, float | None]) -> float:
    truck = largest_truck(scenario)
    return conversion(scenario.demand_unit, unit) or (capacities.get(truck.name) or truck.capacity) / truck.capacity
