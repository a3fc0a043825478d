import math

import numpy as np
import pytest

from core.construction.reachability import preprocess
from core.model.places import Customer, Site
from core.model.plan import Plan, Stop
from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK
from core.solver.annealing.fleet_minimisation import FleetMinimisation
from core.solver.annealing.presets import configure
from core.solver.annealing.subproblem import SubProblem
from core.solver.budget import Budget, BudgetTracker
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import plane_problem


def by_trucks(customers, count):
    return Plan(trucks=tuple(tuple(Stop("customer", c.id) for c in customers[i::count]) for i in range(count)))


def test_a_bike_takes_the_place_of_a_truck_that_only_the_clock_needs():
    """A truck has time for about 45 of these 60 customers, and a bike with its site costs half as much."""
    points = np.random.default_rng(1).uniform(1, 2, (60, 2))
    customers = [Customer(f"C{i}", *point, 1, 540, 900, 5) for i, point in enumerate(points)]
    problem = plane_problem(
        customers, [Site("M", 1.5, 1.5, cost=40)], {"direct.mode": "any_truck", "bike.fixed_cost": 200}
    )
    fleets = []
    for method in (Method().without("race"), Method().without("race", "fleet_minimisation")):
        plan = solve(problem, SolveOptions(iterations=4000, method=method), warm_start=by_trucks(customers, 2)).plan
        fleets.append((len(plan.trucks), len(plan.bikes), len(plan.unserved)))
    assert fleets == [(1, 1, 0), (2, 0, 0)]


def attempts_that_stall_at(share, monkeypatch):
    """For each attempt, the site that loses a bike and those that may open. The violation is scripted.

    The least busy bike is A's, but B can keep more of its stops.
    """
    tours = {"A": (2, 8), "B": (4, 4)}
    sites = [
        Site("A", 1, 1, cost=40),
        Site("B", 1, 3, cost=40),
        Site("cheap", 2, 2, cost=40),
        Site("dear", 2, 1, cost=900),
    ]
    customers, routes = [], [Route.of(TRUCK, DEPOT, (1, 2))]
    for home, site in enumerate(sites[:2], 1):
        for stops in tours[site.id]:
            first = len(customers)
            customers += [Customer(f"C{i}", site.lat + i / 100, site.lon, 10) for i in range(first, first + stops)]
            routes.append(Route.of(BIKE, home, tuple(1 + len(sites) + i for i in range(first, first + stops))))
    reach = preprocess(plane_problem(customers, sites, {"bike.capacity": 80, "direct.mode": "off"}))
    subproblem = SubProblem(reach, reach.sites, reach.customers)
    engine, tracker = subproblem.engine(1), BudgetTracker(Budget(100, math.inf))
    configure(engine, subproblem, Method())
    engine.load(subproblem.localise(routes))
    engine.run(0)
    attempts, violations = [], []

    def record(without_route):
        allowed = {site.id for site, may in zip(sites, engine.state.sites.allowed[1:], strict=True) if may}
        attempts.append((sites[engine.route_records.home[without_route] - 1].id, allowed))
        violations[:] = [1.0, *[share] * 100]

    monkeypatch.setattr(engine, "complete", record)
    monkeypatch.setattr(FleetMinimisation, "_violation", lambda self: violations.pop(0))
    for _ in FleetMinimisation(engine, subproblem, tracker).run():
        tracker.iterations += 1
    assert engine.state.sites.allowed[1:].all()
    return attempts


@pytest.mark.parametrize(("share", "sites"), [(0.5, ["B"]), (0.1, ["B", "A"]), (0.01, ["B"])])
def test_only_a_near_miss_makes_way_for_another_sites_bike(share, sites, monkeypatch):
    assert [site for site, _ in attempts_that_stall_at(share, monkeypatch)] == sites


def test_no_site_opens_that_costs_more_than_the_bike_saves(monkeypatch):
    assert attempts_that_stall_at(0.5, monkeypatch)[0][1] == {"A", "B", "cheap"}
