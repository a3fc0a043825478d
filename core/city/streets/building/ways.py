"""Raw map data, in the one shape that every source is read into."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import shapely

from core.city.addresses.house_numbers import ON_A_LINE
from core.city.districts.borders import Border
from core.city.streets.building.size_limits import Tags

STREET_RELATIONS = ("associatedStreet", "street")
_STEPS = {"even": 2, "odd": 2, "all": 1, **{str(step): step for step in range(1, 11)}}
_MOST_ON_A_LINE = 1000
"""More numbers than this between two mapped ones are a mistake of the map."""


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags
    variants: tuple[Tags, ...] = ()
    """Of an edge that was merged from several ways, the other tags that a part of it may have."""


@dataclass
class MapData:
    """Everything is keyed by its id, so that overlapping downloads merge."""

    ways: dict[int, Way] = field(default_factory=dict)
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The nodes' (lon, lat). Ways at the edge of an extract may name nodes that are missing here."""
    barriers: dict[int, Tags] = field(default_factory=dict)
    house_numbers: dict[tuple[str, int], tuple[float, float, Tags]] = field(default_factory=dict)
    """By the element's type and id: its (lon, lat), which for a building is its centre, and its `addr:` tags."""
    number_lines: dict[int, Way] = field(default_factory=dict)
    """The ways tagged `addr:interpolation`."""
    street_of: dict[tuple[str, int], Tags] = field(default_factory=dict)
    """The `addr:` tags that a relation gives to the houses of its street."""
    borders: list[Border] = field(default_factory=list)
    """An extract's closed administrative borders."""

    def add_elements(self, elements: Iterable[Mapping[str, Any]]) -> None:
        """Take in the elements of an Overpass reply."""
        for element in elements:
            kind, tags = element["type"], element.get("tags", {})
            if kind == "way" and "highway" in tags and "nodes" in element:
                self.ways[element["id"]] = Way(element["nodes"], tags)
            elif kind == "way" and "addr:interpolation" in tags and "nodes" in element:
                self.number_lines[element["id"]] = Way(element["nodes"], tags)
            elif kind == "relation":
                self.add_street(tags, ((m["type"], m["ref"], m["role"]) for m in element.get("members", ())))
            elif kind == "node":
                self.points[element["id"]] = element["lon"], element["lat"]
                if "barrier" in tags:
                    self.barriers[element["id"]] = tags
            if "addr:housenumber" in tags and "lon" in (centre := element.get("center", element)):
                self.add_house_number(kind, element["id"], centre["lon"], centre["lat"], tags)

    def add_house_number(self, kind: str, id_: int, lon: float, lat: float, tags: Tags) -> None:
        self.house_numbers[kind, id_] = lon, lat, {key: text for key, text in tags.items() if key.startswith("addr:")}

    def add_street(self, tags: Tags, members: Iterable[tuple[str, int, str]]) -> None:
        """From a relation's tags, and the type, id and role of each member."""
        if tags.get("type") in STREET_RELATIONS:
            shared = {"addr:street": tags.get("name", "")} | {k: v for k, v in tags.items() if k.startswith("addr:")}
            self.street_of |= {(kind, id_): shared for kind, id_, role in members if role != "street"}

    def houses(self) -> dict[tuple[str, int], tuple[float, float, Tags]]:
        """`house_numbers`, with the tags that their relations give them."""
        return {
            key: (lon, lat, {**self.street_of[key], **tags} if key in self.street_of else tags)
            for key, (lon, lat, tags) in self.house_numbers.items()
        }

    def numbers_on_lines(self) -> Iterator[tuple[float, float, Tags]]:
        """The houses between the numbered nodes of each interpolation line, evenly spread along it."""
        houses = self.houses() if self.number_lines else {}
        for way in self.number_lines.values():
            nodes = [node for node in way.nodes if node in self.points]
            own = {at: houses["node", node][2] for at, node in enumerate(nodes) if ("node", node) in houses}
            numbers = {at: int(n) for at, tags in own.items() if (n := tags["addr:housenumber"]).isdecimal()}
            step = _STEPS.get(way.tags["addr:interpolation"])
            for ends in pairwise(numbers) if step else ():
                low, high = sorted(numbers[end] for end in ends)
                line = shapely.LineString([self.points[node] for node in nodes[ends[0] : ends[1] + 1]])
                tags = {**way.tags, **own[ends[1]], **own[ends[0]], "addr:streetnumber": "", ON_A_LINE: "yes"}
                for number in range(low, high, step or 1)[1:] if high - low <= _MOST_ON_A_LINE else ():
                    share = abs(number - numbers[ends[0]]) / (high - low)
                    point = line.interpolate(share, normalized=True)
                    yield point.x, point.y, tags | {"addr:housenumber": str(number)}
