"""Reads streets from OpenStreetMap extracts and from the GraphML files that osmnx saves."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import osmium

from core.city.streets.building.ways import MapData, Way
from core.model.errors import InputError

Box = tuple[float, float, float, float]
"""West, south, east and north."""
WORLD: Box = (-180, -90, 180, 90)
SAME_PLACE = "Check that both are of the same place, and that the districts' coordinates have longitude first."
_FORMATS = {".pbf": "pbf", ".osm": "osm", ".xml": "osm", ".gz": "osm.gz", ".bz2": "osm.bz2"}
_STRICTEST = ("motorway", "motorway_link", "private", "no")


def read_map(path: Path, box: Box = WORLD) -> MapData:
    """Of an OpenStreetMap extract, only the ways that have a node in the box are read."""
    suffix = path.suffix.lower()
    if not path.is_file():
        raise InputError(f"There is no file {path}. Give the path of an .osm, .osm.pbf or .graphml file.")
    if suffix == ".graphml":
        return _read_graphml(path)
    if suffix not in _FORMATS:
        raise InputError(f"{path.name} is not a kind of map that can be read. Give an .osm, .osm.pbf or .graphml file.")
    try:
        data = _read_osm(osmium.io.File(str(path), _FORMATS[suffix]), box)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path.name} cannot be read as OpenStreetMap data ({error}). Export it again.") from None
    if not data.ways and box != WORLD:
        raise InputError(f"{path.name} has no street near the districts. {SAME_PLACE}")
    return data


def _read_osm(file: osmium.io.File, box: Box) -> MapData:
    """Nodes are read in a pass of their own, since Overpass may list them after their ways."""
    data = MapData()
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(locations)
    for node in nodes.with_filter(osmium.filter.KeyFilter("barrier")):
        data.barriers[node.id] = dict(node.tags)

    west, south, east, north = box
    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    for way in ways.with_filter(locations):
        points = {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}
        if not points or any(west <= lon <= east and south <= lat <= north for lon, lat in points.values()):
            data.ways[way.id] = Way([node.ref for node in way.nodes], dict(way.tags))
            data.points |= points

    # Editors give negative ids to the nodes they add, and the index above cannot hold those.
    if any(node < 0 for way in data.ways.values() for node in way.nodes):
        added: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        data.points |= {node.id: (node.lon, node.lat) for node in added if node.id < 0}
    return data


def _read_graphml(path: Path) -> MapData:
    import networkx
    import osmnx

    try:
        graph = osmnx.load_graphml(path, edge_dtypes={"oneway": str, "reversed": str, "osmid": str})
        if not graph.is_directed():
            raise InputError(f"{path.name} is undirected, so it lacks one-way streets. Save the directed graph.")
        return _graph_data(osmnx.project_graph(graph, to_latlong=True) if _is_projected(graph) else graph)
    except InputError:
        raise
    except (ParseError, networkx.NetworkXError, LookupError, ValueError, TypeError, RuntimeError, OSError) as error:
        raise InputError(
            f"{path.name} cannot be read as a street graph ({type(error).__name__}: {error}). "
            "Save it with osmnx.save_graphml."
        ) from None


def _is_projected(graph: Any) -> bool:
    return str(graph.graph.get("crs", "epsg:4326")).lower() != "epsg:4326"


def _graph_data(graph: Any) -> MapData:
    data = MapData(points={node: (float(at["x"]), float(at["y"])) for node, at in graph.nodes(data=True)})
    data.barriers = {node: _tags(at) for node, at in graph.nodes(data=True) if "barrier" in at}
    new_ids = itertools.count(max(data.points, default=0) + 1)
    for number, (tail, head, attributes) in enumerate(graph.edges(data=True)):
        tags = _tags(attributes)
        two_way = tags.get("oneway") not in ("True", "yes") and graph.has_edge(head, tail)
        if two_way and tail > head:
            continue  # its twin stands for both
        polyline = list(attributes["geometry"].coords) if "geometry" in attributes else []
        bends = dict(zip(new_ids, polyline[1:-1], strict=False))
        data.points |= bends
        data.ways[number] = Way([tail, *bends, head], tags | {"oneway": "no" if two_way else "yes"})
    return data


def _tags(attributes: Mapping[str, Any]) -> dict[str, str]:
    """An edge that osmnx merged from several ways lists all their values, of which the strictest holds."""
    tags = {}
    for key, value in attributes.items():
        if key != "geometry":
            values = sorted(map(str, value)) if isinstance(value, list) else [str(value)]
            tags[key] = next((strict for strict in _STRICTEST if strict in values), values[0])
    return tags
