"""Downloads, against a loopback server."""

import json
import os
import re
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from core.city.build import build_problem
from core.city.streets.building import servers
from core.city.streets.building.street_builder import build_streets
from core.city.streets.street_data import street_file
from core.cli.main import main
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.paths import home
from tests.city.streets.replay import boundary_elements, place_reply
from tests.city.town import HALVES, at, gridton

TOWN = shapely.union_all(list(HALVES.values()))
TOWN_POINT = place_reply(shapely.Point(at(2, 2)), "Gridton", ("place", "town"))


def area_of(query):
    return shapely.Polygon(np.reshape(re.search(r"poly:'(.*?)'", query)[1].split(), (-1, 2)).astype(float)[:, ::-1])


def asked_for(server, word):
    return shapely.union_all([area_of(query) for query in server.queries if word in query])


@pytest.fixture
def clock(monkeypatch):
    """The real pauses, on a clock that only sleeping moves. Ask for it before `server`."""
    clock = SimpleNamespace(now=1e9, pauses=servers.RETRY_SECONDS, monotonic=servers.time.monotonic)
    clock.time, clock.sleep = lambda: clock.now, lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(servers, "time", clock)
    return clock


def test_another_place_with_its_districts_and_cycle_paths(server, capsys):
    steps = []
    streets = build_streets("Gridton, Germany", report=lambda share, step: steps.append(share))
    assert (streets.place, set(streets.districts.names)) == ("Gridton", set(HALVES))
    assert (streets.truck.km, streets.bike.km) == (gridton().streets().truck.km, gridton().streets().bike.km)
    assert streets.bike.km > streets.truck.km and steps == sorted(steps)
    assert build_problem(Scenario()).distance_source == "streets"
    assert [agent.split()[0] for agent in server.agents] == ["microhub"]
    assert main(["streets", "show"]) == 0 and "Found as       Gridton, Lowland, Germany" in capsys.readouterr().out


def test_a_place_without_districts_is_one(server):
    server.boundaries = []
    assert build_streets("Gridton").districts.names == ("Gridton",)


def test_own_districts_say_where_to_download(server, town_files):
    assert set(build_streets(districts=town_files[1]).districts.names) == set(HALVES)
    assert all("admin_level" not in query and area_of(query).contains(HALVES["Westend"]) for query in server.queries)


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
    assert "Munich" in server.queries[0] and streets.found == "Munich, Bavaria, Germany"
    city = shapely.geometry.shape(server.place[0]["geojson"])
    assert asked_for(server, "cycleway").contains(city.union(shapely.Point(11.737, 48.163)))
    assert {d.name: d.population for d in streets.districts.members} == {"Sendling": 41002, "Sendling-Westpark": 62240}
    assert streets.depot == (48.163, 11.737) and streets.bike.km > 100
    problem = build_problem(Scenario())
    assert (problem.distance_source, problem.notes) == ("streets", ())


def test_house_numbers_of_nodes_and_buildings(server):
    address = {"addr:street": "High Street", "addr:housenumber": "1"}
    server.houses = [
        {"type": "node", "id": 900, "lon": 10.001, "lat": 53.501, "tags": address},
        {"type": "way", "id": 1, "center": {"lon": 10.003, "lat": 53.501}, "tags": address | {"addr:housenumber": "3"}},
    ]
    streets = build_streets("Gridton")
    assert streets.house_numbers.points.tolist() == [[10.001, 53.501], [10.003, 53.501]]
    assert streets.truck.km == gridton().streets().truck.km


def test_coarse_borders_are_fetched_only_when_nothing_finer_divides_the_place(server):
    build_streets("Gridton")
    assert sum("admin_level" in query for query in server.queries) == 1
    parishes = boundary_elements(dict(zip("AB", HALVES.values(), strict=True)), boundary="religious_administration")
    server.boundaries = parishes + boundary_elements(HALVES, "6", first=10)
    assert set(build_streets("Gridton").districts.names) == set(HALVES)


def test_a_town_mapped_as_a_point_takes_the_municipality_around_it(server):
    park = place_reply(TOWN, "Town Park", ("leisure", "park"), 0.9)
    server.place = TOWN_POINT + park + place_reply(TOWN, "Municipality of Gridton", importance=0.2)
    assert build_streets("Gridton").found == "Municipality of Gridton"


