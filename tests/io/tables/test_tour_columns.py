"""The columns of today's tours, the rows that are depots, and a site's handling cost."""

import tomllib
from pathlib import Path

import pytest

from core.city.days import on_day
from core.hosting import links
from core.io.scenario.scenario_file import read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_files
from core.io.tables.records import read_records
from core.io.tables.table_file import read_table
from core.io.tables.table_out import to_records
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.options import SolveOptions

FORMAT_3 = Path(__file__).parents[1] / "scenario/format3"
"""Written when format 3 got its tours. Never regenerate these files."""


def table(header, *rows):
    return "".join([f"lat,lon,{header}\n", *(f"48.1,11.5,{row}\n" for row in rows)]).encode()


def read(data, format=3, keys=""):
    toml = f'format = {format}\n[customers]\nfile = "c.csv"\n{keys}'
    return read_upload({"s.toml": toml.encode(), "c.csv": data})


def upload(data, zone=""):
    return read_table("customers", data, "c.csv", Scenario().with_changes({"timezone": zone}), uploaded=True)


def test_the_files_of_format_3_open():
    scenario, _ = read_scenario(FORMAT_3)
    rows, [depot] = scenario.customers.rows, scenario.customers.depot_rows
    assert [(r.id, r.tour, r.sequence, r.served_at, r.tour_type, r.tour_site) for r in rows[::2]] == [
        ("A", "North", 2, 511.5, "van", ""),
        ("C", "South", None, 580, "", ""),
        ("E", "Bike", 1, None, "trike", "M1"),
    ]
    assert (depot.tour, depot.sequence, depot.served_at, depot.demand) == ("North", 0, 480, 0)
    assert [site.handling_cost for site in scenario.sites.rows] == [0.35, None]


def test_files_links_and_the_editor_keep_all_of_it():
    scenario, _ = read_scenario(FORMAT_3)
    link = links.Link((links.Entry(scenario, SolveOptions()),))
    for again in (read_upload(scenario_files(scenario))[0], links.decode(links.store(link, "me")).entries[0].scenario):
        assert again.format == 3
        for key in ("customers.rows", "customers.depot_rows", "sites.rows"):
            assert again.get(key) == scenario.get(key)
    for kind in ("customers", "sites"):
        rows = scenario.get(f"{kind}.rows")
        assert read_records(kind, to_records(kind, rows), scenario).checked() == rows


def test_earlier_formats_leave_the_columns_unread_even_after_a_what_if_raises_the_format():
    data = table("tour,sequence,type", "1,first,Station", "1,second,Dropoff")
    scenario, _ = read(data, format=2)
    rows = scenario.customers.rows
    assert [(row.tour, dict(row.extras)["tour"]) for row in rows] == [("", "1"), ("", "1")]
    raised = scenario.with_changes({"truck.load_minutes": 5})
    assert read_upload(scenario_files(raised))[0].customers.rows == rows
    assert read_records("customers", to_records("customers", rows), raised).checked() == rows
    with pytest.raises(InputError, match="names tour, which needs format = 3"):
        read(data, format=2, keys='columns = { tour = "tour" }')


def test_an_upload_with_tours_raises_the_format():
    scenario = Scenario().with_changes({"customers.rows": upload(table("Fahrer", "Anna")).checked()})
    assert scenario.format == tomllib.loads(scenario_files(scenario)["scenario.toml"].decode())["format"] == 3


@pytest.mark.parametrize(
    ("header", "rows", "fields"),
    [
        ("route,vehicle_id,Stop", ("a,v,1", "b,v,1"), {"tour": "route", "sequence": "Stop"}),
        ("courier_id,delivery_time", ("7,08-10 19:42:00",), {"tour": "courier_id", "served_at": "delivery_time"}),
        (
            "Tour,Fahrzeug,Reihenfolge",
            ("1,LKW,1",),
            {"tour": "Tour", "tour_type": "Fahrzeug", "sequence": "Reihenfolge"},
        ),
        ("vehicle,stop no", ("M-AB 12,501", "M-AB 12,502"), {"tour": "vehicle", "id": "stop no"}),
        ("route,date", ("a,2025-05-02", "a,2025-05-03"), {"tour": "route", "day": "date"}),
        (
            "tour,delivery_time",
            ("a,09:00-12:00",),
            {"tour": "tour", "earliest": "delivery_time", "latest": "delivery_time"},
        ),
        ("date,sequence,timestamp", ("2025-05-02,1,09:00", "2025-05-03,2,10:00"), {}),
    ],
)
def test_usual_headers(header, rows, fields):
    assert upload(table(header, *rows)).columns == {"lat": "lat", "lon": "lon"} | fields


