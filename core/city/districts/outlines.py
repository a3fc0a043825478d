"""A city's districts, and the schematic Munich that stands in while no streets are loaded."""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry import mapping, shape

from core.model.metric import Floats
from core.util.paths import app_root

SCHEMATIC_FILE = app_root() / "data" / "munich-schematic.geojson"
POPULATION_CREDIT = "Population: Statistisches Amt München, 2024"


@dataclass(frozen=True)
class District:
    name: str
    population: int | None
    outline: shapely.Polygon | shapely.MultiPolygon
    """In (lon, lat)."""

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        """Which (lon, lat) lie inside or on the border."""
        # The test builds an index inside the geometry, which threads must not share, so it gets a copy.
        return shapely.intersects_xy(shapely.from_wkb(self.outline.wkb), points)


@dataclass(frozen=True, eq=False)
class Districts:
    members: tuple[District, ...]
    schematic: bool = False
    credit: str = f"Schematic districts, not the official borders. {POPULATION_CREDIT}"

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(district.name for district in self.members)

    @property
    def area(self) -> shapely.Geometry:
        """All of the city."""
        return shapely.union_all([district.outline for district in self.members])

    def locate(self, points: Floats) -> NDArray[np.int64]:
        """The index of the district that holds each (lon, lat), or -1."""
        found = np.full(len(points), -1)
        for index, district in enumerate(self.members):
            found[(found < 0) & district.holds(points)] = index
        return found

    def to_geojson(self) -> dict[str, Any]:
        features = [
            {
                "type": "Feature",
                "properties": {"name": district.name, "population": district.population},
                "geometry": mapping(district.outline),
            }
            for district in self.members
        ]
        return {"type": "FeatureCollection", "schematic": self.schematic, "credit": self.credit, "features": features}

    @classmethod
    def from_geojson(cls, document: Mapping[str, Any]) -> Self:
        """The inverse of `to_geojson`."""
        members = (District(**item["properties"], outline=shape(item["geometry"])) for item in document["features"])
        return cls(tuple(members), document["schematic"], document["credit"])


def munich_figures() -> list[dict[str, str]]:
    """Each district's number, name, population, area and centre."""
    with (app_root() / "data" / "munich-districts.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def schematic_districts() -> Districts:
    return Districts.from_geojson(json.loads(SCHEMATIC_FILE.read_text(encoding="utf-8")))
