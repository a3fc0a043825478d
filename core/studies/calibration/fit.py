"""A calibration: each type's fitted times, and how well they predict tours that they were not fitted to."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from core.city.build import StreetChoice
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.studies.calibration.gaps import DrivenTour, Gaps, driven_tours, gaps_of, problem_of
from core.studies.calibration.regression import LEAST_TOURS, Regression, Resampled, fittable, modelled
from core.studies.calibration.stamps import Stamps, judge_stamps

LINKED = 0.6
"""Two values trade off if they correlate this strongly over the resamples."""
WIDE = 1.3
"""A value is not pinned down if its interval's high end is this many times its low end."""
Prediction = Literal["stated", "held_out", "flat"]


class Durations(NamedTuple):
    """The minutes of one tour. All but the last two are without its pauses."""

    name: str
    real: float
    stated: float
    """By the scenario's times before the fit."""
    held_out: float
    """By a fit to the type's other tours."""
    flat: float
    """By the mean minutes an order of the other tours: what can be said with no model."""
    real_whole: float
    held_out_whole: float


def _error(tours: Iterable[Durations], by: Prediction) -> float:
    return fmean(abs(getattr(tour, by) - tour.real) / tour.real for tour in tours)


@dataclass(frozen=True)
class TypeFit:
    stated: VehicleType
    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    """Of 90%, for the keys that were fitted. Each holds with the keys that were not fitted as they are."""
    tours: list[Durations]
    trade_offs: list[tuple[str, str]]
    """The pairs of fitted keys that the tours cannot tell apart."""
    sum_only: bool
    """Too few orders share an address, so only the sum of parking and the time per order is known."""
    pauses: int
    batched: int
    """The orders that have no stamp of their own."""

    def error(self, by: Prediction = "held_out") -> float:
        return _error(self.tours, by)

    @property
    def vehicle(self) -> VehicleType:
        return self.stated.model_copy(update=self.values)

    @property
    def open_intervals(self) -> dict[str, tuple[float, float]]:
        """As `intervals`, but where only a sum is known, either part may be anything up to it."""
        if not self.sum_only:
            return self.intervals
        most = round(self.intervals["parking_minutes"][1] + self.vehicle.order_minutes, 2)
        return self.intervals | dict.fromkeys(("parking_minutes", "order_minutes"), (0.0, most))


@dataclass(frozen=True)
class Fit:
    scenario: Scenario
    """As it was before."""
    types: list[TypeFit]
    unfitted: dict[str, int]
    """The types that keep their assumptions, each with the number of its usable tours."""
    untimed: int
    """The tours that have no two stamps apart, or nothing but pauses."""
    stamps: Stamps
    distances: str
    off_streets: int
    """The stops that lie far from every loaded street."""

    @property
    def tours(self) -> list[Durations]:
        return [tour for fit in self.types for tour in fit.tours]

    @property
    def values(self) -> dict[str, float]:
        """By dotted key."""
        return {self.scenario.key_of(fit.stated, key): v for fit in self.types for key, v in fit.values.items()}

    @property
    def is_applied(self) -> bool:
        """Whether the scenario already has these values from a calibration."""
        return all(self.scenario.is_fitted(key) and self.scenario.get(key) == v for key, v in self.values.items())

    def error(self, by: Prediction = "held_out") -> float:
        """The mean of |modelled − real| ÷ real over the tours."""
        return _error(self.tours, by)

    @property
    def error_with_pauses(self) -> float:
        return fmean(abs(tour.held_out_whole - tour.real_whole) / tour.real_whole for tour in self.tours)

    @property
    def pause_share(self) -> float:
        return 1 - sum(tour.real for tour in self.tours) / sum(tour.real_whole for tour in self.tours)


