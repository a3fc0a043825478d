"""The limits that adding a customer to a finished plan may break, and the checks that hold for any vehicle.

A customer could be added in several ways, such as by a further bike or as one more stop of a supply truck. A slot is
one place where a way could do that: a site that the bike could start from, or a leg of the truck's tour. Once the
limits that a slot breaks are relaxed, it takes the customer and displaces nobody.

Arrays are indexed by [slot, customer], or broadcast to that shape.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.clock import DAY, to_minutes
from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.model.settings.fleet import VehicleType

Flags = NDArray[np.bool_]
STEP_MINUTES = 15
"""Advised times are whole quarters of an hour."""
TOLERANCE = 1e-6
MAX_TRIPS = next(bound.le for bound in VehicleType.model_fields["max_trips"].metadata if hasattr(bound, "le"))
"""The largest `max_trips` that a scenario accepts, so no advice goes beyond it."""


class Limit(Enum):
    """A reason names limits in this order. Those that begin with SUPPLY apply to the truck that supplies the site."""

    COUNT = auto()
    SUPPLY_COUNT = auto()
    SITE_KINDS = auto()
    FORCED_CLOSED = auto()
    SITE_STATUS = auto()
    STATIONARY_COUNT = auto()
    DELIVERS = auto()
    SUPPLIES = auto()
    DIRECT_MODE = auto()
    DISTRICT_BAN = auto()
    ZONE_ACCESS = auto()
    ACCESS = auto()
    DEPOT = auto()
    CUT_OFF = auto()
    MAX_STOPS = auto()
    MAX_TRIPS = auto()
    ORDER_SIZE = auto()
    ORDER_WEIGHT = auto()
    CAPACITY = auto()
    PAYLOAD = auto()
    MOBILE_CAPACITY = auto()
    STATIONARY_CAPACITY = auto()
    SUPPLY_CAPACITY = auto()
    SUPPLY_PAYLOAD = auto()
    RANGE = auto()
    BATTERY_SWAP = auto()
    SUPPLY_RANGE = auto()
    MAX_HOURS = auto()
    SUPPLY_HOURS = auto()
    BREAK = auto()
    SUPPLY_BREAK = auto()
    WINDOW = auto()
    READY_TOO_LATE = auto()
    SHIFT_START = auto()
    READY_TOO_EARLY = auto()
    OPENS = auto()
    SUPPLY_START = auto()
    SUPPLY_END = auto()
    CLOSES = auto()
    SHIFT_END = auto()


class Check(NamedTuple):
    """Whether adding each customer at each slot breaks one limit."""

    broken: Flags | bool
    need: Floats | float = 0.0
    """The value that the limit would need to have."""
    share: Floats | None = None
    """How much each customer takes of a limit that several share, such as the capacity of a site."""


Checks = dict[Limit, Check]


@dataclass(frozen=True)
class Slots:
    """The slots of one way of serving by one vehicle type, with their checks."""

    vehicle: VehicleType
    supplier: VehicleType
    """The type of truck that brings the order from the depot. If `vehicle` is a truck, it is the same."""
    homes: Nodes
    """Where each slot's vehicle starts."""
    pools: Nodes
    """Slots that fill the same site or the same supply truck have the same number here."""
    minutes: Floats
    """The time to drive to the customer and onward. It is infinite where no change of a limit would help."""
    checks: Checks


class RoundTrip(NamedTuple):
    """A further vehicle's tour to one customer."""

    checks: Checks
    leaves: Floats
    """When its loading starts."""
    returns: Floats
    minutes: Floats
    """As in `Slots`."""


def at_most(need: Floats, limit: Floats | float, share: Floats | None = None) -> Check:
    return Check(need - TOLERANCE > limit, need, share)


def tours_of(plan: Evaluation, vehicle: VehicleType) -> list[Tour]:
    return [tour for tour in plan.tours if tour.vehicle.name == vehicle.name]


def all_in_use(plan: Evaluation, vehicle: VehicleType) -> bool:
    return len(tours_of(plan, vehicle)) >= vehicle.limit("count")


def depot_check(problem: Problem, truck: VehicleType, nodes: Nodes) -> Checks:
    return {Limit.DEPOT: Check(~np.isin(problem.lies_at[nodes], (ANY_DEPOT, problem.depot_of(truck))))}


