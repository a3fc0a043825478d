"""A scenario's dotted keys, those of its vehicle types and depots included, and what to call them."""

from collections.abc import Iterator

from pydantic.fields import FieldInfo

from core.model.scenario import READING_KEYS, Scenario, setting_fields
from core.model.settings.fleet import ROLE_KEYS, ROLES, Bike, Depot, Role, Truck, VehicleType
from core.model.settings.tables import DEMAND_UNIT

_FIELDS = dict(setting_fields())
_ORIGINS = (f"{kind}.{key}" for kind in ("customers", "sites") for key in ("file", *READING_KEYS))
_MATRIX_FILES = ("distances.file", "distances.points", "distances.units")
_UNCERTAINTY = (key for key in _FIELDS if key.partition(".")[0] in ("ranges", "appraisal", "calibration"))
LABELS = frozenset({"format", "name", "timezone", *_ORIGINS, *_MATRIX_FILES, *_UNCERTAINTY})
"""Keys that say where inputs came from or how sure they are, and change no plan."""
COMMON_KEYS = tuple(
    key
    for key in _FIELDS
    if key not in LABELS and key.partition(".")[0] not in ("vehicles", "depots", "main_depot", *ROLES)
)
"""The settings that every scenario spells alike: all but those of vehicles and depots."""
TYPE_FIELDS: dict[Role, dict[str, FieldInfo]] = {
    "truck": {key: info for key, info in Truck.model_fields.items() if key not in ROLE_KEYS["bike"]},
    "bike": {key: info for key, info in Bike.model_fields.items() if key not in ROLE_KEYS["truck"]},
}
"""The keys that act on a type of each role."""
AXES = ("lat", "lon")


def acts_on(key: str, vehicle: VehicleType) -> bool:
    """A truck's time to reload acts only once it makes several trips."""
    idle = key == "reload_minutes" and vehicle.role == "truck" and not vehicle.reloads_at_depot
    return key in TYPE_FIELDS[vehicle.role] and not idle


def scenario_keys(scenario: Scenario) -> Iterator[str]:
    """Every setting that shapes a plan, as this scenario spells it."""
    yield from COMMON_KEYS
    for vehicle in scenario.fleet:
        yield from (scenario.key_of(vehicle, key) for key in TYPE_FIELDS[vehicle.role] if acts_on(key, vehicle))
    for table in [f"depots.{depot.id}" for depot in scenario.depots] or ["main_depot"]:
        yield from (f"{table}.{axis}" for axis in AXES)


def type_of(key: str, scenario: Scenario) -> VehicleType | None:
    """The type whose setting this is, in either spelling."""
    owner = key.rpartition(".")[0]
    return next((v for v in scenario.fleet if owner == f"vehicles.{v.name}" or owner == v.name == v.role), None)


def declaration(key: str, scenario: Scenario) -> FieldInfo:
    name = key.rpartition(".")[2]
    if vehicle := type_of(key, scenario):
        return TYPE_FIELDS[vehicle.role].get(name) or VehicleType.model_fields[name]
    return Depot.model_fields[name] if key.startswith("depots.") else _FIELDS[key]


def setting_label(key: str, scenario: Scenario) -> str:
    """`Bike: fixed cost (€/day)`, or `e-van: range (km)`."""
    field, section = declaration(key, scenario), key.rpartition(".")[0]
    if vehicle := type_of(key, scenario):
        owner = type_label(vehicle.name)
    elif section.startswith("depots."):
        owner = f"Depot {section.removeprefix('depots.')}"
    else:
        alone = section in ("", "direct") or str(field.title).lower() == section
        owner = "" if alone else section.replace("_", " ").capitalize()
    return field_label(field, owner, scenario)


def field_label(field: FieldInfo, owner: str, scenario: Scenario) -> str:
    name, unit = f"{owner}: {str(field.title).lower()}" if owner else str(field.title), unit_of(field, scenario)
    return f"{name} ({unit})" if unit else name


def type_label(name: str) -> str:
    """A name of the user's stays as it is written."""
    return name.capitalize() if name in ROLES else name


def unit_of(field: FieldInfo, scenario: Scenario) -> str:
    unit = str(field.json_schema_extra["unit"]) if isinstance(field.json_schema_extra, dict) else ""
    return unit.replace(DEMAND_UNIT, scenario.demand_unit)


def home_of(truck: VehicleType, scenario: Scenario) -> Depot:
    return next(depot for depot in scenario.all_depots if truck.depot in ("", depot.id))
