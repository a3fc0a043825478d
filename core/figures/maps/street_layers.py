"""The loaded street networks and districts as a map."""

from functools import lru_cache
from itertools import islice

import numpy as np
import shapely

from core.city.districts.outlines import Districts, schematic_districts
from core.city.streets.street_data import CREDIT, Streets
from core.figures import style
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec

TOLERANCE = 1e-4
"""Degrees: about ten metres."""
MARGIN = 0.03
"""Degrees of surroundings to draw."""
MAIN_KMH, LEAST_MAIN_SHARE = 50, 0.05
BACKGROUND_POINTS = 12_000
"""They travel with every map, so a large city keeps only its longest lines."""


@lru_cache(maxsize=1)
def street_map_spec(streets: Streets | None) -> MapSpec:
    """Without streets, the schematic districts alone."""
    districts = streets.districts if streets else schematic_districts()
    layers, credits, extent = [_district_layer(districts)], [f"{districts.credit}."], districts.area
    if streets:
        depot = list(streets.depot[::-1])
        extent = _extent(streets)
        truck, bike = (_items(_lines(network.polylines(), extent)) for network in (streets.truck, streets.bike))
        layers += [
            Layer("Truck streets", "Trucks", "line", style.TRUCK, 1.6, truck, 0.6),
            Layer("Bike streets", "Bikes", "line", style.BIKE, 0.6, bike, 0.9),
            Layer("Main depot", "", "pentagon", style.TRUCK, 20, [Item(depot, "Main depot")], outlined=True),
        ]
        credits.insert(0, f"Streets: {CREDIT}.")
    return MapSpec(tuple(layers), Bounds(*extent.bounds), True, tuple(credits), has_streets=True)


@lru_cache(maxsize=1)
def main_streets(streets: Streets) -> Layer:
    """The trucks' fast streets; all of theirs in a village, or in a file without speeds."""
    network, links = streets.truck, streets.truck.polylines()
    if network.speed_kmh is not None and np.mean(fast := network.speed_kmh >= MAIN_KMH) >= LEAST_MAIN_SHARE:
        links = links[fast]
    lines = _lines(links, _extent(streets))
    lines = lines[np.argsort(-shapely.length(lines), kind="stable")]
    lines = lines[np.cumsum(shapely.get_num_coordinates(lines)) <= BACKGROUND_POINTS]
    return Layer("", "", "line", style.MUTED, 1.0, _items(lines), 0.45)


def _extent(streets: Streets) -> shapely.Geometry:
    return streets.districts.area.union(shapely.Point(streets.depot[::-1]))


def _district_layer(districts: Districts) -> Layer:
    items = [
        Item([_corners(ring) for ring in shapely.get_rings(polygon)], district.name)
        for district in districts.members
        for polygon in shapely.get_parts(district.outline.simplify(TOLERANCE))
    ]
    label = "District (schematic)" if districts.schematic else "District"
    return Layer(label, "Districts", "area", style.MUTED, 1.5, items, 0.1)


def _lines(links: np.ndarray, extent: shapely.Geometry) -> np.ndarray:
    near = links[shapely.intersects(extent.envelope.buffer(MARGIN), links)]
    merged = shapely.line_merge(shapely.multilinestrings(near)) if len(near) else shapely.MultiLineString()
    return shapely.simplify(shapely.get_parts(merged), TOLERANCE, preserve_topology=False)


def _items(lines: np.ndarray) -> list[Item]:
    corners = iter(_corners(lines))  # in one call: there are tens of thousands of lines
    return [Item(list(islice(corners, count))) for count in shapely.get_num_coordinates(lines).tolist()]


def _corners(shapes: shapely.Geometry | np.ndarray) -> list[list[float]]:
    return np.round(shapely.get_coordinates(shapes), 4).tolist()