@pytest.mark.parametrize(
    ("header", "rows", "zone", "minutes"),
    [
        ("day,served_at_utc", ("2018-06-17,2018-06-17 23:50", "2018-06-17,2018-06-18 00:10"), "UTC", [1430, 1450]),
        ("day,served_at_utc", ("2018-06-17,2018-06-18 00:10",), "UTC", [1450]),
        ("day,served_at_utc", ("2018-06-17,2018-06-18 00:10",), "America/Chicago", [1150]),
        ("day,served_at", ("810,08-10 23:50:00", "810,08-11 00:10:00", "811,08-11 09:00:00"), "", [1430, 1450, 540]),
        ("day,served_at", ("Mo,31.05. 23:50", "Mo,01.06. 00:10"), "", [1430, 1450]),
        ("served_at", ("00:10", "23:50", "n/a"), "", [1450, 1430, None]),
        ("scan_time", ("45848.25",), "", [360]),
        ("sequence,served_at", ("1,05:00", "2,21:00"), "", [300, 1260]),
        ("day,served_at", ("2025-05-02,2025-05-01 09:00", "2025-05-02,2025-05-02 09:00"), "", [None, 540]),
    ],
)
def test_stamps_count_from_the_midnight_of_their_day(header, rows, zone, minutes):
    found = upload(table(f"tour,{header}", *(f"a,{row}" for row in rows)), zone).checked()
    assert [row.served_at for row in found] == minutes


@pytest.mark.parametrize("column", ["sequence", "served_at"])
def test_a_bad_cell_is_named(column):
    with pytest.raises(InputError, match=f"row 3, column '{column}': 'soon'"):
        read(table(f"tour,{column}", "a,", "a,soon"))


@pytest.mark.parametrize(("header", "depot", "order"), [("type", "depot", "Dropoff"), ("is_depot", "TRUE", "FALSE")])
def test_depots_are_no_orders_and_go_with_their_day(header, depot, order):
    rows = (f"D,Mon,{depot}", f"A,Mon,{order}", f"D,Mon,{depot}", f"D,Tue,{depot}", f"A,Tue,{order}")
    scenario, notes = read(table(f"id,day,{header}", *rows))
    assert [row.id for row in scenario.customers.rows] == ["A", "A"]
    assert [len(on_day(scenario, day).customers.depot_rows) for day in ("Mon", "Tue")] == [2, 1]
    assert "3 rows taken as a depot" in notes[0] and not any("planned as a delivery" in note for note in notes)


def test_a_handling_cost_is_for_one_order():
    def costs(header, cell):
        return read_table("sites", table(header, cell), "s.csv", Scenario(), uploaded=True).checked()[0].handling_cost

    assert (costs("Handling cost per parcel", "0.25 €"), costs("handling_cost", "0")) == (0.25, 0)
    with pytest.raises(InputError, match="a price per month is no handling cost"):
        costs("handling_cost", "30 €/month")


def test_a_key_that_fills_blanks_is_not_said_to_change_nothing():
    for cell, said in (("", False), ("3", True)):
        _, notes = read(table("service_minutes", "5", cell), keys="service_minutes = 1.9")
        assert any("service_minutes changes no value" in note for note in notes) == said


def test_real_tours_and_scans_read_as_published(optional):
    scenario, notes = read_scenario(optional("cases/driven-tours"))
    assert (len({row.tour for row in scenario.customers.rows}), len(scenario.customers.depot_rows)) == (20, 20)
    assert max(row.served_at for row in scenario.customers.rows) > 1440
    assert not any("km from" in note for note in notes)
    rows = upload(optional("data/lade/jilin_two_days.csv").read_bytes()).checked()
    assert (rows[0].day, rows[0].tour, rows[0].served_at) == ("810", "4474", 19 * 60 + 42)
