"""The uncertain inputs of a scenario, and the draws from their ranges."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np

from core.io.catalogue import SITE_RANGES, WAGE_RANGE, nearest_entry
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.model.settings.appraisal import Bound, bound_value
from core.model.settings.fleet import ROLES, VehicleType
from core.solver.reasons.changes import listing
from core.studies.comparisons.keys import acts_on, declaration, type_of, unit_of

Point = tuple[float | None, ...]
"""A value for each input, or None where it is as stated."""
Ranges = dict[str, tuple[Bound, Bound]]
_CONTINUOUS = (float, float | None)
_LABELS = {
    "sites.handling_cost": "handling at the sites",
    "sites.mobile_cost_factor": "price of mobile sites",
    "sites.stationary_cost_factor": "price of stationary sites",
}


@dataclass(frozen=True)
class Input:
    """One range. It moves all its `keys` together, by their stated values if it is `relative`."""

    name: str
    """Its key in `[ranges]`."""
    label: str
    unit: str
    keys: dict[str, float]
    """Each with its stated value."""
    low: float
    high: float
    relative: bool = False
    """Then a value is a change in percent. A range of changes to a single key is turned into that key's values."""

    @property
    def stated(self) -> float:
        return 0.0 if self.relative else fmean(self.keys.values())

    def changes(self, value: float) -> dict[str, float]:
        return {key: stated * (1 + value / 100) if self.relative else value for key, stated in self.keys.items()}

    def text(self, value: float) -> str:
        """`1.4 min`, `€0.20/order` or `+15%`."""
        if self.relative:
            return f"{value:+.0f}%".replace("-", "−")
        number = (
            f"{value:,.0f}"
            if abs(value) >= 100
            else f"{float(f'{value:.2g}' if abs(value) < 10 else f'{value:.3g}'):g}"
        )
        if self.unit.startswith("€"):
            return f"€{f'{value:.2f}' if abs(value) < 10 else number}{self.unit[1:]}"
        return number + self.unit if self.unit == "×" else f"{number} {self.unit}".strip()


def changes_at(inputs: Sequence[Input], point: Point) -> dict[str, float]:
    moved = ((each, value) for each, value in zip(inputs, point, strict=True) if value is not None)
    return {key: new for each, value in moved for key, new in each.changes(value).items()}


def point_with(inputs: Sequence[Input], values: Mapping[int, float]) -> Point:
    """The inputs of these indices at these values, and the others as stated."""
    moved = {i: value for i, value in values.items() if inputs[i].changes(value) != inputs[i].keys}
    return tuple(map(moved.get, range(len(inputs))))


def draws(inputs: Sequence[Input], count: int, seed: int) -> list[Point]:
    """A Latin hypercube: each input is uniform and independent of the others, and covers its range evenly."""
    if not inputs:
        return []
    rng = np.random.default_rng(seed)
    shares = (
        rng.permuted(np.tile(np.arange(count), (len(inputs), 1)), axis=1) + rng.random((len(inputs), count))
    ) / count
    values = [each.low + row * (each.high - each.low) for each, row in zip(inputs, shares, strict=True)]
    return list(map(tuple, np.transpose(values).tolist()))


def uncertain_inputs(scenario: Scenario) -> tuple[Input, ...]:
    """Those of its `[ranges]` that leave any room. Raises InputError."""
    inputs, problems, owners = [], [], dict[str, str]()
    for name, ends in scenario.ranges.items():
        try:
            inputs.append(found := _input(scenario, name, *ends))
            for value in (found.low, found.high):
                scenario.with_changes(found.changes(value))
        except InputError as error:
            problems += [f"ranges, {name}: {problem}" for problem in error.problems]
            continue
        if twice := [key for key in found.keys if owners.setdefault(key, name) != name]:
            problems.append(f"ranges: both {owners[twice[0]]} and {name} move {twice[0]}. Keep only one of them.")
    if problems:
        raise InputError(*problems)
    return tuple(each for each in inputs if each.low < each.high)


