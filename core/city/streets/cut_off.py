"""Which points lie among streets that a vehicle cannot get to, such as those of an island."""

import numpy as np
from scipy.spatial import KDTree

from core.city.geometry import flat_scale
from core.city.streets.network import UNITS_PER_METRE, Flags, Network
from core.model.metric import Floats

NEARER_METRES = 50
"""So much nearer than the vehicle's network, a cut-off street is taken to be the point's own."""
OWN_STREET_METRES = 1000


def cut_off_from(truck: Network, bike: Network, points: Floats) -> Flags:
    """For the truck and for the bike, a row that says which (lon, lat) it cannot get to.

    Both vehicles' cut-off streets count for each: an island with only cycle paths is beyond trucks too.
    """
    found = np.zeros((2, len(points)), bool)
    marks = np.vstack([np.empty((0, 2)), *(network.cut_off.points for network in (truck, bike) if network.cut_off)])
    if not len(marks):
        return found
    scale = flat_scale(float(np.median(marks[:, 1])))
    metres = KDTree(marks * scale).query(points * scale, distance_upper_bound=OWN_STREET_METRES)[0]
    if (near := np.isfinite(metres)).any():
        for row, network in zip(found, (truck, bike), strict=True):
            row[near] = network.snap(points[near]).access / UNITS_PER_METRE > metres[near] + NEARER_METRES
    return found
