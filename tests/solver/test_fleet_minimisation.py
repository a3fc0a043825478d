import math
from types import SimpleNamespace

import numpy as np
import pytest

from core.construction.reachability import preprocess
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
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
    plain = Method().without("race", "truck_route_removal")
    for method in (plain, plain.without("fleet_minimisation")):
        plan = solve(problem, SolveOptions(iterations=4000, method=method), warm_start=by_trucks(customers, 2)).plan
        fleets.append((len(plan.trucks), len(plan.bikes), len(plan.unserved)))
    assert fleets == [(1, 1, 0), (2, 0, 0)]


def attempts(violations, monkeypatch):
    """The site that loses a bike in each attempt, and what the sites may then cost. The violation is scripted.

    The least busy bike is A's, but B can keep more of its stops.
    """
    tours = {"A": (2, 8), "B": (4, 4)}
    sites = [Site("A", 1, 1, cost=40, capacity=100), Site("B", 1, 3, cost=40, capacity=100)]
    customers, routes = [], [Route.of(TRUCK, DEPOT, (1, 2))]
    for home, site in enumerate(sites, 1):
        for stops in tours[site.id]:
            first = len(customers)
            customers += [Customer(f"C{i}", site.lat + i / 100, site.lon, 10) for i in range(first, first + stops)]
            routes.append(Route.of(BIKE, home, (1 + len(sites) + i for i in range(first, first + stops))))
    reach = preprocess(plane_problem(customers, sites, {"bike.capacity": 80, "direct.mode": "off"}))
    subproblem = SubProblem(reach, reach.sites, reach.customers)
    engine, tracker = subproblem.engine(1), BudgetTracker(Budget(100, math.inf))
    configure(engine, subproblem, Method())
    engine.load(subproblem.localise(routes))
    engine.run(0)
    tried, totals = [], engine.state.totals

    def record(without_route):
        tried.append((sites[engine.route_records.home[without_route] - 1].id, totals.max_site_cost))

    monkeypatch.setattr(engine, "complete", record)
    monkeypatch.setattr(FleetMinimisation, "_violation", lambda self: violations(tracker.iterations))
    for _ in FleetMinimisation(engine, subproblem, tracker, 1.0).run():
        tracker.iterations += 1
    assert totals.max_site_cost == math.inf
    return tried, tracker.progress


def test_a_hopeless_attempt_ends_early_and_is_not_repeated(monkeypatch):
    tried, progress = attempts(lambda _: 0.2, monkeypatch)
    assert tried == [("B", 80 + 280)] and progress < 0.1


@pytest.mark.parametrize(("fall", "goes_on"), [(0.03, True), (0.005, False)])
def test_an_attempt_goes_on_while_its_violation_falls_fast_enough(fall, goes_on, monkeypatch):
    """The violation falls by as much with each doubling of the time."""
    tried, progress = attempts(lambda step: 0.194 - fall * math.log2(1 + step), monkeypatch)
    assert len(tried) == 1 and (progress > 0.8 if goes_on else progress < 0.1)


@pytest.mark.parametrize(("stalls_at", "sites"), [(0.06, ["B"]), (0.02, ["B", "A"])])
def test_only_a_near_miss_makes_way_for_another_sites_bike(stalls_at, sites, monkeypatch):
    assert [site for site, _ in attempts(lambda _: stalls_at, monkeypatch)[0]][:2] == sites


def town_with_reloads():
    rng = np.random.default_rng(0)
    points = rng.uniform(1, 6, (300, 2))
    customers = [Customer(f"C{i}", *point, float(rng.integers(2, 10)), 540, 900, 5) for i, point in enumerate(points)]
    sites = [Site(f"M{i}", *point) for i, point in enumerate(rng.uniform(1, 6, (6, 2)))]
    return plane_problem(customers, sites, {"direct.mode": "any_truck", "bike.max_trips": 4})


def test_no_fleet_with_two_more_trucks_is_placed_afresh(monkeypatch):
    module, placed = "core.solver.annealing.fleet_minimisation", []
    sizings = [SimpleNamespace(fleet=SimpleNamespace(trucks=[[]] * count)) for count in (4, 3)]

    def place(reach, sizing, *_):
        placed.append(len(sizing.fleet.trucks))
        return SimpleNamespace(routes=[Route.of(TRUCK, 0, [reach.problem.first_customer])] * 99)

    monkeypatch.setattr(f"{module}.bolder_sizings", lambda reach: sizings)
    monkeypatch.setattr(f"{module}.place_fleet", place)
    solve(town_with_reloads(), SolveOptions(iterations=3000))
    assert placed == [3]


def test_a_fleet_placed_afresh_trades_two_bikes_for_a_truck(monkeypatch):
    problem = town_with_reloads()
    monkeypatch.setattr(FleetMinimisation, "run", lambda self: iter(()))
    resized, first = (
        solve(problem, SolveOptions(iterations=3000, method=method))
        for method in (Method(), Method().without("fleet_minimisation"))
    )
    assert [(len(each.plan.trucks), len(each.plan.bikes)) for each in (first, resized)] == [(2, 6), (3, 4)]
    assert resized.cost < first.cost and not resized.plan.unserved and not resized.evaluation.violations


def test_a_site_closes_whose_bikes_can_start_from_another():
    customers = [Customer(f"C{i}", 1 + i / 50, 1 + i % 2, 7) for i in range(22)]
    problem = plane_problem(customers, [Site("A", 1, 1), Site("B", 1, 2)], {"direct.mode": "off"})
    bikes = [BikeRoute(site, (tuple(c.id for c in customers[i::2]),)) for i, site in enumerate("AB")]
    start = Plan(trucks=[[Stop("site", "A"), Stop("site", "B")]], bikes=bikes)
    method = Method().without("race", "site_removal", "partial_site_swap", "bike_route_removal", "site_exchange")
    for each, sites in ((method, 1), (method.without("fleet_minimisation"), 2)):
        assert len(solve(problem, SolveOptions(iterations=500, method=each), warm_start=start).plan.open_sites) == sites
