"""Vehicle-routing instances, in VRPLIB's format, LKH's or Solomon's, as a scenario's settings."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, NamedTuple

import numpy as np

from core.io.benchmarks.explicit_matrix import apart, checked_legs, laid_out, own_matrix
from core.io.benchmarks.fleet_sections import FLEET_FIELDS, FLEET_TYPES, Fleet, vehicle_count
from core.io.benchmarks.instance_rows import Rows, checked_counts, customer_rows, shift_at
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.own_matrix import OwnMatrix

_VRPLIB_FIELDS = {"name", "comment", "type", "dimension", "vehicles", "capacity", "edge_weight_type", "depot"}
_VRPLIB_FIELDS |= {"node_coord", "demand", "time_window", "service_time", "node_coord_type", "display_data_type"}
_VRPLIB_FIELDS |= {"edge_weight", "edge_weight_format"}
_PICKUPS = "VRPSPD"
_PICKUP_FIELDS = (_VRPLIB_FIELDS - {"demand", "time_window", "service_time"}) | {
    "pickup_and_delivery",
    "distance",
    "scale",
}
_PICKUP_MATRIX_SCALE = 10_000
_NO_LIMIT = 999_999
"""LKH's files write this, or more, for a limit that there is not."""
_NODE_SECTION = re.compile(r"(NODE_COORD|DEMAND|TIME_WINDOW|SERVICE_TIME|PICKUP_AND_DELIVERY)_SECTION|CUST(?= +NO)")
_VEHICLE_SECTION = re.compile(r"(CAPACITY|VEHICLES_\w+)_SECTION")


class _Parsed(NamedTuple):
    instance: dict[str, Any]
    depots: Rows
    customers: Rows
    fleet: Fleet | None
    matrix: OwnMatrix | None


def read_routing(text: str, notes: list[str]) -> dict[str, Any]:
    """Trucks only. Those of a CVRP, VRPTW or VRPSPD instance are alike, and priced by distance alone."""
    instance, depots, rows, fleet, matrix = _parse_routing(text)
    checked_counts(len(rows), 0)
    settings: dict[str, Any] = {"direct.mode": "any_truck", "sites.rows": (), "distances.rounding": "none"}
    customers = customer_rows(rows)
    if matrix:
        settings["distances.matrices"] = [matrix]
        notes += ["it has no coordinates, so its points were laid out from the matrix."] * (
            "node_coord" not in instance
        )
    if instance.get("type") == _PICKUPS:
        pickups = instance["pickup_and_delivery"][1:, 4].astype(float).tolist()
        customers = tuple(replace(c, pickup=pickup) for c, pickup in zip(customers, pickups, strict=True))
        if isinstance(longest := instance.get("distance"), int | float) and 0 < longest < _NO_LIMIT:
            notes.append(f"its DISTANCE of {longest:g} limits no route here. To have it do so, set truck.range_km.")
    elif not (fleet or matrix):
        settings["distances.rounding"] = "tenths_down" if "time_window" in instance else "nearest"
    if fleet:
        customers = tuple(replace(c, access=access) for c, access in zip(customers, fleet.access(), strict=True))
        return settings | fleet.settings(depots) | {"customers.rows": customers}
    return settings | {
        "main_depot.lon": depots[0][0],
        "main_depot.lat": depots[0][1],
        "truck.capacity": instance.get("capacity"),
        "truck.count": vehicle_count(instance) if "vehicles" in instance else None,
        "truck.fixed_cost": 0,
        "truck.shift": shift_at(depots[0]),
        "customers.rows": customers,
    }


def types_in_file_order(text: str) -> list[str]:
    """The type of each vehicle of an instance with a fleet. A published solution numbers its routes like that."""
    fleet = _parse_routing(text).fleet
    return fleet.type_names if fleet else []


def _parse_routing(text: str) -> _Parsed:
    from vrplib.parse import parse_solomon, parse_vrplib

    text = "\n".join(" ".join(words) for line in text.split("\n") if (words := line.split()) and words[0][0] != "#")
    # vrplib would misread a fraction in Solomon's format without a word.
    if "_SECTION" not in text and re.search(r"[^\d\s-]", text.partition("SERVICE")[2].partition("\n")[2]):
        raise InputError("Solomon's format holds whole numbers only. Round them, or write the file in VRPLIB format.")
    try:
        text, numbers = _in_node_order(text)
        instance: dict[str, Any] = (parse_vrplib if "_SECTION" in text else parse_solomon)(text, False)
        labels = sorted(set(chain(*numbers.values())))
        _check_supported(instance, labels)
        _check_numbers(numbers)
        orders = _orders(instance)
        xy, matrix = _places(instance, len(orders))
        nodes = np.column_stack([xy, orders]).astype(float)
        if nodes.shape != (instance.get("dimension", len(nodes)), 6) or np.isnan(nodes).any():
            raise ValueError
    except InputError:
        raise
    except (ValueError, RuntimeError, LookupError, TypeError, OverflowError):
        raise InputError(
            "this is no complete VRPLIB or Solomon file. It needs a capacity, and one row of numbers "
            "for each node in NODE_COORD_SECTION, DEMAND_SECTION and any TIME_WINDOW_SECTION; or else in "
            "PICKUP_AND_DELIVERY_SECTION. An EXPLICIT matrix has a row for each node in EDGE_WEIGHT_SECTION."
        ) from None
    depots, rows = len(instance.get("depot", [0])), nodes.tolist()
    fleet = Fleet(instance, labels, depots) if instance.get("type") in FLEET_TYPES else None
    return _Parsed(instance, rows[:depots], rows[depots:], fleet, matrix)


