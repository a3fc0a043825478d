"""Completes a scenario for an appraisal: the catalogue's bikes, sites and ranges, where it has none of its own."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from core.city.build import tables
from core.io.catalogue import SITE_FIGURES, CatalogueEntry, catalogue, free_name
from core.model.clock import to_clock
from core.model.days import day_sizes
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.model.settings.fleet import MAX_VEHICLE_TYPES, VehicleType
from core.studies.appraisal.inputs import catalogue_ranges

FEWEST_LOCATIONS, MOST_LOCATIONS = 12, 200
SPARE_ROOM = 2
"""The offered locations can hold a day's orders this many times, so that a plan has a choice."""
SUPPLY_MINUTES = 120
"""The offered sites are ready this long after the vans' shift starts."""
_BREAK = ("break_minutes", "break_after_hours", "break_window")
_RANGES = "ranges."


def completed(scenario: Scenario) -> Scenario:
    """What was added is recorded in `appraisal.offered`. Raises InputError if no truck delivers."""
    own, van, keys = scenario, _van(scenario), list[str]()
    if not any(v.role == "bike" and v.delivers and v.count != 0 for v in scenario.fleet):
        types = [_like(catalogue()["trike"], van, scenario), *_lorries(van, scenario)]
        scenario = scenario.with_changes({"vehicles": [*scenario.fleet, *types]})
        keys += [f"vehicles.{figures['name']}.{key}" for figures in types for key in figures if key != "name"]
    added = {vehicle.name for vehicle in scenario.fleet} - {vehicle.name for vehicle in own.fleet}
    # Beside no bikes, a scenario that generates sites mostly does so only because that is the default.
    unused_default = bool(added) and _site_keys(scenario) == _site_keys(Scenario())
    if lacks_sites := unused_default or not _has_sites(scenario):
        # A table of sites that is merely switched off is switched on.
        sites = {} if scenario.sites.rows else _sites(scenario, van)
        kept = {"handover": "arrival"} if scenario.sites.handover == "arrival" else {}
        scenario = scenario.with_changes({"sites": sites | kept} if sites else {"sites.kinds": "both"})
        keys += [f"sites.{key}" for key in ("kinds", *sites)]
    # A calibration's intervals say nothing of prices, or of the types that had no tours.
    if all(name in scenario.calibration.values for name in scenario.ranges):
        ranges = catalogue_ranges(scenario)
    else:
        ranges = catalogue_ranges(scenario, added, sites=lacks_sites)
    scenario = scenario.with_changes({"ranges": scenario.ranges | ranges})
    return as_offered(scenario, [*keys, *map(range_key, ranges)])


def as_offered(scenario: Scenario, keys: Iterable[str]) -> Scenario:
    """Records that these keys have their values from an appraisal, and not from the user's data."""
    values = {key: _value_text(scenario, key) for key in keys}
    return scenario.with_changes({"appraisal.offered": scenario.appraisal.offered | values})


def is_offered(scenario: Scenario, key: str) -> bool:
    """Only while the key still has the value that was recorded."""
    return key in scenario.appraisal.offered and scenario.appraisal.offered[key] == _value_text(scenario, key)


def range_key(name: str) -> str:
    return _RANGES + name


def offer_notes(scenario: Scenario) -> Iterator[str]:
    """On what `completed` has added, now or earlier."""
    if any(v.role == "bike" and is_offered(scenario, scenario.key_of(v, "role")) for v in scenario.fleet):
        yield (
            "The scenario has no bikes, so the catalogue's trike is offered, with its lorry to supply the sites. "
            f"They get the shift, the break and the pay of the type {_van(scenario).name}."
        )
    if is_offered(scenario, "sites.kinds") and scenario.sites.rows:
        yield "The scenario has its sites switched off, so they are switched on."
    elif is_offered(scenario, "sites.kinds"):
        count = scenario.sites.count
        yield f"The scenario has no sites, so the catalogue's are offered at {count} generated locations."
    own = [name for name in scenario.ranges if not is_offered(scenario, range_key(name))]
    if len(own) < len(scenario.ranges) and all(name in scenario.calibration.values for name in own):
        lacking = "ranges only for its fitted times" if own else "no ranges"
        yield f"The scenario has {lacking}, so the catalogue's apply{' besides' * bool(own)}."


