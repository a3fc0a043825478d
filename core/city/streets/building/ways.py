"""Raw map data, in the one shape that every source is read into."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.city.streets.building.traffic_rules import Tags


class Way(NamedTuple):
    nodes: list[int]
    tags: Tags


@dataclass
class MapData:
    """Everything is keyed by its id, so that overlapping downloads merge."""

    ways: dict[int, Way] = field(default_factory=dict)
    points: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The nodes' (lon, lat). Ways at the edge of an extract may name nodes that are missing here."""
    barriers: dict[int, Tags] = field(default_factory=dict)

    def add_elements(self, elements: Iterable[Mapping[str, Any]]) -> None:
        """Take in the elements of an Overpass reply."""
        for element in elements:
            tags = element.get("tags", {})
            if element["type"] == "way":
                self.ways[element["id"]] = Way(element["nodes"], tags)
            elif element["type"] == "node":
                self.points[element["id"]] = element["lon"], element["lat"]
                if "barrier" in tags:
                    self.barriers[element["id"]] = tags
