import json
import re
from dataclasses import replace

import pytest

from core.city.build import build_problem, tables
from core.io.scenario.scenario_out import scenario_files, scenario_zip
from core.io.tables.table_out import template
from core.model.places import Customer
from core.model.scenario import Scenario
from pages.widgets.shared.forced_sites import with_statuses_in_table
from pages.widgets.shared.state.effort import Effort
from tests.pages.actions import click, on_tab, text, workspace
from tests.pages.fixtures import TINY

PAGE = "pages/own_data.py"


def points(rows):
    return [(row.lat, row.lon) for row in rows]


def faults(app):
    return [(int(row), column) for row, column in re.findall(r"row (\d+), column '(\w+)'", text(app.error))]


def test_a_table_is_used_only_once_confirmed_and_can_be_dropped_again(upload):
    app = upload("customers", "Nr;Breite;Länge\n007;48,14;11,57\n008;48,15;11,58\n".encode("cp1252"))
    assert "Defaults filled in" in text(app.info)
    assert workspace(app).scenario == TINY
    click(app, "Use 2 customers")
    assert [row.id for row in workspace(app).scenario.customers.rows] == ["007", "008"]
    assert workspace(click(app, "Back to generated")).scenario == TINY


def test_all_problems_are_listed_and_their_rows_can_be_left_out(upload):
    app = upload("customers", "id,lat,lon,Menge\na,48.14,11.57,-1\nb,48.15,11.58,3\nc,0,0,3\n")
    assert faults(app) == [(2, "Menge"), (4, "lat")]
    click(app, "Use 1 customer and leave out 2 faulty rows")
    assert [row.id for row in workspace(app).scenario.customers.rows] == ["b"]
    assert "Left out: points.csv, row 2" in text(app.info)


def test_swapped_coordinates_are_mended_on_request(upload):
    app = upload("customers", "lat,lon\n48.14,11.57\n11.58,48.15\n")
    assert faults(app) == [(3, "lat")]
    click(app.toggle[0].set_value(True).run(), "Use 2 customers")
    assert points(workspace(app).scenario.customers.rows) == [(48.14, 11.57), (48.15, 11.58)]


def test_unknown_columns_can_be_mapped(upload):
    app = upload("customers", "wo,oben,quer\nA,48.14,11.57\n")
    assert "no column was recognised" in text(app.error)
    for field, header in (("lat", "oben"), ("lon", "quer")):
        app.selectbox(f"customers:column:{field}").set_value(header).run()
    assert points(workspace(click(app, "Use 1 customer")).scenario.customers.rows) == [(48.14, 11.57)]


def test_new_sites_are_not_forced_by_the_ids_of_the_old(upload):
    app = upload("sites", template("sites", "xlsx"), "sites.xlsx", TINY.with_changes({"sites.force_closed": ["S1"]}))
    problem = build_problem(workspace(click(app, "Use 3 sites")).scenario)
    assert {site.id: site.status for site in problem.sites}["S1"] == "candidate"
    assert "forced closed went with the earlier data: S1" in text(app.info)


