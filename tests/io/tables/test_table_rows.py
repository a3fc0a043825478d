"""Which rows count, and when each wants its order."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.model.errors import InputError
from core.model.places import second_window
from tests.io.tables.test_table_columns import notes, one, read

BERLIN, CHICAGO = {"timezone": "Europe/Berlin"}, {"timezone": "America/Chicago"}
UTC = {"units": {"earliest": "UTC"}}


def hours(table):
    row = table.checked()[0]
    return row.earliest / 60, row.latest / 60


@pytest.mark.parametrize(
    ("cell", "window"),
    [("9-12 Uhr", (9, 12)), ("9–12", (9, 12)), ("09:00 - 12:30", (9, 12.5)), ("9.30-12.00", (9.5, 12)),
     ("von 9 bis 12 Uhr", (9, 12)), ("9am to 1pm", (9, 13)), ("2-4 PM", (14, 16)), ("11-1pm", (11, 13)),
     ("0900-1200", (9, 12)), ("ab 14 Uhr", (14, math.inf)), ("before 12:00", (0, 12)), ("22-2 Uhr", (22, 26)),
     ("between 9 and 12", (9, 12)), ("2025-05-02 09:00-12:00", (9, 12)), ("9h-12h", (9, 12)),
     ("02.05.2025 09:00 - 02.05.2025 12:00", (9, 12)), ("2025-05-02T07:00Z/2025-05-02T10:00Z", (9, 12)),
     ("ganztägig", (0, math.inf))],
)  # fmt: skip
def test_a_window_in_one_cell(cell, window):
    assert hours(one("Lieferzeitfenster", cell, BERLIN)) == window


@pytest.mark.parametrize(
    "headers",
    ["dropoff_tw_start;dropoff_tw_end", "Lieferung ab;Lieferung bis", "timeWindow.from;timeWindow.to",
     "Anlieferzeit von;Anlieferzeit bis", "Earliest arrival;Latest arrival", "deliver_after;deliver_before",
     "Frühester Liefertermin;Spätester Liefertermin", "StartTime;EndTime", "TW1 Start;TW1 End", "open;close"],
)  # fmt: skip
def test_headers_of_windows(headers):
    assert hours(one(f"pickup_start;pickup_end;{headers}", "6:00;7:00;9:00;12:00")) == (9, 12)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [("Zeitfenster", '"8-10 Uhr; 14-16"'), ("Zeitfenster", "8-10 und 14-16"), ("slot", "08:00-10:00 / 14:00-16:00"),
     ("Zeitfenster 1;Zeitfenster 2", "8-10;14-16"), ("von;bis;von;bis", "8:00;10:00;14:00;16:00"),
     ("tw2_start;tw2_end;tw1_start;tw1_end", "14:00;16:00;8:00;10:00"),
     ("Vormittag von;Vormittag bis;Nachmittag von;Nachmittag bis", "8:00;10:00;14:00;16:00"),
     ("windows[0].start;windows[0].end;windows[1].start;windows[1].end", "8:00;10:00;14:00;16:00"),
     ("earliest;latest;earliest2;latest2", "8:00;10:00;14:00;16:00"),
     ("earliest;latest;Alternative window", "8:00;10:00;14-16")],
)  # fmt: skip
def test_a_second_window_is_named(headers, cells):
    table = one(headers, cells)
    assert hours(table) == (8, 10)
    assert second_window(table.rows[0]).startswith("14")
    assert "a second window is not used" in notes(table)


@pytest.mark.parametrize(
    ("headers", "cells", "changes", "options", "window"),
    [
        ("from;to", "2025-01-10T08:00:00.000Z;2025-01-10 12:00:00+01:00", BERLIN, {}, (9, 12)),
        ("from;to", "2025-07-10T09:00-0500;2025-07-10 17:00 UTC", CHICAGO, {}, (9, 12)),
        ("start_utc;end_utc", "10.07.2025 07:00;10.07.2025 10:00", BERLIN, {}, (9, 12)),
        ("from;to", "2025-07-10 21:00;2025-07-11 02:00", CHICAGO, UTC, (16, 21)),
        ("from;to;date", "14:00;02:00;2025-07-10", CHICAGO, UTC, (9, 21)),
        ("from;to", "07:00;10:00", {"timezone": "UTC+2"}, UTC, (9, 12)),
        ("from;to", "1752130800;1752141600000", BERLIN, UTC, (9, 12)),
        ("from (min);to (min)", "540;720", {}, {}, (9, 12)),
        ("from;to", "7/1/2025 10:00 PM;7/2/2025 2:00 AM", {}, {}, (22, 26)),
        ("from;to", "2025-07-10 18:00;2025-07-11 00:00:00", {}, {}, (18, 24)),
        ("from;to", "2025-07-10 00:00:00;2025-07-10 12:00", {}, {}, (0, 12)),
        ("from;to", "14 Jul 2025 09:00:00;Mon, July 14, 2025 12:00 PM", {}, {}, (9, 12)),
        ("from;to", "3. März 2025 09:00;03-Mar-25 12:00", {}, {}, (9, 12)),
        ("from;to", "45852.375;45852,5", {}, {}, (9, 12)),
        ("from;to", "00:00;00:00", {}, {}, (0, 24)),
        ("from;to", "01:00;03:00", {"truck.shift": ["21:00", "05:00"]}, {}, (25, 27)),
        ("from;to", "01:00;03:00", {}, {}, (1, 3)),
    ],
)
def test_zones_and_midnight(headers, cells, changes, options, window):
    assert hours(one(headers, cells, changes, **options)) == window


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (lambda: one("from;to", "09:00;05:00"), "ends before it starts"),
        (lambda: one("from;to", "17:00;09:00"), "ends before it starts"),
        (lambda: one("window", "14-9 Uhr"), "ends before it starts"),
        (lambda: one("from;to", "07:00;10:00", BERLIN, **UTC), "whether summer time holds"),
        (lambda: one("from;to", "01/07/2025 07:00;01/07/2025 10:00", BERLIN, **UTC), "whether summer time holds"),
        (lambda: one("from;to", "07:00;10:00", units={"earliest": "Mars"}), "no time zone"),
        (lambda: one("from;to", "2025-02-30 07:00;"), "date that does not exist"),
        (lambda: one("tw_start;tw_end", "heute 9:00;heute 12:00"), "not a time of day"),
        (lambda: one("tw_start;tw_end", "540;720"), 'units = { earliest = "min" }'),
        (lambda: read("lat;lon;window\n48.1;11.5;9-12\n48.1;11.5;vormittags"), "row 3.*not a time window"),
        (lambda: read("lat;lon;from\n48.1;11.5;2025-05-02 9:00\n48.1;11.5;2025-05-03 9:00"), "row 3.*one day"),
    ],
)
def test_doubtful_times_are_refused(table, words):
    with pytest.raises(InputError, match=words):
        table().checked()


def test_a_site_may_close_after_midnight():
    [site] = one("Öffnungszeiten;ready", "19-3 Uhr;21:00", kind="sites").checked()
    assert (site.opens, site.ready, site.closes) == (19 * 60, 21 * 60, 27 * 60)


def two(header, first, second, **options):
    return read(f"id;lat;lon;{header}\nA;48.1;11.5;{first}\nB;48.2;11.5;{second}", **options)


@pytest.mark.parametrize(
    "cells",
    [("Auftragsart", "Zustellung", "Abholung"), ("Typ", "Lieferung", "Rücksendung"), ("job_type", "D", "P"),
     ("Stop Type", "Drop-off", "Pick-up"), ("is_return", "false", "true"), ("Retoure", "", "x"),
     ("Was", "Lieferung", "Retoure"), ("Service", "Express", "Customer return"), ("task", "", "COLLECTION")],
)  # fmt: skip
def test_pickups_are_left_out(cells):
    table = two(*cells)
    assert [row.id for row in table.checked()] == ["A"]
    assert "left out as a pick-up or return" in notes(table)


@pytest.mark.parametrize(
    "cells",
    [("type", "Delivery", "Delivery and pickup"), ("type", "Home", "Pickup point"), ("Bemerkung", "", "Retoure"),
     ("delivery;pickup", "3;0", "2;1"), ("Abholmenge", "0", "4")],
)  # fmt: skip
def test_a_hint_of_a_pickup_is_named_and_its_row_kept(cells):
    table = two(*cells)
    assert len(table.checked()) == 2
    assert "in row 3. Each such row is planned as a delivery" in notes(table)


@pytest.mark.parametrize(
    ("cells", "where"),
    [(("Depot", "Nord", "Süd"), {"depot": "nord"}), (("tour", "7.0", "8.0"), {"tour": ["7", "9"]}),
     (("a;b", "x;1", "x;2"), {"a": "x", "b": "1"}), (("day", "2025-05-02 00:00:00", "x"), {"day": "2025-05-02"})],
)  # fmt: skip
def test_where(cells, where):
    table = two(*cells, where=where)
    assert [row.id for row in table.checked()] == ["A"]
    assert "kept 1 of 2 rows" in notes(table)


@pytest.mark.parametrize(
    ("where", "words"),
    [({"depo": "N"}, "Did you mean 'depot'"), ({"depot": "W"}, "Its values are 'N', 'S'"),
     ({"depot": "N", "id": "B"}, "no row where")],
)  # fmt: skip
def test_a_filter_that_keeps_nothing_says_why(where, words):
    table = two("depot", "N", "S", where=where)
    assert words in table.problems[0]
    assert (table.rows, table.filters["depot"]) == ((), ("N", "S"))


def test_rows_that_are_filtered_out_have_no_faults_and_count_to_no_limit():
    text = "lat;lon;town\n48.1;11.5;A\n" + "x;x;B\n" * 2100
    assert len(read(text, kind="sites", where={"town": "A"}).checked()) == 1


RICH = (
    "Auftrag;Ort;Zeitfenster;von (UTC);Maße;Gewicht;Einheit;Dauer;Art;Miete\n"
    "1;48.137, 11.575;9-12, 14-16;2025-05-02T07:00Z;40x30x20 cm;3;kg;0:05:00;Lieferung;5 €/Monat\n"
    "2;POINT (11.5 48.1);ab 9;2025-05-02 08:00;4x3x2;500;g;5 min;Lieferung;7\n"
)


@settings(max_examples=300)
@given(st.integers(0, len(RICH)), st.integers(0, 12), st.text('\n;,".:-+/x019 ²Zm({', max_size=6), st.booleans())
def test_any_damage_gives_sound_rows_or_a_message(at, cut, noise, sites):
    with contextlib.suppress(InputError):
        for row in read(RICH[:at] + noise + RICH[at + cut :], BERLIN, "sites" if sites else "customers").rows:
            assert row.id and abs(row.lat) <= 90
            assert 0 <= row.cost < math.inf if sites else row.demand >= 0 and 0 <= row.earliest <= row.latest
