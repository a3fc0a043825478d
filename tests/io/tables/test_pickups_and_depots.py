"""The columns `pickup`, `pickup_kg` and `depot`, and the rows that are marked as pick-ups."""

import pytest

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_files
from core.io.tables.records import read_records
from core.io.tables.table_out import to_records
from core.model.errors import InputError
from tests.io.tables.test_tour_columns import table

DEPOTS = "".join(f'[[depots]]\nid = "{id}"\nlat = 48.1\nlon = 11.6\n' for id in ("east", "west"))


def read(data, keys="", format=3, unit="l", overrides=None):
    toml = f'format = {format}\ndemand_unit = "{unit}"\n[customers]\nfile = "c.csv"\n{keys}'
    scenario, notes = read_upload({"s.toml": toml.encode(), "c.csv": data}, overrides)
    return scenario, " ".join(notes)


def loads(customers):
    return [(row.demand, row.weight_kg, row.pickup, row.pickup_kg) for row in customers]


@pytest.mark.parametrize(
    ("header", "cells", "keys", "expected"),
    [
        ("demand,pickup_kg,pickup", "5,2,1", "", (5, 0, 1, 2)),
        ("demand,Pickup (g),Pickup (m3)", "5,500,0.02", "", (5, 0, 20, 0.5)),
        ("Menge,Abholmenge,Abholgewicht", "5,3,2", "", (5, 0, 3, 2)),
        ("demand,pickup", "5000,3000", 'units = { demand = "cm3" }', (5, 0, 3, 0)),
        ("demand,back", "5,3000", 'columns = { pickup = "back" }\nunits = { pickup = "cm3" }', (5, 0, 3, 0)),
        ("demand,pickup", "5,09:00", "", (5, 0, 0, 0)),
    ],
)
def test_amounts_are_read_with_their_units(header, cells, keys, expected):
    assert loads(read(table(header, cells), keys)[0].customers.rows) == [expected]


def test_a_scenario_in_kg_takes_the_weight_as_the_size():
    assert loads(read(table("weight_kg,pickup_kg", "5,2"), unit="kg")[0].customers.rows) == [(5, 5, 2, 2)]


@pytest.mark.parametrize(
    ("header", "marks", "keys"),
    [
        ("type", ("delivery", "pickup"), ""),
        ("type", ("delivery", "pickup"), 'where = { type = ["delivery", "pickup"] }'),
        ("pickup", ("no", "yes"), ""),
        ("is_pickup", ("0", "1"), ""),
        ("back", ("", "x"), 'columns = { pickup = "back" }'),
    ],
)
def test_a_marked_row_is_a_pickup_also_in_the_zip(header, marks, keys):
    scenario, notes = read(table(f"demand,weight_kg,{header}", f"5,1,{marks[0]}", f"7,2,{marks[1]}"), keys)
    assert loads(scenario.customers.rows) == [(5, 1, 0, 0), (0, 0, 7, 2)]
    assert "1 row taken as a pick-up" in notes and "left out" not in notes
    assert loads(read_upload(scenario_files(scenario))[0].customers.rows) == loads(scenario.customers.rows)


def test_a_returned_line_of_an_order_is_picked_up():
    data = b"id,lat,lon,demand,type\nA,48.1,11.5,5,delivery\nA,,,2,return\nA,,,1,delivery\n"
    assert loads(read(data)[0].customers.rows) == [(6, 0, 2, 0)]


def test_zeros_and_ones_under_pickup_are_amounts():
    scenario, notes = read(table("demand,pickup", "5,0", "7,1"))
    assert loads(scenario.customers.rows) == [(5, 0, 0, 0), (7, 0, 1, 0)] and "is_pickup" in notes


@pytest.mark.parametrize(("format", "keys"), [(2, ""), (3, 'columns = { pickup = "", depot = "" }\n')])
def test_unread_columns_pass_through_and_stay_unread_in_the_zip_of_format_3(format, keys):
    data = table("demand,pickup,depot,type", "5,3,west,delivery", "7,0,east,pickup")
    scenario, notes = read(data, keys + DEPOTS, format)
    [row] = scenario.customers.rows
    assert (row.pickup, row.depot, dict(row.extras)["depot"]) == (0, "", "west")
    assert "1 row left out as a pick-up" in notes
    assert read_upload(scenario_files(scenario.with_changes({"format": 3})))[0].customers.rows == (row,)


def test_files_the_editor_and_the_demand_factor_keep_them():
    scenario, _ = read(table("demand,pickup,pickup_kg,depot", "5,1,2,WEST", "7,0,0,"), DEPOTS)
    rows = scenario.customers.rows
    assert [row.depot for row in rows] == ["west", ""]
    assert read_upload(scenario_files(scenario))[0].customers.rows == rows
    assert read_records("customers", to_records("customers", rows), scenario).checked() == rows
    problem = build_problem(scenario.with_changes({"customers.demand_factor": 2}))
    assert loads(problem.customers) == [(10, 0, 2, 4), (14, 0, 0, 0)]


@pytest.mark.parametrize(
    ("header", "keys", "depots"),
    [("depot_id", DEPOTS, ["east", "west"]), ("depot_id", "", ["", ""]), ("depot", "", ["", ""])],
)
def test_a_column_of_depots_is_read_where_there_is_a_choice(header, keys, depots):
    assert [row.depot for row in read(table(header, "east", "west"), keys)[0].customers.rows] == depots


def test_a_column_that_names_depots_under_another_header_is_pointed_out():
    assert "'Von' names depots" in read(table("Von", "east", "west"), DEPOTS)[1]


@pytest.mark.parametrize("overrides", [None, {"depots": [{"id": "east", "lat": 48.1, "lon": 11.6}]}])
def test_a_depot_that_the_scenario_lacks_is_refused(overrides):
    scenario, _ = read(table("depot", "east", "north"), DEPOTS, overrides=overrides)
    with pytest.raises(InputError, match="the depot of C2 is 'north', which the scenario lacks"):
        build_problem(scenario)
