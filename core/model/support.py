"""Which parts of the model a problem uses, so that a method can name those that it was written for.

A method lists what it supports, never what it lacks. So a new key or column keeps a problem away from a proof, a bound
or a shortcut until that has been taught it.
"""

from collections.abc import Iterator, Set
from dataclasses import fields

from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import setting_fields
from core.model.settings.fleet import ROLES, VehicleType
from core.model.settings.tables import format_of

_NO_RULES = frozenset({
    "timezone", "vehicles", "ranges", "appraisal.zone", "appraisal.days_per_year", "appraisal.one_off_cost",
    "appraisal.offered", "calibration.values", "calibration.basis",
    *(f"{table}.{key}" for table in ("customers", "sites") for key in ("where", "units", "crs")),
    *(f"customers.{key}" for key in ("kg_per_unit", "orders_per_address", "days", "day_spread", "peak_factor", "day")),
    *(f"customers.{column}" for column in ("tour", "sequence", "served_at", "tour_type", "tour_site")),
    "sites.standing_cost", "distances.points", "distances.units", "break_after_hours", "break_window",
})  # fmt: skip
"""These say how a problem is read, generated or studied. A day's plan has no rule or price from them alone."""
_FORMAT_1_COLUMNS = frozenset({
    "id", "lat", "lon", "district", "extras", "demand", "earliest", "latest", "service_minutes", "access",
    "kind", "capacity", "cost", "opens", "ready", "closes", "location", "status",
})  # fmt: skip
_COLUMNS = {
    f"{table}.{column.name}": column.default
    for table, row in (("customers", Customer), ("sites", Site))
    for column in fields(row)
    if column.name not in _FORMAT_1_COLUMNS and f"{table}.{column.name}" not in _NO_RULES
}
_SETTINGS = {
    key: field.default
    for key, field in setting_fields()
    if format_of(field) > 1 and key.partition(".")[0] not in ROLES and key not in _NO_RULES
}
_TYPE_KEYS = {
    key: field.default
    for key, field in VehicleType.model_fields.items()
    if (format_of(field) > 1 or key == "max_trips") and key not in _NO_RULES
}
TRUCK_TRIPS = "truck.max_trips"
"""Stands for any truck that reloads. `max_trips` stands for the bikes that do."""
EXTENSIONS = frozenset({*_COLUMNS, *_SETTINGS, *_TYPE_KEYS, TRUCK_TRIPS})
"""All that goes beyond the paper's model with single trips. The keys without a table, but two, are a vehicle type's."""
FLEETS_AND_TIMES = frozenset({
    "co2_price", "depots", "depot", "count", "delivers", "supplies", "zone_access", "max_trips",
    "customers.weight_kg", "max_kg", "max_order_size", "max_order_kg", "range_km", "battery_swap",
    "road_speeds", "congestion", "cruise_kmh", "order_minutes", "parking_by_district", "load_minutes",
    "cost_per_hour", "max_hours", "min_paid_hours", "sites.handling_cost",
    "weight_t", "width_m", "height_m", "length_m",
})  # fmt: skip
"""Several methods support all of these. Add a new key to each method's own set, never here for all at once."""
WORKING_DAY = frozenset({"break_minutes", "customers.pickup", "customers.pickup_kg", "customers.depot"})
SEVERAL_SUPPLIES = frozenset({"sites.handover", TRUCK_TRIPS})


def unsupported(problem: Problem, supported: Set[str]) -> list[str]:
    """The keys and columns beyond `supported` that the problem uses, as its scenario spells them."""
    return list(dict.fromkeys(_in_use(problem, EXTENSIONS - supported)))


def _in_use(problem: Problem, keys: Set[str]) -> Iterator[str]:
    scenario = problem.scenario
    for vehicle in problem.vehicles:
        for key, default in _TYPE_KEYS.items():
            # Of a type that is not available, only that matters.
            asked = (TRUCK_TRIPS if key == "max_trips" and vehicle.role == "truck" else key) in keys
            if asked and getattr(vehicle, key) != default and (vehicle.count != 0 or key == "count"):
                yield scenario.key_of(vehicle, key)
    changed = {key: scenario.get(key) != default for key, default in _SETTINGS.items()}
    changed["distances.file"] = problem.distance_source == "matrix"  # Matrices may be held, yet not in use.
    yield from (key for key in _SETTINGS if key in keys and changed[key])
    for key, default in _COLUMNS.items():
        table, _, column = key.partition(".")
        if key in keys and any(getattr(row, column) not in (default, 0) for row in getattr(problem, table)):
            yield key
