"""The ready examples: each a question, the scenario in data/examples that it is asked of, and how it is answered."""

import re
import tomllib
from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.paths import app_root


class Example(NamedTuple):
    name: str
    question: str
    summary: str
    answer: Literal["appraisal", "plan", "comparison", "design"]

    @property
    def scenario(self) -> Scenario:
        return _read(self.name)

    def baseline_scenario(self) -> Scenario:
        """What a comparison sets the scenario against."""
        return self.scenario.with_changes({"direct.truck_free_districts": (), "name": f"No zone: {self.scenario.name}"})


class Figure(NamedTuple):
    key: str
    value: Any
    source: str
    """Blank for an assumption."""


EXAMPLES = (
    Example(
        "parcel-day",
        "Do micro-depots pay in the inner city?",
        "2,000 parcels; lorries, vans and two kinds of bike",
        "appraisal",
    ),
    Example(
        "zero-emission",
        "What does a zero-emission centre change?",
        "1,000 parcels; diesel vans and e-vans",
        "comparison",
    ),
    Example("courier", "Can three bikes manage the day?", "A small courier with 200 parcels", "plan"),
    Example("month", "Which sites for a whole month?", "20 days of about 300 parcels, and a peak day", "design"),
)


def fits(districts: Collection[str]) -> bool:
    """The examples lie in Munich."""
    return all(set(example.scenario.customers.districts) <= set(districts) for example in EXAMPLES)


def example_scenario(name: str, districts: Collection[str]) -> Scenario:
    if name not in (names := [example.name for example in EXAMPLES]):
        raise InputError(f"example: there is no {name!r}; choose {', '.join(names)}.")
    if not fits(districts):
        raise InputError(
            "The examples lie in Munich's districts, and other streets are loaded. "
            "Remove those on the Streets page, or set MICROHUB_HOME to another folder."
        )
    return _read(name)


@cache
def _read(name: str) -> Scenario:
    return Scenario.from_dict(tomllib.loads(_text(name)))


def _text(name: str) -> str:
    return (app_root() / "data" / "examples" / f"{name}.toml").read_text("utf-8")


@cache
def example_figures() -> tuple[Figure, ...]:
    """Every figure of every example."""
    return tuple(figure for example in EXAMPLES for figure in _figures(example))


def _figures(example: Example) -> Iterator[Figure]:
    """A figure's source is the comment on its line."""
    table, types = "", iter(example.scenario.vehicles)
    for line in _text(example.name).splitlines():
        if heading := re.match(r"\[+(\w+)", line):
            table = f"vehicles.{next(types).name}" if heading[1] == "vehicles" else heading[1]
        elif table and (stated := re.match(r"(\w+) = [^#]*(?:# (.*))?", line)):
            key, comment = f"{table}.{stated[1]}", stated[2] or ""
            yield Figure(key, example.scenario.get(key), "" if "assumption" in comment else comment)
