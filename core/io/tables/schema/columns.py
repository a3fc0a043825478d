"""Loads the declarations of columns.toml and the vocabulary of words.toml."""

import tomllib
from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import Any, Literal, NamedTuple

Kind = Literal["customers", "sites"]
KINDS: tuple[Kind, Kind] = ("customers", "sites")
SPANS = {"customers": ("earliest", "latest"), "sites": ("opens", "closes")}
"""The two times that one cell may hold."""


class Column(NamedTuple):
    names: str
    translations: Sequence[str] = ()
    beside: str = ""  # Words that may stand beside a name without changing what it means.
    stems: str = ""  # Words that tell the column whatever stands beside them,
    vetoes: str = ""  # unless one of these does.
    tables: Sequence[Kind] = ()
    since: int = 1  # The format that brought it. In a scenario file of an earlier one, it passes through unread.
    of_tour: bool = False  # It is looked for only beside a tour column.
    of_depots: bool = False  # It is read of a row that is a depot, too.
    type: str = "text"  # Chooses the parser in `FieldReader`, and the test of its values in `cell_test`.
    unit: str = ""  # An amount without one is in the scenario's demand unit.
    measures: Sequence[str] = ()  # What a unit in its header may measure; anything, if none is listed.
    choices: Mapping[str, str] = {}  # Each value with its other spellings.
    adds_up: bool = False  # An order of several lines has their sum.
    collects: str = ""  # The field of a delivery that holds this amount in a row that is marked as a pick-up.
    default: Any = None  # It fills a blank,
    default_keys: Sequence[str] = ()  # or else the mean of these keys of the scenario's table does,
    stationary_keys: Sequence[str] = ()  # or of these for a stationary site.
    after: str = ""  # The time that it may not precede.
    if_zero: str = ""  # Why it may not be 0.
    check: str = ""  # Chooses the test in `plausibility.doubt` that its assumed unit must pass.
    hint: str = ""  # If the table lacks it, the user is asked about unread columns that hold these.

    @property
    def spellings(self) -> str:
        return " ".join([self.names, *self.translations])


def _load(name: str, lists: Mapping[str, str] = {}) -> dict[str, Any]:
    return tomllib.loads(Template(files(__package__).joinpath(name).read_text("utf-8")).safe_substitute(lists))


VOCABULARY, TEMPLATES = _load("words.toml"), _load("templates.toml")
WORDS: dict[str, str] = {}
for _name, _words in VOCABULARY["words"].items():
    WORDS[_name] = " ".join(Template(_words).substitute(WORDS).split())
COLUMNS = {name: Column(**keys) for name, keys in _load("columns.toml", WORDS).items()}


def of_type(*types: str) -> tuple[str, ...]:
    return tuple(name for name, column in COLUMNS.items() if column.type in types)


FIELDS = {kind: tuple(name for name, c in COLUMNS.items() if kind in c.tables and c.since == 1) for kind in KINDS}
OPTIONAL_FIELDS = {kind: {name: c for name, c in COLUMNS.items() if kind in c.tables and c.since > 1} for kind in KINDS}
"""These are in no template, and are written only where a row has them."""
PICKUP_OF = {column.collects: name for name, column in COLUMNS.items() if column.collects}
"""By an amount that is delivered, the one that is picked up."""
ADDRESS_FIELDS, AMOUNTS = of_type("address"), of_type("amount", "duration", "price", "fee")
TIMES, CLOCKS = of_type("time"), of_type("time", "stamp")
"""The `TIMES` limit a plan, and a stamp records what happened."""
