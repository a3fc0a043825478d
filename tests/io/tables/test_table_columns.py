"""Columns are known by their words, units and values; amounts arrive in the scenario's units."""

import json

import pytest

from core.io.tables.table_file import read_table
from core.model.scenario import Scenario

AT = (48.137, 11.575)


def read(text, changes=(), kind="customers", **options):
    return read_table(kind, text.encode(), "t.csv", Scenario().with_changes(dict(changes)), **options)


def one(header, cell, changes=(), kind="customers", **options):
    """A table of one point with these further columns."""
    return read(f"lat;lon;{header}\n48.137;11.575;{cell}", changes, kind, **options)


def notes(table):
    return "\n".join(table.notes)


@pytest.mark.parametrize(
    "text",
    [
        "dropoff_lat;dropoff_long\n48.137;11.575",
        "pickup_lat;pickup_lng;delivery_lat;delivery_lng\n48.2;11.7;48.137;11.575",
        "depot_lat;depot_lon;CustomerLatitude;CustomerLongitude\n48.2;11.7;48.137;11.575",
        "from_lat;from_lon;to_lat;to_lon\n48.2;11.7;48.137;11.575",
        "order.address.geo.lat;order.address.geo.lng\n48.137;11.575",
        "Empfänger Breitengrad;Empfänger Längengrad\n48,137;11,575",
        "GEO_LAT_DEG;GEO_LON_DEG\n48.137;11.575",
        "Breite;Länge;Höhe\n48,137;11,575;519",
        "Länge;Breite;Höhe;X;Y\n48;11,5;20;11,575;48,137",
        "Breite (°);Länge (°);Breite (cm);Länge (cm)\n48,137;11,575;30;40",
        "Lieferadresse X;Lieferadresse Y\n48,137;11,575",
        "Länge (cm);Breite (cm);Koordinaten\n40;30;48.137, 11.575",
        "id;Ort\n1;48,137 11,575",
        "id;Ort\n1;48,137, 11,575",
        "id;location\n1;(48.137,11.575)",
        "id;coordinates\n1;[11.575, 48.137]",
        "id;GPS\n1;48.137°N 11.575°E",
        "id;GPS\n1;48°8'13.2''N, 11°34'30''E",
        "WKT\nPoint(11.575 48.137)",
        "id,geom\n1,SRID=4326;POINT Z (11.575 48.137 520)",
        'id;geo_shape\n1;{"coordinates": [11.575, 48.137], "type": "Point"}',
        "pickup_point;dropoff_point\n48.21, 11.71;48.137, 11.575",
    ],
)
def test_coordinates(text):
    [row] = read(text).checked()
    assert (row.lat, row.lon) == pytest.approx(AT)


@pytest.mark.parametrize("headers", ["Breite (cm);Länge (cm)", "Breite;Länge", "breite_mm;laenge_mm"])
def test_a_parcels_width_is_never_a_latitude(headers):
    table = read(f"{headers}\n30;40\n48;11")
    assert table.needs_mapping
    assert "was not read as lat" in notes(table)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("x;y\n691567.3;5334734.3", "EPSG:25832"),
        ("Rechtswert (m);Hochwert (m)\n691.567,3;5.334.734,3", "25832"),
        ("X;Y\n5334734,3;691567,3", "epsg:25832"),
        ("UTM_Ost;UTM_Nord\n691567;5334734", "EPSG:25832"),
        ("easting,northing\n691567.3,5334734.3", "EPSG:32632"),
        ("id;shape\n1;POINT (691567.3 5334734.3)", "EPSG:25832"),
        ("id,shape\n1,SRID=25832;POINT (691567.3 5334734.3)", None),
        ("lat;lon\n48.137;11.575", "EPSG:4326"),
    ],
)
def test_projected_coordinates(text, crs):
    [row] = read(text, crs=crs).checked()
    assert (row.lat, row.lon) == pytest.approx(AT, abs=1e-4)


def test_projected_coordinates_ask_for_their_system():
    table = read("x;y\n691567;5334734")
    assert table.needs_crs
    assert 'crs = "EPSG:25832"' in table.problems[0]
    assert "no known coordinate system" in read("x;y\n691567;5334734", crs="UTM").problems[0]
    assert "Remove crs" in read("x;y\n11.5;48.1", crs="EPSG:25832").problems[0]


def features(*geometries, **more):
    properties = {"Gewicht (g)": 1500, "stop": {"window": "9-12"}, "lat": None}
    items = [{"type": "Feature", "id": n, "properties": properties, "geometry": g} for n, g in enumerate(geometries)]
    return json.dumps({"type": "FeatureCollection", "features": items, **more})


