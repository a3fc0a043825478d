"""A plan from stops.csv, as a user leaves it after moving, adding and deleting rows."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from core.io.plan.plan_sheets import BREAK, IDLE_SITE, UNSERVED, fleet_columns
from core.io.plan.stop_rows import Halt, vehicle_day
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit, Row
from core.io.tables.formats.headers import Layout, read_layout, refuse_twins
from core.io.tables.values.cells import parse_number, unprotect
from core.io.tables.values.times import parse_time
from core.io.tables.values.vocabulary import EXACT, match, simplify
from core.model.errors import InputError
from core.model.evaluator import evaluate, with_shortest_days
from core.model.places import MAX_CUSTOMERS, Customer, Site
from core.model.plan import Plan, Unserved
from core.model.problem import Problem

_FIELDS = ("vehicle", "trip", "order", "kind", "id", "reason")
_KINDS = {"depot": "depot", "site": "site", IDLE_SITE: "site", "customer": "customer", UNSERVED: "customer"}
_KINDS |= {BREAK: BREAK, "pause": BREAK}
_LIMIT = Limit(8 * MAX_CUSTOMERS, "stops")
"""At most, each customer has a bike, a site and a truck to itself, and both take a break."""
LAST_START = 1e9
"""Benchmark files count time in units of their own, so a day is no limit."""
MOVED_ROWS = (
    "Moving a row changes nothing, since the columns vehicle, trip and order count. To move a stop, change those: "
    "the order 2.5 puts it between 2 and 3."
)


def read_stops(data: bytes, name: str, problem: Problem) -> tuple[Plan, list[str]]:
    """Only vehicle, type, trip, order, kind, id, supply and truck_start count. Times and loads are worked out anew."""
    notes: list[str] = []
    layout = _layout(data, name, notes)
    faults, remarks = list(layout.faults), list[str]()
    vehicles = _halts_by_vehicle(layout, problem, faults)
    aside = vehicles.pop("", [])
    if moved := _out_of_sequence(vehicles, aside):
        remarks.append(f"the rows of {', '.join(moved):.200} are out of sequence. {MOVED_ROWS}")
    labels = sorted(vehicles, key=lambda label: (len(label), label))
    days = [vehicle_day(label, vehicles[label], problem, faults, remarks) for label in labels]
    if faults:
        raise InputError(*describe(name, faults))
    used = (day.site for day in days if day.role == "bike" and day.trips)
    sites = dict.fromkeys([*used, *(halt.id for halt in aside if halt.kind == "site")])
    unserved = [Unserved(h.id, h.reason or f"{name} gives it no vehicle") for h in aside if h.kind == "customer"]
    plan = Plan(tuple(sites), vehicles=days, unserved=unserved)
    rows = [vehicles[label] for label in plan.names]
    return _timed(problem, _without_needless_labels(plan), rows), notes + [f"{name}: {text}" for text in remarks]


def _timed(problem: Problem, plan: Plan, rows: list[list[Halt]]) -> Plan:
    """A plan that had starts, or needs them, gets fresh ones, which suit any edits. `rows` are those of each vehicle.

    Where bikes wait for supplies, a truck's earliest start is not always its best. So the file's are tried too.
    """
    stated_starts = [next((h.truck_start for h in halts if h.truck_start is not None), None) for halts in rows]
    as_stated = plan.with_starts(
        s if d.role == "truck" else None for d, s in zip(plan.vehicles, stated_starts, strict=True)
    )
    if plan.needs_format_2 or as_stated.starts:
        tried = (with_shortest_days(problem, each) for each in dict.fromkeys([as_stated, plan]))
        return replace(min(tried, key=lambda found: (len(found[1].violations), round(found[1].cost, 2)))[0], cost=None)
    evaluation = evaluate(problem, plan)
    stated = {name: min(halts).arrival for name, halts in zip(plan.names, rows, strict=True)}
    for tour in evaluation.tours:
        with suppress(ValueError):
            if parse_time(stated[tour.name]).minutes > tour.visits[0].start + 1 / 60:
                return replace(with_shortest_days(problem, plan, evaluation)[0], cost=None)
    return plan


def _out_of_sequence(vehicles: dict[str, list[Halt]], aside: list[Halt]) -> list[str]:
    """The vehicles whose rows are not in the order of their numbers, or do not stand together."""
    by_row = sorted((halt.row, vehicle) for vehicle, halts in (vehicles | {"": aside}).items() for halt in halts)
    blocks = Counter(vehicle for vehicle, _ in groupby(vehicle for _, vehicle in by_row))
    return [vehicle for vehicle, halts in vehicles.items() if halts != sorted(halts) or blocks[vehicle] > 1]


def _without_needless_labels(plan: Plan) -> Plan:
    """The file's names for the vehicles stay, unless they are those that the plan would give them anyway."""
    plain = replace(plan, vehicles=tuple(day._replace(label="") for day in plan.vehicles))
    return plain if plain.names == plan.names else plan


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


