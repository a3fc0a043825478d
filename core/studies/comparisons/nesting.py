"""Which scenarios are nested: every plan that is allowed in the one is allowed in the other, at no higher cost."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.model.clock import to_minutes
from core.model.metric import MatrixMetric
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES, VehicleType
from core.studies.comparisons.keys import COMMON_KEYS, TYPE_FIELDS, home_of

_POLICY = frozenset({
    "direct.mode", "direct.max_stops", "direct.truck_free_districts", "direct.lift_bans",
    "sites.kinds", "sites.stationary_count", "sites.force_open", "sites.force_closed", "sites.handover",
})  # fmt: skip
_TYPE_POLICY = frozenset({"count", "max_trips", "delivers", "supplies", "zone_access", "battery_swap"})
# The keys without a dot, co2_price aside, are those of a vehicle type.
_MORE_IS_EASIER = _TYPE_POLICY | {
    "customers.window_factor", "customers.window_hours", "sites.mobile_capacity", "sites.stationary_capacity",
    "capacity", "speed_kmh", "max_kg", "range_km", "max_hours", "cruise_kmh", "max_order_size", "max_order_kg",
    "break_after_hours",
}  # fmt: skip
# A break's length is in neither set: it is unpaid, so a longer one may take the place of waiting that is paid.
# A vehicle's size is in neither set: it changes the paths and the stops, so a plan may get dearer or cheaper.
_LESS_IS_EASIER = frozenset({
    "customers.demand_factor", "customers.service_minutes", "distances.detour", "co2_price",
    "sites.mobile_cost", "sites.mobile_cost_factor", "sites.stationary_cost_factor",
    "fixed_cost", "cost_per_km", "cost_per_hour", "co2_kg_per_km",
    "parking_minutes", "unload_minutes", "reload_minutes", "congestion",
    "order_minutes", "load_minutes", "min_paid_hours", "sites.handling_cost",
})  # fmt: skip
_KINDS = {"both": {"stationary", "mobile"}, "stationary": {"stationary"}, "mobile": {"mobile"}, "none": set()}
_NO_DISTANCES = MatrixMetric(np.zeros((0, 0)))


def stricter(one: Scenario, other: Scenario) -> bool:
    """They differ in policy alone, and `one` allows less. The types on offer and their counts are policy."""
    return all(key in _POLICY | _TYPE_POLICY for key, _, _ in _differences(one, other)) and harder(one, other)


def harder(one: Scenario, other: Scenario) -> bool:
    """`one` is stricter, or has higher prices, more demand, smaller vehicles or less time, and is nowhere easier."""
    return _no_easier(one, other) and not _no_easier(other, one)


def rank(plan: Plan) -> tuple[int, float]:
    """Lower is better: serving more customers comes before cost."""
    return len(plan.unserved), math.inf if plan.cost is None else round(plan.cost, 6)


def _differences(one: Scenario, other: Scenario) -> Iterator[tuple[str, Any, Any]]:
    """Each key that matters to a plan of `one` and differs, with both values."""
    for key in (*COMMON_KEYS, "customers.rows", "sites.rows", "distances.matrices"):
        if (mine := one.get(key)) is not (theirs := other.get(key)) and mine != theirs:
            yield key, mine, theirs
    for vehicle, twin in _twins(one, other):
        if twin:
            here, there = _figures(vehicle, one), _figures(twin, other)
            yield from ((key, here[key], there[key]) for key in here if here[key] != there[key])


def _twins(one: Scenario, other: Scenario) -> list[tuple[VehicleType, VehicleType | None]]:
    """Each type that `one` may use, with its namesake in `other`."""
    theirs = {(vehicle.name, vehicle.role): vehicle for vehicle in other.fleet}
    return [(vehicle, theirs.get((vehicle.name, vehicle.role))) for vehicle in one.fleet if vehicle.count != 0]


def _figures(vehicle: VehicleType, scenario: Scenario) -> dict[str, Any]:
    """A missing limit is infinite, and a depot is its place. Its name matters only to the orders that lie there."""
    figures = {
        key: math.inf if (value := getattr(vehicle, key)) is None else value for key in TYPE_FIELDS[vehicle.role]
    }
    figures["cruise_kmh"] = vehicle.cruise_kmh or vehicle.speed_kmh
    if vehicle.role == "truck":
        home = home_of(vehicle, scenario)
        figures["depot"] = home.lat, home.lon, home.id * any(row.depot for row in scenario.customers.rows or ())
    return figures


def _no_easier(one: Scenario, other: Scenario) -> bool:
    return (
        _allows_no_more(one, other)
        and _has_no_other_types(one, other)
        and all(
            key in _POLICY
            or key == "zone_access"  # it acts through the bans
            or (key == "co2_kg_per_km" and not other.co2_price)
            or (key in _MORE_IS_EASIER and mine < theirs)
            or (key in _LESS_IS_EASIER and mine > theirs)
            or (key == "break_window" and _lies_within(mine, theirs))
            for key, mine, theirs in _differences(one, other)
        )
        and _reaches_no_more(one, other)
    )


def _lies_within(inner: tuple[str, str], outer: tuple[str, str]) -> bool:
    return to_minutes(outer[0]) <= to_minutes(inner[0]) and to_minutes(inner[1]) <= to_minutes(outer[1])


def _allows_no_more(one: Scenario, other: Scenario) -> bool:
    return (
        _direct_stops(one) <= _direct_stops(other)
        and _KINDS[one.sites.kinds] <= _KINDS[other.sites.kinds]
        and other.sites.handover in ("arrival", one.sites.handover)
        and other.sites.stationary_count in (None, one.sites.stationary_count)
        and set(one.sites.force_open) >= set(other.sites.force_open)
        and set(one.sites.force_closed) >= set(other.sites.force_closed)
    )


def _has_no_other_types(one: Scenario, other: Scenario) -> bool:
    """A plan of format 1 names no types, which is read as the first of each role."""
    firsts = {role: next((v.name for v in other.fleet if v.role == role), "") for role in ROLES}
    read_alike = one.format > 1 or all(role == name for role, name in firsts.items())
    return read_alike and all(twin for _, twin in _twins(one, other))


def _direct_stops(scenario: Scenario) -> float:
    return {"off": 0, "supply_trucks": scenario.direct.max_stops, "any_truck": math.inf}[scenario.direct.mode]


def _reaches_no_more(one: Scenario, other: Scenario) -> bool:
    """Wherever the bans let a truck of `one` deliver, they let its namesake. The customers are the same."""
    trucks = [(v, twin) for v, twin in _twins(one, other) if twin and v.role == "truck" and v.delivers]
    if _direct_stops(one) == 0:
        return True
    if not all(_barred_from(truck, one) >= _barred_from(twin, other) for truck, twin in trucks):
        return False
    if not one.direct.lift_bans:
        return True
    doors = {customer.access: customer for customer in one.customers.rows or ()}.values()
    here, there = (Problem(scenario, (), (), _NO_DISTANCES, _NO_DISTANCES) for scenario in (one, other))
    return all(there.admits(door, twin) for truck, twin in trucks for door in doors if here.admits(door, truck))


def _barred_from(truck: VehicleType, scenario: Scenario) -> set[str]:
    return set() if truck.zone_access or scenario.direct.lift_bans else set(scenario.direct.truck_free_districts)
