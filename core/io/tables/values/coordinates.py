"""Whether coordinates can be believed, judged against the main depot."""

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
    "swap": "latitude and longitude look swapped: the other way round, this lies far nearer to the main depot. "
    "Swap them, or correct the main depot.",
    "zero": "0, 0 lies in the Atlantic, and usually marks an address that was not found. "
    "Give the real coordinates, or remove the row.",
    "projected": "these are not degrees, but look like projected coordinates such as UTM or Gauss-Krüger, "
    "or have lost their decimal mark. Give degrees such as 48.137, or name the table's system in crs, with format = 2.",
}


class Verdict(NamedTuple):
    fault: FaultKind | None
    far: bool
    """Far from the depot, once any swap is undone."""


def judge(points: list[tuple[float, float]], depot: MainDepot) -> list[Verdict]:
    """A verdict on each (lat, lon)."""
    lat, lon = np.array([(depot.lat, depot.lon), *points]).T
    others, home = np.arange(1, len(lat)), np.zeros(len(points), dtype=int)
    as_given = GreatCircleMetric(lat, lon, 1).legs(home, others)
    turned = GreatCircleMetric(np.r_[lat[0], lon[1:]], np.r_[lon[0], lat[1:]], 1).legs(home, others)
    return [_verdict(*point, *km) for point, *km in zip(points, as_given.tolist(), turned.tolist(), strict=True)]


def _verdict(lat: float, lon: float, km: float, km_turned: float) -> Verdict:
    if abs(lat) < 1e-6 and abs(lon) < 1e-6:
        return Verdict("zero", False)
    if max(abs(lat), abs(lon)) > 180 or min(abs(lat), abs(lon)) > 90:
        return Verdict("projected", False)
    if abs(lat) > 90 or (abs(lon) <= 90 and km > max(_SWAP_FROM_KM, _SWAP_GAIN * km_turned)):
        return Verdict("swap", km_turned > FAR_KM)
    return Verdict(None, km > FAR_KM)
