import threading

import pytest

from core.city.streets.street_data import load_streets, street_file
from core.hosting.jobs import queue
from pages.widgets.shared.state.workspace import STATE_KEY
from pages.widgets.streets.street_build import KIND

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
    assert not app.main.button and not app.main.text_input and not app.main.file_uploader