def _input(scenario: Scenario, name: str, low: Bound, high: Bound) -> Input:
    keys = list(_keys(scenario, name))
    stated = {key: _stated(scenario, key) for key in keys}
    if declaration(keys[0], scenario).annotation not in _CONTINUOUS:
        raise InputError("a range needs a key that takes any number. Try whole numbers and choices in a sweep instead.")
    if len(keys) > 1:
        stated = {key: value for key, value in stated.items() if value is not None}
    if not stated or None in stated.values():
        raise InputError("the key has no value to compare with. State one.")
    label, unit = _label(scenario, list(stated)), unit_of(declaration(keys[0], scenario), scenario)
    if isinstance(low, str) and len(stated) > 1:
        least, most = (round(100 * (bound_value(end, 1) - 1), 9) for end in (low, high))
        return Input(name, label, "%", stated, least, most, relative=True)
    least, most = sorted(round(bound_value(end, next(iter(stated.values()))), 9) for end in (low, high))
    return Input(name, label, unit, stated, least, most)


def _keys(scenario: Scenario, name: str) -> Iterator[str]:
    """`vehicles.*.KEY` stands for all types that have the key, and `vehicles.van/e-van.KEY` for these two."""
    table, _, rest = name.partition(".")
    names, _, key = rest.rpartition(".")
    if table != "vehicles" or not names:
        yield name
    elif names != "*":
        yield from (f"vehicles.{each}.{key}" for each in names.split("/"))
    else:
        owners = [vehicle for vehicle in scenario.fleet if acts_on(key, vehicle)] or scenario.fleet
        yield from (scenario.key_of(vehicle, key) for vehicle in owners)


def _stated(scenario: Scenario, key: str) -> Any:
    value, vehicle = scenario.get(key), type_of(key, scenario)
    return vehicle.speed_kmh if value is None and vehicle and key.endswith(".cruise_kmh") else value


def _label(scenario: Scenario, keys: Sequence[str]) -> str:
    """`van parking`, as it stands within a sentence."""
    title = str(declaration(keys[0], scenario).title)
    title = title if title[1:2].isupper() else title.lower()
    names = [vehicle.name for key in keys if (vehicle := type_of(key, scenario))]
    if len(names) == len(scenario.fleet) > 1:
        return f"{title} of all vehicles"
    return f"{listing(names)} {title}" if names else _LABELS.get(keys[0], title)


def catalogue_ranges(scenario: Scenario, names: Collection[str] | None = None, *, sites: bool = True) -> Ranges:
    """The catalogue's ranges for the types of these names, or all, and for the sites.

    It leaves out the keys that the scenario's own ranges move. Each type takes those of the entry that is most like
    it. Types of one kind share a range where they can, since a street that is slow for one van is slow for the other.
    """
    taken = {key for name in scenario.ranges for key in _keys(scenario, name)}
    groups = defaultdict[tuple[Any, ...], list[str]](list)
    for vehicle in scenario.fleet:
        if vehicle.count != 0 and (names is None or vehicle.name in names):
            for key, ends in nearest_entry(vehicle).ranges.items():
                if _is_uncertain(scenario, vehicle, key) and scenario.key_of(vehicle, key) not in taken:
                    stated = None if isinstance(ends[0], str) else getattr(vehicle, key)
                    groups[vehicle.role, vehicle.delivers, key, stated, _around(stated, ends)].append(vehicle.name)
    ranges = {_name(scenario, types, key): ends for (_, _, key, _, ends), types in groups.items()}
    paid = [scenario.key_of(vehicle, "cost_per_hour") for vehicle in scenario.fleet if vehicle.cost_per_hour]
    if names is None and paid and taken.isdisjoint(paid):
        ranges["vehicles.*.cost_per_hour"] = WAGE_RANGE
    if sites:
        ranges |= {key: _around(scenario.get(key), ends) for key, ends in SITE_RANGES.items() if key not in taken}
    return ranges


def _is_uncertain(scenario: Scenario, vehicle: VehicleType, key: str) -> bool:
    """A figure that a scenario leaves out stays out, except for parking, which decides too much."""
    if (vehicle.road_speeds or scenario.distances.gives_durations(vehicle.name, vehicle.role)) and key.endswith("_kmh"):
        return False
    return key == "parking_minutes" or bool(getattr(vehicle, key))


def _around(stated: float | None, ends: Sequence[Any]) -> tuple[Bound, Bound]:
    """A range of values is widened to hold the stated one."""
    if stated is None or isinstance(ends[0], str):
        return ends[0], ends[1]
    return float(min(ends[0], stated)), float(max(ends[1], stated))


def _name(scenario: Scenario, types: Sequence[str], key: str) -> str:
    return f"{types[0]}.{key}" if not scenario.vehicles and types[0] in ROLES else f"vehicles.{'/'.join(types)}.{key}"
