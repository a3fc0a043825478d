from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.figures.charts.compare_charts import comparison_charts
from core.figures.reports.compare_report import comparison_report
from core.hosting import links
from core.hosting.comparison_links import comparison_link, linked_members
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer
from core.model.plan import BikeRoute, Unserved
from core.model.scenario import TRUCKS_ONLY, Scenario
from core.runs.fetch import solve_or_fetch
from core.runs.run import Run
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.studies.comparisons.comparison import Comparison, distinct_labels
from core.studies.comparisons.group import nested_members, solve_group
from core.studies.comparisons.nesting import harder, stricter
from core.studies.comparisons.tables import kpi_table
from core.studies.comparisons.variants import central_districts, variants
from core.studies.comparisons.wording import caveats, sentence, sites_text
from tests.builders import plane_problem
from tests.studies.runs import FEW, OPTIONS, SMALL, result_of, street_problem, street_run

QUICK = SolveOptions(iterations=FEW)


def test_changes_and_the_sentence_follow_the_figures():
    cheap, dear = street_run("Cheap"), street_run("Dear", changes={"bike.fixed_cost": 380})
    comparison = Comparison((dear, cheap), baseline=1)
    percent = 100 * 200 / cheap.result.cost
    assert comparison.change(0, "cost") == pytest.approx((200, percent))
    assert comparison.change(0, "direct_stops") == (0, None)
    assert sentence(comparison, 0) == (
        f"“Dear” costs €200 ({percent:.1f}%) more than “Cheap”. Bike cost moves most (+€200)."
    )
    header, rows = kpi_table(comparison)
    assert header == ["Figure", "Cheap (baseline)", "Dear"]
    assert ["Bike cost", "€560", "€760 · +€200 (+35.7%)"] in rows
    assert comparison.differences == [("Bike: fixed cost (€/day)", ("380", "280"))]
    assert list(caveats(comparison)) == []


def test_sites_and_vehicles_that_change_are_named():
    comparison = Comparison((street_run("Mobile"), street_run("Fixed", site="S2", direct=3)))
    assert sites_text(comparison, 1) == "Opened: S2. Closed: M1."
    assert sentence(comparison, 1).endswith("Site cost moves most (+€444), with 1 fewer bike.")
    assert comparison.differences == []


def test_tables_streets_and_effort_count_as_inputs():
    problem = street_problem()
    moved = (replace(problem.customers[0], demand=9.0), *problem.customers[1:5])
    other = replace(problem, customers=moved, distance_key="other")
    changed = Run.of(other, replace(OPTIONS, seed=7), result_of(other))
    assert dict(Comparison((street_run(), changed)).differences) == {
        "Customer table": ("6 rows", "5 rows; 1 removed (005); 1 changed (000)"),
        "Street file": ("grid-1", "other"),
        "Search: seed": ("1", "7"),
    }


def test_plans_that_serve_different_customers_are_flagged():
    problem = street_problem()
    plan = result_of(problem).plan
    bikes = (plan.bikes[0], BikeRoute("M1", (("003", "004"),)))
    plan = replace(plan, bikes=bikes, unserved=(Unserved("005", "too heavy"),), cost=None)
    fewer = Run.of(problem, OPTIONS, result_of(problem, plan=plan, evaluation=evaluate(problem, plan)), name="Fewer")
    comparison = Comparison((street_run("All"), fewer))
    assert sentence(comparison, 1) == (
        "“Fewer” leaves 1 of 6 orders unserved. “Fewer” and “All” therefore cannot be compared in cost or CO₂."
    )
    different, unserved = caveats(comparison)
    assert "0 only in the first, 1 only in the second" in different
    assert "“Fewer” leaves 1 customer unserved" in unserved


@pytest.mark.parametrize("rest", [{}, {"bike.break_minutes": 30, "bike.break_after_hours": 0.1}])
def test_a_freer_run_that_did_worse_is_flagged(rest):
    strict, free = street_run("Off", changes=rest | {"direct.mode": "off"}), street_run("On", changes=rest, site="S2")
    assert Comparison((strict, free)).overtaken == {1: 0}
    assert Comparison((street_run(changes={"direct.mode": "off"}, site="S2"), street_run())).overtaken == {}


@pytest.mark.parametrize("count", [1, 7])
def test_a_comparison_takes_two_to_six_runs(count):
    with pytest.raises(InputError, match="2 to 6"):
        Comparison((street_run(),) * count)


