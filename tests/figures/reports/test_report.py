from html import escape

import pytest

from core.figures.reports.assumptions import ASSUMED, assumption_tables
from core.figures.reports.plan_report import plan_report
from core.model.evaluator import evaluate
from core.model.kpis import kpis
from core.model.plan import Plan
from tests.figures.plans import ODD_TEXT, PLAN, problem
from tests.model import triangle


def body(report):
    return report.partition("</head>\n<body>")[2]


def test_the_report_opens_from_disk_and_asks_for_nothing(browser, tmp_path):
    case = problem()
    found = evaluate(case, PLAN)
    path = tmp_path / "report.html"
    path.write_text(plan_report(case, found, alternatives={"Trucks only": found}), encoding="utf-8")
    page, trouble = browser.new_page(), []
    page.route("http*://**", lambda route: (trouble.append(route.request.url), route.abort()))
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.goto(path.as_uri())
    page.locator(".js-plotly-plot .cartesianlayer").nth(3).wait_for(state="attached")
    assert page.locator("h1").inner_text() == page.title() == ODD_TEXT
    assert kpis(found).text("cost") in page.locator(".cards").inner_text()
    assert page.locator(".js-plotly-plot").first.locator(".point").count() == 11  # customers, sites in view, the depot
    assert page.locator("h2").all_inner_texts() == [
        "Map", "Key figures", "Beside trucks only", "Open sites", "Trucks by district", "Each vehicle's day",
        "Assumptions",
    ]  # fmt: skip
    assert trouble == []


def test_violations_and_unserved_customers_come_first_and_text_stays_text():
    case = problem({"bike.max_trips": 1, "demand_unit": "<kg>"})
    text = body(plan_report(case, evaluate(case, PLAN), notes=["a <note>"]))
    for words in ("Bike 2 makes 2 trips", "demand 900 exceeds", escape("a <note>")):
        assert words in text.partition("<h2>Map")[0]
    assert text.index("leaves 1 of 6 customers unserved") < text.index("Total cost")
    assert not [raw for raw in (ODD_TEXT, "<kg>") if raw in text]


@pytest.mark.parametrize("plan", [triangle.PLAN, Plan()])
def test_a_benchmark_report_has_no_units(plan):
    text = body(plan_report(triangle.problem(), evaluate(triangle.problem(), plan)))
    assert "on a plane" in text
    assert "€" not in text


def test_assumptions_list_what_applies_and_own_up_to_guesses():
    tables = assumption_tables(problem({"bike.speed_kmh": 18, "customers.demand_factor": 1.2}))
    rows = {(heading, row[0]): row[1:] for heading, (_, entries) in tables.items() for row in entries}
    assert rows["Truck", "Speed"] == ["25 km/h", ASSUMED]
    assert rows["Bike", "Speed"] == ["18 km/h", ""]
    assert rows["Bike", "Capacity"] == ["77 cu ft", ""]
    assert rows["Customers", "Demand factor"] == ["1.2 ×", ""]
    assert not {("Customers", "Seed"), ("Customers", "Window factor"), ("Distances", "Rounding")} & set(rows)
