"""The ways in which a type of bike could serve a customer. Each is checked with every type of truck as its supplier."""

import math

import numpy as np

from core.model.evaluation import Evaluation
from core.model.metric import Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import (
    MAX_TRIPS,
    STEP_MINUTES,
    TOLERANCE,
    Check,
    Limit,
    Slots,
    at_most,
    door_checks,
    order_checks,
    round_trip,
    tours_of,
)
from core.solver.reasons.detours import Timer
from core.solver.reasons.sites import site_choice_checks, site_load_checks
from core.solver.reasons.supplies import supply_options


def own_bike(
    problem: Problem,
    plan: Evaluation,
    bike: VehicleType,
    nodes: Nodes,
    *,
    keep_window: bool,
    ready_at: float | None = None,
) -> list[Slots]:
    """Checks a further bike that serves only this customer, from each site.

    Where a site is ready too late for the window, it assumes an earlier ready time, which is `ready_at` if given.
    With hand-over on arrival, it assumes an earlier truck.
    """
    homes, found = np.arange(problem.first_site, problem.first_customer), []
    closes = np.array([[site.closes] for site in problem.sites])
    allowed, at_sites = site_choice_checks(problem, plan)
    at_sites |= site_load_checks(problem, plan, homes, nodes)
    for supply in supply_options(problem, plan, homes):
        stuck, put_off = supply.too_early()
        ready = np.where(stuck, put_off, supply.ready)
        checks, leaves, returns, minutes = round_trip(
            problem, plan, bike, homes, nodes, ready, closes, keep_window=keep_window
        )
        too_late = ready > leaves + TOLERANCE
        sooner = np.floor(leaves / STEP_MINUTES) * STEP_MINUTES if ready_at is None else ready_at
        ready = np.where(too_late, leaves if problem.on_arrival else sooner, ready)
        supplied, by_truck = supply.checks(nodes, ready)
        checks |= at_sites | by_truck
        if not problem.on_arrival:
            checks |= {Limit.READY_TOO_LATE: Check(too_late, ready), Limit.READY_TOO_EARLY: Check(stuck, put_off)}
        checks[Limit.CLOSES] = at_most(returns, closes)
        possible = allowed & supplied & (ready <= leaves + TOLERANCE) & ~(stuck & too_late)
        minutes = np.where(possible, minutes, math.inf)
        found.append(Slots(bike, supply.truck, homes, problem.location[homes], minutes, checks))
    return found


def further_trip(timer: Timer, plan: Evaluation, bike: VehicleType, nodes: Nodes) -> list[Slots]:
    """Checks one more trip at the end of the day. At each site, the bike that is back first would make it."""
    problem, by_return = timer.problem, sorted(tours_of(plan, bike), key=lambda tour: -tour.visits[-1].arrival)
    tours = list({tour.home: tour for tour in by_return}.values())
    homes = np.array([tour.visits[0].node for tour in tours])
    detours = timer.detours(bike, [(tour, len(tour.visits) - 1) for tour in tours], nodes)
    on_a_charge = at_most(detours.km if bike.battery_swap else detours.day_km, bike.limit("range_km"))
    too_far = at_most(detours.km, bike.limit("range_km")).broken
    checks = door_checks(problem, bike, nodes) | order_checks(problem, bike, nodes) | detours.hours_checks(bike)
    checks |= site_load_checks(problem, plan, homes, nodes) | {
        Limit.MAX_TRIPS: at_most(np.array([[len(tour.trip_loads) + 1.0] for tour in tours]), bike.max_trips),
        Limit.RANGE: on_a_charge._replace(broken=too_far),
        Limit.BATTERY_SWAP: Check(on_a_charge.broken & np.logical_not(too_far)),
    }
    possible, found = np.isfinite(detours.day_minutes) & [[len(tour.trip_loads) < MAX_TRIPS] for tour in tours], []
    back = np.array([[tour.visits[-1].arrival] for tour in tours])
    for supply in supply_options(problem, plan, homes):
        supplied, by_truck = supply.checks(nodes, supply.ready)
        minutes = np.where(possible & supplied & (supply.ready <= back), detours.minutes, math.inf)
        found.append(Slots(bike, supply.truck, homes, problem.location[homes], minutes, checks | by_truck))
    return found
