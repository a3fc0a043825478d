"""How a method sets the search up."""

import pytest

from core.construction.reachability import preprocess
from core.model.errors import InputError
from core.solver.annealing.presets import configure, cooling_for
from core.solver.annealing.subproblem import SubProblem
from core.solver.method import PRESETS, RETIRED, Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import random_problem


def test_the_components_of_earlier_releases_are_accepted_and_change_nothing():
    problem = random_problem(1, 20)
    methods = Method(), Method().without(*RETIRED), Method().including(*RETIRED)
    assert len({solve(problem, SolveOptions(iterations=300, method=method)).plan for method in methods}) == 1
    with pytest.raises(InputError, match="unknown component"):
        Method().including("reanchors")


def test_the_papers_method_is_the_one_that_saved_runs_hold():
    assert PRESETS["paper"].off == {
        *("adjacent_strings", "trip_removal", "site_exchange", "supply_shuffle", "partial_site_removal"),
        *("type_change", "route_merge", "route_split", "blinking_greedy", "relocate_intra", "soft_limits"),
        *("reanchor", "refit", "merge_orders", "race", "fleet_minimisation", "route_partition"),
    }


def test_wages_make_a_fresh_start_hotter_but_not_a_warm_one():
    def first_temperatures(wage):
        reach = preprocess(random_problem(1, 20, changes={"bike.cost_per_hour": wage}))
        subproblem = SubProblem(reach, reach.sites, reach.customers)
        return [cooling_for(Method(), subproblem, 1.0, most).at(0) / subproblem.neighbour_cost for most in (99, 0.2)]

    (fresh, warm), (paid_fresh, paid_warm) = first_temperatures(0), first_temperatures(20)
    assert paid_fresh > 2 * fresh and paid_warm == pytest.approx(warm)


def test_insertion_looks_further_where_trucks_and_bikes_share_the_orders():
    def neighbours_tried(mode):
        reach = preprocess(random_problem(1, 60, changes={"direct.mode": mode}))
        subproblem = SubProblem(reach, reach.sites, reach.customers)
        configure(engine := subproblem.engine(1), subproblem, Method())
        return engine.state.totals.neighbours_tried

    assert neighbours_tried("any_truck") > neighbours_tried("off")
