"""A broken limit in words: the rule that binds, and the change of a key or a column that relaxes it."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.model.clock import to_clock
from core.model.evaluation import Echelon
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.solver.reasons.checks import STEP_MINUTES, TOLERANCE, Limit

MOST_NAMED = 5


@dataclass(eq=False)
class Group:
    """Customers whom the same limits stop: what each of them needs, and the sites that would serve them."""

    needs: dict[Limit, list[float]]
    customers: list[Customer] = field(default_factory=list)
    sites: set[Site] = field(default_factory=set)


class Change(NamedTuple):
    """A scenario key, or with `rows` a column such as `sites.closes` in the table's rows of these ids."""

    key: str
    value: Any
    text: str
    rows: tuple[str, ...] = ()


class Obstacle(NamedTuple):
    cause: str
    change: Change


def obstacles(problem: Problem, vehicle: Echelon, group: Group) -> list[Obstacle]:
    """Each value is the one that the neediest of the group asks for, so that all of them share one text."""
    return [_obstacle(problem, vehicle, limit, group) for limit in group.needs]


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _obstacle(problem: Problem, name: Echelon, limit: Limit, group: Group) -> Obstacle:
    scenario, vehicle, needs = problem.scenario, getattr(problem, name), group.needs[limit]
    sites, ids = sorted(group.sites, key=lambda site: site.id), tuple(customer.id for customer in group.customers)
    early = math.floor(min(needs) / STEP_MINUTES + TOLERANCE) * STEP_MINUTES
    late = math.ceil(max(needs) / STEP_MINUTES - TOLERANCE) * STEP_MINUTES
    load = math.ceil(100 * max(needs) - TOLERANCE) / 100 if max(needs) < 10 else math.ceil(max(needs) - TOLERANCE)
    unit = f" {scenario.demand_unit}" if scenario.geographic else ""

    def hours(column: str) -> str:
        return span((getattr(site, column) for site in sites), to_clock)

    match limit:
        case Limit.SITE_KINDS:
            kinds = scenario.sites.kinds
            cause = "no site may open" if kinds == "none" else f"only {kinds} sites may open"
            return Obstacle(cause, _set("sites.kinds", "both"))
        case Limit.FORCED_CLOSED:
            closed, key = [site.id for site in sites], "sites.force_closed"
            return Obstacle("the site is forced closed", _take_out(key, scenario.sites.force_closed, closed))
        case Limit.SITE_STATUS:
            return Obstacle("the site is closed", _in_table("status", "candidate", "candidate", sites))
        case Limit.STATIONARY_COUNT:
            cause = f"the number of stationary sites is fixed at {problem.stationary_count}"
            return Obstacle(cause, Change("sites.stationary_count", None, "unset sites.stationary_count"))
        case Limit.DIRECT_MODE:
            off = problem.direct.mode == "off"
            cause = "direct shipment is off" if off else "only trucks that supply a site may deliver, and none can"
            return Obstacle(cause, _set("direct.mode", "any_truck"))
        case Limit.DISTRICT_BAN:
            districts, key = sorted({c.district for c in group.customers}), "direct.truck_free_districts"
            return Obstacle("the district is truck-free", _take_out(key, scenario.get(key), districts))
        case Limit.ACCESS:
            change = Change("customers.access", "", "clear the customer's column access", ids)
            return Obstacle("the customer admits bikes only", change)
        case Limit.MAX_STOPS:
            cause = f"the supply trucks in reach are at their limit of direct stops ({problem.direct.max_stops:,})"
            return Obstacle(cause, _raise("direct.max_stops", round(load)))
        case Limit.CAPACITY:
            cause = f"the order exceeds a {name}'s capacity of {_number(vehicle.capacity)}{unit}"
            return Obstacle(cause, _raise(f"{name}.capacity", load))
        case Limit.MOBILE_CAPACITY | Limit.STATIONARY_CAPACITY:
            cause = f"the site has no room within its {span((site.capacity for site in sites), _number)}{unit}"
            if (key := f"sites.{sites[0].kind}_capacity") in scenario.idle_keys():
                return Obstacle(cause, _in_table("capacity", load, _number(load), sites))
            return Obstacle(cause, _raise(key, load))
        case Limit.SUPPLY_CAPACITY:
            cause = f"the supply truck has no room within its {_number(problem.truck.capacity)}{unit}"
            return Obstacle(cause, _raise("truck.capacity", load))
        case Limit.WINDOW:
            return Obstacle(f"the window closes before a {name} can arrive", _longer_window(problem, group, late))
        case Limit.READY_TOO_LATE:
            cause = f"the site is ready at {hours('ready')}, too late for the window"
            return Obstacle(cause, _site_hours(problem, "ready", early, sites))
        case Limit.READY_TOO_EARLY:
            cause = f"no truck can supply the site before it is ready at {hours('ready')}"
            return Obstacle(cause, _site_hours(problem, "ready", late, sites))
        case Limit.OPENS:
            cause = f"the site opens at {hours('opens')}, too late to unload before it is ready"
            return Obstacle(cause, _site_hours(problem, "opens", early, sites))
        case Limit.CLOSES:
            cause = f"the site closes at {hours('closes')}, before a bike can be back"
            return Obstacle(cause, _site_hours(problem, "closes", late, sites))
        case Limit.SHIFT_START | Limit.SUPPLY_START:
            own = limit is Limit.SHIFT_START
            name, aim = (name, "for the window") if own else ("truck", "to supply the site before it is ready")
            cause = f"the {name}s' shift starts at {to_clock(getattr(problem, name).shift_minutes[0])}, too late {aim}"
            at = to_clock(early)
            return Obstacle(cause, Change(f"{name}.shift", (at, None), f"start {name}.shift at {at}"))
        case Limit.SHIFT_END | Limit.SUPPLY_END:
            name, source = (name, "") if limit is Limit.SHIFT_END else ("truck", " from the site")
            ends, at = to_clock(getattr(problem, name).shift_minutes[1]), to_clock(late)
            cause = f"the {name}s' shift ends at {ends}, before one can be back{source}"
            return Obstacle(cause, Change(f"{name}.shift", (None, at), f"end {name}.shift at {at}"))


