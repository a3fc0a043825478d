"""A scenario: every input of one planning question, in one immutable value."""

import difflib
import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

from pydantic import ValidationError, model_validator
from pydantic.fields import FieldInfo

from core.model.errors import InputError
from core.model.generator_keys import generator_keys
from core.model.settings import (
    Bike,
    Customers,
    Direct,
    Distances,
    MainDepot,
    Section,
    Sites,
    Truck,
    ZoneName,
    setting,
    unset,
)

TRUCKS_ONLY = {
    "direct.mode": "any_truck",
    "direct.lift_bans": True,
    "sites.kinds": "none",
    "sites.stationary_count": None,
}
"""The changes that turn any scenario into its trucks-only baseline."""
READING_KEYS: dict[str, Any] = {"columns": {}, "where": {}, "units": {}, "crs": ""}
"""The keys of a table that say how to read its file, each as it is once the rows have been read."""
_MAPPINGS = ("columns", "where", "units")
_FORMAT_2_KEYS = (
    "timezone",
    *(f"{kind}.{key}" for kind in ("customers", "sites") for key in ("where", "units", "crs")),
)


class Scenario(Section):
    """Mirrors the scenario file. Tables read from files are held whole, in `customers.rows` and `sites.rows`."""

    format: Literal[1, 2] = 1
    name: str = setting("Munich", "Name", "Labels the scenario in results.", max_length=200)
    demand_unit: str = setting("cu ft", "Demand unit", "The unit of demands and capacities.", max_length=30)
    timezone: ZoneName = setting(
        "", "Time zone", "A table's times in UTC, or with an offset, are converted to it.", exclude_if=unset
    )
    distances: Distances = Distances()
    main_depot: MainDepot = MainDepot()
    customers: Customers = Customers()
    sites: Sites = Sites()
    truck: Truck = Truck()
    bike: Bike = Bike()
    direct: Direct = Direct()

    @model_validator(mode="after")
    def _depot_on_earth(self) -> Self:
        if self.geographic and (abs(self.main_depot.lat) > 90 or abs(self.main_depot.lon) > 180):
            raise ValueError("main_depot is not on Earth; give lat and lon in degrees, such as 48.163 and 11.737")
        return self

    @property
    def customer_count(self) -> int:
        return self.customers.count if self.customers.rows is None else len(self.customers.rows)

    @property
    def geographic(self) -> bool:
        """False for benchmark instances, whose points lie on a plane."""
        return self.distances.source != "plane"

    @property
    def format_2_keys(self) -> list[str]:
        """Those that are set."""
        return [key for key in _FORMAT_2_KEYS if self.get(key)]

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """Validate nested settings, reporting every problem in one `InputError`."""
        try:
            scenario = cls.model_validate(document)
        except ValidationError as error:
            raise InputError(*(_explain(problem) for problem in error.errors())) from None
        if scenario.format == 1 and (keys := scenario.format_2_keys):
            raise InputError(f"format: format 1 has no {' and no '.join(keys)}. Set format = 2.")
        return scenario

    def get(self, key: str) -> Any:
        """The value of a dotted key such as `bike.capacity`."""
        value: Any = self
        for part in key.split("."):
            if not isinstance(value, Section) or part not in type(value).model_fields:
                raise InputError(_unknown(key))
            value = getattr(value, part)
        return value

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys replaced, such as `{"bike.max_trips": 3}`. Its format rises if they need it."""
        document = {name: dict(value) if isinstance(value, Section) else value for name, value in self}
        for key, value in changes.items():
            section, _, name = key.partition(".")
            name, _, entry = name.partition(".") if name.partition(".")[0] in _MAPPINGS else (name, "", "")
            if entry and isinstance(document.get(section), dict) and isinstance(document[section].get(name), dict):
                document[section][name] = document[section][name] | {entry: value}
            elif isinstance(document.get(section), dict) and name:
                document[section][name] = value
            else:
                document[key] = value
        changed = self.from_dict(document if "format" in changes else document | {"format": 2})
        if "format" not in changes and not changed.format_2_keys:
            changed = changed.model_copy(update={"format": self.format})
        idle = {key: why for key, why in self.idle_keys().items() if f"{key.partition('.')[0]}.rows" not in changes}
        if problems := [why for key, why in idle.items() if changed.get(key) not in (None, "", {}, self.get(key))]:
            raise InputError(*problems)
        return changed

    def idle_keys(self) -> dict[str, str]:
        """The keys that no longer act, since their table has been read; each with the reason and the remedy."""
        idle: dict[str, str] = {}
        for kind, section in (("customers", self.customers), ("sites", self.sites)):
            if section.rows is not None:
                idle |= generator_keys(kind, section.file or f"the table of {kind}")
                for key in (f"{kind}.{name}" for name in ("file", "where", "units", "crs")):
                    idle[key] = f"{key}: the table has been read. Load the scenario anew with this change."
        return idle

    def to_json(self) -> str:
        """Everything, tables and defaults included, so that it means the same after a default changes."""
        return json.dumps(self.model_dump(), separators=(",", ":"), sort_keys=True)

    def fingerprint(self) -> str:
        """Equal for scenarios that differ in name or format alone."""
        return hashlib.sha256(self.model_copy(update={"name": "", "format": 1}).to_json().encode()).hexdigest()


def setting_fields() -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key of a scenario file with its declaration."""
    for name, field in Scenario.model_fields.items():
        if isinstance(field.default, Section):
            inner = type(field.default).model_fields
            yield from ((f"{name}.{key}", info) for key, info in inner.items() if key != "rows")
        else:
            yield name, field


def _unknown(key: str) -> str:
    known = [*dict(setting_fields()), *Scenario.model_fields]
    return f"{key}: unknown key. Did you mean {difflib.get_close_matches(key, known, 1, 0)[0]}?"


def _explain(problem: Mapping[str, Any]) -> str:
    key = ".".join(part for part in problem["loc"] if isinstance(part, str))
    if problem["type"] == "extra_forbidden":
        return _unknown(key)
    if key == "format":
        if (stated := problem["input"]) in ("1", "2"):
            return f"format: it is a number, so drop the quotes: format = {stated}."
        return f"format: this version reads formats 1 and 2, not {stated!r:.60}. Set format = 2, or update microhub."
    if problem["type"] == "value_error":
        return f"{key or 'scenario'}: {problem['ctx']['error']}."
    if problem["type"] == "model_type":
        return f"{key or 'scenario'}: this is a table of keys; write it as [{key}] with its keys below."
    wanted = problem["msg"].replace("Input should", "it should").replace("valid tuple", 'list, like ["a", "b"]')
    wanted = wanted.replace("valid dictionary", 'table, like { name = "value" }')
    return f"{key}: {problem['input']!r:.60} does not fit; {wanted}."
