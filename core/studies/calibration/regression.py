"""One vehicle type's times, by weighted least squares on the gaps, with intervals by resampling whole tours."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from core.model.metric import Floats, Nodes
from core.model.settings.fleet import VehicleType
from core.studies.calibration.gaps import Gaps

LEAST_TOURS = 3
"""A value is fitted only if this many tours bear on it."""
LEVEL, RESAMPLES = 0.9, 1000
SPEEDS = ("speed_kmh", "cruise_kmh")
TOP_KMH = 130.0
_PACES = (60 / TOP_KMH, 60.0)
_BOUNDS = {
    "speed_kmh": _PACES,
    "cruise_kmh": _PACES,
    "congestion": (1.0, 10.0),
    "parking_minutes": (0.0, 1440.0),
    "order_minutes": (0.0, 1440.0),
}
"""Of each coefficient. That of a speed is its pace in minutes a km, since a gap is linear in that."""


def terms(gaps: Gaps, vehicle: VehicleType, own_cruise: bool) -> dict[str, Floats]:
    """What each key's coefficient is multiplied by. Without `own_cruise`, one speed holds for the whole of a leg."""
    if vehicle.road_speeds and gaps.free_flow.any():
        driving = {"congestion": gaps.free_flow}
    elif own_cruise:
        driving = {"speed_kmh": gaps.town_km, "cruise_kmh": gaps.cruise_km}
    else:
        driving = {"speed_kmh": gaps.town_km + gaps.cruise_km}
    return driving | {"parking_minutes": gaps.parkings, "order_minutes": gaps.orders}


def modelled(gaps: Gaps, vehicle: VehicleType) -> Floats:
    """The minutes that a plan gives to each gap."""
    columns = terms(gaps, vehicle, own_cruise=vehicle.cruise_kmh is not None)
    return gaps.service + gaps.district_parking + sum(_inverse(k, getattr(vehicle, k)) * c for k, c in columns.items())


def _inverse(key: str, value: float) -> float:
    """From a key's value to its coefficient, and back."""
    return 60 / value if key in SPEEDS else value


def fittable(gaps: Gaps, vehicle: VehicleType) -> tuple[str, ...]:
    """The keys that enough tours bear on."""

    def enough(amounts: Floats) -> bool:
        return (np.bincount(gaps.tour, amounts) >= 1).sum() >= LEAST_TOURS

    evidence = terms(gaps, vehicle, own_cruise=enough(gaps.cruise_km))
    if enough(gaps.parkings):  # then only a further order at the same address tells the two apart
        evidence["order_minutes"] = gaps.orders - gaps.stops
    return tuple(key for key, amounts in evidence.items() if enough(amounts))


class Resampled(NamedTuple):
    intervals: dict[str, tuple[float, float]]
    draws: dict[str, Floats]


@dataclass(frozen=True)
class Regression:
    """Each tour is reduced to its share of the normal equations, so a fit to any choice of tours takes no time."""

    vehicle: VehicleType
    keys: tuple[str, ...]
    tours: Nodes
    moments: Floats
    """[tour, term, term], where the last term is the minutes that are to be explained."""

    @classmethod
    def of(cls, gaps: Gaps, vehicle: VehicleType, keys: tuple[str, ...]) -> "Regression":
        """The type's other keys keep their values."""
        columns = terms(gaps, vehicle, own_cruise="cruise_kmh" in keys or vehicle.cruise_kmh is not None)
        kept = sum(_inverse(key, getattr(vehicle, key)) * column for key, column in columns.items() if key not in keys)
        rest = gaps.minutes - gaps.service - gaps.district_parking - kept
        # A gap's variance is taken to grow with the work in it. Least squares keeps the means, which tours add up.
        work = gaps.slow_minutes(vehicle.role) + gaps.orders
        rows = np.column_stack([*(columns[key] for key in keys), rest]) / np.sqrt(work)[:, None]
        tours, position = np.unique(gaps.tour, return_inverse=True)
        moments = np.zeros((len(tours), len(keys) + 1, len(keys) + 1))
        np.add.at(moments, position, rows[:, :, None] * rows[:, None, :])
        return cls(vehicle, keys, tours, moments)

    def fitted(self, without: int | None = None) -> VehicleType:
        """The type with the values that fit all tours, or all but one."""
        values = self._solve(self.moments[self.tours != without].sum(axis=0))
        return self.vehicle.model_copy(update=dict(zip(self.keys, values.tolist(), strict=True)))

    def resampled(self) -> Resampled:
        """Plain percentiles are too narrow for few tours, so they are widened as Student's t widens the normal."""
        count = len(self.tours)
        quantile = math.sqrt(count / (count - 1)) * stats.t.ppf((1 + LEVEL) / 2, count - 1)
        result = stats.bootstrap(
            (np.arange(count),),
            lambda chosen: self._solve(self.moments[chosen].sum(axis=0)),
            n_resamples=RESAMPLES,
            vectorized=False,
            confidence_level=2 * stats.norm.cdf(quantile) - 1,
            method="percentile",
            rng=np.random.default_rng(0),
        )
        ends = zip(*(end.tolist() for end in result.confidence_interval), strict=True)
        draws = dict(zip(self.keys, result.bootstrap_distribution, strict=True))
        return Resampled(dict(zip(self.keys, ends, strict=True)), draws)

    def _solve(self, moments: Floats) -> Floats:
        scales, axes = np.linalg.eigh(moments)
        root = np.sqrt(np.maximum(scales, 0))[:, None] * axes.T  # has the same sums of squares as all the gaps
        bounds = np.array([_BOUNDS[key] for key in self.keys]).T
        solved = optimize.lsq_linear(root[:, :-1], root[:, -1], tuple(bounds), method="bvls").x.clip(*bounds)
        return np.array([_inverse(key, value) for key, value in zip(self.keys, solved, strict=True)])
