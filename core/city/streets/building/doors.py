"""Stand-ins for front doors: points along the streets of built-up areas, where generated customers live."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.city.districts.outlines import Districts
from core.city.geometry import flat_scale
from core.city.streets.building.traffic_rules import is_residential
from core.city.streets.building.ways import MapData
from core.city.streets.network import Network
from core.model.metric import Floats

SPACING_METRES = 20
BUILT_UP_METRES = 120
"""A street this close to a residential one is taken to be lined with buildings, unlike a road through a forest."""


def find_addresses(data: MapData, truck: Network, bike: Network, districts: Districts) -> dict[str, Floats]:
    """By district, evenly spaced (lon, lat) at which both vehicles can stop."""
    scale = flat_scale(float(np.median(truck.points[:, 1])))
    points = _kerbside(truck)
    points = np.unique(points[districts.locate(points) >= 0], axis=0)
    points = points[_near(points * scale, _kerbside(bike) * scale, SPACING_METRES)]
    built_up = _near(points * scale, _residential(data, scale), BUILT_UP_METRES)
    owner = districts.locate(points)
    return {
        name: points[(owner == index) & (built_up | ~built_up[owner == index].any())]
        for index, name in enumerate(districts.names)
    }


def _kerbside(network: Network) -> Floats:
    marks = np.arange(SPACING_METRES / 2, network.marks[-1], SPACING_METRES)
    link = np.searchsorted(network.marks[network.first_point[:-1]], marks, side="right") - 1
    on_link = marks <= network.marks[network.first_point[link + 1] - 1]
    return network.points_at(marks[on_link & network.stoppable[link]]).round(5)


def _residential(data: MapData, scale: Floats) -> Floats:
    """Points along residential streets, in metres."""
    ways = (way for way in data.ways.values() if is_residential(way.tags))
    polylines = ([data.points[node] for node in way.nodes if node in data.points] for way in ways)
    lines = [shapely.linestrings(polyline * scale) for polyline in polylines if len(set(polyline)) > 1]
    return shapely.get_coordinates(shapely.segmentize(np.array(lines, dtype=object), BUILT_UP_METRES / 2))


def _near(points: Floats, others: Floats, metres: float) -> np.ndarray:
    return np.isfinite(KDTree(others).query(points, distance_upper_bound=metres)[0])
