"""What an extract or a graph holds besides plain streets: houses, borders and merged tags."""

import gzip
import tempfile
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium
import pytest
import shapely

from core.city.build import build_problem
from core.city.districts.district_files import read_districts
from core.city.streets.building.osm_files import read_map
from core.city.streets.building.street_builder import build_streets
from core.model.scenario import Scenario
from tests.city.streets.test_street_files import as_pbf, saved
from tests.city.town import HALVES, at, geojson, gridton, ring, street_metrics

WEST, EAST, WHOLE = (-1, -1, 1.5, 6.5), (1.5, -1, 13, 6.5), (-1, -1, 13, 6.5)


class Extract:
    """Gridton with relations, each a box of two ways."""

    def __init__(self):
        self.town, self.relations = gridton(), []

    def box(self, bounds, tags, *, whole=True):
        west, south, east, north = bounds
        for corner in ((east, south), (west, north)):
            self.town.way((west, south), corner, (east, north)).ways[-1]["tags"] = {}
        ways = [way["id"] for way in self.town.ways[-2:]] + [9999] * (not whole)
        members = "".join(f'<member type="way" ref="{way}" role="outer"/>' for way in ways)
        texts = "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
        self.relations.append(f'<relation id="{len(self.relations) + 1}">{members}{texts}</relation>')

    def border(self, name, level, bounds, kind="administrative", **more):
        self.box(bounds, {"type": "boundary", "boundary": kind, "admin_level": str(level), "name": name}, **more)

    def build(self, folder, place=None):
        xml = self.town.xml().replace("</osm>", "\n".join([*self.relations, "</osm>"]))
        return build_streets(place, saved(folder, "town.osm", xml))


def test_house_numbers_of_nodes_buildings_and_buildings_with_a_courtyard(tmp_path):
    extract = Extract()
    tags = [{"addr:street": "High Street", "addr:housenumber": number} for number in "123"]
    extract.town.node((0.5, 0.1), **tags[0])
    extract.town.way((1.2, 0.1), (1.4, 0.1), (1.4, 0.3), (1.2, 0.3), (1.2, 0.1)).ways[-1]["tags"] = tags[1]
    extract.box((2.2, 0.1, 2.6, 0.5), tags[2])
    houses = extract.build(tmp_path).house_numbers
    assert houses.points == pytest.approx(np.array([at(0.5, 0.1), at(1.3, 0.2), at(2.4, 0.3)]), abs=1e-6)


@pytest.mark.parametrize(
    ("borders", "names"),
    [
        ([("A", 9, WEST), ("B", 9, EAST), ("C", 6, WEST), ("D", 6, EAST)], "AB"),
        ([("A", 9, WEST), ("C", 7, WEST), ("D", 7, EAST), ("E", 6, WEST), ("F", 6, EAST)], "CD"),
        ([("A", 9, WEST, "political"), ("B", 9, EAST, "political"), ("C", 6, WEST), ("D", 6, EAST)], "CD"),
        ([("A", 9, (-1, -1, 0.5, 2.5)), ("B", 9, (-1, 2.5, 0.5, 7)), ("C", 8, WEST), ("D", 8, EAST)], "CD"),
        ([("A", 4, WEST), ("B", 4, EAST), ("C", 8, WHOLE)], ["town"]),
    ],
)
def test_districts_are_the_extracts_own_borders(tmp_path, borders, names):
    extract = Extract()
    for border in borders:
        extract.border(*border)
    assert extract.build(tmp_path).districts.names == tuple(names)


def test_a_border_that_the_extract_cuts_is_no_district(tmp_path):
    extract = Extract()
    extract.border("A", 9, WEST)
    extract.border("B", 9, EAST, whole=False)
    assert extract.build(tmp_path).districts.names == ("town",)


def test_a_named_place_in_a_wider_extract_gets_its_own_districts(tmp_path):
    extract = Extract()
    for border in [("West", 8, WEST), ("East", 8, EAST), ("N", 9, (-1, 2.5, 1.5, 6.5)), ("S", 9, (-1, -1, 1.5, 2.5))]:
        extract.border(*border)
    assert extract.build(tmp_path).districts.names == ("East", "West")
    assert extract.build(tmp_path, "West, Germany").districts.names == ("N", "S")


