"""The inputs behind a plan, for a reader who has only the report."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from core.city.demand.generator import is_generated
from core.figures.summary import TextTable, matrix_names
from core.io.catalogue import catalogue_origin
from core.model.problem import Problem
from core.model.scenario import READING_KEYS, Scenario, setting_fields
from core.model.settings.fleet import ROLE_KEYS, Bike, Truck, VehicleType
from core.model.settings.tables import DEMAND_UNIT, Customers, format_of
from core.studies.comparisons.keys import declaration
from core.util.text import counted

ASSUMED = "microhub's assumption"
FITTED = "Fitted to driven tours"
_HEADER = ["Setting", "Value", "Note"]
_WHAT_IFS = (
    *("_factor", "kinds", "force_open", "force_closed", "stationary_count", "lift_bans"),
    *("day", "days", "day_spread", "orders_per_address", "handling_cost", "handover"),
)
"""Endings of the keys that are listed only once they are changed."""
_PLANE_ONLY = ("rounding", "truck_scale", "bike_scale")


class Setting(NamedTuple):
    title: str
    value: str
    note: str = ""
    key: str = ""
    """The scenario's dotted key. Blank for a fact that no key states."""


def assumption_tables(problem: Problem) -> dict[str, TextTable]:
    """The settings that shaped this problem, by heading. A default that is only our guess says so."""
    scenario = problem.scenario
    tables = {name: (_HEADER, [list(row[:3]) for row in rows]) for name, rows in settings_in_force(problem).items()}
    if scenario.depots:
        places = [[depot.id, f"{depot.lat:.10g}", f"{depot.lon:.10g}"] for depot in scenario.depots]
        tables["Depots"] = ["Depot", *(("Latitude", "Longitude") if scenario.geographic else "yx")], places
    return tables


def settings_in_force(problem: Problem) -> dict[str, list[Setting]]:
    """By heading."""
    scenario = problem.scenario
    tables = {"Distances": [Setting("Measured", problem.distance_source), *_settings(problem, "distances")]}
    if problem.distance_source == "matrix":
        tables["Distances"].append(Setting("Own matrices", matrix_names(scenario)))
    if scenario.depots:
        tables["Depots"] = [
            Setting(d.id, f"{d.lat:.10g}, {d.lon:.10g}", key=f"depots.{d.id}.lat") for d in scenario.depots
        ]
    else:
        tables["Main depot"] = list(_settings(problem, "main_depot"))
    generated = is_generated(scenario.customers)
    for section in ("customers", "sites"):
        own = getattr(scenario, section).rows
        # Beside generated customers, a table of sites may or may not be the user's.
        origin = {"customers": "that were generated", "sites": "from a table"}[section] if generated else "of own data"
        size = "generated" if own is None else f"{counted(len(own), 'row')} {origin}"
        rows = [Setting("Table", size, key=f"{section}.rows")]
        if own and section == "customers":
            rows.append(_service_time(problem))
        tables[section.capitalize()] = [*rows, *_settings(problem, section)]
    for vehicle in problem.vehicles:
        tables[type_heading(scenario, vehicle)] = list(_vehicle_settings(problem, vehicle))
    tables["Direct shipment"] = list(_settings(problem, "direct"))
    if scenario.co2_price:
        tables["Emissions"] = [setting_row(scenario, "co2_price")]
    if scenario.calibration.basis and any(map(scenario.is_fitted, scenario.calibration.values)):
        tables["Calibration"] = [Setting("Basis", scenario.calibration.basis)]
    return tables


def type_heading(scenario: Scenario, vehicle: VehicleType) -> str:
    return vehicle.role.capitalize() + f": {vehicle.name}" * bool(scenario.vehicles)


def setting_row(scenario: Scenario, key: str) -> Setting:
    return _row(scenario, key, declaration(key, scenario), scenario.get(key))


