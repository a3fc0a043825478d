"""Files as people save them give the same rows as clean ones."""

import datetime
import io
import math

import openpyxl
import pytest

from core.io.tables.table_file import read_table
from core.model.places import Customer, Site
from core.model.scenario import Scenario

CLEAN = """id,lat,lon,demand,earliest,latest,district
007,48.137,11.575,2.5,08:30,13:00,Schwanthalerhöhe
8,48.15,11.6,1200,09:00,14:15,Laim
"""
ROWS = (
    Customer("007", 48.137, 11.575, 2.5, 510, 780, district="Schwanthalerhöhe"),
    Customer("8", 48.15, 11.6, 1200, 540, 855, district="Laim"),
)
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


def read(text, kind="customers", **options):
    return read_table(kind, text if isinstance(text, bytes) else text.encode(), "t.csv", Scenario(), **options)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("text", [CLEAN, GERMAN, CLEAN.replace(",", "\t")], ids=["comma", "semicolon", "tab"])
def test_encodings_separators_and_line_ends(encoding, line_end, text):
    assert read(text.replace("\n", line_end).encode(encoding)).checked() == ROWS


FORMS = {
    "title rows": f"Deliveries, May; draft\n\nby dispatch\n{CLEAN}",
    "Excel's separator line": f"sep=;\n{GERMAN}",
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "padding": CLEAN.replace(",", " ,\u00a0"),
    "repeated header": CLEAN.replace("8,48.15", CLEAN.partition("\n")[0] + "\n8,48.15"),
    "totals": CLEAN + "Summe,96.287,23.175,1202.5\n",
    "units row": CLEAN.replace("district\n", "district\n-,°,°,kg,,,\n"),
    "upper case": "ID,LAT,LON,DEMAND,EARLIEST,LATEST,DISTRICT\n" + BODY,
    "German": "Kundennummer,Breite,Länge,Menge,Frühestens,Spaetestens,Stadtbezirk\n" + BODY,
    "English": "Customer ID,Latitude (°N),lng,Quantity [kg],Window start,window_end,District\n" + BODY,
    "axes": "id,ycoord,xcoord,demand,from,to,district\n" + BODY,
    "X as latitude": "id,WGS84 X,WGS84 Y,demand,von,bis,district\n" + BODY,
    "quoted decimal commas": CLEAN.replace("2.5", '"2,5"').replace("48.137", '"48,137"').replace("1200", "1 200"),
    "German thousands": GERMAN.replace("1200", "1.200"),
    "English thousands": CLEAN.replace("1200", '"1,200"'),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "compass letters": CLEAN.replace("48.137", "48.137° N").replace("11.6", "11°36'E"),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms(text):
    assert read(text).checked() == ROWS


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [("8:30", 510), ("08:30:00", 510), ("8:30 AM", 510), ("8:30pm", 1230), ("12:15 AM", 15), ("12:00 PM", 720),
     ("8.30 Uhr", 510), ("9 Uhr", 540), ("24:00", 1440), ("2025-05-02 08:30", 510), ("8:30:30", 510.5)],
)  # fmt: skip
def test_times(cell, minutes):
    assert read(f"lat,lon,latest\n48.1,11.5,{cell}").checked()[0].latest == minutes


def test_workbook_with_time_cells_formatted_ids_and_a_cover_sheet():
    rows = [
        ["Deliveries"],
        [],
        ["id", "lat", "lon", "demand", "earliest", "latest", "district"],
        [7, 48.137, 11.575, 2.5, datetime.time(8, 30), datetime.timedelta(hours=13), "Schwanthalerhöhe"],
        [8, "48,15", 11.6, 1200, 0.375, "2:15 PM", "Laim"],
    ]
    book = workbook(cover=[["About", "this file"]], data=rows)
    book["data"]["A4"].number_format = "000"
    table = read(saved(book))
    assert table.checked() == ROWS
    assert "'data' was read" in table.notes[0]


def test_a_remark_beside_a_workbooks_table_passes_through():
    [customer] = read(saved(workbook(data=[["lat", "lon"], [48.1, 11.5, None, "call first"]]))).checked()
    assert customer.extras == (("column 4", "call first"),)


def test_one_workbook_may_hold_both_tables():
    data = saved(workbook(Kunden=[["lat", "lon"], [48.1, 11.5]], Standorte=[["lat", "lon"], [48.2, 11.6]]))
    assert (read(data).checked()[0].lat, read(data, "sites").checked()[0].lat) == (48.1, 48.2)


def test_other_columns_pass_through_and_do_not_displace_ours():
    [customer] = read('Name,Breite,Länge,lat,lon\n"Huber, A.\nrear door",30,40,48.1,11.5').checked()
    assert (customer.lat, customer.lon) == (48.1, 11.5)
    assert customer.extras == (("Name", "Huber, A.\nrear door"), ("Breite", "30"), ("Länge", "40"))


def test_defaults_and_rows_left_out_are_noted():
    table = read("lat,lon,demand,name\n48.1,11.5,3\n,,4,not geocoded\n48.2,11.5,\n")
    assert table.checked() == (Customer("C1", 48.1, 11.5, 3), Customer("C2", 48.2, 11.5, 6, 0, math.inf, 4))
    notes = "\n".join(table.notes)
    assert "1 row left out for lack of coordinates (row 3)" in notes
    assert "row 4: demand = 6" in notes
    assert "every row: earliest = 00:00, latest = no limit, service_minutes = 4" in notes


def test_a_site_defaults_to_its_kinds_figures():
    assert read("lat;lon;Typ;Status\n48,1;11,5;;\n48,2;11,5;Stationär;offen", "sites").checked() == (
        Site("S1", 48.1, 11.5, "", "mobile", 500, 156, 390, 540, 1020, "candidate"),
        Site("S2", 48.2, 11.5, "", "stationary", 865, 625, 390, 540, 1020, "open"),
    )


def test_unknown_headers_ask_for_a_mapping():
    text = "Report\nwho;north;east;boxes\nA;48,1;11,5;3\n"
    table = read(text)
    assert table.needs_mapping
    assert table.preview == ({"who": "A", "north": "48,1", "east": "11,5", "boxes": "3"},)
    mapping = {"id": "who", "lat": "north", "lon": "East", "demand": "boxes"}
    assert read(text, columns=mapping).checked() == (Customer("A", 48.1, 11.5, 3),)


def test_a_table_without_a_header_loses_no_row():
    assert len(read("48.1,11.5\n48.2,11.6\n", columns={"lat": "column 1", "lon": "column 2"}).checked()) == 2


def test_a_mapping_can_disown_a_column():
    [customer] = read("OrderID,lat,lon,weight\n5,48.1,11.5,heavy", columns={"demand": "", "id": ""}).checked()
    assert (customer.id, customer.demand, customer.extras) == ("C1", 6, (("OrderID", "5"), ("weight", "heavy")))


def test_a_mapping_offered_back_unchanged_changes_nothing():
    text = FORMS["X as latitude"]
    assert read(text, columns=read(text).columns).checked() == ROWS


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("MVV_HSTReport2212.csv", 5446, ("1", 48.139, 11.565)),
        ("distributionCenters_clean.csv", 10, ("13", 47.890, 11.434)),
    ],
)
def test_published_point_tables(shared, name, count, first):
    rows = read((shared / "data/points" / name).read_bytes()).checked()
    assert len(rows) == count
    assert (rows[0].id, round(rows[0].lat, 3), round(rows[0].lon, 3)) == first
