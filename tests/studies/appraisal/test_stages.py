"""Whole appraisals of small days."""

from dataclasses import replace

import pytest

from core.city.build import build_problem, tables
from core.io.examples import EXAMPLES
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.studies.appraisal import stages
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import changes_at
from core.studies.appraisal.options import TITLES, restricted
from core.studies.appraisal.runner import run_appraisal
from core.studies.appraisal.saved import SavedAppraisals
from core.studies.scheduling.pools import open_pool
from tests.studies.whole_day import whole_day

PARKING = "vehicles.van.parking_minutes"
SMALL = EXAMPLES[0].scenario.with_changes(
    {
        "customers.count": 60,
        "customers.orders_per_address": 1,
        "customers.districts": ["Maxvorstadt", "Au-Haidhausen"],
        "sites.count": 2,
        "sites.districts": ["Maxvorstadt"],
        **{f"vehicles.{name}.min_paid_hours": 0 for name in ("lorry", "van", "trike", "two-wheeler")},
        "vehicles.van.max_hours": 5,
        "ranges": {PARKING: [0.3, 12], "sites.handling_cost": [0, 0.4], "customers.demand_factor": [0.9, 1.1]},
    }
)


def appraised(scenario, cores=1, owner="owner", watch=None, **settings):
    request = AppraisalRequest(scenario, **{"draws": 8, "iterations": 100} | settings)
    with open_pool(cores) as pool:
        return run_appraisal(request, owner, pool, **watch or {})


def with_tours(scenario):
    rows = [replace(row, tour=f"T{n % 3}", sequence=n) for n, row in enumerate(tables(scenario)[0])]
    return scenario.with_changes({"customers.rows": rows})


def test_each_cost_is_that_of_a_valid_plan_and_the_options_are_nested(monkeypatch):
    made, updates = [], []
    stages_class = stages.Stages
    monkeypatch.setattr(stages, "Stages", lambda options, *rest: made.append(options) or stages_class(options, *rest))
    result = appraised(with_tours(SMALL), watch={"on_update": lambda update: updates.append(update.findings)})
    findings, [options] = result.findings, made
    assert list(findings.options) == list(TITLES) and findings.complete
    assert findings.cheaper_share("today") is None and 0 < findings.cheaper_share("bikes") < 1
    assert not findings.is_finding("vans")
    first = next(filter(None, updates))
    assert not first.draws and first.vans.noise is None and not first.is_finding("bikes")

    for number, point in enumerate(findings.draws):
        costs = {name: option.draws[number] for name, option in findings.options.items()}
        assert costs["mix"] <= min(costs["vans"], costs["bikes"]) + 1e-6 and costs["vans"] <= costs["replanned"] + 1e-6
        evaluations = {}
        for name in findings.options:
            problem = options.rules(name, point).problem(options.context)
            evaluations[name] = found = options.pool.plan_for(name, options.pool.best(name, point).plan, problem)[1]
            assert found.cost == pytest.approx(costs[name]) and (found.feasible or name == "today")
        mean = sum(tour.hours for tour in evaluations["today"].tours) / 3
        assert max(tour.hours for tour in evaluations["replanned"].tours) <= mean + 0.5 + 1e-3
        assert not evaluations["vans"].of("bike") and not any(
            t.customer_count for t in evaluations["bikes"].of("truck")
        )

    parking = findings.sensitivities[0]
    assert parking.input.name == PARKING and parking.bikes_win_above and parking.ends[0] > 0 > parking.ends[1]
    there = build_problem(result.request.scenario.with_changes(changes_at([parking.input], [parking.break_even])))
    vans, bikes = (
        findings.grid.at([parking.break_even, *(i.stated for i in findings.grid.inputs[1:])])[n]
        for n in ("vans", "bikes")
    )
    assert bikes == pytest.approx(vans, rel=0.15)
    assert evaluate(restricted(there, findings.by_bike), findings.options["bikes"].plan).feasible
    stated = findings.grid.at([each.stated for each in findings.grid.inputs])
    assert stated == pytest.approx({name: option.cost for name, option in findings.options.items()})
    assert SavedAppraisals("owner").get(result.id).findings == findings


