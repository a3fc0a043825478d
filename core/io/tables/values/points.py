"""Points in one cell or in a projected system, and whether they can be believed, judged against the nearest depot."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from core.city.geometry import metres_between
from core.io.tables.faults import FaultKind
from core.io.tables.values.cells import attempt, parse_coordinate
from core.model.settings.tables import MainDepot

Point = tuple[float, float]
"""Latitude and longitude, or northing and easting."""

_WKT = re.compile(r"(?:srid=\d+;)? ?(?:multi)?point ?z?m? ?\(+ ?([^ ()]+) ([^ ()]+)(?: [^ (),]+){0,2} ?\)+")
_JSON = re.compile(r"\{.*coordinates['\"]: ?\[ ?([^ ,\[]+), ?([^ ,\]]+)[^\[\]]*\].*\}")
_SHAPE = re.compile(r"(?:srid=\d+;)? ?((?:multi)?(?:polygon|linestring|point)|geometrycollection)\b")
_BETWEEN = (" ?[;|/] ?", ", ", "(?<=[ns]),? ?", " ", ",")
FAR_KM = 150
_SWAP_FROM_KM = 50
_SWAP_GAIN = 4
"""A swap is named if undoing it brings a point this many times nearer to the depot."""

MESSAGES: dict[FaultKind, str] = {
    "swap": "latitude and longitude look swapped: the other way round, this lies far nearer to {depot}. "
    "Swap them, or correct {depot}.",
    "zero": "0, 0 lies in the Atlantic, and usually marks an address that was not found. "
    "Give the real coordinates, or remove the row.",
    "projected": "these are not degrees, but look like projected coordinates such as UTM or Gauss-Krüger, "
    "or have lost their decimal mark. Give degrees such as 48.137, or name the table's system in crs, with format = 2.",
}


def is_geometry(cell: str) -> bool:
    """WKT and GeoJSON put the longitude first by definition."""
    return bool(_SHAPE.match(cell[:60].casefold())) or (cell.startswith("{") and "coordinates" in cell)


def parse_point(cell: str) -> Point:
    text = " ".join(cell[:300].casefold().split())
    if match := _WKT.fullmatch(text) or _JSON.fullmatch(text):
        return parse_coordinate(match[2]), parse_coordinate(match[1])
    if shape := _SHAPE.match(text):
        raise ValueError(f"is a {shape[1]} that gives no single point. Give one, such as its centre")
    for between in _BETWEEN:
        parts = re.split(between, text.strip("()[] ").removeprefix("geo:"))
        if len(parts) == 2:
            first, second = (attempt(parse_coordinate, part.strip(", ")) for part in parts)
            if first is not None and second is not None:
                return (second, first) if re.search("[ns]", parts[1]) else (first, second)
    raise ValueError("is not a point. Write it like 48.137, 11.575 or POINT (11.575 48.137)")


def embedded_crs(cell: str) -> str:
    match = re.match(r"SRID=(\d+);", cell, re.IGNORECASE)
    return f"EPSG:{match[1]}" if match else ""


def open_crs(name: str) -> Any:
    """The transformer to WGS84, or None for a system in degrees, which needs none. Raises ValueError."""
    import pyproj

    # Only codes: a PROJ string could name files to open.
    code = re.fullmatch(r"(?:.*epsg\W*(?:0/)?)?(\d{4,5})|.*(crs84|wgs ?84)", name.strip()[:100], re.IGNORECASE)
    with suppress(pyproj.exceptions.CRSError):
        if code and ((crs := pyproj.CRS.from_epsg(code[1] or 4326)).is_projected or crs.is_geographic):
            return pyproj.Transformer.from_crs(crs, 4326, always_xy=True) if crs.is_projected else None
    raise ValueError(f'crs = {name!r:.60} is no known coordinate system. Give its EPSG code, like "EPSG:25832".')


def _converted(points: list[Point], transformer: Any) -> list[Point]:
    """A point outside the system's range stays as it is, to be named as projected."""
    north, east = np.array(points, dtype=float).reshape(-1, 2).T
    lon, lat = np.round(transformer.transform(east.tolist(), north.tolist()), 8)
    valid = np.isfinite(lat + lon) & ((north != 0) | (east != 0))
    return list(zip(np.where(valid, lat, north).tolist(), np.where(valid, lon, east).tolist(), strict=True))


def _near(points: list[Point], depots: Sequence[MainDepot]) -> int:
    faults, far = judge(dict(enumerate(points)), depots)
    return len(points) - len({*faults, *far})


def in_degrees(points: list[Point], transformer: Any, depots: Sequence[MainDepot]) -> tuple[list[Point], bool]:
    """Surveyors call the northing X, so the axes are turned if that fits the depots better. Also says if they were."""
    given, turned = (_converted([(point[at], point[1 - at]) for point in points], transformer) for at in (0, 1))
    return (turned, True) if _near(turned, depots) > _near(given, depots) else (given, False)


def likely_crs(point: Point, depots: Sequence[MainDepot]) -> str:
    """The usual system, if any, that puts this point near a depot."""
    systems = ((f"EPSG:{code}", depot) for depot in depots for code in _usual_codes(depot))
    return next((crs for crs, depot in systems if _near(_converted([point, point[::-1]], open_crs(crs)), [depot])), "")


def _usual_codes(depot: MainDepot) -> list[int]:
    zone = int((depot.lon + 180) // 6) % 60 + 1
    zones = [number for number in (zone, zone - 1, zone + 1) if 1 <= number <= 60]
    european = [25800 + number for number in zones if 28 <= number <= 37 and depot.lat > 34]
    worldwide = [(32600 if depot.lat >= 0 else 32700) + number for number in zones]
    return [*european, *worldwide, 31466, 31467, 31468, 31469, 4647, 5650, 2056, 27700, 28992, 2154, 3857]


def judge(points: Mapping[int, Point], depots: Sequence[MainDepot]) -> tuple[dict[int, FaultKind], list[int]]:
    """The faults of the points by their keys; and the keys of those far from every depot, once any swap is undone."""
    keys, lat_lon = np.array(list(points), int), np.array(list(points.values()), float).reshape(-1, 2)
    homes = [np.array([[depot.lon, depot.lat]]) for depot in depots]
    km, km_turned = (np.min([metres_between(h, at) for h in homes], 0) / 1000 for at in (lat_lon[:, ::-1], lat_lon))
    lat, lon = np.abs(lat_lon).T
    zero, projected = np.maximum(lat, lon) < 1e-6, (np.maximum(lat, lon) > 180) | (np.minimum(lat, lon) > 90)
    swap = (lat > 90) | ((lon <= 90) & (km > np.maximum(_SWAP_FROM_KM, _SWAP_GAIN * km_turned)))
    faults = np.select([zero, projected, swap], ["zero", "projected", "swap"], "")
    far = (np.where(swap, km_turned, km) > FAR_KM) & ~zero & ~projected
    return {key: fault for key, fault in zip(points, faults.tolist(), strict=True) if fault}, keys[far].tolist()
