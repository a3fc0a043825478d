"""From a table with a tour column to today's tours beside a plan."""

import threading
from pathlib import Path

from core.city.build import build_problem
from core.hosting.comparison_links import comparison_link, linked_members
from core.hosting.jobs import queue
from core.io.scenario.scenario_file import read_scenario
from core.runs.repository import LOCAL
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.group import Member, solve_group
from core.studies.comparisons.wording import caveats
from core.studies.today.plan import is_today_run, today_plan, today_run
from pages.widgets.compare import compare_state
from pages.widgets.shared.state import session
from tests.pages import live
from tests.pages.actions import click, finish_solve, text, workspace

FORMAT_3 = Path(__file__).parents[1] / "io/scenario/format3"


def test_the_plan_page_offers_the_value_that_fits_and_a_search_from_the_tours(open_page):
    problem = build_problem(read_scenario(FORMAT_3)[0])
    app = open_page("pages/plan.py", run=today_run(problem, SolveOptions(), today_plan(problem)))
    assert "the assumption is too tight" in text(app.markdown) and not app.error
    tab = workspace(click(app, "Set “van"))
    assert tab.scenario.get("vehicles.van.max_hours") > 0.5
    assert is_today_run(today := tab.run) and today.result.evaluation.feasible
    improved = workspace(finish_solve(click(app, "Improve today's tours"))).run
    assert improved.started_from and improved.result.cost < today.result.cost


def test_a_comparison_and_its_link_keep_todays_tours_apart_from_searches():
    scenario, options = read_scenario(FORMAT_3)[0], SolveOptions(iterations=200)
    trucks = scenario.with_changes(scenario.trucks_only | {"vehicles.van.max_hours": 9})
    members = [Member(scenario, options, today=True), Member(trucks, options, after=(0,))]
    comparison = Comparison(tuple(answer.run for answer in solve_group(Store("a"), members).answers))
    assert comparison.verdict(1) == "lower" and not comparison.overtaken
    said = " ".join(caveats(comparison))
    assert "vehicles.van.max_hours" in said and "breaks" not in said
    link, uncertain = comparison_link(comparison)
    assert [(member.today, member.after) for member in linked_members(link)] == [(True, ()), (False, (0,))]
    assert not uncertain


def test_a_click_on_todays_tours_counts_though_a_solve_has_just_replaced_them(open_page, monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    monkeypatch.setattr(session, "options", lambda: SolveOptions(iterations=20))
    go_on, work = threading.Event(), compare_state.Request.work
    monkeypatch.setattr(compare_state.Request, "work", lambda request, job: go_on.wait() and work(request, job))

    def solved(app):
        go_on.set()
        assert queue().find(LOCAL, compare_state.KIND).wait(live.PATIENCE_SECONDS)
        go_on.clear()
        return app

    app = solved(click(open_page("pages/compare.py", read_scenario(FORMAT_3)[0]), "Compare with today's tours")).run()
    assert workspace(app).run.result.iterations, "the Plan page has the new plan, and not today's tours"
    app = click(solved(click(app, "Set “van")), "Open today's tours")
    assert is_today_run(shown := workspace(app).run) and shown.result.evaluation.feasible


def test_an_upload_with_a_tour_column_gets_to_today_beside_the_plan(server, visit, tmp_path):
    rows = ["Fahrer;Reihenfolge;Typ;Breite;Länge", "Anna;0;Depot;50,78;6,1"]
    rows += [f"{('Anna', 'Ben')[n % 2]};{n};Kunde;50,7{n * 7 % 10}5;6,0{n * 3 % 10}5" for n in range(1, 11)]
    (export := tmp_path / "touren.csv").write_text("\n".join(rows), encoding="utf-8")

    page = visit(f"{server.url}/own_data")
    live.upload(page, "Table of customers", export)
    for button in ("Take the table's depot", "Use 10 customers", "Compare with today's tours"):
        live.click(page.get_by_role("button", name=button))
    offer = page.get_by_role("button", name="Set “Direct shipment” to “Any truck”")
    offer.wait_for(timeout=300_000)  # may have to compile first
    live.settle(page)
    assert page.get_by_test_id("stMetric").first.inner_text().startswith("Today's tours")
    assert page.get_by_role("heading", name="Sites and tours").is_visible()
    assert page.get_by_text("The baseline, with 0 open sites.").is_visible()  # below today's map
    assert "cannot be driven" not in page.locator("body").inner_text()

    live.click(offer)
    page.get_by_test_id("stMain").get_by_role("progressbar").wait_for(state="detached")  # the new plan is there
    assert not offer.count()
    page.get_by_text("less than “Today's tours").wait_for()
    live.click(page.get_by_role("button", name="Open today's tours"))
    page.get_by_text("The tours are those of the customers' table.").wait_for()
