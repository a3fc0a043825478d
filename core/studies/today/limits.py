"""The assumed limits that today's tours exceed, each with the value that would fit.

The tours were driven, so it is the assumption that is in doubt.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from core.model.clock import to_clock, to_minutes
from core.model.errors import InputError
from core.model.evaluation import Evaluation, Rule, Tour
from core.model.evaluator import evaluate
from core.model.metric import Floats
from core.model.plan import Plan, Stop, VehicleDay
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.model.tolerances import LATE_TOLERANCE, LOAD_TOLERANCE
from core.util.text import amount, counted

LIMITS_NOTE_START = "Today's tours exceed"
_PASSES = 3
"""One change can call for another: a later hand-over makes a bike's day end later."""
_CLOCK_STEP = 5
_DOUBTS = {
    Rule.TIME_WINDOW: "The vehicles' speeds, their times to park or the windows are in doubt.",
    Rule.ACCESS: "The customers' access, or the tours' types, are in doubt.",
    Rule.DEPOT: "The orders' depots, or the tours' types, are in doubt.",
}


class ExceededLimit(NamedTuple):
    key: str
    """The scenario's dotted key, or with `site` a column of the sites' table. Blank if no one value would fit."""
    value: Any
    """The value that fits, rounded up a little."""
    finding: str
    """What the tours do, and what was assumed, as a sentence."""
    site: str = ""

    @property
    def setting(self) -> str:
        """Such as `vehicles.van.max_hours = 11.2`, or blank."""
        if self.site:
            clock = self.key in ("ready", "closes")
            return f"{self.key} = {to_clock(self.value) if clock else _shown(self.value)} for site {self.site}"
        return self.key and f"{self.key} = {_shown(self.value)}"

    @property
    def text(self) -> str:
        return f"{self.finding} They would fit {self.setting}." if self.key else self.finding


def exceeded_limits(problem: Problem, evaluation: Evaluation) -> list[ExceededLimit]:
    """With all their values applied, the plan breaks only the rules of those that have no key."""
    plan, found = _plan_of(evaluation), dict[tuple[str, str], ExceededLimit]()
    for _ in range(_PASSES):
        if evaluation.feasible:
            break
        limits = [limit for limit in _limits(problem, plan, evaluation) if _is_allowed(problem.scenario, limit)]
        if not limits:
            break
        for limit in limits:
            earlier = found.get((limit.key, limit.site))
            found[limit.key, limit.site] = earlier._replace(value=limit.value) if earlier else limit
        problem = _fitted(problem, limits)
        evaluation = evaluate(problem, plan)
    return [*found.values(), *_without_key(evaluation)]


def fitting_changes(scenario: Scenario, limits: Iterable[ExceededLimit]) -> dict[str, Any]:
    """For `Scenario.with_changes`. `scenario` is that of the problem in which the limits were found."""
    changes: dict[str, Any] = {}
    for key, value, _, site in limits:
        if site:
            rows = changes.get("sites.rows") or scenario.sites.rows or ()
            changes["sites.rows"] = [replace(row, **{key: value}) if row.id == site else row for row in rows]
        elif key:
            changes[key] = value
    return changes


def limits_note(limits: Sequence[ExceededLimit]) -> str:
    timed = any(limit.key.rpartition(".")[2] in ("max_hours", "shift", "closes") for limit in limits)
    slow = " If they really take less time, correct the speeds and the times at each stop instead." * timed
    return (
        f"{LIMITS_NOTE_START} {counted(len(limits), 'assumed limit')}. They were driven, so the "
        f"{'assumptions are' if len(limits) > 1 else 'assumption is'} too tight. Until that is corrected, "
        f"a new plan has to keep limits that today's tours do not.{slow}"
    )


def _plan_of(evaluation: Evaluation) -> Plan:
    """Without its starts, which other limits may move."""
    days = []
    for tour in evaluation.tours:
        calls = (visit for visit in tour.visits if visit.node != tour.visits[0].node)
        trips = tuple(
            tuple(Stop("site" if visit.kind == "site" else "customer", visit.id) for visit in trip)
            for _, trip in groupby(calls, lambda visit: visit.trip)
        )
        day = VehicleDay(tour.echelon, tour.vehicle.name, tour.site or "", trips)
        supplies = tuple(visit.supply for visit in tour.visits if visit.supply)
        days.append(day._replace(break_after=tour.rest.after if tour.rest else None, supplies=supplies))
    return Plan([load.site.id for load in evaluation.open_sites], vehicles=days, unserved=evaluation.unserved)


