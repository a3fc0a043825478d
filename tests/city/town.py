"""A made-up town, far from Munich, and the forms in which maps reach the builder."""

import json
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from core.city.streets.building.street_builder import assemble_streets
from core.city.streets.building.ways import MapData
from core.city.streets.routing.street_metric import StreetMetric
from core.city.streets.street_data import streets_from_bytes, streets_to_bytes

WEST, SOUTH, STEP = 10.0, 53.5, 0.002
SIZE = 6


def at(x, y):
    """The (lon, lat) of a place on the town's grid."""
    return round(WEST + STEP * x, 6), round(SOUTH + STEP * y, 6)


class Town:
    """Overpass elements. Ways that pass the same grid place share a node there."""

    def __init__(self):
        self.nodes, self.ways = {}, []

    def node(self, place, **tags):
        lon, lat = at(*place)
        new = {"type": "node", "id": len(self.nodes) + 1, "lon": lon, "lat": lat, "tags": {}}
        self.nodes.setdefault(place, new)["tags"] |= tags
        return self.nodes[place]["id"]

    def way(self, *places, highway="residential", **tags):
        tags = {"highway": highway} | {key.replace("__", ":"): value for key, value in tags.items()}
        self.ways.append({"type": "way", "id": len(self.ways) + 1, "nodes": [*map(self.node, places)], "tags": tags})
        return self

    @property
    def elements(self):
        return [*self.nodes.values(), *self.ways]

    def data(self):
        data = MapData()
        data.add_elements(self.elements)
        return data

    def streets(self, districts=None):
        built = assemble_streets(self.data(), districts, "Gridton", "", None, lambda share, step: None)
        return streets_from_bytes(streets_to_bytes(built))

    def km(self, *places):
        """The truck's and the bike's matrix between grid places."""
        nodes = np.arange(len(places))
        return [m.block(nodes, nodes) for m in street_metrics(self.streets(), np.array([at(*p) for p in places]))]

    def xml(self, *, ways_first=False, sign=1):
        def tags(element):
            return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in element["tags"].items())

        def refs(way):
            return "".join(f'<nd ref="{sign * node}"/>' for node in way["nodes"])

        nodes = [
            f'<node id="{sign * n["id"]}" lat="{n["lat"]}" lon="{n["lon"]}">{tags(n)}</node>'
            for n in self.nodes.values()
        ]
        ways = [f'<way id="{w["id"]}">{refs(w)}{tags(w)}</way>' for w in self.ways]
        lines = [*ways, *nodes] if ways_first else [*nodes, *ways]
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, "</osm>"])


def gridton():
    """A grid with a one-way street, a cycle path across a block and a road out through the woods."""
    town = Town()
    for line in range(SIZE):
        town.way(*((x, line) for x in range(SIZE)), oneway="yes" if line == 2 else "no")
        town.way(*((line, y) for y in range(SIZE)))
    return town.way((0, 0), (1, 1), highway="cycleway").way((5, 5), (7, 5.5), (12, 5), highway="tertiary")


def ring():
    """One block of two-way street, for a test to add a way across it from (0, 1) to (4, 1)."""
    return Town().way((0, 0), (4, 0), (4, 1), (4, 6), (0, 6), (0, 1), (0, 0))


HALVES = {"Westend": shapely.box(*at(-1, -1), *at(1.5, 6)), "Süd-Ost": shapely.box(*at(1.5, -1), *at(13, 6))}


def geojson(outlines=HALVES, properties=lambda name: {"name": name}, **members):
    features = [
        {"type": "Feature", "properties": properties(name), "geometry": shapely.geometry.mapping(outline)}
        for name, outline in outlines.items()
    ]
    return json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False, indent=1)


def street_metrics(streets, points):
    return [StreetMetric.between(network, points) for network in (streets.truck, streets.bike)]
