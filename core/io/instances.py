"""Benchmark instances as scenarios on a plane, where a unit of distance costs one and takes a minute."""

import math
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import PurePath
from typing import Any

from core.io.decoding import decode
from core.model.clock import OPEN_END, to_clock
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site
from core.model.scenario import Scenario
from core.model.settings import LARGEST

INSTANCE_TYPES = ("dat", "txt", "vrp")
Rows = Sequence[Sequence[float]]

_VEHICLE = {"cost_per_km": 1, "co2_kg_per_km": 0, "speed_kmh": 60, "parking_minutes": 0, "shift": ("00:00", OPEN_END)}
_PLANE = {
    "demand_unit": "units",
    "distances.source": "plane",
    "truck.unload_minutes": 0,
    **{f"{vehicle}.{key}": value for vehicle in ("truck", "bike") for key, value in _VEHICLE.items()},
}
_VRPLIB_FIELDS = {"name", "comment", "type", "dimension", "vehicles", "capacity", "edge_weight_type", "depot"}
_VRPLIB_FIELDS |= {"node_coord", "demand", "time_window", "service_time", "node_coord_type", "display_data_type"}


def read_instance(data: bytes, name: str) -> tuple[Scenario, list[str]]:
    """The content tells the format; only between Prodhon's and Nguyen's does the extension help."""
    text, notes = decode(data, name), list[str]()
    try:
        if re.search(r"_SECTION|^\s*VEHICLE\s*$", text, re.MULTILINE):
            settings = _routing(text, notes)
        else:
            numbers = _numbers(text)
            settings = _prodhon(numbers, notes) if name.lower().endswith(".dat") else _nguyen(numbers)
        scenario = Scenario().with_changes(_PLANE | {"name": PurePath(name).stem[:200]} | settings)
    except InputError as error:
        raise InputError(*(f"{name}: {problem}" for problem in error.problems)) from None
    return scenario, [f"{name}: {note}" for note in notes]


def _numbers(text: str) -> list[float]:
    numbers = []
    for line_number, line in enumerate(text.split("\n"), 1):
        for word in line.split():
            try:
                numbers.append(float(word))
            except ValueError:
                numbers.append(math.nan)
            if not abs(numbers[-1]) <= LARGEST:
                raise InputError(
                    f"line {line_number} holds {word!r:.40} where a Prodhon or Nguyen file has a number. "
                    "If this is a table of customers or sites, name it in a scenario file."
                )
    if len(numbers) < 2:
        raise InputError("the file holds no instance. Download it again.")
    return numbers


def _counts(customers: float, sites: float) -> tuple[int, int]:
    if customers % 1 or sites % 1 or not (1 <= customers <= MAX_CUSTOMERS and 0 <= sites <= MAX_SITES):
        raise InputError(
            f"it states {customers:g} customers and {sites:g} sites. "
            f"Give whole numbers, of 1 to {MAX_CUSTOMERS:,} customers and up to {MAX_SITES:,} sites."
        )
    return int(customers), int(sites)


def _split(numbers: list[float], layout: str, *sizes: int) -> list[list[float]]:
    if len(numbers) != sum(sizes):
        raise InputError(
            f"it holds {len(numbers):,} numbers where a {layout} file of its size has {sum(sizes):,}. "
            "Check that it is complete, and that Prodhon files end in .dat and Nguyen files in .txt."
        )
    stream = iter(numbers)
    return [list(islice(stream, size)) for size in sizes]


def _rows(numbers: list[float], width: int) -> Rows:
    return [numbers[start : start + width] for start in range(0, len(numbers), width)]


def _prodhon(numbers: list[float], notes: list[str]) -> dict[str, Any]:
    n, m = _counts(numbers[0], numbers[1])
    sizes = 2, 2, 2 * m, 2 * n, 2, m, n, m, 3
    if len(numbers) == sum(sizes) - 1 and numbers[-1] == 0:
        notes.append("one number is missing. It was taken to be the trucks' fixed cost, and read as 0.")
        numbers = [*numbers, 0.0]
    _, depot, site_xy, xy, loads, capacities, demands, costs, fixed = _split(numbers, "Prodhon", *sizes)
    sites = [(*at, *rest) for at, *rest in zip(_rows(site_xy, 2), capacities, costs, strict=True)]
    customers = [(*at, demand) for at, demand in zip(_rows(xy, 2), demands, strict=True)]
    return _two_echelon(depot, sites, customers, 100) | _fleets(loads[1], loads[0], fixed[1], fixed[0])


def _nguyen(numbers: list[float]) -> dict[str, Any]:
    n, m = _counts(numbers[1], numbers[0])
    _, fleets, depot, sites, customers = _split(numbers, "Nguyen", 2, 4, 2, 4 * m, 3 * n)
    return _two_echelon(depot, _rows(sites, 4), _rows(customers, 3), 10) | _fleets(*fleets)