def _shown(value: Any) -> str:
    """As a scenario file writes it."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f'"{value}"' if isinstance(value, str) else f"{value:.10g}"


def _is_allowed(scenario: Scenario, limit: ExceededLimit) -> bool:
    try:
        scenario.with_changes(fitting_changes(scenario, [limit]))
    except InputError:
        return False
    return True


def _fitted(problem: Problem, limits: list[ExceededLimit]) -> Problem:
    """Without building the problem anew, which a saved run's streets would not allow."""
    scenario = problem.scenario.with_changes(fitting_changes(problem.scenario, limits))
    sites, settings = list(problem.sites), scenario.sites
    stated = {row.id: row.status for row in settings.rows or ()}
    for at, site in enumerate(sites):
        own = {limit.key: limit.value for limit in limits if limit.site == site.id}
        for limit in limits:
            if limit.key in ("sites.ready", "sites.closes"):
                own[limit.key.removeprefix("sites.")] = to_minutes(limit.value)
            elif limit.key == f"sites.{site.kind}_capacity":
                own["capacity"] = limit.value
        if site.status == "closed" and site.id not in settings.force_closed and settings.kinds in ("both", site.kind):
            own["status"] = "open" if site.id in settings.force_open else stated.get(site.id, "candidate")
        sites[at] = replace(site, **own)
    return replace(problem, scenario=scenario, sites=tuple(sites))


def _limits(problem: Problem, plan: Plan, evaluation: Evaluation) -> Iterator[ExceededLimit]:
    rules = {violation.rule for violation in evaluation.violations}
    for vehicle in problem.vehicles:
        if tours := [tour for tour in evaluation.tours if tour.vehicle.name == vehicle.name]:
            yield from _amounts(problem, vehicle, tours)
            yield from _missed_breaks(problem, vehicle, tours)
            yield from _shift(problem, plan, vehicle, tours)
            yield from _permissions(problem, vehicle, tours)
    if Rule.DIRECT_MODE in rules:
        finding = f"Trucks deliver on tours of their own, which the direct mode {problem.direct.mode} does not allow."
        yield ExceededLimit("direct.mode", "any_truck", finding)
    if Rule.STATIONARY_COUNT in rules:
        count = sum(load.site.kind == "stationary" for load in evaluation.open_sites)
        finding = (
            f"They use {counted(count, 'stationary site')}, where the scenario asks for {problem.stationary_count}."
        )
        yield ExceededLimit("sites.stationary_count", count, finding)
    yield from _site_limits(problem, evaluation)
    yield from _closed_sites(problem, evaluation)


def _amounts(problem: Problem, vehicle: VehicleType, tours: list[Tour]) -> Iterator[ExceededLimit]:
    unit = problem.scenario.demand_unit

    def largest(delivered: Floats, picked_up: Floats) -> Callable[[Tour], float]:
        return lambda tour: float(np.maximum(delivered, picked_up)[[visit.node for visit in tour.visits]].max())

    needs: dict[str, tuple[Callable[[Tour], float], str, str]] = {
        "max_hours": (lambda tour: tour.hours, "a day", "h"),
        "capacity": (lambda tour: max(visit.load for visit in tour.visits), "a load", unit),
        "max_kg": (lambda tour: _most_kg(problem, tour), "a load", "kg"),
        "range_km": (_km_on_a_charge, "a distance on one charge", "km"),
        "max_trips": (lambda tour: len(tour.trip_loads), "a day", "trips"),
        "max_order_size": (largest(problem.demand, problem.pickup), "an order", unit),
        "max_order_kg": (largest(problem.weight, problem.pickup_weight), "an order", "kg"),
    }
    for key, (need, noun, label) in needs.items():
        assumed = getattr(vehicle, key)
        if assumed is not None and (over := [each for each in map(need, tours) if each > assumed + LOAD_TOLERANCE]):
            finding = (
                f"{_who(vehicle, len(over), len(tours))} {'has' if len(over) == 1 else 'have'} {noun} of "
                f"{'up to ' * (len(over) > 1)}{amount(max(over))} {label}, where the limit is {amount(assumed)}."
            )
            fits = max(over) if key == "max_trips" else _rounded_up(max(over))
            yield ExceededLimit(problem.scenario.key_of(vehicle, key), fits, finding)
    if len(tours) > vehicle.limit("count"):
        finding = f"They use {len(tours):,} of the type {vehicle.name}, where {vehicle.count} are available."
        yield ExceededLimit(problem.scenario.key_of(vehicle, "count"), len(tours), finding)