def break_check(
    vehicle: VehicleType, minutes: Floats, done: tuple[Floats, Floats], back: Floats, home_by: Floats | float
) -> Check:
    """Whether a tour of `minutes` with one stop needs a break that does not fit after that stop.

    `done` holds the earliest and the latest time at which the vehicle can have finished there.
    """
    if not vehicle.break_minutes:
        return Check(False)
    opens, closes = map(to_minutes, vehicle.break_window)
    begins, waits = np.maximum(done[0], opens), np.maximum(opens - done[1], 0)
    late = np.maximum(begins - closes, begins + vehicle.break_minutes + back - home_by)
    fits = np.maximum(late, minutes + waits - 60 * vehicle.limit("max_hours")) <= TOLERANCE
    return Check(at_most(minutes, 60 * vehicle.break_after_hours).broken & ~fits, minutes)


def door_checks(problem: Problem, vehicle: VehicleType, nodes: Nodes) -> Checks:
    """Whether the type may serve these customers at all."""
    people = [problem.customer(node) for node in nodes.tolist()]
    # The paper's truck stands for all trucks, so its remedy is to lift the ban.
    zone = Limit.ZONE_ACCESS if problem.scenario.vehicles else Limit.DISTRICT_BAN
    size, weight = problem.largest[:, nodes]
    return (depot_check(problem, vehicle, nodes) if vehicle.role == "truck" else {}) | {
        Limit.DELIVERS: Check(not vehicle.delivers),
        zone: Check(np.array([problem.zone_bars(c, vehicle) for c in people])),
        Limit.ACCESS: Check(np.array([bool(c.access) and not problem.admits(c, vehicle) for c in people])),
        Limit.CUT_OFF: Check(np.array([problem.is_cut_off(c, vehicle) for c in people])),
        Limit.ORDER_SIZE: Check(size > vehicle.limit("max_order_size"), size),
        Limit.ORDER_WEIGHT: Check(weight > vehicle.limit("max_order_kg"), weight),
    }


def order_checks(problem: Problem, vehicle: VehicleType, nodes: Nodes) -> Checks:
    """Whether each order, and each pick-up, fits the empty vehicle."""
    size, weight = problem.largest[:, nodes]
    return {Limit.CAPACITY: at_most(size, vehicle.capacity), Limit.PAYLOAD: at_most(weight, vehicle.limit("max_kg"))}


def round_trip(
    problem: Problem,
    plan: Evaluation,
    vehicle: VehicleType,
    homes: Nodes,
    nodes: Nodes,
    free_from: Floats | float,
    closes: Floats | float = math.inf,
    *,
    keep_window: bool,
) -> RoundTrip:
    """Checks a further vehicle that drives from each home to each customer and back, not before `free_from`.

    A break must let it be back before its home `closes`.
    If it would miss the window, it leaves earlier with `keep_window`, and otherwise the window counts as broken.
    The tour is timed here because advice needs the times of a tour that breaks its limits, which the search and the
    evaluator do not keep.
    """
    metric, minutes, (starts, ends) = problem.metric(vehicle), problem.durations(vehicle), vehicle.shift_minutes
    km_out, km_back = metric.block(homes, nodes), metric.block(nodes, homes).T
    moves = problem.address[homes][:, None] != problem.address[nodes]
    out = vehicle.load_minutes + minutes.block(homes, nodes) + problem.parking(vehicle)[nodes] * moves
    out, back = out + vehicle.order_minutes, minutes.block(nodes, homes).T
    people = map(problem.customer, nodes.tolist())
    earliest, latest, service = np.array([(c.earliest, c.latest, c.service_minutes) for c in people]).T

    leaves = np.maximum(free_from, starts) + np.zeros_like(out)
    if keep_window:
        leaves = np.minimum(leaves, latest - out)
    done = np.maximum(leaves + out, earliest) + service
    returns, hours = done + back, out + service + back  # With one stop, leaving later avoids all waiting.
    checks = door_checks(problem, vehicle, nodes) | order_checks(problem, vehicle, nodes)
    checks |= {
        Limit.COUNT: Check(all_in_use(plan, vehicle)),
        Limit.RANGE: at_most(km_out + km_back, vehicle.limit("range_km")),
        Limit.MAX_HOURS: at_most(hours, 60 * vehicle.limit("max_hours")),
        Limit.BREAK: break_check(
            vehicle, hours, (done, np.maximum(done, latest + service)), back, np.minimum(ends, closes)
        ),
        Limit.WINDOW: at_most(leaves + out, latest),
        Limit.SHIFT_START: Check(leaves + TOLERANCE < starts, leaves),
        Limit.SHIFT_END: at_most(returns, ends),
    }
    within_a_day = (leaves >= 0) & (out + back <= DAY) & np.isfinite(returns)
    return RoundTrip(checks, leaves, returns, np.where(within_a_day, out + back, math.inf))
