"""Each layout of a matrix gives the same legs, and a file in doubt is refused with its remedy."""

import json

import numpy as np
import pytest

from core.io.matrices.points import point_files
from core.io.scenario.scenario_file import parse_overrides
from core.io.tables.sheets import Sheet, xlsx_bytes
from core.model.errors import InputError
from tests.io.matrices.town import (
    CUSTOMERS,
    IDS,
    KM,
    LAT,
    LON,
    MINUTES,
    legs,
    long_rows,
    osrm,
    problem,
    read,
    square_rows,
    text,
)

PLACES = [{"lat": lat, "lon": lon} for lon, lat in zip(LON, LAT, strict=True)]
PAIRS = [
    [{"from_index": i, "to_index": j, "distance": KM[i, j] / 1.609344, "time": MINUTES[i, j] * 60} for j in range(5)]
    for i in range(5)
]
LONG, SQUARE = text(long_rows()), text(square_rows(KM, "km"))


def workbook(**sheets):
    return xlsx_bytes({title: Sheet(rows[0], rows[1:]) for title, rows in sheets.items()})


LAYOUTS = {
    "long": lambda: {"m.csv": LONG},
    "long, German": lambda: {
        "m.csv": "Fahrzeiten\n\n"
        + text(long_rows(KM * 1000, MINUTES, ("Von", "Nach", "Entfernung [m]", "Fahrzeit")), ";").replace(".", ",")
    },
    "long, past the first rows": lambda: {"m.csv": LONG + LONG.partition("\n")[2] * 3 + "\n,,\nA,B,2.375,5.75,\n"},
    "units in cells": lambda: {
        "m.csv": text(
            [("to", "from", "distance", "time")]
            + [(b, a, f"{k * 1000} m", f"{m * 60:.0f}s") for a, b, k, m in long_rows()[1:]]
        )
    },
    "squares": lambda: {"a.csv": SQUARE, "times (s).csv": text(square_rows(MINUTES[::-1, ::-1] * 60, "", IDS[::-1]))},
    "names beside the ids, and commas in text": lambda: {
        "a.csv": text([id, "name", *rest] for id, *rest in square_rows(KM, "km")),
        "b.xlsx": workbook(min=[[str(cell).replace(".", ",") for cell in row] for row in square_rows(MINUTES, "")]),
    },
    "no ids": lambda: {"km.txt": text(KM, " "), "minutes.txt": text(MINUTES, "\t")},
    "a sheet for each": lambda: {
        "m.xlsx": workbook(
            Notes=[["x"]], Minutes=square_rows(MINUTES, ""), Distance=square_rows(KM, "km", [*IDS[:4], "7"])
        )
    },
    "a long sheet": lambda: {"m.xlsx": workbook(Sheet1=long_rows())},
    "OSRM": lambda: {"m.json": osrm()},
    "Valhalla": lambda: {
        "m.json": json.dumps({"sources_to_targets": PAIRS, "units": "miles", "sources": PLACES, "targets": [PLACES]})
    },
    "Valhalla, concise": lambda: {
        "m.json": json.dumps(
            {
                "sources_to_targets": {"distances": KM.tolist(), "durations": (MINUTES * 60).tolist()},
                "units": "kilometers",
            }
        )
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_legs(layout):
    assert legs(problem(LAYOUTS[layout]())) == pytest.approx(np.array([KM, MINUTES]))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("m.csv", LONG.replace("A,B,2.375,5.75\n", ""), "no value for the leg from customer A to customer B"),
        ("m.csv", LONG.replace("A,B,2.375", "A,B,0"), "no value for the leg from customer A to customer B"),
        (
            "m.csv",
            SQUARE.replace("2.375,0.0,2.375", "2.375,0.0,"),
            "no value for the leg from customer A to customer B",
        ),
        ("m.csv", LONG.replace("A,B,2.375", "A,B,far"), "from A to B, column 'km': 'far' is not a finite number"),
        ("m.csv", SQUARE.replace("0.0,2.375", "0.0,far"), "from A to B: 'far' is not"),
        ("m.csv", LONG + "A,B,3,5.75\n", "two distances from A to B"),
        ("m.csv", LONG.replace("B", "X"), "lacks customer B"),
        ("m.csv", text(square_rows(KM, "km", list("vwxyz"))), "no pair of this scenario's ids, such as depot, S"),
        ("a.csv", text(square_rows(KM, "")), "does not say what it measures"),
        ("m.csv", text(square_rows(KM * 1000, "distance")), 'units = { distance = "m" }'),
        ("m.csv", text(square_rows(KM, "distance (ft)")), "cannot give distances in ft"),
        ("km.csv", text(KM[[0, 4, 2, 3, 1]][:, [0, 4, 2, 3, 1]]), "another order"),
        ("m.csv", "", "holds no matrix"),
        ("m.json", osrm(KM[:4, :4], MINUTES[:4, :4]), "has 4 points, and the list of points has 5"),
        ("m.json", osrm(KM[:4], MINUTES[:4]), "from 4 points to 5"),
        ("m.json", osrm().replace("11.54", "11.541"), "its point 3 lies 75 m from A"),
        ("m.json", '{"code": "TooBig", "message": "Too many table coordinates"}', "Too many table coordinates"),
        ("m.json", '{"error_code": 154, "error": "Path distance exceeds the max"}', "Path distance exceeds"),
        ("m.json", '{"durations": [[0, 1], [1]]}', "is no reply"),
    ],
    ids=lambda value: value[:12],
)
def test_a_fault_is_named(name, content, words):
    with pytest.raises(InputError, match=words):
        problem({name: content})


