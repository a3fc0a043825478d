"""The loaded street networks and districts as a map."""

from functools import lru_cache
from itertools import islice

import numpy as np
import shapely

from core.city.districts.outlines import Districts, schematic_districts
from core.city.streets.network import Network
from core.city.streets.street_data import CREDIT, Streets
from core.figures import style
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec

TOLERANCE = 1e-4
"""Degrees: about ten metres."""
MARGIN = 0.03
"""Degrees of surroundings to draw."""


@lru_cache(maxsize=1)
def street_map_spec(streets: Streets | None) -> MapSpec:
    """Without streets, the schematic districts alone."""
    districts = streets.districts if streets else schematic_districts()
    layers, credits, extent = [_district_layer(districts)], [f"{districts.credit}."], districts.area
    if streets:
        depot = list(streets.depot[::-1])
        extent = extent.union(shapely.Point(depot))
        window = extent.envelope.buffer(MARGIN)
        layers += [
            Layer("Truck streets", "Trucks", "line", style.TRUCK, 1.6, _lines(streets.truck, window), 0.6),
            Layer("Bike streets", "Bikes", "line", style.BIKE, 0.6, _lines(streets.bike, window), 0.9),
            Layer("Main depot", "", "pentagon", style.TRUCK, 20, [Item(depot, "Main depot")], outlined=True),
        ]
        credits.insert(0, f"Streets: {CREDIT}.")
    return MapSpec(tuple(layers), Bounds(*extent.bounds), True, tuple(credits))


def _district_layer(districts: Districts) -> Layer:
    items = [
        Item([_corners(ring) for ring in shapely.get_rings(polygon)], district.name)
        for district in districts.members
        for polygon in shapely.get_parts(district.outline.simplify(TOLERANCE))
    ]
    label = "District (schematic)" if districts.schematic else "District"
    return Layer(label, "Districts", "area", style.MUTED, 1.5, items, 0.1)


def _lines(network: Network, window: shapely.Polygon) -> list[Item]:
    polylines = network.polylines()
    merged = shapely.line_merge(shapely.multilinestrings(polylines[shapely.intersects(window, polylines)]))
    lines = shapely.simplify(shapely.get_parts(merged), TOLERANCE, preserve_topology=False)
    corners = iter(_corners(lines))  # in one call: there are tens of thousands of lines
    return [Item(list(islice(corners, count))) for count in shapely.get_num_coordinates(lines).tolist()]


def _corners(shapes: shapely.Geometry | np.ndarray) -> list[list[float]]:
    return np.round(shapely.get_coordinates(shapes), 4).tolist()
