"""The change of a key or a column that relaxes a limit, as data and in words."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from core.model.clock import to_clock
from core.model.places import Site
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.solver.reasons.checks import Limit
from core.solver.reasons.groups import Group

MOST_NAMED = 5


class Change(NamedTuple):
    """A new value for a scenario key. If `rows` lists ids, `key` is a column such as `sites.closes`, in those rows."""

    key: str
    value: Any
    text: str
    rows: tuple[str, ...] = ()


def followed(scenario: Scenario, remedy: Iterable[Change]) -> Scenario:
    """The scenario with all the changes of a remedy made."""
    changes: dict[str, Any] = {}
    for key, value, _, ids in remedy:
        table, _, column = key.partition(".")
        if ids:
            rows, named = changes.get(f"{table}.rows", scenario.get(f"{table}.rows")), set(ids)
            changes[f"{table}.rows"] = tuple(replace(r, **{column: value}) if r.id in named else r for r in rows)
        elif key.endswith(".shift"):
            ends = zip(value, changes.get(key, scenario.get(key)), strict=True)
            changes[key] = tuple(new or old for new, old in ends)
        else:
            changes[key] = value
    return scenario.with_changes(changes)


def listing(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def number(value: float) -> str:
    return f"{value:.10g}"


def span(values: Iterable[float], write: Callable[[float], str]) -> str:
    ordered = sorted(values)
    return "–".join(dict.fromkeys([write(ordered[0]), write(ordered[-1])]))


def set_to(key: str, value: str) -> Change:
    return Change(key, value, f'set {key} to "{value}"')


def switch_on(key: str) -> Change:
    return Change(key, True, f"set {key} to true")


def raise_to(key: str, value: float) -> Change:
    return Change(key, value, f"raise {key} to {number(value)}")


def take_out(key: str, listed: Sequence[str], names: Sequence[str]) -> Change:
    if len(names) > MOST_NAMED:
        return Change(key, (), f"empty {key}")
    return Change(key, tuple(name for name in listed if name not in names), f"take {listing(names)} out of {key}")


def in_table(column: str, value: object, shown: str, sites: Sequence[Site]) -> Change:
    ids = tuple(site.id for site in sites)
    rows = listing(ids) if len(ids) <= MOST_NAMED else "every site"
    return Change(f"sites.{column}", value, f"set the sites' column {column} to {shown} for {rows}", ids)


def site_hours(problem: Problem, column: str, minutes: float, sites: Sequence[Site]) -> Change:
    if (key := f"sites.{column}") in problem.scenario.idle_keys():
        return in_table(column, minutes, to_clock(minutes), sites)
    return Change(key, to_clock(minutes), f"set {key} to {to_clock(minutes)}")


def longer_window(problem: Problem, group: Group, until: float) -> Change:
    settings, key = problem.scenario.customers, "customers.window_hours"
    if key in problem.scenario.idle_keys():
        ids = tuple(customer.id for customer in group.customers)
        return Change("customers.latest", until, f"extend the window to {to_clock(until)} (column latest)", ids)
    late = max(need - c.latest for need, c in zip(group.needs[Limit.WINDOW], group.customers, strict=True))
    # The factor scales a window about its middle, so only half of its effect reaches the end.
    hours = settings.window_hours + late / 60 / ((1 + settings.window_factor) / 2)
    return raise_to(key, min(math.ceil(4 * hours) / 4, 24))