def test_liechtenstein(shared):
    streets = build_streets(osm=shared / "data/osm/liechtenstein.osm.pbf")
    assert len(streets.districts.names) == 11 and len(streets.house_numbers) > 900
    # The main road to Balzers is tagged motor_vehicle=no and motorcar=yes, which bars a 7.5 t truck.
    assert set(streets.districts.names) - {c.district for c in build_problem(Scenario()).customers} == {"Balzers"}


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ([{"plz": "01067"}, {"plz": "01069"}], ("01067", "01069")),
        ([{"name": "80331"}, {"name": 80333.0}], ("80331", "80333")),
        ([{"name": "Gridton", "postal_code": 21001}, {"name": "Gridton", "postal_code": 21002}], ("21001", "21002")),
        ([{"name": "80331", "city": "A"}, {"name": "85748", "city": "B"}], ("80331", "85748")),
        ([{"plz": "80331", "note": "80331 A"}, {"plz": "85748", "note": "85748 B"}], ("80331", "85748")),
        ([{"name": "North", "plz": "80331"}, {"name": "South", "plz": "80333"}], ("North", "South")),
        ([{"name": "1", "bezirk": "North"}, {"name": "2", "bezirk": "South"}], ("North", "South")),
        ([{"id": 7}, {"id": 8}], ("District 1", "District 2")),
    ],
)
def test_zones_named_by_postcode(tmp_path, rows, names):
    text = geojson(properties=dict(zip(HALVES, rows, strict=True)).get)
    assert read_districts(saved(tmp_path, "zones.geojson", text)).names == names


def test_postcode_zones_in_a_district_of_munich_are_not_taken_for_it(tmp_path):
    zones = {"80687 Laim": shapely.box(11.49, 48.13, 11.5, 48.14), "80689 Laim": shapely.box(11.5, 48.13, 11.51, 48.14)}
    assert read_districts(saved(tmp_path, "zones.geojson", geojson(zones))).names == tuple(zones)


@pytest.mark.parametrize("temporary", ["plain", "Jürgen"])
def test_libosmium_never_sees_a_path_with_an_umlaut(tmp_path, monkeypatch, temporary):
    (folder := tmp_path / "Städte").mkdir()
    files = [as_pbf(tmp_path).rename(folder / "a.osm.pbf")]
    files.append(saved(folder, "münchen.osm.gz", gzip.compress(gridton().xml().encode())))
    (tmp_path / temporary).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / temporary))
    paths, real = [], osmium.io.File.__init__
    monkeypatch.setattr(osmium.io.File, "__init__", lambda *args: paths.append(args[1]) or real(*args))
    assert [read_map(file).ways for file in files] == [gridton().data().ways] * 2
    assert all(path.isascii() for path in paths) and not list((tmp_path / temporary).iterdir())


@pytest.mark.parametrize(
    ("first", "second", "truck", "bike"),
    [
        ({}, {"highway": "steps"}, [False, False], [False, False]),
        ({}, {"highway": "track"}, [False, False], [True, True]),
        ({"maxweight": "12"}, {"maxweight": "3.5"}, [False, False], [True, True]),
        ({"access": "destination"}, {"access": "forestry"}, [False, False], [False, False]),
        ({"hgv:backward": "no"}, {"hgv:backward": "no"}, [True, False], [True, True]),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_an_edge_merged_from_two_ways_takes_the_strictest(tmp_path, monkeypatch, first, second, truck, bike, sign):
    """The sign of the ids decides which of an edge and its twin is read."""
    import osmnx

    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["highway", "access", "maxweight", "hgv:backward"])
    town = ring().way((0, 1), (2, 1), **first).way((2, 1), (4, 1), **second)
    osmnx.save_graphml(osmnx.graph_from_xml(saved(tmp_path, "a.osm", town.xml(sign=sign))), tmp_path / "a.graphml")
    metrics = street_metrics(build_streets(osm=tmp_path / "a.graphml"), np.array([at(0, 1), at(4, 1)]))
    assert [(metric.legs(np.array([0, 1]), np.array([1, 0])) < 0.6).tolist() for metric in metrics] == [truck, bike]
