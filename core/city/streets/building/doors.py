"""Where generated customers live: at mapped house numbers, or else along the streets of built-up areas."""

import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.city.addresses.house_numbers import HouseNumbers
from core.city.districts.outlines import Districts
from core.city.geometry import flat_scale
from core.city.streets.building.traffic_rules import is_residential
from core.city.streets.building.ways import MapData
from core.city.streets.cut_off import cut_off_from
from core.city.streets.network import Network
from core.model.metric import Floats

SPACING_METRES = 20
BUILT_UP_METRES = 120
"""A street this close to a residential one is taken to be lined with buildings, unlike a road through a forest."""
SET_BACK_METRES = 100
"""How far a house may stand from the street that serves it."""
HOUSES_PER_KM, COVERED_SHARE = 15, 0.8
"""A district's house numbers are used from this density, if this share of its built-up streets has one nearby."""


def find_addresses(data: MapData, truck: Network, bike: Network, districts: Districts) -> dict[str, Floats]:
    """By district, the (lon, lat) of its houses if enough are mapped, or else of points along its streets."""
    scale = flat_scale(float(np.median(truck.points[:, 1])))
    kerbs = _kerbside(truck)
    kerbs = kerbs[_near(kerbs * scale, _kerbside(bike) * scale, SPACING_METRES)]
    along = _along_streets(data, kerbs, districts, scale)
    houses = _houses(data)
    houses = houses[_near(houses * scale, kerbs * scale, SET_BACK_METRES)]
    for network in (truck, bike):
        houses = houses[~cut_off_from(network, truck, bike, houses)] if len(houses) else houses
    owner = districts.locate(houses)
    own = {name: houses[owner == index] for index, name in enumerate(districts.names)}
    dense = {name: points for name, points in own.items() if _covers(points * scale, along[name] * scale)}
    if all(district.population is not None for district in districts.members):
        return along | dense
    return _in_proportion(along, dense)


def _along_streets(data: MapData, kerbs: Floats, districts: Districts, scale: Floats) -> dict[str, Floats]:
    points = np.unique(kerbs[districts.locate(kerbs) >= 0], axis=0)
    built_up = _near(points * scale, _residential(data, scale), BUILT_UP_METRES)
    owner = districts.locate(points)
    return {
        name: points[(owner == index) & (built_up | ~built_up[owner == index].any())]
        for index, name in enumerate(districts.names)
    }


def _houses(data: MapData) -> Floats:
    """One point for each address, though its shops and entrances repeat it."""
    houses = HouseNumbers.from_tags(data.houses().values())
    vicinity = np.floor(houses.points * 100)  # about a kilometre, to tell two villages' high streets apart
    first = np.unique(np.column_stack([houses.street, houses.number, vicinity]), axis=0, return_index=True)[1]
    return np.unique(houses.points[first].round(5), axis=0)


def _covers(houses: Floats, kerbs: Floats) -> bool:
    """Where only some streets or only the shops are mapped, customers would crowd there."""
    if not len(kerbs) or len(houses) < HOUSES_PER_KM * len(kerbs) * SPACING_METRES / 1000:
        return False
    return bool(_near(kerbs, houses, SET_BACK_METRES).mean() >= COVERED_SHARE)


def _in_proportion(along: dict[str, Floats], dense: dict[str, Floats]) -> dict[str, Floats]:
    """Without populations, a district's share is its number of points, and houses do not compare with kerbs.

    So unless all districts have houses, each is thinned to the same number of points for a kilometre of street.
    """
    if not dense or all(name in dense or not len(points) for name, points in along.items()):
        return along | dense
    share = min(1.0, *(len(houses) / len(along[name]) for name, houses in dense.items()))
    return {
        name: points[np.linspace(0, len(points), math.ceil(share * len(along[name]) - 1e-9), endpoint=False, dtype=int)]
        for name, points in (along | dense).items()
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
