"""A plan's figures by vehicle type. Only scenarios that list `[[vehicles]]` show them: roles say it all otherwise."""

from core.city.names import some_of
from core.figures.style import type_colours
from core.figures.summary import TextTable
from core.model.evaluation import Evaluation
from core.model.kpis import TYPE_SPECS, TypeKpis, by_type, unpaid
from core.model.scenario import Scenario

TYPES_NAMED = 10


def fleet_colours(scenario: Scenario) -> dict[str, str]:
    """Empty for the truck and the bike, which have the colours of their roles."""
    return type_colours(vehicle.name for vehicle in scenario.fleet) if scenario.vehicles else {}


def fleet_text(scenario: Scenario, evaluation: Evaluation) -> str:
    """`1 × lorry, 4 × van`."""
    used = {entry.name: entry.vehicles for entry in by_type(evaluation)}
    return some_of([f"{used[v.name]:,} × {v.name}" for v in scenario.fleet if v.name in used], TYPES_NAMED)


def type_table(scenario: Scenario, evaluation: Evaluation) -> TextTable:
    """A row for each type of the scenario: that one stays idle is a finding too."""
    used, units = {entry.name: entry for entry in by_type(evaluation)}, scenario.geographic
    left_out = {"vehicles", *unpaid(used.values()), *(() if units else ("hours", "co2_kg"))}
    if all(entry.trips == entry.vehicles for entry in used.values()):
        left_out.add("trips")
    names = [name for name in TYPE_SPECS if name not in left_out]

    def cells(entry: TypeKpis | None) -> list[str]:
        return [TYPE_SPECS[name].format(getattr(entry, name), units=units) if entry else "" for name in names]

    rows = []
    for vehicle in scenario.fleet:
        entry = used.get(vehicle.name)
        count = f"{entry.vehicles if entry else 0:,}" + ("" if vehicle.count is None else f" of {vehicle.count:,}")
        rows.append([vehicle.name, vehicle.role, count, *cells(entry)])
    return ["Type", "Role", "In use", *(TYPE_SPECS[name].label for name in names)], rows
