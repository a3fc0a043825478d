"""Whether coordinates can be believed, judged against the nearest depot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.io.tables.faults import FaultKind
from core.model.metric import GreatCircleMetric
from core.model.settings.tables import MainDepot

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


class Verdict(NamedTuple):
    fault: FaultKind | None
    far: bool
    """Far from every depot, once any swap is undone."""


def judge(points: list[tuple[float, float]], depots: Sequence[MainDepot]) -> list[Verdict]:
    """A verdict on each (lat, lon)."""
    as_given, turned = _km_to_nearest(points, depots), _km_to_nearest([(lon, lat) for lat, lon in points], depots)
    return [_verdict(*point, *km) for point, *km in zip(points, as_given, turned, strict=True)]


def _km_to_nearest(points: list[tuple[float, float]], depots: Sequence[MainDepot]) -> list[float]:
    lat, lon = np.array([*((depot.lat, depot.lon) for depot in depots), *points]).T
    metric, others = GreatCircleMetric(lat, lon, 1), np.arange(len(depots), len(lat))
    return np.min([metric.legs(np.full_like(others, home), others) for home in range(len(depots))], axis=0).tolist()


def _verdict(lat: float, lon: float, km: float, km_turned: float) -> Verdict:
    if abs(lat) < 1e-6 and abs(lon) < 1e-6:
        return Verdict("zero", False)
    if max(abs(lat), abs(lon)) > 180 or min(abs(lat), abs(lon)) > 90:
        return Verdict("projected", False)
    if abs(lat) > 90 or (abs(lon) <= 90 and km > max(_SWAP_FROM_KM, _SWAP_GAIN * km_turned)):
        return Verdict("swap", km_turned > FAR_KM)
    return Verdict(None, km > FAR_KM)
