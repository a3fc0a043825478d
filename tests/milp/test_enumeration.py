"""Tiny problems are solved to optimality by enumeration, whatever the search finds."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest

import microhub
from core.city.build import build_problem
from core.milp.exact import partition
from core.milp.exact.days import can_enumerate
from core.milp.exact.partition import solve_by_enumeration
from core.model.evaluator import evaluate
from core.solver.exact import solve_exact
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import random_problem
from tests.milp.brute_force import is_optimum, optimum
from tests.milp.cases import awkward_problem
from tests.model.fleets import fleet_problem, on_any_matrix, tiny_fleet

DATA = Path(__file__).parents[1] / "solver/data"
OPTIONS = SolveOptions(iterations=1000)
KINDS = {
    "fleet": lambda seed: tiny_fleet(seed, (3, 4, 5)),
    "reloads": lambda seed: awkward_problem(seed, max_trips=3),
    "matrix": lambda seed: on_any_matrix(fleet_problem(seed), seed),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_enumeration_agrees_with_brute_force(kind):
    for seed in range(25):
        problem = KINDS[kind](seed)
        best, found = optimum(problem), solve_by_enumeration(problem, None, None, quick=True)
        assert (best is None) == (found is None), seed
        if best:
            assert found.proven and len(found.plan.unserved) == len(best.unserved), seed
            assert evaluate(problem, found.plan).cost == pytest.approx(best.cost, abs=1e-4), seed


@pytest.mark.parametrize(("name", "cost", "unserved"), [("five-orders", 96.67, "C0"), ("false-reason", 238.16, "C1")])
def test_solve_and_the_exact_model_find_optima_that_need_several_changes_at_once(name, cost, unserved):
    problem = build_problem(microhub.load(DATA / name))
    for result in solve(problem, OPTIONS), solve_exact(problem):
        assert result.cost == pytest.approx(cost, abs=0.005) and result.evaluation.feasible
        assert [entry.id for entry in result.plan.unserved] == [unserved]


@pytest.mark.parametrize("seed", range(6))
def test_solve_and_the_exact_model_take_wages_and_reloads(seed):
    problem = tiny_fleet(seed, (4,))
    best, exact = optimum(problem), solve_exact(problem)
    assert is_optimum(solve(problem, OPTIONS), best) and is_optimum(exact, best)
    assert exact.optimal and exact.bound == pytest.approx(best.cost, abs=1e-3)


@pytest.mark.parametrize("limit", [{"time_limit": 1e-9}, {"should_stop": lambda: True}])
def test_cut_short_the_exact_model_gives_a_feasible_plan_and_claims_nothing(limit):
    result = solve_exact(random_problem(4, changes={"bike.max_trips": 2}), **limit)
    assert result.evaluation.feasible and not result.optimal and result.bound == 0


def test_only_a_quick_attempt_gives_up_on_too_many_routes(monkeypatch):
    monkeypatch.setattr(partition, "QUICK_ROUTES", 0)
    problem = random_problem(1, 6, 1, {"direct.mode": "any_truck"})
    assert solve_by_enumeration(problem, None, None, quick=True) is None
    assert solve_by_enumeration(problem, None, None, quick=False).proven


def test_the_size_counts_sites_as_well_as_customers():
    assert can_enumerate(random_problem(1, 8, 2))
    assert not can_enumerate(random_problem(1, 8, 8)) and not can_enumerate(random_problem(1, 12, 2))


def test_stop_is_asked_in_the_calling_thread():
    threads = set()
    solve(random_problem(1, 5), OPTIONS, should_stop=lambda: threads.add(threading.get_ident()))
    assert threads == {threading.get_ident()}


def test_the_paper_preset_and_a_rough_solve_do_not_enumerate(monkeypatch):
    calls = []
    monkeypatch.setattr("core.solver.solve.solve_by_enumeration", lambda *_, quick: calls.append(quick))
    for options in replace(OPTIONS, method=PRESETS["paper"]), replace(OPTIONS, iterations=999), OPTIONS:
        solve(random_problem(1, 3), options)
        assert len(calls) == (options is OPTIONS)
