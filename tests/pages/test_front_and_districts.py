import pytest

from core.hosting.jobs import queue
from core.runs.repository import LOCAL
from core.runs.store import Store
from core.solver import effort
from tests.pages.actions import click, text, workspace
from tests.studies.front.test_front import VANS
from tests.studies.runs import street_run


@pytest.fixture(autouse=True)
def own_machine_and_little_effort(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    monkeypatch.setitem(effort.EFFORTS, "quick", 1)


def test_a_front_is_run_and_a_saved_one_opens_its_plans(open_page):
    app = open_page("pages/studies.py", VANS)
    app.segmented_control(key="study_kind").set_value("front").run()
    assert "is no CO₂ price" in text(app.text_input(key="front_prices").set_value("0 100,000").run().error)
    app.text_input(key="front_prices").set_value("100000")
    app.number_input(key="study_seeds").set_value(3).run()
    click(app, "Run the study")
    assert (job := queue().find(LOCAL, "study")) is None or job.wait(120)
    app = open_page("pages/studies.py")
    assert "From Plan 1 to Plan 2" in text(app.markdown) and len(app.get("download_button")) == 4
    run = workspace(click(app, "Plan 2")).run
    assert run.result.plan.truck_types == ("e-van",) and "€100,000 a tonne" in text(app.markdown)
    Store(LOCAL).rename(run.id, "My choice")
    assert workspace(click(open_page("pages/studies.py"), "Plan 2")).run.name == "My choice"
    assert [info.name for info in Store(LOCAL).runs() if info.id == run.id] == ["My choice"]


def test_a_plan_and_a_comparison_show_their_districts(open_page, monkeypatch):
    monkeypatch.setattr("pages.widgets.plan.trucks_only.applies", lambda run: False)
    runs = street_run("Bikes"), street_run("Direct", direct=3)
    app = open_page("pages/plan.py", run=runs[1])
    app.session_state["plan_tab"] = "Districts"
    assert app.run().table[0].value.iloc[0, 2] == "4"

    for run in runs:
        Store(LOCAL).save(run)
    workspace(app).history.compared = [run.id for run in runs]
    app.session_state["compare_districts"] = True
    app.switch_page("pages/compare.py").run()
    [table] = (table.value for table in app.table if table.value.columns[0] == "District")
    assert "+3 (+300.0%)" in table.iloc[0, 2]
