import threading
from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.hosting.jobs import queue
from core.milp.bound import relaxation
from core.runs.fetch import solve_or_fetch
from core.runs.repository import LOCAL
from core.runs.store import Store
from core.solver import effort
from core.solver import solve as solver
from pages.widgets.shared import group_job
from tests.pages.actions import click, text
from tests.studies.runs import OPTIONS, SMALL


@pytest.fixture(autouse=True)
def own_machine_and_a_loose_bound(monkeypatch, without_workers):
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


def test_a_continued_run_and_its_source_are_one_seed(open_page):
    store, problem = Store(LOCAL), build_problem(SMALL.with_changes(SMALL.trucks_only))
    first = solve_or_fetch(store, problem, OPTIONS).run
    run = solve_or_fetch(store, problem, replace(OPTIONS, seed=2), warm_start=first.result.plan).run
    app = open_page("pages/plan.py", run=run)
    assert "one search" in text(app.markdown)
    finish(click(app, "Check with more seeds"), "seeds")
    assert "3 runs with different seeds" in text(open_page("pages/plan.py", run=run).markdown)
    assert sorted(info.seed for info in store.runs() if not info.warm_started) == [1, 2, 3]


@pytest.mark.parametrize("writable", [True, False])
def test_a_comparison_is_checked_with_more_seeds(open_page, home, monkeypatch, writable):
    if not writable:
        (home / "file").touch()
        monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    app = finish(click(open_page("pages/compare.py", SMALL), "No direct shipment"), "comparison")
    finish(click(app, "Check with more seeds"), "seeds")
    assert app.table[0].value.iloc[:, 1].tolist() == ["3", "3"]
    assert "have changed" not in text(app.warning)


def test_stop_ends_the_seed_at_work_and_keeps_those_that_finished(open_page, monkeypatch):
    app = finish(click(open_page("pages/compare.py", SMALL), "No direct shipment"), "comparison")
    solve, results, at_work, released = solver.solve, [], threading.Event(), threading.Event()

    def second_one_waits(*args, **options):
        if results:
            at_work.set()
            released.wait(120)
        results.append(solve(*args, **options))
        return results[-1]

    monkeypatch.setattr(solver, "solve", second_one_waits)
    monkeypatch.setattr(group_job, "allowed_cores", lambda: 1)
    try:
        click(app, "Check with more seeds")
        assert at_work.wait(120)
        assert next(button for button in click(app, "Stop").button if button.label == "Stop").disabled
    finally:
        released.set()
    finish(app, "seeds")
    assert [result.stopped for result in results] == [False, True]  # and the other two never began
    assert sorted(info.seed for info in Store(LOCAL).runs()) == [1, 1, 2]
    assert sorted(app.table[0].value.iloc[:, 1]) == ["1", "2"]
    assert not app.warning and not app.error
    assert "Check with more seeds" in [button.label for button in app.button]
