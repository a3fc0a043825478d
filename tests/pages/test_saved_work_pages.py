import pytest

from core.hosting import links
from core.hosting.comparison_links import comparison_link
from core.hosting.jobs import queue
from core.runs.repository import LOCAL
from core.runs.store import Store
from core.solver import effort
from core.studies.comparisons.comparison import Comparison
from pages.widgets.runs.run_list import table_key
from pages.widgets.shared.state.workspace import STATE_KEY
from tests.studies.runs import SMALL, street_run


@pytest.fixture(autouse=True)
def own_machine_and_little_effort(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    for level, iterations in zip(list(effort.EFFORTS), range(1, 9), strict=False):
        monkeypatch.setitem(effort.EFFORTS, level, iterations)


def click(app, label):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    assert not app.exception


def finish(app, kind):
    if job := queue().find(LOCAL, kind):
        assert job.wait(120)
    app.run()
    assert not app.exception and not app.error


def text(app):
    return " ".join(element.value for element in (*app.markdown, *app.caption, *app.warning, *app.info))


def save(*runs):
    for run in runs:
        Store(LOCAL).save(run)


def test_runs_can_be_renamed_duplicated_and_deleted(open_page):
    assert "No run is saved yet" in text(open_page("pages/runs.py"))
    save(street_run("Old"), street_run("New", changes={"bike.max_trips": 2}))
    Store("stranger").save(street_run("Not mine"))
    app = open_page("pages/runs.py")
    assert list(app.dataframe[0].value["Name"]) == ["New", "Old"]
    app.text_input[0].set_value("Renamed")
    click(app, "Save the name")
    click(app, "Duplicate and edit")
    scenario = app.session_state[STATE_KEY].scenario
    assert (scenario.name, scenario.bike.max_trips) == ("Renamed (copy)", 2)
    click(open_page("pages/runs.py"), "Delete for good")
    assert [info.name for info in Store(LOCAL).runs()] == ["Old"]


def test_a_run_that_is_saved_in_the_background_does_not_take_the_tick(open_page):
    save(street_run("Old"), street_run("New", site="S2"))
    app = open_page("pages/runs.py")
    app.session_state[table_key(Store(LOCAL).runs())] = {"selection": {"rows": [1]}}
    save(street_run("Newest", changes={"bike.max_trips": 2}))
    click(app, "Duplicate and edit")
    assert app.session_state[STATE_KEY].scenario.name == "Old (copy)"


def test_ticked_runs_are_compared_and_a_reload_keeps_them(open_page):
    save(street_run("Mobile"), street_run("*Fixed*", site="S2"))
    app = open_page("pages/runs.py")
    for step in (app.run, lambda: click(app, "Compare")):  # AppTest forgets a table's selection after each run
        app.session_state[table_key(Store(LOCAL).runs())] = {"selection": {"rows": [0, 1]}}
        step()
    app = open_page("pages/compare.py")
    assert [metric.label for metric in app.metric] == ["Mobile", r"\*Fixed\*"]
    assert "Opened: S2" in text(app)
    app.selectbox(key="baseline_run").select_index(1).run()
    assert "Opened: M1" in text(app)


def test_variants_add_up_with_one_click_each_and_share_by_link(open_page):
    app = open_page("pages/compare.py", SMALL)
    for name in ("No direct shipment", "Trucks only"):
        click(app, name)
        finish(app, "comparison")
    shown = [(metric.label, metric.value) for metric in app.metric]
    assert [label for label, _ in shown] == ["Small", "No direct shipment", "Trucks only"]
    assert {info.name for info in Store(LOCAL).runs()} >= {"Small", "Trucks only: Small"}

    state = app.session_state["comparison"]
    link, _ = comparison_link(Comparison(tuple(state.opened[id] for id in state.ids)))
    click(app, "No direct shipment")
    assert [metric.label for metric in app.metric] == ["Small", "Trucks only"]
    for info in Store(LOCAL).runs():
        Store(LOCAL).delete(info.id)
    app = open_page("pages/runs.py", query={"link": links.encode(link)})
    finish(app.switch_page("pages/compare.py"), "comparison")
    assert [(metric.label, metric.value) for metric in app.metric] == shown


def test_a_comparison_shows_though_it_cannot_be_saved(open_page, home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    app = open_page("pages/compare.py", SMALL)
    click(app, "Trucks only")
    finish(app, "comparison")
    assert len(app.metric) == 2 and "was not saved" in text(app)


def test_a_study_is_forecast_run_and_kept(open_page):
    app = open_page("pages/studies.py", SMALL)
    app.number_input(key="study_seeds").set_value(1).run()
    assert "8 solves of Small: about" in text(app)
    click(app, "Run the study")
    finish(app, "study")
    app = open_page("pages/studies.py")
    order = [element.type for element in app.main]
    assert order.index("subheader") < order.index("number_input") and not app.expander[0].proto.expanded
    assert "8 of 8 solves" in text(app) and "inconclusive" in text(app)
    assert len(app.get("plotly_chart")) == 8 and len(app.get("download_button")) == 3
    click(app, "Delete for good")
    assert not app.get("plotly_chart")


def test_strangers_get_no_scheduler_and_no_study_past_the_cap(open_page, monkeypatch):
    assert [field.label for field in open_page("pages/studies.py", SMALL).text_input] == ["Dask scheduler"]
    monkeypatch.setenv("MICROHUB_MODE", "shared")
    monkeypatch.setenv("MICROHUB_MAX_STUDY_CELLS", "10")
    app = open_page("pages/studies.py", SMALL)
    assert not app.text_input
    assert "this server takes 10" in app.error[0].value
    assert "Run the study" not in [button.label for button in app.button]


def test_a_sweeps_range_outlives_the_page(open_page):
    app = open_page("pages/studies.py", SMALL)
    app.segmented_control("study_kind").set_value("sweep").run()
    app.number_input("sweep:bike.fixed_cost:To").set_value(99.0).run()
    app.switch_page("pages/runs.py").run()
    assert app.switch_page("pages/studies.py").run().number_input("sweep:bike.fixed_cost:To").value == 99
