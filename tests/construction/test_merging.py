from dataclasses import replace

import pytest

from core.construction.merging import merge_orders
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import mixed_fleet_problem, plane_problem

TRUCKS = {"direct.mode": "any_truck"}
QUICK = SolveOptions(iterations=1000)


def at(door, count, **fields):
    return [
        Customer(f"{door}-{i}-{fields}", 1, door, **{"demand": 1, "service_minutes": 1} | fields) for i in range(count)
    ]


def test_only_orders_with_one_address_window_and_access_merge():
    orders = [*at(1, 3), *at(2, 2), *at(2, 2, earliest=600, latest=700), *at(2, 2, access="truck"), *at(3, 1)]
    merged = merge_orders(plane_problem(orders, [Site("M", 0, 0)], TRUCKS))
    stops = [(stop.demand, stop.service_minutes, stop.latest) for stop in merged.problem.customers]
    assert stops == [
        (3, 3, float("inf")),
        (2, 2, float("inf")),
        (2, 2, 699),
        (2, 2, float("inf")),
        (1, 1, float("inf")),
    ]


def test_a_stop_stays_small_beside_the_smallest_vehicle_and_its_window():
    by_load = merge_orders(plane_problem(at(1, 20), [Site("M", 0, 0)], TRUCKS | {"bike.capacity": 40}))
    by_window = merge_orders(plane_problem(at(1, 20, earliest=600, latest=632), [], TRUCKS))
    assert (by_load.problem.order_counts, by_window.problem.order_counts) == ((1,) * 5 + (5,) * 3, (1,) * 4 + (4,) * 4)


def test_nothing_merges_where_it_saves_little_or_direct_stops_are_counted():
    assert merge_orders(plane_problem(at(1, 9), [])) is None
    spread = [order for door in range(2, 30) for order in at(door, 1)]
    assert merge_orders(plane_problem([*at(1, 2), *spread], [], TRUCKS)) is None


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_of_merged_stops_is_valid_in_orders_at_the_same_cost(seed):
    base = mixed_fleet_problem(seed, 12, asymmetric=False)
    orders = [replace(c, id=f"{c.id}-{i}", demand=1, weight_kg=1) for i in range(3) for c in base.customers]
    problem = plane_problem(
        orders, base.sites, {key: base.scenario.get(key) for key in ("depots", "vehicles", "direct")}
    )
    shown = []
    result = solve(problem, QUICK, on_progress=shown.append)
    assert len(merge_orders(problem).problem.customers) == 16
    assert result.history[-2].cost == pytest.approx(result.cost)
    assert all(evaluate(problem, progress.plan).violations == () for progress in shown if progress.plan)
    assert result.plan.unserved == ()


def test_a_short_fleet_serves_a_part_of_a_stop():
    problem = plane_problem(
        [order for door in range(1, 10) for order in at(door, 5)], [], TRUCKS | {"truck.capacity": 42, "truck.count": 1}
    )
    result = solve(problem, QUICK)
    assert (result.evaluation.violations, len(result.plan.unserved)) == ((), 3)


def test_a_warm_start_that_splits_a_stop_is_not_made_worse():
    problem = plane_problem(
        [order for door in range(1, 18) for order in at(door, 5)], [], TRUCKS | {"truck.capacity": 43}
    )
    split = solve(problem, SolveOptions(iterations=3000, method=Method().without("merge_orders")))
    assert len(split.plan.trucks) == 2
    assert solve(problem, QUICK, warm_start=split.plan).cost <= split.cost + 1e-9


def test_merging_costs_no_vehicle_that_single_orders_would_save():
    problem = plane_problem(
        [order for door in range(1, 18) for order in at(door, 5)], [], TRUCKS | {"truck.capacity": 43}
    )
    assert len(solve(problem, SolveOptions(iterations=3000)).plan.trucks) == 2
