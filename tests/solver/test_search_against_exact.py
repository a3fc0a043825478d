import pytest

from core.milp.bound.relaxation import lower_bound
from core.milp.exact import days
from core.milp.exact.partition import solve_by_enumeration
from core.model.evaluator import evaluate
from core.solver.exact import solve_exact
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import random_problem
from tests.milp.cases import MODES


def proven_optimum(problem, *, on_arcs):
    exact = solve_exact(problem) if on_arcs else solve_by_enumeration(problem, None, None, quick=False)
    assert exact.optimal if on_arcs else exact.proven
    return evaluate(problem, exact.plan)


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_the_proven_optimum(seed, annealing_only, monkeypatch):
    """Each mode meets each size from 6 to 10 customers, once with one-way streets and tight windows."""
    hard = seed % 2 == 1
    changes = {"direct.mode": MODES[seed % 3]}
    problem = random_problem(seed, 6 + seed % 5, changes=changes, asymmetric=hard, window=45 if hard else 180)
    # Enumeration gives the faster proof unless trucks may go anywhere. The model on arcs still meets every mode.
    monkeypatch.setattr(days, "MOST_SIZE", 10**7)
    exact = proven_optimum(problem, on_arcs=problem.direct.mode == "any_truck" or seed < 4)
    found = solve(problem, SolveOptions(iterations=30_000))
    assert found.evaluation.feasible
    assert len(found.plan.unserved) == len(exact.unserved)
    assert found.cost == pytest.approx(exact.cost, abs=0.01)
    assert lower_bound(problem, [entry.id for entry in exact.unserved]).total <= exact.cost + 1e-4
