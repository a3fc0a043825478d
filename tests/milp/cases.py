"""Seeded problems in which every rule of the model binds now and then."""

import math
from dataclasses import replace

import numpy as np

from core.model.metric import PlaneMetric
from core.model.places import Customer, Site
from tests.builders import plane_problem, with_one_way_streets

MODES = ("off", "supply_trucks", "any_truck")


def awkward_problem(seed, customers=4, max_trips=1):
    """Zero and fractional demands, shared addresses, tight hours, bans, forced sites and odd prices."""
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    spots = rng.uniform(-6, 6, (pick(2, customers + 3, 50), 2)).tolist()
    sizes, width = pick((0,), (0, 30), (12.5, 30, 45), (12.5, 30, 45), (20, 60, 90)), pick(15, 60, 240, math.inf)
    people = []
    for i in range(customers):
        start = pick(480, 540, 570, 600, 720)
        hours = start, start + width, pick(0, 4, 4, 40)
        people.append(Customer(f"C{i}", *pick(*spots), pick(*sizes), *hours, access=pick("", "", "bike")))
    sites = []
    for i, (location, kind) in enumerate([("A", "stationary"), ("A", "mobile"), ("", pick("stationary", "mobile"))]):
        status = pick("candidate", "candidate", "candidate", "candidate", "closed", "open" if i else "candidate")
        hours = pick(390, 390, 500), pick(430, 540, 540, 600), pick(700, 1020)
        sites.append(
            Site(f"S{i}", *pick(*spots), location, kind, pick(50, 100, 400), pick(0, 156, 400), *hours, status)
        )
    changes = {
        "direct.mode": MODES[seed % 3],
        "direct.max_stops": pick(0, 1, 1, 2, 2),
        "sites.stationary_count": pick(None, None, None, 0, 1),
        "truck.capacity": pick(60, 100, 250),
        "truck.fixed_cost": pick(0, 100, 480, 480),
        "truck.cost_per_km": pick(0.6, 20),
        "truck.unload_minutes": pick(0, 15, 60),
        "truck.parking_minutes": pick(0, 3, 20),
        "truck.shift": pick(("06:30", "17:00"), ("06:30", "10:30"), ("00:00", "open")),
        "bike.capacity": pick(45, 77),
        "bike.fixed_cost": pick(0, 30, 280, 280),
        "bike.cost_per_km": pick(0.47, 20),
        "bike.parking_minutes": pick(0, 5),
        "bike.max_trips": max_trips,
    }
    problem = plane_problem(people, sites, changes)
    match pick("plain", "one-way", "rounded"):
        case "one-way":
            return with_one_way_streets(problem, rng)
        case "rounded":
            x, y = problem.lon, problem.lat
            return replace(problem, truck_metric=PlaneMetric(x, y, 2, "up"), bike_metric=PlaneMetric(x, y, 1, "up"))
    return problem
