"""The lowest published cost of a benchmark instance. Only reports use it, never the search."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from core.city.build import build_problem
from core.files.decoding import decode
from core.files.user_files import read_bytes
from core.io.benchmarks.routing_files import types_in_file_order
from core.io.scenario.scenario_file import read_scenario
from core.io.tables.formats.grid import Limit, Row
from core.io.tables.formats.spreadsheet import read_grid
from core.io.tables.values.cells import decimal_marks, parse_number
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import Plan, Stop
from core.model.scenario import Scenario
from core.util.paths import app_root

TABLE_FILE = "best_known.csv"
_COLUMNS = ("file", "bestknown")
_STEPS = {"up": 1.0, "nearest": 1.0, "tenths_down": 0.1}
_COST = re.compile(r"^[ \t]*cost[ \t:]+(\d+(?:\.\d+)?)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_ROUTE = re.compile(r"^[ \t]*route[ \t#]*(\d{1,9})[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)


def published() -> dict[str, dict[str, str]]:
    """The rows of data/best_known.csv, by file name."""
    with (app_root() / "data" / TABLE_FILE).open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def best_known(instance: Path, scenario: Scenario | None = None, notes: list[str] | None = None) -> float | None:
    """From the folder's table, or else a `.sol` file, or else the table of Prodhon and Nguyen instances.

    `scenario` is the instance, if already read. A cost that follows another rule than its own is passed over.
    """
    scenario, notes = scenario or read_scenario(instance)[0], [] if notes is None else notes
    for cost, source in _claims(instance, scenario, notes):
        if _is_possible(cost, scenario):
            return cost
        notes.append(
            f"{instance.name}: {source} gives {cost:,.10g}, which no plan with rounded legs can cost, so it is not "
            "used for a gap. Give the cost under this format's rounding."
        )
    return None


def _claims(instance: Path, scenario: Scenario, notes: list[str]) -> Iterator[tuple[float, str]]:
    # A scenario in a folder of its own goes by that folder's name.
    for entry in (instance, instance.resolve().parent)[: 1 + (instance.name == "scenario.toml")]:
        if (table := entry.parent / TABLE_FILE).is_file() and (cost := _listed(table, entry)):
            yield cost, TABLE_FILE
    if (solution := instance.with_suffix(".sol")).is_file() and (cost := _solved(instance, scenario, notes)):
        yield cost, solution.name
    if row := published().get(instance.name):
        yield float(row["best_known"]), f"data/{TABLE_FILE}"


def _is_possible(cost: float, scenario: Scenario) -> bool:
    """Rounded legs at whole prices add up to a multiple of the rounding step."""
    prices = [site.cost for site in scenario.sites.rows or ()]
    prices += [price for vehicle in scenario.fleet for price in (vehicle.fixed_cost, vehicle.cost_per_km)]
    other_costs = scenario.co2_price or any(vehicle.cost_per_hour for vehicle in scenario.fleet)
    other_costs = other_costs or scenario.sites.handling_cost
    step = _STEPS.get(scenario.distances.rounding)
    if scenario.geographic or step is None or other_costs or any(price % 1 for price in prices):
        return True
    return abs(math.remainder(cost, step)) < 1e-4


def _listed(table: Path, entry: Path) -> float | None:
    """The cost in the row that names the file, with or without its extension."""
    rows = _entries(table)
    marks = decimal_marks(cost for _, _, cost in rows)
    costs = set()
    for number, name, cell in rows:
        if cell and name.casefold() in (entry.name.casefold(), entry.stem.casefold()):
            try:
                costs.add(cost := parse_number(cell, marks))
            except ValueError as error:
                raise InputError(f"{table}, row {number}: {cell!r:.40} {error}.") from None
            if cost <= 0:
                raise InputError(f"{table}, row {number}: {cell!r:.40} is no cost. Give a positive one, or none.")
    if len(costs) > 1:
        raise InputError(f"{table} gives {entry.name} {len(costs)} different costs. Keep one row.")
    return costs.pop() if costs else None


def _entries(table: Path) -> list[tuple[int, str, str]]:
    """Each row's number, file and cost."""
    rows = read_grid(read_bytes(table), str(table), _has_header, lambda title: False, Limit(100_000, "rows"), []).rows
    header = next((row for row in rows if _has_header([row])), None)
    if header is None:
        raise InputError(f"{table} lacks a column file or best_known. Start it with the line file,best_known.")
    name, cost = map(_words(header).index, _COLUMNS)
    body = [row for row in rows if row.number > header.number]
    if long := [row.number for row in body if any(row.cells[len(header.cells) :])]:
        raise InputError(f"{table}, row {long[0]}: it has more cells than the header. Write costs like 1234.5.")
    return [(row.number, row.cells[name], row.cells[cost]) for row in body if len(row.cells) > max(name, cost)]


def _has_header(rows: list[Row]) -> bool:
    return any({*_COLUMNS} <= {*_words(row)} for row in rows)


def _words(row: Row) -> list[str]:
    return [re.sub(r"[\W_]", "", cell.casefold()) for cell in row.cells]


def _published_plan(routes: list[tuple[int, list[str]]], instance: Path, scenario: Scenario) -> Plan:
    """A route has its vehicle's number, and its stops count the nodes from 0, depots included."""
    listed = scenario.vehicles and instance.suffix.lower() in (".vrp", ".txt")
    types = dict(enumerate(types_in_file_order(decode(read_bytes(instance), instance.name)), 1)) if listed else {}
    shift = len(scenario.all_depots) - 1 if listed else 0
    ids = {str(number + shift): str(number) for number in range(1, scenario.customer_count + 1)}
    return Plan(
        trucks=tuple(
            tuple(Stop("customer", ids.get(stop, f"at node {stop}") if shift else stop) for stop in stops)
            for _, stops in routes
        ),
        truck_types=tuple(types.get(number, f"of vehicle {number}") for number, _ in routes) if listed else (),
    )


def _solved(instance: Path, scenario: Scenario, notes: list[str]) -> float | None:
    """Publishers round and scale their `Cost` lines in several ways, so the routes are priced anew."""
    solution = instance.with_suffix(".sol")
    name = solution.name
    text = decode(read_bytes(solution), name)
    stated = float(match[1]) if (match := _COST.search(text)) else None
    routes = [(int(number), stops) for number, line in _ROUTE.findall(text) if (stops := line.split())]
    if not routes or scenario.sites.rows != ():  # The format has no place for sites.
        said = "states no cost and" if stated is None else "has a cost, which could not be checked, as it"
        notes.append(f"{name} {said} holds no routes that microhub can price.")
        return stated
    evaluation = evaluate(build_problem(scenario), _published_plan(routes, instance, scenario))
    if not evaluation.feasible:
        notes.append(
            f"{name} is not used for a gap, as its routes break a rule: {evaluation.violations[0].message} "
            f"Check that it belongs to this instance, or give the cost in {TABLE_FILE}."
        )
        return None
    cost = round(evaluation.cost, 6)
    if stated is not None and not math.isclose(stated, cost, rel_tol=0, abs_tol=0.005):
        notes.append(
            f"{name} states a cost of {stated:,.10g}, but its routes cost {cost:,.10g} when priced like microhub's "
            "plans. Gaps are measured against that."
        )
    return cost
