"""Which scenarios are nested: every plan that is allowed in the one is allowed in the other, at no higher cost."""

import math

from core.model.plan import Plan
from core.model.scenario import READING_KEYS, Scenario, setting_fields

_ORIGINS = (f"{kind}.{key}" for kind in ("customers", "sites") for key in ("file", *READING_KEYS))
LABELS = frozenset({"format", "name", "timezone", *_ORIGINS})
"""Keys that say where inputs came from, and change no plan."""

_POLICY = frozenset({
    "direct.mode", "direct.max_stops", "direct.truck_free_districts", "direct.lift_bans", "bike.max_trips",
    "sites.kinds", "sites.stationary_count", "sites.force_open", "sites.force_closed",
})  # fmt: skip
_MORE_IS_EASIER = frozenset({
    "customers.window_factor", "customers.window_hours", "sites.mobile_capacity", "sites.stationary_capacity",
    "truck.capacity", "truck.speed_kmh", "bike.capacity", "bike.speed_kmh",
})  # fmt: skip
_LESS_IS_EASIER = frozenset({
    "customers.demand_factor", "customers.service_minutes", "distances.detour",
    "sites.mobile_cost", "sites.mobile_cost_factor", "sites.stationary_cost_factor",
    "truck.fixed_cost", "truck.cost_per_km", "truck.parking_minutes", "truck.unload_minutes",
    "bike.fixed_cost", "bike.cost_per_km", "bike.parking_minutes", "bike.reload_minutes",
})  # fmt: skip
_INPUTS = (*(key for key, _ in setting_fields() if key not in LABELS), "customers.rows", "sites.rows")
_KINDS = {"both": {"stationary", "mobile"}, "stationary": {"stationary"}, "mobile": {"mobile"}, "none": set()}


def stricter(one: Scenario, other: Scenario) -> bool:
    """They differ in policy alone, and `one` allows less."""
    return _differing(one, other) <= _POLICY and harder(one, other)


def harder(one: Scenario, other: Scenario) -> bool:
    """`one` is stricter, or has higher prices, more demand, smaller vehicles or less time, and is nowhere easier."""
    return _no_easier(one, other) and not _no_easier(other, one)


def rank(plan: Plan) -> tuple[int, float]:
    """Lower is better: serving more customers comes before cost."""
    return len(plan.unserved), math.inf if plan.cost is None else round(plan.cost, 6)


def _differing(one: Scenario, other: Scenario) -> set[str]:
    return {key for key in _INPUTS if one.get(key) is not other.get(key) and one.get(key) != other.get(key)}


def _no_easier(one: Scenario, other: Scenario) -> bool:
    return _allows_no_more(one, other) and all(
        (key in _MORE_IS_EASIER and one.get(key) < other.get(key))
        or (key in _LESS_IS_EASIER and one.get(key) > other.get(key))
        for key in _differing(one, other) - _POLICY
    )


def _allows_no_more(one: Scenario, other: Scenario) -> bool:
    return (
        _direct_stops(one) <= _direct_stops(other)
        and (_direct_stops(one) == 0 or _bans(one) >= _bans(other))
        and one.bike.max_trips <= other.bike.max_trips
        and _KINDS[one.sites.kinds] <= _KINDS[other.sites.kinds]
        and other.sites.stationary_count in (None, one.sites.stationary_count)
        and set(one.sites.force_open) >= set(other.sites.force_open)
        and set(one.sites.force_closed) >= set(other.sites.force_closed)
    )


def _direct_stops(scenario: Scenario) -> float:
    return {"off": 0, "supply_trucks": scenario.direct.max_stops, "any_truck": math.inf}[scenario.direct.mode]


def _bans(scenario: Scenario) -> set[str | None]:
    """The truck-free districts, and None for the customers marked as bike-only."""
    if scenario.direct.lift_bans:
        return set()
    bike_only = any(customer.access == "bike" for customer in scenario.customers.rows or ())
    return {*scenario.direct.truck_free_districts, *[None] * bike_only}
