"""Raw map data, in the one shape that every source is read into."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.city.districts.borders import Border
from core.city.streets.building.size_limits import Tags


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
    borders: list[Border] = field(default_factory=list)
    """An extract's closed administrative borders."""

    def add_elements(self, elements: Iterable[Mapping[str, Any]]) -> None:
        """Take in the elements of an Overpass reply."""
        for element in elements:
            kind, tags = element["type"], element.get("tags", {})
            if kind == "way" and "highway" in tags and "nodes" in element:
                self.ways[element["id"]] = Way(element["nodes"], tags)
            elif kind == "node":
                self.points[element["id"]] = element["lon"], element["lat"]
                if "barrier" in tags:
                    self.barriers[element["id"]] = tags
            if "addr:housenumber" in tags and "lon" in (centre := element.get("center", element)):
                self.add_house_number(kind, element["id"], centre["lon"], centre["lat"], tags)

    def add_house_number(self, kind: str, id_: int, lon: float, lat: float, tags: Tags) -> None:
        self.house_numbers[kind, id_] = lon, lat, {key: text for key, text in tags.items() if key.startswith("addr:")}
