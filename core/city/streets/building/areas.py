"""The areas that a build reads or downloads. Geometries are in (lon, lat)."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

import numpy as np
import shapely

from core.city.geometry import flat_scale
from core.model.metric import Floats

LatLon = tuple[float, float]
JOINED_KM = 50
"""To an exclave that is further from the main part than this, no roads are sought."""


def around(area: shapely.Geometry, km: float, depot: LatLon | None = None) -> shapely.Geometry:
    """A simple outline with this margin about each part of the area, and about the depot."""
    scale = _km_scale(area)
    parts = shapely.GeometryCollection([area, *([shapely.Point(depot[::-1])] if depot else [])])
    flat = shapely.transform(parts, lambda points: points * scale).simplify(km / 20).buffer(km).simplify(km / 10)
    return shapely.transform(flat, lambda points: points / scale)


def with_links(area: shapely.Geometry, depot: LatLon | None) -> shapely.Geometry:
    """The area, and straight lines from its main part to the depot and to the exclaves nearby."""
    main, *others = sorted(_polygons(area), key=lambda part: -part.area)
    links = [link for other in others if length_km(link := shapely.shortest_line(main, other)) <= JOINED_KM]
    return shapely.GeometryCollection([area, *links, *([depot_link(main, depot)] if depot else [])])


def depot_link(area: shapely.Geometry, depot: LatLon) -> shapely.Geometry:
    return shapely.shortest_line(area, shapely.Point(depot[::-1]))


def length_km(line: shapely.Geometry) -> float:
    return float(np.hypot(*np.ptp(shapely.get_coordinates(line), axis=0) * _km_scale(line)))


def area_km2(area: shapely.Geometry) -> float:
    return float(area.area * _km_scale(area).prod())


def tiles(area: shapely.Geometry, km: float) -> Iterator[shapely.Polygon]:
    """Polygons at most this wide and high that cover the area."""
    for part in _polygons(area):
        low, high = np.reshape(part.bounds, (2, 2))
        counts = (high - low) * _km_scale(part) / km
        cuts = (np.linspace(a, b, math.ceil(count) + 1) for a, b, count in zip(low, high, counts, strict=True))
        for (west, east), (south, north) in product(*map(pairwise, cuts)):
            yield from _polygons(part.intersection(shapely.box(west, south, east, north)))


def _polygons(area: shapely.Geometry) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(shapely.get_parts(area)) if part.area]


def _km_scale(geometry: shapely.Geometry) -> Floats:
    return flat_scale(geometry.centroid.y) / 1000
