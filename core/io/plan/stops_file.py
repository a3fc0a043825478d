"""A plan from stops.csv, as a user leaves it after moving, adding and deleting rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from core.io.plan.plan_sheets import IDLE_SITE, UNSERVED, fleet_columns
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit, Row
from core.io.tables.formats.headers import Layout, read_layout, refuse_twins
from core.io.tables.values.cells import parse_number, unprotect
from core.io.tables.values.times import parse_time
from core.io.tables.values.vocabulary import EXACT, match
from core.model.errors import InputError
from core.model.evaluator import evaluate, with_shortest_days
from core.model.places import MAX_CUSTOMERS, Customer, Site
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.model.problem import Problem
from core.model.settings.fleet import ROLES, Role

_FIELDS = ("vehicle", "trip", "order", "kind", "id", "reason")
_KINDS = {"depot": "depot", "site": "site", IDLE_SITE: "site", "customer": "customer", UNSERVED: "customer"}
_LIMIT = Limit(6 * MAX_CUSTOMERS, "stops")
"""At most, each customer has a bike, a site and a truck to itself."""
MOVED_ROWS = (
    "Moving a row changes nothing, since the columns vehicle, trip and order count. To move a stop, change those: "
    "the order 2.5 puts it between 2 and 3."
)


class _Halt(NamedTuple):
    trip: float
    order: float
    row: int
    kind: str
    id: str
    reason: str
    type: str
    arrival: str


def read_stops(data: bytes, name: str, problem: Problem) -> tuple[Plan, list[str]]:
    """Only vehicle, type, trip, order, kind and id count. Times and loads are worked out anew."""
    notes: list[str] = []
    layout = _layout(data, name, notes)
    faults = list(layout.faults)
    vehicles = _halts_by_vehicle(layout, problem, faults)
    aside = vehicles.pop("", [])
    trucks, bikes = [], []
    types: dict[Role, list[str]] = {role: [] for role in ROLES}
    labels: dict[Role, list[str]] = {role: [] for role in ROLES}
    if moved := _out_of_sequence(vehicles, aside):
        notes.append(f"{name}: the rows of {', '.join(moved):.200} are out of sequence. {MOVED_ROWS}")
    for vehicle in sorted(vehicles, key=lambda label: (len(label), label)):
        halts = sorted(vehicles[vehicle])
        role = _role(vehicle, halts, problem)
        labels[role].append(vehicle)
        types[role].append(_type(vehicle, role, halts, problem, faults))
        if role == "truck":
            notes += [f"{name}: {note}" for note in _other_depot(vehicle, types[role][-1], halts, problem)]
            by_order = sorted(halts, key=lambda halt: halt.order)
            trucks.append(tuple(_stop(halt) for halt in by_order if halt.kind != "depot"))
        else:
            bikes.append(_bike(vehicle, halts, faults))
    if faults:
        raise InputError(*describe(name, faults))
    sites = dict.fromkeys([*(bike.site for bike in bikes if bike.trips), *(h.id for h in aside if h.kind == "site")])
    unserved = (Unserved(h.id, h.reason or f"{name} gives it no vehicle") for h in aside if h.kind == "customer")
    typed = (tuple(types[role]) if any(types[role]) else () for role in ROLES)
    plan = Plan(tuple(sites), tuple(trucks), tuple(bikes), tuple(unserved), None, *typed)
    starts = (min(vehicles[label]).arrival for role in ROLES for label in labels[role])
    return _timed(problem, _labelled(plan, labels), starts), notes


def _timed(problem: Problem, plan: Plan, starts: Iterable[str]) -> Plan:
    """The times in the file only tell whether its plan had starts. If so it gets fresh ones, which suit any edits."""
    evaluation = evaluate(problem, plan)
    stated = dict(zip(plan.names, starts, strict=True))
    for tour in evaluation.tours:
        with suppress(ValueError):
            if parse_time(stated[tour.name]).minutes > tour.visits[0].start + 1 / 60:
                return replace(with_shortest_days(problem, plan, evaluation)[0], cost=None)
    return plan


def _out_of_sequence(vehicles: dict[str, list[_Halt]], aside: list[_Halt]) -> list[str]:
    """The vehicles whose rows are not in the order of their numbers, or do not stand together."""
    by_row = sorted((halt.row, vehicle) for vehicle, halts in (vehicles | {"": aside}).items() for halt in halts)
    blocks = Counter(vehicle for vehicle, _ in groupby(vehicle for _, vehicle in by_row))
    return [vehicle for vehicle, halts in vehicles.items() if halts != sorted(halts) or blocks[vehicle] > 1]


def _labelled(plan: Plan, labels: dict[Role, list[str]]) -> Plan:
    """With the file's names for the vehicles, unless they are those that the plan would give them anyway."""
    if all(label == f"{role} {at}" for role in ROLES for at, label in enumerate(labels[role], 1)):
        return plan
    named = zip(plan.vehicles, (label for role in ROLES for label in labels[role]), strict=True)
    return replace(plan, vehicles=tuple(day._replace(label=label) for day, label in named))


def _layout(data: bytes, name: str, notes: list[str]) -> Layout:
    layout = read_layout(data, name, _FIELDS, {}, lambda title: title == "stops", _LIMIT, notes)
    for field in _FIELDS:  # microhub wrote this table itself, so the known spellings are enough.
        named = ((match(field, header), at) for at, header in enumerate(layout.headers))
        if found := sorted((m, at) for m, at in named if m and m.tier == EXACT and at not in layout.index.values()):
            layout.index[field] = found[0][1]
        if len(found) > 1 and found[0][0] == found[1][0]:
            refuse_twins(layout, field, found[0][1], found[1][1])
    if not {"vehicle", "kind", "id"} <= layout.index.keys():
        raise InputError(f"{name} lacks a column vehicle, kind or id. Give the plan.json or stops.csv of a solve.")
    return layout


