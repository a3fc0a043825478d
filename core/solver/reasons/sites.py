"""Checks whether a site could handle one more order: it must be allowed to open, have room, and be supplied."""

import math

import numpy as np

from core.model.evaluation import Evaluation
from core.model.metric import Floats, Nodes
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.checks import DAY, STEP_MINUTES, TOLERANCE, Check, Checks, Flags, Limit, all_in_use, at_most


class Supply:
    """Checks the supply of some sites by one type of truck: by a further truck, or by the one that calls there now."""

    def __init__(self, problem: Problem, plan: Evaluation, truck: VehicleType, homes: Nodes) -> None:
        self.problem, self.plan, self.truck, self.homes = problem, plan, truck, homes
        sites, depot = list(map(problem.site, homes.tolist())), np.full_like(homes, problem.depot_of(truck))
        self.opens, self.ready = np.array([(site.opens, site.ready) for site in sites]).T[:, :, None]
        metric, minutes = problem.metric(truck), problem.durations(truck)
        self.km = (metric.legs(depot, homes) + metric.legs(homes, depot))[:, None]
        self.there = truck.load_minutes + minutes.legs(depot, homes)[:, None]
        self.back = minutes.legs(homes, depot)[:, None]
        self.tours = {visit.node: tour for tour in plan.of("truck") for visit in tour.visits if visit.kind == "site"}
        self.in_use = np.isin(homes, list(self.tours))[:, None]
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
        in_time, times = self._time_checks(ready, hurried)
        has_a_truck, loads = self._load_checks(nodes, hurried)
        return in_time & has_a_truck, times | loads | {Limit.SUPPLIES: Check(not self.truck.supplies)}

    def _time_checks(self, ready: Floats, hurried: Flags) -> tuple[Flags, Checks]:
        """Checks the times of a truck that drives only to the site. `hurried` marks ready times that were moved up.

        A truck of the plan that calls there on a longer tour keeps these limits already.
        """
        truck, there, back = self.truck, self.there, self.back
        (starts, ends), unloads = truck.shift_minutes, ready - truck.unload_minutes
        own = [node for node, tour in self.tours.items() if tour.vehicle.name == truck.name]
        # An earlier time may apply to all sites, and those in use must still be supplied.
        lead = np.where(hurried, np.maximum(there, there[np.isin(self.homes, own)].max(initial=0)), there)
        returns = np.minimum(np.maximum(starts + there, self.opens), unloads) + truck.unload_minutes + back
        possible = (unloads >= lead) & (there + back <= DAY)
        if self.share_hours and self.tours and (len(own) < len(self.tours) or truck.count or truck.max_hours):
            possible &= ~hurried  # it is not certain that each of them can then have a truck of its own
        return possible, {
            Limit.OPENS: Check(unloads + TOLERANCE < self.opens, unloads),
            Limit.SUPPLY_START: Check(unloads - lead + TOLERANCE < starts, unloads - lead),
            Limit.SUPPLY_END: at_most(returns, ends),
            Limit.SUPPLY_RANGE: at_most(self.km, truck.limit("range_km")),
            Limit.SUPPLY_HOURS: at_most(there + truck.unload_minutes + back, 60 * truck.limit("max_hours")),
        }

    def _load_checks(self, nodes: Nodes, hurried: Flags) -> tuple[Flags, Checks]:
        """Checks the load of the truck that would supply the site, and whether such a truck is left.

        The site keeps its present truck if that calls nowhere else, needs the site in order to deliver directly, or has
        room while no further truck is left. Otherwise the site gets a truck of its own.
        """
        problem, truck = self.problem, self.truck
        demand, weight, max_kg = problem.demand[nodes], problem.weight[nodes], truck.limit("max_kg")
        ties, loads = zip(*map(self._present_tour, self.homes.tolist()), strict=True)
        own_type, alone, needed = np.array(ties).T[:, :, None]
        site_load, site_kg, tour_load, tour_kg = np.array(loads).T[:, :, None]
        none_left = all_in_use(self.plan, truck)
        has_room = (tour_load + demand <= truck.capacity + TOLERANCE) & (tour_kg + weight <= max_kg + TOLERANCE)
        stays = own_type & (alone | needed | (none_left & has_room & ~hurried))
        # A truck that must call sooner may wait longer for its customers.
        possible = ~needed | (own_type & ~(hurried & (truck.max_hours is not None)))
        return possible, {
            Limit.SUPPLY_COUNT: Check(none_left & ~stays),
            Limit.SUPPLY_CAPACITY: at_most(np.where(stays, tour_load, site_load) + demand, truck.capacity, demand),
            Limit.SUPPLY_PAYLOAD: at_most(np.where(stays, tour_kg, site_kg) + weight, max_kg, weight),
        }

    def _present_tour(self, site: int) -> tuple[tuple[bool, ...], tuple[float, ...]]:
        """Describes the truck that supplies the site now, by three flags and four loads.

        The flags say whether it is of this type, whether it calls nowhere else, and whether its direct stops depend on
        this site. The loads are the demand and the weight of the site's orders, and then of the whole tour.
        """
        if (tour := self.tours.get(site)) is None:
            return (False,) * 3, (0.0,) * 4
        only_site = sum(visit.kind == "site" for visit in tour.visits) == 1
        needed = only_site and tour.customer_count > 0 and self.problem.direct.mode == "supply_trucks"
        bikes = [bike for bike in self.plan.tours if bike.visits[0].node == site]
        handled = sum(bike.load for bike in bikes), sum(sum(bike.trip_weights) for bike in bikes)
        ties = tour.vehicle.name == self.truck.name, only_site and not tour.customer_count, needed
        return ties, (*handled, tour.load, sum(tour.trip_weights))


def site_choice_checks(problem: Problem, plan: Evaluation) -> tuple[Flags, Checks]:
    """Returns which sites could open beside those of the plan, and the checks of the settings that close them."""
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


def site_load_checks(problem: Problem, plan: Evaluation, homes: Nodes, nodes: Nodes) -> Checks:
    throughput, demand = {entry.site.id: entry.throughput for entry in plan.open_sites}, problem.demand[nodes]
    sites = list(map(problem.site, homes.tolist()))
    handled, capacity = np.array([(throughput.get(s.id, 0.0), s.capacity) for s in sites]).T[:, :, None]
    mobile = np.array([[site.kind == "mobile"] for site in sites])
    return {
        Limit.MOBILE_CAPACITY: at_most(handled + demand, np.where(mobile, capacity, math.inf), demand),
        Limit.STATIONARY_CAPACITY: at_most(handled + demand, np.where(mobile, math.inf, capacity), demand),
    }