def test_geojson_with_its_own_system_and_properties():
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    table = read(features({"type": "Point", "coordinates": [691567.3, "5334734.3"]}, None, crs=crs))
    [row] = table.checked()
    assert (row.id, round(row.lat, 4), row.weight_kg, row.latest) == ("0", 48.137, 1.5, 720)
    assert "1 row left out for lack of coordinates (row 2)" in notes(table)


def test_a_shape_that_is_no_point_is_named():
    [problem] = read(features({"type": "Polygon", "coordinates": [[[11, 48], [12, 48], [11, 49]]]})).problems
    assert "row 1" in problem and "polygon" in problem


@pytest.mark.parametrize(
    ("header", "cell", "litres"),
    [
        ("Volumen (m³)", "0,024", 24),
        ("Volumen in cbm", "0,024", 24),
        ("Paketvolumen [dm3]", "24", 24),
        ("volume_cm3", "24000", 24),
        ("parcelVolumeLiters", "24", 24),
        ("Cube (cu. ft.)", "1", 28.3168),
        ("CBM", "0,024", 24),
        ("Volume", "0,024 m³", 24),
        ("Menge;Einheit", "0,024;m3", 24),
        ("Anzahl;Volumen (l)", "3;24", 24),
        ("length_mm;width_mm;height_mm", "400;300;200", 24),
        ("Length (in);Width (in);Height (in)", "12;12;12", 28.3168),
        ("L (m);B (cm);H (cm)", "0,4;30;20", 24),
        ("Paketlänge;Paketbreite;Pakethöhe", "40;30;20", 24),
        ("depth_cm;height_cm;width_cm;qty", "40;20;30;1", 24),
        ("Maße (cm)", "40x30x20", 24),
        ("Dimensions", "400 × 300 × 200 mm", 24),
    ],
)
def test_volumes(header, cell, litres):
    assert one(header, cell, {"demand_unit": "l"}).checked()[0].demand == pytest.approx(litres, abs=1e-3)


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Bruttogewicht in g", "3500", "weight_kg", 3.5),
        ("weight_lbs", "10", "weight_kg", 4.5359237),
        ("Gew. (t)", "0,02", "weight_kg", 20),
        ("kg", "3,5", "weight_kg", 3.5),
        ("Menge;Gewicht", "2;3,5 kg", "weight_kg", 3.5),
        ("qty;weight;weight_unit", "2;500;g", "weight_kg", 0.5),
        ("max_weight_kg", "30", "weight_kg", 0),
        ("service_time_s", "300", "service_minutes", 5),
        ("serviceTimeSeconds", "300", "service_minutes", 5),
        ("Standzeit (Sek.)", "90", "service_minutes", 1.5),
        ("Aufenthaltsdauer in Std", "0,25", "service_minutes", 15),
        ("Minutes at stop", "7", "service_minutes", 7),
        ("stop_minutes", "7", "service_minutes", 7),
        ("Stop duration", "PT1M30S", "service_minutes", 1.5),
        ("Dwell time", "5 min", "service_minutes", 5),
        ("Dauer", "0:05", "service_minutes", 5),
        ("Dauer (min)", "00:05", "service_minutes", 5),
        ("Dauer (mm:ss)", "00:30", "service_minutes", 0.5),
        ("Dauer (min)", "5:30", "service_minutes", 5.5),
        ("Travel duration", "17", "service_minutes", 4),
        ("Service", "24h", "service_minutes", 4),
        ("Service time", "09:30:00", "service_minutes", 4),
        ("Zugang", "Hinterhof", "access", ""),
    ],
)
def test_other_fields(header, cell, field, value):
    assert getattr(one(header, cell).checked()[0], field) == pytest.approx(value)


@pytest.mark.parametrize(
    ("header", "cell", "cost"),
    [("Monatsmiete", "2.600,00 €", 100), ("rent_per_week", "600", 100), ("Annual rent (EUR)", "31200", 100),
     ("Miete p.a.", "31200", 100), ("Kosten mtl.", "2600", 100), ("cost", "2600 €/Monat", 100),
     ("cost_eur_month", "2600", 100), ("Kosten pro Tag", "100", 100), ("Preis (€/Jahr)", "31200", 100)],
)  # fmt: skip
def test_prices(header, cell, cost):
    assert one(header, cell, kind="sites").checked()[0].cost == cost