def _value_text(scenario: Scenario, key: str) -> str:
    with suppress(InputError):  # its type may be gone
        return str(scenario.ranges.get(key.removeprefix(_RANGES)) if key.startswith(_RANGES) else scenario.get(key))
    return ""


def _van(scenario: Scenario) -> VehicleType:
    if not (vans := [v for v in scenario.fleet if v.role == "truck" and v.delivers]):
        raise InputError(
            "An appraisal compares with vans alone, but no truck delivers. Add a van, or let a truck deliver."
        )
    return max(vans, key=lambda vehicle: vehicle.count != 0)


def _site_keys(scenario: Scenario) -> dict[str, Any]:
    return scenario.sites.model_dump(exclude={"handover"})


def _has_sites(scenario: Scenario) -> bool:
    return scenario.sites.kinds != "none" and bool(
        scenario.sites.count if (rows := scenario.sites.rows) is None else rows
    )


def _litre(van: VehicleType, scenario: Scenario) -> float:
    """In the scenario's unit. Where that is no volume or weight, its van is taken to be as large as the catalogue's."""
    entry = catalogue()["van"]
    return float((entry.capacity_in(scenario) or van.capacity) / entry.figures["capacity"])


def _like(entry: CatalogueEntry, van: VehicleType, scenario: Scenario) -> dict[str, Any]:
    """The van's pay and break, so that a price list does not decide. A van without a wage has it in its fixed cost."""
    capacity = entry.capacity_in(scenario) or float(f"{entry.figures['capacity'] * _litre(van, scenario):.4g}")
    figures = entry.for_scenario(scenario, capacity) | {"shift": van.shift}
    if van.cost_per_hour:
        figures |= {key: getattr(van, key) for key in ("cost_per_hour", "min_paid_hours")}
    if not van.load_minutes:
        figures["load_minutes"] = 0.0
    figures = {key: value for key, value in figures.items() if key not in _BREAK}
    return figures | {key: getattr(van, key) for key in _BREAK if van.break_minutes}


def _lorries(van: VehicleType, scenario: Scenario) -> list[dict[str, Any]]:
    """One type for each depot where orders lie, since no other may carry them. If none is named, at the van's."""
    held = {row.depot for row in scenario.customers.rows or ()}
    depots = [depot.id for depot in scenario.depots if depot.id in held] or [van.depot]
    lorry, names, lorries = _like(catalogue()["lorry"], van, scenario), [v.name for v in scenario.fleet], []
    if len(names) + 1 + len(depots) > MAX_VEHICLE_TYPES:
        raise InputError(
            f"The scenario has no bikes, and the catalogue's trike with a lorry for each depot would make more than "
            f"{MAX_VEHICLE_TYPES} vehicle types. Remove some types, or add a bike and let the vans supply the sites."
        )
    for depot in depots:
        names.append(free_name("lorry", names))
        lorries.append(lorry | {"name": names[-1], "depot": depot})
    return lorries


def _sites(scenario: Scenario, van: VehicleType) -> dict[str, Any]:
    litre = _litre(van, scenario)
    figures = {key: float(f"{v * litre:.4g}") if "capacity" in key else v for key, v in SITE_FIGURES.items()}
    orders = tables(scenario.with_changes({"sites.count": 0}) if scenario.sites.rows is None else scenario)[0]
    demand = sum(order.demand for order in orders) / len(orders) * max(day_sizes(scenario.customers).values())
    wanted = math.ceil(SPARE_ROOM * demand / figures["stationary_capacity"])
    starts, ends = van.shift
    hours = {"opens": starts, "closes": ends, "ready": _ready(van)}
    count = min(max(wanted, FEWEST_LOCATIONS), MOST_LOCATIONS)
    return figures | hours | {"count": count, "districts": scenario.customers.districts}


def _ready(van: VehicleType) -> str:
    starts, ends = van.shift_minutes
    return to_clock(starts + min(SUPPLY_MINUTES, (ends - starts) / 3))
