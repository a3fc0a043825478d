"""Exports of shops and route planners, in several languages. Each scenario is named after its trap."""

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.streets.building.street_builder import build_streets
from core.cli.main import main
from core.io.scenario.scenario_file import read_scenario, read_upload
from core.io.scenario.scenario_out import scenario_files
from core.io.tables.table_file import read_table
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.io.tables.test_real_exports import INPUTS, load, windows
from tests.io.tables.test_table_columns import notes, one, read
from tests.io.tables.test_table_rows import BERLIN, CHICAGO, hours, two


def on_its_map(name):
    build_streets(osm=INPUTS / name / "map.osm", depot=(48.0, 11.5))
    return load(name)


@pytest.mark.parametrize(
    ("name", "lat", "lons", "marks"),
    [
        ("delivery-address-passed-over", 48.0031, [11.501, 11.502], "exact"),
        ("party-in-brackets", 48.0031, [11.501, 11.502], "exact"),
        ("receiver-headers", 48.0031, [11.501], "exact"),
        ("postcode-with-letters", 48.0001, [11.502, 11.503], "exact"),
        ("flat-without-comma", 48.0001, [11.501, 11.502], "exact"),
        ("door-after-slash", 48.0001, [11.503], "interpolated between 13 and 17"),
        ("number-bis", 48.0001, [11.503, 11.505], "exact"),
        ("associated-street", 48.0001, [11.502], "exact"),
        ("interpolation-line", 48.0001, [11.507], "interpolated along a mapped line"),
    ],
)
def test_addresses(name, lat, lons, marks):
    rows, _ = on_its_map(name)
    assert [(row.lat, row.lon, dict(row.extras)["address match"]) for row in rows] == [(lat, x, marks) for x in lons]


def test_points_of_the_compass():
    assert [(row.lat, row.lon) for row in on_its_map("compass-letter")[0]] == [(48.0001, 11.502), (48.0061, 11.502)]


def test_a_flat_before_its_house_is_in_doubt_if_both_are_mapped():
    with pytest.raises(InputError, match=r"Candidates: Mill Road 3,.*Mill Road 32,"):
        on_its_map("unit-before-number")


def test_the_truck_stops_in_the_street_of_the_address():
    on_its_map("stop-in-street-behind")
    problem = build_problem(read_scenario(INPUTS / "stop-in-street-behind")[0])
    assert 2 * problem.truck_metric.block(np.arange(2), np.arange(2))[0, 1] == pytest.approx(0.82, abs=0.01)


def test_the_lines_of_an_order_add_up():
    rows, said = on_its_map("order-lines")
    assert [(row.id, row.demand, row.lon) for row in rows] == [("#1001", 7, 11.501), ("#1002", 1, 11.502)]
    assert "continues the order with the same 'Name' (rows 3–4)" in said


def test_a_filter_does_not_cut_an_order_off_from_its_lines():
    text = "Order;Paid;qty;kg;lat;lon\n1;yes;1;2;48.1;11.5\n1;;4;3;;\n2;no;1;1;48.2;11.5\n2;;1;1;;"
    assert [(r.demand, r.weight_kg) for r in read(text, where={"Paid": "yes"}).checked()] == [(5, 5)]


def test_a_blank_delivery_address_is_the_customers_own():
    on_its_map("party-in-brackets")
    text = "Street;Shipping Street\n1 Ledger Street;5 Garden Road\n6 Garden Road;"
    assert [(row.lat, row.lon) for row in read(text).checked()] == [(48.0031, 11.501), (48.0031, 11.502)]
    assert read("Address (Billing);qty\n1 Ledger Street;1").needs_mapping


@pytest.mark.parametrize(
    "headers",
    ["Latitude (Billing);Longitude (Billing);Latitude (Shipping);Longitude (Shipping)", "y;x;ship_lat;ship_lon"],
)
def test_the_recipients_coordinates_come_first(headers):
    assert read(f"{headers}\n48.2;11.7;48.1;11.5").checked()[0].lat == 48.1


