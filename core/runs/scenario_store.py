"""One owner's scenarios, each with its history. A table is an item of its own, stored once for all that use it."""

import json
import sqlite3
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from core.city.build import default_scenario
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.database import StoreError, transact
from core.runs.history import History, Version, pack, unpack
from core.runs.repository import SCENARIO, TABLE, Repository

FORMAT = 1
_STORED = ("at", "run", "compared", "baseline")
_DAMAGE = (ValueError, LookupError, TypeError, StopIteration, zlib.error)
_DRAFT_PARTS = ("scenario", "effort", "run", "comparison")


class Outdated(Exception):
    """The stored scenario has changed since this copy of it was read."""


class ScenarioInfo(NamedTuple):
    """What a list shows of a scenario without opening it."""

    id: str
    name: str
    content: str


class ScenarioStore:
    """Methods raise `StoreError` if the data folder fails them."""

    def __init__(self, owner: str) -> None:
        self._scenarios, self._tables = Repository(owner, SCENARIO), Repository(owner, TABLE)
        self._drafts = Repository(owner, "draft")

    def scenarios(self) -> list[ScenarioInfo]:
        """The one that was last worked on comes first."""
        return [ScenarioInfo(e.id, e.name, e.summary.get("content", "")) for e in self._scenarios.entries()]

    def get(self, id: str) -> History | None:
        found = self._scenarios.open(id)
        return None if found is None else _read(id, *found)

    def scenario_of(self, history: History, version: Version) -> Scenario:
        packed = {}
        for kind, key in version.tables.items():
            if key not in history.held:
                if (table := self._tables.get(key)) is None:
                    raise InputError(
                        f"This version's table of {kind} is no longer kept: it has expired, or made room for newer "
                        "work. Upload it again."
                    )
                packed[key] = table
        try:
            return history.scenario_of(version, packed)
        except _DAMAGE as error:
            raise _unreadable(version.name) from error

    def is_outdated(self, history: History) -> bool:
        return self._scenarios.summary(history.id).get("revision", history.stored_as) != history.stored_as

    def save(self, history: History) -> None:
        """Raises `Outdated` rather than replace a change that this copy has not seen."""

        def write(db: sqlite3.Connection) -> None:
            row = self._scenarios.row(db, history.id)
            if row and row[0].summary.get("revision", history.stored_as) != history.stored_as:
                raise Outdated
            self._write(db, history)

        transact(write)
        history.stored_as = history.revision
        history.held = {key: table for key, table in history.held.items() if key in history.current.tables.values()}

    def note(self, id: str, **shown: Any) -> None:
        """Records which runs a stored scenario shows, and that it is in use. Its versions stay as they are stored."""

        def write(db: sqlite3.Connection) -> None:
            if row := self._scenarios.row(db, id):
                history = _read(id, row[0].name, row[1])
                vars(history).update(shown)
                self._write(db, history)

        transact(write)

    def delete(self, id: str) -> None:
        self._scenarios.delete(id)
        transact(self._scenarios.drop_unused_tables)

    def adopt_draft(self) -> History | None:
        """Earlier releases kept one scenario for each owner, as a draft. It becomes a scenario like any other.

        A draft stays where it is if it cannot be read, or if its scenario cannot be saved.
        """
        if not self._drafts.entries():
            return None

        def part(name: str, read: Callable[[bytes], Any] = unpack) -> Any:
            return read(body) if (body := self._drafts.get(name)) else None

        history = History()
        effort: dict[str, Any] = {}
        try:
            scenario = Scenario.from_dict(document) if (document := part("scenario")) else default_scenario()
        except _DAMAGE:
            return None
        with suppress(*_DAMAGE):
            effort, history.run = part("effort") or {}, part("run") or ""
            history.compared, history.baseline = part("comparison", json.loads) or ([], "")
        history.add(scenario, effort, "Kept from an earlier release")
        with suppress(StoreError):
            self.save(history)
            for name in _DRAFT_PARTS:
                self._drafts.delete(name)
        return history

    def _write(self, db: sqlite3.Connection, history: History) -> None:
        current, versions = history.current, [vars(version) for version in history.versions]
        tables = sorted({key for version in history.versions for key in version.tables.values()})
        body = pack({"format": FORMAT, "versions": versions} | {name: getattr(history, name) for name in _STORED})
        summary = {"revision": history.revision, "content": current.content, "tables": tables}
        size = sum(len(history.held[key].packed) for key in current.tables.values() if key in history.held)
        self._scenarios.check_size(len(body) + size)
        for key in {*history.held, *current.tables.values()}:
            if not self._tables.touch(db, key) and key in history.held:
                self._tables.insert(db, key, history.held[key].packed)
        in_use = " ".join(current.tables.values())
        newest = self._scenarios.insert(db, history.id, body, name=current.name, summary=summary, request=in_use)
        self._scenarios.drop_unused_tables(db)
        self._scenarios.make_room(db, newest)


def _read(id: str, name: str, body: bytes) -> History:
    try:
        document = unpack(body)
        if document["format"] > FORMAT:
            raise StoreError(f"The scenario “{name}” was saved by a newer version of microhub. Update microhub.")
        versions = [Version(**version) for version in document["versions"]]
        history = History(id, versions, **{name: document[name] for name in _STORED})
        history.stored_as = history.revision
    except StoreError:
        raise
    except _DAMAGE as error:
        raise _unreadable(name) from error
    return history


def _unreadable(name: str) -> InputError:
    return InputError(f"The scenario “{name}” is damaged and cannot be read. Delete it, or open one of its saved runs.")
