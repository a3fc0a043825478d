import math
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import microhub
from core.milp.program import Program, SolverError, total, weighted


def market_split(size=30, rows=4):
    """Easy to find solutions of, and very hard to prove one optimal."""
    rng, program = np.random.default_rng(1), Program()
    picks, misses = [program.integer(1) for _ in range(size)], []
    for weights in rng.integers(100, size=(rows, size)):
        over, under = program.real(), program.real()
        program.require(weighted(zip(picks, weights, strict=True)) + under - over == int(weights.sum()) // 2)
        misses += [over, under]
    return program, total(misses)


def test_an_optimum_comes_with_its_constant_values_and_bound(capfd):
    program = Program()
    whole, unused = program.integer(10), program.real(5, lower=2)
    program.require(2 * whole >= 3)
    outcome = program.minimise(3 * whole + 100)
    assert (outcome.objective, outcome.bound, outcome.optimal) == (106, 106, True)
    assert (outcome.count(whole), outcome.value(unused)) == (2, 2)
    assert program.relax(3 * whole + 100).objective == pytest.approx(104.5)
    assert capfd.readouterr() == ("", "")


def test_programs_without_variables_or_solutions():
    program = Program()
    assert program.minimise(total([])).objective == 0
    program.require(total([]) >= 1)
    outcome = program.minimise(total([]))
    assert not outcome.found
    assert outcome.bound == math.inf


@pytest.mark.parametrize(
    "limit", [{"nodes": 3}, {"time_limit": 0.05}, {"time_limit": 0}, {"should_stop": lambda: True}]
)
def test_a_search_cut_short_is_never_called_optimal(limit):
    program, misses = market_split()
    outcome = program.minimise(misses, **limit)
    assert not outcome.optimal
    assert outcome.bound < outcome.objective
    assert outcome.found == bool(outcome.values)


def test_a_start_survives_when_there_is_no_time_to_search():
    program, misses = market_split()
    first = program.minimise(misses, nodes=3)
    assert program.minimise(misses, time_limit=0, start=first.values).objective == pytest.approx(first.objective)


def test_ten_threads_get_the_same_answer_as_one():
    def solved(_):
        program, misses = market_split(12, 2)
        return program.minimise(misses, nodes=20)

    with ThreadPoolExecutor(10) as threads:
        assert list(threads.map(solved, range(10))) == [solved(0)] * 10


def own_solve(threads):
    """What a user does with highspy in the same notebook."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addConstr(2 * highs.addIntegral(0, 5, obj=1) >= 3)
    return highs.run(), highs.getObjectiveValue()


def test_the_users_own_solves_and_ours_leave_each_other_alone():
    def ours():
        solution = microhub.solve(microhub.generate(30, changes={"sites.count": 3}), iterations=50)
        return solution.plan, solution.lower_bound()

    def notebook():
        return ours(), own_solve(2), ours(), own_solve(2)

    # HiGHS remembers a number of threads for each thread, so a new one is as good as a fresh process.
    with ThreadPoolExecutor(1) as thread:
        fresh, first, later, second = thread.submit(notebook).result()
    assert fresh[1] > 0
    assert later == fresh
    assert first == second == (highspy.HighsStatus.kOk, 2)


@pytest.mark.parametrize("method", [Program.minimise, Program.relax])
def test_a_failure_is_not_taken_for_no_solution(method, monkeypatch):
    program = Program()
    with pytest.raises(SolverError, match="nbounded"):
        method(program, -program.real())
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(SolverError, match="Not Set"):
        method(program, total([]))


def test_a_constraint_that_highs_refuses_is_not_dropped():
    program = Program()
    amount = program.real()
    program.require(1e16 * amount >= 1e16)
    with pytest.raises(SolverError, match="refused"):
        program.minimise(amount)
