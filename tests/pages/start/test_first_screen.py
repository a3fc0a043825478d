import threading
import time

import pytest

from core.hosting.jobs import queue
from core.model.scenario import Scenario
from core.runs.store import Store
from core.util.paths import app_root
from pages.widgets.shared.frame.shell import NAVIGATION
from pages.widgets.shared.state.visitor import LOCAL
from pages.widgets.shared.state.workspace import Effort
from tests.pages.actions import click, finish_solve, on_tab, text, workspace
from tests.pages.fixtures import TINY

PAGES = ["streamlit_app.py", *(f"pages/{script.name}" for script in sorted(app_root().glob("pages/*.py")))]


@pytest.fixture
def solve(open_page, monkeypatch):
    """Press Solve on one's own machine, where every tab is the same visitor."""
    monkeypatch.setenv("MICROHUB_MODE", "single")

    def solve(scenario=TINY, **effort):
        app = open_page(scenario=scenario)
        workspace(app).effort = Effort(**{"iterations": 300} | effort)
        return click(app, "Solve")

    yield solve
    if job := queue().find(LOCAL, "solve"):
        job.stop()
        job.wait()
        queue().forget(job)


@pytest.mark.parametrize("path", PAGES)
def test_every_page_is_in_the_navigation_and_stands_alone(open_page, path):
    labels = {link[0]: link[1] for links in NAVIGATION.values() for link in links}
    app = open_page(path, TINY)
    if path == "pages/own_data.py":  # an earlier address of the Scenario page
        assert path not in labels and app.title[0].value == labels["pages/scenario.py"]
    else:
        assert path in labels and app.title
    assert not app.error


def drawn_as_buttons(app):
    """The examples look like links."""
    return [button.label for button in app.main.button if button.proto.type != "tertiary"]


def test_a_newcomer_finds_a_ready_scenario_and_one_button(open_page):
    app = open_page()
    assert workspace(app).scenario == Scenario()
    assert drawn_as_buttons(app) == ["Solve"]
    assert app.get("deck_gl_json_chart")


def test_a_solve_is_shown_saved_and_not_repeated(solve):
    app = finish_solve(solve())
    run = workspace(app).run
    assert app.metric[0].value == f"€{run.result.cost:,.0f}"
    click(app, "Solve again")
    assert "this is its stored plan" in text(app.caption)
    assert [saved.id for saved in Store(LOCAL).runs()] == [run.id]


def test_a_solve_survives_a_reload_and_stop_keeps_its_best_plan(solve, open_page):
    job = workspace(solve(iterations=10**10)).job
    while job.active and not (job.progress and job.progress.curve):
        time.sleep(0.02)
    reloaded = open_page()
    assert reloaded.metric[0].label == "Best plan so far"
    best = job.progress.curve[-1].cost
    result = workspace(finish_solve(click(reloaded, "Stop"))).run.result
    assert result.stopped
    assert result.evaluation.feasible
    assert result.cost <= best


def test_continue_starts_from_the_plan_on_show(solve):
    app = finish_solve(solve())
    first = workspace(app).run
    second = workspace(finish_solve(click(app, "Continue"))).run
    assert second.started_from
    assert second.result.cost <= first.result.cost


def test_a_waiting_solve_shows_its_place_and_can_be_cancelled(solve, monkeypatch):
    monkeypatch.setenv("MICROHUB_SOLVES_AT_ONCE", "1")
    release = threading.Event()
    queue().submit("another visitor", "solve", lambda job: release.wait())
    try:
        app = solve()
        assert "number 1 in the queue" in app.get("progress")[0].proto.text
        assert not app.sidebar.get("progress")
        assert "number 1 in the queue" in app.switch_page("pages/runs.py").run().sidebar.get("progress")[0].proto.text
        app.switch_page("streamlit_app.py").run()
        assert drawn_as_buttons(click(app, "Stop")) == ["Solve", "Load Munich's real borders and streets"]
    finally:
        release.set()


def test_a_reload_keeps_the_scenario_and_flags_the_plan_of_an_earlier_one(solve, open_page):
    app = finish_solve(solve()).switch_page("pages/scenario.py").run()
    on_tab(app, "Bikes").number_input("bike.capacity").set_value(60.0).run()
    reloaded = open_page("pages/plan.py")
    assert workspace(reloaded).scenario.bike.capacity == 60
    assert "another version of the scenario" in text(reloaded.warning)
    assert not click(reloaded, "Go back to this plan's").warning


def test_the_plan_shows_even_if_it_cannot_be_saved(solve, open_page, home, monkeypatch):
    (home / "a file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "a file" / "folder"))
    app = finish_solve(solve())
    assert "was not saved" in text(app.warning)
    assert app.metric
    assert workspace(open_page()).run is workspace(app).run
    assert not click(app, "Dismiss").warning


def test_an_impossible_scenario_gives_its_reason(solve):
    app = finish_solve(solve(TINY.with_changes({"sites.stationary_count": 9})))
    assert "stationary" in text(app.warning)
    assert workspace(app).run is None


def test_unserved_customers_come_before_the_cost(solve):
    app = finish_solve(solve(TINY.with_changes({"bike.capacity": 9, "direct.mode": "off"})))
    kinds = [element.type for element in app.main]
    assert kinds.index("warning") < kinds.index("metric")
    assert "of 30 customers unserved" in text(app.warning)


def test_the_exact_model_proves_a_small_plan(solve):
    app = finish_solve(solve(TINY.with_changes({"customers.count": 3, "sites.count": 1}), exact=True))
    assert "Proven optimal" in text(app.caption)


def test_an_effort_past_the_cap_is_refused(solve, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_SOLVE_SECONDS", "5")
    app = solve(iterations=10**9)
    assert "Choose a lower effort" in text(app.error)
    assert workspace(app).job is None


def test_a_crash_shows_strangers_no_detail(open_page, monkeypatch, caplog):
    def crash(*_):
        raise OSError("/srv/secret")

    monkeypatch.setattr("pages.widgets.start.first_screen.city_map", crash)
    message = text(open_page(scenario=TINY).error)
    assert "Something went wrong" in message
    assert "secret" not in message
    assert "/srv/secret" in caplog.text
    caplog.clear()


def test_a_setting_that_does_not_fit_is_named(open_page, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_CUSTOMERS", "many")
    assert "MICROHUB_MAX_CUSTOMERS=many" in text(open_page().error)
