"""CVRP and VRPTW instances, in VRPLIB's format or Solomon's, as a scenario's settings."""

import math
import re
from collections import Counter
from itertools import chain, groupby
from typing import Any

from core.io.benchmarks.instance_rows import Rows, checked_counts, customer_rows
from core.model.clock import to_clock
from core.model.errors import InputError

_VRPLIB_FIELDS = {"name", "comment", "type", "dimension", "vehicles", "capacity", "edge_weight_type", "depot"}
_VRPLIB_FIELDS |= {"node_coord", "demand", "time_window", "service_time", "node_coord_type", "display_data_type"}
_NODE_SECTION = re.compile(r"(NODE_COORD|DEMAND|TIME_WINDOW|SERVICE_TIME)_SECTION|CUST(?= +NO)")
_FLEET_TYPES = {
    "HFVRP": "vehicles of several types",
    "MDVRPTW": "several depots",
    "SDVRPTW": "customers that admit only some vehicles",
}


def read_routing(text: str, notes: list[str]) -> dict[str, Any]:
    """A CVRP or VRPTW instance: trucks only, priced by distance alone."""
    instance, (depot, *customers) = _parse_routing(text)
    checked_counts(len(customers), 0)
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
        "customers.rows": customer_rows(customers),
        "sites.rows": (),
    }


def _parse_routing(text: str) -> tuple[dict[str, Any], Rows]:
    import numpy as np
    from vrplib.parse import parse_solomon, parse_vrplib

    text = "\n".join(" ".join(words) for line in text.split("\n") if (words := line.split()) and words[0][0] != "#")
    # vrplib would misread a fraction in Solomon's format without a word.
    if "_SECTION" not in text and re.search(r"[^\d\s-]", text.partition("SERVICE")[2].partition("\n")[2]):
        raise InputError("Solomon's format holds whole numbers only. Round them, or write the file in VRPLIB format.")
    try:
        text, numbers = _in_node_order(text)
        instance: dict[str, Any] = (parse_vrplib if "_SECTION" in text else parse_solomon)(text, False)
        _check_supported(instance, min(chain(*numbers.values())))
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
    return instance, nodes.tolist()


def _in_node_order(text: str) -> tuple[str, dict[str, list[int]]]:
    """The text with its rows sorted, and each section's node numbers. vrplib drops those without a look."""
    lines: list[str] = []
    numbers: dict[str, list[int]] = {}
    for are_rows, group in groupby(text.split("\n"), lambda line: line[:1].isdigit()):
        block = list(group)
        if are_rows and lines and (section := _NODE_SECTION.match(lines[-1])):
            block.sort(key=_node)
            numbers[section[0]] = list(map(_node, block))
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


def _check_supported(instance: dict[str, Any], first_node: int) -> None:
    """Ignoring a constraint would give a cost that cannot be compared with anyone else's."""
    if needs := _FLEET_TYPES.get(str(instance.get("type"))):
        raise InputError(f"type {instance['type']}, with {needs}, is not supported. Give a CVRP or VRPTW file.")
    others = [key.upper() for key in instance if key not in _VRPLIB_FIELDS]
    if instance.get("edge_weight_type", "EUC_2D") != "EUC_2D":
        others.append(f"{instance['edge_weight_type']} distances")
    if instance.get("type", "CVRP") not in ("CVRP", "VRPTW", "CVRPTW"):
        others.append(f"type {instance['type']}")
    if "depot" in instance and list(instance["depot"] + 1) != [first_node]:
        others.append(f"a depot other than node {first_node}")
    if others:
        raise InputError(f"it uses {', '.join(others)}. Give a CVRP or VRPTW file with EUC_2D distances and one depot.")
