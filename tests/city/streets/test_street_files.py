"""Local maps and districts in, the street file out and in again."""

import gzip
import io
import json
import pickle
from pathlib import Path

import numpy as np
import osmium
import pyproj
import pytest
import shapely

from core.city.build import build_problem, default_scenario
from core.city.districts.district_files import read_districts
from core.city.streets.building.street_builder import build_streets, install_streets
from core.city.streets.street_data import current_districts, current_streets, load_streets, street_file
from core.cli.main import main
from core.model.errors import InputError
from core.model.scenario import Scenario
from tests.city.town import HALVES, at, geojson, gridton, street_metrics

PLACES = np.array([at(0, 0), at(1, 1), at(3.5, 2), at(1.5, 2), at(12, 5)])


def matrices(streets):
    nodes = np.arange(len(PLACES))
    return np.array([metric.block(nodes, nodes) for metric in street_metrics(streets, PLACES)])


def saved(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def as_pbf(folder):
    with osmium.SimpleWriter(folder / "town.osm.pbf") as writer:
        for element in osmium.FileProcessor(saved(folder, "town.osm", gridton().xml())):
            writer.add(element)
    return folder / "town.osm.pbf"


def as_graphml(folder, *, simplify, project=False):
    import osmnx

    graph = osmnx.graph_from_xml(saved(folder, "town.osm", gridton().xml()), simplify=simplify)
    osmnx.save_graphml(osmnx.project_graph(graph) if project else graph, folder / "town.graphml")
    return folder / "town.graphml"


@pytest.mark.parametrize(
    "write",
    [
        as_pbf,
        lambda folder: saved(folder, "TOWN.OSM", gridton().xml(ways_first=True)),
        lambda folder: saved(folder, "drawn.osm", gridton().xml(sign=-1)),
        lambda folder: saved(folder, "town.osm.gz", gzip.compress(gridton().xml().encode())),
        lambda folder: as_graphml(folder, simplify=False),
        lambda folder: as_graphml(folder, simplify=True),
        lambda folder: as_graphml(folder, simplify=True, project=True),
    ],
)
def test_every_kind_of_map_gives_the_same_distances(tmp_path, write):
    assert matrices(build_streets(osm=write(tmp_path))) == pytest.approx(matrices(gridton().streets()), abs=1e-3)


def test_rivers_and_nodes_beyond_the_extract_are_left_out(tmp_path):
    town = gridton().way((0, 0), (12, 5)).way((5, 0), (9, 0))
    town.ways[-2]["tags"] = {"waterway": "river"}
    del town.nodes[9, 0]
    assert (matrices(build_streets(osm=saved(tmp_path, "a.osm", town.xml()))) == matrices(gridton().streets())).all()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm", gridton().xml()[:900], "cannot be read as OpenStreetMap data"),
        ("a.osm.pbf", "<html>Not found</html>", "cannot be read as OpenStreetMap data"),
        ("a.graphml", "", "cannot be read as a street graph"),
        ("a.shp", "", "not a kind of map"),
        ("a.osm", '<osm version="0.6"/>', "no connected streets"),
    ],
    ids=range(5),
)
def test_a_bad_map_leaves_the_streets_as_they_were(streets, tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        build_streets(osm=saved(tmp_path, name, content))
    assert load_streets().key == streets.key


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_districts_in_another_coordinate_system(tmp_path, encoding):
    to_utm = pyproj.Transformer.from_crs(4326, 25832, always_xy=True).transform
    outlines = {name: shapely.transform(outline, to_utm, interleaved=False) for name, outline in HALVES.items()}
    text = geojson(outlines, crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}})
    districts = read_districts(saved(tmp_path, "a.geojson", text.encode(encoding)))
    assert districts.names == ("Süd-Ost", "Westend")
    assert all(d.outline.hausdorff_distance(HALVES[d.name]) < 1e-5 for d in districts.members)


def test_names_and_populations_are_found_and_steer_the_generator(town_files, tmp_path):
    people = {"Westend": "9.000", "Süd-Ost": 1000}
    text = geojson(properties=lambda name: {"name": "Gridton", "BEZ_NAME": name, "Einwohner": people[name]})
    build_streets(None, town_files[0], saved(tmp_path, "a.json", text))
    assert {d.name: d.population for d in current_districts().members} == {"Westend": 9000, "Süd-Ost": 1000}
    assert sum(c.district == "Westend" for c in build_problem(Scenario()).customers) == 900


