"""Reads streets, house numbers and borders from OpenStreetMap extracts."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import osmium

from core.city.districts.borders import Line, closed_border, is_administrative
from core.city.streets.building.graphml import read_graphml
from core.city.streets.building.size_limits import Tags
from core.city.streets.building.ways import STREET_RELATIONS, MapData, Way
from core.model.errors import InputError

Box = tuple[float, float, float, float]
"""West, south, east and north."""
Source = osmium.io.File | osmium.io.FileBuffer
WORLD: Box = (-180, -90, 180, 90)
SAME_PLACE = "Check that both are of the same place, and that the districts' coordinates have longitude first."
_FORMATS = {".pbf": "pbf", ".osm": "osm", ".xml": "osm", ".gz": "osm.gz", ".bz2": "osm.bz2"}
_NUMBER, _LINE = "addr:housenumber", "addr:interpolation"
_KINDS = {"n": "node", "w": "way", "r": "relation"}


def read_map(path: Path, box: Box = WORLD) -> MapData:
    """Of an OpenStreetMap extract, only the streets and houses that have a node in the box are read."""
    suffix = path.suffix.lower()
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path of an .osm, .osm.pbf or .graphml file.")
    if suffix == ".graphml":
        return read_graphml(path)
    if suffix not in _FORMATS:
        raise InputError(f"{path.name} is not a kind of map that can be read. Give an .osm, .osm.pbf or .graphml file.")
    try:
        with _opened(path, _FORMATS[suffix]) as source:
            data = _Extract(source, box).read()
    except (RuntimeError, ValueError, OSError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path.name} cannot be read as OpenStreetMap data ({error}). Export it again.") from None
    if not data.ways and box != WORLD:
        raise InputError(f"{path.name} has no street near the districts. {SAME_PLACE}")
    return data


@contextlib.contextmanager
def _opened(path: Path, file_format: str) -> Iterator[Source]:
    """On Windows, libosmium opens only ASCII paths. It reads large files slowly from memory, so that comes last."""
    if str(path).isascii():
        yield osmium.io.File(str(path), file_format)
    elif tempfile.gettempdir().isascii():
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            alias = Path(folder) / "extract"
            try:
                os.link(path.resolve(), alias)
            except OSError:  # another drive
                shutil.copyfile(path, alias)
            yield osmium.io.File(str(alias), file_format)
    else:
        content = path.read_bytes()  # the buffer keeps no reference to it
        yield osmium.io.FileBuffer(content, file_format)


class _Extract:
    """Each kind of element is read in a pass of its own, since Overpass may list nodes after their ways."""

    def __init__(self, source: Source, box: Box) -> None:
        self._source, self._box, self._data = source, box, MapData()
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._drawn: dict[int, tuple[float, float]] | None = None

    def read(self) -> MapData:
        self._read_nodes()
        self._read_ways()
        self._read_relations()
        streets = osmium.filter.TagFilter(*(("type", kind) for kind in STREET_RELATIONS))
        for street in self._elements(osmium.osm.RELATION, streets):
            self._data.add_street(dict(street.tags), ((_KINDS[m.type], m.ref, m.role) for m in street.members))
        return self._data

    def _elements(self, kind: osmium.osm.osm_entity_bits, *filters: Any) -> Any:
        elements = osmium.FileProcessor(self._source, kind)
        for own in filters:
            elements.with_filter(own)
        return elements

    def _read_nodes(self) -> None:
        for node in self._elements(osmium.osm.NODE, self._locations, osmium.filter.KeyFilter("barrier", _NUMBER)):
            if "barrier" in node.tags:
                self._data.barriers[node.id] = dict(node.tags)
            if _NUMBER in node.tags and node.location.valid():
                self._add_house("node", node.id, [(node.lon, node.lat)], node.tags)

    def _read_ways(self) -> None:
        wanted = osmium.filter.KeyFilter("highway", _NUMBER, _LINE, "admin_level")
        for way in self._elements(osmium.osm.WAY, wanted, self._locations):
            points, tags = self._points(way), way.tags
            if "highway" in tags and self._in_box(list(points.values())):
                self._data.ways[way.id] = Way([node.ref for node in way.nodes], dict(tags))
                self._data.points |= points
            if _LINE in tags and self._in_box(list(points.values())):
                self._data.number_lines[way.id] = Way([node.ref for node in way.nodes], dict(tags))
                self._data.points |= points
            if _NUMBER in tags:
                self._add_house("way", way.id, list(points.values()), tags)
            if is_administrative(tags) and "name" in tags:
                self._add_border(dict(tags), [self._line(way)])

    def _read_relations(self) -> None:
        relations = [
            (relation.id, dict(relation.tags), [member.ref for member in relation.members if member.type == "w"])
            for relation in self._elements(osmium.osm.RELATION, osmium.filter.KeyFilter(_NUMBER, "admin_level"))
        ]
        if not (members := {way for _, _, ways in relations for way in ways}):
            return
        # The filter by id cannot hold the negative ids that editors give to what they add.
        wanted = [osmium.filter.IdFilter(members)] if min(members) > 0 else []
        ways = self._elements(osmium.osm.WAY, *wanted, self._locations)
        lines = {way.id: self._line(way) for way in ways if way.id in members}
        for id_, tags, own in relations:
            if _NUMBER in tags:
                self._add_house("relation", id_, [point for way in own for point in lines.get(way) or ()], tags)
            if is_administrative(tags):
                self._add_border(tags, [lines.get(way) for way in own])

    def _add_house(self, kind: str, id_: int, points: Line, tags: Any) -> None:
        """At the centre of its bounding box, as in Overpass's replies."""
        if self._in_box(points):
            lon, lat = ((min(axis) + max(axis)) / 2 for axis in zip(*points, strict=True))
            self._data.add_house_number(kind, id_, lon, lat, dict(tags))

    def _add_border(self, tags: Tags, lines: Sequence[Line | None]) -> None:
        if border := closed_border(tags, lines):
            self._data.borders.append(border)

    def _in_box(self, points: Line) -> bool:
        west, south, east, north = self._box
        return any(west <= lon <= east and south <= lat <= north for lon, lat in points)

    def _line(self, way: Any) -> Line | None:
        """None if a node is missing."""
        points, nodes = self._points(way), [node.ref for node in way.nodes]
        return [points[node] for node in nodes] if all(node in points for node in nodes) else None

    def _points(self, way: Any) -> dict[int, tuple[float, float]]:
        points = {}
        for node in way.nodes:
            if (location := node.location).valid():
                points[node.ref] = location.lon, location.lat
            elif node.ref < 0 and node.ref in self._drawn_nodes():
                points[node.ref] = self._drawn_nodes()[node.ref]
        return points

    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """Editors give negative ids to the nodes they add, and the index of locations cannot hold those."""
        if self._drawn is None:
            self._drawn = {node.id: (node.lon, node.lat) for node in self._elements(osmium.osm.NODE) if node.id < 0}
        return self._drawn
