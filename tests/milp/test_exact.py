import pytest

from core.milp.bound.relaxation import lower_bound
from core.model.errors import InputError
from core.model.places import Customer, Site
from core.solver.exact import exact_applies, solve_exact
from tests.builders import plane_problem, random_problem
from tests.milp.brute_force import optimum
from tests.milp.cases import awkward_problem


@pytest.mark.parametrize("seed", range(90))
def test_the_exact_model_agrees_with_brute_force(seed):
    problem = awkward_problem(seed, customers=4 + seed % 2)
    if (best := optimum(problem)) is None:
        with pytest.raises(InputError, match="stationary_count"):
            solve_exact(problem)
        return
    result = solve_exact(problem)
    assert result.optimal
    assert result.evaluation.feasible
    assert len(result.plan.unserved) == len(best[0])
    assert (result.cost, result.bound) == pytest.approx((best[1], best[1]), abs=1e-3)


def test_weightless_instant_customers_at_one_address_still_need_a_visit():
    customers = [Customer(f"C{i}", 3, 8, demand=0, service_minutes=0) for i in range(3)]
    result = solve_exact(plane_problem(customers, [Site("S", 3, 4)], {"direct.mode": "off"}))
    assert result.cost == pytest.approx(156 + 480 + 280 + 10 * 0.6 + 8 * 0.47)
    assert "Proven optimal" in result.remark


@pytest.mark.parametrize("limit", [{"time_limit": 1e-6}, {"should_stop": lambda: True}])
def test_cut_short_it_gives_a_feasible_plan_and_claims_no_proof(limit):
    problem = random_problem(4, customers=12)
    result = solve_exact(problem, **limit)
    assert result.evaluation.feasible
    assert not result.plan.unserved
    assert not result.optimal
    assert result.stopped == ("should_stop" in limit)
    assert max(result.bound, lower_bound(problem).total) <= result.cost


@pytest.mark.parametrize("size", [{"customers": 13}, {"locations": 6}, {"changes": {"bike.max_trips": 2}}])
def test_what_it_cannot_solve_is_refused(size):
    problem = random_problem(1, **size)
    assert not exact_applies(problem)
    with pytest.raises(InputError, match="Use the search"):
        solve_exact(problem)
