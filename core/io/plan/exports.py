"""Every file that a plan can be saved as."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from core.city.districts.outlines import Districts
from core.city.streets.street_data import current_districts
from core.files.archive import zip_bytes
from core.io.plan import plan_sheets
from core.io.tables.sheets import Sheet, csv_bytes, xlsx_bytes
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import Problem


class Export(NamedTuple):
    label: str
    mime: str


EXPORTS = {
    "summary.csv": Export("Summary", "text/csv"),
    "site_loads.csv": Export("Site loads", "text/csv"),
    "routes.csv": Export("Routes", "text/csv"),
    "stops.csv": Export("Stops", "text/csv"),
    "districts.csv": Export("Trucks by district", "text/csv"),
    "plan.json": Export("Plan", "application/json"),
    "plan.xlsx": Export("Excel workbook", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "plan.geojson": Export("GeoJSON", "application/geo+json"),
    "plan.zip": Export("All files", "application/zip"),
}
PLAN_FILES = tuple(name for name in EXPORTS if name != "plan.zip")
_SHEETS = {
    "summary": plan_sheets.summary,
    "site_loads": plan_sheets.site_loads,
    "routes": plan_sheets.routes,
    "stops": plan_sheets.stops,
}


def export(
    name: str, problem: Problem, plan: Plan, *, german: bool = False, districts: Districts | None = None
) -> bytes:
    """One of `EXPORTS`. `german` gives CSV with semicolons and decimal commas."""
    if name == "plan.zip":
        return zip_bytes(plan_files(problem, plan, german=german, districts=districts))
    return plan_files(problem, plan, [name], german=german, districts=districts)[name]


def plan_files(
    problem: Problem,
    plan: Plan,
    names: Iterable[str] = PLAN_FILES,
    *,
    german: bool = False,
    districts: Districts | None = None,
) -> dict[str, bytes]:
    """The files state what the plan costs now, whatever it stated when it was read.

    `districts` stand in for those that are loaded.
    """
    evaluation = evaluate(problem, replace(plan, cost=None))
    return {name: _file(name, problem, plan, evaluation, german, districts) for name in names}


def _with_types(problem: Problem, plan: Plan) -> Plan:
    """Spelled out, a type stays the same when the scenario's list is reordered."""
    if not problem.scenario.vehicles:
        return plan
    first = {vehicle.role: vehicle.name for vehicle in reversed(problem.vehicles)}
    return replace(
        plan, vehicles=tuple(day._replace(type=day.type or first.get(day.role, "")) for day in plan.vehicles)
    )


def _file(
    name: str, problem: Problem, plan: Plan, evaluation: Evaluation, german: bool, districts: Districts | None
) -> bytes:
    if name == "districts.csv":
        return csv_bytes(*plan_sheets.districts(problem, evaluation, districts or current_districts()), german)
    if name == "plan.json":
        stated = replace(_with_types(problem, plan), cost=round(evaluation.cost, 4))
        if plan.needs_format_2:  # Then every vehicle states its start, also one that a user has added.
            stated = stated.with_starts(map({t.name: t.visits[0].arrival for t in evaluation.tours}.get, plan.names))
        document = stated.to_dict() | {"distances": problem.distance_source}
        return f"{json.dumps(document, ensure_ascii=False, indent=1)}\n".encode()
    if name == "plan.geojson":
        from core.io.plan.geojson import geojson_bytes

        return geojson_bytes(problem, evaluation)
    if name == "plan.xlsx":
        sheets = {title: build(problem, evaluation) for title, build in _SHEETS.items()}
        if evaluation.violations:
            sheets["violations"] = Sheet(("rule", "message"), evaluation.violations)
        return xlsx_bytes(sheets)
    return csv_bytes(*_SHEETS[name.removesuffix(".csv")](problem, evaluation), german)
