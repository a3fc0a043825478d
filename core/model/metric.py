"""Distances between a problem's nodes, computed on demand so that no matrix over all of them is needed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

EARTH_KM = 6371.0088
Floats = NDArray[np.float64]
Nodes = NDArray[np.integer]
LEGS_AT_ONCE = 16_000
"""So that numpy's temporary arrays stay in the processor's cache."""


class Metric(ABC):
    """One vehicle's km, or minutes, between nodes: finite, possibly asymmetric, and zero at one address."""

    @abstractmethod
    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        """The distance from each origin to the target at the same index."""

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        """The matrix from every origin to every target. This default needs a `legs` that broadcasts."""
        matrix, rows = np.empty((len(origins), len(targets))), max(1, LEGS_AT_ONCE // max(1, len(targets)))
        for start in range(0, len(origins), rows):
            matrix[start : start + rows] = self.legs(origins[start : start + rows, None], targets[None, :])
        return matrix

    def paths(self, origins: Nodes, targets: Nodes) -> list[Floats] | None:
        """Each leg's course as rows of (lon, lat), both ends included; None if legs are straight lines."""
        return None


class FastestPaths(NamedTuple):
    """The length of each fastest path, and its free-flow duration. A detour by a third node may be fewer km."""

    km: Metric
    minutes: Metric
    least_pace: float
    """No path takes fewer minutes for each km."""


@dataclass(frozen=True, eq=False)
class LeastMetric(Metric):
    """For each leg, the least of several."""

    metrics: tuple[Metric, ...]

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return np.minimum.reduce([metric.legs(origins, targets) for metric in self.metrics])

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return np.minimum.reduce([metric.block(origins, targets) for metric in self.metrics])


@dataclass(frozen=True, eq=False)
class MatrixMetric(Metric):
    km: Floats

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.km[origins, targets]


@dataclass(frozen=True, eq=False)
class SubsetMetric(Metric):
    """Some of another metric's nodes, numbered anew."""

    whole: Metric
    nodes: Nodes

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.whole.legs(self.nodes[origins], self.nodes[targets])

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.whole.block(self.nodes[origins], self.nodes[targets])


@dataclass(frozen=True)
class ScaledMetric(Metric):
    unscaled: Metric
    factor: float

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.unscaled.legs(origins, targets) * self.factor

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.unscaled.block(origins, targets) * self.factor


@dataclass(frozen=True)
class CruisingMetric(Metric):
    """Minutes of a vehicle that drives the first `town_km` of each leg at one pace, and the rest at another."""

    km: Metric
    town_km: float
    pace: float
    cruise_pace: float

    def minutes(self, km: Floats) -> Floats:
        return km * self.pace + np.maximum(km - self.town_km, 0) * (self.cruise_pace - self.pace)

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.minutes(self.km.legs(origins, targets))

    def block(self, origins: Nodes, targets: Nodes) -> Floats:
        return self.minutes(self.km.block(origins, targets))


class GreatCircleMetric(Metric):
    def __init__(self, lat: Floats, lon: Floats, detour: float) -> None:
        phi, lam = np.radians(lat), np.radians(lon)
        # Chords between unit vectors equal the haversine formula, with one arcsine for each pair and no sines.
        self._axes = np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)
        self._scale = 2 * EARTH_KM * detour

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        chord = np.sqrt(sum((axis[origins] - axis[targets]) ** 2 for axis in self._axes))
        return self._scale * np.arcsin(np.minimum(chord / 2, 1.0))


@dataclass(frozen=True, eq=False)
class PlaneMetric(Metric):
    """Euclidean distances, scaled and then rounded as a benchmark set prescribes."""

    x: Floats
    y: Floats
    scale: float = 1.0
    rounding: str = "none"

    def legs(self, origins: Nodes, targets: Nodes) -> Floats:
        dx, dy = self.x[origins] - self.x[targets], self.y[origins] - self.y[targets]
        length = np.sqrt(dx * dx + dy * dy) * self.scale
        match self.rounding:
            case "up":
                return np.ceil(length)
            case "nearest":
                return np.floor(length + 0.5)
            case "tenths_down":
                return np.floor(length * 10) / 10
        return length
