"""The vehicle types that come with microhub, and how one enters a scenario."""

import tomllib
from collections.abc import Iterable
from functools import cache
from itertools import count
from typing import Any, NamedTuple

from core.io.tables.values.units import factor, unit_or_label
from core.model.clock import to_clock, to_minutes
from core.model.scenario import Scenario
from core.model.settings.fleet import Role, VehicleType
from core.util.paths import app_root

CAPACITY_UNIT = "l"
_LONGEST_STEM = 56
"""Leaves room for a number within a name's 60 characters."""
_BREAK_HOURS = (3, 6)
"""How long after the start of an unusual shift its break may begin."""
WAGE_RANGE = ("-15%", "+15%")
SITE_FIGURES = {
    "mobile_capacity": 4400, "mobile_cost": 50, "stationary_capacity": 15400,
    "stationary_cost_min": 86, "stationary_cost_max": 86, "handling_cost": 0.2,
}  # fmt: skip
"""The sites that go with its bikes, in litres and euros. data/examples/parcel-day.toml gives each figure's source."""
SITE_RANGES: dict[str, tuple[Any, Any]] = {
    "sites.handling_cost": (0, 0.4),
    "sites.mobile_cost_factor": ("-30%", "+30%"),
    "sites.stationary_cost_factor": ("-30%", "+30%"),
}
"""These and the range of all wages are assumptions."""


class CatalogueEntry(NamedTuple):
    name: str
    title: str
    role: Role
    figures: dict[str, Any]
    sources: dict[str, str]
    """By key. A figure that has none is an assumption."""
    ranges: dict[str, list[Any]]
    """The low and the high value of each uncertain figure, as `[ranges]` takes them."""

    def capacity_in(self, scenario: Scenario) -> float | None:
        """Its volume or its payload. None if the demand unit is neither: only the user knows what then fits."""
        for key, unit in (("capacity", CAPACITY_UNIT), ("max_kg", "kg")):
            if scenario.geographic and (ratio := factor(unit_or_label(unit), unit_or_label(scenario.demand_unit))):
                return float(f"{self.figures[key] * ratio:.4g}")
        return None

    def for_scenario(self, scenario: Scenario, capacity: float) -> dict[str, Any]:
        """An entry for `vehicles`. It works the shift of the first type of its role, which fits the scenario's day."""
        name = free_name(self.name, (vehicle.name for vehicle in scenario.fleet))
        hours = [_hours_of(vehicle) for vehicle in scenario.fleet if vehicle.role == self.role]
        return self.figures | {"name": name, "role": self.role, "capacity": capacity} | next(iter(hours), {})


def _hours_of(vehicle: VehicleType) -> dict[str, Any]:
    """Its shift, and when to take a break in it. A window at noon would keep a night shift from having one."""
    (start, end), window = vehicle.shift_minutes, vehicle.break_window
    if not vehicle.break_minutes and not (start < to_minutes(window[0]) and to_minutes(window[1]) < end):
        window = to_clock(start + 60 * _BREAK_HOURS[0]), to_clock(start + 60 * _BREAK_HOURS[1])
    return {"shift": vehicle.shift, "break_window": window}


@cache
def catalogue() -> dict[str, CatalogueEntry]:
    tables = tomllib.loads((app_root() / "data" / "vehicles.toml").read_text("utf-8"))
    return {
        name: CatalogueEntry(
            name, table.pop("title"), table.pop("role"), table, table.pop("sources"), table.pop("ranges")
        )
        for name, table in tables.items()
    }


def catalogue_origin(scenario: Scenario, vehicle: VehicleType, key: str) -> CatalogueEntry | None:
    """The entry that a type's figure still comes from. It is known by its figures, which outlast a change of name."""
    for entry in catalogue().values():
        figures = entry.figures | {"capacity": entry.capacity_in(scenario)}
        alike = {name for name, value in figures.items() if getattr(vehicle, name) == value}
        if entry.role == vehicle.role and {key, "co2_kg_per_km"} <= alike and 2 * len(alike) > len(figures):
            return entry
    return None


def nearest_entry(vehicle: VehicleType) -> CatalogueEntry:
    """The entry of its name, or else the first that does the same work."""
    kind = "trike" if vehicle.role == "bike" else "van" if vehicle.delivers else "lorry"
    named = catalogue().get(vehicle.name)
    return named if named and named.role == vehicle.role else catalogue()[kind]


def free_name(wanted: str, taken: Iterable[str]) -> str:
    """`van`, or else `van 2`."""
    folded, stem = {name.casefold() for name in taken}, wanted[:_LONGEST_STEM].strip()
    names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
    return next(name for name in names if name.casefold() not in folded)
