"""Columns, units, the row filter and the questions that a file raises."""

import json
import re

import pytest

from core.hosting import links
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.io.tables.formats.grid import Limit
from core.io.tables.table import LIMITS
from core.model.places import Site
from tests.pages.actions import click, text, workspace
from tests.pages.fixtures import TINY

LITRES_PER_CU_FT = 28.316847
IN_UTC = "lat,lon,earliest,latest\n48.14,11.57,2024-07-01 08:00,2024-07-01 10:00\n"


def customers(app):
    return workspace(click(app, "Use ")).scenario.customers.rows


def usable(app):
    return any(button.label.startswith("Use ") and not button.disabled for button in app.button)


def said(app):
    return text([*app.markdown, *app.caption, *app.info, *app.warning, *app.error])


def folded_away(app, key):
    [more] = (block for block in (*app.expander, *app.status) if block.label == "More settings")
    return key in [widget.key for widget in (*more.selectbox, *more.text_input)]


def test_each_field_shows_its_column_unit_and_sample_and_both_can_be_changed(upload):
    app = upload("customers", "lat,lon,Volume (l),spare\n48.14,11.57,200,0.5\n")
    column, unit = "customers:column:demand", "customers:unit:demand"
    assert (app.selectbox(column).value, app.selectbox(unit).value) == ("Volume (l)", "l")
    assert "200 →] 7.06" in text(app.markdown)
    app.selectbox(column).set_value("spare").run()
    app.selectbox(unit).set_value("m3").run()
    assert "0.5 →] 17.66" in text(app.markdown)
    assert customers(app)[0].demand == pytest.approx(500 / LITRES_PER_CU_FT, rel=1e-4)


def test_a_likely_unit_is_applied_only_on_a_click(upload):
    app = upload("customers", "lat,lon,service\n48.14,11.57,300\n48.15,11.58,420\n")
    assert "looks like seconds" in text(app.markdown) and "units =" not in text([*app.markdown, *app.error])
    assert not usable(app)
    click(app, "Read service in s")
    assert [row.service_minutes for row in customers(app)] == [5, 7]


def test_a_likely_unit_can_be_declined(upload):
    app = click(upload("customers", "lat,lon,service\n48.14,11.57,90\n"), "Keep min")
    assert customers(app)[0].service_minutes == 90


def test_rows_are_filtered_by_the_values_of_a_column(upload):
    lines = [f"{n},48.1{n},11.5{n},{hub}" for n, hub in enumerate("AABBCC")]
    app = upload("customers", "\n".join(["id,lat,lon,hub", *lines]))
    app.multiselect("customers:where").set_value(["hub"]).run()
    app.multiselect("customers:where:hub").set_value(["A", "C"]).run()
    assert [row.id for row in customers(app)] == ["0", "1", "4", "5"]


def test_times_in_utc_ask_for_the_zone_which_then_travels_with_the_scenario(upload):
    app = upload("customers", IN_UTC)
    assert folded_away(app, "customers:timezone")
    app.selectbox("customers:unit:earliest").set_value("UTC").run()
    assert not folded_away(app, "customers:timezone") and not usable(app)
    [row] = customers(app.selectbox("customers:timezone").set_value("Europe/Berlin").run())
    assert (row.earliest, row.latest) == (600, 720)

    scenario = workspace(app).scenario
    unzipped, _ = read_upload({"scenario.zip": scenario_zip(scenario)})
    assert (unzipped.timezone, unzipped.customers.rows) == ("Europe/Berlin", (row,))
    link = links.Link((links.Entry(scenario, workspace(app).effort.options(1)),))
    linked = links.decode(links.store(link, "someone")).entries[0].scenario
    assert (linked.timezone, linked.customers.rows) == ("Europe/Berlin", (row,))


def test_projected_coordinates_ask_for_their_system(upload):
    app = upload("customers", "x,y\n691600,5334760\n")
    assert not folded_away(app, "customers:crs") and not usable(app)
    app.text_input("customers:crs").set_value("nonsense").run()
    assert "nonsense" in text(app.error)
    [row] = customers(app.text_input("customers:crs").set_value("EPSG:25832").run())
    assert (row.lat, row.lon) == pytest.approx((48.137, 11.575), abs=1e-3)


def test_geojson_points_are_accepted(upload):
    point = {"type": "Feature", "properties": {"id": "a"}, "geometry": {"type": "Point", "coordinates": [11.57, 48.14]}}
    app = upload("customers", json.dumps({"type": "FeatureCollection", "features": [point]}), "points.geojson")
    assert [(row.id, row.lat, row.lon) for row in customers(app)] == [("a", 48.14, 11.57)]


def test_another_demand_unit_converts_every_capacity(upload):
    before = TINY.with_changes({"sites.rows": [Site("M", 48.1, 11.5, capacity=100)]})
    app = upload("customers", "lat,lon,Volume (m3)\n48.14,11.57,0.2\n", scenario=before)
    assert folded_away(app, "customers:demand_unit")
    app.selectbox("customers:demand_unit").set_value("l").run()
    assert workspace(app).scenario == before
    assert customers(app)[0].demand == pytest.approx(200)
    after = workspace(app).scenario
    capacities = after.truck.capacity, after.bike.capacity, after.sites.mobile_capacity, after.sites.rows[0].capacity
    assert capacities == pytest.approx([LITRES_PER_CU_FT * old for old in (865, 77, 500, 100)], rel=1e-5)
    assert "Capacities are now in l" in text(app.info)


