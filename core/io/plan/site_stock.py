"""What comes to each site and what leaves it: its supplies, and its stock over the day."""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from core.io.plan.trips import TimedTrip, trips
from core.model.evaluation import Evaluation, Tour, Visit
from core.model.tolerances import LATE_TOLERANCE


class SupplyVisit(NamedTuple):
    truck: Tour
    visit: Visit


class BikeTrip(NamedTuple):
    bike: Tour
    trip: TimedTrip


class StockChange(NamedTuple):
    time: float
    amount: float
    vehicle: str
    visit: Visit


class SiteDay(NamedTuple):
    """Both lists are in the order of time."""

    supplies: list[SupplyVisit]
    trips: list[BikeTrip]

    def supply(self, number: int) -> SupplyVisit | None:
        """None in a plan that fails to bring it."""
        return next((supply for supply in self.supplies if supply.visit.supply == number), None)

    def trips_of(self, number: int) -> list[BikeTrip]:
        return [entry for entry in self.trips if entry.trip.loading.supply == number]

    def stock(self) -> list[tuple[StockChange, float]]:
        """Each change, with the stock after it.

        Orders need floor space from the start of their unloading to the end of their loading. Pick-ups do not count.
        """
        brought = defaultdict[int, float](float)
        changes = []
        for bike, (loading, _, _) in self.trips:
            brought[loading.supply] += loading.load
            changes.append(StockChange(loading.departure, -loading.load, bike.name, loading))
        changes += (StockChange(v.start, brought.pop(v.supply, 0.0), truck.name, v) for truck, v in self.supplies)
        # Of two changes at one moment the supply comes first, so that orders which pass straight through count too.
        changes.sort(key=lambda change: change.time - LATE_TOLERANCE * (change.amount > 0))
        levels = accumulate(change.amount for change in changes)
        return [(change, round(level, 6) + 0.0) for change, level in zip(changes, levels, strict=True)]

    def peak(self) -> tuple[float, float | None]:
        """The largest stock, and when it is first reached. A site that holds nothing has no such time."""
        held = ((level, change.time) for change, level in self.stock() if level > 0)
        return max(held, key=lambda entry: entry[0], default=(0.0, None))


def site_days(evaluation: Evaluation) -> dict[str, SiteDay]:
    """By a site's id. One that no vehicle uses has an empty day."""
    days = defaultdict[str, SiteDay](lambda: SiteDay([], []))
    for tour in evaluation.of("truck"):
        for visit in (visit for visit in tour.visits if visit.kind == "site"):
            days[visit.id].supplies.append(SupplyVisit(tour, visit))
    for tour in evaluation.of("bike"):
        days[tour.home].trips.extend(BikeTrip(tour, trip) for trip in trips(tour))
    for day in days.values():
        day.supplies.sort(key=lambda supply: supply.visit.start)
        day.trips.sort(key=lambda entry: entry.trip.loading.departure)
    return days