def _number(value: float) -> str:
    return f"{value:.10g}"


def span(values: Iterable[float], write: Callable[[float], str]) -> str:
    ordered = sorted(values)
    return "–".join(dict.fromkeys([write(ordered[0]), write(ordered[-1])]))


def _set(key: str, value: str) -> Change:
    return Change(key, value, f'set {key} to "{value}"')


def _raise(key: str, value: float) -> Change:
    return Change(key, value, f"raise {key} to {_number(value)}")


def _take_out(key: str, listed: Sequence[str], names: Sequence[str]) -> Change:
    if len(names) > MOST_NAMED:
        return Change(key, (), f"empty {key}")
    return Change(key, tuple(name for name in listed if name not in names), f"take {listing(names)} out of {key}")


def _in_table(column: str, value: object, shown: str, sites: Sequence[Site]) -> Change:
    ids = tuple(site.id for site in sites)
    rows = listing(ids) if len(ids) <= MOST_NAMED else "every site"
    return Change(f"sites.{column}", value, f"set the sites' column {column} to {shown} for {rows}", ids)


def _site_hours(problem: Problem, column: str, minutes: float, sites: Sequence[Site]) -> Change:
    if (key := f"sites.{column}") in problem.scenario.idle_keys():
        return _in_table(column, minutes, to_clock(minutes), sites)
    return Change(key, to_clock(minutes), f"set {key} to {to_clock(minutes)}")


def _longer_window(problem: Problem, group: Group, until: float) -> Change:
    settings, key = problem.scenario.customers, "customers.window_hours"
    if key in problem.scenario.idle_keys():
        ids = tuple(customer.id for customer in group.customers)
        return Change("customers.latest", until, f"extend the window to {to_clock(until)} (column latest)", ids)
    late = max(need - c.latest for need, c in zip(group.needs[Limit.WINDOW], group.customers, strict=True))
    # The factor scales a window about its middle, so only half of its effect reaches the end.
    hours = settings.window_hours + late / 60 / ((1 + settings.window_factor) / 2)
    return _raise(key, min(math.ceil(4 * hours) / 4, 24))
