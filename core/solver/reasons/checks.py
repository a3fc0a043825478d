"""The ways of adding a customer to a finished plan, and the limits that each would break.

A way has slots: the sites that a new bike could start from, or the legs of the supply trucks. Arrays are indexed by
[slot, customer], or broadcast to that. With its broken limits relaxed, a slot takes the customer and displaces nobody.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Metric, Nodes
from core.model.problem import DEPOT, Problem
from core.model.settings.fleet import Vehicle

Flags = NDArray[np.bool_]
DAY = 1440.0
STEP_MINUTES = 15
"""Advised times are whole quarters of an hour."""
TOLERANCE = 1e-6


class Limit(Enum):
    """In the order in which a reason names them."""

    SITE_KINDS = auto()
    FORCED_CLOSED = auto()
    SITE_STATUS = auto()
    STATIONARY_COUNT = auto()
    DIRECT_MODE = auto()
    DISTRICT_BAN = auto()
    ACCESS = auto()
    MAX_STOPS = auto()
    CAPACITY = auto()
    MOBILE_CAPACITY = auto()
    STATIONARY_CAPACITY = auto()
    SUPPLY_CAPACITY = auto()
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


@dataclass(frozen=True)
class Slots:
    homes: Nodes
    """Where each slot's vehicle starts."""
    pools: Nodes
    """Equal for slots that fill the same site or supply truck."""
    minutes: Floats
    """The driving that the customer adds; infinite where no change of a limit helps."""
    checks: dict[Limit, Check]


def own_truck(problem: Problem, nodes: Nodes, *, keep_window: bool) -> Slots:
    """A further truck. If it would be late, it leaves earlier or else the window is extended."""
    truck, depot = problem.truck, np.array([DEPOT])
    out, back = _drives(problem, truck, problem.truck_metric, depot, nodes, depot)
    leaves = np.full(out.shape, truck.shift_minutes[0])
    checks, leaves, returns = _tour_checks(problem, truck, nodes, leaves, out, back, keep_window)
    checks |= _ban_checks(problem, nodes) | {Limit.DIRECT_MODE: Check(problem.direct.mode != "any_truck")}
    return Slots(depot, depot, _within_a_day(out + back, leaves, returns), checks)


def supply_truck(problem: Problem, plan: Evaluation, nodes: Nodes) -> Slots:
    """One more stop on a truck that supplies a site, wherever its times allow one."""
    tours = plan.of("truck")
    legs = np.array([(index, *leg) for index, tour in enumerate(tours) for leg in _legs(problem, tour)])
    pools, origins, targets = legs[:, :3].T.astype(np.int64)
    out, back = _drives(problem, problem.truck, problem.truck_metric, origins, nodes, targets)
    earliest, latest, service = _windows(problem, nodes)
    start = np.maximum(legs[:, [3]] + out, earliest)
    fits = (start <= latest + TOLERANCE) & (start + service + back <= legs[:, [4]] + TOLERANCE)
    stops, loads = np.array([(tour.customer_count, tour.load) for tour in tours])[pools].T[:, :, None]
    demand = problem.demand[nodes]
    room, oversize = _at_most(loads + demand, problem.truck.capacity, demand), demand > problem.truck.capacity
    checks = _ban_checks(problem, nodes) | {
        Limit.MAX_STOPS: _at_most(stops + 1, problem.direct.max_stops, np.ones(len(nodes))),
        Limit.CAPACITY: room._replace(broken=room.broken & oversize),
        Limit.SUPPLY_CAPACITY: room._replace(broken=room.broken & ~oversize),
    }
    return Slots(np.zeros_like(pools), pools, np.where(fits, out + back, math.inf), checks)


