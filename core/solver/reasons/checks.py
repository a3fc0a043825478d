"""The limits that adding a customer to a finished plan may break, and the checks that hold for any vehicle.

A way of serving has slots, such as the sites that a further bike could start from, or the legs of the supply trucks.
Arrays are indexed by [slot, customer], or broadcast to that. With its broken limits relaxed, a slot takes the customer
and displaces nobody.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType

Flags = NDArray[np.bool_]
DAY = 1440.0
STEP_MINUTES = 15
"""Advised times are whole quarters of an hour."""
TOLERANCE = 1e-6


class Limit(Enum):
    """In the order in which a reason names them. Those named SUPPLY bind the truck that supplies the site."""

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
    broken: Flags | bool
    need: Floats | float = 0.0
    """The value at which the limit holds."""
    share: Floats | None = None
    """For a limit that the customers of a pool share: how much of it each one takes."""


Checks = dict[Limit, Check]


@dataclass(frozen=True)
class Slots:
    vehicle: VehicleType
    supplier: VehicleType
    """The type that brings the order from the depot: for a truck, its own."""
    homes: Nodes
    """Where each slot's vehicle starts."""
    pools: Nodes
    """Equal for slots that fill the same site or supply truck."""
    minutes: Floats
    """The driving to the customer and on; infinite where no change of a limit helps."""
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


def door_checks(problem: Problem, vehicle: VehicleType, nodes: Nodes) -> Checks:
    """Whether the type may serve these customers at all."""
    people = [problem.customer(node) for node in nodes.tolist()]
    # The paper's truck stands for all trucks, so its remedy is to lift the ban.
    zone = Limit.ZONE_ACCESS if problem.scenario.vehicles else Limit.DISTRICT_BAN
    return {
        Limit.DELIVERS: Check(not vehicle.delivers),
        zone: Check(np.array([problem.zone_bars(c, vehicle) for c in people])),
        Limit.ACCESS: Check(np.array([bool(c.access) and not problem.admits(c, vehicle) for c in people])),
        Limit.CUT_OFF: Check(np.array([problem.is_cut_off(c, vehicle) for c in people])),
        Limit.ORDER_SIZE: Check(problem.demand[nodes] > vehicle.limit("max_order_size"), problem.demand[nodes]),
        Limit.ORDER_WEIGHT: Check(problem.weight[nodes] > vehicle.limit("max_order_kg"), problem.weight[nodes]),
    }


def order_checks(problem: Problem, vehicle: VehicleType, nodes: Nodes) -> Checks:
    """Whether each order fits the empty vehicle."""
    return {
        Limit.CAPACITY: at_most(problem.demand[nodes], vehicle.capacity),
        Limit.PAYLOAD: at_most(problem.weight[nodes], vehicle.limit("max_kg")),
    }


def round_trip(
    problem: Problem,
    plan: Evaluation,
    vehicle: VehicleType,
    homes: Nodes,
    nodes: Nodes,
    free_from: Floats | float,
    *,
    keep_window: bool,
) -> RoundTrip:
    """If the vehicle would be late, it leaves earlier or else the window is extended.

    Advice needs the times of a tour that breaks its limits, which the search and the evaluator do not keep.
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
    returns = np.maximum(leaves + out, earliest) + service + back
    checks = door_checks(problem, vehicle, nodes) | order_checks(problem, vehicle, nodes)
    checks |= {
        Limit.COUNT: Check(all_in_use(plan, vehicle)),
        Limit.RANGE: at_most(km_out + km_back, vehicle.limit("range_km")),
        # With one stop, leaving later avoids all waiting.
        Limit.MAX_HOURS: at_most(out + service + back, 60 * vehicle.limit("max_hours")),
        Limit.WINDOW: at_most(leaves + out, latest),
        Limit.SHIFT_START: Check(leaves + TOLERANCE < starts, leaves),
        Limit.SHIFT_END: at_most(returns, ends),
    }
    within_a_day = (leaves >= 0) & (out + back <= DAY) & np.isfinite(returns)
    return RoundTrip(checks, leaves, returns, np.where(within_a_day, out + back, math.inf))
