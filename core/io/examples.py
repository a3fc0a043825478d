"""The ready examples: each a question, the scenario in data/examples that it is asked of, and how it is answered."""

import tomllib
from collections.abc import Collection
from functools import cache
from typing import Literal, NamedTuple

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.paths import app_root


class Example(NamedTuple):
    name: str
    question: str
    summary: str
    answer: Literal["plan", "comparison", "design"]
    baseline: Literal["", "Trucks only", "No zone"] = ""
    """What a comparison sets the scenario against."""

    @property
    def scenario(self) -> Scenario:
        return _read(self.name)

    def baseline_scenario(self) -> Scenario:
        changes = self.scenario.trucks_only if self.baseline == "Trucks only" else {"direct.truck_free_districts": ()}
        return self.scenario.with_changes(changes | {"name": f"{self.baseline}: {self.scenario.name}"})


EXAMPLES = (
    Example(
        "parcel-day",
        "Do micro-depots pay in the inner city?",
        "2,000 parcels; lorries, vans and two kinds of bike",
        "comparison",
        "Trucks only",
    ),
    Example(
        "zero-emission",
        "What does a zero-emission centre change?",
        "1,000 parcels; diesel vans and e-vans",
        "comparison",
        "No zone",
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
    return Scenario.from_dict(tomllib.loads((app_root() / "data" / "examples" / f"{name}.toml").read_text("utf-8")))
