"""A scenario: every input of one planning question, in one immutable value."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple, Self

from pydantic import ValidationError, model_serializer, model_validator
from pydantic.fields import FieldInfo

from core.model.days import day_sizes, median_day
from core.model.errors import InputError
from core.model.settings.appraisal import MAX_RANGES, AppraisalSettings, Calibration, Ranges
from core.model.settings.fleet import MAX_DEPOTS, MAX_VEHICLE_TYPES, ROLES, Bike, Depot, Truck, VehicleType
from core.model.settings.generator_keys import generator_keys
from core.model.settings.messages import ENTRIES, explain_all, name_of, unknown
from core.model.settings.tables import (
    LARGEST,
    ROW_KEYS,
    Customers,
    Direct,
    Distances,
    MainDepot,
    Section,
    Sites,
    ZoneName,
    setting,
)

FORMAT = 3
"""The newest format of a scenario."""
TRUCKS_ONLY = {
    "direct.mode": "any_truck",
    "direct.lift_bans": True,
    "sites.kinds": "none",
    "sites.stationary_count": None,
}
"""With the counts that `Scenario.trucks_only` lifts, these changes turn a scenario into its trucks-only baseline."""
READING_KEYS: dict[str, Any] = {"columns": {}, "where": {}, "units": {}, "crs": ""}
"""The keys of a table that say how to read its file, each as it is once the rows have been read."""
_STANDS_IN_FOR = {"depots": ("main_depot",), "vehicles": ROLES}
_MAPPINGS = ("columns", "where", "units")
_UNCERTAINTY = {"ranges": {}, "appraisal": AppraisalSettings()}
"""The tables that only an appraisal reads, as they are when nothing is set."""


class Scenario(Section):
    """Mirrors the scenario file. Tables read from files are held whole, in `customers.rows` and `sites.rows`."""

    format: Literal[1, 2, 3] = 1
    name: str = setting("Munich", "Name", "Labels the scenario in results.", max_length=200)
    demand_unit: str = setting("cu ft", "Demand unit", "The unit of demands and capacities.", max_length=30)
    timezone: ZoneName = setting(
        "", "Time zone", "A table's times in UTC, or with an offset, are converted to it.", since=2
    )
    co2_price: float = setting(
        0.0, "CO₂ price", "Part of the cost that is minimised.", "€/t", ge=0, le=LARGEST, since=2
    )
    distances: Distances = Distances()
    main_depot: MainDepot = MainDepot()
    customers: Customers = Customers()
    sites: Sites = Sites()
    truck: Truck = Truck()
    bike: Bike = Bike()
    direct: Direct = Direct()
    depots: tuple[Depot, ...] = setting((), "Depots", "In place of the main depot.", max_length=MAX_DEPOTS, since=2)
    """Where these are given, `main_depot` mirrors the first."""
    vehicles: tuple[VehicleType, ...] = setting(
        (), "Vehicle types", "In place of the truck and the bike.", max_length=MAX_VEHICLE_TYPES, since=2
    )
    """Where these are given, `truck` and `bike` mean nothing. `fleet` holds the types in either case."""
    ranges: Ranges = setting(
        {}, "Ranges", "The low and the high value of each uncertain input.", max_length=MAX_RANGES, since=3
    )
    appraisal: AppraisalSettings = AppraisalSettings()
    calibration: Calibration = Calibration()

    @model_validator(mode="before")
    @classmethod
    def _lists_stand_in(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        for name, tables in _STANDS_IN_FOR.items():
            if given.get(name) and (both := [table for table in tables if table in given]):
                raise ValueError(f"[[{name}]] stands in for [{'] and ['.join(both)}]; remove one or the other")
        try:
            first = Depot.model_validate(given["depots"][0])
        except (LookupError, TypeError, ValidationError):  # none, or one that is reported under its own key
            return given
        return {**given, "main_depot": MainDepot(lat=first.lat, lon=first.lon)}

    @model_serializer(mode="wrap")
    def _without_replaced_tables(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        document = _stated(dump(self))
        return {name: value for name, value in document.items() if value or name not in ("appraisal", "calibration")}

    @model_validator(mode="after")
    def _depots_on_earth(self) -> Self:
        for depot in self.all_depots:
            if self.geographic and (abs(depot.lat) > 90 or abs(depot.lon) > 180):
                name = f"depot {depot.id}" if self.depots else "main_depot"
                raise ValueError(f"{name} is not on Earth; give lat and lon in degrees, such as 48.163 and 11.737")
        return self

    @model_validator(mode="after")
    def _fleet_is_whole(self) -> Self:
        depots = [depot.id for depot in self.all_depots]
        for noun, names in (("depots", depots), ("vehicles", [vehicle.name for vehicle in self.vehicles])):
            folded = [name.casefold() for name in names]
            if twice := [name for name in names if folded.count(name.casefold()) > 1]:
                raise ValueError(f"two {noun} are named {twice[0]}; give each its own name")
        if self.bike.depot:
            raise ValueError("a bike starts at a site; remove bike.depot")
        for vehicle in self.fleet:
            if vehicle.depot and vehicle.depot not in depots:
                raise ValueError(f"{self.key_of(vehicle, 'depot')} is {vehicle.depot!r}; choose {' or '.join(depots)}")
        if not any(vehicle.role == "truck" for vehicle in self.fleet):
            raise ValueError('no vehicle has role = "truck", so nothing leaves the depot; add one')
        return self

    @property
    def all_depots(self) -> tuple[Depot, ...]:
        """The `depots`, or else the main depot."""
        return self.depots or (Depot(id="depot", lat=self.main_depot.lat, lon=self.main_depot.lon),)

    @property
    def fleet(self) -> tuple[VehicleType, ...]:
        """The `vehicles`, or else the truck and the bike as two types. Trucks come first."""
        if self.vehicles:
            return tuple(sorted(self.vehicles, key=lambda vehicle: ROLES.index(vehicle.role)))
        return tuple(VehicleType.model_construct(name=role, role=role, **dict(getattr(self, role))) for role in ROLES)

    def key_of(self, vehicle: VehicleType, key: str) -> str:
        """The dotted key of a type's setting, as this scenario spells it."""
        return f"vehicles.{vehicle.name}.{key}" if self.vehicles else f"{vehicle.role}.{key}"

    @property
    def trucks_only(self) -> dict[str, Any]:
        """The changes that give its trucks-only baseline. With no site open, bikes and mere suppliers stay idle."""
        limited = (v for v in self.fleet if v.role == "truck" and v.delivers and v.count is not None)
        return TRUCKS_ONLY | {self.key_of(vehicle, "count"): None for vehicle in limited}

    @property
    def customer_count(self) -> int:
        """On the day that a solve plans."""
        sizes = day_sizes(self.customers)
        return sizes.get(self.customers.day) or sizes[median_day(sizes)]

    @property
    def geographic(self) -> bool:
        """False for benchmark instances, whose points lie on a plane."""
        return self.distances.source != "plane"

    @property
    def key_formats(self) -> dict[str, int]:
        """The dotted keys that are set and that format 1 lacks, and the columns of format 3, each with its format."""
        tables = {name: table for name, table in _stated(dict(self)).items() if isinstance(table, Section)}
        tables |= {f"vehicles.{vehicle.name}": vehicle for vehicle in self.vehicles}
        inner = {f"{name}.{key}": since for name, table in tables.items() for key, since in table.later_keys.items()}
        if any(row.records_a_tour for row in self.customers.rows or ()):
            inner["column of today's tours"] = 3
        if any(row.pickup or row.pickup_kg for row in self.customers.rows or ()):
            inner["column of pick-ups"] = 3
        if any(row.depot for row in self.customers.rows or ()):
            inner["column depot"] = 3
        if any(row.handling_cost is not None for row in self.sites.rows or ()):
            inner["column handling_cost"] = 3
        return self.later_keys | inner

    def is_fitted(self, key: str) -> bool:
        """Whether a calibration gave the key the value that it has now."""
        return any(self._spelt_here(name) == key and self.get(key) == v for name, v in self.calibration.values.items())

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """Validate nested settings, reporting every problem in one `InputError`."""
        try:
            scenario = cls.model_validate(document)
        except ValidationError as error:
            raise InputError(*explain_all(error.errors(), document, known_keys())) from None
        if later := {key: since for key, since in scenario.key_formats.items() if since > scenario.format}:
            keys, needed = " and no ".join(later), max(later.values())
            raise InputError(f"format: format {scenario.format} has no {keys}. Set format = {needed}.")
        return scenario

    def get(self, key: str) -> Any:
        """The value of a dotted key such as `bike.capacity` or `vehicles.e-van.count`."""
        key = self._spelt_here(key)
        if entry := self._entry(key):
            return getattr(getattr(self, entry.table)[entry.position], entry.key)
        value: Any = self
        for part in key.split("."):
            if not isinstance(value, Section) or part not in type(value).model_fields:
                raise InputError(unknown(key, known_keys()))
            value = getattr(value, part)
        return value

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys replaced, such as `{"bike.max_trips": 3}`. Its format rises if they need it."""
        if not changes.keys().isdisjoint(_STANDS_IN_FOR) and (
            later := {k: changes[k] for k in changes if _in_a_list(k)}
        ):
            return self.with_changes({k: changes[k] for k in changes if k not in later}).with_changes(later)
        document = {name: dict(value) if isinstance(value, Section) else value for name, value in self}
        document = _stated(document)
        for name, tables in _STANDS_IN_FOR.items():
            if changes.get(name):
                document = {key: value for key, value in document.items() if key not in tables}
        for key, value in changes.items():
            if listed := self._entry(key := self._spelt_here(key)):
                entries: list[Any] = list(document[listed.table])
                entries[listed.position] = dict(entries[listed.position]) | {listed.key: value}
                document[listed.table] = entries
                continue
            section, _, name = key.partition(".")
            is_entry = name.partition(".")[0] in _MAPPINGS or key.startswith("distances.file.")
            name, _, entry = name.partition(".") if is_entry else (name, "", "")
            if entry and isinstance(document.get(section), dict) and isinstance(document[section].get(name), dict):
                document[section][name] = document[section][name] | {entry: value}
            elif isinstance(document.get(section), dict) and name:
                document[section] = document[section] | {name.strip('"'): value}
            else:
                document[key] = value
        changed = self.from_dict(document if "format" in changes else document | {"format": FORMAT})
        if "format" not in changes:
            changed = changed.model_copy(update={"format": max(self.format, 1, *changed.key_formats.values())})
        replaced = {key.partition(".")[0] for key in changes if key.endswith((".rows", ".matrices"))}
        idle = {key: why for key, why in self.idle_keys().items() if key.partition(".")[0] not in replaced}
        if problems := [why for key, why in idle.items() if changed.get(key) not in (None, "", {}, self.get(key))]:
            raise InputError(*problems)
        return changed

    def _spelt_here(self, key: str) -> str:
        """`[truck]` is the same as a type named truck, and `[main_depot]` as a depot that is the only one."""
        table, _, name = key.partition(".")
        if table == "vehicles" and not self.vehicles and name.partition(".")[0] in ROLES:
            return name
        if table in ROLES and self.vehicles and name:
            return f"vehicles.{key}"
        if table == "main_depot" and self.depots and name:
            return f"depots.{self.depots[0].id if len(self.depots) == 1 else table}.{name}"
        return key

    def _entry(self, key: str) -> "_Entry | None":
        """Where a key such as `vehicles.e-van.count` points. None for a key outside the two lists."""
        table, _, rest = key.partition(".")
        if table not in _STANDS_IN_FOR or not rest:
            return None
        name, _, field = rest.rpartition(".")
        names = [v.name for v in self.fleet] if table == "vehicles" else [depot.id for depot in self.depots]
        if name not in names:
            choices = " or ".join(f"{table}.{known}.{field}" for known in names) or f"main_depot.{field}"
            raise InputError(f"{key}: there is no {table[:-1]} named {name!r}. Write {choices}.")
        if field not in (known := ENTRIES[table].model_fields):
            raise InputError(unknown(key, [f"{table}.{name}.{each}" for each in known]))
        names = [name_of(entry) for entry in getattr(self, table)]
        return _Entry(table, names.index(name), field)

    def idle_keys(self) -> dict[str, str]:
        """The keys that no longer act, since their table has been read; each with the reason and the remedy."""
        idle: dict[str, str] = {}
        for kind, section in (("customers", self.customers), ("sites", self.sites)):
            if section.rows is not None:
                idle |= generator_keys(kind, section.file or f"the table of {kind}")
                for key in (f"{kind}.{name}" for name in ("file", "where", "units", "crs")):
                    idle[key] = f"{key}: the table has been read. Load the scenario anew with this change."
        for key in ("distances.file", "distances.points", "distances.units") if self.distances.matrices else ():
            idle[key] = f"{key}: the matrices have been read. Load the scenario anew with this change."
        return idle

    def to_json(self) -> str:
        """Everything, tables and defaults included, so that it means the same after a default changes."""
        return json.dumps(self.model_dump(), separators=(",", ":"), sort_keys=True)

    @property
    def has_own_tables(self) -> bool:
        """Whether any rows or matrices were uploaded or edited, not generated."""
        return self.customers.rows is not None or self.sites.rows is not None or bool(self.distances.matrices)

    def fingerprint(self) -> str:
        """Equal for scenarios that differ only in name, format or what an appraisal reads, as no plan depends on it."""
        distances = self.distances.model_copy(update={"matrices": ()})  # They are large, and know their own keys.
        alike = self.model_copy(update={"name": "", "format": 1, "distances": distances, **_UNCERTAINTY})
        keys = (matrix.key for matrix in self.distances.matrices)
        return hashlib.sha256("".join([alike.to_json(), *keys]).encode()).hexdigest()


class _Entry(NamedTuple):
    table: str
    position: int
    key: str


def _in_a_list(key: str) -> bool:
    """Whether what the key means depends on the lists of depots and vehicles."""
    table, dot, _ = key.partition(".")
    return bool(dot) and any(table in (name, *tables) for name, tables in _STANDS_IN_FOR.items())


def _stated(document: dict[str, Any]) -> dict[str, Any]:
    """Without the tables that a list stands in for."""
    replaced = {table for name, tables in _STANDS_IN_FOR.items() if document.get(name) for table in tables}
    return {key: value for key, value in document.items() if key not in replaced}


def setting_fields() -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key of a scenario file with its declaration."""
    for name, field in Scenario.model_fields.items():
        if isinstance(field.default, Section):
            inner = type(field.default).model_fields
            yield from ((f"{name}.{key}", info) for key, info in inner.items() if key not in ROW_KEYS)
        else:
            yield name, field


def known_keys() -> list[str]:
    return [*dict(setting_fields()), *Scenario.model_fields]