def test_a_demand_unit_that_does_not_convert_asks_for_the_capacities(upload):
    app = upload("customers", "lat,lon,demand (kg)\n48.14,11.57,12\n")
    assert not folded_away(app, "customers:demand_unit")
    app.selectbox("customers:demand_unit").set_value("kg").run()
    app.number_input("customers:capacity:truck").set_value(1730).run()
    assert not usable(app)
    assert customers(app.number_input("customers:capacity:bike").set_value(180).run())[0].demand == 12
    after = workspace(app).scenario
    assert (after.demand_unit, after.truck.capacity, after.bike.capacity) == ("kg", 1730, 180)
    assert after.sites.mobile_capacity == 1000


def test_truck_in_the_access_column_means_trucks_and_stays_so_in_the_zip(upload):
    app = upload("customers", "lat,lon,access,weight\n48.14,11.57,truck,3\n")
    assert TINY.format == 1 and "format" not in said(app)
    [row] = customers(app)
    assert (row.access, row.demand) == ("truck", 3)
    assert read_upload({"s.zip": scenario_zip(workspace(app).scenario)})[0].customers.rows[0].access == "truck"


def test_a_table_above_the_limit_is_usable_once_filtered(upload, monkeypatch, without_workers):
    monkeypatch.setitem(LIMITS, "customers", Limit(4, "customers"))
    app = upload("customers", "\n".join(["lat,lon,hub", *(f"48.1{n},11.57,{'AB'[n > 2]}" for n in range(70))]))
    assert not usable(app) and "70 customers are more than the limit of 4" in said(app)
    app.multiselect("customers:where").set_value(["hub"]).run()
    app.multiselect("customers:where:hub").set_value(["A"]).run()
    assert len(customers(app)) == 3


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        ("a,b\nx,1\n", "choose them as the columns"),
        ("x,y\n691000,5334000\n", "fill in “Coordinate system”"),
        ("lat,lon,type\n48.14,11.57,delivery\n48.15,11.57,pickup\n", "use “Filter rows by”"),
        ("lat,lon,date\n48.14,11.57,2025-05-02\n48.15,11.57,2025-05-03\n", "use “Filter rows by”"),
        ("lat,lon,Weight (kg)\n48.14,11.57,3\n", "kg under “Plan in”"),
    ],
)
def test_advice_names_the_pages_controls_and_no_keys(upload, table, advice):
    shown = said(upload("customers", table))
    assert advice in shown and not re.search(r"(format|columns|crs|unit|units) =|(in|use) (where|columns)", shown)


def test_unread_columns_are_asked_about_and_the_mapping_is_remembered(upload, monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")  # so that both sessions have one visitor
    export = "lat,lon,Sztuki,Stan\n48.14,11.57,2,open\n48.15,11.57,5,refunded\n"
    app = upload("customers", export)
    assert "Is this the demand?" in said(app) and "Are all of these orders due?" in said(app)
    app.selectbox("customers:hint:counts:Sztuki:demand").set_value("Sztuki").run()
    click(app, "Leave out")
    assert "?**" not in said(app)
    assert [row.demand for row in customers(app)] == [2]
    app = upload("customers", export.replace(",2,", ",3,"))
    assert app.selectbox("customers:column:demand").value == "Sztuki" and "as you chose them" in said(app)
    assert click(app, "Start afresh").selectbox("customers:column:demand").value == ""


def test_marked_rows_are_pickups_and_the_rare_fields_are_folded_away(upload):
    app = upload("customers", "lat,lon,demand,type\n48.14,11.57,3,delivery\n48.15,11.57,5,pickup\n")
    assert app.selectbox("customers:column:pickup").value == "type"
    assert folded_away(app, "customers:column:pickup_kg") and folded_away(app, "customers:column:depot")
    assert [(row.demand, row.pickup) for row in customers(app)] == [(3, 0), (0, 5)]


def test_a_depot_that_the_scenario_lacks_is_asked_about(upload):
    depots = [{"id": id, "lat": 48.16, "lon": 11.7} for id in ("east", "west")]
    table = "lat,lon,Station\n48.14,11.57,East\n48.15,11.57,Pasing\n"
    app = upload("customers", table, scenario=TINY.with_changes({"depots": depots}))
    assert "'Pasing', which the scenario lacks" in said(app).replace("\\", "") and not usable(app)
    app.selectbox("customers:depot_of:Pasing").set_value("west").run()
    assert [row.depot for row in customers(app)] == ["east", "west"]


def test_a_doubt_about_the_times_is_put_once(upload):
    app = upload("customers", "lat,lon,earliest,latest\n" + "41.88,-87.63,2024-07-01 19:00,2024-07-01 23:00\n" * 6)
    assert said(app).count("fit the day") == 1


def test_a_narrow_window_asks_its_questions_before_it_lists_the_columns(upload, monkeypatch):
    monkeypatch.setattr("pages.widgets.shared.window._size", lambda: (390, True))
    app = upload("customers", "lat,lon\n48.14,11.57\n")
    labels = [getattr(element, "label", "") for element in app.main]
    assert labels.index("Use 1 customer") < labels.index("Columns and units") < labels.index("Column of lat")
