"""The one-click what-ifs of a scenario."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from core.io.catalogue import catalogue, free_name
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import MAX_VEHICLE_TYPES, VehicleType
from core.model.settings.tables import LARGEST

MUNICH_CENTRE = ("Altstadt-Lehel", "Ludwigsvorstadt-Isarvorstadt", "Maxvorstadt")
RELOAD_TRIPS = 3
STATIONARY_ONLY = {"sites.kinds": "stationary", "sites.stationary_count": None}
MOBILE_ONLY = {"sites.kinds": "mobile", "sites.stationary_count": None}
NO_BIKES = "the fleet has no bikes"
_NO_VANS = "no truck delivers"
_NO_UNITS = "a benchmark has no real prices or kilometres"

Changes = dict[str, Any]
WhatIf = Changes | str
"""Its changes, or why it cannot act."""


def variant_changes(problem: Problem) -> dict[str, Changes]:
    """The changes by name. Those that would change nothing in this scenario, or cannot act on it, are left out."""
    scenario, found = problem.scenario, _what_ifs(problem)
    return {name: c for name, c in found if not isinstance(c, str) and scenario.with_changes(c) != scenario}


def variants(problem: Problem) -> dict[str, Scenario]:
    base, changes = problem.scenario, variant_changes(problem)
    return {name: base.with_changes(c | {"name": variant_name(name, base.name)}) for name, c in changes.items()}


def variant_name(variant: str, base: str) -> str:
    """In a list of runs or scenarios, "Trucks only" alone would not say of what."""
    return f"{variant}: {base}"[:200]


def idle_variants(problem: Problem) -> dict[str, str]:
    """Those that cannot act on this scenario, each with the reason."""
    return {name: reason for name, reason in _what_ifs(problem) if isinstance(reason, str)}


def _what_ifs(problem: Problem) -> Iterator[tuple[str, WhatIf]]:
    scenario, centre = problem.scenario, central_districts(problem)
    bikes = [vehicle for vehicle in scenario.fleet if vehicle.role == "bike"]
    with_bikes: dict[str, Changes] = {
        "No direct shipment": {"direct.mode": "off"},
        "Stationary only": STATIONARY_ONLY,
        "Mobile only": MOBILE_ONLY,
        "Bikes reload": _reloading(scenario, bikes),
    }
    suppliers = [vehicle for vehicle in scenario.fleet if vehicle.role == "truck" and vehicle.supplies]
    with_bikes["Supply in waves"] = {"sites.handover": "arrival", **_reloading(scenario, suppliers)}
    if centre:
        ban = _ban(scenario, centre)
        ban |= {scenario.key_of(van, "zone_access"): False for van in _vans(scenario) if van.zone_access}
        if scenario.direct.mode != "off":
            with_bikes["Truck-free centre"] = ban
        if scenario.direct.mode != "any_truck":
            with_bikes["Truck-free centre, any truck elsewhere"] = ban | {"direct.mode": "any_truck"}
    yield "Trucks only", scenario.trucks_only if _vans(scenario) else _NO_VANS
    yield from ((name, change if bikes else NO_BIKES) for name, change in with_bikes.items())
    yield "Electric vans", electric_vans(scenario)
    yield "Zero-emission centre", _zero_emission_centre(scenario, centre)


def _reloading(scenario: Scenario, types: list[VehicleType]) -> Changes:
    return {scenario.key_of(vehicle, "max_trips"): max(RELOAD_TRIPS, vehicle.max_trips) for vehicle in types}


def _vans(scenario: Scenario) -> list[VehicleType]:
    return [vehicle for vehicle in scenario.fleet if vehicle.role == "truck" and vehicle.delivers]


def _ban(scenario: Scenario, centre: tuple[str, ...]) -> Changes:
    banned = tuple(dict.fromkeys((*scenario.direct.truck_free_districts, *centre)))
    return {"direct.truck_free_districts": banned, "direct.lift_bans": False}


def _is_electric(van: VehicleType) -> bool:
    return van.zone_access or 0 < van.co2_kg_per_km <= catalogue()["e-van"].figures["co2_kg_per_km"]


def _electrified(van: VehicleType) -> Changes:
    """It changes as the catalogue's van does on becoming the e-van.

    Swapping in the e-van itself would mostly compare two price lists and two sizes. The fixed cost may hold the
    driver's pay, so it rises by an amount and not by a share.
    """
    diesel, electric = (catalogue()[name].figures for name in ("van", "e-van"))
    by_km = {key: round(getattr(van, key) * electric[key] / diesel[key], 4) for key in ("cost_per_km", "co2_kg_per_km")}
    return by_km | {
        "fixed_cost": min(van.fixed_cost + electric["fixed_cost"] - diesel["fixed_cost"], LARGEST),
        "range_km": min(van.limit("range_km"), electric["range_km"]),
        "zone_access": True,
    }


def electric_vans(scenario: Scenario) -> WhatIf:
    """The types keep their names, so the customers' `access` still finds them."""
    if not scenario.geographic:
        return _NO_UNITS
    if not (diesel := [van for van in _vans(scenario) if not _is_electric(van)]):
        return "every truck that delivers is electric already" if _vans(scenario) else _NO_VANS
    return {scenario.key_of(van, key): value for van in diesel for key, value in _electrified(van).items()}


def _zero_emission_centre(scenario: Scenario, centre: tuple[str, ...]) -> WhatIf:
    """Only electric trucks deliver there. A fleet that has none gains an electric version of each van."""
    vans = [van for van in _vans(scenario) if van.count != 0]
    if not scenario.geographic:
        return _NO_UNITS
    if not centre:
        return "too few of the customers' districts are known to tell a centre"
    if scenario.direct.mode == "off" or not vans:
        return _NO_VANS
    if electric := [van for van in vans if _is_electric(van)]:
        if len(electric) == len(vans) and all(van.zone_access for van in vans):
            return "every truck that delivers is electric already"
        changes = _ban(scenario, centre) | {scenario.key_of(van, "zone_access"): True for van in electric}
        return changes if scenario.with_changes(changes) != scenario else "the centre is such a zone already"
    fleet = [dict(vehicle) for vehicle in scenario.fleet]
    for van in vans:
        name = free_name(f"e-{van.name}", (vehicle["name"] for vehicle in fleet))
        fleet.append(dict(van) | _electrified(van) | {"name": name})
    if len(fleet) > MAX_VEHICLE_TYPES:
        return f"electric versions of the trucks would make more than {MAX_VEHICLE_TYPES} types"
    return _ban(scenario, centre) | {"vehicles": fleet}


def central_districts(problem: Problem) -> tuple[str, ...]:
    """Munich's old town and its neighbours. Elsewhere, up to three districts nearest the middle of the customers."""
    nodes = defaultdict(list)
    for node, customer in enumerate(problem.customers, problem.first_customer):
        if customer.district:
            nodes[customer.district].append(node)
    if known := tuple(name for name in MUNICH_CENTRE if name in nodes):
        return known
    middle = np.median(problem.xy[problem.first_customer :], axis=0)
    km = {name: np.linalg.norm(problem.xy[members] - middle, axis=1).mean() for name, members in nodes.items()}
    return tuple(sorted(sorted(km, key=km.__getitem__)[: min(len(MUNICH_CENTRE), len(km) // 2)]))
