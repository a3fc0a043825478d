"""Whatever the scenario, the answer is a valid plan, with a reason for everyone left out, or a clear refusal."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from core.model.errors import InputError
from core.model.places import Customer, Site
from core.solver import cutting, decomposition
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import plane_problem, random_problem, whole_day_problem, with_one_way_streets, with_road_speeds
from tests.model.fleets import fleet_problem, seeds

# Few distinct coordinates, so that addresses repeat.
coordinates = st.sampled_from([0.0, 1.0, 2.5, 4.0, 9.0])
demands = st.sampled_from([0.0, 0.1, 1 / 3, 6.0, 25.5, 40.0, 77.0, 120.0, 900.0])


@st.composite
def problems(draw):
    customers = []
    for i in range(draw(st.integers(1, 14))):
        earliest = draw(st.sampled_from([0, 420, 540, 600, 780, 1010]))
        window = earliest, earliest + draw(st.sampled_from([0, 10, 180, float("inf")]))
        extra = draw(st.sampled_from([0, 4, 45])), "", draw(st.sampled_from(["", "", "bike"]))
        customers.append(Customer(f"C{i}", draw(coordinates), draw(coordinates), draw(demands), *window, *extra))
    sites = []
    for i in range(draw(st.integers(0, 4))):
        at, status = (
            (draw(coordinates), draw(coordinates), f"L{i}"),
            draw(st.sampled_from(["candidate"] * 3 + ["open", "closed"])),
        )
        hours = 390, draw(st.sampled_from([410, 540, 660])), draw(st.sampled_from([700, 1020]))
        sites.append(Site(f"M{i}", *at, "mobile", draw(st.sampled_from([0.5, 60, 500])), 156, *hours, status))
        sites.append(
            Site(f"S{i}", *at, "stationary", draw(st.sampled_from([90, 865])), draw(st.sampled_from([0, 620])), *hours)
        )
    changes = {
        "direct.mode": draw(st.sampled_from(["off", "supply_trucks", "any_truck"])),
        "direct.max_stops": draw(st.integers(0, 3)),
        "bike.max_trips": draw(st.integers(1, 3)),
        "bike.fixed_cost": draw(st.sampled_from([0, 280])),
        "bike.cost_per_km": draw(st.sampled_from([0, 0.47])),
        "truck.capacity": draw(st.sampled_from([50, 150, 865])),
        "truck.fixed_cost": draw(st.sampled_from([0, 480])),
        "sites.stationary_count": draw(st.sampled_from([None, None, None, 0, 1, 2])),
    }
    problem = plane_problem(customers, sites, changes)
    return with_one_way_streets(problem, np.random.default_rng(0)) if draw(st.booleans()) else problem


@settings(max_examples=150)
@given(problems(), st.sampled_from(["default", "default", "paper"]))
def test_any_scenario_gives_a_valid_plan_or_a_clear_reason(problem, preset):
    try:
        result = solve(problem, SolveOptions(iterations=300, method=PRESETS[preset]))
    except InputError as error:
        assert "sites.stationary_count" in str(error)
        return
    assert_sound(result)


@settings(max_examples=25)
@given(seeds)
def test_any_fleet_gives_a_valid_plan(seed):
    assert_sound(solve(fleet_problem(seed, 1 + seed % 14), SolveOptions(iterations=300)))


@settings(max_examples=60)
@given(seeds)
def test_breaks_pick_ups_depots_and_supplies_together_give_a_valid_plan(seed):
    result = solve(fleet_problem(seed, 1 + seed % 20, all_rules=True), SolveOptions(iterations=300))
    assert result.evaluation.violations == ()
    assert result.cost <= result.history[max(-2, -len(result.history))].cost + 1e-3, "the search's own total is too low"


@settings(max_examples=15)
@given(seeds)
@example(117)  # The frozen bikes weigh more than the only truck may carry.
def test_subproblems_that_share_supplies_with_frozen_bikes_give_a_valid_plan(seed):
    changes = {"sites.handover": "arrival", "vehicles.van.fixed_cost": 400}
    problem = fleet_problem(seed, 38, all_rules=True) if seed % 2 else whole_day_problem(seed, 40, 2, changes)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decomposition, "DECOMPOSE_ABOVE", 10)
        for name in ("SUBPROBLEM_SIZE", "LONG_ROUTES_SIZE", "LARGEST_SUBPROBLEM"):
            patch.setattr(cutting, name, 9)
        result = solve(problem, SolveOptions(iterations=6000 * (seed % 3), seed=seed))
    assert result.evaluation.violations == ()


@settings(max_examples=40)
@given(seeds, st.sampled_from(["two vehicles", "paper", "fleet"]))
def test_road_speeds_give_a_valid_plan(seed, kind):
    if kind == "fleet":
        problem = fleet_problem(seed, 2 + seed % 14)
    else:
        changes = {"direct.mode": ["off", "supply_trucks", "any_truck"][seed % 3], "bike.max_trips": 2}
        problem = random_problem(seed, 25, 4, changes, window=45)
    options = SolveOptions(iterations=300, method=PRESETS["paper" if kind == "paper" else "default"])
    assert_sound(solve(with_road_speeds(problem, np.random.default_rng(seed)), options))


def assert_sound(result):
    assert result.evaluation.violations == ()
    assert all(len(entry.reason) > 20 for entry in result.plan.unserved)
    assert result.history[-1].cost == result.plan.cost
    if len(result.history) > 1:
        assert np.isclose(result.history[-2].cost, result.cost), "the search's own total is off"
