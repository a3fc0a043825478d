"""Tables and scenarios with addresses in place of coordinates."""

import csv
import shutil
from pathlib import Path

import pytest

import microhub
from core.city.build import build_problem
from core.city.streets.street_data import street_file
from core.cli.main import main
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.io.tables.records import read_records
from core.io.tables.sheets import Sheet, xlsx_bytes
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.city.addresses.houses import load_houses, position
from tests.city.town import gridton

HERE = Scenario().with_changes({"format": 2, "main_depot.lat": 53.5, "main_depot.lon": 10.0})
MIXED = "id,lat,lon,address\nA,53.501,10.001,Mühlenstr. 9\nB,,,Mühlenstr. 7\nC,,,Hauptstr. 1\nD,,,\n"


@pytest.fixture(autouse=True)
def houses(home):
    load_houses()


def read(text, kind="customers", scenario=HERE, **options):
    return read_table(kind, text.encode() if isinstance(text, str) else text, "t.csv", scenario, **options)


def place(row):
    return pytest.approx((row.lat, row.lon), abs=1e-6)


@pytest.mark.parametrize("kind", ["customers", "sites"])
@pytest.mark.parametrize(
    "text",
    [
        'id,address\nA,"Hauptstr. 11a, 01234 Gridton"',
        "Adresse\nHauptstr. 11a, 01234 Gridton\nMühlenstr. 7",
        "No,Street,Town\n11a,Hauptstr.,Gridton",
        "street,housenumber,postcode\nHauptstr.,11a,1234.0",
        "Liste vom Montag\n\nName;Straße;Nr.;PLZ;Ort\nHuber;Hauptstraße;11 a;01234;Gridton",
        "Strasse;Hausnummer;Zusatz;PLZ/Ort\nHauptstraße;11;a;01234 Gridton",
        "Straße und Hausnummer;Ort;E-Mail-Adresse\nHauptstraße 11a;Gridton;a@example.org",
        "Address Line 2,Address Line 1,ZIP\nFlat 9,Hauptstr. 11a,01234",
        '[{"address": {"street": "Hauptstr.", "house_number": "11a", "city": "Gridton"}}]',
        "lat,lon,address\n,,Hauptstr. 11a Gridton",
    ],
)
def test_address_columns(text, kind):
    row = read(text, kind).checked()[0]
    assert position("11a", 4) == place(row)
    assert row.extras[:2] == (("address found", "Hauptstraße 11a, 01234 Gridton"), ("address match", "exact"))


def test_the_delivery_address_is_read_and_its_number_is_no_id():
    [row] = read("Billing Street,Shipping Street,Nr\nBergstr.,Mühlenstr.,7").checked()
    assert position("7", 0) == place(row) and row.id == "C1"
    assert row.extras[2:] == (("Billing Street", "Bergstr."), ("Shipping Street", "Mühlenstr."), ("Nr", "7"))


def test_ids_left_of_the_street_are_no_house_numbers():
    assert "has no house number" in read("Nr,Straße\n1,Mühlenstr.\n2,Bergstr.").problems[0]


def test_a_plane_has_no_addresses():
    plane = HERE.with_changes({"distances.source": "plane"})
    assert read("lat,lon,door\n1,2,Hof 2", scenario=plane, columns={"address": "door"}).needs_mapping


def test_other_headers_are_mapped():
    [site] = read("Standort;Art\nMühlenstr. 7;mobil", "sites", columns={"address": "Standort"}).checked()
    assert position("7", 0) == place(site) and not site.location
    assert read("address\nMühlenstr. 7", columns={"address": ""}).needs_mapping


def test_coordinates_go_first_and_doubts_are_listed_by_row():
    table = read(MIXED)
    assert (table.rows[0].lat, table.rows[0].extras) == (53.501, (("address", "Mühlenstr. 9"),))
    assert [row.id for row in table.rows] == ["A", "B"] and position("7", 0) == place(table.rows[1])
    [problem] = table.problems
    assert all(words in problem for words in ("row 4", "01234 Gridton", "01299 Überdorf", "give lat and lon"))
    assert any("lack of coordinates (row 5)" in note for note in table.notes)


def test_a_sheet_of_addresses_does_not_displace_one_with_coordinates():
    sheets = {
        "a": Sheet(["id", "Menge", "Straße", "PLZ"], [["A", 1, "Mühlenstr. 7", "01234"]]),
        "b": Sheet(["id", "lat", "lon"], [["B", 53.5, 10.0]]),
    }
    assert read(xlsx_bytes(sheets)).checked()[0].id == "B"
    assert read(xlsx_bytes({"a": sheets["a"]})).checked()[0].id == "A"


