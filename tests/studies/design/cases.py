"""Tiny scenarios of several days."""

import numpy as np

from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.studies.design.definition import Design
from core.studies.design.runner import run_design
from core.studies.scheduling.pools import open_pool

CHEAP = {
    "format": 2,
    "distances.source": "straight",
    "direct.mode": "off",
    "main_depot.lat": 48.1,
    "main_depot.lon": 11.5,
    "truck.fixed_cost": 20,
    "bike.fixed_cost": 10,
    "bike.cost_per_km": 3,
    "bike.capacity": 4,
}


def tiny(seed, days=3, orders=4, **changes):
    """Three locations, one of them with both kinds of site."""
    rng = np.random.default_rng(seed)

    def point():
        return tuple((np.array([48.1, 11.5]) + rng.uniform(-0.04, 0.04, 2)).round(5).tolist())

    places = [point() for _ in range(3)]
    kinds = [("S1", 0, "stationary"), ("M1", 0, "mobile"), ("S2", 1, "stationary"), ("M3", 2, "mobile")]
    sites = [
        Site(id, *places[at], f"L{at}", kind, 12 if kind == "stationary" else 5, int(rng.integers(4, 14)),
             standing_cost=int(rng.integers(0, 4)))
        for id, at, kind in kinds
    ]  # fmt: skip
    customers = [
        Customer(f"C{number}", *point(), demand=int(rng.integers(1, 3)), day=str(day))
        for day in range(1, days + 1)
        for number in range(orders - day % 2)
    ]
    return Scenario().with_changes({**CHEAP, "customers.rows": customers, "sites.rows": sites, **changes})


def designed(scenario, owner="me", cores=1, iterations=200, on_update=lambda result: None, stop=lambda: False, **more):
    with open_pool(cores) as pool:
        design = Design(scenario, iterations=iterations, **more)
        return run_design(design, owner, pool, on_update=on_update, should_stop=stop)
