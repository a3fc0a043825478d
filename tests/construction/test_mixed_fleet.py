"""The choice of sites and vehicles from estimates."""

import numpy as np
import pytest

from core.construction.estimates import Groups
from core.construction.mixed_fleet.choice import MixChooser
from core.construction.reachability import preprocess
from core.model.places import Customer, Site
from core.search.state.instance import BIKE, TRUCK
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import mixed_fleet_problem, plane_problem


def town(count, demand=1):
    points = np.random.default_rng(1).uniform(1, 3, (count, 2))
    return [Customer(f"C{i}", *point, demand) for i, point in enumerate(points)]


def chosen(problem, factors=None):
    reach = preprocess(problem)
    return reach, MixChooser(reach, 1).choose(
        np.ones(len(problem.vehicles)) if factors is None else np.array(factors, float)
    )


def test_a_small_site_makes_up_the_demand_where_a_second_large_one_costs_more():
    sizes = {"a": (90, 900), "b": (90, 950), "c": (15, 200)}
    sites = [Site(name, 2, 2, capacity=capacity, cost=cost) for name, (capacity, cost) in sizes.items()]
    _, mix = chosen(plane_problem(town(100), sites, {"direct.mode": "off", "bike.fixed_cost": 0}))
    assert {base.home for base in mix.customers} == {1, 3}


def test_large_sites_replace_many_small_ones_that_together_cost_more():
    points = np.random.default_rng(2).uniform(1, 3, (33, 2))
    sites = [Site(f"L{i}", *point, capacity=100, cost=8000) for i, point in enumerate(points[:3])]
    sites += [Site(f"S{i}", *point, capacity=10, cost=1000) for i, point in enumerate(points[3:])]
    changes = {"direct.mode": "off", "bike.fixed_cost": 0, "truck.fixed_cost": 0}
    chooser = MixChooser(preprocess(plane_problem(town(300), sites, changes)), 1)
    assert [chooser.choose(np.ones(2)).homes for _ in range(4)] == [{1, 2, 3}] * 4


@pytest.mark.parametrize("seed", range(6))
def test_a_mix_keeps_counts_access_and_the_rules_on_sites(seed):
    problem = mixed_fleet_problem(seed, 60, 5)
    reach, mix = chosen(problem)
    served = np.concatenate(list(mix.customers.values()))
    assert len(set(served)) == len(served) > len(reach.customers) / 2
    assert all(reach.allowed[base.vehicle_type, own].all() for base, own in mix.customers.items())
    for index, vehicle in enumerate(problem.vehicles):
        assert sum(n for base, n in mix.vehicles.items() if base.vehicle_type == index) <= vehicle.limit("count")
    sites = {base.home for base in mix.customers if base.home >= problem.first_site}
    assert len({problem.location[site] for site in sites}) == len(sites)


def test_a_fixed_number_of_stationary_sites_are_those_nearest_to_the_customers():
    sites = [Site(f"S{x}", 2, x, kind="stationary", cost=10, capacity=50) for x in (12, 9, 2.5, 1.5)]
    _, mix = chosen(plane_problem(town(80), sites, {"direct.mode": "off", "sites.stationary_count": 2}))
    assert mix.required_stationary == (3, 4)


def test_a_tilt_changes_the_choice_but_not_how_it_is_estimated():
    problem = plane_problem(town(60), [Site("M", 2, 2)], {"direct.mode": "any_truck"})
    plain, tilted, scaled = (chosen(problem, factors)[1] for factors in ([1, 1], [50, 1], [1.1, 1.1]))
    assert [{base.vehicle_type for base in mix.customers} for mix in (plain, tilted)] == [{TRUCK}, {BIKE}]
    assert tilted.estimate > plain.estimate == pytest.approx(scaled.estimate)


def test_the_estimated_hours_are_near_those_of_a_plan():
    changes = {"direct.mode": "any_truck", "truck.cost_per_hour": 20, "truck.max_hours": 8}
    problem = plane_problem(town(200), [], changes)
    work = Groups(preprocess(problem), 20, 0).work(TRUCK, np.array([0]))
    plan = solve(problem, SolveOptions(iterations=5000)).evaluation
    assert 8 * work.vehicles.sum() == pytest.approx(sum(tour.hours for tour in plan.tours), rel=0.1)


def test_the_smallest_step_to_bikes_puts_no_more_through_a_site_than_a_van_can_bring():
    fleet = [
        {"name": "van", "role": "truck", "capacity": 30, "fixed_cost": 300},
        {"name": "lorry", "role": "truck", "capacity": 500, "fixed_cost": 100, "delivers": False},
        {"name": "trike", "role": "bike", "capacity": 15, "fixed_cost": 5},
    ]
    problem = plane_problem(town(120), [Site("M", 2, 2, cost=5)], {"direct.mode": "any_truck", "vehicles": fleet})
    chooser = MixChooser(preprocess(problem), 1)
    free, small = (
        sum(len(own) for base, own in chooser.choose(np.ones(3), with_site=with_site).customers.items() if base.home)
        for with_site in (False, True)
    )
    assert free == 120 and 0 < small <= 36  # Groups are not split, so a site may be overfilled a little.
