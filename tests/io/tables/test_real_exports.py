"""Scenarios whose tables were once misread, each named after its trap, and published files as they are."""

import csv
import math
from pathlib import Path

import pytest

import microhub
from core.cli.main import main
from core.io.scenario.scenario_file import read_scenario
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.places import second_window
from core.model.scenario import Scenario

INPUTS = Path(__file__).parent / "inputs"
POINTS = [(48.137, 11.575), (48.15, 11.56)]


def load(name, kind="customers", **overrides):
    scenario, notes = read_scenario(INPUTS / name, overrides)
    return scenario.get(f"{kind}.rows"), "\n".join(notes)


def windows(rows):
    return [(row.earliest / 60, row.latest / 60) for row in rows]


def test_a_volume_is_converted():
    rows, notes = load("unit-volume")
    assert {round(row.demand, 2) for row in rows} == {17.66}
    assert "converted from m3 to cu ft" in notes


def test_a_months_rent_is_spread_over_its_days():
    rows, notes = load("unit-monthly-rent", "sites")
    assert [row.cost for row in rows] == [1500 / 26, 2400 / 26]
    assert "26 delivery days a month" in notes


def test_hours_at_the_door_stop_the_run_and_the_advice_works():
    with pytest.raises(InputError, match=r'looks like seconds.*units = \{ service_minutes = "s" \}'):
        load("unit-service-seconds")
    for unit, minutes in [("s", 5), ("min", 300)]:
        assert (
            load("unit-service-seconds", **{"customers.units.service_minutes": unit})[0][0].service_minutes == minutes
        )


def test_headers_with_unit_suffixes():
    first = load("headers-with-unit-suffix")[0][0]
    assert (first.weight_kg, round(first.demand, 2), first.service_minutes) == (30, 3.53, 15)


def test_weights_reach_the_table_of_stops(tmp_path):
    main(["solve", str(INPUTS / "headers-with-unit-suffix"), "--out", str(tmp_path), "--iterations", "20"])
    stops = csv.DictReader((tmp_path / "stops.csv").read_text("utf-8-sig").splitlines())
    assert {stop["id"]: stop["weight_kg"] for stop in stops if stop["kind"] == "customer"} == {"1": "30", "2": "2"}


def test_a_parcels_sides_are_no_coordinates():
    first = load("parcel-size-as-coordinates", demand_unit="l")[0][0]
    assert (first.id, first.lat, first.lon, first.demand, first.weight_kg) == ("P1", 48.137, 11.575, 24, 3.5)


def test_a_town_makes_no_alternatives():
    rows, notes = load("location-is-a-town", "sites")
    assert [row.location for row in rows] == ["", "", ""]
    assert "not taken as alternatives" in notes
    assert load("location-is-a-town", "sites", **{"sites.columns.location": "Location"})[0][0].location == "Munich"


def test_a_window_in_one_column():
    rows, _ = load("window-in-one-column")
    assert (rows[1].id, windows(rows)) == ("A2", [(9, 10), (14, 15)])


def test_a_second_window_is_noted_and_kept():
    rows, notes = load("window-second-ignored")
    assert windows(rows) == [(7, 8), (9, 12)]
    assert list(map(second_window, rows)) == ["14:00–16:00", ""]
    assert "a second window is not used ('Time Window Start 2', 'Time Window End 2'; row 2)" in notes


def test_pickups_are_left_out_unless_asked_for():
    rows, notes = load("pickups")
    assert [row.id for row in rows] == ["1"]
    assert "1 row left out as a pick-up or return" in notes
    assert len(load("pickups", **{"customers.where.type": ["delivery", "pickup"]})[0]) == 2


@pytest.mark.parametrize("name", ["dotted-headers", "wkt-beside-address", "point-in-one-column", "geojson-points"])
def test_forms_of_coordinates(name):
    assert [(row.lat, row.lon) for row in load(name)[0]] == POINTS


def test_times_with_a_zone_need_the_scenarios():
    with pytest.raises(InputError, match='timezone = "Europe/Berlin"') as error:
        load("iso-times-with-zone")
    assert len(error.value.problems) == 1
    assert windows(load("iso-times-with-zone", timezone="Europe/Berlin")[0]) == [(10, 12), (10, 12)]


def test_service_as_a_duration():
    assert [row.service_minutes for row in load("service-as-duration")[0]] == [5, 10]


def test_a_guess_that_the_values_contradict_is_dropped():
    rows, notes = load("service-is-a-product")
    assert [(row.service_minutes, row.demand) for row in rows] == [(4, 1), (4, 2)]
    assert "'Service' was not read as service_minutes" in notes


def test_a_night_shift_ends_on_the_next_day():
    scenario = microhub.load(INPUTS / "night-shift")
    assert read_scenario(INPUTS / "night-shift")[0].truck.shift_minutes == (21 * 60, 29 * 60)
    assert not microhub.solve(scenario, iterations=20).plan.unserved


def test_windows_end_on_the_next_day():
    assert windows(load("window-ends-at-midnight")[0]) == [(22, 26), (18, 24)]


def test_the_chicago_station_reads_as_published(optional):
    rows = read_scenario(optional("cases/chicago-station"))[0].customers.rows
    first = rows[0]
    assert (len(rows), first.id, first.lat, first.lon) == (2045, "c14549", 41.883919, -87.8075)
    assert (first.demand, first.service_minutes) == pytest.approx((0.297168, 50.5 / 60))
    assert windows([first]) == [(9, 17)]
    assert max(row.latest for row in rows if row.latest < math.inf) == 24 * 60 - 1


@pytest.mark.parametrize("unit", ["cu ft", "l"])
def test_the_chicago_parcels_alone_suggest_their_units(optional, unit):
    data = optional("data/amazon/parcels_2018-08-08.csv").read_bytes()
    scenario = Scenario().with_changes({"demand_unit": unit, "truck.capacity": 3313 if unit == "l" else 865})
    table = read_table("customers", data, "t.csv", scenario, where={"depot_id": "DCH1"})
    assert table.suggested_units == {"demand": "cm3", "service_minutes": "s", "earliest": "UTC", "latest": "UTC"}
    assert (table.rows, table.filters["depot_id"]) == ((), ("DCH1", "DCH2", "DCH3", "DCH4"))
    assert table.far_centre == pytest.approx((41.9, -87.7), abs=0.2)


def test_the_austin_stops_name_their_days_and_stations(optional):
    data = optional("data/amazon/austin_29_days.csv").read_bytes()
    notes = "\n".join(read_table("customers", data, "t.csv", Scenario()).notes)
    assert "'route_date' holds 29 dates" in notes
    assert "'type' says 'Station'" in notes
