"""Changes to a scenario's vehicle types and depots, with whatever names them kept in step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from core.io.catalogue import CatalogueEntry, free_name
from core.io.tables.values.units import factor, unit_or_label
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from core.model.settings.fleet import MAX_DEPOTS, MAX_VEHICLE_TYPES, ROLES, Bike, Truck, VehicleType, admitted
from core.model.settings.tables import MainDepot
from core.studies.comparisons.keys import TYPE_FIELDS, home_of
from core.util.text import amount, counted


class Edit(NamedTuple):
    scenario: Scenario
    note: str = ""
    """What else changed with it."""


def add_type(scenario: Scenario, entry: CatalogueEntry, capacity: float | None, count: int | None = None) -> Edit:
    if capacity is None:
        raise InputError(f"Neither litres nor kg convert to {scenario.demand_unit}. Give the capacity, then add it.")
    if len(scenario.fleet) >= MAX_VEHICLE_TYPES:
        raise InputError(f"A fleet has up to {MAX_VEHICLE_TYPES} types. Remove one first.")
    added = entry.for_scenario(scenario, capacity) | {"count": count}
    changed = scenario.with_changes({"vehicles": [*scenario.fleet, added]})
    note = "The truck and the bike are now types of the fleet, at their own prices. Remove them if you have none."
    return Edit(changed, "" if scenario.vehicles else note)


def rename_type(scenario: Scenario, old: str, new: str) -> Edit:
    changed, new = scenario.with_changes({f"vehicles.{old}.name": new}), new.strip()
    changed = changed if old in ROLES else _with_matrices(changed, {old: new})
    if any(row.tour_type == old for row in scenario.customers.rows or ()):
        rows = [replace(row, tour_type=new) if row.tour_type == old else row for row in scenario.customers.rows or ()]
        changed = changed.with_changes({"customers.rows": rows})
    if not (naming := _naming(scenario, old)):
        return Edit(changed)
    if new.casefold() in ROLES:
        raise InputError(
            f"The access of {naming} names {old}, and {new} there means a whole role. Choose another name."
        )
    return Edit(_with_access(changed, {old: new}), f"The access of {naming} now says {new} for {old}.")


def remove_type(scenario: Scenario, name: str) -> Edit:
    kept = [vehicle for vehicle in scenario.fleet if vehicle.name != name]
    if not any(vehicle.role == "truck" for vehicle in kept):
        raise InputError(f"{name} is the last truck, and without one nothing leaves the depot. Add another first.")
    changed = scenario.with_changes({"vehicles": kept})
    if not (naming := _naming(scenario, name)):
        return Edit(changed)
    # A blank access would admit anyone.
    if only := [row.id for row in scenario.customers.rows or () if admitted(row.access) == {name.casefold()}]:
        raise InputError(
            f"{name} is all that {counted(len(only), 'customer')}, such as {only[0]}, will admit. "
            "Change their access in the table of customers first, or keep the type and make 0 available."
        )
    return Edit(_with_access(changed, {name: ""}), f"{name} was also taken out of the access of {naming}.")


def two_vehicles(scenario: Scenario, truck: VehicleType, bike: VehicleType | None) -> Edit:
    """These become `[truck]` and `[bike]`. A customer who admitted a type admits its role."""
    notes: list[str] = []
    tables: dict[str, Any] = {}
    for vehicle in filter(None, (truck, bike)):
        tables[vehicle.role] = {key: getattr(vehicle, key) for key in TYPE_FIELDS[vehicle.role]}
    if bike is None:
        ratio = factor(unit_or_label(Scenario().demand_unit), unit_or_label(scenario.demand_unit))
        capacity = float(f"{Bike().capacity * (ratio or truck.capacity / Truck().capacity):.4g}")
        tables["bike"] = {"capacity": capacity}
        notes.append(f"The bike is the paper's, carrying {amount(capacity)} {scenario.demand_unit}.")
    changed = scenario.with_changes({"vehicles": (), **tables})
    changed = _with_matrices(changed, {vehicle.name: vehicle.role for vehicle in (truck, bike) if vehicle})
    if named := {vehicle.name: vehicle.role for vehicle in scenario.fleet if _naming(scenario, vehicle.name)}:
        changed = _with_access(changed, named)
        notes.append(f"In the customers' access, truck or bike now stands for {', '.join(named)}.")
    return Edit(changed, " ".join(notes))


def _with_matrices(scenario: Scenario, renamed: Mapping[str, str]) -> Scenario:
    """A type's own matrix follows it to its new name, and takes the place of any other there."""
    matrices = sorted(scenario.distances.matrices, key=lambda matrix: matrix.users in renamed)
    by_users = {renamed.get(matrix.users, matrix.users): matrix for matrix in matrices}
    return scenario.with_changes({"distances.matrices": [replace(m, users=users) for users, m in by_users.items()]})


