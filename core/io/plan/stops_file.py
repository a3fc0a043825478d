"""A plan from stops.csv, as a user leaves it after moving, adding and deleting rows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from core.io.plan.plan_sheets import IDLE_SITE, UNSERVED
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit
from core.io.tables.formats.headers import Layout, find_layout, known_headers
from core.io.tables.formats.spreadsheet import read_grid
from core.io.tables.values.cells import parse_number, unprotect
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.model.problem import Problem

_FIELDS = ("vehicle", "trip", "order", "kind", "id", "reason")
_KINDS = {"depot": "depot", "site": "site", IDLE_SITE: "site", "customer": "customer", UNSERVED: "customer"}
_LIMIT = Limit(6 * MAX_CUSTOMERS, "stops")
"""At most, each customer has a bike, a site and a truck to itself."""


class _Halt(NamedTuple):
    trip: float
    order: float
    row: int
    kind: str
    id: str
    reason: str


def read_stops(data: bytes, name: str, problem: Problem) -> tuple[Plan, list[str]]:
    """Only vehicle, trip, order, kind and id count. Times and loads are worked out anew."""
    notes: list[str] = []
    layout = _layout(data, name, notes)
    faults = list(layout.faults)
    vehicles = _halts_by_vehicle(layout, problem, faults)
    aside = vehicles.pop("", [])
    trucks, bikes = [], []
    if moved := [vehicle for vehicle, halts in vehicles.items() if halts != sorted(halts)]:
        notes.append(f"{name}: the stops of {', '.join(moved):.200} follow trip and order, not the rows' sequence.")
    for vehicle in sorted(vehicles, key=lambda label: (len(label), label)):
        halts = sorted(vehicles[vehicle])
        if vehicle.startswith(("truck", "lkw")) or any(halt.kind == "depot" for halt in halts):
            by_order = sorted(halts, key=lambda halt: halt.order)
            trucks.append(tuple(_stop(halt) for halt in by_order if halt.kind != "depot"))
        else:
            bikes.append(_bike(vehicle, halts, faults))
    if faults:
        raise InputError(*describe(name, faults))
    sites = dict.fromkeys([*(bike.site for bike in bikes if bike.trips), *(h.id for h in aside if h.kind == "site")])
    unserved = (Unserved(h.id, h.reason or f"{name} gives it no vehicle") for h in aside if h.kind == "customer")
    return Plan(tuple(sites), tuple(trucks), tuple(bikes), tuple(unserved)), notes


def _layout(data: bytes, name: str, notes: list[str]) -> Layout:
    grid = read_grid(data, name, lambda head: known_headers(head, _FIELDS, {}), ["stops"], _LIMIT, notes)
    layout = find_layout(grid, _FIELDS, {}) if grid.rows else None
    if layout is None or not {"vehicle", "kind", "id"} <= layout.index.keys():
        raise InputError(f"{name} lacks a column vehicle, kind or id. Give the plan.json or stops.csv of a solve.")
    return layout


def _halts_by_vehicle(layout: Layout, problem: Problem, faults: list[Fault]) -> dict[str, list[_Halt]]:
    spellings = {"site": _spellings(problem.site_node), "customer": _spellings(problem.customer_node), "depot": {}}
    vehicles: dict[str, list[_Halt]] = defaultdict(list)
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
        halts.append(_Halt(place["trip"], place["order"], row.number, kind, label, unprotect(cells["reason"])))
    return vehicles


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
