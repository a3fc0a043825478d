"""The gaps between the time stamps of driven tours: how long each took, and what was done in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.city.build import StreetChoice, build_problem
from core.city.demand.table_checks import check_tables
from core.city.names import unknown_names
from core.model.errors import InputError
from core.model.metric import Floats, Nodes
from core.model.places import Customer
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import TOWN_KM, Role, VehicleType
from core.studies.today.tours import delivering_first, type_named

PAUSE_MINUTES = 15.0
SLOW_KMH: dict[Role, float] = {"truck": 20.0, "bike": 10.0}
"""The pause rule allows for driving at these speeds. They are fixed, so that no fit decides which gaps judge it."""
BATCH_MINUTES = 10 / 60
"""A stamp that follows the last this soon, and before its service can be over, was scanned together with it."""


class Stop(NamedTuple):
    row: Customer
    at_depot: bool


class DrivenTour(NamedTuple):
    name: str
    vehicle: VehicleType
    stops: list[Stop]
    """In the order driven, from the first stamp to the last stamp of an order."""


@dataclass(frozen=True)
class Gaps:
    """One entry for each gap in the tours of one vehicle type. A gap covers several orders if they share a stamp."""

    tour: Nodes
    minutes: Floats
    service: Floats
    orders: Floats
    stops: Floats
    """Arrivals from another address."""
    parkings: Floats
    """The stops that take `parking_minutes`."""
    district_parking: Floats
    """The minutes that `parking_by_district` gives to the other stops."""
    town_km: Floats
    cruise_km: Floats
    free_flow: Floats
    """Minutes on the fastest paths. All 0 for a type without road speeds."""
    interrupted: NDArray[np.bool_]
    """The vehicle returned to a depot, or may have waited for a time window to open."""

    def only(self, kept: NDArray[np.bool_]) -> "Gaps":
        return Gaps(**{name: column[kept] for name, column in vars(self).items()})

    def slow_minutes(self, role: Role) -> Floats:
        """The planned service, and the drive at a slow speed."""
        return self.service + (self.town_km + self.cruise_km) * 60 / SLOW_KMH[role]

    def pauses(self, vehicle: VehicleType) -> NDArray[np.bool_]:
        """Which gaps hold a pause. This depends neither on the type's stated times nor on the fitted ones.

        A plan adds the type's break, so the times must not hold it too. A short one would pass for work: in a tour
        that is due a break, the gap with the most time to spare is a pause if that is half the break or more.
        """
        spare = self.minutes - self.slow_minutes(vehicle.role)
        spare -= max(0.0, float(np.median(spare / np.maximum(self.orders, 1)))) * self.orders
        found = self.interrupted | (spare > PAUSE_MINUTES)
        for tour in np.unique(self.tour).tolist() if vehicle.break_minutes else ():
            own = np.flatnonzero(self.tour == tour)
            if self.minutes[own].sum() > 60 * vehicle.break_after_hours:
                longest = own[spare[own].argmax()]
                found[longest] |= spare[longest] >= vehicle.break_minutes / 2
        return found


def has_stamps(scenario: Scenario) -> bool:
    return any(row.tour and row.served_at is not None for row in scenario.customers.rows or ())


def driven_tours(scenario: Scenario) -> list[DrivenTour]:
    """The tours of all days that have two different stamps. Raises InputError."""
    if not has_stamps(scenario):
        raise InputError(
            "No order has both a tour and a time stamp, so there is nothing to fit. Give the customers the columns "
            'tour and served_at, or name them, as in columns = { tour = "driver", served_at = "scan_time" }.'
        )
    check_tables(scenario)
    grouped = defaultdict(list)
    for rows, at_depot in ((scenario.customers.depot_rows, True), (scenario.customers.rows or (), False)):
        for row in (row for row in rows if row.tour):
            grouped[row.day, row.tour].append(Stop(row, at_depot))
    tours = []
    for (day, tour), stops in grouped.items():
        name = f"{tour} on {day}" if day else tour
        if not np.isfinite([stop.row.served_at or 0 for stop in stops]).all():
            raise InputError(f"Tour {name} has a served_at that is no time. Give finite minutes, or none.")
        if timed := _timed_part(stops):
            tours.append(DrivenTour(name, _vehicle(scenario, name, stops), timed))
    return tours


def _timed_part(stops: list[Stop]) -> list[Stop]:
    """Without a sequence, an order with no stamp has no known place, and is left out."""
    if all(stop.row.sequence is not None for stop in stops if not stop.at_depot):
        stops = sorted(stops, key=lambda stop: _place(stop, stops))
    else:
        stops = sorted((s for s in stops if s.row.served_at is not None), key=lambda stop: stop.row.served_at or 0)
    stamps = {at: stop.row.served_at for at, stop in enumerate(stops) if stop.row.served_at is not None}
    if not (of_orders := [at for at in stamps if not stops[at].at_depot]):
        return []
    first, last = min(stamps), of_orders[-1]
    return stops[first : last + 1] if stamps[last] - stamps[first] > BATCH_MINUTES else []


def _place(stop: Stop, stops: list[Stop]) -> float:
    """A depot row without a sequence goes after the last order that was stamped before it."""
    if stop.row.sequence is not None:
        return stop.row.sequence
    stamp = -np.inf if stop.row.served_at is None else stop.row.served_at
    before = (s.row.sequence for s in stops if s.row.served_at is not None and s.row.served_at < stamp)
    return float(np.nextafter(max((place for place in before if place is not None), default=-np.inf), np.inf))


def _vehicle(scenario: Scenario, tour: str, stops: list[Stop]) -> VehicleType:
    known = [*(vehicle.name.casefold() for vehicle in scenario.fleet), *(vehicle.role for vehicle in scenario.fleet)]
    named = sorted({stop.row.tour_type.casefold() for stop in stops} - {""})
    if problems := unknown_names(f"tour_type of tour {tour}", "vehicle type", named, dict.fromkeys(known)):
        raise InputError(*problems)
    if len(named) > 1:
        raise InputError(f"Tour {tour} names the vehicle types {' and '.join(named)}. Give all its rows the same one.")
    orders = [stop.row for stop in stops if not stop.at_depot]
    return type_named(scenario, "".join(named), orders) or delivering_first(scenario, "truck", orders)[0]


def problem_of(scenario: Scenario, tours: Sequence[DrivenTour], streets: StreetChoice) -> Problem:
    """Its customers are the stops of the tours, one after another, so legs are measured as in a plan."""
    stops = (stop for tour in tours for stop in tour.stops)
    rows = tuple(replace(stop.row, id=str(number), day="") for number, stop in enumerate(stops))
    customers = type(scenario.customers)(rows=rows)
    blank = Scenario()
    # A district that only the rows outside these tours name would be refused as unknown.
    fleet = tuple(vehicle.model_copy(update={"parking_by_district": {}}) for vehicle in scenario.fleet)
    sites = blank.sites.model_copy(update={"rows": ()})
    bare = {"customers": customers, "sites": sites, "direct": blank.direct, "vehicles": fleet}
    return build_problem(scenario.model_copy(update=bare), streets)


def gaps_of(problem: Problem, tours: Sequence[DrivenTour], vehicle: VehicleType) -> Gaps:
    """`problem` is the `problem_of` these tours, and the gaps number them as they are given."""
    starts = np.cumsum([problem.first_customer, *(len(tour.stops) for tour in tours)])
    parts = [
        _tour_gaps(problem, tour, number, np.arange(starts[number], starts[number + 1]))
        for number, tour in enumerate(tours)
        if tour.vehicle.name == vehicle.name
    ]
    return Gaps(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])})


def _tour_gaps(problem: Problem, tour: DrivenTour, number: int, nodes: Nodes) -> Gaps:
    vehicle, rows = tour.vehicle, [problem.customer(node) for node in nodes.tolist()]
    ends, stamps = (np.array(column) for column in zip(*_batches(rows), strict=True))

    def summed(legs: object) -> Floats:
        """From an amount for each leg to its sum over each gap."""
        return np.diff(np.cumsum(np.append(0.0, np.asarray(legs, float)))[ends])

    origins, targets = nodes[:-1], nodes[1:]
    km = problem.metric(vehicle).legs(origins, targets)
    by_road = problem.has_road_speeds(vehicle)
    order = np.array([not stop.at_depot for stop in tour.stops[1:]])
    stop = order & (problem.address[origins] != problem.address[targets])
    stated = np.array([vehicle.parking_by_district.get(row.district, np.nan) for row in rows[1:]])
    opens = np.array([max(row.earliest for row in rows[a + 1 : b + 1]) for a, b in pairwise(ends)])
    return Gaps(
        tour=np.full(len(ends) - 1, number),
        minutes=np.diff(stamps),
        service=summed(order * [row.service_minutes for row in rows[1:]]),
        orders=summed(order),
        stops=summed(stop),
        parkings=summed(stop & np.isnan(stated)),
        district_parking=summed(stop * np.nan_to_num(stated)),
        town_km=summed(np.minimum(km, TOWN_KM)),
        cruise_km=summed(np.maximum(km - TOWN_KM, 0)),
        free_flow=summed(
            problem.fastest[problem.network(vehicle)].minutes.legs(origins, targets) if by_road else 0 * km
        ),
        interrupted=(summed(~order) > 0) | ((stamps[:-1] < opens) & (opens <= stamps[1:])),
    )


def _batches(rows: Sequence[Customer]) -> Iterator[tuple[int, float]]:
    """The position and the stamp of the last row of each batch of scans. The stamps rise."""
    last: tuple[int, float] | None = None
    for at, row in enumerate(rows):
        if (stamp := row.served_at) is None:
            continue
        if last and stamp - last[1] > min(BATCH_MINUTES, row.service_minutes / 2):
            yield last
        last = at, max(stamp, last[1]) if last else stamp
    if last:
        yield last
