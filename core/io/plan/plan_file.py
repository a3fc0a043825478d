"""A user's own plan, from plan.json or from a table of stops."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat, ValidationError, model_validator

from core.city.names import some_of
from core.files.decoding import read_json
from core.files.user_files import read_bytes
from core.io.plan.stops_file import LAST_START, read_stops
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.settings.fleet import ROLES
from core.util.text import counted

_SHAPES = {
    "trucks": '[{"type": "van", "stops": [{"site": "M3"}, {"customer": "C17"}]}]',
    "bikes": '[{"type": "trike", "site": "M3", "trips": [["C1", "C9"], ["C4"]]}]',
    "unserved": '[{"id": "C5", "reason": "too heavy"}]',
    "open_sites": '["M3"]',
    "cost": "1234.56",
}
_REMEDIES = {
    "start": 'Give the minutes after midnight, like "start": 450 for 07:30.',
    "break_after": 'Give the number of visits before the break, at least 1, like "break_after": 12.',
    "supply": 'Number the visits to a site from 1, like {"site": "M3", "supply": 2}.',
    "supplies": 'Give the number of the supply that each trip takes, counted from 1, like "supplies": [1, 2].',
}
_VEHICLE_KEYS_OF_FORMAT_2 = ("start", "break_after", "supplies")
_STOP_KEYS_OF_FORMAT_2 = ("depot", "supply")


def _no_truth_value(value: Any) -> Any:
    """pydantic would read `true` as 1."""
    return str(value).lower() if isinstance(value, bool) else value


_Ordinal = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_no_truth_value)]


class _Part(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class _Vehicle(_Part):
    type: str | None = None
    label: str | None = None
    start: Annotated[float, Field(ge=0, le=LAST_START), BeforeValidator(_no_truth_value)] | None = None
    break_after: _Ordinal | None = None


class _Stop(_Part, extra="forbid"):
    site: str | None = None
    customer: str | None = None
    depot: str | None = None
    supply: _Ordinal | None = None

    @model_validator(mode="after")
    def _is_at_one_place(self) -> Self:
        if [self.site, self.customer, self.depot].count(None) != 2:
            raise ValueError('must name exactly one "site", "customer" or "depot", like {"site": "M3"}')
        if self.supply and self.site is None:
            raise ValueError('has a "supply", which only a stop at a site can have. Remove it')
        return self


class _Truck(_Vehicle):
    stops: list[_Stop]

    @model_validator(mode="after")
    def _reloads_at_one_depot(self) -> Self:
        if len(depots := list(dict.fromkeys(stop.depot for stop in self.stops if stop.depot is not None))) > 1:
            raise ValueError(f"reloads at {depots[0]!r:.40} and {depots[1]!r:.40}. Name only the truck's own depot")
        return self


class _Bike(_Vehicle):
    site: str
    trips: list[list[str]]
    supplies: list[_Ordinal] | None = None

    @model_validator(mode="after")
    def _has_a_supply_for_each_trip(self) -> Self:
        if self.supplies is not None and len(self.supplies) != len(self.trips):
            trips, numbers = counted(len(self.trips), "trip"), counted(len(self.supplies), "number")
            raise ValueError(f'has {trips} but {numbers} in "supplies". Give one for each trip')
        return self


class _Unserved(_Part):
    id: str
    reason: Annotated[str, BeforeValidator(lambda text: text or "")] = ""


class _Document(_Part):
    format: Literal[1, 2] = 1
    cost: FiniteFloat | None = None
    open_sites: list[str] = []
    trucks: list[_Truck]
    bikes: list[_Bike] = []
    unserved: list[_Unserved] = []
    distances: str = ""


def read_plan(data: bytes, name: str, problem: Problem) -> tuple[Plan, list[str]]:
    """Ids and types that the problem lacks stay in the plan: the evaluator names them, and a warm start copes."""
    is_json = name.lower().endswith(".json") or data.lstrip().startswith(b"{")
    plan, notes = (_read_json if is_json else read_stops)(data, name, problem)
    return plan, notes + [f"{name}: {note}" for note in _type_notes(plan, problem)]


def _type_notes(plan: Plan, problem: Problem) -> Iterator[str]:
    """Either way the first type stands in, whose cost and limits may be far from what was meant."""
    for role in ROLES:
        known = [vehicle.name for vehicle in problem.vehicles if vehicle.role == role]
        stated = [day.type for day in plan.of(role)]
        if len(known) > 1 and (blank := stated.count("")):
            yield f"no type is given for {blank:,} of its {role}s, so the first is used, {known[0]}."
        if known and (unknown := [repr(name[:60]) for name in dict.fromkeys(stated) if name not in ("", *known)]):
            yield f"the scenario has no {role} of the type {some_of(unknown)}. Choose from: {', '.join(known)}."


def _read_json(data: bytes, name: str, problem: Problem) -> tuple[Plan, list[str]]:
    notes: list[str] = []
    content = read_json(data, name, notes)
    _check_keys(content, name, notes)
    try:
        document = _Document.model_validate(content)
    except ValidationError as error:
        raise InputError(*(f"{name}: {_explain(fault)}" for fault in error.errors()[:20])) from None
    if document.distances not in ("", problem.distance_source):
        notes.append(
            f"{name} was planned on {document.distances} distances, and is priced on {problem.distance_source}."
        )
    plan = Plan.from_dict(document.model_dump(exclude_none=True))
    if twice := [label for label, count in Counter(plan.names).items() if count > 1]:
        raise InputError(f"{name}: two vehicles are called {twice[0]!r:.40}. Give each a label of its own.")
    return plan, notes


def _check_keys(content: Any, name: str, notes: list[str]) -> None:
    """In format 1, the keys of format 2 have never counted on a vehicle, and have been refused on a stop."""

    def entries(holder: Any, key: str) -> list[dict[str, Any]]:
        found = holder.get(key) if isinstance(holder, dict) else None
        return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []

    vehicles = entries(content, "trucks") + entries(content, "bikes")
    if not vehicles or content.get("format", 1) != 1:
        return
    remedy = 'To make it count, write "format": 2.'
    for key in _STOP_KEYS_OF_FORMAT_2:
        if any(key in stop for vehicle in vehicles for stop in entries(vehicle, "stops")):
            raise InputError(f'{name}: a stop has no "{key}" in format 1. {remedy}')
    for key in _VEHICLE_KEYS_OF_FORMAT_2:
        if [vehicle.pop(key) for vehicle in vehicles if key in vehicle]:
            notes.append(f'{name}: "{key}" is not read in format 1. {remedy}')


def read_plan_file(path: Path, problem: Problem) -> tuple[Plan, list[str]]:
    return read_plan(read_bytes(path), path.name, problem)


def _explain(fault: Mapping[str, Any]) -> str:
    key = next(iter(fault["loc"]), None)
    if key == "format":
        return f"this version reads formats 1 and 2, not {fault['input']!r:.40}. Write 1 or 2, or update microhub."
    if key not in _SHAPES:
        return "this is not a plan. Give the plan.json or stops.csv of a solve."
    place = ", ".join(f"entry {part + 1}" if isinstance(part, int) else f"{part:.40}" for part in fault["loc"])
    if fault["type"] == "value_error":
        return f"{place} {fault['ctx']['error']}."
    wrong = "is missing" if fault["type"] == "missing" else f"holds {fault['input']!r:.40}, which does not fit"
    if fault["type"] == "extra_forbidden":
        wrong = "is no key of a stop"
    if remedy := next((_REMEDIES[part] for part in fault["loc"] if part in _REMEDIES), ""):
        return f"{place} {wrong}. {remedy}"
    return f'{place} {wrong}. Write it like "{key}": {_SHAPES[key]}.'
