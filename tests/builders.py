"""Small problems for tests."""

from dataclasses import replace

import numpy as np

from core.model.metric import MatrixMetric, PlaneMetric
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import Scenario


def plane_problem(customers, sites, changes=None):
    """The depot is at the origin, and one unit is one km."""
    base = {"distances.source": "plane", "main_depot.lat": 0, "main_depot.lon": 0}
    scenario = Scenario().with_changes(base | {"customers.rows": customers, "sites.rows": sites} | (changes or {}))
    places = [*sites, *customers]
    metric = PlaneMetric(np.array([0.0, *(p.lon for p in places)]), np.array([0.0, *(p.lat for p in places)]))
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
