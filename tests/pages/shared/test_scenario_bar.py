import shutil
from pathlib import Path

import pytest

from core.city.build import tables
from core.hosting import links
from core.hosting.jobs import queue
from core.model.scenario import Scenario
from core.runs.database import database_path
from core.runs.repository import LOCAL
from core.runs.store import Store
from pages.widgets.shared.frame.scenario_bar import MENU
from pages.widgets.shared.state.effort import Effort
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY
from tests.studies.runs import street_run

OWN = TINY.with_changes({"name": "Own", "customers.rows": tables(TINY)[0]})


@pytest.fixture(autouse=True)
def every_tab_is_the_same_visitor(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")


def menu(app):
    """AppTest sends no popover's state, so it is set twice."""
    app.session_state[MENU] = True
    app.run().session_state[MENU] = True
    return app


def names(app):
    return [info.name for info in workspace(app).scenarios()]


def switch(app, name):
    [id] = (info.id for info in workspace(app).scenarios() if info.name == name)
    return menu(app).button(f"switch:{id}").click().run()


def set_capacity(app, capacity):
    return on_tab(app, "Bikes").number_input("bike.capacity").set_value(capacity).run()


def test_undo_and_redo_work_on_another_page_and_after_a_reload(open_page):
    app = open_page("pages/scenario.py", TINY)
    assert app.button("history:Undo").disabled
    set_capacity(set_capacity(app, 60.0), 70.0)
    app = open_page("pages/runs.py")
    assert "70" in app.button("history:Undo").help and app.button("history:Redo").disabled
    assert workspace(click(click(app, "Undo"), "Undo")).scenario == TINY
    assert workspace(click(open_page("pages/plan.py"), "Redo")).scenario.bike.capacity == 60
    assert workspace(menu(open_page()).button("version:3").click().run()).scenario.bike.capacity == 70


def test_scenarios_are_duplicated_renamed_switched_and_deleted(open_page):
    app = click(menu(open_page("pages/streets.py", OWN)), "Duplicate")
    assert names(app) == ["Own (2)", "Own"]
    menu(app).text_input("scenario_name").set_value("*Tuesday*").run()
    assert workspace(app).scenario == OWN.with_changes({"name": "*Tuesday*"})
    assert workspace(click(menu(app), "New scenario")).scenario == Scenario()
    assert workspace(switch(app, "Own")).scenario == OWN
    for left in (["Munich", "*Tuesday*"], ["*Tuesday*"], []):
        menu(app).button(f"delete_scenario:{workspace(app).history.id}").click().run()
        assert names(click(app, "Delete this scenario")) == left
        assert workspace(app).scenario.name == [*left, "Munich"][0]


def test_a_saved_run_opens_with_its_own_scenario_which_its_link_then_carries(open_page):
    Store(LOCAL).save(run := street_run("Old"))
    click(open_page("pages/runs.py", OWN), "Open")
    app = click(switch(open_page("pages/runs.py"), "Own"), "Open")
    assert names(app) == [run.scenario.name, "Own"] and workspace(app).run.id == run.id
    app.session_state["scenario_link"] = True
    [entry] = links.decode(app.run().sidebar.code[0].value.partition("link=")[2]).entries
    assert (entry.scenario, entry.options) == (run.scenario, run.options)


def test_a_solve_ends_in_its_own_scenario_whichever_is_open(open_page):
    app = open_page(scenario=TINY)
    workspace(app).effort = Effort(iterations=10**10)
    job = workspace(click(app, "Solve")).job
    assert workspace(click(menu(app), "New scenario")).job is None
    while job.active and not (job.progress and job.progress.curve):
        job.wait(0.02)
    job.stop()
    assert job.wait(120) and workspace(app.run()).run is None
    queue().forget(job)
    assert workspace(switch(app, "Tiny")).run.id == job.result.run.id


def test_a_stale_tab_says_so_and_can_catch_up(open_page):
    newer = set_capacity(open_page("pages/scenario.py", TINY), 60.0)
    older = open_page("pages/runs.py")
    set_capacity(newer, 70.0)
    assert "Another tab has changed" in text(older.run().warning)
    assert workspace(click(older, "Show the newer version")).scenario.bike.capacity == 70 and not older.warning


def test_without_a_data_folder_the_tab_keeps_its_scenarios_and_says_so(open_page, home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    app = set_capacity(open_page("pages/scenario.py", OWN), 60.0)
    assert "This scenario is not saved" in text(app.caption)
    click(menu(app), "New scenario")
    assert workspace(click(switch(app, "Own"), "Undo")).scenario == OWN


def test_the_dashboard_carries_on_from_a_released_draft(open_page):
    shutil.copyfile(Path(__file__).parents[2] / "runs/data/draft-format-1.sqlite", database_path())
    for _ in range(2):
        tab = workspace(app := open_page())
        assert (names(app), tab.effort, tab.run.scenario) == (["Monday"], Effort("quick", 7), tab.scenario)
