"""Bad tables are refused with the row, the column and a remedy."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.io.tables.records import read_records
from core.io.tables.sheets import Sheet, xlsx_bytes
from core.io.tables.table_file import read_table
from core.io.tables.table_out import template, to_records
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from tests.io.tables.test_table_forms import CLEAN, ROWS, read

GOOD = "id,lat,lon,demand,earliest,latest\nA,48.1,11.5,3,09:00,12:00\n"


def test_one_swapped_row_is_named_and_can_be_fixed():
    text = GOOD + "B,11.6,48.2,3,09:00,12:00"
    table = read(text)
    assert table.swapped == (3,)
    assert [row.id for row in table.rows] == ["A"]
    with pytest.raises(InputError, match=r"row 3.*swapped"):
        table.checked()
    fixed = read(text, fix_swaps=True)
    assert [(row.lat, row.lon) for row in fixed.checked()] == [(48.1, 11.5), (48.2, 11.6)]
    assert any("swapped back in row 3" in note for note in fixed.notes)


def test_all_rows_swapped_give_one_message():
    [problem] = read("lat,lon\n" + "11.5,48.1\n" * 40).problems
    assert "rows 2–41" in problem and "swapped" in problem


def test_a_swap_is_judged_against_the_main_depot():
    there = Scenario().with_changes({"main_depot.lat": 11.6, "main_depot.lon": 48.2})
    assert read_table("customers", b"lat,lon\n11.5,48.1\n48.1,11.5", "t", there).swapped == (3,)


@pytest.mark.parametrize("point", [(52.52, 13.4), (-33.87, 151.21), (40.71, -74.0), (1.35, 103.82), (-1.29, 36.82)])
def test_other_cities_load_and_suggest_moving_the_depot(point):
    table = read("lat,lon\n{},{}".format(*point))
    assert len(table.checked()) == 1
    assert table.far_centre == point


@pytest.mark.parametrize(
    ("cells", "kind"), [("0,0", "zero"), ("5334754,691603", "projected"), ("481371,11.5", "projected")]
)
def test_unreal_points_are_named_and_never_kept(cells, kind):
    table = read(f"{GOOD}B,{cells},3,09:00,12:00", fix_swaps=True)
    assert [(fault.row, fault.kind) for fault in table.faults] == [(3, kind)]
    assert [row.id for row in table.rows] == ["A"]


@pytest.mark.parametrize("cell", ["8.5", "510", "1600416000", "8.30", "8:75", "14:00 PM", "510:00", "open"])
def test_a_doubtful_time_names_its_cell(cell):
    [problem] = read(f"{GOOD}B,48.1,11.5,3,{cell},").problems
    assert f"row 3, column 'earliest': '{cell}'" in problem


@pytest.mark.parametrize(
    ("row", "column", "words"),
    [
        ("B,48.1,11.5,3,12:00,09:00", "latest", "ends before it starts"),
        ("B,48.1,11.5,-1,,", "demand", "negative"),
        ("B,48.1,11.5,NaN,,", "demand", "not a finite number"),
        ("B,48.1,11.5,inf,,", "demand", "not a finite number"),
        ("B,48.1,11.5,1e999,,", "demand", "not a finite number"),
        ("A,48.1,11.5,3,,", "id", "also in row 2"),
        ("B,48.1,,3,,", "lon", "empty"),
        ("B,48,1,11,5,3,09:00,12:00", None, "more cells than the header"),
        ("B,48.1,11.5,3,2025-05-02 09:00,2025-05-03 12:00", "latest", "one day"),
    ],
)
def test_a_bad_row_is_an_error_with_its_place(row, column, words):
    [fault] = read(GOOD + row).faults
    assert (fault.row, fault.column) == (3, column)
    assert words in fault.message


@pytest.mark.parametrize("cell", ["1,250", "1.250"])
def test_a_number_with_two_readings_is_not_guessed(cell):
    [problem] = read(f"lat;lon;demand\n48.1;11.5;{cell}\n48.1;11.5;3").problems
    assert "could be 1250 or 1.250" in problem


def test_all_problems_come_together():
    table = read("Title\n\nid,lat,lon,Menge\nA,48.1,11.5,x\nA,0,0,-2\n")
    assert {(fault.row, fault.column) for fault in table.faults} == {(4, "Menge"), (5, "Menge"), (5, "id"), (5, "lat")}


def test_a_flood_of_faults_is_summed_up():
    table = read("lat,lon,demand\n" + "".join(f"48.1,11.5,-{n}\n" for n in range(1, 501)))
    assert len(table.faults) == 500
    assert len(table.problems) < 30
    assert "rows 27–501" in table.problems[-1]


def test_site_faults():
    table = read("lat,lon,kind,capacity,ready\n48.1,11.5,tent,0,18:00", "sites")
    assert {fault.column for fault in table.faults} == {"kind", "capacity", "closes"}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("Name;Straße;PLZ\nHuber;Marienplatz 1;80331", "addresses but no coordinates"),
        ("lat,lon,address\n,,Marienplatz 1", "addresses but no coordinates"),
        ("lat,lon,demand\n,,3", "no row has coordinates"),
        ("lat,lon,lat\n48.1,11.5,48.2", "two columns could hold lat"),
        ('lat,lon,name\n48.1,11.5,"open\n48.2,11.5,next\n', "row 2: a quotation mark is not closed"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0 old", "damaged or has a password"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("lat,lon,name\n48.1,11.5,Müller\n48.1,11.5,".encode() + b"K\xf6nig", "line 3"),
    ],
)
def test_unusable_files(data, words):
    with pytest.raises(InputError, match=words):
        read(data).checked()


@pytest.mark.parametrize(("kind", "rows"), [("customers", 50_001), ("customers", 400_000), ("sites", 2_001)])
def test_too_many_rows(kind, rows):
    with pytest.raises(InputError, match=rf"more than [\d,]+ {kind}"):
        read("lat,lon\n" + "48.1,11.5\n" * rows, kind)


def test_too_many_rows_in_a_workbook():
    with pytest.raises(InputError, match="more than 2,000 sites"):
        read(xlsx_bytes({"sites": Sheet(("lat", "lon"), [(48.1, 11.5)] * 2100)}), "sites")


def test_the_limit_itself_is_allowed():
    assert len(read("lat,lon\n" + "48.1,11.5\n" * 2000, "sites").checked()) == 2000


def test_too_many_bytes():
    with pytest.raises(InputError, match="larger than 20 MB"):
        read(bytes(21 * 2**20))


def test_a_small_workbook_with_too_much_text():
    data = xlsx_bytes({"customers": Sheet(("lat", "lon", "remark"), [(48.1, 11.5, "x" * 30_000)] * 800)})
    with pytest.raises(InputError, match="larger than 20 MB"):
        read(data)


def test_an_edited_table_goes_through_the_same_checks():
    records = [*to_records("customers", ROWS), {"id": None, "lat": 48.2, "lon": 11.6, "demand": math.nan}]
    assert read_records("customers", records, Scenario()).checked() == (*ROWS, Customer("C1", 48.2, 11.6))
    records[1]["earliest"] = "510"
    assert [fault[:2] for fault in read_records("customers", records, Scenario()).faults] == [(2, "earliest")]


@pytest.mark.parametrize("kind", ["customers", "sites"])
def test_templates_load_in_every_form(kind):
    tables = [read(template(kind, *form), kind) for form in [("csv",), ("csv", True), ("xlsx",)]]
    assert len(tables[0].checked()) == 3
    assert [(table.checked(), table.notes) for table in tables] == [(tables[0].rows, ())] * 3


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 30), st.text('\n\t,;".:-e019 °²٣NaPM\0', max_size=8))
def test_any_damage_gives_sound_rows_or_a_message(at, cut, noise):
    with contextlib.suppress(InputError):
        for row in read(CLEAN[:at] + noise + CLEAN[at + cut :]).rows:
            assert row.id and abs(row.lat) <= 90 and 0 <= row.demand < math.inf and row.earliest <= row.latest
