"""Where each input of an appraisal comes from, and how far it may be off."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from core.city.build import default_scenario
from core.city.demand.generator import is_generated
from core.figures.reports.assumptions import ASSUMED, Setting, setting_row, settings_in_force, type_heading
from core.figures.summary import TextTable
from core.io.catalogue import CAPACITY_UNIT, catalogue_origin, nearest_entry
from core.io.examples import example_figures
from core.io.tables.values.units import factor, unit_or_label
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.model.settings.tables import format_of
from core.studies.appraisal.inputs import Input
from core.studies.appraisal.offer import is_offered
from core.studies.comparisons.keys import declaration, type_of

Origin = Literal["own data", "fitted", "sourced", "assumed"]
ORIGINS: tuple[Origin, ...] = ("own data", "fitted", "sourced", "assumed")
_PAPER = "Ulusoy Dereli, Hiermann and Schiffer"
_FROM_THE_PAPER = ("capacity", "_cost", "cost_per_km", "co2_kg_per_km", "_min", "_max")
"""Endings of the keys whose defaults of format 1 are the paper's."""


class Assumption(NamedTuple):
    group: str
    setting: str
    key: str
    value: str
    origin: Origin
    source: str
    range: Input | None

    @property
    def range_text(self) -> str:
        return f"{self.range.text(self.range.low)} to {self.range.text(self.range.high)}" if self.range else ""


def marked_assumptions(problem: Problem, scenario: Scenario, inputs: Sequence[Input]) -> list[Assumption]:
    """`problem` is the day of `scenario` that was appraised."""
    # One day of several has generated sites as a table, and a size and a seed of its own. They are not the user's.
    stated = {"sites", "appraisal", *["customers"] * (scenario.customers.rows is None)}
    scenario = problem.scenario.model_copy(update={name: getattr(scenario, name) for name in stated})
    groups = settings_in_force(replace(problem, scenario=scenario))
    groups["Appraisal"] = [setting_row(scenario, f"appraisal.{key}") for key in ("days_per_year", "one_off_cost")]
    ranges = {_spelt(scenario, key): each for each in inputs for key in each.keys}
    listed = {row.key for rows in groups.values() for row in rows}
    for key in (key for key in ranges if key not in listed):
        vehicle, table = type_of(key, scenario), key.partition(".")[0].capitalize()
        heading = type_heading(scenario, vehicle) if vehicle else table if table in groups else "Appraisal"
        groups[heading].append(setting_row(scenario, key))
    return [
        Assumption(heading, row.title, row.key, row.value, *_origin(scenario, row), ranges.get(row.key))
        for heading, rows in groups.items()
        for row in rows
        if row.key
    ]


def assumption_groups(assumptions: Sequence[Assumption]) -> dict[str, TextTable]:
    groups: dict[str, TextTable] = {}
    for each in assumptions:
        origin = each.origin.capitalize() + f": {each.source}" * bool(each.source)
        rows = groups.setdefault(each.group, (["Input", "Value", "Range", "Origin"], []))[1]
        rows.append([each.setting, each.value, each.range_text, origin])
    return groups


def origin_summary(assumptions: Sequence[Assumption]) -> str:
    counts = ", ".join(f"{origin} {sum(each.origin == origin for each in assumptions)}" for origin in ORIGINS)
    return (
        f"The {len(assumptions)} inputs by origin: {counts}. An assumed input comes from no source, so check it "
        "against your own operation. An input without a range is the same in every draw."
    )


def _spelt(scenario: Scenario, key: str) -> str:
    return scenario.key_of(vehicle, key.rpartition(".")[2]) if (vehicle := type_of(key, scenario)) else key


def _origin(scenario: Scenario, row: Setting) -> tuple[Origin, str]:
    """A figure that equals one of microhub's own counts as that, so that a guess never passes for own data."""
    if row.key.endswith(".rows"):
        generated = scenario.get(row.key) is None or is_generated(scenario.customers)
        return "assumed" if generated or row.note == ASSUMED else "own data", ""
    if scenario.is_fitted(row.key):
        return "fitted", ""
    if (source := next(_sources(scenario, row.key), None)) is None:
        return "own data", ""
    return "sourced" if source else "assumed", source


def _sources(scenario: Scenario, key: str) -> Iterator[str]:
    """Of each of microhub's figures that the key's value equals. An assumption has a blank one."""
    name, value = key.rpartition(".")[2], scenario.get(key)
    if vehicle := type_of(key, scenario):
        yield from _catalogue_sources(scenario, vehicle, name)
    for figure in example_figures():
        if figure.key == key and _in_units_of(scenario, name, figure.value) == value:
            yield figure.source
    field = declaration(key, scenario)
    depots = Scenario().main_depot, default_scenario().main_depot
    if value == field.default or any(value == getattr(depot, name, None) is not None for depot in depots):
        in_its_unit = scenario.demand_unit == Scenario().demand_unit or "cost" in name or "co2" in name
        yield _PAPER if format_of(field) == 1 and name.endswith(_FROM_THE_PAPER) and in_its_unit else ""
    if is_offered(scenario, key):
        yield ""


def _catalogue_sources(scenario: Scenario, vehicle: VehicleType, name: str) -> Iterator[str]:
    entry = catalogue_origin(scenario, vehicle, "co2_kg_per_km") or nearest_entry(vehicle)
    value = getattr(vehicle, name)
    if value is not None and value == (entry.capacity_in(scenario) if name == "capacity" else entry.figures.get(name)):
        yield entry.sources.get(name, "")


def _in_units_of(scenario: Scenario, name: str, value: Any) -> Any:
    """The examples state capacities in litres."""
    ratio = name.endswith("capacity") and factor(unit_or_label(CAPACITY_UNIT), unit_or_label(scenario.demand_unit))
    return float(f"{value * ratio:.4g}") if ratio else value
