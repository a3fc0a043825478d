from dataclasses import replace
from itertools import combinations
from statistics import fmean

import pytest

from core.city.build import build_problem
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.solver.exact import solve_exact
from core.studies.design import findings, tables
from core.studies.design.definition import LEAST_ITERATIONS, Design
from core.studies.design.result import MEDIAN_DAY, NETWORK, OWN_BEST, TRUCKS_ONLY, Trial
from core.studies.design.saved import SavedDesigns
from core.studies.noise import Interval
from core.studies.scheduling.work import Context
from tests.studies.design.cases import CHEAP, designed, tiny
from tests.studies.whole_day import whole_day


def true_rank(scenario, network):
    """By the definition, with the exact model. A lease is paid anyway, so the day's plan gets that site for nothing."""
    sites = [site for site in scenario.sites.rows if site.id in network]
    free = [replace(site, cost=0) if site.kind == "stationary" else site for site in sites]
    kept = sum(site.standing_cost + site.cost * (site.kind == "stationary") for site in sites)
    days = {row.day for row in scenario.customers.rows}
    problems = [build_problem(scenario.with_changes({"sites.rows": free, "customers.day": day})) for day in days]
    results = [solve_exact(problem, None, None) for problem in problems]
    return sum(len(result.plan.unserved) for result in results), kept + fmean(result.cost for result in results)


@pytest.mark.parametrize(("seed", "max_sites"), [(2, None), (3, 1)])
def test_a_tiny_case_gets_the_network_that_enumeration_finds(seed, max_sites):
    scenario, ids = tiny(seed, days=2, orders=3), ("S1", "M1", "S2", "M3")
    networks = [n for size in range(1, 1 + (max_sites or 3)) for n in combinations(ids, size) if n[:2] != ids[:2]]
    (unserved, cost), best = min((true_rank(scenario, network), network) for network in networks)
    answers = designed(scenario, max_sites=max_sites).answers
    assert (answers.ids, answers.unserved, answers.mean_cost) == (best, unserved, pytest.approx(cost))


def two_towns(days, east_on, **changes):
    """No bike gets from one town to the other."""
    rows = [Customer("W", 48.1, 11.41 + day / 1000, demand=1, day=str(day)) for day in range(1, days + 1)]
    rows = [replace(row, id="E", lon=11.61) if row.day in east_on else row for row in rows]
    sites = [
        Site("west", 48.1, 11.4, kind="stationary", cost=10, standing_cost=1),
        Site("west 2", 48.101, 11.4, kind="stationary", cost=14, standing_cost=1),
        Site("east", 48.1, 11.6, cost=7, standing_cost=2),
    ]
    changes = {**CHEAP, "customers.rows": rows, "sites.rows": sites, "bike.range_km": 8, **changes}
    return Scenario().with_changes(changes)


def test_the_four_answers_of_a_case_worked_by_hand():
    result = designed(two_towns(3, east_on="3"))
    answers, design = result.answers, result.design
    assert (answers.ids, answers.order) == (("west", "east"), ("west", "east", "west 2"))
    assert [day.loads for day in answers.days] == [{"west": 1}, {"west": 1}, {"east": 1}]
    # The standing costs are paid daily, the lease when idle too, and the mobile site only when used.
    assert [day.cost - day.plan.cost for day in answers.days] == pytest.approx([3, 3, 13])
    assert all(evaluate(design.problem_on(day.name), day.plan).feasible for day in answers.days)

    changes = {size.sites: size.change for size in answers.sizes}
    assert (changes[1].unserved, *changes[2].cost, changes[3].cost.mean) == pytest.approx((1 / 3, 0, 0, 15), abs=0.01)
    costs = {row["sites"]: row["mean_cost"] for row in tables.size_rows(answers)}
    assert (costs[1], costs[2]) == (None, pytest.approx(answers.mean_cost, abs=0.01))
    west, east = answers.refusals
    assert (west.substitute, west.lost.unserved) == ("west 2", pytest.approx(2 / 3))
    assert west.replaced.cost.mean == pytest.approx(4, abs=0.2)
    assert east.replaced.unserved == pytest.approx(1 / 3)
    assert "none is held back" in findings.trial_findings(answers, design)[0]


def test_unseen_days_take_no_part_in_the_choice_that_they_test():
    scenario = two_towns(8, east_on="2", **{"sites.force_closed": ["west 2"]})
    result = designed(scenario, iterations=10)
    answers, trials = result.answers, result.answers.trials
    assert list(result.design.unseen) == ["2", "6"]
    assert (trials[NETWORK].sites, trials[NETWORK].unserved, trials[OWN_BEST].unserved) == (("west",), (1, 0), (0, 0))
    # What they show is not ignored, though.
    assert (answers.ids, answers.unserved) == (("west", "east"), 0)
    assert "the test on them is of the earlier choice, west" in findings.caveats(answers, result.design)[0]

    def trial(*costs, unserved=(0, 0, 0)):
        return Trial(answers.ids, costs, (0.0,) * 3, unserved)

    rivals = {TRUCKS_ONLY: trial(90, 190, 140), MEDIAN_DAY: trial(150, 210, 150)}
    rivals[OWN_BEST] = trial(50, 50, 50, unserved=(1, 1, 1))
    stated = replace(answers, trials={NETWORK: trial(100, 200, 150), **rivals})
    assert findings.trial_findings(stated, result.design)[1:] == [
        "Trucks only cost €10 (6.7%) less.",
        "The median day's sites: no difference beyond the noise.",
        "Each day's own best sites serve 2 orders fewer in all, so the costs are not comparable.",
    ]
    assert tables.change_text(Interval(30, 254), 0, scenario) == "+€30 ± €254, within the noise"


