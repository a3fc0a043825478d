"""Exactly which inputs differ between runs."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, NamedTuple, get_origin

from pydantic.fields import FieldInfo

from core.model.places import Customer, Site
from core.model.scenario import Scenario, setting_fields
from core.model.settings.tables import DEMAND_UNIT
from core.runs.run import Run
from core.solver.method import PRESETS, Method
from core.studies.comparisons.nesting import LABELS


class Difference(NamedTuple):
    label: str
    values: tuple[str, ...]
    """One text for each run."""


def input_differences(runs: Sequence[Run], baseline: int) -> list[Difference]:
    keys = _differing_keys([run.scenario for run in runs])
    settings = (
        Difference(setting_label(key, runs[baseline].scenario), tuple(_setting(run.scenario, key) for run in runs))
        for key in keys
    )
    tables = _table_differences(runs, runs[baseline], {key.partition(".")[0] for key in keys})
    others = (Difference(label, tuple(map(read, runs))) for label, read in _BESIDE_THE_SCENARIO.items())
    return [*settings, *tables, *(difference for difference in others if len(set(difference.values)) > 1)]


def changed_settings(before: Scenario, after: Scenario) -> list[tuple[str, str]]:
    """The label and the new value of each setting that differs."""
    return [(setting_label(key, after), _setting(after, key)) for key in _differing_keys([before, after])]


def _differing_keys(scenarios: Sequence[Scenario]) -> list[str]:
    return [key for key, _ in setting_fields() if key not in LABELS and len({s.get(key) for s in scenarios}) > 1]


def setting_label(key: str, scenario: Scenario) -> str:
    """`Bike: fixed cost (€/day)`."""
    field = dict(setting_fields())[key]
    section, title, unit = key.rpartition(".")[0], field.title or key, _unit(field)
    name = f"{section.replace('_', ' ').capitalize()}: {title.lower()}" if section else title
    if section in ("", "direct") or title.lower() == section:
        name = title
    return f"{name} ({unit.replace(DEMAND_UNIT, scenario.demand_unit)})" if unit else name


def _unit(field: FieldInfo) -> str:
    return str(field.json_schema_extra["unit"]) if isinstance(field.json_schema_extra, dict) else ""


def _setting(scenario: Scenario, key: str) -> str:
    text = _text(scenario.get(key))
    return text.replace("_", " ") if get_origin(dict(setting_fields())[key].annotation) is Literal else text


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return ", ".join(value) or "not set"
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
    "Street file": lambda run: run.problem.distance_key[:8] or "none",
    "Search: seed": lambda run: str(run.options.seed),
    "Search: iterations": lambda run: _text(run.options.iterations),
    "Search: time limit (s)": lambda run: _text(run.options.time_limit),
    "Search: workers": lambda run: str(run.options.workers),
    "Search: method": lambda run: _method(run.options.method),
    "Search: warm start": lambda run: _text(bool(run.started_from)),
    "Search: stopped early": lambda run: _text(run.result.stopped),
}
