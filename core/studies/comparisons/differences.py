"""Exactly which inputs differ between runs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, get_origin

from pydantic.fields import FieldInfo

from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType
from core.runs.run import Run
from core.solver.method import PRESETS, Method
from core.studies.comparisons.keys import (
    AXES,
    COMMON_KEYS,
    TYPE_FIELDS,
    declaration,
    field_label,
    home_of,
    setting_label,
    type_label,
    unit_of,
)

ABSENT = "none"
_MAIN_FIGURES = ("capacity", "max_kg", "fixed_cost", "cost_per_hour", "cost_per_km", "co2_kg_per_km", "range_km")


class Difference(NamedTuple):
    label: str
    values: tuple[str, ...]
    """One text for each run."""


def input_differences(runs: Sequence[Run], baseline: int) -> list[Difference]:
    scenarios = [run.scenario for run in runs]
    tables = _table_differences(runs, runs[baseline], {key.partition(".")[0] for key in _differing_keys(scenarios)})
    others = (Difference(label, tuple(map(read, runs))) for label, read in _BESIDE_THE_SCENARIO.items())
    settings = _setting_differences(scenarios, scenarios[baseline])
    return [*settings, *tables, *(difference for difference in others if len(set(difference.values)) > 1)]


def changed_settings(before: Scenario, after: Scenario) -> list[tuple[str, str]]:
    """The label and the new value of each setting that differs."""
    return [(label, values[1]) for label, values in _setting_differences([before, after], after)]


def _setting_differences(scenarios: Sequence[Scenario], baseline: Scenario) -> Iterator[Difference]:
    for key in _differing_keys(scenarios):
        texts = (value_text(declaration(key, baseline), scenario.get(key)) for scenario in scenarios)
        yield Difference(setting_label(key, baseline), tuple(texts))
    yield from (difference for difference in _depots(scenarios) if len(set(difference.values)) > 1)
    for name, role in dict.fromkeys((v.name, v.role) for scenario in scenarios for v in scenario.fleet):
        types = [next((v for v in s.fleet if (v.name, v.role) == (name, role)), None) for s in scenarios]
        pairs = list(zip(types, scenarios, strict=True))
        if None in types:
            yield Difference(f"Vehicle type {name}", tuple(_type_text(v, s) if v else ABSENT for v, s in pairs))
        for key, field in TYPE_FIELDS[role].items():
            values = tuple(_type_setting(v, key, s) if v else ABSENT for v, s in pairs)
            if len({value for value, vehicle in zip(values, types, strict=True) if vehicle}) > 1 and (
                key != "depot" or _several_depots(scenarios)
            ):
                yield Difference(field_label(field, type_label(name), baseline), values)


def _differing_keys(scenarios: Sequence[Scenario]) -> list[str]:
    return [key for key in COMMON_KEYS if len({scenario.get(key) for scenario in scenarios}) > 1]


def _several_depots(scenarios: Sequence[Scenario]) -> bool:
    return any(len(scenario.all_depots) > 1 for scenario in scenarios)


def _depots(scenarios: Sequence[Scenario]) -> Iterator[Difference]:
    """The name of a depot that is the only one makes no difference."""
    if not _several_depots(scenarios):
        for key in (f"main_depot.{axis}" for axis in AXES):
            yield Difference(setting_label(key, scenarios[0]), tuple(_text(s.get(key)) for s in scenarios))
        return
    places = [{depot.id: f"{depot.lat:.12g}, {depot.lon:.12g}" for depot in s.all_depots} for s in scenarios]
    for id in dict.fromkeys(id for place in places for id in place):
        yield Difference(f"Depot {id}", tuple(place.get(id, ABSENT) for place in places))


def _type_setting(vehicle: VehicleType, key: str, scenario: Scenario) -> str:
    if key == "depot":
        return home_of(vehicle, scenario).id
    return "no limit" if (value := getattr(vehicle, key)) is None and key != "cruise_kmh" else _text(value)


def _type_text(vehicle: VehicleType, scenario: Scenario) -> str:
    """`truck, at most 3, 4,000 l, 70 €/day, …`."""
    fields, parts = TYPE_FIELDS[vehicle.role], [str(vehicle.role)]
    parts += [f"at most {vehicle.count}"] * (vehicle.count is not None)
    parts += [f"{_text(x)} {unit_of(fields[key], scenario)}" for key in _MAIN_FIGURES if (x := getattr(vehicle, key))]
    if vehicle.role == "truck":
        parts += ["zone access"] * vehicle.zone_access + ["does not supply"] * (not vehicle.supplies)
        parts += [f"from {home_of(vehicle, scenario).id}"] * _several_depots([scenario])
    return ", ".join(parts + ["does not deliver"] * (not vehicle.delivers))


def value_text(field: FieldInfo, value: Any) -> str:
    return _text(value).replace("_", " ") if get_origin(field.annotation) is Literal else _text(value)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value) or "not set"
    if isinstance(value, dict):
        return ", ".join(f"{name} {_text(entry)}" for name, entry in value.items()) or "not set"
    if isinstance(value, int | float):
        return f"{value:,.12g}"
    return "not set" if value is None else str(value)


def _table_differences(runs: Sequence[Run], baseline: Run, sections: set[str]) -> Iterator[Difference]:
    """Tables that the user edited, or that were generated differently from the same settings."""
    for table, label in (("customers", "Customer table"), ("sites", "Site table")):
        own = {run.scenario.get(f"{table}.rows") for run in runs}
        used = [getattr(run.problem, table) for run in runs]
        if len(own) > 1 or (table not in sections and len(set(used)) > 1):
            before = getattr(baseline.problem, table)
            yield Difference(label, tuple(_table_change(before, rows) for rows in used))


def _table_change(before: Sequence[Customer | Site], after: Sequence[Customer | Site]) -> str:
    old, new = ({row.id: row for row in rows} for rows in (before, after))
    changes = {
        "added": [id for id in new if id not in old],
        "removed": [id for id in old if id not in new],
        "changed": [id for id in new if old.get(id, new[id]) != new[id]],
    }
    parts = [
        f"{len(ids):,} {how} ({', '.join(ids[:3])}{', …' * (len(ids) > 3)})" for how, ids in changes.items() if ids
    ]
    return "; ".join([f"{len(after):,} rows", *parts])


def _method(method: Method) -> str:
    usual = PRESETS[method.preset]
    parts = [f"{method.construction} construction"] * (method.construction != usual.construction)
    parts += ["decomposition"] * method.decomposition
    parts += [f"without {name}" for name in sorted(method.off - usual.off)]
    return ", ".join([method.preset, *parts, *(f"with {name}" for name in sorted(usual.off - method.off))])


_BESIDE_THE_SCENARIO: dict[str, Callable[[Run], str]] = {
    "Distances used": lambda run: run.result.distance_source,
    "Street file": lambda run: run.problem.distance_key[:8] * (run.result.distance_source != "matrix") or "none",
    "Own matrices": lambda run: ", ".join(f"{m.name} ({m.key[:8]})" for m in run.scenario.distances.matrices) or "none",
    "Search: seed": lambda run: str(run.options.seed),
    "Search: iterations": lambda run: _text(run.options.iterations),
    "Search: time limit (s)": lambda run: _text(run.options.time_limit),
    "Search: workers": lambda run: str(run.options.workers),
    "Search: method": lambda run: _method(run.options.method),
    "Search: warm start": lambda run: _text(bool(run.started_from)),
    "Search: stopped early": lambda run: _text(run.result.stopped),
}