def own_bike(
    problem: Problem, plan: Evaluation, nodes: Nodes, *, keep_window: bool, ready_at: float | None = None
) -> Slots:
    """A further bike from any site. Sites that are ready too late are brought forward, to `ready_at` if given."""
    bike, homes = problem.bike, np.arange(1, problem.first_customer)
    ready, closes = np.array([(site.ready, site.closes) for site in problem.sites]).T[:, :, None]
    out, back = _drives(problem, bike, problem.bike_metric, homes, nodes, homes)
    there, home = _supply_drives(problem, homes)

    # Not even a truck that left at midnight would be in time for these.
    stuck = (ready < there + problem.truck.unload_minutes) & (there + home <= DAY)
    done = np.maximum(problem.truck.shift_minutes[0] + there, [[site.opens] for site in problem.sites])
    put_off = np.ceil((done[stuck].max(initial=0) + problem.truck.unload_minutes) / STEP_MINUTES) * STEP_MINUTES
    ready = np.where(stuck, put_off, ready)

    leaves = np.maximum(ready, bike.shift_minutes[0]) + np.zeros_like(out)
    checks, leaves, returns = _tour_checks(problem, bike, nodes, leaves, out, back, keep_window)
    too_late = ready > leaves + TOLERANCE
    ready = np.where(too_late, np.floor(leaves / STEP_MINUTES) * STEP_MINUTES if ready_at is None else ready_at, ready)
    # An earlier time may apply to all sites, and those in use must still be supplied.
    used = [problem.site_node[entry.site.id] - 1 for entry in plan.open_sites if entry.bikes]
    lead = np.where(too_late, np.maximum(there, there[used].max(initial=0)), there)
    supply, sets_off = _supply_checks(problem, ready, lead, there, home)

    allowed, choices = _site_choice_checks(problem, plan)
    checks |= supply | choices | _site_load_checks(problem, plan, nodes)
    checks |= {Limit.READY_TOO_LATE: Check(too_late, ready), Limit.READY_TOO_EARLY: Check(stuck, put_off)}
    checks[Limit.CLOSES] = _at_most(returns, closes)
    possible = allowed & (sets_off >= 0) & (there + home <= DAY) & (ready <= leaves + TOLERANCE) & ~(stuck & too_late)
    minutes = np.where(possible, _within_a_day(out + back, leaves, returns), math.inf)
    return Slots(homes, problem.location[homes], minutes, checks)


def _at_most(need: Floats, limit: Floats | float, share: Floats | None = None) -> Check:
    return Check(need - TOLERANCE > limit, need, share)


def _windows(problem: Problem, nodes: Nodes) -> Floats:
    return np.array([(c.earliest, c.latest, c.service_minutes) for c in map(problem.customer, nodes.tolist())]).T


def _drives(
    problem: Problem, vehicle: Vehicle, metric: Metric, origins: Nodes, nodes: Nodes, targets: Nodes
) -> tuple[Floats, Floats]:
    """Minutes from each origin to each customer, parking included, and from there to the slot's target."""
    moves = problem.address[origins][:, None] != problem.address[nodes]
    out = metric.block(origins, nodes) * vehicle.minutes_per_km + vehicle.parking_minutes * moves
    return out, metric.block(nodes, targets).T * vehicle.minutes_per_km


def _within_a_day(minutes: Floats, leaves: Floats, returns: Floats) -> Floats:
    return np.where((leaves >= 0) & (minutes <= DAY) & np.isfinite(returns), minutes, math.inf)


def _tour_checks(
    problem: Problem, vehicle: Vehicle, nodes: Nodes, leaves: Floats, out: Floats, back: Floats, keep_window: bool
) -> tuple[dict[Limit, Check], Floats, Floats]:
    """The vehicle's own limits on a tour to one customer, and when it leaves and returns."""
    earliest, latest, service = _windows(problem, nodes)
    if keep_window:
        leaves = np.minimum(leaves, latest - out)
    returns = np.maximum(leaves + out, earliest) + service + back
    checks = {
        Limit.CAPACITY: _at_most(problem.demand[nodes], vehicle.capacity),
        Limit.WINDOW: _at_most(leaves + out, latest),
        Limit.SHIFT_START: Check(leaves + TOLERANCE < vehicle.shift_minutes[0], leaves),
        Limit.SHIFT_END: _at_most(returns, vehicle.shift_minutes[1]),
    }
    return checks, leaves, returns


def _ban_checks(problem: Problem, nodes: Nodes) -> dict[Limit, Check]:
    people, banned = [problem.customer(node) for node in nodes.tolist()], problem.truck_banned[nodes]
    return {
        Limit.DISTRICT_BAN: Check(banned & [c.district in problem.direct.truck_free_districts for c in people]),
        Limit.ACCESS: Check(banned & [c.access == "bike" for c in people]),
    }


def _legs(problem: Problem, tour: Tour) -> Iterator[tuple[int, int, float, float]]:
    """Origin, target, the earliest departure, and the latest arrival that makes no later stop late."""
    truck, visits = problem.truck, tour.visits
    due = truck.shift_minutes[1]
    for index in range(len(visits) - 1, 0, -1):
        before, visit = visits[index - 1], visits[index]
        due -= visit.departure - visit.start
        parking = 0.0
        if visit.kind == "site":
            due = min(due, problem.site(visit.node).ready - truck.unload_minutes)
        elif visit.kind == "customer":
            due, parking = min(due, problem.customer(visit.node).latest), truck.parking_minutes
        yield before.node, visit.node, before.departure if index > 1 else truck.shift_minutes[0], due - parking
        moves = problem.address[before.node] != problem.address[visit.node]
        due -= visit.km * truck.minutes_per_km + parking * moves


