"""OpenStreetMap's administrative borders, and which level of them are a place's districts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from core.city.districts.district_files import districts_from
from core.city.districts.outlines import Districts
from core.city.names import folded
from core.model.metric import Floats

FINE_LEVELS = ("9", "10", "8")
"""The values of `admin_level` that may be a place's districts, the likeliest first."""
COARSE_LEVELS = ("7", "6")
"""For when nothing finer divides the place."""
COVERED_SHARE = 0.7
_CREDIT = "Districts: © OpenStreetMap contributors"

Line = Sequence[tuple[float, float]]


class Border(NamedTuple):
    tags: Mapping[str, str]
    outline: shapely.Geometry


def is_administrative(tags: Mapping[str, str]) -> bool:
    """Parishes, constituencies and postal areas carry an `admin_level` too."""
    return tags.get("boundary") == "administrative" and "admin_level" in tags


def closed_border(tags: Mapping[str, str], lines: Sequence[Line | None]) -> Border | None:
    """None unless all of its ways are known and join into rings, which at the edge of an extract they do not."""
    if not lines or not all(line and len(line) > 1 for line in lines):
        return None
    ends = np.array([end for line in lines if line for end in (line[0], line[-1])])
    if (np.unique(ends, axis=0, return_counts=True)[1] % 2).any():
        return None
    outline = shapely.build_area(shapely.union_all([shapely.LineString(line) for line in lines]))
    return None if outline.is_empty else Border(tags, outline)


def borders_in_reply(elements: Sequence[Mapping[str, Any]]) -> list[Border]:
    """From the relations and closed ways of an Overpass reply."""
    points = {node["id"]: (node["lon"], node["lat"]) for node in elements if node["type"] == "node"}
    lines = {
        way["id"]: [points[node] for node in way["nodes"]]
        for way in elements
        if way["type"] == "way" and all(node in points for node in way["nodes"])
    }
    found = []
    for element in elements:
        if element["type"] != "node" and is_administrative(tags := element.get("tags", {})):
            members = element.get("members", [{"type": "way", "ref": element["id"]}])
            ways = [member["ref"] for member in members if member["type"] == "way"]
            if element["type"] == "relation" or "name" in tags:
                found.append(closed_border(tags, [lines.get(way) for way in ways]))
    return [border for border in found if border]


def districts_of_place(borders: Iterable[Border], outline: shapely.Geometry, levels: Sequence[str]) -> Districts | None:
    """The first of these levels that divides most of the place."""
    inside = [
        border
        for border in borders
        if border.tags["admin_level"] in levels and border.outline.intersection(outline).area > border.outline.area / 2
    ]
    return _first_level(inside, levels, lambda area: area.intersection(outline).area / outline.area, COVERED_SHARE)


def districts_of_extract(borders: Sequence[Border], streets: Floats, place: str) -> Districts | None:
    """Those of the border named `place`, or else those that hold most of these (lon, lat) along built-up streets."""
    levels, name = (*FINE_LEVELS, *COARSE_LEVELS), folded(place.split(",")[0])
    named = [b for b in borders if name and name in (folded(b.tags.get(key, "")) for key in ("name", "name:en"))]
    for border in sorted(named, key=lambda border: -_share_inside(border.outline, streets)):
        if districts := districts_of_place(borders, border.outline, levels):
            return districts
    # An extract is a box around its place, and the borders that its edge cuts are open. So half may have to do.
    share = partial(_share_inside, points=streets)
    return _first_level(borders, levels, share, COVERED_SHARE) or _first_level(borders, levels, share, 0.5)


def _share_inside(area: shapely.Geometry, points: Floats) -> float:
    return float(shapely.intersects_xy(area, points).mean())


def _first_level(
    borders: Sequence[Border], levels: Sequence[str], share: Callable[[shapely.Geometry], float], least: float
) -> Districts | None:
    for level in levels:
        own = [border for border in borders if border.tags["admin_level"] == level]
        if len(own) > 1 and share(shapely.union_all([border.outline for border in own])) > least:
            return districts_from(own, _CREDIT, name_key="name")
    return None
