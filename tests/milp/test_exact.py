import pytest

from core.construction.reachability import preprocess
from core.milp.bound.relaxation import lower_bound
from core.model.errors import InputError
from core.model.places import Customer, Site
from core.solver.exact import exact_applies, exact_obstacle, solve_exact
from tests.builders import mixed_fleet_problem, plane_problem, random_problem
from tests.milp.brute_force import is_optimum, optimum
from tests.milp.cases import awkward_problem
from tests.model.fleets import fleet_problem, on_any_matrix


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


def test_cut_short_it_keeps_the_limits_that_the_construction_does_not_know():
    result = solve_exact(random_problem(4, customers=12, changes={"bike.count": 1, "truck.count": 1}), 1e-6)
    assert result.evaluation.feasible
    assert not result.optimal


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ({"customers": 13}, "12 customers"),
        ({"locations": 6}, "10 sites"),
        ({"customers": 12, "changes": {"bike.max_trips": 2}}, "support bike.max_trips[.]"),
        (
            {"customers": 12, "changes": {"truck.max_hours": 8, "bike.cost_per_hour": 20}},
            "truck.max_hours, bike.cost_per_hour[.]",
        ),
    ],
)
def test_what_it_cannot_solve_is_refused_by_name(size, words):
    problem = random_problem(1, **size)
    assert not exact_applies(problem)
    with pytest.raises(InputError, match=f"{words}.*Use the search"):
        solve_exact(problem)


def test_a_key_is_named_with_its_type():
    assert "vehicles.van.max_hours" in exact_obstacle(mixed_fleet_problem(1, 12, 2))
    vans = [{"name": f"van{i}", "role": "truck"} for i in range(7)]
    assert "6 vehicle types" in exact_obstacle(plane_problem([Customer("C", 1, 1)], [], {"vehicles": vans}))


def test_the_model_on_arcs_takes_a_matrix_in_which_a_detour_is_shorter():
    served_by_detour = 0
    for seed in range(20):
        problem = on_any_matrix(
            fleet_problem(seed, 4, ("cost_per_hour", "max_hours", "max_trips", "parking_by_district")), seed
        )
        best, result = optimum(problem), solve_exact(problem)
        assert result.optimal and is_optimum(result, best), seed
        served_by_detour += len(best.unserved) < preprocess(problem).unservable
    assert served_by_detour
