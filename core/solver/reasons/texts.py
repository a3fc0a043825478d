"""A broken limit in words: the rule that binds, and the change that relaxes it."""

import math
from functools import partial
from typing import NamedTuple

from core.model.clock import to_clock
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType
from core.solver.reasons.changes import (
    Change,
    in_table,
    longer_window,
    number,
    raise_to,
    set_to,
    site_hours,
    span,
    switch_on,
    take_out,
)
from core.solver.reasons.checks import STEP_MINUTES, TOLERANCE, Limit
from core.solver.reasons.groups import Group

_OF_THE_SUPPLIER = {limit for limit in Limit if limit.name.startswith("SUPPL")} | {Limit.DEPOT}


class Obstacle(NamedTuple):
    cause: str
    change: Change


def obstacles(problem: Problem, group: Group) -> list[Obstacle]:
    """One for each limit that stops the group. An advised value suits all its customers, so they share one text."""
    return [_obstacle(problem, limit, group) for limit in group.needs]


def _obstacle(problem: Problem, limit: Limit, group: Group) -> Obstacle:
    scenario, needs = problem.scenario, group.needs[limit]
    vehicle = group.supplier if limit in _OF_THE_SUPPLIER else group.vehicle
    sites, ids = sorted(group.sites, key=lambda site: site.id), tuple(customer.id for customer in group.customers)
    early = math.floor(min(needs) / STEP_MINUTES + TOLERANCE) * STEP_MINUTES
    late = math.ceil(max(needs) / STEP_MINUTES - TOLERANCE) * STEP_MINUTES
    load = math.ceil(100 * max(needs) - TOLERANCE) / 100 if max(needs) < 10 else math.ceil(max(needs) - TOLERANCE)
    unit = f" {scenario.demand_unit}" if scenario.geographic else ""
    key_of, name, one = partial(scenario.key_of, vehicle), vehicle.name, _one(vehicle)
    supplier = "the supply truck" if name == "truck" else f"the supplying {name}"
    shift = f"the {name}s' shift" if name == vehicle.role else f"{one}'s shift"
    tour = "supplying the site" if limit in _OF_THE_SUPPLIER else "the tour"
    in_time = "in time for the window" if problem.on_arrival else "before it is ready"

    def hours(column: str) -> str:
        return span((getattr(site, column) for site in sites), to_clock)

    def oversized(key: str) -> str:
        """Names what exceeds this limit of the type."""
        orders = (c.weight_kg if key.endswith("kg") else c.demand for c in group.customers)
        return " or ".join(sorted({"order" if order > getattr(vehicle, key) else "pick-up" for order in orders}))

    match limit:
        case Limit.COUNT | Limit.SUPPLY_COUNT:
            task = " to supply the site" if limit is Limit.SUPPLY_COUNT else ""
            cause = f"no {name} is left{task} (the fleet has {vehicle.count:,})"
            return Obstacle(cause, raise_to(key_of("count"), load))
        case Limit.SITE_KINDS:
            kinds = scenario.sites.kinds
            cause = "no site may open" if kinds == "none" else f"only {kinds} sites may open"
            return Obstacle(cause, set_to("sites.kinds", "both"))
        case Limit.FORCED_CLOSED:
            closed, key = [site.id for site in sites], "sites.force_closed"
            return Obstacle("the site is forced closed", take_out(key, scenario.sites.force_closed, closed))
        case Limit.SITE_STATUS:
            return Obstacle("the site is closed", in_table("status", "candidate", "candidate", sites))
        case Limit.STATIONARY_COUNT:
            cause = f"the number of stationary sites is fixed at {problem.stationary_count}"
            return Obstacle(cause, Change("sites.stationary_count", None, "unset sites.stationary_count"))
        case Limit.DELIVERS:
            return Obstacle(f"{one} does not deliver", switch_on(key_of("delivers")))
        case Limit.SUPPLIES:
            return Obstacle(f"{one} does not supply sites", switch_on(key_of("supplies")))
        case Limit.DIRECT_MODE:
            none_here = "only trucks that supply a site may deliver, and this plan has none that can take it"
            cause = "direct shipment is off" if problem.direct.mode == "off" else none_here
            return Obstacle(cause, set_to("direct.mode", "any_truck"))
        case Limit.DISTRICT_BAN:
            districts, key = sorted({c.district for c in group.customers}), "direct.truck_free_districts"
            return Obstacle("the district is truck-free", take_out(key, scenario.get(key), districts))
        case Limit.ZONE_ACCESS:
            return Obstacle("the district is truck-free", switch_on(key_of("zone_access")))
        case Limit.ACCESS:
            only = {customer.access for customer in group.customers}
            whom = f"admits {min(only)}s only" if only in ({"bike"}, {"truck"}) else f"does not admit {one}"
            return Obstacle(
                f"the customer {whom}", Change("customers.access", "", "clear the customer's column access", ids)
            )
        case Limit.DEPOT:
            depots, own = sorted({c.depot for c in group.customers}), problem.depots[problem.depot_of(vehicle)].id
            cause = f"the order lies at {' or '.join(depots)}, and {one} starts at {own}"
            return Obstacle(cause, Change("customers.depot", "", "clear the customer's column depot", ids))
        case Limit.CUT_OFF:
            by_matrix, no_route = problem.distance_source == "matrix", f"{one}'s matrix has no route to it or back"
            cause = no_route if by_matrix else f"its street is cut off for {vehicle.role}s"
            return Obstacle(cause, set_to("distances.source", "straight"))
        case Limit.MAX_STOPS:
            cause = f"the supply trucks in reach are at their limit of direct stops ({problem.direct.max_stops:,})"
            return Obstacle(cause, raise_to("direct.max_stops", round(load)))
        case Limit.MAX_TRIPS:
            cause = f"{one} is at its limit of trips ({vehicle.max_trips})"
            return Obstacle(cause, raise_to(key_of("max_trips"), round(load)))
        case Limit.ORDER_SIZE:
            what = oversized("max_order_size")
            cause = f"{one} takes no {what} larger than {number(vehicle.limit('max_order_size'))}{unit}"
            return Obstacle(cause, raise_to(key_of("max_order_size"), max(load, *needs)))
        case Limit.ORDER_WEIGHT:
            cause = (
                f"{one} takes no {oversized('max_order_kg')} heavier than {number(vehicle.limit('max_order_kg'))} kg"
            )
            return Obstacle(cause, raise_to(key_of("max_order_kg"), max(load, *needs)))
        case Limit.CAPACITY:
            cause = f"the {oversized('capacity')} exceeds {one}'s capacity of {number(vehicle.capacity)}{unit}"
            return Obstacle(cause, raise_to(key_of("capacity"), load))
        case Limit.PAYLOAD:
            cause = f"the {oversized('max_kg')} exceeds {one}'s payload of {number(vehicle.limit('max_kg'))} kg"
            return Obstacle(cause, raise_to(key_of("max_kg"), load))
        case Limit.MOBILE_CAPACITY | Limit.STATIONARY_CAPACITY:
            cause = f"the site has no room within its {span((site.capacity for site in sites), number)}{unit}"
            if (key := f"sites.{sites[0].kind}_capacity") in scenario.idle_keys():
                return Obstacle(cause, in_table("capacity", load, number(load), sites))
            return Obstacle(cause, raise_to(key, load))
        case Limit.SUPPLY_CAPACITY:
            cause = f"{supplier} has no room within its {number(vehicle.capacity)}{unit}"
            return Obstacle(cause, raise_to(key_of("capacity"), load))
        case Limit.SUPPLY_PAYLOAD:
            cause = f"{supplier} has no room within its payload of {number(vehicle.limit('max_kg'))} kg"
            return Obstacle(cause, raise_to(key_of("max_kg"), load))
        case Limit.RANGE | Limit.SUPPLY_RANGE:
            cause = f"{tour} exceeds {one}'s range of {number(vehicle.limit('range_km'))} km"
            return Obstacle(cause, raise_to(key_of("range_km"), math.ceil(max(needs) - TOLERANCE)))
        case Limit.BATTERY_SWAP:
            cause = f"a further trip exceeds {one}'s range of {number(vehicle.limit('range_km'))} km for the day"
            return Obstacle(cause, switch_on(key_of("battery_swap")))
        case Limit.MAX_HOURS | Limit.SUPPLY_HOURS:
            cause = f"{tour} exceeds {one}'s longest day of {number(vehicle.limit('max_hours'))} h"
            return Obstacle(cause, raise_to(key_of("max_hours"), late / 60))
        case Limit.BREAK | Limit.SUPPLY_BREAK:
            due, window = number(vehicle.break_after_hours), "–".join(vehicle.break_window)
            cause = f"{tour} takes over {due} h, and {one}'s break (starting {window}) does not fit into it"
            return Obstacle(cause, raise_to(key_of("break_after_hours"), late / 60))
        case Limit.WINDOW:
            return Obstacle(f"the window closes before {one} can arrive", longer_window(problem, group, late))
        case Limit.READY_TOO_LATE:
            cause = f"the site is ready at {hours('ready')}, too late for the window"
            return Obstacle(cause, site_hours(problem, "ready", early, sites))
        case Limit.READY_TOO_EARLY:
            cause = f"no {group.supplier.name} can supply the site before it is ready at {hours('ready')}"
            return Obstacle(cause, site_hours(problem, "ready", late, sites))
        case Limit.OPENS:
            cause = f"the site opens at {hours('opens')}, too late to unload {in_time}"
            return Obstacle(cause, site_hours(problem, "opens", early, sites))
        case Limit.CLOSES:
            cause = f"the site closes at {hours('closes')}, before {one} can be back"
            return Obstacle(cause, site_hours(problem, "closes", late, sites))
        case Limit.SHIFT_START | Limit.SUPPLY_START:
            aim = "for the window" if limit is Limit.SHIFT_START else f"to supply the site {in_time}"
            cause, at = f"{shift} starts at {to_clock(vehicle.shift_minutes[0])}, too late {aim}", to_clock(early)
            return Obstacle(cause, Change(key_of("shift"), (at, None), f"start {key_of('shift')} at {at}"))
        case Limit.SHIFT_END | Limit.SUPPLY_END:
            source, at = "" if limit is Limit.SHIFT_END else " from the site", to_clock(late)
            cause = f"{shift} ends at {to_clock(vehicle.shift_minutes[1])}, before one can be back{source}"
            return Obstacle(cause, Change(key_of("shift"), (None, at), f"end {key_of('shift')} at {at}"))


def _one(vehicle: VehicleType) -> str:
    """Names one vehicle. A type that the user named gets "the", since we cannot tell if it takes "a" or "an"."""
    return f"a {vehicle.role}" if vehicle.name == vehicle.role else f"the {vehicle.name}"