def _fleets(*figures: float) -> dict[str, float]:
    return dict(zip(("truck.capacity", "bike.capacity", "truck.fixed_cost", "bike.fixed_cost"), figures, strict=True))


def _two_echelon(depot: Sequence[float], sites: Rows, customers: Rows, scale: int) -> dict[str, Any]:
    if bad := [number for number, (*_, capacity, cost) in enumerate(sites, 1) if capacity <= 0 or cost < 0]:
        raise InputError(f"site {bad[0]} has no capacity or a negative cost. Give positive figures.")
    # These sets have no clock, so the hand-over comes later than any truck tour can end.
    reach = max((math.dist(depot, site[:2]) for site in sites), default=0)
    ready = float(math.ceil(4 * scale * reach + 1) * len(sites))
    return {
        "distances.rounding": "up",
        "distances.bike_scale": scale,
        "distances.truck_scale": 2 * scale,
        "main_depot.lon": depot[0],
        "main_depot.lat": depot[1],
        "direct.mode": "off",
        "customers.rows": _customers([(*row, 0.0, math.inf, 0.0) for row in customers]),
        "sites.rows": tuple(
            Site(str(number), y, x, "", "stationary", capacity, cost, 0.0, ready, math.inf)
            for number, (x, y, capacity, cost) in enumerate(sites, 1)
        ),
    }


def _customers(rows: Rows) -> tuple[Customer, ...]:
    """From rows of x, y, demand, earliest, latest and service time."""
    customers = []
    for number, (x, y, demand, earliest, latest, service) in enumerate(rows, 1):
        if not (demand >= 0 and service >= 0 and 0 <= earliest <= latest and math.isfinite(x + y + demand + service)):
            raise InputError(f"customer {number} has a negative or missing figure, or a reversed window. Mend its row.")
        customers.append(Customer(str(number), y, x, demand, earliest, latest, service))
    return tuple(customers)


def _routing(text: str, notes: list[str]) -> dict[str, Any]:
    """A CVRP or VRPTW instance: trucks only, priced by distance alone."""
    instance, (depot, *customers) = _parse_routing(text)
    _counts(len(customers), 0)
    if "vehicles" in instance:
        notes.append(f"its limit of {instance['vehicles']} vehicles is not enforced.")
    return {
        "distances.rounding": "tenths_down" if "time_window" in instance else "nearest",
        "main_depot.lon": depot[0],
        "main_depot.lat": depot[1],
        "truck.capacity": instance.get("capacity"),
        "truck.fixed_cost": 0,
        "truck.shift": (to_clock(depot[3], seconds=True), to_clock(depot[4], seconds=True)),
        "direct.mode": "any_truck",
        "customers.rows": _customers(customers),
        "sites.rows": (),
    }


def _parse_routing(text: str) -> tuple[dict[str, Any], Rows]:
    import numpy as np
    from vrplib.parse import parse_solomon, parse_vrplib

    # vrplib would misread a fraction in Solomon's format without a word.
    if "_SECTION" not in text and re.search(r"[^\d\s-]", text.partition("SERVICE")[2].partition("\n")[2]):
        raise InputError("Solomon's format holds whole numbers only. Round them, or write the file in VRPLIB format.")
    try:
        instance: dict[str, Any] = (parse_vrplib if "_SECTION" in text else parse_solomon)(text, False)
        _check_supported(instance)
        count = instance.get("dimension", len(instance["node_coord"]))
        windows = instance.get("time_window", np.broadcast_to((0, math.inf), (count, 2)))
        service = np.broadcast_to(instance.get("service_time", 0), count)
        nodes = np.column_stack([instance["node_coord"], instance["demand"], windows, service]).astype(float)
        if nodes.shape[1] != 6 or np.isnan(nodes).any():
            raise ValueError
    except InputError:
        raise
    except (ValueError, RuntimeError, LookupError, TypeError):
        raise InputError(
            "this is no complete VRPLIB or Solomon file. It needs a capacity, and one row of numbers "
            "for each node in NODE_COORD_SECTION, DEMAND_SECTION and any TIME_WINDOW_SECTION."
        ) from None
    return instance, nodes.tolist()


def _check_supported(instance: dict[str, Any]) -> None:
    """Ignoring a constraint would give a cost that cannot be compared with anyone else's."""
    others = [key.upper() for key in instance if key not in _VRPLIB_FIELDS]
    if instance.get("edge_weight_type", "EUC_2D") != "EUC_2D":
        others.append(f"{instance['edge_weight_type']} distances")
    if instance.get("type", "CVRP") not in ("CVRP", "VRPTW", "CVRPTW"):
        others.append(f"type {instance['type']}")
    if list(instance.get("depot", [0])) != [0]:
        others.append("a depot other than node 1")
    if others:
        raise InputError(f"it uses {', '.join(others)}. Give a CVRP or VRPTW file with EUC_2D distances and one depot.")
