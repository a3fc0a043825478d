"""A user's own plan, from plan.json or from a table of stops."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, FiniteFloat, ValidationError

from core.city.names import some_of
from core.files.decoding import read_json
from core.files.user_files import read_bytes
from core.io.plan.stops_file import read_stops
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.settings.fleet import ROLES

_SHAPES = {
    "trucks": '[{"type": "van", "stops": [{"site": "M3"}, {"customer": "C17"}]}]',
    "bikes": '[{"type": "trike", "site": "M3", "trips": [["C1", "C9"], ["C4"]]}]',
    "unserved": '[{"id": "C5", "reason": "too heavy"}]',
    "open_sites": '["M3"]',
    "cost": "1234.56",
}
_LATER_KEYS = {
    "break_after": "breaks",
    "supply": "several supplies",
    "supplies": "several supplies",
    "depot": "reloads of trucks",
}
"""Keys of format 2 that this version cannot price, and what they stand for."""
_LAST_START = 1e9
"""Benchmark files count time in units of their own, so a day is no limit."""


class _Part(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)


class _Vehicle(_Part):
    type: str | None = None
    label: str | None = None
    start: Annotated[float, Field(ge=0, le=_LAST_START)] | None = None


class _Truck(_Vehicle):
    stops: list[Annotated[dict[Literal["site", "customer"], str], Field(min_length=1, max_length=1)]]


class _Bike(_Vehicle):
    site: str
    trips: list[list[str]]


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
    plan = Plan.from_dict(document.model_dump())
    if twice := [label for label, count in Counter(plan.names).items() if count > 1]:
        raise InputError(f"{name}: two vehicles are called {twice[0]!r:.40}. Give each a label of its own.")
    return plan, notes


def _check_keys(content: Any, name: str, notes: list[str]) -> None:
    """Refuses the keys that cannot be priced yet, and drops a `start` of format 1, where it has never counted."""

    def entries(holder: Any, key: str) -> list[dict[str, Any]]:
        found = holder.get(key) if isinstance(holder, dict) else None
        return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []

    vehicles = entries(content, "trucks") + entries(content, "bikes")
    keys = {key for vehicle in vehicles for stop in entries(vehicle, "stops") for key in stop}
    if vehicles and content.get("format", 1) != 1:
        keys |= {key for vehicle in vehicles for key in vehicle if key != "depot"}
    elif [vehicle.pop("start") for vehicle in vehicles if "start" in vehicle]:
        notes.append(f'{name}: "start" is not read in format 1. To make it count, write "format": 2.')
    if later := [(key, meaning) for key, meaning in _LATER_KEYS.items() if key in keys]:
        raise InputError(
            *(f'{name}: this version plans no {what}. Remove "{key}", or update microhub.' for key, what in later)
        )


def read_plan_file(path: Path, problem: Problem) -> tuple[Plan, list[str]]:
    return read_plan(read_bytes(path), path.name, problem)


def _explain(fault: Mapping[str, Any]) -> str:
    key = next(iter(fault["loc"]), None)
    if key == "format":
        return f"this version reads formats 1 and 2, not {fault['input']!r:.40}. Write 1 or 2, or update microhub."
    if key not in _SHAPES:
        return "this is not a plan. Give the plan.json or stops.csv of a solve."
    place = ", ".join(
        f"entry {part + 1}" if isinstance(part, int) else part for part in fault["loc"] if part != "[key]"
    )
    wrong = "is missing" if fault["type"] == "missing" else f"holds {fault['input']!r:.40}, which does not fit"
    if fault["loc"][-1] == "start":
        return f'{place} {wrong}. Give the minutes after midnight, like "start": 450 for 07:30.'
    return f'{place} {wrong}. Write it like "{key}": {_SHAPES[key]}.'