def test_a_capacity_is_converted():
    assert one("Kapazität (m³)", "2", {"demand_unit": "l"}, "sites").checked()[0].capacity == 2000


def test_planning_by_weight():
    [row] = one("Pakete;Gewicht (g)", "2;3500", {"demand_unit": "kg"}).checked()
    assert (row.demand, row.weight_kg) == (3.5, 3.5)


def test_a_lone_weight_is_the_demand_in_format_1_only():
    assert [one("weight", "9", {"format": number}).checked()[0].demand for number in (1, 2)] == [9, 6]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (lambda: one("Gewicht (kg)", "3"), "in kg, which cannot be converted to the scenario's cu ft"),
        (lambda: one("demand (pallets)", "3"), "in pallets, which cannot be converted to the scenario's cu ft"),
        (lambda: one("Volume (m3)", "3", {"demand_unit": "parcels"}), "in m3, which cannot be converted"),
        (lambda: one("demand", "3", units={"demand": "kg"}), "'kg' cannot be converted to the scenario's cu ft"),
        (lambda: one("rent (USD)", "30", kind="sites"), "in USD, which cannot be converted to the scenario's €"),
        (lambda: one("Miete (€/m²/Monat)", "30", kind="sites"), "per m2 cannot be converted"),
        (lambda: one("demand", "3", units={"demnd": "l"}), "Did you mean demand"),
        (lambda: one("Zeit", "3", units={"service_minutes": "s"}), "no column was read as that"),
        (lambda: one("Umfang;Dauer vor Tür", "3;2"), "Not read: 'Umfang', 'Dauer vor Tür'"),
        (lambda: one("Anzahl;Volumen (l)", "3;24"), "'Anzahl' could hold demand too"),
        (lambda: one("Miete", "2400", kind="sites"), "looks like a month's price"),
    ],
)
def test_what_is_not_converted_or_read_is_named(table, words):
    assert words in "\n".join([*table().notes, *table().problems])


@pytest.mark.parametrize(
    ("header", "cell", "field", "unit", "value"),
    [("Volumen", "24000", "demand", "cm3", 0.8476), ("Standzeit", "120", "service_minutes", "s", 2),
     ("qty;Gewicht", "1;3500", "weight_kg", "g", 3.5), ("Dauer", "05:30", "service_minutes", "mm:ss", 5.5),
     ("length;width;height", "400;300;250", "demand", "mm", 1.0594)],
)  # fmt: skip
def test_senseless_values_stop_the_run_with_a_unit_that_mends_them(header, cell, field, unit, value):
    table = one(header, cell)
    assert (table.rows, table.suggested_units) == ((), {field: unit})
    assert f'units = {{ {field} = "{unit}" }}' in table.problems[0]
    assert unit in table.readings[field].units
    assert getattr(one(header, cell, units={field: unit}).checked()[0], field) == pytest.approx(value, abs=1e-4)


def test_a_few_bulky_orders_do_not_stop_the_run():
    assert len(read("lat,lon,demand\n" + "48.1,11.5,900\n" * 5 + "48.1,11.5,3").checked()) == 6


def test_readings_show_a_converted_sample_even_without_coordinates():
    readings = read("a;Volume (m³);Zeitfenster\nx;;\ny;0,5;9-12 Uhr").readings
    assert readings["demand"][:2] + readings["demand"][3:] == ("Volume (m³)", "m3", "0,5", "17.66 cu ft")
    assert (readings["latest"].value, readings["lat"].column) == ("12:00", "")


def test_a_product_of_columns_can_be_mapped():
    table = one("demand;length_cm;width_cm;height_cm", "1;40;30;20")
    mapped = one(
        "demand;length_cm;width_cm;height_cm", "1;40;30;20", {"demand_unit": "l"}, columns={"demand": table.headers[-1]}
    )
    assert (table.checked()[0].demand, mapped.checked()[0].demand) == (1, 24)


def test_ids_that_repeat_are_passed_over():
    table = read("Kundennummer;Sendungsnummer;lat;lon\n1;A;48.1;11.5\n1;B;48.1;11.5")
    assert [row.id for row in table.checked()] == ["A", "B"]


def test_sites_at_one_place_in_a_town_stay_alternatives():
    table = read("Standort;lat;lon\nM;48.1;11.5\nM;48.1;11.5\nM;48.2;11.5\nL;48.3;11.5", kind="sites")
    assert [row.location for row in table.checked()] == ["M (1)", "M (1)", "", "L"]
