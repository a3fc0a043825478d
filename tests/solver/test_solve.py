import json
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from core.city.build import build_problem
from core.construction import reachability
from core.construction.reachability import preprocess
from core.construction.stationary import cheapest_stationary
from core.io.scenario.scenario_file import read_scenario
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.model.scenario import TRUCKS_ONLY, Scenario
from core.solver import cutting, decomposition, pools, race
from core.solver.effort import expected_seconds
from core.solver.method import COMPONENTS, PRESETS, Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import mixed_fleet_problem, plane_problem, random_problem, whole_day_problem

pytestmark = pytest.mark.usefixtures("annealing_only")
CASE = Path(__file__).parents[2] / "benchmarks/cases/munich-200/scenario.toml"
QUICK = SolveOptions(iterations=3000)


def city(customers=150, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return build_problem(Scenario().with_changes({"customers.count": customers, "sites.count": 10} | changes))


def complete(result):
    assert result.evaluation.violations == ()
    assert result.plan.unserved == ()
    return result


@pytest.fixture
def in_parts(monkeypatch):
    """Small problems take the path of huge ones."""
    monkeypatch.setattr(decomposition, "DECOMPOSE_ABOVE", 50)
    monkeypatch.setattr(race, "SUBPROBLEMS_FROM", 50)
    monkeypatch.setattr(cutting, "SUBPROBLEM_SIZE", 120)
    monkeypatch.setattr(cutting, "LARGEST_SUBPROBLEM", 200)


@pytest.mark.parametrize("workers", [1, 2])
def test_the_same_seed_gives_the_same_plan_and_another_seed_another(workers):
    problem = city(120)
    plans = [solve(problem, SolveOptions(iterations=6000, seed=seed, workers=workers)).plan for seed in (4, 4, 5)]
    assert plans[0] == plans[1] != plans[2]


@pytest.mark.parametrize(
    "overrides", [{}, {"direct.mode": "supply_trucks"}, {"direct.mode": "any_truck"}, {"bike.max_trips": 3}]
)
def test_plans_pass_the_independent_checker(optional, tmp_path, overrides):
    plan = solve(build_problem(read_scenario(CASE, overrides)[0]), QUICK).plan
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    command = [sys.executable, optional("tools/check_plan.py"), CASE, tmp_path / "plan.json"]
    checked = subprocess.run([*command, *(f"{k}={v}" for k, v in overrides.items())], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_more_freedom_is_used():
    costs = [
        complete(solve(city(300, direct__mode=mode), QUICK)).cost for mode in ("off", "supply_trucks", "any_truck")
    ]
    assert costs[0] > costs[1] > costs[2]
    reloading = complete(solve(city(300, direct__mode="off", bike__max_trips=3), QUICK))
    assert max(len(bike.trips) for bike in reloading.plan.bikes) == 3
    assert reloading.cost < 0.7 * costs[0]


def test_direct_stops_that_barely_pay_do_not_make_a_plan_dearer():
    scenario = read_scenario(CASE.parents[1] / "munich-2000", {"bike.max_trips": 3})[0]
    problems = (build_problem(scenario.with_changes({"direct.mode": mode})) for mode in ("off", "supply_trucks"))
    off, on = (complete(solve(problem, SolveOptions(iterations=40_000))).cost for problem in problems)
    assert on < 1.005 * off


def test_bikes_serve_a_truck_free_district_and_trucks_only_lifts_the_ban():
    problem = city(direct__mode="any_truck", direct__truck_free_districts=["Maxvorstadt", "Laim"])
    by_bike = {c for bike in complete(solve(problem, QUICK)).plan.bikes for trip in bike.trips for c in trip}
    assert by_bike >= {c.id for c in problem.customers if c.district in ("Maxvorstadt", "Laim")} != set()
    assert complete(solve(build_problem(problem.scenario.with_changes(TRUCKS_ONLY)), QUICK)).plan.open_sites == ()


@pytest.mark.parametrize("count", [0, 1, 3, 10])
@pytest.mark.parametrize("construction", ["layout", "mix", "facility"])
def test_exactly_the_asked_number_of_stationary_sites_opens(count, construction):
    options = replace(QUICK, method=Method(construction=construction))
    opened = complete(solve(city(sites__stationary_count=count), options)).evaluation.open_sites
    assert sum(entry.site.kind == "stationary" for entry in opened) == count


def test_an_impossible_stationary_count_is_refused_with_the_possible_range():
    with pytest.raises(InputError, match=r"sites.stationary_count.*from 0 to 10"):
        solve(city(sites__stationary_count=11), QUICK)


def test_the_stationary_site_that_reaches_a_customer_is_chosen_over_a_cheaper_one():
    customers = [Customer("early", 0, 9, 15, 540, 550), Customer("any time", 1, 2, 10)]
    sites = [Site("free", 2, 1, "", "stationary", 20, 0), Site("dear", 2, 3, "", "stationary", 20, 620, ready=510)]
    changes = {"sites.stationary_count": 1, "direct.mode": "off", "bike.shift": ("06:00", "12:00")}
    problem = plane_problem([*customers, Customer("a third", 1, 3, 1)], sites, changes)
    assert cheapest_stationary(preprocess(problem)) == (2,)
    assert len(solve(problem, QUICK).plan.unserved) == 1


def test_a_site_that_closes_before_the_bikes_start_is_never_tried():
    sites = [Site("early", 0, 0, closes=700, cost=0), Site("late", 4, 0)]
    problem = plane_problem([Customer("C", 0, 0, 1, 780, 810)], sites, {"bike.shift": ("13:00", "22:00")})
    assert complete(solve(problem, QUICK, warm_start=Plan())).plan.open_sites == ("late",)


def test_forced_sites_open_and_closed_ones_do_not():
    usual = complete(solve(city(), QUICK)).plan.open_sites
    forced = next(f"S{n}" for n in range(1, 11) if f"M{n}" not in usual and f"S{n}" not in usual)
    opened = complete(solve(city(sites__force_open=[forced], sites__force_closed=list(usual)), QUICK)).plan.open_sites
    assert forced in opened
    assert not set(usual) & set(opened)


def test_each_customer_who_cannot_be_served_gets_a_reason_of_their_own():
    customers = [
        Customer("fine", 2, 2),
        Customer("night", 2, 3, earliest=1200, latest=1300),
        Customer("huge", 3, 2, demand=900),
        Customer("early", 3, 3, earliest=420, latest=480, access="bike"),
        Customer("bulky", 3, 1, demand=100, access="bike"),
        Customer("remote", 300, 1),
    ]
    result = solve(plane_problem(customers, [Site("M", 1, 1)]), QUICK)
    reasons = dict(result.plan.unserved)
    assert result.evaluation.feasible
    assert set(reasons) == {"night", "huge", "early", "bulky", "remote"}
    assert "shift ends at 17:00" in reasons["night"]
    assert "exceeds a truck's capacity" in reasons["huge"]
    assert "the site is ready at 09:00" in reasons["early"]
    assert "exceeds a bike's capacity" in reasons["bulky"]
    assert "beyond a day's reach" in reasons["remote"]


def test_twenty_orders_at_one_address_cost_one_parking():
    # Twenty parkings would not fit into the window; one does.
    orders = [Customer(f"C{i}", 3, 4, 1, earliest=600, latest=620, service_minutes=1) for i in range(20)]
    (truck,) = complete(solve(plane_problem(orders, [], {"direct.mode": "any_truck"}), QUICK)).evaluation.tours
    assert truck.visits[-2].departure == pytest.approx(620)


def test_with_too_little_site_capacity_as_many_as_possible_are_served():
    customers = [Customer(f"C{i}", 2 + i % 5, 2 + i // 5, demand=2 + i % 9) for i in range(30)]
    result = solve(plane_problem(customers, [Site("M", 3, 3, capacity=60)], {"direct.mode": "off"}), QUICK)
    smallest_first = sorted(c.demand for c in customers)
    most = max(k for k in range(30) if sum(smallest_first[:k]) <= 60)
    assert result.evaluation.feasible
    assert len(result.plan.unserved) == 30 - most
    assert "no room within its 60" in result.plan.unserved[0].reason


@pytest.mark.parametrize("cluster_first", [False, True])
@pytest.mark.parametrize("construction", ["facility", "kmeans"])
def test_the_papers_variants_improve_their_start_with_its_operators_only(construction, cluster_first):
    method = replace(PRESETS["paper"], construction=construction, decomposition=cluster_first)
    problem = random_problem(1, 30, 7, {"direct.mode": "off"})
    start, result = (complete(solve(problem, SolveOptions(iterations=n, method=method))) for n in (0, 2100))
    assert result.cost < start.cost
    used = {entry.name for entry in result.operators}
    assert {"random", "regret"} <= used
    assert not used & method.off


@cache
def course_of_search(off):
    """What the operators achieved and which pools were used, with dear, cheap and mixed vehicles and twin orders."""
    course, choose = [], pools.choose
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pools, "choose", lambda *given: (course.append("set cover"), choose(*given))[1])
        cheap = {"bike.fixed_cost": 1, "bike.capacity": 120, "direct.mode": "off"}
        for changes in ({"bike.max_trips": 3, "bike.speed_kmh": 5}, cheap):
            options = SolveOptions(iterations=4000, method=Method(off=off))
            course.append(complete(solve(random_problem(2, 24, 5, changes, window=20), options)).operators)
        course.append(
            solve(
                mixed_fleet_problem(2), SolveOptions(iterations=1500, method=Method(off=off | {"set_cover"}))
            ).operators
        )
        waves = random_problem(2, 24, 2, {"sites.handover": "arrival", "direct.mode": "off"})
        course.append(solve(waves, SolveOptions(iterations=200, method=Method(off=off | {"set_cover"}))).operators)
        paper = SolveOptions(iterations=60, method=replace(PRESETS["paper"], off=off))
        course.append(solve(random_problem(2, 24, 5, cheap), paper).operators)
        twins = [replace(c, id=c.id + twin, demand=1) for c in random_problem(2).customers for twin in "ab"]
        options = SolveOptions(iterations=200, method=Method(off=off))
        course.append(solve(plane_problem(twins, [], {"direct.mode": "any_truck"}), options).operators)
    return course


@pytest.mark.parametrize("component", COMPONENTS)
def test_switching_any_component_off_changes_the_search(component):
    course = course_of_search(frozenset({component}))
    assert course != course_of_search(frozenset())
    assert component not in {entry.name for step in course if isinstance(step, tuple) for entry in step}


def test_the_course_of_a_search_repeats_when_nothing_is_switched():
    assert course_of_search.__wrapped__(frozenset()) == course_of_search(frozenset())


def test_unknown_components_and_bad_limits_are_named():
    with pytest.raises(InputError, match="Did you mean regret"):
        Method().without("regrett")
    with pytest.raises(InputError, match=r"(?s)time limit.*workers"):
        SolveOptions(time_limit=-1, workers=0)


@pytest.mark.parametrize("workers", [1, 2])
def test_stopping_keeps_the_best_plan_shown(workers):
    shown = []
    options = SolveOptions(iterations=10**9, workers=workers)
    result = solve(city(), options, on_progress=shown.append, should_stop=lambda: any(p.plan for p in shown))
    assert complete(result).stopped
    assert result.iterations < 10**9
    assert result.cost <= min(p.plan.cost for p in shown if p.plan) + 1e-6
    assert shown[-1].plan == result.plan


def test_stopping_at_once_still_gives_a_valid_plan():
    assert complete(solve(city(), should_stop=lambda: True)).iterations == 0


def test_a_time_limit_alone_ends_the_search():
    assert not complete(solve(city(60), SolveOptions(time_limit=0.2))).stopped


def test_a_feasible_warm_start_is_never_made_worse():
    problem = city()
    good = solve(problem, SolveOptions(iterations=30_000))
    assert solve(problem, SolveOptions(iterations=50, seed=9)).cost > good.cost
    assert solve(problem, SolveOptions(iterations=50, seed=9), warm_start=good.plan).cost <= good.cost + 1e-9


def test_a_stale_or_absurd_warm_start_is_mended():
    old = solve(city(150, bike__max_trips=2), QUICK).plan
    changed = city(170, direct__mode="off", sites__force_closed=old.open_sites[:1], bike__capacity=60)
    everyone = tuple(c.id for c in changed.customers)
    absurd = Plan(
        ("nowhere",), ((Stop("site", "M9"), Stop("site", "M9")),), (BikeRoute("S9", (everyone, everyone)),) * 2
    )
    for plan in (old, absurd):
        assert not evaluate(changed, plan).feasible
        complete(solve(changed, QUICK, warm_start=plan))


@pytest.mark.parametrize(
    "changes",
    [
        {"direct__mode": "off"},
        {"bike__max_trips": 2, "sites__stationary_count": 2},
        {"direct__mode": "any_truck"},
        {"truck__capacity": 9000, "sites__mobile_capacity": 9000},
    ],
)
def test_solving_in_parts_is_valid_repeatable_and_near_the_whole(in_parts, monkeypatch, changes):
    problem, options = city(450, **changes), SolveOptions(iterations=30_000, workers=2)
    first, again = (complete(solve(problem, options)) for _ in range(2))
    assert first.plan == again.plan
    monkeypatch.undo()
    assert first.cost <= 1.12 * solve(problem, SolveOptions(iterations=30_000)).cost


@pytest.mark.parametrize("source", ["straight", "streets"])
def test_a_large_problem_takes_its_own_schedule(in_parts, monkeypatch, source):
    calls, improve = [], decomposition._improve
    monkeypatch.setattr(decomposition, "_improve", lambda *given: (calls.append(given[6:8]), improve(*given))[1])
    problem = replace(city(300, direct__mode="off"), distance_source=source)
    complete(solve(problem, SolveOptions(iterations=5 * 300 * decomposition.LARGE.iterations)))
    assert {schedule for _, schedule in calls} == {decomposition.LARGE}
    assert len({span for span, _ in calls}) == 5


def test_workers_share_the_parts_of_a_problem_that_fits_whole(monkeypatch):
    calls, improve = [], decomposition._improve
    monkeypatch.setattr(race, "SUBPROBLEMS_FROM", 50)
    monkeypatch.setattr(decomposition, "_improve", lambda *given: (calls.append(given[7]), improve(*given))[1])
    problem, options = city(200, direct__mode="off", bike__fixed_cost=1), SolveOptions(iterations=20_000, workers=2)
    first, again = (complete(solve(problem, options)) for _ in range(2))
    assert first.plan == again.plan
    assert set(calls) == {decomposition.SHARED_BY_WORKERS}


def test_parts_cope_with_too_little_capacity_and_with_a_stop(in_parts):
    short = solve(city(400, sites__count=3, sites__kinds="mobile", direct__mode="off"), QUICK)
    assert short.evaluation.feasible
    assert sum(entry.throughput for entry in short.evaluation.open_sites) > 0.98 * 1500
    complete(solve(city(400), should_stop=lambda: True))


@pytest.mark.parametrize(("bulky", "demand", "max_stops"), [(3, 500, 5), (4, 120, 1)])
def test_orders_too_big_for_bikes_get_the_supply_trucks_they_need(bulky, demand, max_stops):
    customers = [Customer(f"C{i}", 1 + i % 4, 1 + i // 4) for i in range(20)]
    customers += [Customer(f"B{i}", 2.5, 1 + i, demand) for i in range(bulky)]
    sites = [Site(f"M{i}", 1.5 + i % 2, 1.5 + i // 2) for i in range(8)]
    result = complete(solve(plane_problem(customers, sites, {"direct.max_stops": max_stops}), QUICK))
    assert len(result.plan.trucks) == bulky


def test_parts_do_not_build_on_a_warm_start_that_has_gone_stale(in_parts):
    old, grown = solve(city(40), QUICK).plan, city(450, direct__mode="off", bike__capacity=70)
    assert complete(solve(grown, QUICK, warm_start=old)).cost < 1.02 * solve(grown, QUICK).cost


@pytest.mark.parametrize("changes", [TRUCKS_ONLY, {"bike.max_trips": 3}])
def test_long_tours_are_forecast_to_take_longer(changes):
    usual = expected_seconds(Scenario(), SolveOptions())
    assert expected_seconds(Scenario().with_changes(changes), SolveOptions()) > 1.5 * usual


def test_the_papers_operators_stand_in_for_one_that_is_switched_off():
    assert not any(map(Method().uses, ("random", "greedy", "regret")))
    method = Method().without("blinking_greedy", "regret")
    assert (method.uses("greedy"), method.uses("regret"), method.uses("random")) == (True, False, False)
    assert Method().without("adjacent_strings").uses("random")
    assert Method().including("adjacent_strings") == Method()


def test_too_many_sites_for_orders_at_several_depots_are_refused(monkeypatch):
    monkeypatch.setattr(reachability, "MOST_SUPPLY_NODES", 2)
    with pytest.raises(InputError, match=r"orders at 2 depots, the search takes up to 3 sites, and 6 can be used"):
        solve(whole_day_problem(1), SolveOptions(iterations=10))