def test_a_stopped_design_resumes_and_gives_the_same_on_any_number_of_cores():
    scenario, seen = tiny(4, days=2, **{"sites.kinds": "mobile"}), []
    whole = designed(scenario, "whole")
    stopped = designed(scenario, on_update=seen.append, stop=lambda: seen[-1].solved >= 6)
    assert (stopped.answers, SavedDesigns("me").get(stopped.id).answers) == (None, None)
    resumed = designed(SavedDesigns("me").get(stopped.id).design.scenario, cores=2)
    assert (resumed.answers, resumed.solved) == (whole.answers, whole.solved - stopped.solved)
    assert SavedDesigns("me").get(stopped.id).answers == whole.answers


def test_short_of_time_each_day_gets_the_least_effort_and_the_figures_are_called_rough(monkeypatch):
    """The stand-in for a slow machine leaves no time for iterations under any time limit."""
    solve, untimed = Context.solve, []

    def slowly(context, problem, options, *args, **more):
        if options.time_limit is None:
            untimed.append(options.iterations)
        return solve(context, problem, replace(options, iterations=0) if options.time_limit else options, *args, **more)

    scenario = two_towns(2, east_on="")
    assert not designed(scenario, "unhurried", time_limit=3600).answers.rough
    monkeypatch.setattr(Context, "solve", slowly)
    result = designed(scenario, time_limit=0.01)
    assert untimed == [LEAST_ITERATIONS] * 2 and SavedDesigns("me").get(result.id).answers.rough
    assert "costs roughly" in findings.headline(result.answers, result.design)
    assert "figures are rough" in findings.caveats(result.answers, result.design)[0]


def test_the_forecast_heeds_the_time_limit_but_not_below_the_least_effort():
    design = Design(Scenario().with_changes({"customers.count": 1000, "customers.days": 20}), effort="quick")
    assert design.forecast(2) == design.forecast() / 2 > 30
    assert replace(design, time_limit=30).forecast(2) == 30
    assert 0.01 < replace(design, time_limit=0.01).forecast(2) < 30


def test_the_scenarios_rules_on_sites_hold():
    scenario = tiny(
        5, days=2, **{"sites.force_open": ["M3"], "sites.stationary_count": 1, "sites.force_closed": ["S2"]}
    )
    result = designed(scenario)
    assert (result.answers.ids, [each.lost for each in result.answers.refusals]) == (("S1", "M3"), [None])
    assert all(evaluate(result.design.problem_on(day.name), day.plan).feasible for day in result.answers.days)
    with pytest.raises(InputError, match="1 is too few"):
        designed(scenario, max_sites=1)


def test_with_no_site_allowed_every_order_is_unserved_with_a_reason():
    result = designed(tiny(1, days=2), max_sites=0)
    answers = result.answers
    assert (answers.ids, answers.unserved) == ((), 7)
    assert findings.headline(answers, result.design).startswith("No network was found that serves every order: 7 go")
    assert all(entry.reason for day in answers.days for entry in day.plan.unserved)


def test_a_mixed_fleet_whose_vans_need_no_sites():
    fleet = [
        {"name": "van", "role": "truck", "fixed_cost": 20},
        {"name": "trike", "role": "bike", "fixed_cost": 90},
        {"name": "quad", "role": "bike", "fixed_cost": 70, "count": 1},
    ]
    scenario = tiny(1, days=2).with_changes({"vehicles": fleet, "direct.mode": "any_truck", "sites.kinds": "mobile"})
    answers = designed(scenario).answers
    assert (answers.ids, answers.peak_day.vehicles) == ((), {"van": 1, "trike": 0, "quad": 0})


@pytest.mark.parametrize("handover", ["ready", "arrival"])
def test_all_rules_of_the_working_day_hold_in_a_design_and_in_its_saved_form(handover):
    types = [{"name": "van", "role": "truck", "capacity": 12}, {"name": "bike", "role": "bike", "capacity": 4}]
    scenario = tiny(4, days=2, orders=8).with_changes({"vehicles": types, "vehicles.bike.max_trips": 4})
    scenario = scenario.with_changes({"sites.rows": [replace(site, capacity=30) for site in scenario.sites.rows]})
    result = designed(whole_day(scenario, handover, divide=11.5), iterations=30)
    days = SavedDesigns("me").get(result.id).answers.days
    found = [evaluate(result.design.problem_on(day.name), day.plan) for day in days]
    assert result.answers.unserved == 0 and [each.violations for each in found] == [()] * 2
    assert any(tour.rest for each in found for tour in each.tours)