def fit_times(scenario: Scenario, streets: StreetChoice = "loaded") -> Fit:
    """Raises InputError if no type has enough tours."""
    if not (tours := driven_tours(scenario)):
        raise InputError("No tour has two different time stamps. Check that served_at holds a time for each order.")
    problem = problem_of(scenario, tours, streets)
    fits, usable = list[TypeFit](), dict.fromkeys((vehicle.name for vehicle in scenario.fleet), 0)
    for vehicle in {tour.vehicle.name: tour.vehicle for tour in tours}.values():
        if scenario.distances.gives_durations(vehicle.name, vehicle.role) and not vehicle.road_speeds:
            remedy = f"Set {scenario.key_of(vehicle, 'road_speeds')} to true, and a factor on them is fitted."
            raise InputError(f"A matrix gives the driving times of {vehicle.name}, so it has no speed to fit. {remedy}")
        if not len((gaps := gaps_of(problem, tours, vehicle)).tour):
            continue
        work = gaps.only(~gaps.pauses(vehicle))
        usable[vehicle.name] = len(set(work.tour.tolist()))
        if keys := fittable(work, vehicle):
            fits.append(_fit_type(vehicle, keys, gaps, work, tours))
    if not fits:
        counts = ", ".join(f"{name} has {count}" for name, count in usable.items())
        raise InputError(f"A fit needs {LEAST_TOURS} tours of one type with time stamps, and {counts}. Add more days.")
    fitted = {fit.stated.name for fit in fits}
    return Fit(
        scenario,
        fits,
        unfitted={name: count for name, count in usable.items() if name not in fitted},
        untimed=len({(row.day, row.tour) for row in scenario.customers.rows or () if row.tour}) - sum(usable.values()),
        stamps=judge_stamps([tour for tour in tours if tour.vehicle.name in fitted]),
        distances=problem.distance_source,
        off_streets=len(problem.off_network),
    )


def _fit_type(
    stated: VehicleType, keys: tuple[str, ...], gaps: Gaps, work: Gaps, tours: Sequence[DrivenTour]
) -> TypeFit:
    """`work` is the `gaps` without the pauses."""
    regression, values = Regression.of(work, stated, keys), dict[str, float]()
    sum_only = "parking_minutes" in keys and "order_minutes" not in keys
    if sum_only and stated.order_minutes and not regression.fitted().parking_minutes:
        values["order_minutes"] = 0.0  # the stated one is more than the whole sum
        regression = Regression.of(work, stated.model_copy(update=values), keys)
    fitted, resampled = regression.fitted(), regression.resampled()
    values |= {key: round(getattr(fitted, key), 2) for key in keys}
    intervals = {
        key: (min(values[key], math.floor(100 * low) / 100), max(values[key], math.ceil(100 * high - 1e-6) / 100))
        for key, (low, high) in resampled.intervals.items()
    }
    durations = []
    for number in regression.tours.tolist():
        own, whole = work.only(work.tour == number), gaps.only(gaps.tour == number)
        blind, real, orders = regression.fitted(without=number), own.minutes.sum(), own.orders.sum()
        flat = orders * (work.minutes.sum() - real) / (work.orders.sum() - orders)
        minutes = real, modelled(own, stated), modelled(own, blind), flat, whole.minutes, modelled(whole, blind)
        durations.append(Durations(tours[number].name, *(float(np.sum(each)) for each in minutes)))
    pauses = int(np.isin(gaps.tour, regression.tours).sum()) - len(work.tour)
    batched = int(np.maximum(gaps.orders - 1, 0).sum())
    return TypeFit(stated, values, intervals, durations, _trade_offs(resampled), sum_only, pauses, batched)


def _trade_offs(resampled: Resampled) -> list[tuple[str, str]]:
    def linked(one: Floats, other: Floats) -> bool:
        return min(one.std(), other.std()) > 1e-6 and abs(np.corrcoef(one, other)[0, 1]) >= LINKED

    wide = {key for key, (low, high) in resampled.intervals.items() if high > WIDE * low and high - low > 0.05}
    pairs = combinations(resampled.draws, 2)
    return [(a, b) for a, b in pairs if wide & {a, b} and linked(resampled.draws[a], resampled.draws[b])]
