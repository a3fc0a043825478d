"""Which candidates race."""

import math

import numpy as np

from core.construction.reachability import preprocess
from core.model.places import Customer, Site
from core.solver.budget import Budget, BudgetTracker
from core.solver.initial_solutions import initial_solutions
from core.solver.method import Method
from core.solver.monitor import Monitor
from tests.builders import plane_problem


def test_where_the_estimates_are_close_trucks_alone_race_against_bikes():
    points = np.random.default_rng(1).uniform(1, 3, (60, 2))
    customers = [Customer(f"C{i}", *point, 1) for i, point in enumerate(points)]
    changes = {"direct.mode": "any_truck", "bike.fixed_cost": 50, "bike.count": 5}
    reach = preprocess(plane_problem(customers, [Site("A", 2, 2, cost=10), Site("B", 1, 2, cost=10)], changes))
    monitor = Monitor(reach, BudgetTracker(Budget(20_000, math.inf)), 1, None, None)
    found = initial_solutions(reach, Method(), monitor, 1, None, whole=True, packing=True)
    with_bikes = [any(route.home >= reach.problem.first_site for route in each.routes) for each in found]
    assert set(with_bikes) == {False, True} and len(found) <= 3
