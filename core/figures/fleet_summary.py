"""A plan's figures by vehicle type. Only scenarios that list `[[vehicles]]` show them: roles say it all otherwise."""

from collections.abc import Sequence
from statistics import fmean

from core.city.names import some_of
from core.figures.style import type_colours
from core.figures.summary import TextTable
from core.model.evaluation import Evaluation, Tour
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


def by_weight(tours: Sequence[Tour]) -> str:
    """Follows the utilisation of one type's tours: a vehicle that looks half empty may be at its payload."""
    weights, payload = [weight for tour in tours for weight in tour.trip_weights], tours[0].vehicle.max_kg
    return f" ({fmean(weights) / payload:.0%} by weight)" if payload and any(weights) else ""


def type_table(scenario: Scenario, evaluation: Evaluation) -> TextTable:
    """What each type does. All have a row: that one stays idle is a finding too."""
    used, units = {entry.name: entry for entry in by_type(evaluation)}, scenario.geographic
    trips = ["trips"] * any(entry.trips > entry.vehicles for entry in used.values())
    names = [*trips, "orders", "km", *["hours", "co2_kg"] * units, "utilisation"]
    rows = []
    for vehicle in scenario.fleet:
        count, cells = 0, [""] * len(names)
        if entry := used.get(vehicle.name):
            count, cells = entry.vehicles, _cells(entry, names, units)
            cells[-1] += by_weight([tour for tour in evaluation.tours if tour.vehicle.name == vehicle.name])
        available = "" if vehicle.count is None else f" of {vehicle.count:,}"
        rows.append([vehicle.name, vehicle.role, f"{count:,}{available}", *cells])
    return ["Type", "Role", "In use", *(TYPE_SPECS[name].label for name in names)], rows


def type_cost_table(scenario: Scenario, evaluation: Evaluation) -> TextTable:
    """What each type in use costs."""
    used = {entry.name: entry for entry in by_type(evaluation)}
    names = [name for name, spec in TYPE_SPECS.items() if spec.unit == "€" and name not in unpaid(used.values())]
    rows = [[v.name, *_cells(used[v.name], names, scenario.geographic)] for v in scenario.fleet if v.name in used]
    return ["Type", *(TYPE_SPECS[name].label for name in names)], rows


def _cells(entry: TypeKpis, names: Sequence[str], units: bool) -> list[str]:
    return [TYPE_SPECS[name].format(getattr(entry, name), units=units) for name in names]