def test_a_district_without_streets_gets_no_customers(town_files, tmp_path):
    text = geojson(HALVES | {"Marsh": shapely.box(*at(0, -9), *at(5, -5))})
    build_streets(None, town_files[0], saved(tmp_path, "a.json", text))
    assert {c.district for c in build_problem(Scenario()).customers} == set(HALVES)
    with pytest.raises(InputError, match="do not reach Marsh"):
        build_problem(Scenario().with_changes({"customers.districts": ["Marsh"]}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (geojson({"a": shapely.box(690e3, 5330e3, 691e3, 5331e3)}), "do not fit EPSG:4326"),
        (geojson(crs={"properties": {"name": "Mars"}}), "unknown coordinate system"),
        (geojson({"a": shapely.Point(10, 53)}), "no polygons"),
        (geojson({"a": shapely.box(53.4, 9.9, 53.6, 10.1)}), "same place"),
        ("[1, 2]", "not a GeoJSON FeatureCollection"),
        ("name;area", "not valid JSON"),
    ],
    ids=range(6),
)
def test_bad_districts(town_files, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        build_streets(None, town_files[0], saved(tmp_path, "a.geojson", text))


def test_a_file_of_format_1_still_opens_and_generates_the_same_day():
    streets = install_streets((Path(__file__).parent / "fixtures/streets-format-1.npz").read_bytes())
    assert (streets.place, streets.districts.names) == ("Gridton", ("Süd-Ost", "Westend"))
    assert matrices(streets) == pytest.approx(matrices(gridton().streets()))
    first = build_problem(default_scenario()).customers[0]
    assert (first.lat, first.lon) == (53.50265, 10.006)


def test_a_file_of_format_1_says_what_needs_a_new_build(capsys):
    streets = install_streets((Path(__file__).parent / "fixtures/streets-format-1.npz").read_bytes())
    assert streets.house_numbers is streets.truck.speed_kmh is None and not streets.truck.local.any()
    assert main(["streets", "show"]) == 0
    assert "addresses, road speeds and size limits need a new build" in capsys.readouterr().out


def test_a_file_of_format_2_opens():
    """Gridton with two houses, an avenue at 60 km/h for deliveries, and an island."""
    streets = install_streets((Path(__file__).parent / "fixtures/streets-format-2.npz").read_bytes())
    assert (streets.place, streets.districts.names) == ("Gridton", ("Süd-Ost", "Westend"))
    assert matrices(streets) == pytest.approx(matrices(gridton().streets()), abs=1e-3)
    houses, truck = streets.house_numbers, streets.truck
    assert [houses.texts[number] for number in houses.number] == ["1", "3a"] and "Hauptstraße" in houses.texts
    assert truck.speed_kmh[truck.local].tolist() == [60] and not streets.bike.local.any()
    assert "0.5 km of truck streets" in streets.notes()[0] and len(truck.cut_off.points) > 20


def test_the_same_files_build_the_same_bytes(streets, town_files):
    assert build_streets("Gridton", *town_files).data == streets.data


def test_streets_travel_to_a_process_without_the_file(streets):
    parcel, here = pickle.dumps(streets), build_problem(Scenario())
    street_file().unlink()
    there = build_problem(Scenario(), pickle.loads(parcel))
    assert len(parcel) < len(streets.data) + 200
    assert (there.customers, there.distance_key) == (here.customers, here.distance_key)


def rewritten(data, **changes):
    file = io.BytesIO()
    np.savez(file, **dict(np.load(io.BytesIO(data))) | changes)
    return file.getvalue()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "damaged"),
        (lambda data: data[:-200], "damaged"),
        (lambda data: data[:200] + b"rot" + data[203:], "damaged"),
        (lambda data: rewritten(data, truck_tail=np.array([0])), "damaged"),
        (lambda data: rewritten(data, bike_local=np.array([True])), "damaged"),
        (lambda data: rewritten(data, truck_speed=0 * np.load(io.BytesIO(data))["truck_speed"]), "damaged"),
        (lambda data: rewritten(data, house_street=np.array([7])), "damaged"),
        (lambda data: rewritten(data, header=np.frombuffer(json.dumps({"format": 4}).encode(), np.uint8)), "format 4"),
    ],
)
def test_an_unusable_street_file_is_named_and_planning_goes_on(streets, damage, message):
    street_file().write_bytes(damage(streets.data))
    assert current_streets() is None and current_districts().schematic
    assert message in build_problem(Scenario()).notes[0]
    with pytest.raises(InputError, match=message):
        build_problem(Scenario().with_changes({"distances.source": "streets"}))


def test_a_home_that_cannot_be_written(town_files, monkeypatch):
    monkeypatch.setenv("MICROHUB_HOME", str(town_files[0] / "home"))
    with pytest.raises(InputError, match="cannot be saved"):
        build_streets(None, *town_files)


def test_command_line_builds_shows_and_removes_without_downloading(town_files, server, capsys):
    build = ["streets", "build", "--osm", str(town_files[0])]
    assert main([*build, "--depot", "north"]) == main([*build, "--depot", "10.02,53.51"]) == 2
    assert main([*build, "--depot", "53.51, 10.02"]) == main(["streets", "show"]) == 0
    assert capsys.readouterr().out.count("OpenStreetMap contributors") == 2
    assert (load_streets().depot, current_districts().names) == ((53.51, 10.02), ("gridton",))
    assert main(["streets", "remove"]) == 0 and load_streets() is None
    assert not server.queries


def test_munich(shared):
    folder = shared / "data/munich"
    streets = build_streets(osm=folder / "munich-roads-2020.osm.pbf", districts=folder / "muc_bezirke.geojson")
    problem = build_problem(Scenario())
    assert (streets.place, problem.distance_source, problem.notes) == ("Munich", "streets", ())
    assert len({c.district for c in problem.customers}) == 25 and not streets.districts.schematic
    nodes = np.arange(0, problem.node_count, 20)
    straight = build_problem(Scenario().with_changes({"distances.source": "straight", "distances.detour": 1}))
    crow = straight.truck_metric.block(nodes, nodes)
    for metric in (problem.truck_metric, problem.bike_metric):
        detour = metric.block(nodes, nodes)[crow > 0] / crow[crow > 0]
        assert detour.min() > 0.999 and 1.1 < np.median(detour) < 1.4
