"""The inputs behind a plan, for a reader who has only the report."""

from collections.abc import Iterator
from typing import Any

from core.figures.summary import TextTable
from core.model.problem import Problem
from core.model.scenario import READING_KEYS, Scenario, setting_fields
from core.model.settings.tables import DEMAND_UNIT

ASSUMED = "microhub's assumption"
_HEADINGS = {
    "distances": "Distances",
    "main_depot": "Main depot",
    "customers": "Customers",
    "sites": "Sites",
    "truck": "Truck",
    "bike": "Bike",
    "direct": "Direct shipment",
}
_WHAT_IFS = ("_factor", "kinds", "force_open", "force_closed", "stationary_count", "lift_bans")
"""Endings of the keys that are listed only once they are changed."""
_PLANE_ONLY = ("rounding", "truck_scale", "bike_scale")


def assumption_tables(problem: Problem) -> dict[str, TextTable]:
    """The settings that shaped this problem, by heading. A default that is only our guess says so."""
    rows: dict[str, list[list[str]]] = {heading: [] for heading in _HEADINGS.values()}
    rows["Distances"].append(["Measured", problem.distance_source, ""])
    for section in ("customers", "sites"):
        own = getattr(problem.scenario, section).rows
        rows[_HEADINGS[section]].append(["Table", "generated" if own is None else f"{len(own):,} rows of own data", ""])
    for heading, row in _settings(problem):
        rows[heading].append(row)
    return {heading: (["Setting", "Value", "Note"], entries) for heading, entries in rows.items()}


def _settings(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    scenario, defaults = problem.scenario, Scenario()
    for key, info in setting_fields():
        section, _, name = key.partition(".")
        unchanged = scenario.get(key) == defaults.get(key)
        if name and _matters(problem, section, name, unchanged):
            extra: Any = info.json_schema_extra
            unit = extra["unit"].replace(DEMAND_UNIT, scenario.demand_unit) if scenario.geographic else ""
            note = ASSUMED if extra["assumed"] and unchanged else ""
            yield _HEADINGS[section], [info.title or name, f"{_value(name, scenario.get(key))} {unit}".strip(), note]


def _matters(problem: Problem, section: str, name: str, unchanged: bool) -> bool:
    if name.endswith(_WHAT_IFS):
        return not unchanged
    if section in ("customers", "sites"):
        return getattr(problem.scenario, section).rows is None and name not in ("file", *READING_KEYS)
    if section == "distances":
        return name in {"straight": ("detour",), "plane": _PLANE_ONLY}.get(problem.distance_source, ())
    return name != "max_stops" or problem.direct.mode == "supply_trucks"


def _value(name: str, value: object) -> str:
    if isinstance(value, tuple):
        joint = " to " if name in ("shift", "window_starts") else ", "
        return joint.join(value) or ("all" if name == "districts" else "none")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value).replace("_", " ")
