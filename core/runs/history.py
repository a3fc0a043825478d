"""A named scenario with its versions. A version names its tables by their content, so versions share them."""

import hashlib
import json
import time
import zlib
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from core.model.own_matrix import OwnMatrix
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.runs.run import digest, new_id

MAX_VERSIONS = 100
_ROWS: dict[str, TypeAdapter[Any]] = {
    "customers": TypeAdapter(tuple[Customer, ...]),
    "sites": TypeAdapter(tuple[Site, ...]),
    "distances": TypeAdapter(tuple[OwnMatrix, ...]),
}
_FIELDS = {"customers": ("rows", None), "sites": ("rows", None), "distances": ("matrices", ())}
"""The field that holds each table, and its value where there is none."""


class Table(NamedTuple):
    rows: tuple[Any, ...]
    packed: bytes


@dataclass(frozen=True)
class Version:
    number: int
    parent: int
    """The version that was changed to make this one; 0 for the first."""
    created: float
    change: str
    """What was changed, in words."""
    settings: dict[str, Any]
    """The scenario without its rows."""
    tables: dict[str, str]
    """The keys of its own customers, sites and matrices, if it has any."""
    effort: dict[str, Any]

    @property
    def name(self) -> str:
        return str(self.settings["name"])

    @property
    def content(self) -> str:
        """Equal for scenarios that differ in nothing but their name."""
        return digest(self.settings | {"name": "", "format": 0}, self.tables)


@dataclass
class History:
    """Versions are only ever added, so a change after an Undo does not drop what was undone."""

    id: str = field(default_factory=new_id)
    versions: list[Version] = field(default_factory=list)
    at: int = 0
    """The number of the current version."""
    run: str = ""
    """The id of the plan on show."""
    compared: list[str] = field(default_factory=list)
    baseline: str = ""
    """The ids of the runs on the Compare page, and of the one that they are set against."""
    stored_as: str = ""
    """The `revision` that this copy last read or wrote; blank if it was never stored."""
    held: dict[str, Table] = field(default_factory=dict)
    """The tables in memory: the current version's, and those that are not stored yet."""

    @property
    def current(self) -> Version:
        return next(version for version in self.versions if version.number == self.at)

    @property
    def revision(self) -> str:
        """Changes with every new version, Undo and Redo."""
        return f"{self.at} of {self.versions[-1].number}"

    @property
    def before(self) -> Version | None:
        """Where Undo leads."""
        parent = self.current.parent
        return next((version for version in self.versions if version.number == parent), None)

    @property
    def after(self) -> Version | None:
        """Where Redo leads: the latest change that was made to the current version."""
        return next((version for version in reversed(self.versions) if version.parent == self.at), None)

    def add(self, scenario: Scenario, effort: dict[str, Any], change: str) -> None:
        """The new version becomes the current one."""
        own = {kind: rows for kind in _ROWS if (rows := _rows(scenario, kind)) != _FIELDS[kind][1]}
        bare = {kind: getattr(scenario, kind).model_copy(update=dict([_FIELDS[kind]])) for kind in own}
        settings = json.loads(scenario.model_copy(update=bare).to_json())
        tables = {kind: self._hold(kind, rows) for kind, rows in own.items()}
        number = self.versions[-1].number + 1 if self.versions else 1
        self.versions = [*self.versions, Version(number, self.at, time.time(), change, settings, tables, effort)]
        self.versions, self.at = self.versions[-MAX_VERSIONS:], number

    def rename(self, name: str) -> None:
        """In every version that has the current name, so that Undo does not bring that back."""
        old = self.current.name
        self.versions = [
            replace(version, settings=version.settings | {"name": name}) if version.name == old else version
            for version in self.versions
        ]

    def scenario_of(self, version: Version, packed: dict[str, bytes]) -> Scenario:
        """`packed` has those of its tables that are not held. From now on they are."""
        document = dict(version.settings)
        for kind, key in version.tables.items():
            rows = self.held[key].rows if key in self.held else unpack(packed[key])
            document[kind] = document[kind] | {_FIELDS[kind][0]: rows}
        scenario = Scenario.from_dict(document)
        for kind, key in version.tables.items():
            if key not in self.held:
                self.held[key] = Table(_rows(scenario, kind), packed[key])
        return scenario

    def _hold(self, kind: str, rows: tuple[Any, ...]) -> str:
        """Most changes leave the rows alone, and those are not packed again."""
        for key, table in self.held.items():
            if table.rows == rows:
                return key
        packed = pack(_ROWS[kind].dump_python(rows))
        key = hashlib.sha256(packed).hexdigest()[:32]
        self.held[key] = Table(rows, packed)
        return key


def _rows(scenario: Scenario, kind: str) -> Any:
    return getattr(getattr(scenario, kind), _FIELDS[kind][0])


def pack(document: object) -> bytes:
    return zlib.compress(json.dumps(document, separators=(",", ":"), sort_keys=True).encode(), 3)


def unpack(packed: bytes) -> Any:
    return json.loads(zlib.decompress(packed))
