"""Checks whether a truck could bring one more order to a site."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.model.clock import DAY
from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats, Nodes
from core.model.problem import ANY_DEPOT, Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import (
    STEP_MINUTES,
    TOLERANCE,
    Check,
    Checks,
    Flags,
    Limit,
    all_in_use,
    at_most,
    break_check,
    depot_check,
)
from core.solver.reasons.loads import orders_by_supply, peak_loads


class Call(NamedTuple):
    """A truck's visit to a site in the plan."""

    tour: Tour
    unloaded: float
    orders: list[int]
    aboard: Floats
    """The most size and weight aboard on its way there."""


def supply_options(problem: Problem, plan: Evaluation, homes: Nodes) -> Iterator["SupplyOption"]:
    """The ways in which each type of truck could bring an order to these sites."""
    orders, calls = orders_by_supply(plan), []
    for tour in plan.of("truck"):
        if visits := [(index, visit) for index, visit in enumerate(tour.visits) if visit.kind == "site"]:
            aboard = peak_loads(problem, tour, orders)[0]
            calls += [(v.node, Call(tour, v.departure, orders[v.node, v.supply], aboard[i - 1])) for i, v in visits]
    calls.sort(key=lambda entry: -entry[1].aboard[0])  # Of a site's calls, a dict keeps the one with the most room.
    for truck in (vehicle for vehicle in problem.vehicles if vehicle.role == "truck"):
        if not problem.on_arrival:
            yield SupplyOption(problem, plan, truck, homes, dict(calls))
            continue
        yield FurtherSupply(problem, plan, truck, homes)
        if own := {site: call for site, call in calls if call.tour.vehicle.name == truck.name}:
            yield SharedSupply(problem, plan, truck, homes, own)


