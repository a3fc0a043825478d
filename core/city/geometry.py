"""Geometry on the globe. Points are rows of (lon, lat) in degrees."""

import numpy as np

from core.model.metric import EARTH_KM, Floats

METRES_PER_DEGREE = 1000 * EARTH_KM * np.pi / 180


def metres_between(first: Floats, second: Floats) -> Floats:
    """Great-circle distances between points at the same index."""
    (lam, phi), (mu, psi) = np.radians(first).T, np.radians(second).T
    haversine = np.sin((psi - phi) / 2) ** 2 + np.cos(phi) * np.cos(psi) * np.sin((mu - lam) / 2) ** 2
    return 2000 * EARTH_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def flat_scale(lat: float) -> Floats:
    """Multiplying points near this latitude by the result lays them out in metres."""
    return METRES_PER_DEGREE * np.array([np.cos(np.radians(lat)), 1.0])
