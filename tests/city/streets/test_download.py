"""The real osmnx, against a loopback server."""

import json
import re

import numpy as np
import osmnx
import pytest
import shapely

from core.city.build import build_problem
from core.city.streets.building.street_builder import build_streets
from core.city.streets.street_data import street_file
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.city.streets.replay import boundary_elements, place_reply
from tests.city.town import HALVES, gridton


def area_of(query):
    return shapely.Polygon(np.reshape(re.search(r"poly:'(.*?)'", query)[1].split(), (-1, 2)).astype(float)[:, ::-1])


def test_another_place_with_its_districts_and_cycle_paths(server):
    steps, settings = [], dict(vars(osmnx.settings))
    streets = build_streets("Gridton, Germany", report=lambda share, step: steps.append(share))
    assert (streets.place, set(streets.districts.names)) == ("Gridton", set(HALVES))
    assert (streets.truck.km, streets.bike.km) == (gridton().streets().truck.km, gridton().streets().bike.km)
    assert streets.bike.km > streets.truck.km and steps == sorted(steps)
    assert build_problem(Scenario()).distance_source == "streets"
    assert vars(osmnx.settings) == settings


def test_a_place_without_districts_is_one(server):
    server.boundaries = []
    assert build_streets("Gridton").districts.names == ("Gridton",)


def test_own_districts_say_where_to_download(server, town_files):
    assert set(build_streets(districts=town_files[1]).districts.names) == set(HALVES)
    assert all("highway" in query and area_of(query).contains(HALVES["Westend"]) for query in server.queries)


def test_real_replies_for_munich(server, shared):
    server.place = json.loads((shared / "data/overpass/nominatim-munich.json").read_bytes())
    server.streets = json.loads((shared / "data/overpass/overpass-sendling.json").read_bytes())["elements"]
    junctions = [way["nodes"][0] for way in server.streets if way.get("tags", {}).get("highway") == "residential"]
    depot = {"type": "node", "id": 1, "lat": 48.163, "lon": 11.737}
    road = {"type": "way", "id": 1, "nodes": [junctions[5], 1], "tags": {"highway": "primary", "bicycle": "no"}}
    path = {"type": "way", "id": 2, "nodes": [junctions[5], junctions[50]], "tags": {"highway": "cycleway"}}
    server.streets += [depot, road, path]
    west, east = shapely.box(11.36, 48.08, 11.535, 48.2), shapely.box(11.535, 48.08, 11.69, 48.2)
    server.boundaries = boundary_elements({"Stadtbezirk 07 Sendling-Westpark": west, "Sendling": east})

    streets = build_streets()
    assert "Munich" in server.queries[0] and area_of(server.queries[2]).contains(shapely.Point(11.737, 48.163))
    assert {d.name: d.population for d in streets.districts.members} == {"Sendling": 41002, "Sendling-Westpark": 62240}
    assert streets.depot == (48.163, 11.737) and streets.bike.km > 100
    problem = build_problem(Scenario())
    assert (problem.distance_source, problem.notes) == ("streets", ())


def test_a_busy_server_is_asked_again(server):
    server.faults = [429, 504]
    assert build_streets("Gridton").place == "Gridton" and not server.faults


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([429] * 3, r"too busy \(HTTP 429\)"),
        ([504] * 3, r"too busy \(HTTP 504\)"),
        ([500], r"refused the request \(HTTP 500\)"),
        ([None, None, "remark"], "only a part: 'runtime error: Query timed out'"),
        (["half a document"], "cut short"),
        (["broken connection"], "broke off"),
        (["silence"], "took too long"),
        (["trickle"], "took too long"),
    ],
)
def test_a_failed_download_leaves_what_was_there(streets, server, monkeypatch, faults, message):
    monkeypatch.setattr("core.city.streets.building.download.TIMEOUT_SECONDS", 1)
    server.faults = list(faults)
    with pytest.raises(InputError, match=f"{message}.*Nothing was changed"):
        build_streets("Elsewhere")
    assert street_file().read_bytes() == streets.data


def test_offline(streets, server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="cannot be reached"):
        build_streets()
    assert street_file().read_bytes() == streets.data


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ([], "knows no area called 'Atlantis'"),
        (place_reply(shapely.Point(10, 53)), "knows no area called"),
        (place_reply(shapely.box(9, 47, 13, 50)), "too much to download"),
    ],
)
def test_a_place_that_is_no_city(server, reply, message):
    server.place = reply
    with pytest.raises(InputError, match=message):
        build_streets("Atlantis")
    assert len(server.queries) == 1