def _orders(instance: dict[str, Any]) -> Floats:
    """Each node's demand, window and service time."""
    if instance.get("type") == _PICKUPS:
        _, earliest, latest, service, _, delivery = np.array(instance["pickup_and_delivery"], float).T
        return np.column_stack([delivery, earliest, np.where(latest > _NO_LIMIT, math.inf, latest), service])
    count = len(instance["demand"])
    windows = instance.get("time_window", np.broadcast_to((0, math.inf), (count, 2)))
    return np.column_stack([instance["demand"], windows, np.broadcast_to(instance.get("service_time", 0), count)])


def _places(instance: dict[str, Any], count: int) -> tuple[Floats, OwnMatrix | None]:
    if instance.get("edge_weight_type") != "EXPLICIT":
        return instance["node_coord"], None
    scale = _PICKUP_MATRIX_SCALE if instance.get("type") == _PICKUPS else 1
    legs = checked_legs(instance["edge_weight"].astype(float) / scale, count)
    xy = np.array(instance["node_coord"], float) if "node_coord" in instance else laid_out(legs)
    if not np.isfinite(xy).all():
        raise ValueError
    return (xy := apart(xy)), own_matrix(legs, xy)


def _in_node_order(text: str) -> tuple[str, dict[str, list[int]]]:
    """The text with its rows sorted, and each section's node numbers. vrplib drops those without a look."""
    lines: list[str] = []
    numbers: dict[str, list[int]] = {}
    for are_rows, group in groupby(text.split("\n"), lambda line: line[:1].isdigit()):
        block = list(group)
        if are_rows and lines and (section := _NODE_SECTION.match(lines[-1])):
            block.sort(key=_node)
            numbers[section[0]] = list(map(_node, block))
        elif are_rows and lines and (section := _VEHICLE_SECTION.match(lines[-1])):
            block.sort(key=_node)
            if list(map(_node, block)) != list(range(1, len(block) + 1)):
                raise InputError(f"{section[0]} skips or repeats a vehicle. Give each one row, numbered from 1.")
        lines += block
    return "\n".join(lines), numbers


def _node(row: str) -> int:
    return int(float(row.split()[0]))


def _check_numbers(numbers: dict[str, list[int]]) -> None:
    nodes = set(chain(*numbers.values()))
    for section, listed in numbers.items():
        counts = Counter(listed)
        if odd := sorted(node for node in nodes if counts[node] != 1):
            raise InputError(
                f"this is no complete VRPLIB or Solomon file: node {odd[0]} has {counts[odd[0]] or 'no'} rows "
                f"under {section}. Give each node one."
            )


def _check_supported(instance: dict[str, Any], nodes: list[int]) -> None:
    """Ignoring a constraint would give a cost that cannot be compared with anyone else's."""
    has_fleet, has_pickups = instance.get("type") in FLEET_TYPES, instance.get("type") == _PICKUPS
    known = _PICKUP_FIELDS if has_pickups else _VRPLIB_FIELDS.union(FLEET_FIELDS * has_fleet)
    others = [key.upper() for key in instance if key not in known]
    if not has_fleet and not isinstance(instance.get("capacity", 0), int | float | str):
        others.append("CAPACITY_SECTION")
    measured = "EXACT_2D" if has_pickups else "EUC_2D"
    if instance.get("edge_weight_type", measured) not in (measured, "EXPLICIT"):
        others.append(f"{instance['edge_weight_type']} distances")
    elif instance.get("edge_weight_type") == "EXPLICIT" and instance.get("edge_weight_format") != "FULL_MATRIX":
        others.append("a matrix other than a FULL_MATRIX")
    elif "edge_weight" in instance and instance.get("edge_weight_type") != "EXPLICIT":
        others.append("EDGE_WEIGHT_SECTION")
    if instance.get("type", "CVRP") not in ("CVRP", "VRPTW", "CVRPTW", _PICKUPS, *FLEET_TYPES):
        others.append(f"type {instance['type']}")
    depots = sorted(instance["depot"] + 1) if "depot" in instance else nodes[:1]
    if depots != nodes[: max(1, len(depots)) if has_fleet else 1]:
        others.append("depots other than the first nodes" if has_fleet else f"a depot other than node {nodes[0]}")
    if others:
        raise InputError(
            f"it uses {', '.join(others)}. Give a file with {measured} distances or an EXPLICIT matrix: CVRP, VRPTW or "
            f"VRPSPD with one depot and one capacity, or else of the TYPE {', '.join(FLEET_TYPES)}."
        )