def _most_kg(problem: Problem, tour: Tour) -> float:
    """Of a vehicle that either delivers or supplies, as today's do."""
    gained = problem.pickup_weight - problem.weight
    trips = ([visit.node for visit in visits] for _, visits in groupby(tour.visits, lambda visit: visit.trip))
    return max(kg + float(gained[nodes].cumsum().max()) for kg, nodes in zip(tour.trip_weights, trips, strict=True))


def _missed_breaks(problem: Problem, vehicle: VehicleType, tours: list[Tour]) -> Iterator[ExceededLimit]:
    due, (opens, closes) = vehicle.break_after_hours, vehicle.break_window
    unbroken = [tour.hours for tour in tours if not tour.rest and 60 * (tour.hours - due) > LATE_TOLERANCE]
    if vehicle.break_minutes and unbroken:
        finding = (
            f"{_who(vehicle, len(unbroken), len(tours))} {'has' if len(unbroken) == 1 else 'have'} no room for a "
            f"break that starts between {opens} and {closes}, in a day of {'up to ' * (len(unbroken) > 1)}"
            f"{amount(max(unbroken))} h. One is due after {amount(due)} h."
        )
        yield ExceededLimit(problem.scenario.key_of(vehicle, "break_after_hours"), _rounded_up(max(unbroken)), finding)


def _km_on_a_charge(tour: Tour) -> float:
    charges = groupby(pairwise(tour.visits), lambda leg: leg[0].trip if tour.vehicle.battery_swap else 1)
    return max(sum(arrival.km for _, arrival in legs) for _, legs in charges)


def _shift(problem: Problem, plan: Plan, vehicle: VehicleType, tours: list[Tour]) -> Iterator[ExceededLimit]:
    """An earlier start is offered only where it meets every window."""
    key, (start, end) = problem.scenario.key_of(vehicle, "shift"), vehicle.shift_minutes
    late = [minutes for tour in tours if (minutes := lateness(problem, tour)) > LATE_TOLERANCE]
    if late and (earlier := -_next_step(max(late) - start)) >= 0:
        finding = (
            f"Starting at {vehicle.shift[0]} or later, {_who(vehicle, len(late), len(tours))} would miss a window "
            f"by up to {math.ceil(max(late))} min."
        )
        limit = ExceededLimit(key, (to_clock(earlier), vehicle.shift[1]), finding)
        tried = _fitted(problem, [limit])
        alike = (tour for tour in evaluate(tried, plan).tours if tour.vehicle.name == vehicle.name)
        if all(lateness(tried, tour) <= LATE_TOLERANCE for tour in alike):
            yield limit
            return  # The next pass sees when they are back after this start.
    if back := [tour.visits[-1].arrival for tour in tours if tour.visits[-1].arrival > end + LATE_TOLERANCE]:
        finding = (
            f"{_who(vehicle, len(back), len(tours))} {'is' if len(back) == 1 else 'are'} out until "
            f"{'as late as ' * (len(back) > 1)}{to_clock(max(back))}, where the shift ends at {vehicle.shift[1]}."
        )
        yield ExceededLimit(key, (vehicle.shift[0], to_clock(_next_step(max(back)))), finding)


def lateness(problem: Problem, tour: Tour) -> float:
    """The most minutes by which it misses a customer's window. It is negative if it has time to spare."""
    visits = (visit for visit in tour.visits if visit.kind == "customer")
    return max((visit.start - problem.customer(visit.node).latest for visit in visits), default=0.0)


