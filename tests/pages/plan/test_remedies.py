from core.model.places import Customer
from pages.widgets.shared.state.workspace import Effort
from tests.pages.actions import click, finish_solve, text, workspace
from tests.pages.fixtures import TINY


def test_advice_is_in_the_screens_words_and_a_button_follows_it(open_page, without_workers):
    rows = [Customer(id, 48.14, 11.57 + n / 100, 90) for n, id in enumerate("ab")]
    app = open_page(scenario=TINY.with_changes({"customers.rows": rows, "direct.mode": "off"}))
    workspace(app).effort = Effort(iterations=200)
    run = workspace(finish_solve(click(app, "Solve"))).run
    app = open_page("pages/plan.py", run=run)
    workspace(app).effort = Effort(iterations=200)
    assert "Raise “Bikes: Capacity” to 90" in text(app.markdown) and "bike.capacity" not in text(app.markdown)
    assert "are estimates" in text(app.caption)
    after = workspace(finish_solve(click(app, "Try it: raise “Bikes: Capacity”")))
    assert (after.scenario.bike.capacity, len(run.result.plan.unserved), after.run.result.plan.unserved) == (90, 2, ())