def test_repeated_names_are_told_apart():
    assert distinct_labels(["A", "A (1)", "A", "B"]) == ["A (2)", "A (1)", "A (3)", "B"]


def test_names_stay_text_in_charts_and_report():
    comparison = Comparison((street_run("<img src=x>"), street_run("2025", site="S2")))
    cost = comparison_charts(comparison)[0].figure
    assert cost.layout.yaxis.ticktext == ("&lt;img src=x&gt;", "2025")
    assert [sum(bar.x[row] for bar in cost.data) for row in (0, 1)] == pytest.approx([k.cost for k in comparison.kpis])
    report = comparison_report(comparison)
    assert "<img src=x>" not in report and "&lt;img src=x&gt;" in report and "Opened: S2" in report


@pytest.mark.parametrize(
    "one, other, is_stricter, is_harder",
    [
        ({"direct.mode": "off"}, {}, True, True),
        ({}, {"direct.max_stops": 6}, True, True),
        ({"direct.truck_free_districts": ["Laim"]}, {}, True, True),
        ({"sites.kinds": "mobile"}, {"bike.max_trips": 2}, True, True),
        ({"sites.stationary_count": 2}, {}, True, True),
        (TRUCKS_ONLY, {"direct.mode": "any_truck"}, True, True),
        ({"customers.window_factor": 0.8}, {"bike.fixed_cost": 1}, False, True),
        (TRUCKS_ONLY, {}, False, False),
        ({"sites.stationary_count": 2}, {"sites.stationary_count": 3}, False, False),
        ({"direct.mode": "off", "customers.seed": 2}, {}, False, False),
        ({"direct.mode": "off", "bike.fixed_cost": 1}, {}, False, False),
        ({"direct.mode": "off"}, {"direct.max_stops": 0}, False, False),
    ],
)
def test_nesting(one, other, is_stricter, is_harder):
    one, other = Scenario().with_changes(one), Scenario().with_changes(other)
    assert (stricter(one, other), harder(one, other), harder(other, one)) == (is_stricter, is_harder, False)


def test_the_centre_of_munich_is_its_old_town():
    problem = build_problem(Scenario())
    assert "Altstadt-Lehel" in central_districts(problem)
    assert len(variants(problem)) == 10
    row = [Customer(str(x), 0, x, district=name) for x, name in enumerate(("West", "Middle", "East"))]
    assert central_districts(plane_problem(row, [])) == ("Middle",)
    assert "No direct shipment" not in variants(build_problem(SMALL.with_changes({"direct.mode": "off"})))


def test_variants_are_never_cheaper_for_being_stricter_and_their_link_repeats_them():
    offered = variants(build_problem(SMALL))
    scenarios = [SMALL, *(offered[name] for name in ("Bikes reload", "No direct shipment", "Mobile only"))]
    result = solve_group(Store("a"), nested_members(scenarios, QUICK), cores=2)
    runs = tuple(answer.run for answer in result.answers)
    base, reload, off, mobile = (run.result.cost for run in runs)
    assert reload <= base <= min(off, mobile)
    assert [bool(run.started_from) for run in runs] == [True, True, False, False]
    assert all(answer.fetched for answer in solve_group(Store("a"), nested_members(scenarios, QUICK)).answers)

    link, uncertain = comparison_link(Comparison(runs))
    repeated = solve_group(Store("b"), linked_members(links.decode(links.encode(link))))
    assert uncertain == []
    assert [answer.run.result.plan for answer in repeated.answers] == [run.result.plan for run in runs]
    assert comparison_link(Comparison(runs[:2]))[1] == ["Small"]


def test_a_member_without_a_plan_stops_no_other():
    impossible = SMALL.with_changes({"name": "Too many", "sites.stationary_count": 99})
    result = solve_group(Store("a"), nested_members([SMALL, impossible], QUICK))
    assert result.answers[0].run.result.evaluation.feasible and result.answers[1] is None
    assert result.messages[0].startswith("Too many: ")


def test_a_request_is_solved_once():
    problem = build_problem(SMALL)
    first, second = (solve_or_fetch(Store("a"), problem, QUICK) for _ in range(2))
    assert (first.fetched, second.fetched) == (False, True)
    assert (second.run.id, second.run.result) == (first.run.id, first.run.result)
