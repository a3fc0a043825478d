"""The one-click what-ifs of a scenario."""

from collections import defaultdict
from typing import Any

import numpy as np

from core.model.problem import Problem
from core.model.scenario import TRUCKS_ONLY, Scenario

MUNICH_CENTRE = ("Altstadt-Lehel", "Ludwigsvorstadt-Isarvorstadt", "Maxvorstadt")
RELOAD_TRIPS = 3
STATIONARY_ONLY = {"sites.kinds": "stationary", "sites.stationary_count": None}
MOBILE_ONLY = {"sites.kinds": "mobile", "sites.stationary_count": None}


def variant_changes(problem: Problem) -> dict[str, dict[str, Any]]:
    """The changes by name. Those that would change nothing in this scenario are left out."""
    scenario = problem.scenario
    changes: dict[str, dict[str, Any]] = {
        "Trucks only": TRUCKS_ONLY,
        "No direct shipment": {"direct.mode": "off"},
        "Stationary only": STATIONARY_ONLY,
        "Mobile only": MOBILE_ONLY,
        "Bikes reload": {"bike.max_trips": max(RELOAD_TRIPS, scenario.bike.max_trips)},
    }
    if centre := central_districts(problem):
        banned = tuple(dict.fromkeys((*scenario.direct.truck_free_districts, *centre)))
        ban = {"direct.truck_free_districts": banned, "direct.lift_bans": False}
        if scenario.direct.mode != "off":
            changes["Truck-free centre"] = ban
        if scenario.direct.mode != "any_truck":
            changes["Truck-free centre, any truck elsewhere"] = ban | {"direct.mode": "any_truck"}
    return {name: change for name, change in changes.items() if scenario.with_changes(change) != scenario}


def variants(problem: Problem) -> dict[str, Scenario]:
    """Each variant's scenario carries its name."""
    changes = variant_changes(problem)
    return {name: problem.scenario.with_changes(change | {"name": name}) for name, change in changes.items()}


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
