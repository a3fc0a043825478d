import pytest

from core.solver.effort import EFFORTS
from pages.widgets.shared.state.workspace import STATE_KEY
from tests.pages.fixtures import TINY
from tests.pages.test_saved_work_pages import click, finish, text
from tests.studies.design.cases import tiny


@pytest.fixture(autouse=True)
def own_machine_and_little_effort(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    monkeypatch.setitem(EFFORTS, "quick", 10)


def test_a_design_is_run_shown_fixed_and_opened(open_page):
    app = open_page("pages/network.py", tiny(1, days=2))
    app.number_input(key="design_sites").set_value(1).run()
    click(app, "Design the network")
    finish(app, "design")
    assert "The best network found has 1 site" in text(app)
    for tab, expected in (
        ("How many?", "Whiskers"),
        ("What if one is refused?", "Solved on"),
        ("Does it hold?", "fewer than 8"),
    ):
        app.session_state["design_tab"] = tab
        assert expected in text(app.run())

    tab = app.session_state[STATE_KEY]
    click(app, "Fix it in the scenario")
    assert len(tab.scenario.sites.force_closed) == 3
    assert "forces 3 sites closed, so a design chooses among the rest" in text(app)
    assert "Release all sites" in [button.label for button in open_page("pages/runs.py").button]
    click(app, "Release the network")
    assert tab.scenario == tiny(1, days=2)

    app.session_state["design_tab"] = "Which sites?"
    click(app.run(), "Open its plan")
    assert (tab.scenario, len(tab.run.problem.customers)) == (tab.run.scenario, 3)
    assert "another version" not in text(app) and len(tab.scenarios()) == 2
    assert tab.run.result.evaluation.feasible


def test_strangers_get_no_scheduler_and_no_design_past_the_caps(open_page, monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "shared")
    monkeypatch.setenv("MICROHUB_MAX_CUSTOMERS", "50")
    app = open_page("pages/network.py", TINY)
    assert not app.text_input and not app.error
    app.number_input(key="design_peak:None").set_value(2.0).run()
    assert "60 customers are more" in app.error[0].value
    for variable, message in (("CELLS", "12 days are more"), ("SECONDS", "This would take")):
        with monkeypatch.context() as patch:
            patch.setenv(f"MICROHUB_MAX_STUDY_{variable}", "5")
            app = open_page("pages/network.py", TINY)
        assert message in app.error[0].value
        assert "Design the network" not in [button.label for button in app.button]


def test_the_peak_day_can_be_emptied(open_page):
    app = open_page("pages/network.py", TINY.with_changes({"customers.days": 3, "customers.peak_factor": 2.0}))
    peak = app.number_input(key="design_peak:2.0")
    assert peak.value == 2 and not peak.proto.HasField("default") and "4 days of" in text(app)
    assert "3 days of" in text(peak.set_value(None).run())