@pytest.mark.parametrize(
    ("name", "field", "values", "words"),
    [
        ("quantity-header-unread", "demand", [2, 3], "'Lineitem quantity' as demand"),
        ("pickup-letter-code", "id", ["1", "3", "4"], "1 row left out as a pick-up"),
        ("cancelled-orders", "id", ["1", "3"], "1 row left out as cancelled"),
        ("rows-that-are-no-orders", "lat", [48.0089932, 48.0179864], "2 rows left out as depots (rows 2, 5)"),
        ("day-spelled-twice", "day", ["2025-05-05"] * 3 + ["2025-05-06"], ""),
        ("day-from-stamp", "day", ["2025-05-05"] * 2 + ["2025-05-06"] * 2, ""),
    ],
)
def test_rows(name, field, values, words):
    rows, said = load(name)
    assert [getattr(row, field) for row in rows] == values and words in said


@pytest.mark.parametrize(
    ("name", "spans"),
    [
        ("window-headers-unread", [(13, 14), (14, 15)]),
        ("day-from-stamp", [(9, 11), (12, 14), (9, 11), (13, 15)]),
        ("utc-times-beside-day", [(10, 11), (11, 12)]),
        ("time-spelling", [(9, 17), (10.5, 12)]),
        ("time-zone-name", [(9, 11), (13, 15)]),
    ],
)
def test_windows(name, spans):
    assert windows(load(name)[0]) == spans


@pytest.mark.parametrize(
    ("cell", "zone", "window"),
    [("9:00 CST - 12:00 CST", CHICAGO, (9, 12)), ("9:00 CEST - 12:00 CEST", BERLIN, (9, 12)),
     ("2025-07-01 10:00 EDT - 13:00 EDT", CHICAGO, (9, 12)), ("de 9h à 12h30", {}, (9, 12.5)),
     ("van 9 tot 12 uur", {}, (9, 12)), ("dalle 9 alle 12", {}, (9, 12)), ("de 9:00 a 12:00", {}, (9, 12))],
)  # fmt: skip
def test_windows_from_abroad(cell, zone, window):
    assert hours(one("window", cell, zone)) == window


def test_an_unknown_zone_is_named():
    assert "names the time zone IST" in one("earliest", "9:00 IST", BERLIN).problems[0]


@pytest.mark.parametrize(
    "cells", [("Mon", "monday"), ("5 May 2025", "20250505"), ("01", "1"), ("5 mai 2025", "Mo, 05.05.25")]
)
def test_spellings_of_one_day(cells):
    assert len({row.day for row in two("day", *cells, changes={"format": 2}).checked()}) == 1


def test_a_filter_finds_every_spelling_of_its_date():
    assert len(two("Datum", "2025-05-05", "5.5.2025", where={"Datum": "05.05.2025"}).checked()) == 2


@pytest.mark.parametrize(
    "headers",
    [
        "N° de commande;Latitude;Longitude;Nombre de colis;Poids (kg);Heure de début;Heure de fin;Durée (min)",
        "Pedido;Latitud;Longitud;Cantidad;Peso (kg);Hora de inicio;Hora de fin;Tiempo de servicio",
        "Numero ordine;Latitudine;Longitudine;Quantità;Peso lordo;Ora inizio;Ora fine;Durata sosta",
        "Ordernummer;Breedtegraad;Lengtegraad;Aantal colli;Gewicht;Tijdvenster van;Tijdvenster tot;Stoptijd",
    ],
)
def test_headers_in_four_languages(headers):
    [r] = read(f"{headers}\nA;48,1;11,5;2;3;09:00;12:00;7").checked()
    assert (r.id, r.lat, r.lon, r.demand, r.weight_kg) == ("A", 48.1, 11.5, 2, 3)
    assert (r.earliest, r.latest, r.service_minutes) == (540, 720, 7)


