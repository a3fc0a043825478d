import threading

import pytest

from core.city.streets.street_data import load_streets, street_file
from core.hosting import startup
from core.hosting.jobs import queue
from pages.widgets.shared.state.workspace import STATE_KEY
from pages.widgets.streets.street_build import KIND
from tests.pages.actions import on_tab, text, workspace
from tests.pages.fixtures import TINY

PAGE = "pages/streets.py"


@pytest.fixture
def own_machine(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def finish(app):
    if job := queue().find("local", KIND):
        assert job.wait(60)
        app.run()


def test_one_button_downloads_and_nothing_does_before(own_machine, server, open_page):
    app = open_page(PAGE)
    assert app.subheader[0].value == "No streets are loaded" and not server.queries
    app.text_input[0].set_value("Grid*ton*")
    press(app, "Download streets")
    finish(app)
    assert "ready" in app.success[0].value and app.subheader[0].value == r"Grid\*ton\*"
    assert "Found as Gridton, Lowland, Germany" in [caption.value for caption in app.caption]
    assert app.session_state[STATE_KEY].scenario.main_depot.lat == load_streets().depot[0]
    press(app, "Remove")
    assert load_streets() is None and app.session_state[STATE_KEY].scenario.name == "Munich"


def test_local_files(own_machine, town_files, open_page):
    app = open_page(PAGE)
    press(app, "Build from files")
    assert "either as an upload or as a path" in app.error[0].value
    app.text_input[2].set_value(f'"{town_files[0]}"')
    app.file_uploader[1].set_value(("halves.geojson", town_files[1].read_bytes(), "application/json"))
    press(app, "Build from files")
    finish(app)
    assert app.metric[0].value == "2"


def test_a_failed_download_is_explained(own_machine, streets, server, open_page):
    server.faults = [429] * 3
    app = open_page(PAGE)
    press(app, "Download streets")
    finish(app)
    assert "too busy" in app.error[0].value and app.subheader[0].value == "Gridton"


def test_stop_keeps_the_old_streets(own_machine, streets, server, open_page):
    stopped, matching = threading.Event(), server.matching
    server.matching = lambda query: stopped.wait(60) and matching(query)
    app = open_page(PAGE)
    press(app, "Download streets")
    press(app, "Stop")
    stopped.set()
    finish(app)
    assert "stopped" in app.error[0].value and street_file().read_bytes() == streets.data


def test_a_damaged_file_can_be_replaced(own_machine, open_page):
    street_file().write_text("rubbish")
    app = open_page(PAGE)
    assert "damaged" in app.error[0].value and "Download streets" in [button.label for button in app.button]


def test_strangers_can_look_but_not_build(streets, open_page):
    app = open_page(PAGE)
    assert app.subheader[0].value == "Gridton" and "operator" in app.info[0].value
    assert [button.label for button in app.main.button] == ["Undo", "Redo"]
    assert not app.main.text_input and not app.main.file_uploader


def test_the_first_screen_fetches_real_streets_in_one_click_and_plans_on_without_them(own_machine, server, open_page):
    server.faults = [429] * 3
    app = open_page(scenario=TINY)
    assert not server.queries
    for expected in ("too busy", ""):
        press(app, "Load Munich's real borders and streets")
        finish(app)
        assert expected in text(app.error) and "Solve" in [button.label for button in app.button]
    assert load_streets() and "ready" in app.success[0].value and not app.error
    assert not [button for button in app.button if button.label.startswith("Load")]


def test_strangers_are_offered_no_download(open_page):
    assert not [button for button in open_page(scenario=TINY).button if button.label.startswith("Load")]


def test_the_depot_of_a_changed_scenario_goes_with_the_streets_and_comes_back(own_machine, server, open_page):
    app = open_page(PAGE, TINY.with_changes({"customers.districts": ["Maxvorstadt"]}))
    app.text_input[0].set_value("Gridton")
    press(app, "Download streets")
    finish(app)
    depot = workspace(app).scenario.main_depot
    assert (depot.lat, depot.lon) == load_streets().depot and "Maxvorstadt" in text(app.success)
    press(app, "Remove")
    assert workspace(app).scenario == TINY


def test_the_depots_fields_show_the_one_that_plans_use(streets, open_page):
    app = on_tab(open_page("pages/scenario.py", TINY), "Depots")
    assert tuple(app.number_input(f"main_depot.{axis}").value for axis in ("lat", "lon")) == streets.depot
    depot = workspace(app.number_input("main_depot.lat").set_value(53.501).run()).scenario.main_depot
    assert (depot.lat, depot.lon) == (53.501, streets.depot[1])


def test_a_depot_left_in_another_city_is_moved_by_a_button(open_page):
    app = open_page(scenario=TINY.with_changes({"main_depot.lat": 50.77, "main_depot.lon": 6.08}))
    assert "km from the customers. Move it under Depots" in text(app.info)
    press(app, "Move the depot to that of Munich")
    assert workspace(app).scenario == TINY


def test_a_hosts_place_is_fetched_once_and_no_solve_waits_for_it(server, monkeypatch):
    monkeypatch.setenv("MICROHUB_PLACE", "Gridton")
    monkeypatch.setattr(startup, "_steps", [])
    monkeypatch.setattr(startup, "_compile", lambda: None)
    released, matching = threading.Event(), server.matching
    server.matching = lambda query: released.wait(60) and matching(query)
    _, fetching = startup.start()
    assert startup.wait_until_ready(lambda: False) and startup.ready() and load_streets() is None
    released.set()
    assert fetching.ended.wait(120) and load_streets().place == "Gridton"
    asked = len(server.queries)
    startup.fetch_place()
    assert len(server.queries) == asked