def _supply_drives(problem: Problem, sites: Nodes) -> tuple[Floats, Floats]:
    depot, legs, pace = np.zeros_like(sites), problem.truck_metric.legs, problem.truck.minutes_per_km
    return legs(depot, sites)[:, None] * pace, legs(sites, depot)[:, None] * pace


def _supply_checks(
    problem: Problem, ready: Floats, lead: Floats, there: Floats, home: Floats
) -> tuple[dict[Limit, Check], Floats]:
    """A truck of the site's own, which sets off `lead` minutes before unloading; and when that is at the latest."""
    (starts, ends), unloading = problem.truck.shift_minutes, problem.truck.unload_minutes
    opens, unloads = np.array([[site.opens] for site in problem.sites]), ready - unloading
    returns = np.minimum(np.maximum(starts + there, opens), unloads) + unloading + home
    checks = {
        Limit.OPENS: Check(unloads + TOLERANCE < opens, unloads),
        Limit.SUPPLY_START: Check(unloads - lead + TOLERANCE < starts, unloads - lead),
        Limit.SUPPLY_END: _at_most(returns, ends),
    }
    return checks, unloads - lead


def _site_choice_checks(problem: Problem, plan: Evaluation) -> tuple[Flags, dict[Limit, Check]]:
    """Which sites could open beside the plan's, and what keeps them closed."""
    settings = problem.scenario.sites
    opened = {entry.site.id for entry in plan.open_sites}
    taken = {entry.site.location for entry in plan.open_sites} - {""}
    closed_rows = {site.id for site in settings.rows or () if site.status == "closed"}
    # Allowing every kind would open these too, in place of their alternatives.
    forced = {site.id for site in settings.rows or () if site.status == "open"} | set(settings.force_open)
    overruled = {s.location for s in problem.sites if s.id in forced - opened - set(settings.force_closed)} - {""}
    # A site that is open only to make up the count can give way to another.
    spare = any(not entry.bikes and entry.site.status != "open" for entry in plan.open_sites)
    rows = []
    for site in problem.sites:
        causes = settings.kinds not in ("both", site.kind), site.id in settings.force_closed, site.id in closed_rows
        off_the_streets = site.status == "closed" and not any(causes)
        counted = settings.stationary_count is not None and site.kind == "stationary" and site.id not in opened
        allowed = site.id in opened or not (off_the_streets or site.location in taken)
        if causes[0] and (overruled & taken or (site.location in overruled and site.id not in forced)):
            allowed = False
        rows.append((allowed, *causes, counted and not spare))
    usable, *columns = np.array(rows).T[:, :, None]
    limits = Limit.SITE_KINDS, Limit.FORCED_CLOSED, Limit.SITE_STATUS, Limit.STATIONARY_COUNT
    return usable, {limit: Check(column) for limit, column in zip(limits, columns, strict=True)}


def _site_load_checks(problem: Problem, plan: Evaluation, nodes: Nodes) -> dict[Limit, Check]:
    throughput = {entry.site.id: entry.throughput for entry in plan.open_sites}
    aboard = dict(throughput)
    for tour in plan.of("truck") if problem.direct.mode == "supply_trucks" else ():
        sites = [visit.id for visit in tour.visits if visit.kind == "site"]
        if len(sites) == 1:  # its direct customers cannot do without it
            aboard[sites[0]] = tour.load
    rows = [(throughput.get(s.id, 0.0), aboard.get(s.id, 0.0), s.capacity) for s in problem.sites]
    (handled, carried, capacity), demand = np.array(rows).T[:, :, None], problem.demand[nodes]
    mobile = np.array([[site.kind == "mobile"] for site in problem.sites])
    return {
        Limit.MOBILE_CAPACITY: _at_most(handled + demand, np.where(mobile, capacity, math.inf), demand),
        Limit.STATIONARY_CAPACITY: _at_most(handled + demand, np.where(mobile, math.inf, capacity), demand),
        Limit.SUPPLY_CAPACITY: _at_most(carried + demand, problem.truck.capacity, demand),
    }