@pytest.mark.parametrize(
    "headers",
    ["Adresse de facturation;Adresse de livraison", "Dirección;Dirección de entrega", "Factuuradres;Afleveradres",
     "Indirizzo mittente;Indirizzo di spedizione", "Ship From Address;Ship To Address",
     "billing.street;shipping.street"],
)  # fmt: skip
def test_the_recipient_in_other_words(headers):
    table = read(f"{headers}\nLedger 1;Garden 5")
    assert {reading.column for reading in table.readings.values()} == {"", table.headers[1]}


@pytest.mark.parametrize(
    "cells",
    [("Status", "offen", "Storniert"), ("Statut", "payée", "Annulée"),
     ("order_status", "wc-processing", "wc-cancelled"), ("type", "a", "Depot"), ("Depot", "no", "yes"),
     ("is_cancelled", "false", "true"), ("Cancelled at", "", "2025-05-04"), ("type", "DEL", "PU")],
)  # fmt: skip
def test_rows_that_are_not_due_are_left_out(cells):
    table = two(*cells)
    assert [row.id for row in table.checked()] == ["A"] and "1 row left out as" in notes(table)


def test_a_saved_scenario_keeps_the_rows_that_it_held():
    rows = two("Status", "open", "cancelled", where={"Status": ["open", "cancelled"]}).checked()
    assert read_upload(scenario_files(Scenario().with_changes({"customers.rows": rows})))[0].customers.rows == rows


@pytest.mark.parametrize(
    ("cells", "holds", "settled"),
    [
        (("Okno", "09:00", "10:00"), "times", {"columns": {"earliest": "Okno"}}),
        (("Sztuki", "2", "5"), "counts", {"columns": {"demand": ""}}),
        (("Kiedy", "2025-05-05", "2025-05-06"), "dates", {"columns": {"day": "Kiedy"}}),
        (("Stan", "open", "refunded"), "statuses", {"where": {"Stan": "open"}}),
    ],
)
def test_the_values_of_an_unread_column_speak_until_the_user_has(cells, holds, settled):
    table = two(*cells)
    assert [hint.holds for hint in table.hints] == [holds]
    assert any(note.startswith(f"t.csv: {cells[0]!r} holds") and holds in note for note in table.notes)
    assert not two(*cells, **settled).hints


@pytest.mark.parametrize("cells", [("Created at", "09:00", "10:00"), ("Floor", "2", "5"), ("State", "NY", "NJ")])
def test_other_columns_raise_no_question(cells):
    assert not two(*cells).hints


def test_two_days_of_scans_are_not_one_without_a_word(optional):
    data = optional("data/lade/jilin_two_days.csv").read_bytes()
    table = read_table("customers", data, "t.csv", Scenario().with_changes({"format": 2}))
    assert "'ds' holds 2 dates" in notes(table)


def test_vehicles_cannot_come_from_a_file():
    with pytest.raises(InputError, match=r"cannot come from a file. Write one \[\[vehicles\]\] for each"):
        load("fleet-as-table")
    with pytest.raises(InputError, match="cannot come from a file"):
        read_upload({"s.toml": b'format = 2\nfleet = "fleet.csv"'})


def test_a_dated_window_gives_its_day():
    table = two("slot", "2025-05-05 09:00-11:00", "2025-05-06 10:00-12:00", changes=BERLIN, columns={"day": "slot"})
    assert [(row.day, row.latest) for row in table.checked()] == [("2025-05-05", 660), ("2025-05-06", 720)]


def test_a_row_named_depot_is_pointed_out():
    assert "'name' says 'Depot' in row 3" in notes(two("name", "Anna", "Depot"))


def test_an_id_with_a_control_character_comes_back_from_the_workbook(tmp_path):
    case = str(INPUTS / "xlsx-control-id")
    assert main(["solve", case, "--out", str(tmp_path), "--iterations", "20"]) == 0
    assert main(["check", case, str(tmp_path / "plan.xlsx")]) == 0
