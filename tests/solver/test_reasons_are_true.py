"""A reason stands without a caveat only if no plan at all serves the customer."""

import math
from collections import Counter
from dataclasses import replace
from itertools import combinations

import pytest

import microhub
from core.city.build import build_problem
from core.model.evaluator import evaluate
from core.model.routes import Route, to_plan
from core.solver.options import SolveOptions
from core.solver.reasons.changes import followed
from core.solver.reasons.explain import DIRECT_WAY_ONLY, IN_THIS_PLAN, LEFT_OVER, NONE_SERVES_MORE, reasons
from core.solver.solve import solve
from tests.milp.brute_force import BruteForce
from tests.milp.whole_day import WholeDay
from tests.model.fleets import fleet_problem, on_any_matrix, tiny_fleet
from tests.solver.test_reasons import BULKY, DATA, FULL_BIKES, C, M, case, explain

CAVEATS = IN_THIS_PLAN, DIRECT_WAY_ONLY, LEFT_OVER


def test_a_poor_plan_is_blamed_and_not_the_rules():
    """The truck whose shift ends at 13:00 supplies the site. With the other truck, C2 could be served."""
    problem = build_problem(microhub.load(DATA / "false-reason"))
    site, c = problem.site_node["M0"], problem.customer_node
    routes = [Route.of(1, 0, [site, c["C3"], c["C6"]]), Route.of(2, site, [c["C0"], c["C4"], c["C5"]])]
    poor = evaluate(problem, to_plan(problem, routes))
    found = reasons(problem, poor)
    assert poor.feasible and list(found) == ["C1", "C2"]
    assert "this plan has none that can take it" in found["C2"].text and found["C2"].text.endswith(IN_THIS_PLAN)


@pytest.mark.parametrize("on_matrix", [False, True])
def test_only_what_holds_for_every_plan_is_stated_without_a_caveat(on_matrix):
    seen = Counter()
    for seed in range(30):
        problem = on_any_matrix(tiny_fleet(seed, (3, 4)), seed) if on_matrix else tiny_fleet(seed, (3, 4))
        force, everyone = BruteForce(problem), range(problem.first_customer, problem.node_count)
        plans = [(some, force.serving(some)) for size in range(5) for some in combinations(everyone, size)]
        plans = [
            (some, to_plan(problem, list(routes), sites)) for some, (cost, routes, sites) in plans if cost < math.inf
        ]
        servable = {problem.customer(node).id for some, _ in plans for node in some}
        for _, plan in plans[::3]:
            for name, reason in reasons(problem, evaluate(problem, plan)).items():
                seen[caveat := next(filter(reason.text.endswith, CAVEATS), None)] += 1
                assert caveat or name not in servable, (seed, name, reason.text)
    assert seen[None] and seen[IN_THIS_PLAN] and seen[DIRECT_WAY_ONLY]


def test_with_all_rules_each_claim_holds_and_each_remedy_works():
    seen = Counter()
    for seed in range(40):
        problem = fleet_problem(seed, 3, all_rules=True)
        force, everyone = WholeDay(problem), range(problem.first_customer, problem.node_count)
        subsets = (some for size in range(4) for some in combinations(everyone, size))
        plans = {some: plan for some in subsets if (plan := force.serving(some)[1])}
        for some, plan in plans.items():
            for name, reason in reasons(problem, evaluate(problem, plan)).items():
                node, where = problem.customer_node[name], (seed, some, name, reason.text)
                more = tuple(sorted((*some, node)))
                assert reason.text.endswith(CAVEATS) or not any(node in served for served in plans), where
                assert more in plans if reason.text == LEFT_OVER else reason.remedies, where
                for remedy in reason.remedies:
                    seen.update(change.key.rpartition(".")[2] for change in remedy)
                    changed = build_problem(followed(problem.scenario, remedy))
                    changed = replace(changed, truck_metric=problem.truck_metric, bike_metric=problem.bike_metric)
                    assert WholeDay(changed).serving(more)[1], where
    assert seen["depot"] and seen["break_after_hours"] and seen["count"]


@pytest.mark.usefixtures("annealing_only")
@pytest.mark.parametrize("first_stop", ["customer", "site"])
def test_a_customer_who_is_in_time_only_by_sharing_an_earlier_stops_parking_is_served(first_stop):
    hurried = replace(C, id="hurried", district="Old", access="truck", earliest=0, latest=420)
    slow = {"parking_by_district": {"Old": 60}, "unload_minutes": 5}
    if first_stop == "customer":
        scenario = case([replace(C, earliest=0), hurried], [], truck=slow, direct__mode="any_truck")
    else:
        site = replace(M, lat=C.lat, opens=0)
        scenario = case([replace(C, lon=1, access="bike"), hurried], [site], truck=slow, direct__mode="supply_trucks")
    assert explain(scenario) == {}


def test_no_longer_search_is_suggested_where_it_cannot_help():
    problem = build_problem(case([*FULL_BIKES[:2], BULKY], bike__count=1))
    rough, proven = (solve(problem, SolveOptions(iterations=count)).plan.unserved for count in (100, 1000))
    assert rough[0].reason.endswith(IN_THIS_PLAN) and proven[0].reason.endswith(NONE_SERVES_MORE)
    assert rough[1].id == "bulky" and "this plan;" not in rough[1].reason
