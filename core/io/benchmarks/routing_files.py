"""Vehicle-routing instances, in VRPLIB's format or Solomon's, as a scenario's settings."""

import math
import re
from collections import Counter
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, NamedTuple

from core.io.benchmarks.fleet_sections import FLEET_FIELDS, FLEET_TYPES, Fleet, vehicle_count
from core.io.benchmarks.instance_rows import Rows, checked_counts, customer_rows, shift_at
from core.model.errors import InputError

_VRPLIB_FIELDS = {"name", "comment", "type", "dimension", "vehicles", "capacity", "edge_weight_type", "depot"}
_VRPLIB_FIELDS |= {"node_coord", "demand", "time_window", "service_time", "node_coord_type", "display_data_type"}
_NODE_SECTION = re.compile(r"(NODE_COORD|DEMAND|TIME_WINDOW|SERVICE_TIME)_SECTION|CUST(?= +NO)")
_VEHICLE_SECTION = re.compile(r"(CAPACITY|VEHICLES_\w+)_SECTION")


class _Parsed(NamedTuple):
    instance: dict[str, Any]
    depots: Rows
    customers: Rows
    fleet: Fleet | None


def read_routing(text: str) -> dict[str, Any]:
    """Trucks only. Those of a CVRP or VRPTW instance are alike, and priced by distance alone."""
    instance, depots, rows, fleet = _parse_routing(text)
    checked_counts(len(rows), 0)
    settings, customers = {"direct.mode": "any_truck", "sites.rows": ()}, customer_rows(rows)
    if fleet:
        customers = tuple(replace(c, access=access) for c, access in zip(customers, fleet.access(), strict=True))
        return settings | fleet.settings(depots) | {"distances.rounding": "none", "customers.rows": customers}
    return settings | {
        "distances.rounding": "tenths_down" if "time_window" in instance else "nearest",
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
    import numpy as np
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
        count = instance.get("dimension", len(instance["node_coord"]))
        windows = instance.get("time_window", np.broadcast_to((0, math.inf), (count, 2)))
        service = np.broadcast_to(instance.get("service_time", 0), count)
        nodes = np.column_stack([instance["node_coord"], instance["demand"], windows, service]).astype(float)
        if nodes.shape[1] != 6 or np.isnan(nodes).any():
            raise ValueError
    except InputError:
        raise
    except (ValueError, RuntimeError, LookupError, TypeError, OverflowError):
        raise InputError(
            "this is no complete VRPLIB or Solomon file. It needs a capacity, and one row of numbers "
            "for each node in NODE_COORD_SECTION, DEMAND_SECTION and any TIME_WINDOW_SECTION."
        ) from None
    depots, rows = len(instance.get("depot", [0])), nodes.tolist()
    fleet = Fleet(instance, labels, depots) if instance.get("type") in FLEET_TYPES else None
    return _Parsed(instance, rows[:depots], rows[depots:], fleet)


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
    has_fleet = instance.get("type") in FLEET_TYPES
    others = [key.upper() for key in instance if key not in _VRPLIB_FIELDS and not (has_fleet and key in FLEET_FIELDS)]
    if not has_fleet and not isinstance(instance.get("capacity", 0), int | float | str):
        others.append("CAPACITY_SECTION")
    if instance.get("edge_weight_type", "EUC_2D") != "EUC_2D":
        others.append(f"{instance['edge_weight_type']} distances")
    if instance.get("type", "CVRP") not in ("CVRP", "VRPTW", "CVRPTW", *FLEET_TYPES):
        others.append(f"type {instance['type']}")
    depots = sorted(instance["depot"] + 1) if "depot" in instance else nodes[:1]
    if depots != nodes[: max(1, len(depots)) if has_fleet else 1]:
        others.append("depots other than the first nodes" if has_fleet else f"a depot other than node {nodes[0]}")
    if others:
        raise InputError(
            f"it uses {', '.join(others)}. Give a file with EUC_2D distances: CVRP or VRPTW with one depot and one "
            f"capacity, or else of the TYPE {', '.join(FLEET_TYPES)}."
        )