def test_format_1_still_plans_the_other_rows():
    table = read(MIXED, scenario=HERE.model_copy(update={"format": 1}))
    assert [row.id for row in table.checked()] == ["A", "B"]
    assert "row 4: 'Hauptstr. 1' could be" in " ".join(table.notes) and "(rows 4–5)" in " ".join(table.notes)


def test_a_pick_or_a_correction_settles_a_doubt():
    second = read(MIXED).doubts["Hauptstr. 1"].candidates[1]
    for pick in (second, "Hauptstr. 1, Überdorf"):
        row = read(MIXED, picks={"Hauptstr. 1": pick}).checked()[2]
        assert position("1", 40) == place(row) and dict(row.extras)["address match"] == "picked"


def test_an_editor_looks_a_row_up_again_once_its_coordinates_are_cleared():
    record = {"address": "Mühlenstr. 5", "address found": "Bergstraße 1", "address match": "exact"}
    [row] = read_records("customers", [record], HERE).checked()
    assert position("5", 0) == place(row) and len(row.extras) == 3
    assert dict(row.extras)["address match"] == "interpolated between 3 and 7"


@pytest.mark.parametrize(
    ("loaded", "remedy"), [("none", "none are loaded"), ("format 1", "build them again"), ("bare", "complete")]
)
def test_without_house_numbers_the_remedy_is_named(loaded, remedy):
    street_file().unlink()
    if loaded == "format 1":
        shutil.copy(Path(__file__).parents[2] / "city/streets/fixtures/streets-format-1.npz", street_file())
    elif loaded == "bare":
        street_file().write_bytes(gridton().streets().data)
    [problem] = read("address\nMühlenstr. 7").problems
    assert remedy in problem and "microhub streets build" in problem
    assert len(read(MIXED).checked()) == 1 and remedy in " ".join(read(MIXED).notes)
    with pytest.raises(InputError, match=remedy):
        microhub.generate(changes={"main_depot.address": "Mühlenstr. 7"})


def scenario(keys, **changes):
    return read_upload({"s.toml": keys.encode()}, changes)


def test_depots_by_address():
    main_depot, notes = scenario('format = 2\n[main_depot]\naddress = "Mühlenstr. 5"')
    assert position("5", 0) == place(main_depot.main_depot) and "interpolated between 3 and 7" in notes[0]
    two = 'format = 2\n[[depots]]\nid = "a"\naddress = "Bergstr. 7"\n[[depots]]\nid = "b"\nlat = 53.5\nlon = 10'
    depots = scenario(two, **{"depots.b.address": "Mühlenstr. 9"})[0].depots
    assert [position("7", 1), position("9", 0)] == list(map(place, depots))
    assert position("9", 0) == place(microhub.generate(changes={"main_depot.address": "Mühlenstr. 9"}).main_depot)


@pytest.mark.parametrize(
    ("version", "address", "words"),
    [(1, '"Mühlenstr. 7"', "Set format = 2"), (2, "7", "as text"), (2, '"Hauptstr. 1"', "Candidates: Hauptstraße 1")],
)
def test_a_depot_address_that_does_not_do(version, address, words):
    with pytest.raises(InputError, match=words):
        scenario(f"format = {version}\n[main_depot]\naddress = {address}")


def test_the_marks_reach_the_results_and_a_saved_scenario_needs_no_streets(tmp_path):
    (tmp_path / "c.csv").write_text("id,address\nA,Mühlenstr. 5\nB,Bergstr. 7", encoding="utf-8")
    keys = 'format = 2\n[main_depot]\naddress = "Hof 2"\n[customers]\nfile = "c.csv"\n[sites]\ncount = 1'
    (tmp_path / "scenario.toml").write_text(keys)
    straight = ["--set", "distances.source=straight"]
    assert main(["solve", str(tmp_path), "--out", str(tmp_path / "plan"), "--iterations", "10", *straight]) == 0
    with (tmp_path / "plan/stops.csv").open(encoding="utf-8-sig") as file:
        marks = {row["id"]: row["address match"] for row in csv.DictReader(file) if row["kind"] == "customer"}
    assert marks == {"A": "interpolated between 3 and 7", "B": "exact"}
    loaded = microhub.load(tmp_path)
    street_file().unlink()
    again, _ = read_upload({"s.zip": scenario_zip(loaded)})
    assert (again.customers.rows, again.main_depot) == (loaded.customers.rows, loaded.main_depot)
    assert any("interpolated from its neighbours: A." in note for note in build_problem(again).notes)
