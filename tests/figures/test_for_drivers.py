"""Driver sheets and GPX."""

import html
import io
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

from core.city.addresses.matches import Match
from core.figures.reports.driver_sheets import driver_sheets
from core.io.plan.gpx import NAMESPACE, gpx_files
from core.model.clock import to_clock
from core.model.evaluator import evaluate
from core.solution import Solution
from tests.figures import plans
from tests.figures.maps.test_map import on_streets

GPX = {"": NAMESPACE}


def sheets(case, **choice):
    page = driver_sheets(case, evaluate(case, plans.PLAN), **choice)
    assert plans.ODD_TEXT not in page
    return {html.unescape(part.partition("</h2>")[0]): part for part in page.split("<h2>")[1:]}


def cells(sheet):
    rows = re.findall("<tr>(<td>.*?)</tr>", sheet)
    return [[html.unescape(cell) for cell in re.findall("<td>(.*?)</td>", row)] for row in rows]


def test_a_bikes_sheet_has_each_trips_load_and_its_stops_in_order():
    case = plans.problem({"customers.rows": [replace(row, weight_kg=2.5) for row in plans.CUSTOMERS]})
    sheet, tour = sheets(case)["Bike 2"], evaluate(case, plans.PLAN).tours[-1]
    assert re.findall("<h3>(.*?)</h3><p>(.*?)</p>", sheet) == [
        ("Trip 1 of 2: load 2 orders, 12 cu ft, 5 kg", "In loading order: B, A"),
        ("Trip 2 of 2: load 1 order, 6 cu ft, 2.5 kg", "In loading order: C"),
    ]
    rows, home = cells(sheet), f"site {plans.ODD_SITE}"
    assert [row[1] for row in rows] == [home, "A", "B", home, "C", home]
    assert [row[2] for row in rows[1:]] == [to_clock(visit.arrival) for visit in tour.visits[1:]]
    assert [row[6] for row in rows] == [f"{load} cu ft" for load in (12, 6, 0, 6, 0, 0)]
    assert (rows[1][-1], rows[2][4]) == (plans.ODD_TEXT, "11:00–12:00")


def test_a_trucks_sheet_lists_what_each_site_gets():
    sheet = sheets(plans.problem())["Truck 2"]
    assert "Load 2 orders, 12 cu ft" in sheet and "For site S2: D" in sheet and "In loading order: direct" in sheet
    assert [row[5] for row in cells(sheet)] == ["", "1 order, 6 cu ft", "6 cu ft", ""]


def test_sheets_can_be_picked_and_warn_of_a_broken_plan():
    case = plans.problem({"bike.max_trips": 1})
    [sheet] = sheets(case, tours=evaluate(case, plans.PLAN).tours[:1]).values()
    assert "breaks some rules" in sheet


def test_gpx_has_the_stops_and_only_on_streets_a_track():
    odd = [replace(plans.CUSTOMERS[0], extras=(("name", plans.ODD_TEXT + "\x07"),)), *plans.CUSTOMERS[1:]]
    for case, track_points in ((on_streets(), 5 * 51), (plans.problem({"customers.rows": odd}), 0)):
        files = gpx_files(case, evaluate(case, plans.PLAN).tours)
        assert list(files) == ["truck-1.gpx", "truck-2.gpx", "bike-1.gpx", "bike-2.gpx"]
        root = ElementTree.fromstring(files["bike-2.gpx"])
        first = root.findall("rte/rtept", GPX)[1]
        assert (first.attrib, first.findtext("name", None, GPX)) == ({"lat": "48.152000", "lon": "11.560000"}, "1 A")
        assert plans.ODD_TEXT in first.findtext("desc", None, GPX)
        assert len(root.findall("trk/trkseg/trkpt", GPX)) == track_points


def test_a_solution_saves_them_on_request(tmp_path):
    solution = Solution(plans.problem(), plans.PLAN)
    solution.save(tmp_path)
    assert not (tmp_path / "drivers.zip").exists()
    solution.save(tmp_path, drivers=True)
    names = zipfile.ZipFile(io.BytesIO((tmp_path / "drivers.zip").read_bytes())).namelist()
    assert sorted(names) == ["bike-1.gpx", "bike-2.gpx", "driver-sheets.html", "truck-1.gpx", "truck-2.gpx"]


def at_one_door():
    """A and B, which bike 2 serves in a row, share an address that was mistyped."""
    own = (("Straße", "Bargstr. 1"), ("Ort", "München"), ("tracking", "0034"))
    first, second, *others = plans.CUSTOMERS
    rows = [
        replace(row, lat=first.lat, lon=first.lon, extras=(*Match("Burgstraße 1", 0, 0).extras, *own, ("name", row.id)))
        for row in (first, second)
    ]
    return plans.problem({"customers.rows": [*rows, *(replace(row, extras=own) for row in others)]})


def test_a_stop_has_one_row_with_the_corrected_address_and_the_chosen_columns():
    case = at_one_door()
    _, both, _, other, _ = cells(sheets(case)["Bike 2"])
    assert (both[1], both[5], both[7:]) == ("A, B", "2 orders, 12 cu ft", ["Burgstraße 1", "A; B"])
    assert other[7] == "Bargstr. 1, München"
    assert cells(sheets(case, columns=["tracking"])["Bike 2"])[1][7:] == ["Burgstraße 1", "0034"]


def test_the_sheet_and_the_gpx_show_the_same_stops_and_times():
    for case in (plans.problem(), at_one_door()):
        root = ElementTree.fromstring(gpx_files(case, evaluate(case, plans.PLAN).tours)["bike-2.gpx"])
        times = [
            re.findall(r"\d\d:\d\d", point.findtext("desc", None, GPX)) for point in root.findall("rte/rtept", GPX)
        ]
        assert times == [list(filter(None, row[2:4])) for row in cells(sheets(case)["Bike 2"])]
