"""Small problems for tests."""

from dataclasses import replace

import numpy as np

from core.model.metric import FastestPaths, MatrixMetric, PlaneMetric
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import Scenario


def plane_problem(customers, sites, changes=None):
    """The depot is at the origin, and one unit is one km."""
    base = {"distances.source": "plane", "main_depot": {"lat": 0, "lon": 0}}
    if "depots" in (changes or {}):
        del base["main_depot"]
    scenario = Scenario().with_changes(base | {"customers.rows": customers, "sites.rows": sites} | (changes or {}))
    places = [*scenario.all_depots, *sites, *customers]
    metric = PlaneMetric(np.array([p.lon for p in places], float), np.array([p.lat for p in places], float))
    return Problem(scenario, tuple(sites), tuple(customers), metric, metric, "plane")


def random_problem(seed, customers=8, locations=2, changes=None, *, asymmetric=False, window=180):
    """Orders are large enough that a few customers fill a bike, and a few bikes a site or a truck."""
    rng = np.random.default_rng(seed)
    people = []
    for i in range(customers):
        start = 540 + 60 * int(rng.integers(5))
        people.append(Customer(f"C{i}", *rng.uniform(1, 7, 2), float(rng.integers(8, 35)), start, start + window))
    sites = []
    for i in range(locations):
        lat, lon = rng.uniform(1, 7, 2)
        sites.append(Site(f"S{i}", lat, lon, f"L{i}", "stationary", 240.0, float(rng.integers(200, 330))))
        sites.append(Site(f"M{i}", lat, lon, f"L{i}", "mobile", 130.0, 156.0))
    problem = plane_problem(people, sites, {"truck.capacity": 250, "direct.max_stops": 2} | (changes or {}))
    return with_one_way_streets(problem, rng) if asymmetric else problem


def with_one_way_streets(problem, rng):
    """Each vehicle gets its own asymmetric distances, which keep the triangle inequality as streets do."""
    nodes, address = np.arange(problem.node_count), problem.address
    metrics = []
    for _ in range(2):
        km = problem.truck_metric.block(nodes, nodes) * rng.uniform(1, 2, (len(nodes),) * 2)[np.ix_(address, address)]
        for via in nodes:
            km = np.minimum(km, km[:, [via]] + km[[via], :])
        metrics.append(MatrixMetric(km))
    return replace(problem, truck_metric=metrics[0], bike_metric=metrics[1])


def with_road_speeds(problem, rng, names=None):
    """The types of these names, or all, take fastest paths, whose km and minutes are drawn independently.

    As on streets, the minutes keep the triangle inequality, while the km exceed the shortest and do not keep it.
    """
    nodes, address, fastest = np.arange(problem.node_count), problem.address, {}

    def factors(low, high):
        return rng.uniform(low, high, (len(nodes),) * 2)[np.ix_(address, address)]

    for role, metric, pace in (("truck", problem.truck_metric, 2.0), ("bike", problem.bike_metric, 3.5)):
        shortest = metric.block(nodes, nodes)
        minutes = shortest * pace * factors(0.4, 2)
        for via in nodes:
            minutes = np.minimum(minutes, minutes[:, [via]] + minutes[[via], :])
        km = shortest * factors(1, 1.5)
        fastest[role] = FastestPaths(MatrixMetric(km), MatrixMetric(minutes), (minutes[km > 0] / km[km > 0]).min())
    changes = {}
    for vehicle in problem.vehicles:
        if names is None or vehicle.name in names:
            changes[problem.scenario.key_of(vehicle, "road_speeds")] = True
            changes[problem.scenario.key_of(vehicle, "congestion")] = float(rng.choice([1, 1.3, 1.6]))
    return replace(problem, scenario=problem.scenario.with_changes(changes), fastest=fastest)


def mixed_fleet_problem(seed, customers=18, locations=4, changes=None, *, asymmetric=True):
    """Two depots and five types, among which every rule of a fleet binds now and then."""
    base, rng = random_problem(seed, customers, locations, window=240), np.random.default_rng(seed)
    access = ["", "", "", "truck", "bike", "trike/e-van"]
    people = [
        replace(
            c,
            weight_kg=float(rng.integers(30)),
            access=str(rng.choice(access)),
            district="Centre" * int(rng.integers(2)),
        )
        for c in base.customers
    ]
    truck, bike = {"role": "truck", "cost_per_hour": 24}, {"role": "bike", "cost_per_hour": 18, "max_trips": 3}
    fleet = {
        "co2_price": 100,
        "depots": [{"id": "south", "lat": 0, "lon": 0}, {"id": "north", "lat": 8, "lon": 6}],
        "vehicles": [
            truck | {"name": "lorry", "capacity": 300, "max_kg": 170, "fixed_cost": 90, "count": 1, "delivers": False},
            truck | {"name": "van", "capacity": 130, "fixed_cost": 60, "max_hours": 4, "depot": "north"},
            truck
            | {"name": "e-van", "capacity": 90, "fixed_cost": 40, "range_km": 32, "zone_access": True, "count": 2},
            bike | {"name": "trike", "max_kg": 50, "fixed_cost": 20, "range_km": 24, "count": 2, "max_hours": 3},
            bike | {"name": "light", "capacity": 45, "fixed_cost": 8, "range_km": 14, "battery_swap": True},
        ],
        "direct.mode": "any_truck",
        "direct.truck_free_districts": ["Centre"],
    }
    problem = plane_problem(people, base.sites, fleet | (changes or {}))
    return with_one_way_streets(problem, rng) if asymmetric else problem


def whole_day_problem(seed, customers=18, locations=3, changes=None):
    """The mixed fleet with breaks, pick-ups, orders at certain depots and trucks that reload."""
    keys = {f"vehicles.{name}.break_minutes": 25 for name in ("lorry", "van", "trike", "light")}
    keys |= {f"vehicles.{name}.break_after_hours": 1.5 for name in ("van", "trike")}
    keys |= {f"vehicles.{name}.break_window": ("09:30", "12:00") for name in ("lorry", "van")}
    keys |= {f"vehicles.{name}.max_trips": 2 for name in ("lorry", "van")}
    keys |= {"vehicles.lorry.capacity": 110, "vehicles.van.load_minutes": 20, "vehicles.trike.load_minutes": 4}
    problem, rng = mixed_fleet_problem(seed, customers, locations, keys | (changes or {})), np.random.default_rng(seed)
    people = tuple(
        replace(
            c,
            pickup=float(rng.choice([0, 0, 12, 40])),
            pickup_kg=float(rng.choice([0, 0, 25])),
            depot=str(rng.choice(["", "", "south", "north"])),
        )
        for c in problem.customers
    )
    return replace(problem, customers=people, scenario=problem.scenario.with_changes({"customers.rows": people}))
