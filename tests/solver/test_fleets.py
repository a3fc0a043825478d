"""The search with vehicle types, counts, weight, range, wages and depots."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from core.model.errors import InputError
from core.model.places import Customer, Site
from core.solver import cutting, decomposition, race
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import mixed_fleet_problem, plane_problem, random_problem

pytestmark = pytest.mark.usefixtures("annealing_only")
QUICK = SolveOptions(iterations=2000)
VAN = {"role": "truck", "fixed_cost": 50, "capacity": 100}


def vans(customers, vehicles, **changes):
    return plane_problem(customers, [], {"direct.mode": "any_truck", "vehicles": vehicles} | changes)


def grid(count, **fields):
    return [Customer(f"C{i}", 1 + i // 20 / 4, 1 + i % 20 / 4, **fields) for i in range(count)]


def fleet_of(result):
    assert result.evaluation.violations == ()
    return Counter(tour.vehicle.name for tour in result.evaluation.tours)


@pytest.mark.parametrize("mode", ["off", "supply_trucks", "any_truck"])
def test_mixed_fleets_give_valid_plans_at_the_cost_that_the_search_counted(mode, monkeypatch):
    monkeypatch.setattr("core.solver.solve.tidied", lambda data, *both: both)  # It may save a little more.
    for seed in range(8):
        result = solve(mixed_fleet_problem(seed, 25, changes={"direct.mode": mode}), SolveOptions(iterations=600))
        assert fleet_of(result)
        assert np.isclose(result.history[-2].cost, result.cost)
        assert len(result.plan.truck_types) == len(result.plan.trucks)


def test_one_large_vehicle_replaces_small_ones_unless_there_is_none():
    fleet = [VAN | {"name": "small"}, VAN | {"name": "large", "capacity": 400, "fixed_cost": 120}]
    assert fleet_of(solve(vans(grid(40, demand=10), fleet), QUICK)) == {"large": 1}
    fleet[1] |= {"count": 0}
    assert fleet_of(solve(vans(grid(40, demand=10), fleet), QUICK)) == {"small": 4}


def test_each_area_is_served_from_its_own_depot():
    customers = [Customer(f"C{x}{i}", i, x) for x in (1, 39) for i in range(5)]
    depots = [{"id": "west", "lat": 0, "lon": 0}, {"id": "east", "lat": 0, "lon": 40}]
    fleet = [VAN | {"name": depot["id"], "depot": depot["id"], "fixed_cost": 5} for depot in depots]
    tours = solve(vans(customers, fleet, depots=depots), QUICK).evaluation.tours
    assert {tour.home: {visit.id[1:-1] for visit in tour.visits[1:-1]} for tour in tours} == {
        "west": {"1"},
        "east": {"39"},
    }


def test_paid_waiting_makes_a_second_van_worth_its_price():
    customers = [Customer("early", 1, 1, earliest=480, latest=500), Customer("late", 1, 2, earliest=900, latest=920)]
    for wage, needed in ((0, 1), (24, 2)):
        assert fleet_of(solve(vans(customers, [VAN | {"name": "van", "cost_per_hour": wage}]), QUICK)) == {
            "van": needed
        }


def test_a_price_on_co2_changes_the_type():
    fleet = [VAN | {"name": "diesel"}, VAN | {"name": "electric", "fixed_cost": 55, "co2_kg_per_km": 0}]
    for price, chosen in ((0, "diesel"), (2000, "electric")):
        assert fleet_of(solve(vans(grid(10), fleet, co2_price=price), QUICK)) == {chosen: 1}


def test_too_small_a_fleet_serves_as_many_as_it_can():
    customers = [replace(c, demand=5 + i % 4 * 10) for i, c in enumerate(grid(40))]
    result = solve(vans(customers, [VAN | {"name": "van", "count": 2}]), QUICK)
    # Ten orders of 5 and ten of 15 fill both vans.
    assert (fleet_of(result), len(result.plan.unserved)) == ({"van": 2}, 20)


def test_a_fleet_that_only_just_suffices_serves_everyone():
    sizes = [(20, 30, 50), (15, 25, 60), (35, 35, 30), (45, 45, 10), (70, 18, 12), (33, 34, 33)]
    customers = [replace(c, demand=size) for c, size in zip(grid(18), np.ravel(sizes, "F").tolist(), strict=True)]
    result = solve(vans(customers, [VAN | {"name": "van", "count": 6}]), SolveOptions(iterations=8000))
    assert (fleet_of(result), result.plan.unserved) == ({"van": 6}, ())


def test_a_site_that_no_truck_is_left_for_stays_closed():
    customers = [Customer(f"C{x}{i}", i, x, access="bike") for x in (-30, 30) for i in range(3)]
    problem = plane_problem(customers, [Site("W", 0, -30), Site("E", 0, 30)], {"truck.count": 1, "bike.range_km": 20})
    result = solve(problem, QUICK)
    assert (fleet_of(result), len(result.plan.unserved)) == ({"truck": 1, "bike": 1}, 3)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(("cheap", "dear", "unserved"), [(7, None, 0), (7, 5, 0), (4, 4, 80)])
def test_counts_hold_across_parts_and_workers(monkeypatch, workers, cheap, dear, unserved):
    monkeypatch.setattr(decomposition, "DECOMPOSE_ABOVE", 50)
    monkeypatch.setattr(cutting, "SUBPROBLEM_SIZE", 60)
    fleet = [VAN | {"name": "cheap", "count": cheap}, VAN | {"name": "dear", "count": dear, "fixed_cost": 90}]
    result = solve(vans(grid(240, demand=5), fleet), SolveOptions(iterations=20_000, workers=workers))
    assert fleet_of(result)["cheap"] == cheap
    assert len(result.plan.unserved) == unserved


def test_counts_hold_when_workers_share_a_problem_that_fits_whole(monkeypatch):
    monkeypatch.setattr(race, "SUBPROBLEMS_FROM", 50)
    fleet = [VAN | {"name": name, "fixed_cost": 0, "cost_per_km": km, "count": 7} for name, km in (("a", 1), ("b", 2))]
    result = solve(vans(grid(240, demand=5), fleet), SolveOptions(iterations=20_000, workers=2))
    assert (fleet_of(result)["a"], result.plan.unserved) == (7, ())


def test_a_mixed_fleet_with_sites_is_solved_in_parts(monkeypatch):
    monkeypatch.setattr(decomposition, "DECOMPOSE_ABOVE", 30)
    monkeypatch.setattr(cutting, "SUBPROBLEM_SIZE", 30)
    problem = mixed_fleet_problem(1, 80, 12, {"vehicles.e-van.count": 12, "vehicles.trike.count": 6})
    split = solve(problem, SolveOptions(iterations=8000))
    monkeypatch.undo()
    assert fleet_of(split)
    assert len(split.plan.unserved) <= len(solve(problem, SolveOptions(iterations=8000)).plan.unserved)


def test_a_warm_start_keeps_its_types_and_loses_the_vehicles_that_are_gone():
    problem = mixed_fleet_problem(3, 30)
    good = solve(problem, SolveOptions(iterations=5000))
    assert solve(problem, SolveOptions(iterations=0), warm_start=good.plan).cost <= good.cost + 1e-9
    most_used = fleet_of(good).most_common(1)[0][0]
    fewer = mixed_fleet_problem(3, 30, changes={f"vehicles.{most_used}.count": 1})
    assert fleet_of(solve(fewer, QUICK, warm_start=good.plan))[most_used] <= 1


def test_the_paper_preset_keeps_a_fleets_limits_and_names_the_key_that_it_cannot_take():
    limits = {"bike.count": 2, "bike.range_km": 12, "truck.count": 1, "bike.cost_per_hour": 20, "bike.max_hours": 2}
    options = SolveOptions(iterations=2100, method=PRESETS["paper"])
    assert fleet_of(solve(random_problem(1, 20, 4, limits), options))["bike"] == 2
    with pytest.raises(InputError, match=r"depots: .*default preset"):
        solve(mixed_fleet_problem(1), options)