def _halts_by_vehicle(layout: Layout, problem: Problem, faults: list[Fault]) -> dict[str, list[Halt]]:
    spellings = {"site": _spellings(problem.site_node), "customer": _spellings(problem.customer_node)}
    vehicles: dict[str, list[Halt]] = defaultdict(list)
    type_in, arrival_at = _type_reader(layout, problem), layout.find("arrival")
    # Elsewhere, columns of these names are the user's own.
    headers = {simplify(header): at for at, header in enumerate(layout.headers) if problem.on_arrival}
    supply_at, start_at = (headers.get(simplify(header)) for header in ("supply", "truck_start"))
    for row in layout.body:
        cells = defaultdict(str, {f: row.cells[at] for f, at in layout.index.items() if at < len(row.cells)})
        if not cells["kind"] and not cells["id"]:
            continue  # A remark or a total.
        kind, label = _KINDS.get(cells["kind"].casefold() or "customer"), unprotect(cells["id"])
        if kind is None:
            faults.append(
                Fault(row.number, "kind", f"{cells['kind']!r:.40} is unknown. Write customer, site, depot or break.")
            )
            continue
        if not label and kind in spellings:
            faults.append(Fault(row.number, "id", f"the cell is empty. Give the {kind}'s id."))
        halts = vehicles[" ".join(re.findall(r"\d+|[^\d\s]+", cells["vehicle"].casefold()))]
        # A row inserted without numbers follows the one above it.
        place = {"trip": halts[-1].trip, "order": halts[-1].order} if halts else {"trip": 1.0, "order": 0.0}
        for field in filter(cells.get, place):
            try:
                place[field] = parse_number(cells[field])
            except ValueError as error:
                faults.append(Fault(row.number, field, f"{cells[field]!r:.40} {error}."))
        label = spellings.get(kind, {}).get(label, label)
        reason, arrival = unprotect(cells["reason"]), layout.cell(row, arrival_at)
        supply = _number(layout.cell(row, supply_at), row, "supply", faults)
        start = _number(layout.cell(row, start_at), row, "truck_start", faults)
        facts = kind, label, reason, type_in(row), arrival, int(supply or 0), start
        halts.append(Halt(place["trip"], place["order"], row.number, *facts))
    return vehicles


def _number(cell: str, row: Row, column: str, faults: list[Fault]) -> float | None:
    """Of the columns `supply` and `truck_start`, which may be blank."""
    if not cell:
        return None
    with suppress(ValueError):
        value = parse_number(cell)
        if 0 <= value <= LAST_START and (column != "supply" or (value >= 1 and value.is_integer())):
            return value
    wanted = "the number of a supply, counted from 1" if column == "supply" else "minutes after midnight, such as 450"
    faults.append(Fault(row.number, column, f"{cell!r:.40} does not fit. Give {wanted}, or clear the cell."))
    return None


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


def _spellings(ids: Iterable[str]) -> dict[str, str]:
    """Excel saves the id 007 as 7. That is undone where only one id can be meant."""
    meant: dict[str, list[str]] = defaultdict(list)
    for label in filter(str.isdigit, ids):
        meant[label.lstrip("0") or "0"].append(label)
    return {saved: labels[0] for saved, labels in meant.items() if len(labels) == 1}
