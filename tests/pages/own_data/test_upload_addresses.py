import json

import pytest

from core.city.addresses.matches import Match
from core.model.places import Customer
from pages.widgets.own_data.table_changes import without_stale_matches
from tests.city.addresses.houses import load_houses, position
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY
from tests.pages.own_data.test_own_data_page import edit

HERE = TINY.with_changes({"main_depot.lat": 53.5, "main_depot.lon": 10.0, "distances.source": "straight"})


@pytest.fixture(autouse=True)
def houses(home):
    load_houses()


def place(row):
    return pytest.approx((row.lat, row.lon), abs=1e-6)


def test_a_candidate_is_picked_for_all_rows_with_that_address(upload):
    app = upload("customers", "address\nMühlenstr. 5\nHauptstr. 1\nHauptstr. 1\nPostfach 7", scenario=HERE)
    assert app.button("customers:use").label == "Use 1 customer and leave out 3 faulty rows"
    box = app.selectbox("customers:pick:0")
    assert "Rows 3–4" in box.label and box.value is None
    marks = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"][-1]["data"]
    assert len(marks) == len(box.options) > 1
    box.set_value("Hauptstraße 1, 01234 Gridton").run()
    assert "1 of 2 still open" in text(app.markdown)
    rows = workspace(click(app, "Use 3 customers and leave out 1")).scenario.customers.rows
    assert [position("5", 0), position("1", 4), position("1", 4)] == list(map(place, rows))
    assert "interpolated" in text(app.info) and "Postfach 7" in text(app.info)


def test_a_depot_and_a_site_are_placed_by_address(open_page):
    app = open_page("pages/own_data.py", HERE)
    on_tab(app, "Depots").text_input("depot_address").set_value("Bargstr. 1")
    on_tab(app, "Depots")
    assert workspace(app).scenario.main_depot == HERE.main_depot
    assert position("1", 5) == place(workspace(click(app, "Burgstra")).scenario.main_depot)
    on_tab(app, "Sites").text_input("new_address").set_value("Mühlenstr. 5")
    on_tab(app, "Sites")
    site = workspace(click(app, "Add the site")).scenario.sites.rows[-1]
    assert position("5", 0) == place(site) and dict(site.extras)["address match"].startswith("interpolated")


def test_moving_a_row_clears_how_it_was_found():
    extras = Match("Hof 2", 1, 2).extras
    records = [{"lat": lat, "lon": 2, **dict(extras)} for lat in (1, 1.5)]
    kept = without_stale_matches(records, [Customer("A", 1, 2, extras=extras)])
    assert [record["address match"] for record in kept] == ["exact", None]


def test_an_edited_street_is_looked_up_again(upload):
    table = "street,name\nMühlenstr. 5,Ann\nMühlenstr. 5,Bo\nMühlenstr. 5,Cy"
    app = click(upload("customers", table, scenario=HERE), "Use 3")
    rows = workspace(
        edit(app, "customers", edited_rows={0: {"street": "Burgstr. 1"}, 1: {"name": "Di"}})
    ).scenario.customers.rows
    assert [position("1", 5), position("5", 0), position("5", 0)] == list(map(place, rows))
    assert dict(rows[0].extras)["address found"].startswith("Burgstraße 1")
    edit(app, "customers", edited_rows={2: {"street": "Nirgendweg 9"}})
    assert "Nirgendweg 9" in text(app.error) and workspace(app).scenario.customers.rows == rows