def _naming(scenario: Scenario, name: str) -> str:
    """`3 customers`, or blank if no `access` names this type. There, `truck` and `bike` are roles."""
    count = sum(name.casefold() in admitted(row.access) for row in scenario.customers.rows or ())
    return counted(count, "customer") if count and name.casefold() not in ROLES else ""


def _with_access(scenario: Scenario, renamed: Mapping[str, str]) -> Scenario:
    folded, rows = {old.casefold(): new for old, new in renamed.items()}, []
    for row in scenario.customers.rows or ():
        names = (folded.get(part.strip().casefold(), part.strip()) for part in row.access.split("/"))
        rows.append(replace(row, access="/".join(dict.fromkeys(filter(None, names)))))
    return scenario.with_changes({"customers.rows": rows})


def add_depot(scenario: Scenario) -> Edit:
    if len(depots := scenario.all_depots) >= MAX_DEPOTS:
        raise InputError(f"A scenario has up to {MAX_DEPOTS} depots. Remove one first.")
    added = dict(depots[0]) | {"id": free_name("new", (depot.id for depot in depots))}
    note = "The new depot lies where the first does. Give it a name and its coordinates."
    return Edit(scenario.with_changes({"depots": [*depots, added]}), note)


def rename_depot(scenario: Scenario, old: str, new: str) -> Edit:
    based = {scenario.key_of(vehicle, "depot"): new.strip() for vehicle in scenario.fleet if vehicle.depot == old}
    return Edit(_with_orders_moved(scenario.with_changes({f"depots.{old}.id": new, **based}), {old: new.strip()}))


def remove_depot(scenario: Scenario, id: str) -> Edit:
    """Its trucks and orders move to the first of the others. One that is left alone becomes the main depot."""
    kept = [depot for depot in scenario.depots if depot.id != id]
    moved = [vehicle for vehicle in scenario.fleet if vehicle.role == "truck" and home_of(vehicle, scenario).id == id]
    note = f"{kept[0].id} takes over the trucks of {id}: {', '.join(v.name for v in moved)}." if moved else ""
    if orders := sum(row.depot == id for row in scenario.customers.rows or ()):
        note = f"{note} {kept[0].id} now holds its {counted(orders, 'order')}.".strip()
    if len(kept) == 1:
        return Edit(with_one_depot(scenario, kept[0]), note)
    rebased = scenario.with_changes({scenario.key_of(vehicle, "depot"): "" for vehicle in moved})
    return Edit(_with_orders_moved(rebased.with_changes({"depots": kept}), {id: kept[0].id}), note)


def with_one_depot(scenario: Scenario, place: MainDepot) -> Scenario:
    """A main depot in place of all depots."""
    rebased = scenario.with_changes({scenario.key_of(v, "depot"): "" for v in scenario.fleet if v.depot})
    rebased = _with_orders_moved(rebased, {depot.id: "" for depot in scenario.depots})
    return rebased.with_changes({"depots": (), "main_depot": MainDepot(lat=place.lat, lon=place.lon)})


def _with_orders_moved(scenario: Scenario, depots: Mapping[str, str]) -> Scenario:
    if not any(row.depot in depots for row in scenario.customers.rows or ()):
        return scenario
    return scenario.with_changes({"customers.rows": at_depots(scenario.customers.rows or (), depots)})


def at_depots(orders: Sequence[Customer], depots: Mapping[str, str]) -> list[Customer]:
    """Those that lie at a key of `depots` move to its value."""
    return [replace(row, depot=depots[row.depot]) if row.depot in depots else row for row in orders]
