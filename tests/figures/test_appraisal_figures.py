from dataclasses import replace

from core.figures.appraisal_caveats import NO_FREE_CHOICE, PAPERS_PRICES, TIGHT_LIMITS, caveats
from core.figures.charts.appraisal_charts import tornado
from core.figures.reports.appraisal_report import appraisal_report
from core.model.places import Customer
from core.model.scenario import Scenario
from core.studies.today.limits import ExceededLimit, limits_note
from tests.studies.appraisal.stored import stored

ON_LIMITS = limits_note([ExceededLimit("truck.max_hours", 11, "")])
FREE = Scenario().with_changes({"direct.mode": "any_truck"})


def test_own_orders_at_the_papers_prices_get_a_warning():
    own = FREE.with_changes({"customers.rows": [Customer("a", 48.1, 11.5, 1)]})
    assert caveats(own) == [PAPERS_PRICES]
    assert not caveats(FREE) and not caveats(own.with_changes({"truck.fixed_cost": 200}))
    assert caveats(FREE, ["Another note.", ON_LIMITS]) == [TIGHT_LIMITS]


def test_a_scenario_that_cannot_do_without_sites_gets_a_warning():
    for mode in ("off", "supply_trucks"):
        assert caveats(FREE.with_changes({"direct.mode": mode})) == [NO_FREE_CHOICE]


def test_the_report_warns_beside_its_answer_and_gives_the_limits_later():
    result = stored()
    report = appraisal_report(result, replace(result.findings, notes=(ON_LIMITS,)), [])
    order = ["1. The answer", "may come out too dear", "2. Where the gain", 'class="details"', "They were driven"]
    assert sorted(order, key=report.index) == order


def test_a_bar_that_is_flat_to_the_end_of_its_range_is_labelled_with_that_end():
    result = stored()
    found = max(result.findings.sensitivities, key=lambda each: each.swing)
    gaps = ((1.0, 499.0), (2.0, 500.0), (3.0, 0.0), (4.0, -300.0), (5.0, -200.0))
    figure = tornado(replace(result.findings, sensitivities=(replace(found, gaps=gaps),)), result.request.scenario)
    assert [label.text for label in figure.layout.annotations] == [found.input.text(4.0), found.input.text(1.0)]
