"""What a problem takes from the street file's ways: a network for each size of vehicle, and each door's kerb."""

import threading
from functools import lru_cache

import numpy as np
import shapely
from cachetools import LRUCache, cached

from core.city.addresses.matches import FOUND
from core.city.addresses.spelling import street_key
from core.city.geometry import flat_scale
from core.city.streets.building.network_builder import USUAL_SIZES, network_for
from core.city.streets.building.size_limits import Size
from core.city.streets.building.stored_ways import street_courses, unpack_ways
from core.city.streets.network import Network
from core.city.streets.street_data import REBUILD, Streets
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.settings.fleet import SIZE_KEYS, Role

OWN_STREET_METRES = 150
"""A door further than this from the street of its address is served from the nearest street."""


def sized_networks(problem: Problem, streets: Streets) -> tuple[dict[str, Network], list[str]]:
    """By `sized_role`, the networks that differ from the usual one of their role; and notes."""
    sized = [vehicle for vehicle in problem.vehicles if vehicle.sized_role != vehicle.role]
    networks: dict[str, Network] = {}
    if sized and not streets.ways:
        names = ", ".join(vehicle.name for vehicle in sized)
        return {}, [
            f"The weight and size of {names} do not act, since the street file is of an earlier format. {REBUILD}"
        ]
    for vehicle in sized:
        stated = {key.partition("_")[0]: value for key in SIZE_KEYS if (value := getattr(vehicle, key))}
        try:
            network = _network(streets, vehicle.role, USUAL_SIZES[vehicle.role]._replace(**stated))
        except InputError:
            raise InputError(f"No loaded street admits {vehicle.name}. Give its size in metres and tonnes.") from None
        networks |= {vehicle.sized_role: network} if network is not getattr(streets, vehicle.role) else {}
    return networks, []


@cached(LRUCache(8), condition=threading.Condition())
def _network(streets: Streets, role: Role, size: Size) -> Network:
    return network_for(unpack_ways(streets.ways), role, size, getattr(streets, role))


def kerbs(problem: Problem, streets: Streets) -> Floats:
    """By node, the nearest (lon, lat) on the street of its address. NaN unless it was placed by address."""
    found = np.full((problem.node_count, 2), np.nan)
    places: tuple[Site | Customer, ...] = (*problem.sites, *problem.customers)
    by_street: dict[str, list[int]] = {}
    for node, place in enumerate(places if streets.ways else (), problem.first_site):
        words = dict(place.extras).get(FOUND, "").split()[:12]
        names = (street_key(" ".join(words[:end])) for end in range(len(words) - 1, 0, -1))
        if name := next((name for name in names if name in _courses(streets)), None):
            by_street.setdefault(name, []).append(node)
    scale = flat_scale(streets.depot[0])
    doors = np.column_stack([problem.lon, problem.lat]) * scale
    for name, nodes in by_street.items():
        street = shapely.MultiLineString([line * scale for line in _courses(streets)[name]])
        paths = shapely.shortest_line(street, shapely.points(doors[nodes]))
        near = shapely.length(paths) <= OWN_STREET_METRES
        found[np.array(nodes)[near]] = shapely.get_coordinates(paths)[::2][near] / scale
    return found


@lru_cache(maxsize=1)
def _courses(streets: Streets) -> dict[str, list[Floats]]:
    return street_courses(streets.ways)