def test_the_servers_cap_applies_to_uploads(upload, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_CUSTOMERS", "30")
    app = click(upload("customers", "lat,lon\n" + "48.14,11.57\n" * 31), "Use 31")
    assert "more than this server's 30" in text(app.error)
    assert workspace(app).scenario == TINY


def test_a_scenario_zip_replaces_the_scenario(upload):
    other = TINY.with_changes({"name": "Other", "bike.max_trips": 2})
    assert workspace(click(upload("scenario", scenario_zip(other), "other.zip"), "Open this")).scenario == other


@pytest.mark.parametrize(("kind", "button"), [("customers", "Use 1"), ("scenario", "Open this")])
def test_own_orders_do_not_inherit_the_short_search_of_an_example(upload, kind, button):
    table = kind == "customers"
    app = upload(kind, "lat,lon\n48.1,11.5\n") if table else upload(kind, scenario_zip(Scenario()), "other.zip")
    workspace(app).change(TINY, Effort(seed=7, iterations=100))
    assert workspace(click(app.run(), button)).effort == Effort(seed=7)


def test_a_damaged_zip_gives_a_message_and_changes_nothing(upload):
    app = click(upload("scenario", b"PK\x03\x04 cut short", "other.zip"), "Open this")
    assert "zip" in text(app.error)
    assert workspace(app).scenario == TINY


def test_a_benchmark_file_lies_on_a_plane_until_the_user_goes_back(upload):
    nguyen = "1 2\n750 100\n4000 1000\n0 0\n10 10 300 500\n12 14 20\n8 15 30\n"
    app = click(upload("scenario", nguyen, "2-1N.txt"), "Open this")
    assert not app.error
    assert not workspace(app).scenario.geographic
    assert workspace(click(app, "Back to generated")).scenario == Scenario()


def test_a_site_is_added_by_its_coordinates_once_and_forced_ones_stay_so(open_page):
    def add():
        on_tab(app, "Sites").number_input("new_lat").set_value(48.1)
        app.number_input("new_lon").set_value(11.5)
        return workspace(click(app, "Add the site")).scenario.sites.rows

    app = open_page(PAGE, TINY.with_changes({"sites.force_closed": ["S1"]}))
    assert "needs coordinates" in text(click(on_tab(app, "Sites"), "Add the site").error)
    sites = add()
    assert len(sites) == 9 and [site.id for site in sites if site.status == "closed"] == ["S1"]
    assert (sites[-1].lat, sites[-1].lon, sites[-1].kind) == (48.1, 11.5, "mobile")
    assert app.number_input("new_lat").value is None
    assert add() == sites and "is there already" in text(app.error)


def test_the_depot_is_moved_by_its_coordinates(open_page):
    app = on_tab(open_page(PAGE, TINY), "Depots").number_input("main_depot.lat").set_value(48.2).run()
    assert workspace(app).scenario.main_depot.lat == 48.2


@pytest.mark.parametrize("own", [True, False])
def test_forcing_a_site_open_releases_its_alternative_and_the_table_shows_it(open_page, own):
    def shown():
        table = on_tab(app, "Sites").data_editor[0].value
        in_plan = {site.id: site.status for site in build_problem(workspace(app).scenario).sites}
        assert dict(zip(table["id"], table["status"], strict=True)) == in_plan
        return in_plan["S1"], in_plan["M1"]

    scenario = TINY.with_changes({"sites.force_open": ["S1"], "sites.rows": tables(TINY)[1] if own else None})
    app = on_tab(open_page(PAGE, scenario), "Sites").selectbox("chosen_site").set_value("M1").run()
    assert shown() == ("open", "candidate")
    for status in ("open", "closed"):
        app.segmented_control("site_status").set_value(status).run()
        assert shown() == ("candidate", status)
    click(app, "Release all sites")
    assert shown() == ("candidate", "candidate")


def test_the_zip_gives_forced_sites_their_status():
    forced = TINY.with_changes({"sites.rows": tables(TINY)[1], "sites.force_closed": ["S1"]})
    stated = with_statuses_in_table(forced)
    assert b",closed" in scenario_files(stated)["sites.csv"]
    assert build_problem(stated).sites == build_problem(forced).sites


def edit(app, kind, **edits):
    on_tab(app, kind.capitalize())
    key = next(editor.key for editor in app.data_editor if kind in editor.key)
    states = app._tree.get_widget_states()  # AppTest cannot type into a table
    typed = json.dumps({"edited_rows": {}, "added_rows": [], "deleted_rows": []} | edits)
    id = next(editor.proto.id for editor in app.data_editor if editor.key == key)
    state = next((state for state in states.widgets if state.id == id), None) or states.widgets.add(id=id)
    state.string_value = typed
    return app._run(states)


def test_an_edit_changes_nothing_but_the_edited_rows(open_page):
    before = tables(TINY)[0]
    app = edit(open_page(PAGE, TINY), "customers", edited_rows={1: {"demand": "40,5"}}, deleted_rows=[0])
    assert workspace(app).scenario.customers.rows == (replace(before[1], demand=40.5), *before[2:])


def test_a_bad_edit_names_the_row_as_the_editor_numbers_it(open_page):
    app = edit(open_page(PAGE, TINY), "sites", edited_rows={4: {"cost": "1,200"}}, deleted_rows=[0])
    assert faults(app) == [(5, "cost")]
    assert workspace(app).scenario == TINY


def test_an_edit_keeps_the_weights(open_page):
    rows = Customer("a", 48.14, 11.57, weight_kg=2.5), Customer("b", 48.15, 11.58, weight_kg=7)
    app = open_page(PAGE, TINY.with_changes({"customers.rows": rows}))
    edit(app, "customers", edited_rows={1: {"weight_kg": "9.5"}})
    assert workspace(app).scenario.customers.rows == (rows[0], replace(rows[1], weight_kg=9.5))


def test_edits_with_a_fault_hold_up_solve_and_outlast_another_page(open_page):
    def solve():
        return next(button for button in app.button if button.label == "Solve")

    edits = {0: {"demand": "9"}, 1: {"demand": "many"}}
    app = edit(open_page(PAGE, TINY), "customers", edited_rows=edits, added_rows=[{"lat": "48.1", "lon": "11.5"}])
    app.switch_page("pages/runs.py").run().switch_page(PAGE).run()
    assert solve().disabled and faults(app) == [(2, "demand")]
    rows = workspace(edit(app, "customers", edited_rows={1: {"demand": "8"}})).scenario.customers.rows
    assert (rows[0].demand, rows[1].demand, rows[-1].lat, len(rows)) == (9, 8, 48.1, 31) and not solve().disabled
    assert workspace(click(app, "Undo")).scenario == TINY and len(app.data_editor[0].value) == 30