class SupplyOption:
    """Checks the supply of some sites by one type of truck: by a further truck, or by the one that calls there now."""

    def __init__(
        self, problem: Problem, plan: Evaluation, truck: VehicleType, homes: Nodes, calls: dict[int, Call]
    ) -> None:
        self.problem, self.plan, self.truck, self.homes, self.calls = problem, plan, truck, homes, calls
        sites, depot = list(map(problem.site, homes.tolist())), np.full_like(homes, problem.depot_of(truck))
        self.opens, self.ready = np.array([(site.opens, site.ready) for site in sites]).T[:, :, None]
        metric, minutes = problem.metric(truck), problem.durations(truck)
        self.km = (metric.legs(depot, homes) + metric.legs(homes, depot))[:, None]
        self.there = truck.load_minutes + minutes.legs(depot, homes)[:, None]
        self.back = minutes.legs(homes, depot)[:, None]
        self.in_use = np.isin(homes, list(calls))[:, None]
        self.inflexible = bool(truck.max_hours or truck.break_minutes or truck.max_trips > 1)
        """It is not certain that such a truck of the plan could call at a site sooner than it does."""
        self.share_hours = "sites.ready" not in problem.scenario.idle_keys()
        """Generated sites have one ready time, so a change of it reaches those in use too."""

    def too_early(self) -> tuple[Flags, float]:
        """Finds the sites that a truck cannot supply in time even from midnight, and a ready time that suits them."""
        unloading = self.truck.unload_minutes
        stuck = (self.ready < self.there + unloading) & (self.there + self.back <= DAY)
        # A later time would hold up the plan's bikes.
        stuck &= ~(self.in_use.any() if self.share_hours else self.in_use)
        done = np.maximum(self.truck.shift_minutes[0] + self.there, self.opens)[stuck].max(initial=0) + unloading
        return stuck, math.ceil(done / STEP_MINUTES) * STEP_MINUTES

    def checks(self, nodes: Nodes, ready: Floats) -> tuple[Flags, Checks]:
        """Returns where some change of limits would get the site supplied by `ready`, and those limits' checks."""
        hurried = ready + TOLERANCE < self.ready
        has_a_truck, stays, loads = self._load_checks(nodes, hurried)
        in_time, times = self._time_checks(ready, hurried)
        # A truck that keeps its tour keeps its break.
        rest = times[Limit.SUPPLY_BREAK]
        times[Limit.SUPPLY_BREAK] = rest._replace(broken=rest.broken & (hurried | ~stays))
        return in_time & has_a_truck, times | loads | {Limit.SUPPLIES: Check(not self.truck.supplies)}

    def _time_checks(self, ready: Floats, hurried: Flags) -> tuple[Flags, Checks]:
        """Checks the times of a truck that drives only to the site. `hurried` marks ready times that were moved up.

        A truck of the plan that calls there on a longer tour keeps these limits already.
        """
        truck, there, back = self.truck, self.there, self.back
        (starts, ends), unloads = truck.shift_minutes, ready - truck.unload_minutes
        own = [node for node, call in self.calls.items() if call.tour.vehicle.name == truck.name]
        # An earlier time may apply to all sites, and those in use must still be supplied.
        lead = np.where(hurried, np.maximum(there, there[np.isin(self.homes, own)].max(initial=0)), there)
        done = np.minimum(np.maximum(starts + there, self.opens), unloads) + truck.unload_minutes
        hours = there + truck.unload_minutes + back
        possible = (unloads >= lead) & (there + back <= DAY)
        if self.share_hours and self.calls and (len(own) < len(self.calls) or truck.count or self.inflexible):
            possible &= ~hurried  # it is not certain that each of them can then have a truck of its own
        return possible, {
            Limit.OPENS: Check(unloads + TOLERANCE < self.opens, unloads),
            Limit.SUPPLY_START: Check(unloads - lead + TOLERANCE < starts, unloads - lead),
            Limit.SUPPLY_END: at_most(done + back, ends),
            Limit.SUPPLY_RANGE: at_most(self.km, truck.limit("range_km")),
            Limit.SUPPLY_HOURS: at_most(hours, 60 * truck.limit("max_hours")),
            Limit.SUPPLY_BREAK: break_check(truck, hours, (done, ready), back, ends),
        }

    def _load_checks(self, nodes: Nodes, hurried: Flags) -> tuple[Flags, Flags, Checks]:
        """Returns where a truck of this type could supply the site, where that is its present one, and the checks.

        The site keeps its present truck if that calls nowhere else, needs the site for its direct stops or its break,
        or has room. Otherwise the site gets a truck of its own.
        """
        ties, loads = zip(*map(self._present_call, self.homes.tolist()), strict=True)
        own_type, alone, needed, elsewhere = np.array(ties).T[:, :, None]
        site_load, site_kg, tour_load, tour_kg = np.array(loads, np.float64).T[:, :, None]
        on_tour = self._room_checks(nodes, tour_load, tour_kg)
        full = np.logical_or(on_tour[Limit.SUPPLY_CAPACITY].broken, on_tour[Limit.SUPPLY_PAYLOAD].broken)
        stays = own_type & (alone | needed | ~(full | hurried))
        possible = ~elsewhere & (~needed | (own_type & ~(hurried & self.inflexible)))
        checks = self._room_checks(nodes, np.where(stays, tour_load, site_load), np.where(stays, tour_kg, site_kg))
        return possible, stays, checks | {Limit.SUPPLY_COUNT: Check(all_in_use(self.plan, self.truck) & ~stays)}

    def _room_checks(self, nodes: Nodes, size: Floats, kg: Floats) -> Checks:
        """Whether a truck with so much aboard can take each order too. Pick-ups stay at the site."""
        demand, weight = self.problem.demand[nodes], self.problem.weight[nodes]
        return depot_check(self.problem, self.truck, nodes) | {
            Limit.SUPPLY_CAPACITY: at_most(size + demand, self.truck.capacity, demand),
            Limit.SUPPLY_PAYLOAD: at_most(kg + weight, self.truck.limit("max_kg"), weight),
        }

    def _present_call(self, site: int) -> tuple[tuple[bool, ...], tuple[float, ...]]:
        """Describes the truck that supplies the site now, by four flags and four loads.

        The flags say whether it is of this type, whether it calls nowhere else, whether its tour depends on this site,
        and whether some of the site's orders lie at another depot than this type's. The loads are the demand and the
        weight of those orders, and then the most aboard on the way there.
        """
        if (call := self.calls.get(site)) is None:
            return (False,) * 4, (0.0,) * 4
        problem, tour = self.problem, call.tour
        only_site = sum(visit.kind == "site" for visit in tour.visits) == 1
        alone = only_site and not tour.customer_count
        needed = not alone and (tour.rest is not None or (only_site and problem.direct.mode == "supply_trucks"))
        elsewhere = bool(set(problem.lies_at[call.orders].tolist()) - {ANY_DEPOT, problem.depot_of(self.truck)})
        handled = problem.demand[call.orders].sum(), problem.weight[call.orders].sum()
        return (tour.vehicle.name == self.truck.name, alone, needed, elsewhere), (*handled, *call.aboard)


class FurtherSupply(SupplyOption):
    """With hand-over on arrival, a further truck brings the order as early as it can, and the plan's trucks stay."""

    def __init__(self, problem: Problem, plan: Evaluation, truck: VehicleType, homes: Nodes) -> None:
        super().__init__(problem, plan, truck, homes, {})
        self.ready = np.maximum(truck.shift_minutes[0] + self.there, self.opens) + truck.unload_minutes

    def checks(self, nodes: Nodes, ready: Floats) -> tuple[Flags, Checks]:
        possible, checks = super().checks(nodes, ready)
        # Each order can have a truck of its own, so their loads do not add up.
        return possible, {limit: check._replace(share=None) for limit, check in checks.items()}


class SharedSupply(SupplyOption):
    """With hand-over on arrival, the order joins a supply of the plan, which keeps its time."""

    def __init__(
        self, problem: Problem, plan: Evaluation, truck: VehicleType, homes: Nodes, calls: dict[int, Call]
    ) -> None:
        super().__init__(problem, plan, truck, homes, calls)
        self.ready = np.array([[calls[site].unloaded if site in calls else DAY] for site in homes.tolist()])

    def checks(self, nodes: Nodes, ready: Floats) -> tuple[Flags, Checks]:
        aboard = np.array([self.calls[site].aboard if site in self.calls else (0, 0) for site in self.homes.tolist()])
        return self.in_use & (ready + TOLERANCE >= self.ready), self._room_checks(nodes, *aboard.T[:, :, None])