def test_each_part_of_a_city_is_asked_for_and_not_the_land_between(server):
    near, island = shapely.box(10.6, 53.5, 10.62, 53.51), shapely.box(6, 55, 6.02, 55.01)
    server.place = place_reply(shapely.MultiPolygon([TOWN, near, island]))
    build_streets("Gridton")
    for word in ("admin_level", "cycleway", "housenumber"):
        asked = shapely.union_all(
            [area_of(part) for q in server.queries if word in q for part in q.split(";") if "poly" in part]
        )
        assert asked.contains(shapely.MultiPolygon([TOWN, near, island])) and not asked.contains(
            shapely.Point(10.3, 53.5)
        )
    roads = asked_for(server, "motorway")
    assert roads.contains(shapely.Point(10.3, 53.5)) and not roads.contains(shapely.Point(8, 54.25))


@pytest.mark.parametrize(
    ("faults", "seconds"),
    [
        ([429], 30),
        ([429, 504], 90),
        ([(429, "120")], 120),
        ([(429, "2")], 30),
        ([(503, "Sun, 09 Sep 2001 01:48:20 GMT")], 100),
    ],
)
def test_a_busy_server_gets_its_pause_and_only_that_request_again(clock, server, monkeypatch, faults, seconds):
    monkeypatch.setattr(servers, "RETRY_SECONDS", clock.pauses)
    server.faults = [None, *faults]
    assert build_streets("Gridton").place == "Gridton" and clock.now - 1e9 == pytest.approx(seconds)
    assert len(server.queries) - len(set(server.queries)) == len(faults)


def test_a_second_attempt_waits_too_and_resumes(clock, server, monkeypatch):
    monkeypatch.setattr(servers, "RETRY_SECONDS", clock.pauses)
    server.faults = [None, 429, 429, 429]
    with pytest.raises(InputError, match="too busy"):
        build_streets("Gridton")
    failed_at, finished, server.queries = clock.now, server.queries[:-3], []
    resumed = build_streets("Gridton")
    assert clock.now - failed_at == pytest.approx(30) and len(finished) == 3 and not {*finished} & {*server.queries}
    server.queries.clear()
    assert build_streets("Gridton").data == resumed.data and {*finished} < {*server.queries}


@pytest.mark.parametrize(
    "spoil", [lambda file: file.write_bytes(file.read_bytes()[:-9]), lambda file: os.utime(file, (0, 0))]
)
def test_damaged_and_stale_replies_are_fetched_again(server, spoil):
    server.faults = [None, 500]
    with pytest.raises(InputError, match="refused"):
        build_streets("Gridton")
    finished, server.queries = server.queries[:-1], []
    for file in (home() / "downloads").iterdir():
        spoil(file)
    assert build_streets("Gridton").place == "Gridton" and {*finished} < {*server.queries}


def test_a_pause_can_be_stopped(clock, server):
    def report(share, step):
        if "pause" in step:
            raise InputError("Stopped")

    server.faults = [(429, "60")]
    with pytest.raises(InputError, match="Stopped"):
        build_streets("Gridton", report=report)
    assert clock.now == 1e9


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ([429] * 3, r"too busy \(HTTP 429\)"),
        ([504] * 3, r"too busy \(HTTP 504\)"),
        ([(429, "3600")], "asks for a pause of 60 minutes"),
        ([500], r"refused the request \(HTTP 500\)"),
        ([None, "remark"], "only a part: 'runtime error: Query timed out'"),
        (["half a document"], "cut short"),
        (["broken connection"], "broke off"),
        (["silence"], "took too long"),
        (["trickle"], "took too long"),
    ],
)
def test_a_failed_download_leaves_what_was_there(streets, server, monkeypatch, faults, message):
    monkeypatch.setattr("core.city.streets.building.servers.TIMEOUT_SECONDS", 1)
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
        (TOWN_POINT, "Gridton is mapped as a point"),
        (TOWN_POINT + place_reply(TOWN, "Town Park", ("leisure", "park"), 0.5), "Gridton is mapped as a point"),
        (TOWN_POINT + place_reply(TOWN, "Reserve", ("boundary", "protected_area"), 0.5), "mapped as a point"),
        (TOWN_POINT + place_reply(shapely.box(2, 48, 2.1, 48.1), "Namesake", importance=0.5), "mapped as a point"),
        (
            place_reply(TOWN, "Hotel Atlantis", ("building", "yes")),
            r"only Hotel Atlantis \(building\), which is no city",
        ),
        ({"error": "no"}, "not map data"),
        (place_reply(shapely.box(9, 47, 13, 50)), "too much to download"),
    ],
)
def test_a_place_that_is_no_city(server, reply, message):
    server.place = reply
    with pytest.raises(InputError, match=message):
        build_streets("Atlantis")
    assert len(server.queries) == 1
