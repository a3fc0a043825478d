import pytest

from core.io.plan.exports import export
from core.io.scenario.scenario_out import scenario_zip
from core.io.tables.table_out import template
from tests.figures import plans
from tests.pages.actions import text, workspace
from tests.pages.fixtures import TINY


@pytest.mark.parametrize(
    ("place", "name", "content", "words"),
    [
        ("customers", "orders.csv", lambda: b"%PDF-1.7", "is a PDF document, which microhub cannot read. Export"),
        ("customers", "scenario.zip", lambda: scenario_zip(TINY), "under Scenario file"),
        ("sites", "stops.csv", lambda: export("stops.csv", plans.problem(), plans.PLAN), "on the Plan page"),
        ("customers", "a.run.json.gz", lambda: b"\x1f\x8b", "under Import a run"),
        ("scenario", "orders.xlsx", lambda: template("customers", "xlsx"), "under Customers or Sites"),
        ("scenario", "plan.json", lambda: export("plan.json", plans.problem(), plans.PLAN), "on the Plan page"),
        ("customers", "a.csv", lambda: template("sites"), "looks like a table of sites"),
        ("sites", "a.csv", lambda: template("customers"), "looks like a table of customers"),
    ],
)
def test_a_wrong_file_is_told_where_it_belongs(upload, without_workers, place, name, content, words):
    app = upload(place, content(), name)
    assert words in text([*app.error, *app.warning]) and workspace(app).scenario == TINY
