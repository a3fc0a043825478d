import pytest

from core.milp.bound.relaxation import lower_bound
from core.solver.exact import solve_exact
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import random_problem
from tests.milp.cases import MODES


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_proven_optimum(seed, annealing_only):
    """Each mode meets each size from 6 to 10 customers, once with one-way streets and tight windows."""
    hard = seed % 2 == 1
    changes = {"direct.mode": MODES[seed % 3]}
    problem = random_problem(seed, 6 + seed % 5, changes=changes, asymmetric=hard, window=45 if hard else 180)
    exact = solve_exact(problem)
    found = solve(problem, SolveOptions(iterations=30_000))
    assert exact.optimal
    assert found.evaluation.feasible
    assert len(found.plan.unserved) == len(exact.plan.unserved)
    assert found.cost == pytest.approx(exact.cost, abs=0.01)
    assert lower_bound(problem, [entry.id for entry in exact.plan.unserved]).total <= exact.cost + 1e-4
