"""The two-echelon instances of Dellaert et al., whose bikes leave when their supply has arrived."""

from typing import Any

from core.io.benchmarks.instance_rows import PLANE_VEHICLE, Rows, checked_counts, customer_rows, figures, shift_at
from core.model.errors import InputError
from core.model.places import Site

_LISTS = ("customers", "satellites", "cdcs")
_FLEETS = ("first_level_vehicles", "second_level_vehicles")


def read_dellaert(document: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    if lacking := [key for key in _LISTS if not isinstance(document.get(key), list) or not document[key]]:
        raise InputError(f'it lacks the list "{lacking[0]}" of an instance by Dellaert et al. Give it an entry.')
    if others := document.keys() - {*_LISTS, *_FLEETS, "name"}:
        notes.append(f"these keys were not read: {', '.join(sorted(others)):.200}.")
    checked_counts(len(document["customers"]), len(document["satellites"]))
    orders, sites, depots = (_rows(document[key], key[:-1]) for key in _LISTS)
    customers = customer_rows(orders)
    if len(unloading := {site[5] for site in sites}) > 1 or any(depot[5] for depot in depots):
        raise InputError("the service_time differs between satellites, or a cdc has one. Give all satellites the same.")
    truck, bike = (_vehicle(document.get(key), key, len(customers)) for key in _FLEETS)
    if truck["count"] is not None and len(depots) > 1:
        notes.append("the fleet_size of the first level holds for each cdc, and not for all together.")
    truck |= {"role": "truck", "unload_minutes": unloading.pop()}
    trucks = [truck | {"name": f"truck-{k}", "depot": str(k), "shift": shift_at(d)} for k, d in enumerate(depots, 1)]
    room = sum(customer.demand for customer in customers) or 1.0
    return {
        "direct.mode": "off",
        "sites.handover": "arrival",
        "depots": [{"id": str(number), "lat": y, "lon": x} for number, (x, y, *_) in enumerate(depots, 1)],
        "vehicles": [*trucks, bike | {"name": "bike", "role": "bike"}],
        "customers.rows": customers,
        "sites.rows": tuple(
            Site(str(number), y, x, "", "stationary", room, 0.0, opens, closes, closes)
            for number, (x, y, _, opens, closes, _) in enumerate(sites, 1)
        ),
    }


def _rows(records: list[Any], noun: str) -> Rows:
    """Of x, y, demand, earliest, latest and service time."""
    rows = []
    for number, record in enumerate(records, 1):
        x, y, service = figures(record, owner := f"{noun} {number}", "x", "y", "service_time")
        [demand] = figures(record, owner, "demand") if noun == "customer" else [0.0]
        ends = record.get("time_window")
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(f'{owner} has no "time_window". Give its start and end, like [0, 60].')
        earliest, latest = (figures({"time_window": end}, owner, "time_window")[0] for end in ends)
        if not 0 <= earliest <= latest:
            raise InputError(f'the "time_window" of {owner} is negative or reversed. Correct it.')
        rows.append((x, y, demand, earliest, latest, service))
    return rows


def _vehicle(record: Any, owner: str, customers: int) -> dict[str, Any]:
    """A fleet with a vehicle for each customer never runs out."""
    size, capacity, cost = figures(record, f'"{owner}"', "fleet_size", "capacity", "cost")
    return PLANE_VEHICLE | {"capacity": capacity, "fixed_cost": cost, "count": size if size < customers else None}
