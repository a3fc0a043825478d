"""Which points lie among streets that a vehicle cannot get to, such as those of an island."""

import numpy as np
from scipy.spatial import KDTree

from core.city.geometry import flat_scale
from core.city.streets.network import UNITS_PER_METRE, Flags, Network
from core.model.metric import Floats

NEARER_METRES = 50
"""So much nearer than the vehicle's network, a cut-off street is taken to be the point's own."""
OWN_STREET_METRES = 1000


def cut_off_from(network: Network, truck: Network, bike: Network, points: Floats) -> Flags:
    """Which (lon, lat) cannot be got to on this network.

    The truck's and the bike's cut-off streets count for it too: an island with only cycle paths is beyond trucks.
    """
    found = np.zeros(len(points), bool)
    marks = np.vstack([np.empty((0, 2)), *(own.cut_off.points for own in {network, truck, bike} if own.cut_off)])
    if not len(marks):
        return found
    scale = flat_scale(float(np.median(marks[:, 1])))
    metres = KDTree(marks * scale).query(points * scale, distance_upper_bound=OWN_STREET_METRES)[0]
    if (near := np.isfinite(metres)).any():
        found[near] = network.snap(points[near]).access / UNITS_PER_METRE > metres[near] + NEARER_METRES
    return found
