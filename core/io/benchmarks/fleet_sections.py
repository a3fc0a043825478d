"""The vehicles of an HFVRP, MDVRPTW or SDVRPTW instance, in PyVRP's dialect of VRPLIB, as vehicle types."""

from collections import Counter
from typing import Any, NamedTuple

from core.io.benchmarks.instance_rows import PLANE_VEHICLE, Rows, shift_at
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS
from core.model.settings.fleet import MAX_DEPOTS, MAX_VEHICLE_TYPES

FLEET_TYPES = ("HFVRP", "MDVRPTW", "SDVRPTW")
FLEET_FIELDS = tuple(
    f"vehicles_{name}" for name in ("fixed_cost", "unit_distance_cost", "max_duration", "depot", "allowed_clients")
)
_MAX_VEHICLES = 10 * MAX_CUSTOMERS
_HFVRP_SCALE = 100
"""Those files state their costs in hundredths, to keep them whole."""


class _Vehicle(NamedTuple):
    capacity: float
    fixed_cost: float
    cost_per_km: float
    max_minutes: float | None
    depot: int
    """A node's number, as are the `clients`."""
    clients: frozenset[int] | None


class Fleet:
    """Identical vehicles make one type. `nodes` are the file's node numbers, the depots first."""

    def __init__(self, instance: dict[str, Any], nodes: list[int], depots: int) -> None:
        self._depots, self._clients = nodes[:depots], nodes[depots:]
        vehicles = _vehicles(instance, self._depots, self._clients)
        self._counts = Counter(vehicles)
        if len(self._counts) > MAX_VEHICLE_TYPES or depots > MAX_DEPOTS:
            raise InputError(
                f"it has {len(self._counts):,} types of vehicle and {depots:,} depots. "
                f"Give at most {MAX_VEHICLE_TYPES} and {MAX_DEPOTS}."
            )
        self._names = {vehicle: f"type-{number}" for number, vehicle in enumerate(self._counts, 1)}
        self.type_names = [self._names[vehicle] for vehicle in vehicles]
        """Of each vehicle, in the file's order."""

    def settings(self, depots: Rows) -> dict[str, Any]:
        """`depots` are rows of x, y, demand and window."""
        types = []
        for vehicle, name in self._names.items():
            home = self._depots.index(vehicle.depot)
            figures = {key: getattr(vehicle, key) for key in ("capacity", "fixed_cost", "cost_per_km")}
            hours = None if vehicle.max_minutes is None else vehicle.max_minutes / 60
            day = {"depot": str(home + 1), "shift": shift_at(depots[home]), "max_hours": hours}
            types.append(
                PLANE_VEHICLE | figures | day | {"name": name, "role": "truck", "count": self._counts[vehicle]}
            )
        places = [{"id": str(number), "lat": y, "lon": x} for number, (x, y, *_) in enumerate(depots, 1)]
        return {"depots": places, "vehicles": types}

    def access(self) -> list[str]:
        """Of each customer."""
        cells = []
        for node in self._clients:
            names = [
                name for vehicle, name in self._names.items() if vehicle.clients is None or node in vehicle.clients
            ]
            if not names:
                raise InputError(f"no vehicle may serve node {node}. Add it to VEHICLES_ALLOWED_CLIENTS_SECTION.")
            cells.append("" if len(names) == len(self._names) else "/".join(names))
        return cells


def vehicle_count(instance: dict[str, Any]) -> int:
    count = instance.get("vehicles")
    if not isinstance(count, int | float) or count % 1 or not 1 <= count <= _MAX_VEHICLES:
        stated = "is missing" if count is None else f"is {count!r:.40}"
        raise InputError(f"its number of VEHICLES {stated}. Give a whole number from 1 to {_MAX_VEHICLES:,}.")
    return int(count)


def _vehicles(instance: dict[str, Any], depots: list[int], clients: list[int]) -> list[_Vehicle]:
    count, scale = vehicle_count(instance), _HFVRP_SCALE if instance["type"] == "HFVRP" else 1

    def rows(field: str, default: float | None = None) -> list[list[float]]:
        """One for each vehicle, whether the file has a section or one value for all."""
        stated: Any = instance.get(field, default)
        listed = stated.tolist() if hasattr(stated, "tolist") else stated
        if not isinstance(listed, list):
            listed = [listed] * count
        try:
            if len(listed) == count:
                return [[float(value) for value in (row if isinstance(row, list) else [row])] for row in listed]
        except (TypeError, ValueError):
            pass
        raise InputError(f"it lacks a number for the {field.upper()} of some of its {count:,} VEHICLES. Give each one.")

    def column(field: str, default: float | None = None) -> list[float]:
        if any(len(row) != 1 for row in rows(field, default)):
            raise InputError(f"{field.upper()}_SECTION takes one number for each vehicle. Correct its rows.")
        return [value for [value] in rows(field, default)]

    homes = column("vehicles_depot", depots[0] if len(depots) == 1 else None)
    _check_among(set(homes), depots, "VEHICLES_DEPOT", "depot")
    allowed: list[Any] = [None] * count
    if "vehicles_allowed_clients" in instance:
        allowed = list(map(frozenset, rows("vehicles_allowed_clients")))
        _check_among(set().union(*allowed), clients, "VEHICLES_ALLOWED_CLIENTS", "customer")
    return list(
        map(
            _Vehicle,
            column("capacity"),
            (cost / scale for cost in column("vehicles_fixed_cost", 0)),
            (cost / scale for cost in column("vehicles_unit_distance_cost", scale)),
            column("vehicles_max_duration") if "vehicles_max_duration" in instance else [None] * count,
            map(int, homes),
            allowed,
        )
    )


def _check_among(named: set[float], nodes: list[int], section: str, noun: str) -> None:
    if others := named.difference(nodes):
        raise InputError(f"{section}_SECTION names node {min(others):g}, which is no {noun}. Correct its row.")