def _halts_by_vehicle(layout: Layout, problem: Problem, faults: list[Fault]) -> dict[str, list[_Halt]]:
    spellings = {"site": _spellings(problem.site_node), "customer": _spellings(problem.customer_node), "depot": {}}
    vehicles: dict[str, list[_Halt]] = defaultdict(list)
    type_in, arrival_at = _type_reader(layout, problem), layout.find("arrival")
    for row in layout.body:
        cells = defaultdict(str, {f: row.cells[at] for f, at in layout.index.items() if at < len(row.cells)})
        if not cells["kind"] and not cells["id"]:
            continue  # A remark or a total.
        kind, label = _KINDS.get(cells["kind"].casefold() or "customer"), unprotect(cells["id"])
        if kind is None:
            faults.append(Fault(row.number, "kind", f"{cells['kind']!r:.40} is unknown. Write customer or site."))
            continue
        if not label and kind != "depot":
            faults.append(Fault(row.number, "id", f"the cell is empty. Give the {kind}'s id."))
        halts = vehicles[" ".join(re.findall(r"\d+|[^\d\s]+", cells["vehicle"].casefold()))]
        # A row inserted without numbers follows the one above it.
        place = {"trip": halts[-1].trip, "order": halts[-1].order} if halts else {"trip": 1.0, "order": 0.0}
        for field in filter(cells.get, place):
            try:
                place[field] = parse_number(cells[field])
            except ValueError as error:
                faults.append(Fault(row.number, field, f"{cells[field]!r:.40} {error}."))
        label = spellings[kind].get(label, label)
        reason, arrival = unprotect(cells["reason"]), layout.cell(row, arrival_at)
        halts.append(_Halt(place["trip"], place["order"], row.number, kind, label, reason, type_in(row), arrival))
    return vehicles


def _type_reader(layout: Layout, problem: Problem) -> Callable[[Row], str]:
    """In the stops of a plan without a fleet, a column of this name is one of the user's own."""
    at = layout.find("type")
    places: tuple[Customer | Site, ...] = (*problem.customers, *problem.sites)
    extras = (extra for place in places for extra in place.extras)
    own = {text.casefold(): "" for header, text in extras if header.casefold() == "type"}
    if at in layout.index.values() or not fleet_columns(problem):
        at = None
    names = [vehicle.name for vehicle in problem.vehicles]
    meant = own | _spellings(names) | {name.casefold(): name for name in names}
    return lambda row: meant.get((cell := unprotect(layout.cell(row, at))).casefold(), cell)


def _role(vehicle: str, halts: list[_Halt], problem: Problem) -> Role:
    if vehicle.startswith(("truck", "lkw")) or any(halt.kind == "depot" for halt in halts):
        return "truck"
    stated = {halt.type for halt in halts} - {""}
    trucks = {each.name for each in problem.vehicles if each.role == "truck"}
    return "truck" if stated and stated <= trucks and not vehicle.startswith("bike") else "bike"


def _type(vehicle: str, role: Role, halts: list[_Halt], problem: Problem, faults: list[Fault]) -> str:
    """A moved stop still names its former vehicle's type, so the rows of the depot or the site decide."""
    other_role = {"", *(each.name for each in problem.vehicles if each.role != role)}
    typed = [halt for halt in halts if halt.type and halt.kind == ("depot" if role == "truck" else "site")]
    typed = typed or [halt for halt in halts if halt.type not in other_role]
    names = list(dict.fromkeys(halt.type for halt in typed))
    if len(names) > 1:
        row = next(halt.row for halt in typed if halt.type == names[1])
        message = f"{vehicle!r:.40} has the types {' and '.join(names):.100}. Give all its rows the same one."
        faults.append(Fault(row, "type", message))
    return "".join(names[:1])


def _other_depot(vehicle: str, type_name: str, halts: list[_Halt], problem: Problem) -> list[str]:
    stated = {halt.id for halt in halts if halt.kind == "depot"} & {depot.id for depot in problem.depots}
    if (index := problem.vehicle_type("truck", type_name)) is None:
        return []
    truck = problem.vehicles[index]
    home = problem.depots[problem.depot_of(truck)].id
    note = f"{vehicle} starts and ends at {home}, the depot of the type {truck.name}. For another, change its type."
    return [note] if stated - {home} else []


def _spellings(ids: Iterable[str]) -> dict[str, str]:
    """Excel saves the id 007 as 7. That is undone where only one id can be meant."""
    meant: dict[str, list[str]] = defaultdict(list)
    for label in filter(str.isdigit, ids):
        meant[label.lstrip("0") or "0"].append(label)
    return {saved: labels[0] for saved, labels in meant.items() if len(labels) == 1}


def _stop(halt: _Halt) -> Stop:
    return Stop("site" if halt.kind == "site" else "customer", halt.id)


def _bike(vehicle: str, halts: list[_Halt], faults: list[Fault]) -> BikeRoute:
    homes = list(dict.fromkeys(halt.id for halt in halts if halt.kind == "site"))
    if len(homes) != 1:
        found = f"the sites {' and '.join(homes):.100}" if homes else "no row of kind site"
        remedy = "A bike stays with exactly one site; a truck's name starts with truck."
        faults.append(Fault(halts[0].row, "vehicle", f"{vehicle!r:.40} has {found}. {remedy}"))
    trips = groupby((halt for halt in halts if halt.kind == "customer"), lambda halt: halt.trip)
    return BikeRoute("".join(homes[:1]), tuple(tuple(halt.id for halt in trip) for _, trip in trips))