def _permissions(problem: Problem, vehicle: VehicleType, tours: list[Tour]) -> Iterator[ExceededLimit]:
    visits = [visit for tour in tours for visit in tour.visits]
    served = [problem.customer(visit.node) for visit in visits if visit.kind == "customer"]
    deeds = {
        "delivers": (bool(served), "serves customers"),
        "supplies": (vehicle.role == "truck" and any(visit.kind == "site" for visit in visits), "must supply a site"),
        "zone_access": (any(problem.zone_bars(c, vehicle) for c in served), "delivers in a truck-free district"),
    }
    for key, (done, deed) in deeds.items():
        if done and not getattr(vehicle, key):
            finding = f"The type {vehicle.name} {deed}, which the scenario does not allow."
            yield ExceededLimit(problem.scenario.key_of(vehicle, key), True, finding)


def _site_limits(problem: Problem, evaluation: Evaluation) -> Iterator[ExceededLimit]:
    """Generated sites share a key, which takes the largest of their values."""
    found: list[tuple[float, ExceededLimit]] = []
    for site, throughput, *_ in evaluation.open_sites:
        node = problem.site_node[site.id]
        calls = [(tour.echelon, visit) for tour in evaluation.tours for visit in tour.visits if visit.node == node]
        unloaded = max((visit.departure for role, visit in calls if role == "truck"), default=0.0)
        back = max((visit.arrival for role, visit in calls if role == "bike"), default=0.0)
        needs = {
            "capacity": (throughput, f"handles {amount(throughput)}, where it holds {amount(site.capacity)}"),
            "ready": (unloaded, f"is supplied by {to_clock(unloaded)}, where it is ready at {to_clock(site.ready)}"),
            "closes": (back, f"has a bike out until {to_clock(back)}, where it closes at {to_clock(site.closes)}"),
        }
        if problem.on_arrival:
            del needs["ready"]
        for column, (need, words) in needs.items():
            if need > getattr(site, column) + LOAD_TOLERANCE:
                fits = _rounded_up(need) if column == "capacity" else _next_step(need)
                limit = ExceededLimit(column, fits, f"Site {site.id} {words}.", site.id)
                if problem.scenario.sites.rows is None and column == "capacity":
                    limit = limit._replace(key=f"sites.{site.kind}_capacity", site="")
                elif problem.scenario.sites.rows is None:
                    limit = limit._replace(key=f"sites.{column}", value=to_clock(fits), site="")
                found.append((fits, limit))
    yield from {(limit.key, limit.site): limit for _, limit in sorted(found, key=lambda each: each[0])}.values()


def _closed_sites(problem: Problem, evaluation: Evaluation) -> Iterator[ExceededLimit]:
    settings = problem.scenario.sites
    closed = {load.site.id: load.site for load in evaluation.open_sites if load.site.status == "closed"}
    finding = f"Bikes start from {', '.join(closed)}, which the scenario keeps closed."
    if any(settings.kinds not in ("both", site.kind) for site in closed.values()):
        yield ExceededLimit("sites.kinds", "both", finding)
    if closed.keys() & settings.force_closed:
        yield ExceededLimit(
            "sites.force_closed", tuple(id_ for id_ in settings.force_closed if id_ not in closed), finding
        )
    for row in settings.rows or ():
        if row.id in closed and row.status == "closed":
            yield ExceededLimit("status", "candidate", finding, row.id)


def _without_key(evaluation: Evaluation) -> Iterator[ExceededLimit]:
    messages = defaultdict(list)
    for rule, message in evaluation.violations:
        messages[rule].append(message)
    for rule, (first, *rest) in messages.items():
        more = f" There {'is' if len(rest) == 1 else 'are'} {counted(len(rest), 'more case')} like it." * bool(rest)
        yield ExceededLimit("", None, f"{first}{more} {_DOUBTS.get(rule, '')}".strip())


def _who(vehicle: VehicleType, count: int, of: int) -> str:
    return f"{count:,} of {counted(of, f'{vehicle.name} tour')}"


def _rounded_up(value: float) -> float:
    """To three significant digits."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(round(value / step, 6)) * step:.3g}")


def _next_step(minutes: float) -> float:
    return float(math.ceil(minutes / _CLOCK_STEP) * _CLOCK_STEP)