def _service_time(problem: Problem) -> Setting:
    """Of a table's orders. It is most of the wages."""
    minutes = [customer.service_minutes for customer in problem.customers]
    if min(minutes) < max(minutes):
        mean = sum(minutes) / len(minutes)
        spread = f"{mean:,.3g} min on average, from {min(minutes):,.3g} to {max(minutes):,.3g}"
        return Setting("Service time", spread, key="customers.rows")
    row = _row(problem.scenario, "service_minutes", Customers.model_fields["service_minutes"], minutes[0])
    return row._replace(key="customers.rows")


def _settings(problem: Problem, section: str) -> Iterator[Setting]:
    scenario, defaults = problem.scenario, Scenario()
    for key, info in setting_fields():
        table, _, name = key.partition(".")
        if table == section and _matters(problem, section, name, scenario.get(key) == defaults.get(key)):
            yield _row(scenario, key, info, scenario.get(key))


def _vehicle_settings(problem: Problem, vehicle: VehicleType) -> Iterator[Setting]:
    """Limits and wages are listed only where they are set, and of the speeds only those that act."""
    model, foreign = (Truck, ROLE_KEYS["bike"]) if vehicle.role == "truck" else (Bike, ROLE_KEYS["truck"])
    unset = {key for key, info in model.model_fields.items() if format_of(info) > 1} - vehicle.later_keys.keys()
    unset -= {"break_after_hours", "break_window"} if vehicle.break_minutes else set()
    unset -= {"reload_minutes"} if vehicle.reloads_at_depot else set()
    left_out, scenario = {"depot", *foreign, *unset}, problem.scenario
    if problem.has_road_speeds(vehicle) and not scenario.get(scenario.key_of(vehicle, "road_speeds")):
        left_out |= {"road_speeds", "congestion", "speed_kmh", "cruise_kmh"}  # a matrix's durations as they stand
    elif problem.has_road_speeds(vehicle):
        left_out = left_out - {"congestion"} | {"speed_kmh", "cruise_kmh"}
    else:
        left_out |= {"road_speeds", "congestion"}
    if vehicle.role == "truck" and scenario.depots:
        yield Setting("Depot", problem.depots[problem.depot_of(vehicle)].id)
    for name, info in model.model_fields.items():
        if name not in left_out:
            row = _row(scenario, scenario.key_of(vehicle, name), info, getattr(vehicle, name))
            if (entry := catalogue_origin(scenario, vehicle, name)) and info.annotation is not bool:
                row = row._replace(note=entry.sources.get(name, ASSUMED))
            yield row._replace(note=FITTED) if scenario.is_fitted(row.key) else row


def _row(scenario: Scenario, key: str, info: FieldInfo, value: object) -> Setting:
    extra: Any = info.json_schema_extra
    name = key.rpartition(".")[2]
    unit = extra["unit"].replace(DEMAND_UNIT, scenario.demand_unit) if scenario.geographic else ""
    note = ASSUMED if extra["assumed"] and value == info.default else ""
    return Setting(info.title or name, f"{_value(name, value)} {unit}".strip(), note, key)


def _matters(problem: Problem, section: str, name: str, unchanged: bool) -> bool:
    if name.endswith(_WHAT_IFS):
        return not unchanged
    if name == "ready" and problem.on_arrival:
        return False
    if section in ("customers", "sites"):
        return getattr(problem.scenario, section).rows is None and name not in ("file", *READING_KEYS)
    if section == "distances":
        return name in {"straight": ("detour",), "plane": _PLANE_ONLY}.get(problem.distance_source, ())
    return name != "max_stops" or problem.direct.mode == "supply_trucks"


def _value(name: str, value: object) -> str:
    if isinstance(value, tuple):
        joint = " to " if name in ("shift", "window_starts", "break_window") else ", "
        return joint.join(value) or ("all" if name == "districts" else "none")
    if isinstance(value, dict):
        return ", ".join(f"{district} {minutes:g}" for district, minutes in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value).replace("_", " ")