def test_it_resumes_after_a_stop_and_does_not_depend_on_the_cores():
    scenario, solved = with_tours(SMALL).with_changes({"ranges": {PARKING: [0.3, 2]}}), [0]
    watch = {"on_update": lambda update: solved.append(update.solved), "should_stop": lambda: solved[-1] >= 12}
    stopped = appraised(scenario, watch=watch, draws=3)
    assert not stopped.findings.complete and stopped.findings.options
    resumed, whole = appraised(scenario, draws=3), appraised(scenario, cores=2, owner="other", draws=3)
    assert resumed.findings == whole.findings and resumed.solved <= whole.solved - 12
    assert appraised(scenario, draws=3).solved == 0


def test_bikes_that_leave_orders_unserved_are_never_cheaper():
    tiny = {"sites.count": 1, "sites.mobile_capacity": 100, "sites.stationary_capacity": 100}
    findings = appraised(SMALL.with_changes(tiny | {"ranges": {PARKING: [1, 2]}}), draws=2).findings
    bikes = findings.options["bikes"]
    assert bikes.kpis.unserved and not bikes.comparable and bikes.draws == (None, None)
    assert findings.cheaper_share("bikes") == 0 and findings.cheapest != "bikes" and not findings.is_finding("bikes")
    assert findings.sensitivities[0].break_even is None


def test_a_zone_confines_the_bikes_and_the_peak_day_keeps_the_sites():
    days = {"customers.days": 1, "customers.peak_factor": 2, "sites.kinds": "mobile", "sites.mobile_capacity": 450}
    circle = {"appraisal.zone": {"lat": 48.148, "lon": 11.566, "radius_km": 1.5}, "ranges": {PARKING: [1.3, 1.3]}}
    result = appraised(SMALL.with_changes(days | circle))
    findings, problem = result.findings, build_problem(result.request.scenario_on())
    assert {problem.customer(problem.customer_node[id_]).district for id_ in findings.by_bike} == {"Maxvorstadt"}
    vans, bikes = findings.vans, findings.options["bikes"]
    assert 0 < findings.zone_orders == len(findings.by_bike) <= bikes.orders_by_bike
    assert 0 < vans.zone_km < vans.kpis.truck_km and bikes.zone_kerbside_minutes < vans.zone_kerbside_minutes
    assert vans.peak.cost > vans.cost and not vans.peak.bikes
    assert bikes.peak.overflow > 0 and bikes.peak.bikes and not bikes.peak.unserved
    assert findings.draws == () and findings.cheaper_share("bikes") is None


@pytest.mark.parametrize(
    "zone, words", [(["Maxvorstad"], "Maxvorstadt"), ({"lat": 10, "lon": 10, "radius_km": 1}, "no order lies within")]
)
def test_a_bad_zone_is_named(zone, words):
    with pytest.raises(InputError, match=words):
        appraised(SMALL.with_changes({"appraisal.zone": zone}))


@pytest.mark.parametrize("handover", ["ready", "arrival"])
def test_the_whole_working_day_is_appraised_with_the_same_rules_for_the_offered_bikes(handover, monkeypatch):
    made, stages_class = [], stages.Stages
    monkeypatch.setattr(stages, "Stages", lambda options, *rest: made.append(options) or stages_class(options, *rest))
    scenario = whole_day(with_tours(SMALL), handover)
    vans = [van for van in scenario.fleet if van.name.startswith("van")]
    request = scenario.with_changes({"vehicles": vans, "ranges": {"vehicles.*.parking_minutes": [0.3, 5]}})
    result = appraised(request, draws=3, iterations=40)
    offered, [options] = result.request.scenario.fleet[2:], made
    assert {v.name: v.depot for v in offered} == {"trike": "", "lorry": "west", "lorry 2": "east"}
    assert {(v.break_minutes, v.break_after_hours) for v in offered} == {(20, 1)}
    assert all(option.comparable for option in result.findings.options.values())
    assert result.findings.options["bikes"].kpis.direct_stops == 0
    for number, point in enumerate(result.findings.draws):
        for name in set(result.findings.options) - {"today"}:
            problem = options.rules(name, point).problem(options.context)
            found = options.pool.plan_for(name, options.pool.best(name, point).plan, problem)[1]
            assert found.violations == () and any(tour.rest for tour in found.tours)
            assert found.cost == pytest.approx(result.findings.options[name].draws[number])
