from dataclasses import replace

import pytest

from core.figures.charts.live_charts import demand_histogram
from core.figures.charts.plan_charts import cost_curve, cost_split, utilisation_spread
from core.figures.charts.timeline import ROWS_PER_CHART, timeline, timeline_pages
from core.figures.summary import optimality_note
from core.figures.trucks_only import why_trucks_win
from core.milp.bound.relaxation import Bound
from core.model.evaluator import evaluate
from core.model.kpis import kpis
from core.model.places import Customer
from core.model.plan import BikeRoute, Plan
from core.solver.result import CostPoint
from tests.figures import plans
from tests.model.triangle import PLAN, A, B, problem


def histogram(demands):
    customers = [Customer(str(i), 1, i, demand) for i, demand in enumerate(demands)]
    return demand_histogram(problem(customers))["data"]["values"]


def test_few_order_sizes_get_a_bar_each():
    bars = histogram([2, 2, 3, 10])
    assert [(bar["size"], bar["customers"]) for bar in bars] == [("2", 2), ("3", 1), ("10", 1)]
    assert [(bar["from"] + bar["to"]) / 2 for bar in bars] == pytest.approx([2, 3, 10])


@pytest.mark.parametrize("demands", [[i / 7 for i in range(200)], [1, 2, 900], [0], [5, 5]])
def test_the_histogram_counts_everyone_in_few_bars(demands):
    bars = histogram(demands)
    assert sum(bar["customers"] for bar in bars) == len(demands)
    assert len(bars) <= 30


def test_the_cost_curve_steps_through_its_points():
    (curve,) = cost_curve([CostPoint(0.5, 1, 90.0), CostPoint(2.0, 9, 80.0)]).data
    assert (curve.x, curve.y, curve.line.shape) == ((0.5, 2.0), (90.0, 80.0), "hv")


def test_the_cost_split_and_the_utilisations_are_the_evaluators():
    found = evaluate(problem(), PLAN)
    assert cost_split(kpis(found)).data[0].x == pytest.approx((156, 480, 280, 11.64))
    shares = {box.name: box.x[0] for box in utilisation_spread(problem().scenario, found).data}
    assert shares == pytest.approx({"Sites": 30 / 500, "Trucks": 30 / 865, "Bikes": 30 / 77})


def test_the_timeline_shows_waiting_and_reloading():
    case = problem([A, replace(B, earliest=610)], changes={"bike.max_trips": 2})
    found = evaluate(case, replace(PLAN, bikes=(BikeRoute("M", (("A",), ("B",))),)))
    bars = {bar.name: list(zip(bar.y, bar.base, bar.x, strict=True)) for bar in timeline(case, found, found.tours).data}
    assert bars == {
        "On the road": [(0, 390, 39), (1, 540, 94)],
        "Supplying a site": [(0, 402, 15)],
        "Delivering": [(1, 552, 4), (1, 610, 4)],
        "Reloading": [(1, 568, 10)],
        "Waiting": [(1, 598, 12)],
    }


def test_a_large_fleet_is_split_into_even_pages_site_by_site():
    case = plans.problem()
    many = replace(plans.PLAN, bikes=plans.PLAN.bikes * 84)
    pages = timeline_pages(case, evaluate(case, many).tours)
    assert [len(page) for page in pages] == [34] * 5
    assert max(map(len, pages)) <= ROWS_PER_CHART
    assert [tour.site for page in pages for tour in page] == [None] * 2 + [plans.ODD_SITE] * 84 + ["S2"] * 84
    assert timeline_pages(case, evaluate(case, Plan()).tours) == []


@pytest.mark.parametrize(
    ("bound", "words"),
    [
        (
            Bound(900, 99.9),
            "At most 0.1% above the optimum: under this scenario's rules, no plan costs less than €999.",
        ),
        (Bound(1000, 0), "is optimal"),
        (Bound(0, 0), "No lower bound"),
        (Bound(0, 0, ("distances.file",)), "does not support distances.file"),
    ],
)
def test_the_claim_about_the_optimum_is_never_rounded_in_our_favour(bound, words):
    assert words in optimality_note(bound, 1000, unserved=0, units=True)
    assert "optim" not in optimality_note(bound, 1000, unserved=1, units=True)


def test_the_case_for_trucks_follows_the_scenarios_prices():
    assert "as much as 11.2 bikes, which cost €3,145" in why_trucks_win(problem().scenario)
    assert "seldom opens a site" in why_trucks_win(problem().scenario)
    assert "seldom opens a site" not in why_trucks_win(problem(changes={"truck.fixed_cost": 9000}).scenario)
