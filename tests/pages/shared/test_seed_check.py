import pytest

from core.city.build import build_problem
from core.hosting.jobs import queue
from core.milp.bound import relaxation
from core.runs.fetch import solve_or_fetch
from core.runs.repository import LOCAL
from core.runs.store import Store
from core.solver import effort
from tests.pages.actions import click, text
from tests.studies.runs import OPTIONS, SMALL


@pytest.fixture(autouse=True)
def own_machine_and_a_loose_bound(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    monkeypatch.setitem(effort.EFFORTS, "standard", 1)
    monkeypatch.setattr(relaxation, "lower_bound", lambda *_: relaxation.Bound(100, 0))


def finish(app, kind):
    if job := queue().find(LOCAL, kind):
        assert job.wait(120)
    return app.run()


def test_a_loose_bound_gives_way_to_the_agreement_of_seeds(open_page):
    scenario = SMALL.with_changes(SMALL.trucks_only)
    run = solve_or_fetch(Store(LOCAL), build_problem(scenario), OPTIONS).run
    app = open_page("pages/plan.py", run=run)
    assert "one search" in text(app.markdown) and "€100" not in text([*app.markdown, *app.caption])
    finish(click(app, "Check with more seeds"), "seeds")
    app = open_page("pages/plan.py", run=run)
    assert "3 runs with different seeds" in text(app.markdown)
    app.session_state["plan_tab"] = "Search"
    assert "No plan costs less than €100" in text(app.run().caption)


@pytest.mark.parametrize("writable", [True, False])
def test_a_comparison_is_checked_with_more_seeds(open_page, home, monkeypatch, writable):
    if not writable:
        (home / "file").touch()
        monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    app = finish(click(open_page("pages/compare.py", SMALL), "No direct shipment"), "comparison")
    finish(click(app, "Check with more seeds"), "seeds")
    assert app.table[0].value.iloc[:, 1].tolist() == ["3", "3"]
    assert "have changed" not in text(app.warning)