def test_a_stated_unit_settles_a_doubt():
    files = {"a.csv": text(square_rows(KM * 1000, ""))}
    assert legs(problem(files, parse_overrides(["distances.units.distance=m"])))[0] == pytest.approx(KM)


def test_osrms_estimates_are_named():
    assert "from point 2 to point 4" in " ".join(read({"m.json": osrm(fallback_speed_cells=[[1, 3]])})[1])


def test_the_list_of_points_has_each_address_once_and_ids_that_read_back():
    customers = "id,lat,lon,day\nS,48.1,11.54,1\nT,48.1,11.54,1\nB,48.1,11.56,1\nB,48.1,11.58,2\n"
    files = point_files(read({}, customers=customers)[0])
    ids = [line.split(",")[0] for line in files["points.csv"].decode().splitlines()[1:]]
    assert ids == ["depot", "site S", "customer S", "customer B 1", "customer B 2"]
    assert files["osrm.txt"].startswith(b"11.500000,48.100000;11.520000,48.100000;")
    assert json.loads(files["valhalla-bicycle.json"])["targets"] == PLACES
    matrix = {"m.csv": text(square_rows(KM, "km", ids))}
    for day, points in (("1", [0, 1, 2, 2, 3]), ("2", [0, 1, 4])):
        assert legs(problem(matrix, {"customers.day": day}, customers))[0] == pytest.approx(KM[points][:, points])
    with pytest.raises(InputError, match=r"could mean several places. Use ids such as customer S or site S"):
        read({"m.csv": SQUARE}, customers=customers)


def test_a_reply_outlives_a_change_of_the_table_by_its_list_of_points():
    files = {"m.json": osrm(), "p.csv": point_files(read({})[0])["points.csv"]}
    changes, kept = {"distances.file": "m.json", "distances.points": "p.csv"}, [0, 1, 3, 4]
    fewer = CUSTOMERS.replace("A,48.1,11.54,1\n", "")
    assert legs(problem(files, changes, fewer))[0] == pytest.approx(KM[kept][:, kept])


def test_an_outdated_matrix_does_not_stop_straight_lines():
    scenario, notes = read({"m.json": osrm(KM[:4, :4], MINUTES[:4, :4])}, {"distances.source": "straight"})
    assert not scenario.distances.file and "were left out" in " ".join(notes)
